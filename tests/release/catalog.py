"""What a release stores and computes, in terms of public names alone. `record.py` keeps the answers."""

import dataclasses

import numpy as np

import gstl
from gstl.sklearn import KrigingRegressor


def scattered(n, seed, **options):
    rng = np.random.default_rng(seed)
    coords = rng.random((n, 2)) * 40
    return gstl.PointSet(coords, np.sin(coords / 9).sum(axis=1) + 0.3 * rng.standard_normal(n), **options)


DATA, OTHER = scattered(40, 0), scattered(25, 1)
DRIFTING = scattered(40, 2, drift=np.linspace(0, 1, 40) ** 2, error_variance=np.arange(40) % 3 * 0.1)
BLOCKS = scattered(5, 3, block=gstl.Block(4, 2))
FACIES = gstl.PointSet(DATA.coords, np.arange(40) % 3)
GRID = gstl.Grid((7, 5), (1, 2), (6, 8))
MASKED = gstl.Grid((7, 5), (1, 2), (6, 8), angles=20, active=np.arange(35).reshape(7, 5) % 6 > 0)
LONG = gstl.Grid((70, 45), spacing=0.6)  # a path long enough to be searched in stretches
FIELD = np.cos(np.arange(35.0)).reshape(7, 5)
MESH = gstl.Mesh([[0, 0, 0], [9, 0, 1], [0, 9, 2], [9, 9, 0]], [[0, 1, 2], [1, 3, 2]])
IMAGE = np.indices((24, 24)).sum(axis=0) // 3 % 2

NESTED = gstl.Nugget(0.1) + gstl.Spherical(0.9, 30)
C0 = np.array([[1, 0.6], [0.6, 1]])
LMC = gstl.LMC([(0.1 * C0, gstl.Nugget(1)), (0.9 * C0, gstl.Spherical(1, 30))])
SEARCH, SIMPLE, TREND = gstl.Search(8), gstl.SKConstraint(0.5), gstl.KTConstraint(1)
CLASSES = gstl.CategoricalCdf([0, 1, 2], [0.3, 0.4, 0.3])
CUTS = gstl.ContinuousCdf([0, 0.7, 1.4], [0.3, 0.5, 0.8], -3, 4)
WALL = gstl.Faults([[[20, -5], [22, 50]]])
EDGES = np.arange(0, 30, 5)
A, B = (1.0, 2.0), (4.0, 3.5)
SITE = gstl.Site(B, 0, np.array([0.25]))


def numbers(result):
    """Every number in a result, as one flat array."""
    if result is None or isinstance(result, str):
        return np.zeros(0)
    if isinstance(result, gstl.PointSet):
        result = [result.coords, result.values, result.error_variance, result.drift, result.error_coordinate]
    elif isinstance(result, gstl.Grid | gstl.Mesh):
        result = locations(result)
    elif isinstance(result, gstl.ContinuousCdf):
        result = quantiles(result)
    elif dataclasses.is_dataclass(result):
        result = [getattr(result, field.name) for field in dataclasses.fields(result) if field.name in RESULT_FIELDS]
    elif isinstance(result, dict):
        result = list(result.values())
    if isinstance(result, list | tuple):
        return np.concatenate([np.zeros(0), *map(numbers, result)])
    return np.asarray(result, float).ravel()


def words(result):
    """Every piece of text in nested lists."""
    if isinstance(result, list | tuple):
        return [word for item in result for word in words(item)]
    return [result] if isinstance(result, str) else []


RESULT_FIELDS = {
    *("estimate", "variance", "status", "domain", "coefficients", "probabilities", "raw", "marginal"),
    *("pairs", "distance", "gamma", "lag_edges", "directions", "tolerance", "bandwidths"),
    *("weights", "mean", "size", "means", "count", "quantiles", "probability_above"),
    *("rows", "matrix", "right", "residuals", "variables", "prior"),
}


def covariances(covariance):
    return [covariance(A, A), covariance(A, B)]


def cross_covariances(covariance_set):
    return [covariance_set(i, j, A, B) for i in (0, 1) for j in (0, 1)]


def drift_and_mean(constraint):
    row = np.zeros(constraint.terms(SITE, 1))
    constraint.drift(SITE, A, row)
    return [row, constraint.mean(SITE)]


