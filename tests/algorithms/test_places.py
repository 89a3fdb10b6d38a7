"""The Z-order curve, and the table that finds the datum on which a location lies."""

import numpy as np
import pytest

import gstl
from gstl.algorithms.search.coincidence import find_data, places_of, round_off_of
from gstl.algorithms.search.curves import along_z_curve


def test_the_curve_through_a_square_lattice_interleaves_the_bits_of_its_steps():
    x, y = np.random.default_rng(0).permutation(np.indices((16, 16)).reshape(2, -1).T).T
    morton = sum((x >> bit & 1) << 2 * bit + 1 | (y >> bit & 1) << 2 * bit for bit in range(4))
    assert along_z_curve(np.column_stack([x, y]) * 1.0).tolist() == np.argsort(morton).tolist()


@pytest.mark.parametrize("size", [0.0, 1e-320, 1.0, 1.7e308])
@pytest.mark.parametrize("shape", [(1, 1), (2, 3), (70_000, 1), (500, 20)])
def test_the_curve_takes_every_location_once(shape, size):
    coords = np.random.default_rng(1).uniform(-1, 1, shape) * size
    for scales in None, np.ones(shape[1]):
        assert sorted(along_z_curve(coords, scales).tolist()) == list(range(len(coords)))


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_every_datum_is_found_within_round_off_and_none_beyond_it(dim):
    coords = np.random.default_rng(2).uniform(1e5, 2e5, (20_000, dim))
    places, found = places_of(coords, round_off_of(coords)), np.empty(len(coords), np.int64)
    assert not places.has_repeats
    find_data(places, coords * (1 + 1e-14), found)
    assert found.tolist() == list(range(len(coords)))
    find_data(places, coords * (1 + 3e-13), found)
    assert (found == -1).all()


@pytest.mark.parametrize("twin", [0, 1234, 4998])
def test_one_repeat_among_many_data_is_refused(twin):
    coords = np.random.default_rng(3).random((5000, 2))
    coords[twin, 0], coords[-1] = 0.0, (-0.0, coords[twin, 1])
    with pytest.raises(ValueError, match=f"rows {twin} and 4999"):
        gstl.krige(gstl.PointSet(coords, np.ones(5000)), [[0.5, 0.5]], gstl.Spherical(1, 1), search=gstl.Search(4))
