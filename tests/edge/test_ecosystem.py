import cases
import geopandas
import matplotlib.pyplot as plt
import numpy as np
import oracle
import pytest
import shapely
from matplotlib.colors import LogNorm
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.utils.estimator_checks import check_estimator

import gstl
from gstl.sklearn import KrigingRegressor


def test_importing_gstl_imports_none_of_them(run_python):
    names = "pandas geopandas xarray sklearn matplotlib dask distributed meshio tqdm"
    assert run_python(f"import gstl, sys; gstl.krige; print(sorted(set({names.split()}) & set(sys.modules)))") == "[]"


def test_pandas_and_geopandas(nested):
    frame = cases.table("meuse.csv")
    expected = gstl.PointSet(frame[["x", "y"]].to_numpy(), frame.om.to_numpy())
    located = geopandas.GeoDataFrame(frame, geometry=geopandas.points_from_xy(frame.x, frame.y), crs=28992)
    assert gstl.from_dataframe(frame.convert_dtypes(), coords=["x", "y"], value="om") == expected
    assert gstl.from_dataframe(located, value="om") == expected
    np.testing.assert_allclose(gstl.krige(expected, located[:5], nested).estimate, frame.om[:5])
    with pytest.raises(ValueError, match="in degrees"):
        gstl.from_dataframe(located.set_crs(4326, allow_override=True), value="om")


def test_results_with_their_coordinates(nested):
    data, grid = gstl.PointSet(*oracle.sample(20)), gstl.Grid((4, 3), (10, 20), (5, 2))
    result = gstl.krige(data, grid, nested)
    assert gstl.to_xarray(result).estimate.sel(x=25, y=22) == result.estimate[3, 1]
    assert gstl.to_dataframe(result).set_index(["x", "y"]).variance[25, 22] == result.variance[3, 1]
    turned = gstl.Grid((4, 3), angles=30)
    fields = gstl.to_xarray({"z": np.zeros((2, 4, 3))}, turned)
    assert fields.z.dims == ("realization", "i", "j")
    assert (fields.x[3, 1], fields.y[3, 1]) == turned.location(10)
    indicators = gstl.krige_indicator(data, grid, nested, marginal=gstl.build_cdf(data.values, [0, 1]))
    assert gstl.to_xarray(indicators).variance.dims == ("indicator", "x", "y")
    trend = gstl.krige_trend(data, grid, nested, constraint=gstl.KTConstraint())
    assert gstl.to_xarray(trend).coefficients.dims == ("term", "x", "y")
    assert list(gstl.to_dataframe(gstl.cross_validate(data, nested))) == [
        "x",
        "y",
        "estimate",
        "variance",
        "status",
        "observed",
        "error",
    ]


def test_reprs():
    assert (
        repr(gstl.Nugget(1) + gstl.Spherical(2, (9, 3), 30))
        == "Nugget(sill=1.0) + Spherical(sill=2.0, range=(9.0, 3.0), angles=(30.0,))"
    )
    assert repr(gstl.Search(16)) == "Search(max_points=16)"
    assert repr(gstl.Window((9, 9), step=2)) == "Window(offsets=<array of shape (81, 2)>, step=2, max_points=81)"


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.filterwarnings("ignore::gstl.FitWarning")  # its data are a few random numbers
def test_scikit_learns_estimator_checks():
    assert {result["status"] for result in check_estimator(KrigingRegressor())} <= {"passed", "skipped"}


def test_grid_search_finds_the_range(nested):
    (coords, _), rng = oracle.sample(300), np.random.default_rng(0)
    values = np.linalg.cholesky(oracle.nested(oracle.distances(coords, coords))) @ rng.standard_normal(300)
    candidates = {
        "covariance": [gstl.Nugget(0.1) + gstl.Spherical(0.9, r) for r in (2, 6, 30)],
        "search": [None, gstl.Search(1)],
    }
    best = GridSearchCV(KrigingRegressor(), candidates, cv=KFold(4)).fit(coords, values)
    assert best.best_params_ == {"covariance": nested, "search": None}
    mean, deviation = best.best_estimator_.predict([[50, 50]], return_std=True)
    np.testing.assert_allclose([mean, deviation**2], oracle.krige(coords, values, [[50, 50]], drift=oracle.constant))


def test_a_map_puts_each_value_at_its_node():
    values, (_, axes) = np.arange(24.0).reshape(4, 3, 2), plt.subplots(1, 3)
    grid = gstl.Grid((4, 3, 2), (10, 20, 30), (2, 1, 5))
    for ax, axis, corner in zip(axes, range(3), [(19.5, 27.5), (9, 27.5), (9, 19.5)]):
        artist = gstl.plot.field(values, grid, ax, axis=axis, index=1)
        np.testing.assert_array_equal(artist.get_array(), values.take(1, axis))
        np.testing.assert_allclose(artist.get_coordinates()[0, 0], corner)
    cube = gstl.Mesh(gstl.Grid((2, 2, 2)).locations(), [[0, 1, 2, 4], [1, 2, 4, 7]])
    assert sorted(gstl.plot.field([1, 2], cube.cell_centers(), axes[0]).get_array()) == [1, 1, 1, 2, 2, 2]
    plt.close("all")


def test_a_search_that_is_set_after_fitting_is_used():
    regressor = KrigingRegressor(gstl.Exponential(1, 9)).fit([[0], [1], [2]], [1, 2, 6])
    assert regressor.set_params(search=gstl.Search(1)).predict([[0.9]]) == pytest.approx([2])


@pytest.fixture
def ax():
    yield plt.subplots()[1]
    plt.close("all")


SAMPLES = gstl.PointSet(*oracle.sample(30))


@pytest.mark.parametrize(
    "style", [{"edgecolor": "r", "linewidth": 2}, {"ec": "r", "lw": 2}, {"edgecolors": "r", "linewidths": 2}]
)
def test_styles_in_any_spelling(style, ax):
    triangle = gstl.Mesh([[0, 0], [1, 0], [0, 1]], [[0, 1, 2]])
    for artist in (
        gstl.plot.points(SAMPLES, ax, **style),
        gstl.plot.field(SAMPLES.values, SAMPLES, ax, **style),
        gstl.plot.field([5], shapely.box(0, 0, 1, 1), ax, **style),
        face := gstl.plot.field([0, 0, 3], triangle, ax, **style),
    ):
        assert (artist.get_edgecolor().tolist(), list(artist.get_linewidth())) == ([[1, 0, 0, 1]], [2])
    assert face.get_array().tolist() == [1]


def test_hollow_dots(ax):
    gstl.plot.variogram(gstl.variogram(SAMPLES), gstl.Spherical(1, 30), ax, facecolors="none")
    assert not len(ax.collections[0].get_facecolor())
    np.testing.assert_array_equal(ax.collections[0].get_edgecolor(), [ax.lines[0].get_color()])


@pytest.mark.parametrize(
    ("style", "low"), [({}, 1), ({"norm": "log"}, 1), ({"norm": "log", "vmin": 2}, 2), ({"norm": LogNorm()}, 1)]
)
@pytest.mark.usefixtures("ax")
def test_realizations_share_one_scale(style, low):
    axes = gstl.plot.realizations(np.arange(1.0, 9).reshape(2, 2, 2), gstl.Grid((2, 2)), **style)
    assert [each.collections[0].get_clim() for each in axes] == [(low, 8)] * 2


def test_columns_by_an_index():
    frame = gstl.to_dataframe(SAMPLES)
    for names in frame.columns[:2], np.array(["x", "y"]):
        assert gstl.from_dataframe(frame, coords=names, value="value") == SAMPLES