def locations(domain):
    return [[domain.location(i) for i in range(len(domain))], getattr(domain, "active", None)]


def neighbors(neighborhood):
    found, scratch = gstl.workspace(neighborhood)
    return found[: neighborhood.find((19.0, 18.0), lambda index: True, found, scratch)]


def neighbors_in(domain):
    return lambda search: neighbors(search.over(domain))


def quantiles(cdf):
    return [cdf.inverse(p) for p in (0.05, 0.4, 0.95)]


def estimated(estimator):
    return quantiles(estimator(gstl.Site(B, 0, np.zeros(0)), FACIES)[0])


def solution(solver):
    right = np.array([[1.0, 2.0]])
    return [solver.solve(C0.copy(), right), right]


def order(path):
    return path.order(GRID, np.random.default_rng(0))


def draw(sampler):
    return sampler(CUTS, 0, np.nan, np.random.default_rng(0))


def as_it_is(result):
    return result


def dual_answers(dual):
    return [dual.weights, dual.coefficients, dual.predict(GRID), dual.trend(GRID), dual.predict(GRID, block="cell")]


def global_answers(factored):
    return [factored.krige(GRID, drift=FIELD), factored.weights(GRID, drift=FIELD)]


def plain_loop():
    values, rng = np.full(GRID.shape, np.nan), np.random.default_rng(0)
    estimator, window = gstl.GaussianEstimator(NESTED), gstl.Window((3, 3))
    return gstl.sequential_simulation(GRID, values, np.arange(35)[::-1], window, estimator, gstl.GaussianCdf(), rng)


def variogram_matrix():
    second = gstl.PointSet(DATA.coords, DATA.values + np.cos(DATA.coords[:, 0]))
    cross = gstl.variogram(DATA, EDGES, other=second)
    return [[gstl.variogram(DATA, EDGES), cross], [None, gstl.variogram(second, EDGES)]]


SEEDED = {"realizations": 2, "seed": 5}

