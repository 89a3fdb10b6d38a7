"""What format version 2 adds to `catalog.py`, in terms of public names alone."""

import math

import numpy as np
import pandas as pd
import shapely
from catalog import (
    C0,
    CLASSES,
    CUTS,
    DATA,
    DRIFTING,
    EDGES,
    FACIES,
    FIELD,
    GRID,
    IMAGE,
    LMC,
    MASKED,
    MESH,
    NESTED,
    OTHER,
    SEARCH,
    SEEDED,
    SIMPLE,
    TREND,
    WITH_A_GAP,
    A,
    B,
    as_it_is,
    covariances,
    cross_covariances,
    drift_and_mean,
    dual_answers,
    locations,
    neighbors,
    neighbors_in,
    quantiles,
    variogram_matrix,
)

import gstl
import gstl.cli

CRS = "EPSG:28992"
ROWS = np.arange(40)
MAPPED = gstl.PointSet(DATA.coords, DATA.values, crs=CRS)
MAP = gstl.Grid((7, 5), (1, 2), 6, crs=CRS)
POSITIVE = gstl.PointSet(DATA.coords, np.exp(DATA.values))
ZONED = gstl.PointSet(DATA.coords, DATA.values, attributes=ROWS % 2)
ZONES = gstl.WithAttributes(GRID, np.arange(35).reshape(7, 5) % 2)
NAMES = ["clay", "sand", "silt"]
NAMED = gstl.PointSet(DATA.coords, np.take(NAMES, ROWS % 3), crs=CRS)
NAMED_CLASSES = gstl.CategoricalCdf(NAMES, [0.3, 0.4, 0.3])
CENSORED = gstl.PointSet(
    DATA.coords, np.where(ROWS % 8, DATA.values, np.nan), upper=np.where(ROWS % 8, np.nan, DATA.values + 0.5)
)
SOFT = gstl.SoftData([[7, 7], [30, 20]], [[0.2, 0.5, 0.3], [0.6, 0.1, 0.3]])
PLOTS = gstl.Polygons([shapely.box(2, 3, 12, 9), shapely.Polygon([(20, 20), (35, 22), (24, 36)])], points=12, crs=CRS)
PIXELS = gstl.Grid((12, 9))
WELLS = gstl.PointSet([[1, 2], [6, 5]], [0, 1])
LENS = gstl.Ellipsoid((3, 2), 30, sizes=(0.5, 1.5), spread=10)
RIVER = gstl.Channel(2, 9, amplitude=1, wavelength=5, azimuth=20, sizes=(0.5, 1.5), spread=10)
SPACE_TIME = gstl.OnAxes(gstl.Exponential(2, 9), 0) * gstl.OnAxes(gstl.Cosine(1, 12), 1)
LOCAL = gstl.WithAttributes(GRID, gstl.NonStationary.attributes([9 + FIELD, 4], [30 * FIELD], 2 + FIELD))
ROADS = gstl.GraphSearch(GRID, 4, 30, adjacency=[[node, node + 1] for node in range(34)])
RASTER = gstl.to_raster(np.cos(np.arange(81.0)).reshape(9, 9), gstl.Grid((9, 9), -4, 6, crs=CRS))["value"]


def dated():
    days = np.datetime64("2020-02-25") + ROWS % 7
    frame = pd.DataFrame({"x": DATA.coords[:, 0], "day": days, "z": DATA.values, "depth": ROWS / 9, "zone": ROWS % 2})
    return gstl.from_dataframe(frame, value="z", coords=["x", "day"], drift=["depth"], attributes=["zone"])


def whole_data(data):
    return [data, data.attributes, data.lower, data.upper, data.categories, data.crs]


def placed(domain):
    return [locations(domain), domain.crs]


def placed_result(result):
    return [result.estimate, result.variance, result.status, placed(result.domain)]


def described(covariance):
    sills = [part.sill for part in covariance.structures]
    return [covariances(covariance), covariance.nugget, sills, covariance.variogram([[1, 2], [30, 0]])]


