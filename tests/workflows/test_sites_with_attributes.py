"""Two sites at one place whose attributes differ are two sites."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

import gstl

pytestmark = pytest.mark.slow

COUNT = 4000
DATUM = gstl.PointSet([[0, 0]], [3.0], attributes=[0])


def by_facies(a, b):
    return (1.0 if a.attributes[0] == b.attributes[0] else 0.3) * gstl.exp(-gstl.distance(a, b))


@pytest.mark.parametrize("targets", [[[0, 0]], gstl.Grid((1, 1))], ids=["points", "grid"])
@pytest.mark.parametrize("method", [gstl.simulate_gaussian, gstl.simulate_pfield])
def test_a_datum_does_not_fix_a_node_of_another_facies(method, targets):
    def simulated(facies):
        located = gstl.WithAttributes(targets, np.full(getattr(targets, "shape", 1), facies))
        return method(DATUM, located, by_facies, realizations=COUNT, seed=1)

    fields = simulated(1)
    assert fields.mean() == pytest.approx(0.9, abs=4 * np.sqrt(0.91 / COUNT))
    assert fields.var() == pytest.approx(0.91, abs=4 * 0.91 * np.sqrt(2 / COUNT))
    assert (simulated(0) == 3).all()


def test_nodes_at_one_place_are_equal_only_in_one_facies():
    targets = gstl.WithAttributes(np.zeros((4, 2)), [1, 0, 2, 1])
    first, held, other, twin = gstl.simulate_gaussian(DATUM, targets, by_facies, realizations=COUNT, seed=1).T
    assert (held == 3).all()
    assert (first == twin).all()
    assert np.corrcoef(first, other)[0, 1] == pytest.approx(0.21 / 0.91, abs=4 / np.sqrt(COUNT))


def test_rows_of_different_facies_are_no_duplicates():
    data = gstl.PointSet(np.zeros((3, 2)), [1, 5, 3], attributes=[0, 1, 0], duplicates="average")
    assert_allclose(data.values, [2, 5, np.nan])
    targets = gstl.WithAttributes(np.zeros((3, 2)), [0, 1, 2])
    for search in None, gstl.Search(2):
        found = gstl.krige(data, targets, by_facies, constraint=gstl.SKConstraint(), search=search)
        assert_allclose(found.estimate, [2, 5, 7 * 0.3 / 1.3])
    assert gstl.simulate_gaussian(data, targets, by_facies, seed=1)[0, :2].tolist() == [2, 5]


ZONED = gstl.PointSet([[0, 0], [0, 0], [50, 0]], [1.0, 9.0, 2.0], attributes=[0, 1, 0])
BOTH_SIDES, BLIND = gstl.WithAttributes(np.zeros((3, 2)), [0, 1, 2]), gstl.Nugget(0.1) + gstl.Spherical(0.9, 300)


@pytest.mark.parametrize("method", [gstl.simulate_gaussian, gstl.simulate_spectral, gstl.simulate_pfield])
def test_a_search_by_zones_tells_them_apart(method):
    options = {"constraint": gstl.SKConstraint(5), "search": gstl.SameZone(gstl.Search(8)), "seed": 1}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The data have a variance")
        first, second, empty = method(ZONED, BOTH_SIDES, BLIND, realizations=400, **options).T
    assert (first == 1).all()
    assert (second == 9).all()
    assert empty.mean() == pytest.approx(5, abs=4 / 20)


def test_data_that_nothing_tells_apart_are_refused():
    for call in [
        lambda: gstl.krige(ZONED, BOTH_SIDES, BLIND),
        lambda: gstl.krige(ZONED, BOTH_SIDES, BLIND, search=gstl.Search(2)),
        lambda: gstl.simulate_gaussian(ZONED, BOTH_SIDES, 20 * BLIND),
        lambda: gstl.simulate_spectral(ZONED, BOTH_SIDES, 20 * BLIND),
        lambda: gstl.Likelihood(ZONED)(BLIND),
    ]:
        with pytest.raises(ValueError, match=r"rows 0 and 1 are both at .* SameZone"):
            call()
