"""Rasters, polygons and coordinate systems, wherever they are taken."""

import inspect
import pickle

import geopandas
import numpy as np
import oracle
import pytest
import rioxarray  # noqa: F401  (it adds .rio)
import shapely
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from public_calls import CALLS, CDF, DATA, FACIES, GRID, LMC, NESTED, SEARCH

import gstl

RD, UTM = "EPSG:28992", "EPSG:32631"
KED = gstl.KTConstraint(degree=0)
FIELD = np.random.default_rng(0).random(GRID.shape)
ON_NODES = gstl.PointSet(GRID.locations([0, 4, 5, 7, 11]), [1.0, -1, 0.5, 2, 0])

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def raster(values=FIELD, x=(0, 3, 6, 9), y=(0, 3, 6)):
    """North-up, from an array whose last axes are x and y."""
    array = xr.DataArray(values, {"x": list(x), "y": list(y)}, ["band", "x", "y"][-np.ndim(values) :])
    return array.transpose(..., "y", "x").isel(y=slice(None, None, -1))


def plane(x, y):
    return 2 + 0.3 * x - 0.7 * y


def terrain(x, y):
    return raster(plane(*np.meshgrid(x, y, indexing="ij")), x, y)


def numbers(result):
    if isinstance(result, gstl.PointSet):
        return np.column_stack([result.coords, result.values])
    if isinstance(result, gstl.Swath):
        return np.stack([result.at, result.model, result.data])
    return next(
        (getattr(result, name) for name in ("estimate", "probabilities", "weights") if hasattr(result, name)), result
    )


@pytest.mark.parametrize(
    "turn",
    [
        lambda a: a,
        lambda a: a.T,
        lambda a: a[::-1],
        lambda a: a.rename(x="Easting", y="Northing"),
        lambda a: a.rename(x="x_utm", y="utm_y"),
        lambda a: a.rename(y="z"),
    ],
)
def test_data_that_equal_their_drift(turn):
    drift = turn(xr.DataArray([[1, 2], [3, 4]], coords={"y": [10, 0], "x": [0, 10]}))
    data = gstl.PointSet([[1, 5], [7, 2], [4, 9]], [1.0, 2, 4], drift=[1.0, 2, 4])
    for targets in gstl.Grid((2, 2), 0, 10), drift:
        assert_allclose(gstl.krige(data, targets, NESTED, constraint=KED, drift=drift).estimate, [[3, 1], [4, 2]])


WITH_TARGETS = [
    name for name, call in CALLS.items() if {"targets", "grid"} & set(call) and inspect.isfunction(getattr(gstl, name))
]
WITH_TARGETS = [name for name in WITH_TARGETS if name not in ("write_grid", "write_blocks", "check_realizations")]


@pytest.mark.parametrize("name", WITH_TARGETS)
@pytest.mark.filterwarnings("ignore::gstl.EstimationWarning", "ignore::gstl.FitWarning")
def test_every_workflow_takes_a_raster_and_compares_systems(name):
    function, call = getattr(gstl, name), CALLS[name]
    where = "targets" if "targets" in call else "grid"
    assert_array_equal(numbers(function(**call | {where: raster()})), numbers(function(**call)))
    if "data" in call:
        data = gstl.PointSet(FACIES.coords, FACIES.values, crs=UTM)
        changes = {"data": [data, None] if isinstance(call["data"], list) else data, where: raster().rio.write_crs(RD)}
        with pytest.raises(ValueError, match=r"EPSG:32631 \(WGS 84 / UTM zone 31N\), but \w+ is in EPSG:28992"):
            function(**call | changes)