def with_spectrum(structure):
    return [described(structure), structure.frequencies(np.array([0.2, 0.7]), 1, np.random.default_rng(0))]


def between_nodes(covariance):
    return [covariance(LOCAL.location(3), LOCAL.location(node)) for node in (3, 4, 8)]


def zone_neighbors(neighborhood):
    found, scratch = gstl.workspace(neighborhood)
    return found[: neighborhood.find(ZONES.location(17), lambda index: True, found, scratch)]


def interpolated(interpolator):
    return [interpolator.share(0.5, 2.0, 1.2), interpolator.value(0.5, 2.0, 0.4)]


def scored(scores):
    return [scores.transform(B), scores.inverse([-3, 0.2, 3])]


def intervals(rule):
    proportions = np.array([0.3, 0.4, 0.3])
    return [rule.interval(category, field, proportions) for category in range(3) for field in range(rule.fields)]


def covered(shape):
    mark = shape.draw(np.random.default_rng(0))
    return [mark, shape.reach(mark, 0), [shape.covers(mark, (x / 2, 1.0)) for x in range(-8, 9)]]


def cost(objective):
    return [objective.size, objective.cost(np.arange(1.0, objective.size + 1))]


def whole_variogram(lags):
    return [lags, lags.measure, lags.dip_tolerance, lags.dim]


def whole_weights(table):
    return [table, table.indices, table.multipliers, table.intercept, table.apply(DATA.values)]


def whole_transformed(result):
    return [result, result.gaussian, result.quantile(0.3), result.prob(2.0)]


def whole_choice(result):
    best = result.candidates[0]
    return [result, result.data, covariances(result.covariance), best.form, best.degree, best.bic]


def whole_check(check):
    statistics = [check.histogram, *check.variograms.values()]
    return [check.count, check.honored, list(check.variograms), [[s.at, s.realized, s.expected] for s in statistics]]


def annealed():
    objectives = [gstl.VariogramObjective(gstl.Spherical(1, 4), PIXELS), gstl.HistogramObjective(gstl.GaussianCdf(), 5)]
    return gstl.simulate_annealing(None, PIXELS, objectives, marginal=gstl.GaussianCdf(), sweeps=10, **SEEDED)


def mean_value(site, nearby):
    total = 0.0
    for datum in nearby:
        total += datum.value
    return total / len(nearby)