# Seeded calls of each workflow.
CALLS = {
    "krige": lambda: gstl.krige(DATA, MASKED, NESTED, search=SEARCH),
    "krige from all": lambda: gstl.krige(DATA, GRID, NESTED, constraint=SIMPLE),
    "krige within a radius": lambda: gstl.krige(scattered(900, 4), GRID, NESTED, search=gstl.Search(None, 16)),
    "krige blocks": lambda: gstl.krige(DATA, GRID, NESTED, search=SEARCH, block="cell"),
    "krige from blocks": lambda: gstl.krige([DATA, BLOCKS], GRID, NESTED, search=SEARCH),
    "krige with a drift": lambda: gstl.krige(DRIFTING, GRID, NESTED, constraint=TREND, search=SEARCH, drift=FIELD),
    "krige with a solver": lambda: gstl.krige(DATA, GRID, NESTED, search=SEARCH, solver=gstl.PivotingSolver()),
    "krige with an error coordinate": lambda: gstl.krige(
        scattered(40, 0, error_coordinate=np.arange(40) % 4), GRID, NESTED, search=SEARCH
    ),
    "krige_trend": lambda: gstl.krige_trend(DATA, GRID, NESTED, constraint=TREND, search=SEARCH),
    "krige_trend from all": lambda: gstl.krige_trend(DATA, GRID, NESTED, constraint=TREND),
    "cokrige": lambda: gstl.cokrige([DATA, OTHER], GRID, LMC, search=SEARCH, variables=[0, 1]),
    "cokrige collocated": lambda: gstl.cokrige([DATA], GRID, LMC, constraint=SIMPLE, search=SEARCH, collocated=[FIELD]),
    "cokrige intrinsic": lambda: gstl.cokrige([DATA], GRID, LMC, collocated=[FIELD], intrinsic=True),
    "krige_indicator": lambda: gstl.krige_indicator(DATA, GRID, NESTED, marginal=CUTS, search=SEARCH),
    "krige_indicator from all": lambda: gstl.krige_indicator(
        DATA, GRID, NESTED, marginal=CUTS, constraints=[gstl.OKConstraint(), None]
    ),
    "kriging_system": lambda: gstl.kriging_system(DATA, B, NESTED, search=SEARCH),
    "kriging_system solved": lambda: gstl.kriging_system([DATA, OTHER], B, LMC, search=SEARCH).solve(),
    "kriging_weights": lambda: gstl.kriging_weights(B, OTHER, NESTED, TREND),
    "cross_validate": lambda: gstl.cross_validate(DATA, NESTED, search=SEARCH, folds=4, seed=1),
    "cross_validate from all": lambda: gstl.cross_validate(DATA, NESTED),
    "simulate_gaussian": lambda: gstl.simulate_gaussian(DATA, LONG, NESTED, transform=True, seed=5),
    "simulate_gaussian on a shared path": lambda: gstl.simulate_gaussian(
        DATA, MASKED, NESTED, shared_path=True, path=gstl.MultigridPath(2), **SEEDED
    ),
    "simulate_gaussian at points": lambda: gstl.simulate_gaussian(
        DATA, OTHER.coords, NESTED, constraint=gstl.OKConstraint(), path=gstl.RevisitingPath(2), **SEEDED
    ),
    "simulate_gaussian collocated": lambda: gstl.simulate_gaussian(DATA, GRID, LMC, collocated=[FIELD], **SEEDED),
    "simulate_joint": lambda: gstl.simulate_joint([DATA, OTHER], GRID, LMC, **SEEDED),
    "simulate_indicator": lambda: gstl.simulate_indicator(FACIES, GRID, NESTED, marginal=CLASSES, **SEEDED),
    "simulate": lambda: gstl.simulate(DATA, GRID, gstl.GaussianEstimator(NESTED), marginal=CUTS, **SEEDED),
    "simulate_pfield": lambda: gstl.simulate_pfield(DATA, GRID, NESTED, **SEEDED),
    "simulate_pfield of indicators": lambda: gstl.simulate_pfield(DATA, GRID, NESTED, marginal=CUTS, **SEEDED),
    "simulate_snesim": lambda: gstl.simulate_snesim(
        gstl.PointSet([[1, 2], [6, 5]], [0, 1]), gstl.Grid((12, 9)), IMAGE, proportions=[0.4, 0.6], **SEEDED
    ),
    "sequential_simulation": plain_loop,
    "gaussian_field": lambda: gstl.gaussian_field(GRID, NESTED, **SEEDED),
    "each_realization": lambda: list(gstl.each_realization(gstl.simulate_gaussian, DATA, GRID, NESTED, **SEEDED)),
    "variogram": lambda: gstl.variogram(DATA, EDGES, azimuth=[0, 90], bandwidth=9),
    "fit_variogram": lambda: covariances(gstl.fit_variogram(gstl.variogram(DATA, EDGES), NESTED, fixed=["range"])),
    "fit_lmc": lambda: cross_covariances(gstl.fit_lmc(variogram_matrix(), NESTED, fixed=["range"])),
    "decluster": lambda: gstl.decluster(DATA, [3, 8]),
    "summarize": lambda: gstl.summarize(FIELD, quantiles=[0.2, 0.5], cutoffs=0),
    "dask.krige": lambda: gstl.dask.krige(DATA, GRID, NESTED, search=SEARCH, chunk_size=10).estimate.compute(),
}

