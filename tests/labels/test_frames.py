"""The columns of a frame go by their names, wherever a frame is taken."""

import inspect
import pickle

import geopandas
import numpy as np
import pandas as pd
import pyarrow
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from public_calls import CALLS, DATA, GRID, LMC, NESTED

import gstl
from gstl.sklearn import KrigingRegressor

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

KED = gstl.KTConstraint(degree=0)
PAIR = pd.DataFrame({"x": [0.0, 100], "y": [0.0, 0], "value": [1.0, 3]})
AT_THE_SECOND = pd.DataFrame({"y": [0], "x": [100]})
XY = pd.DataFrame(GRID.locations() + 0.25, columns=["x", "y"])
YX = XY[["y", "x"]]
TABLE = pd.DataFrame(np.random.default_rng(0).random((12, 2)), columns=["a", "b"]).assign(
    x=DATA.coords[:, 0], y=DATA.coords[:, 1], value=DATA.values
)
AB = pd.DataFrame(np.random.default_rng(1).random((12, 2)), columns=["a", "b"])
BA = AB[["b", "a"]]


def named(**options):
    return gstl.from_dataframe(TABLE, value="value", **{"coords": ["x", "y"]} | options)


def pair(*names):
    return gstl.from_dataframe(PAIR.set_axis([*names, "value"], axis=1), coords=list(names), value="value")


def numbers(result):
    if isinstance(result, gstl.Swath):
        return result.data
    found = (getattr(result, name) for name in ("estimate", "probabilities", "weights") if hasattr(result, name))
    return np.asarray(next(found, result))


@pytest.mark.parametrize(
    ("of_data", "of_targets"),
    [
        *(("x y", names) for names in ["y x", "Y X", "northing easting", "utm_y utm_x", "Y(m) X(m)", "yloc xloc"]),
        ("lon lat", "latitude longitude"),
        ("u v", "v u"),
        ("x t", "time x"),
        ("y x", "x y"),  # the data's first axis is y, since they say so
    ],
)
def test_a_target_on_a_datum_has_its_value(of_data, of_targets):
    targets = AT_THE_SECOND.set_axis(of_targets.split(), axis=1)
    assert_allclose(gstl.krige(pair(*of_data.split()), targets, NESTED).estimate, [3])


@pytest.mark.parametrize(
    "targets",
    [
        AT_THE_SECOND,
        pyarrow.table({"y": [0], "x": [100]}),
        xr.DataArray([[0, 100]], {"axis": ["y", "x"]}, ["point", "axis"]),
        gstl.from_dataframe(AT_THE_SECOND.assign(v=0), coords=["y", "x"], value="v"),
        gstl.WithAttributes(AT_THE_SECOND, np.zeros((1, 0))),
    ],
    ids=lambda targets: type(targets).__name__,
)
def test_other_tables_and_data_from_a_file(targets, tmp_path):
    PAIR.to_csv(tmp_path / "pair.csv", index=False)
    data = pickle.loads(pickle.dumps(gstl.read_points(tmp_path / "pair.csv", value="value")))
    assert_allclose(gstl.krige(data, targets, NESTED).estimate, [3])


def test_data_without_names_have_x_first():
    assert_allclose(gstl.krige(gstl.PointSet([[0, 0], [100, 0]], [1, 3]), AT_THE_SECOND, NESTED).estimate, [3])


WITH_TARGETS = [name for name, call in CALLS.items() if "targets" in call and inspect.isfunction(getattr(gstl, name))]


@pytest.mark.parametrize("name", [name for name in WITH_TARGETS if name != "check_realizations"])
@pytest.mark.filterwarnings("ignore::gstl.EstimationWarning", "ignore::gstl.FitWarning")
def test_every_workflow_matches_the_names_of_its_data(name):
    def with_names(data):
        return data and gstl.PointSet(pd.DataFrame(data.coords, columns=["u", "v"]), data.values)

    function, call = getattr(gstl, name), CALLS[name]
    call = call | {field: call[field].ravel() for field in {"zones", "values"} & set(call)}
    data = list(map(with_names, call["data"])) if isinstance(call["data"], list) else with_names(call["data"])
    result = function(**call | {"data": data, "targets": YX.set_axis(["v", "u"], axis=1)})
    assert_array_equal(numbers(result), numbers(function(**call | {"targets": XY.to_numpy()})))


