import pickle

import numpy as np
import oracle
import pytest

import gstl


def test_grid_nodes_are_in_c_order_and_exact():
    grid = gstl.Grid((4, 3, 2), (0.1, 5e5, -3), (0.1, 0.7, 2))
    axes = [o + np.arange(n) * s for o, n, s in zip(grid.origin, grid.shape, grid.spacing)]
    expected = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3)
    np.testing.assert_array_equal(grid.locations(), expected)
    np.testing.assert_array_equal([grid.location(i) for i in range(len(grid))], expected)
    with pytest.raises(IndexError):
        grid.locations([24])


def test_a_rotated_grid_has_its_y_axis_on_the_azimuth():
    grid = gstl.Grid((2, 2), (10, 20), 2, angles=30)
    np.testing.assert_allclose(
        grid.locations() - (10, 20), [[0, 0], [1, 3**0.5], [3**0.5, -1], [1 + 3**0.5, 3**0.5 - 1]]
    )
    tilted = gstl.Grid((3, 4, 5), angles=(30, 20, 10))
    np.testing.assert_allclose(tilted.location(5), [0.4698, 0.8138, 0.3420], atol=1e-4)
    np.testing.assert_array_equal(tilted.nearest(tilted.locations() + 0.2), np.arange(60))
    assert tilted.nearest([[-9, 0, 0]]) == -1


def test_a_grid_is_never_expanded():
    assert gstl.Grid((10**6, 10**6, 1000)).location(10**15 - 1) == (999_999, 999_999, 999)


@pytest.mark.parametrize("search", [None, gstl.Search(8)], ids=repr)
def test_results_on_a_masked_grid(search, nested):
    data, active = gstl.PointSet(*oracle.sample(50)), np.random.default_rng(0).random((130, 70)) < 0.4
    active[:70] = False
    grid = gstl.Grid(active.shape, spacing=0.7, angles=10, active=active)
    result = gstl.krige(data, grid, nested, search=search)
    scattered = gstl.krige(data, grid.locations()[active.ravel()], nested, search=search)
    np.testing.assert_allclose(result.estimate[active], scattered.estimate, atol=1e-12)
    assert np.isnan([result.estimate[~active], result.variance[~active]]).all()
    np.testing.assert_array_equal(result.status, np.where(active, gstl.Status.OK, gstl.Status.MASKED))


def test_a_point_set_is_an_immutable_sequence_of_geovalues():
    coords, values = oracle.sample(4)
    data = pickle.loads(pickle.dumps(gstl.PointSet(coords, values, error_variance=0.5)))
    assert [datum.value for datum in data] == values.tolist()
    assert data[-1][:3] == (tuple(coords[3]), values[3], 0.5)
    assert not data.coords.flags.writeable
    assert values.flags.writeable
    with pytest.raises(AttributeError, match="immutable"):
        data.values = values


def test_averaging_duplicates_keeps_the_rows():
    data = gstl.PointSet([3, 0, 3, 0, 3, 1], [1, 2, 3, np.nan, 8, 4], drift=[0, 1, 2, 3, 4, 5], duplicates="average")
    np.testing.assert_array_equal(data.values, [4, 2, np.nan, np.nan, np.nan, 4])
    assert data.drift[0] == 2
