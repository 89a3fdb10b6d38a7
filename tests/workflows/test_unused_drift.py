"""A drift that is given is used, or else named in a warning or a refusal."""

import inspect
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from public_calls import CALLS, CDF, DATA, GRID, LMC, NESTED

import gstl
from gstl.sklearn import KrigingRegressor

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

KED = gstl.KTConstraint(degree=0)
DRIFTS = np.random.default_rng(0).random((12, 2))
DRIFTING = gstl.PointSet(DATA.coords, DATA.values, drift=DRIFTS)
ON_GRID = DRIFTS[::-1].reshape(4, 3, 2)

WARNING = [
    *("krige", "krige_trend", "cokrige", "krige_factorial", "krige_transformed", "krige_indicator", "local_weights"),
    *("kriging_system", "DualKriging", "GlobalKriging", "cross_validate", "Likelihood", "krige_latent"),
    *("simulate_spectral", "simulate_plurigaussian", "simulate_direct_sampling", "simulate_snesim"),
    *("simulate_annealing", "simulate_boolean", "dask.krige", "dask.cokrige"),
]
REFUSING = [
    *("simulate", "simulate_gaussian", "simulate_joint", "simulate_indicator", "simulate_pfield"),
    "auto_krige",
]
WITHOUT_A_MEAN = {
    *("variogram", "variogram_map", "decluster", "despike", "find_neighbors", "map_neighborhoods"),
    *("assign_to_nodes", "check_realizations", "Conditioning", "TwoPartSearch", "Subset", "spatial_folds"),
    *("find_passes", "swath", "contact"),
}


def call_with_drift(name, **changes):
    def drifting(data):
        data = data or gstl.PointSet([[0, 0]], [0])
        return gstl.PointSet(data.coords, data.values, drift=DRIFTS[: len(data)])

    module, _, short = name.rpartition(".")
    call = CALLS[short]
    data = list(map(drifting, call["data"])) if isinstance(call["data"], list) else drifting(call["data"])
    return getattr(getattr(gstl, module) if module else gstl, short)(**call | {"data": data} | changes)


def test_every_workflow_is_listed():
    assert {name for name, call in CALLS.items() if "data" in call} <= {*WARNING, *REFUSING, *WITHOUT_A_MEAN, "by_zone"}


@pytest.mark.parametrize("name", WARNING)
def test_an_unused_drift_draws_one_warning(name):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call_with_drift(name)
    (warning,) = (each for each in caught if "external drifts" in str(each.message))
    assert issubclass(warning.category, gstl.EstimationWarning)
    assert warning.filename == __file__


def test_or_one_for_each_zone():
    with pytest.warns(gstl.EstimationWarning, match="external drifts") as caught:
        call_with_drift("by_zone")
    assert len({str(each.message) for each in caught}) == 2


@pytest.mark.parametrize("name", REFUSING)
def test_or_a_refusal(name):
    with pytest.raises(ValueError, match="external drift"):
        call_with_drift(name)


@pytest.mark.parametrize("name", REFUSING[:5])
def test_simulation_refuses_a_drift_at_the_nodes_that_the_mean_ignores(name):
    with pytest.raises(ValueError, match="ignores it"):
        call_with_drift(name, drift=ON_GRID)


@pytest.mark.parametrize(
    "run",
    [
        lambda mean: gstl.krige(DRIFTING, GRID, NESTED, constraint=mean, drift=ON_GRID),
        lambda mean: gstl.cross_validate(DRIFTING, NESTED, constraint=mean),
        lambda mean: gstl.DualKriging(DRIFTING, NESTED, constraint=mean),
        lambda mean: gstl.Likelihood(DRIFTING, constraint=mean)(NESTED),
        lambda mean: gstl.variogram(DRIFTING, constraint=mean),
        lambda mean: gstl.simulate_gaussian(DRIFTING, GRID, NESTED, constraint=mean, drift=ON_GRID, seed=0),
        lambda mean: gstl.simulate_spectral(DRIFTING, GRID, NESTED, constraint=mean, drift=ON_GRID, seed=0),
        lambda mean: gstl.simulate_pfield(DRIFTING, GRID, NESTED, constraint=mean, drift=ON_GRID, seed=0),
        lambda mean: KrigingRegressor(NESTED, constraint=mean, drift_columns=2).fit(
            np.hstack([DATA.coords, DRIFTS]), DATA.values
        ),
    ],
)
def test_one_unused_column_is_named_and_a_sound_call_is_silent(run):
    run(KED)
    with pytest.warns(gstl.EstimationWarning, match=r"the columns \[1\] of their drift"):
        run(gstl.DriftConstraint([gstl.Monomial(), gstl.External(0)]))


def test_the_result_is_that_without_the_drift_and_a_fitted_model_warns_once():
    with pytest.warns(gstl.EstimationWarning, match=r"OKConstraint\(\) does not use their drift"):
        fitted = gstl.DualKriging(DRIFTING, NESTED)
    assert_allclose(fitted.predict(GRID), gstl.krige(DATA, GRID, NESTED).estimate)


def test_a_drift_that_nothing_asks_for():
    with pytest.warns(gstl.EstimationWarning, match="an item for 2, which is not a variable"):
        gstl.cokrige([DRIFTING, DRIFTING], GRID, LMC, constraint=KED, drift={0: ON_GRID, 2: ON_GRID})
    with pytest.warns(gstl.EstimationWarning, match="drift is not used"):
        gstl.simulate_pfield(None, GRID, NESTED, marginal=CDF, drift=ON_GRID, seed=0)


def test_a_subclass_with_other_terms_gets_no_names_from_its_parent():
    @gstl.model
    class Waves(gstl.KTConstraint):
        def drift(self, site, center, row):
            row[0], row[1], row[2] = 1.0, np.sin(site.location[0]), np.cos(site.location[1])

    x, y = DATA.coords.T
    fitted = gstl.DualKriging(gstl.PointSet(DATA.coords, 1 + 2 * np.sin(x) + 3 * np.cos(y)), NESTED, constraint=Waves())
    assert fitted.terms == ("term 0", "term 1", "term 2")
    assert_allclose(fitted.coefficients, [1, 2, 3])


def test_a_default_that_a_raster_changes_shows_as_none():
    functions = [getattr(gstl, name) for name, call in CALLS.items() if "targets" in call]
    for function in *functions, gstl.dask.krige, gstl.dask.cokrige:
        parameters = inspect.signature(function).parameters
        if {"drift", "constraint"} <= set(parameters):
            assert parameters["constraint"].default in (None, inspect.Parameter.empty), function