# Seeded calls of each workflow. Where a name begins with "fit_", the result is where an optimizer stopped.
CALLS = {
    "krige polygons": lambda: gstl.krige(MAPPED, PLOTS, NESTED),
    "krige with a raster": lambda: gstl.krige(MAPPED, MAP, NESTED, drift=RASTER),
    "krige with a known trend": lambda: gstl.krige(DATA, GRID, NESTED, constraint=gstl.KnownTrend(1, [0.1, -0.1])),
    "krige in zones": lambda: gstl.krige(ZONED, ZONES, NESTED, search=gstl.SameZone(SEARCH)),
    "krige_factorial": lambda: gstl.krige_factorial(DATA, GRID, NESTED, keep=1),
    "krige_transformed": lambda: gstl.krige_transformed(POSITIVE, GRID, NESTED, transform="normal_score"),
    "krige_transformed by logarithms": lambda: gstl.krige_transformed(POSITIVE, GRID, NESTED, transform="log"),
    "krige_indicator with names": lambda: gstl.krige_indicator(
        NAMED, GRID, NESTED, marginal=NAMED_CLASSES, search=SEARCH, soft=SOFT
    ),
    "local_weights": lambda: whole_weights(gstl.local_weights(DATA, GRID, NESTED, search=SEARCH)),
    "find_neighbors": lambda: gstl.find_neighbors(DATA, GRID, search=SEARCH),
    "map_neighborhoods": lambda: gstl.map_neighborhoods(mean_value, DATA, GRID, search=SEARCH),
    "fit_auto_krige": lambda: gstl.auto_krige(gstl.PointSet(DATA.coords[:12], DATA.values[:12]), GRID),
    "fit_likelihood": lambda: covariances(gstl.Likelihood(DATA, neighbors=None).fit(NESTED, fixed=["range"])),
    "simulate_gaussian below a limit": lambda: gstl.simulate_gaussian(CENSORED, GRID, NESTED, **SEEDED),
    "simulate_indicator with soft data": lambda: gstl.simulate_indicator(
        FACIES, GRID, NESTED, marginal=CLASSES, soft=SOFT, **SEEDED
    ),
    "simulate_spectral": lambda: gstl.simulate_spectral(DATA, GRID, NESTED, waves=50, **SEEDED),
    "simulate_plurigaussian": lambda: gstl.simulate_plurigaussian(
        FACIES, GRID, NESTED, proportions=[0.3, 0.4, 0.3], rule=gstl.NestedRule([0, [1, 2]]), waves=50, **SEEDED
    ),
    "simulate_direct_sampling": lambda: gstl.simulate_direct_sampling(WELLS, PIXELS, IMAGE, neighbors=6, **SEEDED),
    "simulate_boolean": lambda: gstl.simulate_boolean(WELLS, gstl.Grid((24, 18)), LENS, proportions=0.4, **SEEDED),
    "simulate_annealing": annealed,
    "check_realizations": lambda: whole_check(OBJECTS["RealizationCheck"][0]()),
    "variogram of a measure": lambda: gstl.variogram(DATA, 5, measure="madogram", constraint=TREND),
    "variogram_map": lambda: gstl.variogram_map(DATA, 8, 2),
    "despike": lambda: gstl.despike(FACIES),
    "assign_to_nodes": lambda: gstl.assign_to_nodes(DATA, GRID),
    "Grid.covering": lambda: gstl.Grid.covering(DATA, 9),
}