# How to build each thing that is pickled, and how to get numbers out of it.
OBJECTS = {
    "Nugget + Spherical": (lambda: NESTED, covariances),
    "Exponential": (lambda: gstl.Exponential(2, (9, 4), 30), covariances),
    "Gaussian": (lambda: gstl.Gaussian(2, 9), covariances),
    "Cubic": (lambda: gstl.Cubic(2, 9), covariances),
    "HoleEffect": (lambda: gstl.HoleEffect(2, 9), covariances),
    "Matern": (lambda: gstl.Matern(2, 9, nu=1.5), covariances),
    "Power": (lambda: gstl.Power(2, 9, exponent=1.5), covariances),
    "Generalized": (lambda: gstl.Generalized(2, 9, exponent=2), covariances),
    "LMC": (lambda: LMC, cross_covariances),
    "MM1": (lambda: gstl.MM1(NESTED, C0), cross_covariances),
    "MM2": (lambda: gstl.MM2([NESTED, gstl.Gaussian(1, 9)], C0), cross_covariances),
    "SKConstraint": (lambda: SIMPLE, drift_and_mean),
    "SKConstraint of a drift": (lambda: gstl.SKConstraint("drift"), drift_and_mean),
    "SKConstraint of a function": (lambda: gstl.SKConstraint(max), drift_and_mean),
    "OKConstraint": (lambda: gstl.OKConstraint(shared_mean=True), drift_and_mean),
    "KTConstraint": (lambda: gstl.KTConstraint(2, functions=[max]), drift_and_mean),
    "StandardizedConstraint": (lambda: gstl.StandardizedConstraint([1, 2], [4, 9]), drift_and_mean),
    "DriftConstraint": (lambda: gstl.DriftConstraint([gstl.Monomial((0, 2)), gstl.External()]), drift_and_mean),
    "CholeskySolver": (gstl.CholeskySolver, solution),
    "PivotingSolver": (gstl.PivotingSolver, solution),
    "LapackSolver": (gstl.LapackSolver, solution),
    "PointSet": (lambda: DRIFTING, as_it_is),
    "PointSet of blocks": (lambda: BLOCKS, lambda data: [data, data.block.offsets(2)]),
    "PointSet with an error coordinate": (lambda: scattered(3, 0, error_coordinate=[0, 1, 2]), as_it_is),
    "Subset": (lambda: gstl.Subset(DATA, np.array([3, 1])), list),
    "Datum": (lambda: DRIFTING[1], as_it_is),
    "Site": (lambda: SITE, as_it_is),
    "Grid": (lambda: MASKED, locations),
    "RectilinearGrid": (lambda: gstl.RectilinearGrid([0, 1, 4], [9, 2]), locations),
    "CurvilinearGrid": (lambda: gstl.CurvilinearGrid.between([0, 1], [0, 2], 0, [[1, 2], [3, 4]], 2), locations),
    "LonLatGrid": (lambda: gstl.LonLatGrid([0, 10], [40, 50]), locations),
    "Mesh": (lambda: MESH, locations),
    "CellCenters": (MESH.cell_centers, lambda cells: [locations(cells), cells.support(np.arange(2))]),
    "Conditioning": (lambda: gstl.Conditioning(GRID, OTHER), lambda domain: [locations(domain), domain.values]),
    "Search": (lambda: gstl.Search(6, (30, 15), angles=20, min_points=2, max_per_sector=2), neighbors_in(DATA)),
    "Window": (lambda: gstl.Window((3, 3)), neighbors_in(GRID)),
    "TwoPartSearch": (lambda: gstl.TwoPartSearch(SEARCH, SEARCH), neighbors_in(gstl.Conditioning(GRID, OTHER))),
    "Filtered": (lambda: gstl.Filtered(SEARCH, WALL), neighbors_in(DATA)),
    "MaxPerHole": (lambda: gstl.MaxPerHole(SEARCH, np.arange(40) % 5, 1), neighbors_in(DATA)),
    "AllData": (lambda: gstl.AllData(4), neighbors),
    "Search over points": (lambda: SEARCH.over(DATA), neighbors),
    "Search over a grid": (lambda: SEARCH.over(GRID), neighbors),
    "Window over a grid": (lambda: gstl.Window((3, 3)).over(GRID), neighbors),
    "TwoPartSearch over both": (
        lambda: gstl.TwoPartSearch(SEARCH, SEARCH).over(gstl.Conditioning(GRID, OTHER)),
        neighbors,
    ),
    "composed searches over points": (
        lambda: gstl.MaxPerHole(gstl.Filtered(SEARCH, WALL), np.arange(40) % 5, 1).over(DATA),
        neighbors,
    ),
    "GaussianCdf": (lambda: gstl.GaussianCdf(1, 4), quantiles),
    "CategoricalCdf": (lambda: CLASSES, quantiles),
    "ContinuousCdf": (
        lambda: gstl.ContinuousCdf(
            [1, 2], [0.3, 0.7], 0, 9, lower=gstl.PowerInterpolator(2), upper=gstl.HyperbolicInterpolator()
        ),
        quantiles,
    ),
    "NormalScore": (lambda: gstl.NormalScore(DATA.values), lambda scores: [scores.transform(B), scores.inverse(A)]),
    "GaussianEstimator": (lambda: gstl.GaussianEstimator(NESTED), estimated),
    "CoGaussianEstimator": (
        lambda: gstl.CoGaussianEstimator(LMC),
        lambda estimator: quantiles(estimator(gstl.Site(B, 0, np.zeros(0)), [DATA, OTHER])[0]),
    ),
    "IndicatorEstimator": (lambda: gstl.IndicatorEstimator(NESTED, CLASSES), estimated),
    "SearchTree": (
        lambda: gstl.SearchTree(IMAGE, gstl.Window((3, 3))),
        lambda tree: tree(gstl.Site(A, 0, np.zeros(0)), [gstl.Datum((2.0, 2.0), 1.0)])[0].proportions,
    ),
    "RandomPath": (gstl.RandomPath, order),
    "OrderedPath": (gstl.OrderedPath, order),
    "MultigridPath": (lambda: gstl.MultigridPath(2), order),
    "RevisitingPath": (lambda: gstl.RevisitingPath(2), order),
    "RandomSampler": (gstl.RandomSampler, draw),
    "QuantileSampler": (lambda: gstl.QuantileSampler(0.2), draw),
    "Status": (lambda: gstl.Status.SINGULAR, as_it_is),
    "KrigingResult": (CALLS["krige"], as_it_is),
    "TrendResult": (CALLS["krige_trend"], as_it_is),
    "IndicatorResult": (CALLS["krige_indicator"], lambda result: [result, result.quantile(0.3), result.mean]),
    "CrossValidation": (CALLS["cross_validate"], lambda result: [result, result.standardized_error]),
    "KrigingSystem": (CALLS["kriging_system"], lambda system: [system, system.solve()]),
    "solution of a KrigingSystem": (CALLS["kriging_system solved"], as_it_is),
    "KrigingWeights": (CALLS["kriging_weights"], as_it_is),
    "Realization": (plain_loop, as_it_is),
    "Variogram": (CALLS["variogram"], lambda lags: [lags, lags.expected(NESTED)]),
    "Declustering": (CALLS["decluster"], as_it_is),
    "Summary": (CALLS["summarize"], as_it_is),
    "DualKriging": (lambda: gstl.DualKriging(DATA, NESTED, constraint=TREND, threads=1), dual_answers),
    "DualKriging from blocks": (lambda: gstl.DualKriging([DATA, BLOCKS], NESTED, constraint=SIMPLE), dual_answers),
    "GlobalKriging": (lambda: gstl.GlobalKriging(DRIFTING, NESTED, constraint=TREND), global_answers),
    "KrigingRegressor": (
        lambda: KrigingRegressor(search=SEARCH).fit(DATA.coords, DATA.values),
        lambda fitted: [fitted.predict(OTHER.coords, return_std=True), covariances(fitted.covariance_)],
    ),
}