RANDOM = {"realizations": 2, "seed": 0}
SHARES = np.stack([FIELD, 1 - FIELD])
HALVES = gstl.CategoricalCdf([0, 1], [0.5, 0.5])
FIELDS = {
    "collocated": lambda f: gstl.cokrige([DATA], GRID, LMC, constraint=gstl.SKConstraint(), collocated=[f(FIELD)]),
    "intrinsic": lambda f: gstl.cokrige([DATA], GRID, LMC, collocated=f(FIELD), intrinsic=True),
    "cosimulation": lambda f: gstl.simulate_gaussian(DATA, GRID, LMC, collocated=[f(FIELD)], **RANDOM),
    "proportions": lambda f: gstl.simulate_plurigaussian(None, GRID, NESTED, proportions=f(SHARES), **RANDOM),
    "priors": lambda f: gstl.krige_indicator(FACIES, GRID, NESTED, marginal=HALVES, proportions=f(SHARES)),
    "p-fields": lambda f: gstl.simulate_pfield(DATA, GRID, NESTED, field=f(SHARES)),
    "quantiles": lambda f: gstl.krige_indicator(DATA, GRID, NESTED, marginal=CDF).quantile(f(FIELD)),
    "mask": lambda f: gstl.Grid((4, 3), spacing=3, active=f(FIELD > 0.5)).active,
    "mask of cells": lambda f: gstl.RectilinearGrid([0, 3, 6, 9], [0, 3, 6], active=f(FIELD > 0.5)).active,
    "attributes": lambda f: gstl.WithAttributes(GRID, f(FIELD)).attributes,
    "snesim": lambda f: gstl.simulate_snesim(
        None, GRID, f(FIELD > 0.5), template=gstl.Window((3, 3)), levels=1, **RANDOM
    ),
    "direct sampling": lambda f: gstl.simulate_direct_sampling(None, GRID, f(FIELD), **RANDOM),
    "search tree": lambda f: gstl.SearchTree(f(FIELD > 0.5), gstl.Window((3, 1))).counts,
    "variogram": lambda f: gstl.variogram(f(FIELD), [0, 4, 7], grid=GRID, azimuth=45).gamma,
    "check": lambda f: gstl.check_realizations(f(SHARES), GRID, steps=[[1, 1]]).variograms.popitem()[1].realized,
    "frame": lambda f: gstl.to_dataframe(f(SHARES), GRID),
    "lazy": lambda f: gstl.dask.simulate(
        gstl.simulate_plurigaussian, None, GRID, NESTED, proportions=f(SHARES), **RANDOM
    ),
}


@pytest.mark.parametrize("use", FIELDS)
def test_a_field_goes_by_its_labels(use):
    assert_array_equal(numbers(FIELDS[use](raster)), numbers(FIELDS[use](np.array)))


def test_a_raster_is_data_too():
    pixels = gstl.PointSet(GRID.locations(), FIELD.ravel())
    assert_array_equal(*(gstl.cokrige([DATA, own], [[1, 2]], LMC).estimate for own in (raster(), pixels)))
    assert_allclose(*(gstl.variogram(own, [0, 4, 7]).gamma for own in (raster(), pixels)))


@pytest.mark.parametrize("x", [np.arange(-2, 12, 0.7), np.float32(np.arange(-2, 12, 0.1)), [-5, 0, 1, 8, 30]])
@pytest.mark.parametrize("targets", [GRID, GRID.locations() + 0.1, gstl.Grid((3, 2), 4, angles=40)])
def test_an_elevation_model_on_another_grid(x, targets):
    coords = targets.locations() if isinstance(targets, gstl.Grid) else targets
    data = gstl.PointSet(DATA.coords, DATA.values, drift=plane(*DATA.coords.T))
    expected = gstl.krige(data, coords, NESTED, constraint=KED, drift=plane(*coords.T))
    result = gstl.krige(DATA, targets, NESTED, drift=terrain(x, np.arange(-1, 11, 1.3)))
    assert_allclose(result.estimate.ravel(), expected.estimate, atol=1e-5)


@pytest.mark.parametrize(
    "run",
    [
        lambda data, drift, **k: gstl.simulate_gaussian(data, GRID, NESTED, drift=drift, **RANDOM, **k),
        lambda data, drift, **k: gstl.simulate_spectral(data, GRID, NESTED, drift=drift, **RANDOM, **k),
        lambda data, drift, **k: gstl.dask.krige(data, GRID, NESTED, drift=drift, search=SEARCH, **k).estimate,
        lambda data, drift, **k: gstl.cokrige([data, data], GRID, LMC, drift={0: drift, 1: drift}, **k).estimate,
    ],
)
def test_a_drift_is_read_at_the_data(run):
    data = gstl.PointSet(ON_NODES.coords, ON_NODES.values, drift=FIELD.flat[[0, 4, 5, 7, 11]])
    assert_allclose(run(ON_NODES, raster()), run(data, FIELD, constraint=KED))


def test_several_drifts_and_a_fitted_model():
    for drifts in [raster(), raster() ** 2], xr.Dataset({"a": raster(), "b": raster() ** 2}), raster([FIELD, FIELD**2]):
        data = gstl.PointSet(ON_NODES.coords, ON_NODES.values, drift=drifts)
        assert_allclose(data.drift, FIELD.flat[[0, 4, 5, 7, 11]][:, None] ** [1, 2])
        expected = gstl.krige(data, GRID, NESTED, constraint=KED, drift=FIELD[..., None] ** [1, 2]).estimate
        assert_allclose(gstl.DualKriging(data, NESTED, constraint=KED).predict(raster(), drift=drifts), expected)


