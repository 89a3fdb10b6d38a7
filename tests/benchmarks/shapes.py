"""Kriging problems of shapes that the workloads lack."""

import dataclasses

import numpy as np
from workloads import WORKLOADS, Workload


class Clustered(Workload):
    def data(self, variable=0):
        """Nine in ten data lie in 20 tight clusters."""
        (coords, values), rng = super().data(variable), np.random.default_rng(3)
        many = self.n_data * 9 // 10
        coords[:many] = coords[-20:][rng.integers(20, size=many)] + rng.normal(0, 3, (many, len(self.shape)))
        return coords, values


class DrillHoles(Workload):
    def data(self, variable=0):
        """Vertical strings of 250 data each."""
        coords, values = super().data(variable)
        coords[:, :2] = coords[::250, :2].repeat(250, axis=0)
        return coords, values


class Masked(Workload):
    @property
    def active(self):
        x, y = np.indices(self.shape)
        return np.sin(x / 40) + np.sin(y / 25) > 0.5

    def targets(self):
        return super().targets()[self.active.ravel(order="F")]


class Nested(Workload):
    structures = (
        ("spherical", 0.3, (15, 8, 3), (30, 0, 0)),
        ("exponential", 0.3, (60, 30, 10), (60, 0, 0)),
        ("spherical", 0.3, (150, 90, 40), (110, 0, 0)),
    )


def like(base, name, kind=Workload, **changes):
    return kind(**dataclasses.asdict(WORKLOADS[base]) | {"name": name} | changes)


SHAPES = {
    shape.name: shape
    for shape in [
        like("ok-grid", "4-neighbors", neighbors=4),
        like("ok-grid", "100-neighbors", neighbors=100, scattered=20_000),
        like("ok-grid", "100-targets", scattered=100),
        like("ok-grid", "clustered", Clustered),
        like("ok-grid", "masked", Masked),
        like("ok-scattered", "drill-holes", DrillHoles),
        like("ok-scattered", "3-structures", Nested),
    ]
}