# How to build each thing that is pickled, and how to get numbers and words out of it.
OBJECTS = {
    "Nugget": (lambda: gstl.Nugget(0.4), described),
    "Spherical": (lambda: gstl.Spherical(2, (9, math.inf), 30), described),
    "Spherical in three dimensions": (
        lambda: gstl.Spherical(2, (9, 6, 3), (30, 20, 10)),
        lambda structure: [structure((0.0, 0.0, 0.0), (1.0, 2.0, 0.5)), structure.range, structure.angles],
    ),
    "spectrum of Spherical": (lambda: gstl.Spherical(2, 9), with_spectrum),
    "spectrum of Exponential": (lambda: gstl.Exponential(2, 9), with_spectrum),
    "spectrum of Gaussian": (lambda: gstl.Gaussian(2, 9), with_spectrum),
    "spectrum of Cubic": (lambda: gstl.Cubic(2, 9), with_spectrum),
    "spectrum of HoleEffect": (lambda: gstl.HoleEffect(2, 9), with_spectrum),
    "Cosine": (lambda: gstl.Cosine(2, 9), with_spectrum),
    "Matern of any smoothness": (lambda: gstl.Matern(2, (9, 4), 30, nu=0.8), described),
    "Power with axes": (lambda: gstl.Power(2, (9, 4), 30, exponent=0.5), covariances),
    "sum of three": (lambda: NESTED + gstl.Gaussian(0.5, (9, 4), 60), described),
    "product": (lambda: gstl.Exponential(2, 9) * gstl.Gaussian(0.5, 20), covariances),
    "multiple": (lambda: 3 * NESTED, covariances),
    "multiple of a product": (lambda: NESTED + 0.5 * SPACE_TIME, covariances),
    "OnAxes": (lambda: gstl.OnAxes(NESTED, 1), covariances),
    "NonStationary": (lambda: gstl.NonStationary(gstl.Gaussian(1, 1)), between_nodes),
    "AnisotropicDistance": (lambda: gstl.AnisotropicDistance((9, 4), 30), covariances),
    "LMC of a matrix": (lambda: gstl.LMC.from_matrix([[2 * NESTED, NESTED], [NESTED, NESTED]]), cross_covariances),
    "LMC without a nugget": (LMC.without_nugget, cross_covariances),
    "MM1 without a nugget": (gstl.MM1(NESTED, C0).without_nugget, cross_covariances),
    "fit_variogram": (lambda: gstl.fit_variogram(gstl.variogram(DATA, EDGES), NESTED, fixed=["range"]), described),
    "fit_lmc": (lambda: gstl.fit_lmc(variogram_matrix(), NESTED, fixed=["range"]), cross_covariances),
    "SKConstraint of two means": (lambda: gstl.SKConstraint([1, 2]), drift_and_mean),
    "KTConstraint of a degree": (lambda: gstl.KTConstraint(2, shared=True), drift_and_mean),
    "KnownTrend": (lambda: gstl.KnownTrend(1, [0.1, 0.2], [3]), drift_and_mean),
    "PointSet with a crs": (lambda: MAPPED, whole_data),
    "PointSet with attributes": (lambda: ZONED, whole_data),
    "PointSet with names": (lambda: NAMED, whole_data),
    "PointSet with bounds": (lambda: CENSORED, whole_data),
    "PointSet with dates": (dated, whole_data),
    "PointSet on the sphere": (lambda: gstl.PointSet(gstl.on_sphere(DATA.coords), DATA.values), whole_data),
    "SoftData": (lambda: SOFT, lambda soft: [soft.coords, soft.probabilities]),
    "Block": (lambda: gstl.Block((4, 2), (2, 3), angles=30), lambda block: block.offsets(2)),
    "Grid with a crs": (lambda: MAP, placed),
    "Grid of a raster": (lambda: gstl.Grid.from_raster(RASTER, active=RASTER > 0), placed),
    "RectilinearGrid with a crs": (lambda: gstl.RectilinearGrid([0, 1, 4], [9, 2], crs=CRS), placed),
    "CurvilinearGrid with a crs": (lambda: gstl.CurvilinearGrid(GRID.locations().reshape(7, 5, 2), crs=CRS), placed),
    "Mesh with a crs": (lambda: gstl.Mesh(MESH.coords, [[0, 1, 2], [1, 3, 2]], crs=CRS), placed),
    "CellCenters of a grid": (gstl.RectilinearGrid([0, 1, 4], [2, 9], crs=CRS).cell_centers, placed),
    "Polygons": (lambda: PLOTS, lambda plots: [placed(plots), gstl.krige(MAPPED, plots, NESTED).estimate]),
    "WithAttributes": (lambda: ZONES, lambda domain: [locations(domain), domain.location(3).attributes]),
    "location with attributes": (lambda: LOCAL.location(3), lambda place: [list(place), place.attributes]),
    "Conditioning with attributes": (lambda: gstl.Conditioning(ZONES, ZONED), lambda domain: domain.values),
    "Search within a radius": (lambda: gstl.Search(None, 9), neighbors_in(DATA)),
    "Faults": (lambda: gstl.Faults([[[2, -5], [3, 50]]]), lambda wall: [wall(A, B, 0), wall(A, (0.0, 9.0), 0)]),
    "MaxPerOctant": (lambda: gstl.MaxPerOctant(SEARCH, 1), neighbors_in(DATA)),
    "MaxPerOctant over points": (lambda: gstl.MaxPerOctant(SEARCH, 1).over(DATA), neighbors),
    "MaxPerHole with names": (lambda: gstl.MaxPerHole(SEARCH, np.take(NAMES, ROWS % 3), 1), neighbors_in(DATA)),
    "UnionSearch": (lambda: gstl.UnionSearch([gstl.Search(2), gstl.Search(3, (30, 2))]), neighbors_in(DATA)),
    "UnionSearch over points": (lambda: gstl.UnionSearch([SEARCH, gstl.Search(3, (30, 2))]).over(DATA), neighbors),
    "SameZone": (lambda: gstl.SameZone(SEARCH), lambda search: zone_neighbors(search.over(ZONED))),
    "SameZone over points": (lambda: gstl.SameZone(SEARCH).over(ZONED), zone_neighbors),
    "GraphSearch": (lambda: ROADS, neighbors_in(DATA)),
    "GraphSearch over points": (lambda: ROADS.over(DATA), neighbors),
    "CategoricalCdf with names": (lambda: NAMED_CLASSES, lambda cdf: [quantiles(cdf), cdf.names]),
    "ContinuousCdf of a sample": (lambda: gstl.build_cdf(DATA.values, 4), quantiles),
    "ClippedHyperbolicInterpolator": (lambda: gstl.ClippedHyperbolicInterpolator(2), interpolated),
    "TabulatedInterpolator": (lambda: gstl.TabulatedInterpolator(POSITIVE.values), interpolated),
    "NormalScore with bounds": (lambda: gstl.NormalScore(CENSORED), scored),
    "NormalScore of a table": (lambda: gstl.NormalScore.from_table([0, 3, 5], [-1, 0, 1], maximum=9), scored),
    "IndicatorEstimator of thresholds": (
        lambda: gstl.IndicatorEstimator([NESTED, NESTED, NESTED], CUTS, [SIMPLE, None, None]),
        lambda estimator: quantiles(estimator(gstl.Site(B, 0, np.zeros(0)), OTHER)[0]),
    ),
    "OrderedRule": (gstl.OrderedRule, intervals),
    "NestedRule": (lambda: gstl.NestedRule([0, [1, 2]]), intervals),
    "CategoricalDistance": (gstl.CategoricalDistance, lambda distance: [distance(1, 1), distance(1, 2)]),
    "ContinuousDistance": (lambda: gstl.ContinuousDistance(4), lambda distance: distance(1, 2)),
    "Ellipsoid": (lambda: LENS, covered),
    "Channel": (lambda: RIVER, covered),
    "VariogramObjective": (lambda: gstl.VariogramObjective(NESTED, PIXELS), cost),
    "HistogramObjective": (lambda: gstl.HistogramObjective(CUTS, 5), cost),
    "KrigingResult with a crs": (CALLS["krige with a raster"], placed_result),
    "KrigingResult on polygons": (CALLS["krige polygons"], placed_result),
    "KrigingResult at points": (lambda: gstl.krige(MAPPED, OTHER.coords, NESTED), placed_result),
    "KrigingResult with attributes": (CALLS["krige in zones"], lambda result: [result.estimate, result.variance]),
    "IndicatorResult with names": (
        CALLS["krige_indicator with names"],
        lambda result: [result.probabilities, result.most_likely.tolist(), result.marginal.names],
    ),
    "TransformedResult": (CALLS["krige_transformed"], whole_transformed),
    "TransformedResult by logarithms": (CALLS["krige_transformed by logarithms"], whole_transformed),
    "AutoKrigingResult": (CALLS["fit_auto_krige"], whole_choice),
    "LocalWeights": (lambda: gstl.local_weights(DATA, MASKED, NESTED, search=SEARCH), whole_weights),
    "Variogram of a measure": (CALLS["variogram of a measure"], whole_variogram),
    "VariogramMap": (CALLS["variogram_map"], as_it_is),
    "RealizationCheck": (
        lambda: gstl.check_realizations([FIELD, -FIELD], GRID, data=DATA, covariance=NESTED),
        whole_check,
    ),
    "exact Likelihood": (lambda: gstl.Likelihood(DATA, neighbors=None), lambda likelihood: likelihood(NESTED)),
    "Likelihood": (
        lambda: gstl.Likelihood(DRIFTING, constraint=TREND, neighbors=8, order="random", seed=1, threads=1),
        lambda likelihood: [likelihood(NESTED), likelihood.aic(NESTED)],
    ),
    "DualKriging with a crs": (lambda: gstl.DualKriging(MAPPED, NESTED), dual_answers),
    "GlobalKriging with a crs": (
        lambda: gstl.GlobalKriging(MAPPED, NESTED, threads=2),
        lambda factored: placed_result(factored.krige(PLOTS)),
    ),
}