def test_edges_and_gaps():
    gappy = raster([[1, 2], [-99, 4.0]], (0, 10), (0, 10)).assign_attrs(_FillValue=-99)
    coords = [[-4.9, 0], [0, 5], [4, 0], [6, 0], [-5.1, 0]]
    assert_array_equal(gstl.to_dataframe(gappy, coords).value, [1, 1.5, 1, np.nan, np.nan])
    with pytest.raises(ValueError, match=r"no value at 2 of 5 data, first in row 3 at \[6.0, 0.0\]"):
        gstl.PointSet(coords, np.ones(5), drift=gappy)
    with pytest.raises(ValueError, match="where none of the locations lies"):
        gstl.Grid((2, 2), 1000, active=gappy > 0)
    with pytest.raises(ValueError, match="True and False"):
        gstl.Grid((2, 2), active=gappy + 5)


def test_only_the_window_that_is_needed_is_loaded():
    import dask.array

    ticks = np.arange(400_000.0)
    vast = xr.DataArray(dask.array.full((400_000, 400_000), 7.0, chunks=(4000, 4000)), {"y": ticks[::-1], "x": ticks})
    assert_allclose(gstl.PointSet(DATA.coords, DATA.values, drift=vast).drift, 7)


def test_a_map_serves_at_any_depth_and_on_the_sphere():
    assert_allclose(gstl.WithAttributes(gstl.Grid((4, 3, 2), spacing=3), raster()).attributes[:, 0], FIELD.repeat(2))
    world = terrain(np.arange(0, 360.0), np.arange(-80, 80.0)).rename(x="lon", y="lat")
    lonlat = np.array([[-20.5, 10], [-15, 12.5], [-18, 20], [-11, 3]])
    heights = plane(lonlat[:, 0] + 360, lonlat[:, 1])
    stations, region = (
        gstl.PointSet(gstl.on_sphere(lonlat), 2 * heights),
        world.sel(lon=slice(340, 343), lat=slice(2, 0)),
    )
    result = gstl.krige(stations, region, gstl.Spherical(1, 900), drift=world.sortby("lat"))
    assert_allclose(gstl.to_raster(result).estimate, 2 * region)
    assert_allclose(gstl.krige(stations, stations.coords, gstl.Spherical(1, 900), drift=world).estimate, 2 * heights)
    with pytest.warns(UserWarning, match="distances are in degrees"):
        gstl.krige(gstl.PointSet(lonlat, heights), region, NESTED)


def test_a_global_field_comes_back_to_its_grid():
    globe = gstl.LonLatGrid([0, 90, 180, 270, 360], [90, 0, -90])
    values = np.arange(15.0).reshape(5, 3)
    assert_array_equal(gstl.to_xarray(gstl.to_raster(values, globe), globe).value, values)


def test_results_align_with_their_raster():
    fine = terrain(np.linspace(0.05, 9.95, 100), np.arange(0.1, 9, 0.3))
    result = gstl.krige(DATA, fine, NESTED, search=SEARCH)
    assert (gstl.to_raster(result).estimate - fine).shape == fine.shape


def test_arrays_of_coordinates_stay_what_they_were():
    targets = xr.DataArray(GRID.locations(), dims=["point", "axis"])
    assert_array_equal(gstl.krige(DATA, targets, NESTED).estimate, gstl.krige(DATA, GRID, NESTED).estimate.ravel())


def test_a_map_with_strange_dimensions_is_refused():
    strange = raster().rio.write_transform().rename(x="col", y="row")
    for call in lambda: gstl.krige(DATA, strange, NESTED), lambda: gstl.to_dataframe(strange.T, GRID):
        with pytest.raises(ValueError, match="Rename those of space to x and y"):
            call()


