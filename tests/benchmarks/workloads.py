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
    job: str  # krige | cokrige | sgs | sis | snesim | field | variogram | likelihood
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
        if self.job in ("sgs", "sis"):  # simulation data sit on distinct nodes
            nodes = rng.choice(int(np.prod(self.shape)), self.n_data, replace=False)
            coords = np.column_stack(np.unravel_index(nodes, self.shape)).astype(float)
        values = np.sin(coords / 17).sum(axis=1) * 0.7 + 0.3 * rng.standard_normal(self.n_data)
        if self.job == "sis":
            values = np.digitize(values, np.quantile(values, [0.3, 0.7])).astype(float)
        return coords, values

    def targets(self) -> np.ndarray:
        if self.scattered:
            rng = np.random.default_rng(9)
            return rng.random((self.scattered, len(self.shape))) * (np.array(self.shape) - 1)
        axes = np.meshgrid(*[np.arange(float(n)) for n in self.shape], indexing="ij")
        return np.column_stack([a.ravel(order="F") for a in axes])


def training_image() -> np.ndarray:
    """Strebelle's channels, indexed [x, y]. The file is not distributed with gstl: see docs/performance.md."""
    beside_the_clone = Path(__file__).parents[3] / "shared" / "data" / "fetched" / "ti_strebelle.sgems"
    path = os.environ.get("GSTL_TRAINING_IMAGE", beside_the_clone)
    return np.loadtxt(path, skiprows=3, dtype=int).reshape((250, 250), order="F")


CROSS_CORRELATION = 0.7  # cokrige: both structures are multiplied by [[1, r], [r, 1]]
PROPORTIONS = (0.3, 0.4, 0.3)  # sis: simple kriging, one covariance for the three categories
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
        Workload("variogram", "variogram", (500, 500), 20_000),
        # One evaluation of Vecchia's log-likelihood with a known mean, as within a fit: its neighbors are found.
        Workload("likelihood", "likelihood", (1000, 1000), 100_000, neighbors=30),
    ]
}