FLAT = gstl.Spherical(1, (20, 4), 30)
TAKING_COORDINATES = {
    "PointSet": lambda f: gstl.PointSet(f, np.ones(12)).coords,
    "SoftData": lambda f: gstl.SoftData(f, np.ones(12)).coords,
    "Mesh": lambda f: gstl.Mesh(f, [[0, 1, 3]]).coords,
    "on_sphere": gstl.on_sphere,
    "nearest": GRID.nearest,
    "covering": lambda f: gstl.Grid.covering(f, 1).shape,
    "unfold": gstl.CurvilinearGrid(2 * GRID.locations().reshape(4, 3, 2)).unfold,
    "Conditioning": lambda f: gstl.Conditioning(f, named()).coords,
    "dual": gstl.DualKriging(named(), NESTED).predict,
    "global": gstl.GlobalKriging(named(), NESTED).weights,
    "dask": lambda f: gstl.dask.krige(named(), f, NESTED).estimate,
    "lazy simulation": lambda f: gstl.dask.simulate(gstl.simulate_spectral, named(), f, NESTED, seed=0),
    "neighbors": lambda f: gstl.find_neighbors(TABLE[["x", "y"]], f, search=gstl.Search(3)),
    "one row": lambda f: gstl.kriging_system(named(), f[3:4], NESTED).right,
    "matrix": lambda f: gstl.covariance_matrix(FLAT, named(), f),
    "lags": FLAT.variogram,
    "lags in nodes": lambda f: gstl.VariogramObjective(FLAT, GRID, lags=(f[1:] // 3)).lags,
    "written": lambda f: gstl.to_dataframe(np.ones(12), f),
}


@pytest.mark.parametrize("use", TAKING_COORDINATES)
def test_whatever_takes_coordinates(use):
    assert_array_equal(TAKING_COORDINATES[use](YX), TAKING_COORDINATES[use](XY.to_numpy()))


def test_a_series_is_one_location():
    assert_allclose(gstl.kriging_system(pair("x", "y"), AT_THE_SECOND.iloc[0], NESTED).solve().estimate, [3])
    assert_allclose(gstl.on_sphere(pd.Series({"lat": 90, "lon": 0}), 1), [[0, 0, 1]])


def test_the_order_that_is_asked_for_stays():
    data = named(coords=["y", "x"])
    assert_array_equal(data.coords, DATA.coords[:, ::-1])
    assert_allclose(gstl.krige(data, DATA.coords[:, ::-1], NESTED).estimate, DATA.values)
    assert_array_equal(gstl.PointSet(TABLE[["a", "x", "y"]], DATA.values).coords[:, 0], TABLE.a)
    assert_allclose(gstl.krige(named(), pd.DataFrame(DATA.coords), NESTED).estimate, DATA.values)


@pytest.mark.parametrize(
    ("data", "targets", "message"),
    [
        (pair("u", "v"), PAIR[["x", "y"]], r"are \['x', 'y'\], where \['u', 'v'\] are expected"),
        (gstl.PointSet(PAIR[["y", "x"]], PAIR.value), [[0, 0], [100, 0]], "targets has no names"),
        (gstl.PointSet([[0, 0], [100, 0]], [1, 3]), pd.DataFrame({"lat": [0, 0], "lon": [0, 100]}), "no names to con"),
        (gstl.PointSet([[0, 0], [100, 0]], [1, 3]), pd.DataFrame({"time": [0, 100], "x": [0, 0]}), "no names to con"),
    ],
)
def test_an_order_that_is_in_doubt_draws_a_warning(data, targets, message):
    with pytest.warns(UserWarning, match=message):
        assert_allclose(gstl.krige(data, targets, NESTED).estimate, [1, 3])


def test_a_map_has_x_first_whatever_the_data_have():
    raster, points = (
        gstl.to_raster(np.eye(4, 3), gstl.Grid((4, 3), spacing=9)).value,
        geopandas.points_from_xy([1], [2]),
    )
    for run in (
        lambda: gstl.krige(named(coords=["y", "x"]), raster, NESTED),
        lambda: gstl.krige(named(coords=["y", "x"]), geopandas.GeoSeries(points), NESTED),
        lambda: gstl.krige(named(coords=["y", "x"]), GRID, NESTED, drift=raster),
        lambda: named(coords=["y", "x"], drift=raster),
    ):
        with pytest.warns(UserWarning, match="begin with x"):
            run()


def test_columns_are_written_under_their_own_names():
    assert_array_equal(gstl.to_dataframe(named(coords=["y", "x"]))[["x", "y"]], DATA.coords)


DRIFTING = named(drift=["a", "b"])
TAKING_DRIFTS = {
    "krige": lambda f: gstl.krige(DRIFTING, XY, NESTED, constraint=KED, drift=f),
    "cokrige": lambda f: gstl.cokrige([DRIFTING, DRIFTING], XY, LMC, constraint=KED, drift={0: f}),
    "dual": lambda f: gstl.DualKriging(DRIFTING, NESTED, constraint=KED).predict(XY, drift=f),
    "transformed": lambda f: gstl.krige_transformed(
        DRIFTING, XY, NESTED, transform="normal_score", constraint=KED, drift=f
    ),
    "gaussian": lambda f: gstl.simulate_gaussian(DRIFTING, XY, NESTED, constraint=KED, drift=f, seed=0),
    "spectral": lambda f: gstl.simulate_spectral(DRIFTING, XY, NESTED, constraint=KED, drift=f, seed=0),
    "dask": lambda f: gstl.dask.krige(DRIFTING, XY, NESTED, constraint=KED, drift=f),
    "system": lambda f: gstl.kriging_system(DRIFTING, (1, 2), NESTED, constraint=KED, drift=f[:1]).right,
    "Conditioning": lambda f: gstl.Conditioning(XY, DRIFTING, drift=f).drift,
    "attributes": lambda f: gstl.Conditioning(gstl.WithAttributes(XY, f), named(attributes=["a", "b"])).attributes,
}


@pytest.mark.parametrize("use", TAKING_DRIFTS)
def test_drifts_and_attributes_in_another_order(use):
    assert_array_equal(numbers(TAKING_DRIFTS[use](BA)), numbers(TAKING_DRIFTS[use](AB.to_numpy())))


def test_values_that_equal_one_drift_follow_it():
    data = gstl.from_dataframe(TABLE, coords=["x", "y"], value="a", drift=["a", "b"])
    assert_allclose(gstl.krige(data, XY, NESTED, constraint=KED, drift=BA).estimate, AB.a)

    others = gstl.PointSet(XY, np.zeros(12), drift=BA)
    assert_allclose(gstl.krige(data, others, NESTED, constraint=KED, drift=others.drift).estimate, AB.a)

    layers = gstl.to_raster({name: BA[name].to_numpy().reshape(GRID.shape) for name in BA}, GRID)
    for rasters in layers, [layers.b, layers.a], layers.to_array():
        assert_allclose(gstl.krige(data, GRID, NESTED, drift=rasters).estimate.ravel(), AB.a)

    with pytest.warns(UserWarning, match="The columns of drift"):
        gstl.krige(data, XY, NESTED, constraint=KED, drift=AB.set_axis(["c", "d"], axis=1))


def test_data_sets_are_matched_with_each_other():
    first = gstl.from_dataframe(TABLE[:6], coords=["x", "y"], value="value", drift=["a", "b"])
    second = gstl.from_dataframe(TABLE[6:], coords=["y", "x"], value="value", drift=["b", "a"])
    options = {"constraint": KED, "drift": AB}
    expected = gstl.krige(DRIFTING, XY, NESTED, **options).estimate
    assert_allclose(gstl.krige([first, second], XY, NESTED, **options).estimate, expected)
    assert_allclose(gstl.DualKriging([first, second], NESTED, constraint=KED).predict(XY, drift=AB), expected)
    assert_allclose(gstl.variogram(named(), other=named(coords=["y", "x"])).gamma, gstl.variogram(DATA).gamma)


ROCKS = gstl.CategoricalCdf(["sand", "clay"], [0.5, 0.5])
WELLS = gstl.PointSet(pd.DataFrame({"u": [900, 990], "v": [900, 900]}), ["sand", "clay"])
FAR = pd.DataFrame({"u": [0.0, 100], "v": [0.0, 0]})
CERTAIN = pd.DataFrame({"clay": [1.0, 0], "sand": [0.0, 1]})


def test_probabilities_go_by_the_names_of_their_categories():
    soft = gstl.SoftData(FAR[["v", "u"]], CERTAIN)
    for options in {"soft": soft}, {"proportions": CERTAIN}:
        kriged = gstl.krige_indicator(WELLS, FAR, NESTED, marginal=ROCKS, **options)
        assert kriged.most_likely.tolist() == ["clay", "sand"]
        assert gstl.simulate_indicator(WELLS, FAR, NESTED, marginal=ROCKS, seed=0, **options).tolist() == [[1, 0]]

    nearly = CERTAIN[["sand", "clay"]].clip(1e-6, 1 - 1e-6)
    codes = gstl.simulate_plurigaussian(WELLS, FAR, NESTED, proportions=nearly, seed=0)
    assert [WELLS.categories[int(code)] for code in codes[0]] == ["clay", "sand"]


def test_a_series_of_proportions_goes_by_its_index():
    call = CALLS["simulate_snesim"] | {"template": (3, 3), "levels": 1}
    assert_array_equal(
        gstl.simulate_snesim(**call, proportions=pd.Series({1: 0.9, 0: 0.1})),
        gstl.simulate_snesim(**call, proportions=[0.1, 0.9]),
    )


def test_the_regressor_goes_by_names():
    targets = XY.join(AB)
    expected = gstl.krige(DRIFTING, XY.to_numpy(), FLAT, constraint=KED, drift=AB.to_numpy()).estimate
    fitted = KrigingRegressor(FLAT, drift_columns=2).fit(TABLE[["y", "x", "a", "b"]], TABLE.value)
    for order in "yxab", "xyab", "baxy":
        assert_allclose(fitted.predict(targets[list(order)]), expected)
    with pytest.warns(UserWarning, match="feature names"):
        assert_allclose(fitted.predict(targets[list("yxab")].to_numpy()), expected)