def test_systems_travel_and_convert():
    points = geopandas.GeoSeries(shapely.points(DATA.coords * 3 + (180_000, 330_000)), crs=RD)
    data = gstl.from_dataframe(geopandas.GeoDataFrame({"v": DATA.values}, geometry=points), value="v")
    with pytest.raises(ValueError, match=r"EPSG:28992 \(Amersfoort / RD New\), but targets is in EPSG:32631"):
        gstl.krige(data, points.to_crs(UTM), NESTED)
    with pytest.raises(ValueError, match="EPSG:32631"):
        gstl.GlobalKriging(data, NESTED).krige(points.to_crs(UTM))
    assert_allclose(gstl.krige(data.to_crs(UTM), points.to_crs(UTM), NESTED).estimate, DATA.values)

    for targets in GRID, data.coords, gstl.WithAttributes(GRID, np.zeros((4, 3, 0))):
        assert pickle.loads(pickle.dumps(gstl.krige(data, targets, NESTED))).domain.crs == RD
    for same in points.crs.to_wkt("WKT1_ESRI"), points.crs.to_wkt("WKT1_GDAL"), "EPSG:7415", 28992:
        gstl.krige(data, gstl.Grid((2, 2), crs=same), NESTED)
    with pytest.raises(ValueError, match="not a known coordinate system"):
        gstl.Grid((2, 2), crs="Dutch")


def test_a_grid_over_the_hull_of_the_data():
    data = gstl.PointSet(*oracle.sample(15), crs=RD)
    grid = gstl.Grid.covering(data, (4, 5))
    assert grid.crs == RD
    assert grid.active.flat[grid.nearest(data.coords)].all()
    assert grid.nearest(data.coords).min() >= 0
    cells = shapely.box(*(grid.locations() - (2, 2.5)).T, *(grid.locations() + (2, 2.5)).T)
    assert_array_equal(grid.active.ravel(), shapely.intersects(cells, shapely.multipoints(data.coords).convex_hull))
    assert grid.active.any(axis=0).all()
    assert grid.active.any(axis=1).all()
    assert gstl.Grid.covering([[0, 0], [10, 10]], 5, margin=1, masked=False) == gstl.Grid((4, 4), -2.5, 5)
    assert gstl.Grid.covering([[1, 1], [14, 1]], 5).active.all()


RING = shapely.box(0, 0, 9, 6) - shapely.box(3, 2, 6, 4)


def test_a_grid_over_a_polygon():
    grid = gstl.Grid.covering(geopandas.GeoSeries([RING], crs=RD), (3, 2))
    assert grid == gstl.Grid((3, 3), (1.5, 1), (3, 2), active=np.arange(9).reshape(3, 3) != 4)
    assert grid.crs == RD
    assert_array_equal(gstl.Grid((3, 3), (1.5, 1), (3, 2), active=RING).active, grid.active)


@pytest.mark.parametrize("search", [None, gstl.Search(12)])
def test_means_over_polygons(search):
    islands = shapely.box(0, 0, 2, 1) | shapely.Point(40, 30).buffer(1.5)
    polygons = geopandas.GeoSeries([RING, islands, shapely.LineString([(0, 0), (9, 7)]).buffer(0.05)], crs=RD)
    result = gstl.krige(DATA, polygons, gstl.Nugget(0.1) + gstl.Spherical(0.9, 12), search=search)

    def between(a, b):
        return 0.9 * oracle.spherical(np.linalg.norm(a[:, None] - b, axis=2), 12)

    matrix = np.pad(between(DATA.coords, DATA.coords) + 0.1 * np.eye(12), (0, 1), constant_values=1)
    matrix[-1, -1] = 0
    for polygon, estimate, variance in zip(polygons, result.estimate, result.variance):
        step = np.sqrt(polygon.area / 1500)
        cells = gstl.Grid.covering(polygon, step)
        points = cells.locations(np.flatnonzero(cells.active))
        right = np.append(between(DATA.coords, points).mean(axis=1), 1)
        weights = np.linalg.solve(matrix, right)
        assert estimate == pytest.approx(weights[:-1] @ DATA.values, abs=0.01)
        assert variance == pytest.approx(between(points, points).mean() - weights @ right, rel=0.03)


def test_polygons_with_a_drift_and_in_files(tmp_path):
    polygons = geopandas.GeoSeries([RING, shapely.Polygon([(0, 0), (6, 0), (0, 3)])], crs=RD)
    data = gstl.PointSet(DATA.coords, plane(*DATA.coords.T))
    result = gstl.krige(data, polygons, NESTED, drift=terrain([-1, 10], [-1, 10]))
    gstl.write_points(tmp_path / "a.gpkg", result)
    frame = geopandas.read_file(tmp_path / "a.gpkg")
    assert_allclose(frame.estimate, [plane(4.5, 3), plane(2, 1)])
    assert frame.geom_equals(polygons).all()
    assert gstl.simulate_gaussian(None, polygons, NESTED).shape == (1, 2)
    with pytest.raises(ValueError, match=r"row 0 .*Self-intersection"):
        gstl.krige(data, shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)]), NESTED)
