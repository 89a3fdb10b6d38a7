"""Locations that lie on a grid's nodes are searched by offsets, and must find what a tree finds."""

import numpy as np
import oracle
import pytest

import gstl
from gstl.models.neighborhoods.lattice import LatticeSearch
from gstl.models.neighborhoods.renumbered import Renumbered

GRID = gstl.Grid((40, 30, 6), origin=(-8, 100, 3), spacing=(2, 0.5, 1))
TURNED = gstl.Grid((90, 70), origin=(5, 5), angles=30)
RNG = np.random.default_rng(0)
PARTS = {
    "in order": GRID.locations(),
    "x fastest": GRID.locations().reshape(*GRID.shape, 3).transpose(2, 1, 0, 3).reshape(-1, 3),
    "shuffled, with gaps": RNG.permutation(GRID.locations())[:5000],
    "a plane in space": gstl.Grid((80, 80, 1), origin=(0, 0, 7)).locations(),
}


def as_a_tree(domain, indices=None):
    return gstl.Search(12).over(gstl.PointSet(domain.locations(np.arange(len(domain))), np.zeros(len(domain))), indices)


class ByTree:
    over = staticmethod(as_a_tree)


def data_around(coords):
    off = coords.min(axis=0) + np.ptp(coords, axis=0) * oracle.sample(40, coords.shape[1], extent=1)[0]
    return gstl.PointSet(np.vstack([off, coords[::300]]), np.sin(np.arange(40 + len(coords[::300]))))


def assert_same_realization(targets, data):
    model = gstl.Nugget(0.1) + gstl.Exponential(0.9, 20)
    fast, plain = (gstl.simulate_gaussian(data, targets, model, search=s, seed=1) for s in (gstl.Search(12), ByTree()))
    np.testing.assert_allclose(fast, plain, atol=1e-9)
    np.testing.assert_array_equal(fast[0, ::300], data.values[40:])


@pytest.mark.parametrize("name", PARTS)
def test_a_lattice_along_the_axes_is_found(name):
    coords = PARTS[name]
    assert isinstance(gstl.Search(12).over(gstl.Conditioning(coords, data_around(coords))), Renumbered | LatticeSearch)
    assert_same_realization(coords, data_around(coords))


@pytest.mark.parametrize("flaw", ["one is moved", "one is repeated", "uneven ticks"])
def test_what_is_nearly_a_lattice_is_none(flaw):
    coords = GRID.locations()
    if flaw == "uneven ticks":
        coords[:, 0] = coords[:, 0] ** 3 / 7
    else:
        coords[4321] = coords[4321] + 1e-9 if flaw == "one is moved" else coords[0]
    assert not isinstance(gstl.Search(12).over(gstl.Conditioning(coords)), Renumbered | LatticeSearch)


@gstl.model
class Backwards:
    lattice: gstl.Grid
    shift: float

    def __len__(self):
        return len(self.lattice)

    def location(self, index):
        x, y = self.lattice.location(len(self.lattice) - 1 - index)
        return x + self.shift, y


def test_a_domain_may_state_its_lattice():
    domain = Backwards(TURNED, 0)
    assert isinstance(gstl.Search(12).over(gstl.Conditioning(domain)), Renumbered)
    assert_same_realization(domain, data_around(TURNED.locations()[::-1]))
    with pytest.warns(gstl.SlowCodeWarning, match="Location 0 of Backwards is not on a node of its lattice"):
        gstl.Conditioning(Backwards(TURNED, 0.01))
