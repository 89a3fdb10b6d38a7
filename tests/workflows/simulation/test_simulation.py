"""What every method of simulation promises."""

import tracemalloc

import numpy as np
import oracle
import pytest

import gstl

GRID = gstl.Grid((70, 60), origin=(5e5, 4.2e6), spacing=0.7)
NESTED = gstl.Nugget(0.1) + gstl.Spherical(0.9, 30)
SILLS = np.array([[1.0, 1.2], [1.2, 4.0]])
LMC = gstl.LMC([(0.1 * SILLS, gstl.Nugget(1)), (0.9 * SILLS, gstl.Spherical(1, 30))])
NODES = np.random.default_rng(0).choice(len(GRID), 30, replace=False)
DATA = gstl.PointSet(np.round(GRID.locations(NODES), 3), np.arange(30) % 3)
CLASSES = gstl.CategoricalCdf([0, 1, 2], [0.3, 0.4, 0.3])
IMAGE = np.add.outer(np.arange(40) // 3, np.arange(40) // 7) % 3
SEARCH = gstl.Search(8)

METHODS = {
    "gaussian": lambda grid, **k: gstl.simulate_gaussian(DATA, grid, NESTED, search=SEARCH, **k),
    "shared path": lambda grid, **k: gstl.simulate_gaussian(DATA, grid, NESTED, search=SEARCH, shared_path=True, **k),
    "scores": lambda grid, **k: gstl.simulate_gaussian(DATA, grid, NESTED, search=SEARCH, transform=True, **k),
    "two parts": lambda grid, **k: gstl.simulate_gaussian(
        DATA, grid, NESTED, search=gstl.TwoPartSearch(gstl.Search(4), SEARCH), **k
    ),
    "joint": lambda grid, **k: gstl.simulate_joint([None, DATA], grid, LMC, search=SEARCH, **k)[:, 1],
    "indicator": lambda grid, **k: gstl.simulate_indicator(DATA, grid, NESTED, marginal=CLASSES, search=SEARCH, **k),
    "snesim": lambda grid, **k: gstl.simulate_snesim(DATA, grid, IMAGE, template=(5, 5), levels=3, **k),
    "pfield": lambda grid, **k: gstl.simulate_pfield(DATA, grid, NESTED, search=SEARCH, **k),
    "field": lambda grid, **k: gstl.gaussian_field(grid, NESTED, **k),
}


@pytest.mark.parametrize("name", METHODS)
def test_data_are_honored_and_a_realization_depends_on_seed_and_number_alone(name):
    method, state = METHODS[name], np.random.get_state()[1].copy()
    fields = method(GRID, realizations=3, seed=1, threads=1)
    assert fields.shape == (3, 70, 60)
    assert np.isfinite(fields).all()
    if name != "field":
        np.testing.assert_array_equal(fields.reshape(3, -1)[:, NODES], [DATA.values] * 3)
    np.testing.assert_array_equal(method(GRID, realizations=4, seed=1, threads=3)[:3], fields)
    np.testing.assert_array_equal(method(GRID, realizations=[2], seed=1, threads=2), fields[2:])
    np.testing.assert_array_equal(list(gstl.each_realization(method, GRID, realizations=3, seed=1)), fields)
    assert (fields[0] != fields[1]).mean() > 0.1
    assert (method(GRID, seed=2) != fields[0]).mean() > 0.1
    np.testing.assert_array_equal(np.random.get_state()[1], state)


@pytest.mark.parametrize("threads", [1, 3])
def test_realizations_that_are_swept_together_are_those_made_alone(threads):
    off_nodes = gstl.PointSet(DATA.coords + 0.1, DATA.values)
    few = gstl.Search(8, 2.0, min_points=3)  # which leaves some nodes to the marginal
    for method in (
        lambda **k: gstl.simulate_gaussian(DATA, GRID, NESTED, search=SEARCH, **k),
        lambda **k: gstl.simulate_gaussian(off_nodes, GRID, NESTED, search=few, **k),
        lambda **k: gstl.simulate_joint([None, DATA], GRID, LMC, search=SEARCH, **k),
    ):
        together = method(realizations=19, seed=1, shared_path=True, threads=threads)
        np.testing.assert_array_equal(together[::3], method(realizations=range(0, 19, 3), seed=1, shared_path=True))


@pytest.mark.parametrize("name", METHODS)
def test_masked_nodes_are_nan(name):
    active = np.random.default_rng(1).random(GRID.shape) < 0.6
    active.flat[NODES] = True
    grid = gstl.Grid(GRID.shape, GRID.origin, GRID.spacing, active=active)
    np.testing.assert_array_equal(np.isfinite(METHODS[name](grid, seed=0)[0]), active)


@pytest.mark.parametrize("search", [SEARCH, gstl.Search(8, (40, 9), angles=20)], ids=repr)
def test_an_array_of_the_grids_nodes_gives_the_same(search):
    grid, (coords, values) = gstl.Grid((70, 60)), oracle.sample(40, extent=59)
    coords[:20] = np.round(coords[:20] * 2) / 2
    data = gstl.PointSet(coords, values)
    on_grid = gstl.simulate_gaussian(data, grid, NESTED, search=search, seed=0)
    np.testing.assert_allclose(
        gstl.simulate_gaussian(data, grid.locations(), NESTED, search=search, seed=0), on_grid.reshape(1, -1)
    )


def test_targets_at_one_location_get_one_value():
    targets = np.tile(oracle.sample(20)[0], (2, 1))
    fields = gstl.simulate_gaussian(gstl.PointSet(targets[[3]], [7.0]), targets, NESTED, seed=0)[0]
    np.testing.assert_array_equal(fields[:20], fields[20:])
    assert fields[3] == 7


def test_an_empty_neighborhood_draws_from_the_marginal():
    data, options = gstl.PointSet([[0, 0]], [7]), {"search": gstl.Search(8, 1), "sampler": gstl.QuantileSampler(0.5)}
    assert gstl.simulate_gaussian(data, [[5, 5]], NESTED, constraint=gstl.SKConstraint(2), **options) == 2
    assert gstl.simulate_gaussian(data, [[5, 5]], NESTED, constraint=gstl.OKConstraint(), **options) == 7


@pytest.mark.parametrize("scale", [1e-6, 1e9])
def test_units(scale):
    scaled = (
        gstl.PointSet(DATA.coords, DATA.values * scale),
        gstl.Nugget(0.1 * scale**2) + gstl.Spherical(0.9 * scale**2, 30),
    )
    got = gstl.simulate_gaussian(scaled[0], GRID, scaled[1], search=SEARCH, seed=0)
    np.testing.assert_allclose(got / scale, METHODS["gaussian"](GRID, seed=0), atol=1e-9)


def test_memory_does_not_grow_with_realizations_taken_one_at_a_time():
    grid, peaks = gstl.Grid((1500, 1500)), []
    gstl.gaussian_field(gstl.Grid((5, 5)), NESTED)
    for count in 3, 9:
        tracemalloc.start()
        assert sum(field.size for field in gstl.each_realization(gstl.gaussian_field, grid, NESTED, realizations=count))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < peaks[0] + 8 * len(grid)


def test_progress_and_ctrl_c():
    seen = []
    METHODS["gaussian"](GRID, realizations=2, progress=lambda *pair: seen.append(pair))
    assert seen[-1] == (8400, 8400)

    def interrupt(done, total):
        seen.append(done)
        raise KeyboardInterrupt

    seen.clear()
    with pytest.raises(KeyboardInterrupt):
        gstl.simulate_gaussian(None, gstl.Grid((1000, 1000)), NESTED, progress=interrupt, realizations=2)
    assert max(seen) < 10**5


def test_too_long_a_range_for_the_fft_is_said_of_a_model_without_a_spectrum():
    def exponential(a, b):
        return gstl.exp(-0.03 * gstl.distance(a, b))

    with pytest.warns(gstl.EstimationWarning, match="off by up to"):
        gstl.gaussian_field(gstl.Grid((10, 10, 10)), exponential)


@gstl.model
class Growing:
    def __call__(self, a, b):
        return (1 + a[0]) * (1 + b[0])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gstl.simulate_gaussian(gstl.PointSet([0, 0, 2], [1, 3, 5]), gstl.Grid(3), NESTED), "rows 0 and 1"),
        (lambda: gstl.simulate_gaussian(DATA, gstl.Grid(3), NESTED), "dimension"),
        (lambda: gstl.simulate_gaussian(DATA.coords, GRID, NESTED), "must be a PointSet"),
        (lambda: gstl.simulate_gaussian(DATA, GRID, LMC), "not a Covariance"),
        (lambda: gstl.simulate_gaussian(DATA, GRID, NESTED, seed=-1), "seed"),
        (lambda: gstl.simulate_gaussian(DATA, GRID, NESTED, realizations=0), "realizations"),
        (lambda: gstl.simulate_gaussian(DATA, GRID, NESTED, realizations=10**9), "each_realization"),
        (lambda: gstl.simulate_gaussian(None, GRID, NESTED, transform=True), "needs data"),
        (lambda: gstl.simulate_gaussian(None, GRID, gstl.Power(1, 1, exponent=1)), "no sill"),
        (lambda: gstl.simulate_gaussian(DATA, GRID, LMC, collocated=[np.zeros(3)]), "shape of the targets"),
        (lambda: gstl.simulate_joint([DATA], GRID, LMC), "2 variables"),
        (lambda: gstl.simulate_indicator(DATA, GRID, NESTED, marginal=gstl.GaussianCdf()), "NonParametricCdf"),
        (lambda: gstl.simulate_indicator(DATA, GRID, [NESTED] * 4, marginal=CLASSES), "at most one per"),
        (lambda: gstl.simulate_snesim(DATA, GRID, IMAGE % 2), "none of the categories"),
        (lambda: gstl.simulate_snesim(None, GRID, IMAGE, template=(4, 4)), "odd"),
        (lambda: gstl.simulate_snesim(None, GRID, IMAGE[0]), "dimensions"),
        (lambda: gstl.simulate_snesim(None, GRID, np.arange(100.0).reshape(10, 10)), "categories"),
        (lambda: gstl.gaussian_field(GRID, Growing()), "not stationary"),
        (lambda: gstl.simulate_pfield(DATA, GRID, NESTED, field=np.full(GRID.shape, 2)), "probabilities"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


@gstl.model
class OwnSet:
    inner: gstl.LMC
    variables: int = 2

    def __call__(self, i, j, a, b):
        return self.inner(i, j, a, b)

    @property
    def structures(self):
        return self.inner.structures


def test_the_default_search_follows_the_structures_of_a_users_set():
    lmc, grid = gstl.LMC([([[1, 0.5], [0.5, 1]], gstl.Spherical(1, (20, 2), 30))]), gstl.Grid((12, 12))
    own, built_in = (gstl.simulate_joint([None, None], grid, each, seed=1) for each in (OwnSet(lmc), lmc))
    np.testing.assert_allclose(own, built_in, atol=1e-9)


def test_data_are_assigned_to_nodes_as_gslib_chooses_among_them():
    grid = gstl.Grid((3, 2), spacing=2, active=np.arange(6).reshape(3, 2) != 5)
    rows = {"farther by its sum": (0.6, 0.6), "nearest": (0.9, 0), "tied": (2.3, 2.4), "last": (1.6, 1.7)}
    rows |= {"outside": (-1.2, 0), "masked": (4.1, 2), "": (4, 0)}
    assigned = gstl.assign_to_nodes(gstl.PointSet(list(rows.values()), list(rows)), grid)
    assert [assigned.categories[int(code)] for code in assigned.values] == ["nearest", "last", "outside", "masked"]
    assert assigned.coords.tolist() == [[0, 0], [2, 2], [-1.2, 0], [4.1, 2]]


@pytest.mark.parametrize(("simple_below", "drift"), [(4, None), (3, oracle.constant)])
def test_simple_kriging_around_the_datas_mean_takes_over_where_neighbors_are_few(simple_below, drift, nested):
    coords, values, target = np.array([[0.0, 0], [9, 0], [0, 20]]), np.array([5.0, 6, 10]), [[15.0, 9]]
    options = {"constraint": gstl.OKConstraint(), "simple_below": simple_below, "sampler": gstl.QuantileSampler(0.975)}
    field = gstl.simulate_gaussian(gstl.PointSet(coords, values), target, nested, **options)
    estimate, variance = oracle.krige(coords, values - 7, target, drift=drift)
    np.testing.assert_allclose(field[0], 7 + estimate + 1.959963984540054 * np.sqrt(variance))


def test_regression_on_the_drifts():
    drift = 1e6 + np.random.default_rng(0).random((9, 2))
    trend = gstl.KnownTrend.regression(
        gstl.PointSet(np.arange(9), np.append(3 + drift[:8] @ [2, -2], np.nan), drift=drift)
    )
    np.testing.assert_allclose(trend.coefficients, [2, -2], atol=1e-7)
    assert trend.intercept + drift[8] @ trend.coefficients == pytest.approx(3 + drift[8] @ [2, -2], abs=1e-7)