def read_fields(path):
    grid, fields = gstl.read_grid(path)
    return [placed(grid), list(fields), fields]


def read_table(path):
    return whole_data(gstl.read_points(path, coords=["x", "y"], value="value"))


def read_features(path):
    return whole_data(gstl.read_points(path, value="value"))


def read_cells(path):
    mesh, fields = gstl.read_mesh(path)
    return [placed(mesh), list(fields), fields]


ONE_FIELD = {"value": WITH_A_GAP}, MAP
TWO_FIELDS = {"a": WITH_A_GAP, "b": -FIELD}, MAP
REALIZATIONS = {"a": np.stack([FIELD, WITH_A_GAP])}, MAP
LAYERS = gstl.CurvilinearGrid.between([0, 1, 3], [0, 2], 0, [[1, 2], [3, 4], [2, 2]], 2).cell_centers()
FEW = gstl.PointSet(DATA.coords[:6], WITH_A_GAP.ravel()[:6], crs=CRS)

# How each file is written, and how to get numbers and words out of it.
FILES = {
    **{
        name: (lambda path: gstl.write_grid(path, *ONE_FIELD), read_fields)
        for name in ["map.asc", "map.asc.gz", "map.grd", "map.zmap"]
    },
    **{
        name: (lambda path: gstl.write_grid(path, *TWO_FIELDS), read_fields)
        for name in ["bands.tif", "bands.out", "bands.out.xz", "bands.sgems"]
    },
    "realizations.nc": (lambda path: gstl.write_grid(path, *REALIZATIONS), read_fields),
    "plain.gslib": (lambda path: gstl.write_grid(path, *TWO_FIELDS, format="plain"), read_fields),
    "layers.grdecl": (lambda path: gstl.write_grid(path, {"PORO": FIELD[:2, None, :2]}, LAYERS), read_fields),
    **{
        name: (lambda path: gstl.write_points(path, FEW), read_table)
        for name in ["table.csv", "table.csv.bz2", "table.tsv", "table.dat", "table.xlsx", "table.parquet"]
    },
    "plain.dat": (lambda path: gstl.write_points(path, FEW, format="plain"), read_table),
    "names.csv": (lambda path: gstl.write_points(path, NAMED), read_table),
    **{
        name: (lambda path: gstl.write_points(path, FEW), read_features)
        for name in ["features.shp", "features.gpkg", "features.fgb", "features.geojson"]
    },
    "map.vtu": (lambda path: gstl.write_grid(path, *TWO_FIELDS), read_cells),
    "surface.vtk": (lambda path: gstl.write_mesh(path, {"a": FIELD[0, :4]}, MESH), read_cells),
}

# A job file. Each command writes a table of its own name, and `krige` reads the model that `variogram` saves.
JOB = """\
data = "samples.csv"
value = "value"

[variogram]
lags = 6
max-distance = 36
mean = "linear"
fit = "Nugget(0.1) + Spherical(0.9, 30)"
save-model = "fitted.json"
output = "variogram.csv"

[krige]
model = "fitted.json"
search = { type = "Search", max_points = 8 }
spacing = 8
hull = true
output = "krige.csv"

[validate]
model = "Nugget(0.1) + Spherical(0.9, 30)"
output = "validate.csv"

[simulate]
model = "Nugget(0.1) + Spherical(0.9, 30)"
spacing = 8
realizations = 2
seed = 5
output = "simulate.csv"
"""
COMMANDS = ["variogram", "krige", "validate", "simulate"]


def run_job(command, folder):
    assert gstl.cli.main([command, str(folder / "job.toml"), "--quiet"]) == 0
