"""A subclass of a domain that overrides `location` lies where that says, and gets no fast path of its parent."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from public_calls import DATA, NESTED

import gstl

SEARCH = gstl.Search(5)


@gstl.model
class Parabola(gstl.Grid):
    __init__ = gstl.Grid.__init__

    def location(self, index):
        return index * index / 16, float(index % 3)


@gstl.model
class MirroredPoints(gstl.PointSet):
    __init__ = gstl.PointSet.__init__

    def location(self, index):
        return 9 - self.coords[index, 0], self.coords[index, 1]


@gstl.model
class MirroredMesh(gstl.Mesh):
    __init__ = gstl.Mesh.__init__

    def location(self, index):
        return 9 - self.coords[index, 0], self.coords[index, 1]


MIRRORED = DATA.coords * (-1, 1) + (9, 0)
ON_PARABOLA = np.column_stack([np.arange(12) ** 2 / 16, np.arange(12) % 3])
DOMAINS = {
    "grid": (Parabola((4, 3)), ON_PARABOLA),
    "points": (MirroredPoints(DATA.coords, DATA.values), MIRRORED),
    "mesh": (MirroredMesh(DATA.coords, [[0, 1, 2]]), MIRRORED),
}
RUNS = {
    "krige": lambda targets: gstl.krige(DATA, targets, NESTED).estimate,
    "search among": lambda domain: gstl.find_neighbors(domain, [[1, 1], [8, 2]], search=SEARCH),
    "simulate": lambda targets: gstl.simulate_gaussian(
        DATA, targets, NESTED, search=SEARCH, path=gstl.OrderedPath(), seed=0
    ),
    "spectral": lambda targets: gstl.simulate_spectral(DATA, targets, NESTED, seed=0),
}


@pytest.mark.parametrize("run", RUNS)
@pytest.mark.parametrize("kind", DOMAINS)
def test_as_targets(kind, run):
    domain, coords = DOMAINS[kind]
    assert_allclose(np.ravel(RUNS[run](domain)), np.ravel(RUNS[run](coords)))


@pytest.mark.parametrize(
    "run",
    [
        lambda data: gstl.krige(data, [[1, 2]], NESTED).estimate,
        lambda data: gstl.krige(data, [[1, 2]], NESTED, search=SEARCH).estimate,
        lambda data: gstl.DualKriging(data, NESTED).predict([[1, 2]]),
        lambda data: gstl.simulate_gaussian(data, gstl.Grid((4, 3)), NESTED, seed=0),
        lambda data: gstl.variogram(data, [0, 3, 6], azimuth=45).gamma,
    ],
)
def test_as_data(run):
    assert_allclose(run(DOMAINS["points"][0]), run(gstl.PointSet(MIRRORED, DATA.values)))


def test_fields_and_variograms_take_no_lattice():
    grid = DOMAINS["grid"][0]
    fields = gstl.gaussian_field(grid, gstl.Spherical(1, 5), realizations=2000, seed=0).reshape(-1, 12)
    lags = np.minimum(np.linalg.norm(ON_PARABOLA[:, None] - ON_PARABOLA, axis=2) / 5, 1)
    assert_allclose(np.cov(fields.T), 1 - 1.5 * lags + 0.5 * lags**3, atol=0.12)  # four standard errors

    on_grid = gstl.variogram(fields[0].reshape(4, 3), [0, 2, 4], grid=grid)
    assert_allclose(on_grid.gamma, gstl.variogram(gstl.PointSet(ON_PARABOLA, fields[0]), [0, 2, 4]).gamma)


def test_what_is_made_from_them():
    assert_allclose(DOMAINS["mesh"][0].cell_centers().coords, [MIRRORED[:3].mean(axis=0)])
    assert_array_equal(gstl.to_meshio(np.zeros(12), DOMAINS["mesh"][0]).points[:, :2], MIRRORED)
    assert_array_equal(gstl.to_xarray(np.zeros((4, 3)), DOMAINS["grid"][0]).x.values.ravel(), ON_PARABOLA[:, 0])


def test_a_method_that_needs_a_lattice_says_so():
    with pytest.warns(gstl.EstimationWarning, match="Parabola overrides location"):
        gstl.simulate_direct_sampling(None, DOMAINS["grid"][0], np.eye(5), seed=0)