WITH_A_GAP = np.where(FIELD > 0.95, np.nan, FIELD)
FAR_AWAY = gstl.Grid((7, 5), (500000.125, 4200000.375), 0.001)
TURNED = gstl.Grid((7, 5, 1), (1, 2, 3), (6, 8, 2), angles=(20, 10))
POINTS = gstl.PointSet(GRID.locations(), WITH_A_GAP.ravel())

# The arguments of each writer, by the name of its file.
GRID_FILES = {
    "grid.out": ({"a": WITH_A_GAP, "b": -FIELD}, FAR_AWAY),
    "realizations.out": ({"a": np.stack([FIELD, WITH_A_GAP])[..., None]}, TURNED),
    "gslib-text.tif": ({"a": WITH_A_GAP}, GRID),  # any suffix that named no format gave GSLIB's
    "grid.sgems": ({"a": WITH_A_GAP, "b": -FIELD}, GRID),
    "grid.asc": ({"value": WITH_A_GAP}, FAR_AWAY),
}
POINT_FILES = dict.fromkeys(["points.csv", "points.dat", "gslib-text.xlsx"], POINTS)
MESH_FILES = {
    "vertices.vtu": ({"a b": np.array([1, 2, np.nan, 4])}, MESH),
    "vertices.vtk": ({"a b": np.array([1, 2, np.nan, 4])}, MESH),
    "cells.vtu": ({"a": np.array([0.1, 0.2])}, MESH.cell_centers()),
    "cells.vtk": ({"a": np.array([0.1, 0.2])}, MESH.cell_centers()),
}
