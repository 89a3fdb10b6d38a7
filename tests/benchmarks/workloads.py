"""The benchmark workloads: seeded inputs, the same for gstl and for every peer.

Ranges are practical ranges. Grids have unit cells, their first node at 0, and x varies fastest.
Every search is isotropic and unbounded, so all libraries that solve the same system agree.
"""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np


@dataclass(frozen=True)
class Workload:
    name: str
    job: str  # krige | cokrige | sgs | sis | snesim | field | variogram | likelihood | spectral | pgs | ds
    shape: tuple[int, ...]  # grid nodes along x, y[, z]; also the extent of the data
    n_data: int
    model: str = "exponential"
    range: float = 60.0
    nugget: float = 0.1  # total sill is 1
    neighbors: int | None = None  # None: all the data
    scattered: int = 0  # > 0: that many random targets instead of the grid
    realizations: int = 1

    def data(self, variable: int = 0) -> tuple[np.ndarray, np.ndarray]:
        rng = np.random.default_rng(1 + variable)
        coords = rng.random((self.n_data, len(self.shape))) * (np.array(self.shape) - 1)
        if self.job in ("sgs", "sis", "spectral", "pgs"):  # simulation data sit on distinct nodes
            nodes = rng.choice(int(np.prod(self.shape)), self.n_data, replace=False)
            coords = np.column_stack(np.unravel_index(nodes, self.shape)).astype(float)
        if self.job in ("spectral", "pgs"):  # from the model itself, so that the realizations should reproduce it
            distances = np.linalg.norm(coords[:, None] - coords, axis=2)
            first, second = rng.standard_normal((2, self.n_data)) @ np.linalg.cholesky(1 - self.gamma(distances)).T
            return coords, first if self.job == "spectral" else np.where(first < CUTS[0], 0.0, 1 + (second > CUTS[1]))
        values = np.sin(coords / 17).sum(axis=1) * 0.7 + 0.3 * rng.standard_normal(self.n_data)
        if self.job == "sis":
            values = np.digitize(values, np.quantile(values, [0.3, 0.7])).astype(float)
        return coords, values

    def gamma(self, h: np.ndarray) -> np.ndarray:
        """Of a spherical model."""
        r = np.minimum(h / self.range, 1)
        return self.nugget * (h > 0) + (1 - self.nugget) * (1.5 * r - 0.5 * r**3)

    def reproduction(self, values: np.ndarray) -> tuple[float, float]:
        """Of a realization in which x varies fastest: its variogram at 1 node and at 8, over what it should be."""
        field = np.reshape(values, self.shape, order="F")
        if self.job == "ds":
            return tuple(_gamma(field, lag) / _gamma(training_image(), lag) for lag in (1, 8))
        if self.job == "spectral":
            return tuple(_gamma(field, lag) / self.gamma(np.array(lag)) for lag in (1, 8))
        angles = np.linspace(np.arcsin(1 - self.gamma(np.array([1, 8]))), np.pi / 2, 1000)  # Plackett's integral
        implied = np.trapezoid(np.exp(-(CUTS[0] ** 2) / (1 + np.sin(angles))), angles, axis=0) / (2 * np.pi)
        return tuple(_gamma(field == 0, lag) / own for lag, own in zip((1, 8), implied))

    def targets(self) -> np.ndarray:
        if self.scattered:
            rng = np.random.default_rng(9)
            return rng.random((self.scattered, len(self.shape))) * (np.array(self.shape) - 1)
        axes = np.meshgrid(*[np.arange(float(n)) for n in self.shape], indexing="ij")
        return np.column_stack([a.ravel(order="F") for a in axes])


def _gamma(field: np.ndarray, lag: int) -> float:
    along = [np.moveaxis(field * 1.0, axis, 0) for axis in range(field.ndim)]
    return float(np.mean([0.5 * np.mean((own[lag:] - own[:-lag]) ** 2) for own in along]))


def training_image() -> np.ndarray:
    """Strebelle's channels, indexed [x, y]. The file is not distributed with gstl: see docs/performance.md."""
    beside_the_clone = Path(__file__).parents[3] / "shared" / "data" / "fetched" / "ti_strebelle.sgems"
    path = os.environ.get("GSTL_TRAINING_IMAGE", beside_the_clone)
    return np.loadtxt(path, skiprows=3, dtype=int).reshape((250, 250), order="F")


CROSS_CORRELATION = 0.7  # cokrige: both structures are multiplied by [[1, r], [r, 1]]
PROPORTIONS = (0.3, 0.4, 0.3)  # sis: simple kriging, one covariance for the three categories
CUTS = (-0.5244005, 0.1800124)  # pgs: of the two fields, for those proportions
LAG_EDGES = np.linspace(0.0, 150.0, 16)  # variogram

WORKLOADS = {
    w.name: w
    for w in [
        # Ordinary (co)kriging, estimate and variance.
        Workload("ok-grid", "krige", (500, 500), 5_000, neighbors=16),
        Workload("ok-scattered", "krige", (200, 200, 50), 50_000, "spherical", 30, neighbors=32, scattered=100_000),
        Workload("ok-global", "krige", (400, 250), 750, "spherical", 100),
        Workload("cokrige", "cokrige", (400, 250), 2_000, "spherical", 60, neighbors=16),
        # Conditional simulation with simple kriging.
        Workload("sgs-1", "sgs", (100, 100, 25), 500, "spherical", 20, neighbors=24),
        Workload("sgs-20", "sgs", (300, 300), 200, "spherical", 40, neighbors=24, realizations=20),
        Workload("sis", "sis", (400, 400), 200, "spherical", 40, neighbors=16),
        # Unconditional, from training_image(): a 9 x 9 template, four grid levels, every informed node used.
        Workload("snesim", "snesim", (250, 250), 0, neighbors=80),
        # One unconditional Gaussian field, no nugget.
        Workload("field", "field", (1000, 1000), 0, "spherical", 50, nugget=0.0),
        # Conditional. Each peer has its default number of bands or modes, and a search if that is faster.
        Workload("spectral", "spectral", (500, 500), 500, "spherical", 40, neighbors=16),
        Workload("spectral-3d", "spectral", (100, 100, 25), 500, "spherical", 20, neighbors=16),
        Workload("plurigaussian", "pgs", (500, 500), 500, "spherical", 40, nugget=0.0, neighbors=16),
        # Unconditional, from training_image(): a threshold of 0, and at most 10,000 places scanned.
        Workload("direct", "ds", (150, 150), 0, neighbors=25),
        Workload("variogram", "variogram", (500, 500), 20_000),
        # One evaluation of Vecchia's log-likelihood with a known mean, as within a fit: its neighbors are found.
        Workload("likelihood", "likelihood", (1000, 1000), 100_000, neighbors=30),
    ]
}
