"""A valid call of every public function, class and method, for tests to spoil."""

import numpy as np
import oracle
import pandas as pd
import shapely

import gstl
from gstl.sklearn import KrigingRegressor

DATA, GRID = gstl.PointSet(*oracle.sample(12, extent=9)), gstl.Grid((4, 3), spacing=3)
NESTED, SEARCH, OK = gstl.Nugget(0.1) + gstl.Spherical(0.9, 30), gstl.Search(4), gstl.OKConstraint()
C0 = [[1, 0.5], [0.5, 1]]
LMC = gstl.LMC([(0.1 * np.array(C0), gstl.Nugget(1)), (0.9 * np.array(C0), gstl.Spherical(1, 30))])
CDF, NORMAL, CUTS = gstl.ContinuousCdf([0, 1], [0.3, 0.7], -5, 5), gstl.GaussianCdf(), [0, 3, 6, 9]
LAGS, WINDOW, ZEROS = gstl.variogram(DATA, CUTS), gstl.Window((3, 3)), np.zeros((4, 3))
EMPTY = np.full((4, 3), np.nan)
FACIES, HALVES, DISC = gstl.PointSet([[0, 0], [9, 6]], [0, 1]), [0.5, 0.5], gstl.Ellipsoid((2, 2))
COUNTS = gstl.PointSet(DATA.coords, np.arange(12) % 5)
RNG = np.random.default_rng(0)
COLLARS = pd.DataFrame({"hole": ["a"], "x": 0, "y": 0, "z": 0})
ASSAYS = pd.DataFrame({"hole": "a", "from": [0, 1, 3], "to": [1, 3, 4], "v": [1.0, 2, 4]})
TABLE, SIDES = np.exp(DATA.coords / 9), np.arange(12) // 6
TETRA = gstl.Mesh(9 * np.eye(4, 3), [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]])
HOLES, SOLID, BLOCKS = gstl.DrillHoles(COLLARS, down=90), gstl.Solid(TETRA), gstl.Grid((2, 2, 2), 1, 3)

KRIGE = {"data": DATA, "targets": GRID, "covariance": NESTED}
RANDOM = {"realizations": 2, "seed": 0}
STRUCTURE = {"sill": 1, "range": (9, 3), "angles": 30}
LOOP = {"domain": GRID, "values": EMPTY, "estimator": gstl.GaussianEstimator(NESTED), "marginal": NORMAL}
FIELDS = {"fields": ZEROS, "domain": GRID}
WEIGHTS = {"center": (1, 2), "constraint": OK}

CALLS = {
    **dict.fromkeys(["Spherical", "Exponential", "Gaussian", "Cubic", "HoleEffect", "Cosine"], STRUCTURE),
    **dict.fromkeys(["Power", "Generalized"], STRUCTURE | {"exponent": 1}),
    **{name: {"data": DATA, "covariance": NESTED} for name in ["DualKriging", "GlobalKriging"]},
    **dict.fromkeys(["to_dataframe", "to_xarray", "to_raster", "to_meshio"], FIELDS),
    **{name: {} for name in ["SKConstraint", "OKConstraint", "KTConstraint", "GaussianCdf", "QuantileSampler"]},
    **{name: {} for name in ["MultigridPath", "HyperbolicInterpolator", "Search"]},
    "Nugget": {"sill": 1},
    "Matern": STRUCTURE | {"nu": 0.5},
    "LMC": {"structures": [(C0, gstl.Nugget(1))]},
    "MM1": {"primary_covariance": NESTED, "c0": C0},
    "MM2": {"covariances": [NESTED, NESTED], "c0": C0},
    "StandardizedConstraint": {"means": [0, 1]},
    "DriftConstraint": {"listed": [gstl.Monomial()]},
    "PointSet": {"coords": DATA.coords, "values": DATA.values},
    "Grid": {"shape": (4, 3)},
    "Polygons": {"geometries": [shapely.box(0, 0, 2, 1)]},
    "Block": {"size": 1},
    "Cells": {"domain": GRID},
    "Segments": {"starts": [[0, 0], [1, 5]], "ends": [[9, 2], [4, 0]]},
    "Derivatives": {"coords": [[0, 0], [1, 5]], "directions": [[1, 0], [1, 2]]},
    "Combinations": {"matrix": np.eye(2, 12) - np.eye(2, 12, 5), "domain": GRID},
    "Observations": {"support": GRID, "values": ZEROS + 1},
    "RandomField": {"targets": GRID, "covariance": NESTED},
    "Mesh": {"points": [[0, 0], [1, 0], [0, 1]], "cells": [[0, 1, 2]]},
    "MeshMatern": {"mesh": gstl.Mesh.covering(GRID, 3), "nu": 1} | STRUCTURE,
    "Markov": {"domain": GRID},
    "Precision": {"domain": [[0, 0], [1, 1]], "matrix": [[2, -1], [-1, 2]]},
    "CurvilinearGrid": {"coords": GRID.locations().reshape(4, 3, 2)},
    "LonLatGrid": {"lon": [0, 1], "lat": [0, 1]},
    "on_sphere": {"lonlat": [[0, 1]]},
    "Conditioning": {"targets": GRID, "data": DATA},
    "AllData": {"max_points": 3},
    "Window": {"shape": (3, 3)},
    "TwoPartSearch": {"data": SEARCH, "nodes": SEARCH},
    "Faults": {"facets": [[[0, 0], [1, 1]]]},
    "Filtered": {"search": SEARCH, "keep": gstl.Faults([[[0, 0], [1, 1]]])},
    "SameZone": {"search": SEARCH, "attribute": 0},
    "GraphSearch": {"nodes": [0, 1, 2], "max_points": 2, "radius": 5, "adjacency": [[0, 1]], "min_points": 1},
    "WithAttributes": {"domain": GRID, "attributes": ZEROS},
    "AnisotropicDistance": {"range": (9, 3), "angles": 30},
    "OnAxes": {"covariance": NESTED, "axes": (0, 1)},
    "NonStationary": {"covariance": gstl.Gaussian(1, 1), "first_attribute": 0},
    "MaxPerHole": {"search": SEARCH, "holes": [1, 2], "limit": 1},
    "MaxPerOctant": {"search": SEARCH, "limit": 1},
    "Passes": {"searches": [SEARCH]},
    "find_passes": {"data": DATA, "targets": GRID, "search": gstl.Passes([SEARCH])},
    "by_zone": KRIGE | {"method": gstl.krige, "zones": SIDES.reshape(4, 3)},
    "DrillHoles": {"collars": COLLARS, "down": 90},
    "Solid": {"shape": TETRA},
    "PPMT": {"table": TABLE, "seed": 0, "iterations": 2},
    "MAF": {"table": TABLE, "coords": DATA.coords},
    "LogRatio": {"table": TABLE},
    "Chain": {"steps": [gstl.LogRatio(TABLE)]},
    "cap": {"values": TABLE[:, 0], "limit": 2},
    "grade_tonnage": {"values": TABLE[:, 0], "cutoffs": [0, 2]},
    "swath": {"values": ZEROS + 1, "targets": GRID, "data": DATA},
    "contact": {"data": DATA, "zones": SIDES, "between": (0, 1), "width": 1},
    "write_blocks": {"path": "blocks.csv", "fields": np.ones((2, 2, 2)), "grid": BLOCKS},
    "assign_to_nodes": {"data": DATA, "grid": GRID},
    "parse_model": {"text": "Nugget(1)"},
    "RevisitingPath": {"passes": 2},
    "PowerInterpolator": {"exponent": 2},
    "CategoricalCdf": {"categories": [0, 1], "proportions": [0.5, 0.5]},
    "ContinuousCdf": {"thresholds": [0, 1], "probabilities": [0.3, 0.7]},
    "NormalScore": {"values": DATA.values},
    "build_cdf": {"values": DATA.values, "thresholds": 3},
    "cdf_transform": {"values": DATA.values, "source": CDF, "target": NORMAL},
    "GaussianEstimator": {"covariance": NESTED},
    "CoGaussianEstimator": {"covariance_set": LMC},
    "IndicatorEstimator": {"covariances": NESTED, "marginal": CDF},
    "SearchTree": {"training_image": np.eye(5), "window": WINDOW},
    "kriging_weights": WEIGHTS | {"neighbors": DATA, "covariance": NESTED},
    "cokriging_weights": WEIGHTS | {"neighborhoods": [DATA, DATA], "covariance_set": LMC},
    "linear_combination": {"weights": np.ones(12), "neighbors": DATA},
    "multi_linear_combination": {"weights": np.ones(12), "neighborhoods": [DATA]},
    "krige": KRIGE | {"search": SEARCH},
    "local_weights": KRIGE | {"search": SEARCH},
    "find_neighbors": {"data": DATA, "search": SEARCH},
    "map_neighborhoods": {
        "function": lambda site, neighbors: len(neighbors),
        "data": DATA,
        "targets": GRID,
        "search": SEARCH,
    },
    "krige_trend": KRIGE | {"constraint": OK},
    "cokrige": {"data": [DATA, DATA], "targets": GRID, "covariance_set": LMC},
    "kriging_system": {"data": DATA, "target": (1, 2), "covariance": NESTED},
    "krige_indicator": {"data": DATA, "targets": GRID, "covariances": NESTED, "marginal": CDF},
    "cross_validate": {"data": DATA, "covariance": NESTED, "folds": 3, "seed": 0},
    "sequential_simulation": LOOP | {"path": np.arange(12), "neighborhood": WINDOW, "rng": RNG},
    "sequential_cosimulation": {
        "domain": GRID,
        "values": [EMPTY, ZEROS],
        "path": np.arange(12),
        "neighborhoods": [WINDOW],
        "estimator": gstl.CoGaussianEstimator(LMC),
        "marginals": [NORMAL],
        "rng": RNG,
    },
    "pfield_simulation": LOOP | {"pfield": ZEROS + 0.5, "neighborhood": WINDOW},
    "simulate": {"data": DATA, "targets": GRID, "estimator": LOOP["estimator"], "marginal": NORMAL} | RANDOM,
    "simulate_gaussian": KRIGE | RANDOM,
    "simulate_pfield": KRIGE | RANDOM,
    "simulate_joint": {"data": [DATA, None], "targets": GRID, "covariance_set": LMC} | RANDOM,
    "simulate_indicator": {"data": DATA, "targets": GRID, "covariances": NESTED, "marginal": CDF} | RANDOM,
    "simulate_snesim": {"data": None, "grid": GRID, "training_image": np.eye(5)} | RANDOM,
    "simulate_spectral": KRIGE | RANDOM,
    "simulate_plurigaussian": {"data": FACIES, "targets": GRID, "covariances": NESTED, "proportions": HALVES} | RANDOM,
    "simulate_direct_sampling": {"data": FACIES, "grid": GRID, "training_image": np.eye(5)} | RANDOM,
    "simulate_boolean": {"data": FACIES, "targets": GRID, "shapes": DISC, "proportions": 0.5} | RANDOM,
    "simulate_annealing": {
        "data": None,
        "grid": GRID,
        "objectives": gstl.HistogramObjective(NORMAL, 2),
        "marginal": NORMAL,
    }
    | RANDOM,
    "check_realizations": {"realizations": [ZEROS + 0.5], "targets": GRID, "data": DATA, "covariance": NESTED},
    "update_ensemble": {
        "fields": DATA.values.reshape(4, 3),
        "predicted": DATA.coords[:4],
        "observed": [4, 5],
        "error_variance": 0.5,
        "seed": 0,
    },
    "despike": {"data": FACIES},
    "SoftData": {"coords": [[1, 2]], "probabilities": [HALVES]},
    "UnionSearch": {"searches": [SEARCH, SEARCH]},
    "NestedRule": {"layout": [0, [1, 2]]},
    "ContinuousDistance": {"scale": 1},
    "Ellipsoid": {"radii": (3, 2), "angles": 30},
    "Channel": {"width": 2, "length": 9, "amplitude": 1, "wavelength": 5},
    "VariogramObjective": {"covariance": NESTED, "grid": GRID},
    "HistogramObjective": {"marginal": NORMAL},
    "TabulatedInterpolator": {"values": DATA.values},
    "gaussian_field": {"grid": GRID, "covariance": NESTED} | RANDOM,
    "variogram": {"data": DATA, "lag_edges": CUTS, "azimuth": 30},
    "fit_variogram": {"variograms": LAGS, "covariance": gstl.Nugget(1)},
    "fit_lmc": {"variograms": [[LAGS]], "covariance": gstl.Nugget(1)},
    "variogram_map": {"data": DATA, "spacing": 2, "lags": 2},
    "Likelihood": {"data": DATA, "neighbors": 4},
    "auto_krige": {"data": DATA, "targets": GRID},
    "krige_transformed": KRIGE | {"transform": "normal_score"},
    "krige_latent": KRIGE | {"data": COUNTS, "family": gstl.Poisson()},
    "Poisson": {"exposure": [1, 2]},
    "Binomial": {"trials": [1, 2]},
    "StudentT": {"scale": 1, "df": 4},
    "score": {"prediction": gstl.krige(**KRIGE), "observed": ZEROS},
    "spatial_folds": {"data": DATA, "size": 3, "folds": 2, "seed": 0},
    "krige_factorial": KRIGE | {"keep": 1},
    "KnownTrend": {"intercept": 1, "slopes": [1, 2]},
    "write_model": {"path": "model.json", "model": NESTED},
    "read_model": {"path": "model.json"},
    "decluster": {"data": DATA, "sizes": [1, 3]},
    "summarize": {"realizations": np.ones((3, 2))},
    "from_dataframe": {"frame": gstl.to_dataframe(DATA), "value": "value", "coords": ["x", "y"]},
    "write_points": {"path": "points.csv"} | FIELDS,
    "write_grid": {"path": "grid.out", "fields": ZEROS, "grid": GRID},
    "write_mesh": {"path": "mesh.vtu"} | FIELDS,
    "read_points": {"path": "points.csv", "coords": ["x", "y"], "value": "value"},
    "read_grid": {"path": "grid.out"},
    "read_mesh": {"path": "mesh.vtu"},
    "ClippedHyperbolicInterpolator": {},
    "distance": {"a": (0, 1), "b": (3, 5)},
    "lag": {"a": (0, 1), "b": (3, 5)},
    "exp": {"x": 1},
    "parameter": {"default": 1.0},
    "Structure": {"sill": 1, "range": 10},
    "covariance_matrix": {"covariance": NESTED, "a": DATA.coords},
    "model": {"cls": type("Empty", (), {})},
    "workspace": {"neighborhood": gstl.AllData(3)},
    "each_realization": {"simulate": lambda **options: gstl.gaussian_field(GRID, NESTED, **options)} | RANDOM,
    "precompile": {"covariances": [], "dimensions": [2]},
}

MESH, LAYERS = gstl.Mesh(**CALLS["Mesh"]), {"x": [0, 1], "y": [0, 1], "bottom": 0, "top": 1, "layers": 2}
SYSTEM, LIKELIHOOD = gstl.kriging_system(**CALLS["kriging_system"]), gstl.Likelihood(DATA, neighbors=None)
DUAL, GLOBAL, SCORES = gstl.DualKriging(DATA, NESTED), gstl.GlobalKriging(DATA, NESTED), gstl.NormalScore(DATA)
BY_CLASS, BY_SCORE = (
    gstl.krige_indicator(**CALLS["krige_indicator"]),
    gstl.krige_transformed(**CALLS["krige_transformed"]),
)
FIELD, LATENT = gstl.RandomField(GRID, NESTED), gstl.krige_latent(**CALLS["krige_latent"])
SCORED, WILD = gstl.score(**CALLS["score"]), gstl.Likelihood(DATA, family=gstl.StudentT(), neighbors=None)
CHECKED = gstl.check_realizations(**CALLS["check_realizations"])


def kriged_from(neighbors):
    return gstl.linear_combination(gstl.kriging_weights((0, 0), neighbors, NESTED, OK).weights, neighbors)


def fitted_regressor(covariance=None, constraint=None, search=None, error_variance=0.0, drift_columns=0, threads=None):
    """scikit-learn has arguments checked by `fit`."""
    options = {name: value for name, value in locals().items() if value is not None}
    return KrigingRegressor(**options).fit(DATA.coords, DATA.values)


# Methods, and what the other modules hold: the callable, and its arguments.
OTHER_CALLS = {
    # Plain records, which are checked where they are used.
    "Datum": (
        lambda location, value: kriged_from([gstl.Datum(location, value)]),
        {"location": (1, 2), "value": 3},
    ),
    "Subset": (
        lambda data, indices: gstl.linear_combination(np.ones(12), gstl.Subset(data, indices)),
        {"data": DATA, "indices": [1, 2]},
    ),
    "External": (lambda column, variable=None: gstl.DriftConstraint([gstl.External(column, variable)]), {"column": 0}),
    "Monomial": (
        lambda powers, variable=None: gstl.DriftConstraint([gstl.Monomial(powers, variable)]),
        {"powers": (1, 0)},
    ),
    "RectilinearGrid": (
        lambda x, y, active=None, crs=None: gstl.RectilinearGrid(x, y, active=active, crs=crs),
        {"x": CUTS, "y": CUTS[:3]},
    ),
    "Block.offsets": (gstl.Block(1).offsets, {"dim": 2}),
    "Combinations.on_grid": (gstl.Combinations.on_grid, {"support": gstl.Segments([[0, 0]], [[9, 2]]), "grid": GRID}),
    "CurvilinearGrid.between": (gstl.CurvilinearGrid.between, LAYERS),
    "CurvilinearGrid.unfold": (gstl.CurvilinearGrid.between(**LAYERS).unfold, {"coords": [[0.5, 0.5, 0.5]]}),
    "DualKriging.predict": (DUAL.predict, {"targets": GRID}),
    "DualKriging.trend": (DUAL.trend, {"targets": GRID}),
    "GlobalKriging.krige": (GLOBAL.krige, {"targets": GRID}),
    "GlobalKriging.weights": (GLOBAL.weights, {"targets": GRID}),
    "Chain.fitted": (gstl.Chain.fitted, {"table": TABLE, "steps": [gstl.LogRatio, gstl.NormalScore]}),
    "DrillHoles.composite": (HOLES.composite, {"intervals": ASSAYS, "length": 2}),
    "DrillHoles.locate": (HOLES.locate, {"holes": "a", "depths": [1]}),
    "DrillHoles.samples": (HOLES.samples, {"intervals": ASSAYS}),
    "DrillHoles.variogram": (HOLES.variogram, {"intervals": ASSAYS, "values": "v"}),
    **{
        f"{type(own).__name__}.{name}": (getattr(own, name), {argument: TABLE})
        for own in (gstl.PPMT(TABLE, seed=0), gstl.LogRatio(TABLE), gstl.Chain([gstl.LogRatio(TABLE)]))
        for name, argument in (("transform", "values"), ("inverse", "scores"))
    },
    "Mesh.contains": (TETRA.contains, {"coords": BLOCKS}),
    "Solid.above": (gstl.Solid.above, {"surface": GRID, "heights": ZEROS}),
    "Solid.below": (gstl.Solid.below, {"surface": GRID, "heights": ZEROS}),
    "Solid.contains": (SOLID.contains, {"coords": BLOCKS}),
    "Solid.shares": ((SOLID & TETRA).shares, {"blocks": BLOCKS}),
    "plot.contact": (gstl.plot.contact, {"result": gstl.contact(**CALLS["contact"])}),
    "plot.grade_tonnage": (gstl.plot.grade_tonnage, {"curves": gstl.grade_tonnage(**CALLS["grade_tonnage"])}),
    "plot.swath": (gstl.plot.swath, {"result": gstl.swath(**CALLS["swath"])}),
    "Grid.covering": (gstl.Grid.covering, {"area": DATA, "spacing": 3}),
    "Grid.from_raster": (gstl.Grid.from_raster, {"raster": gstl.to_raster(ZEROS, GRID)}),
    "Grid.locations": (GRID.locations, {"indices": [1]}),
    "Grid.nearest": (GRID.nearest, {"coords": [[1, 2]]}),
    "IndicatorResult.prob": (BY_CLASS.prob, {"z": 0.5}),
    "IndicatorResult.quantile": (BY_CLASS.quantile, {"p": 0.5}),
    "TransformedResult.prob": (BY_SCORE.prob, {"z": 0.5}),
    "TransformedResult.quantile": (BY_SCORE.quantile, {"p": 0.5}),
    "KnownTrend.regression": (
        gstl.KnownTrend.regression,
        {"data": gstl.PointSet(DATA.coords, DATA.values, drift=np.arange(12))},
    ),
    "KrigingSystem.solve": (SYSTEM.solve, {}),
    "KrigingSystem.to_latex": (SYSTEM.to_latex, {}),
    "KrigingSystem.to_text": (SYSTEM.to_text, {}),
    "KrigingSystem.without": (lambda position: SYSTEM.without(position), {"position": 0}),
    "LMC.from_matrix": (gstl.LMC.from_matrix, {"covariances": [[NESTED]]}),
    "Likelihood.__call__": (LIKELIHOOD, {"covariance": NESTED}),
    "Likelihood.aic": (LIKELIHOOD.aic, {"covariance": NESTED}),
    "Likelihood.fit": (LIKELIHOOD.fit, {"start": gstl.Nugget(1)}),
    "Likelihood.fit_with_family": (WILD.fit_with_family, {"start": NESTED, "fixed": ["sill", "range", "df"]}),
    "LatentResult.exceedance": (LATENT.exceedance, {"z": 0.5}),
    "LatentResult.measured": (LATENT.measured, {"family": gstl.Poisson(2)}),
    "LatentResult.prob": (LATENT.prob, {"z": 0.5}),
    "LatentResult.quantile": (LATENT.quantile, {"p": 0.5}),
    "LatentResult.sample": (LATENT.sample, RANDOM),
    "Scores.brier": (SCORED.brier, {"threshold": 0.5}),
    "Scores.coverage": (SCORED.coverage, {"p": 0.5}),
    "Likelihood.standard_errors": (LIKELIHOOD.standard_errors, {"covariance": NESTED}),
    "LocalWeights.apply": (gstl.local_weights(**CALLS["local_weights"]).apply, {"values": DATA.values}),
    "Mesh.cell_centers": (MESH.cell_centers, {}),
    "Mesh.covering": (gstl.Mesh.covering, {"area": [[0, 0], [3, 0], [0, 3]], "spacing": 1}),
    "Mesh.from_meshio": (gstl.Mesh.from_meshio, {"mesh": gstl.to_meshio([0, 0, 0], MESH)}),
    "Mesh.locate": (MESH.locate, {"coords": [[0.2, 0.2]]}),
    "Nestable.variogram": (NESTED.variogram, {"lags": [1, 2]}),
    "NonStationary.attributes": (gstl.NonStationary.attributes, {"ranges": [2, 1]}),
    "NormalScore.from_table": (gstl.NormalScore.from_table, {"values": [1, 2], "scores": [-1, 1]}),
    "NormalScore.inverse": (SCORES.inverse, {"scores": [0.5]}),
    "NormalScore.transform": (SCORES.transform, {"values": [0.5]}),
    "PointSet.to_crs": (gstl.PointSet(DATA.coords, DATA.values, crs=28992).to_crs, {"crs": 32631}),
    "RandomField.adjoint": (FIELD.adjoint, {"fields": ZEROS + 1}),
    "RandomField.condition": (FIELD.condition, {"data": DATA}),
    "RandomField.from_noise": (FIELD.from_noise, {"noise": np.ones(12)}),
    "RandomField.sample": (FIELD.sample, RANDOM),
    "Search.over": (SEARCH.over, {"domain": DATA}),
    "Variogram.expected": (LAGS.expected, {"covariance": NESTED}),
    "dask.krige": (gstl.dask.krige, CALLS["krige"]),
    "dask.cokrige": (gstl.dask.cokrige, CALLS["cokrige"]),
    "dask.simulate": (gstl.dask.simulate, {"method": gstl.gaussian_field, "grid": GRID, "covariance": NESTED} | RANDOM),
    "plot.accuracy": (gstl.plot.accuracy, {"scores": SCORED}),
    "plot.check": (gstl.plot.check, {"result": CHECKED}),
    "plot.cross_validation": (gstl.plot.cross_validation, {"result": gstl.cross_validate(DATA, NESTED)}),
    "plot.field": (gstl.plot.field, {"values": ZEROS, "domain": GRID}),
    "plot.points": (gstl.plot.points, {"data": DATA}),
    "plot.realizations": (gstl.plot.realizations, {"fields": [ZEROS], "domain": GRID}),
    "plot.variogram": (gstl.plot.variogram, {"experimental": LAGS}),
    "sklearn.KrigingRegressor": (fitted_regressor, {"covariance": NESTED}),
    "testing.check": (gstl.testing.check, {"model": gstl.OrderedPath(), "concept": gstl.Path}),
}

NUMBERS = [0.0, 1.0, -1.0, 0.5, 3.0, 1e-320, 1e-99, 1e9, 9e99, -9e99, 1.7e308, np.nan, np.inf]
NONSENSE = ["text", object(), {"a": 1}, 1j, gstl.Search, ["a"], [[1, 2], [3]]]  # for nearly every argument
SPOILERS = [
    *NONSENSE,
    *[None, "", {}, True],
    *[0, 1, -1, 0.5, 2**40, 10**30, 1e300, -1e300, 1e-320, np.nan, np.inf],
    *[[], [[]], [1], [np.nan], [None], [1e300, -1e300], [2**40, 2**40], [np.inf, 1]],
    *[
        np.zeros((0, 2)),
        np.zeros((2, 2)),
        np.ones((2, 2, 2)),
        EMPTY,
        ZEROS + np.inf,
        ZEROS + 1e300,
        np.ma.masked_all(2),
    ],
    gstl.PointSet(np.zeros((0, 2)), []),
    gstl.PointSet([[0, 0]], [1]),
    gstl.PointSet([[0, 0], [1, 1]], [np.nan, np.nan]),
    gstl.PointSet([[0, 0], [0, 0]], [1, 2]),
    gstl.PointSet([[0, 0], [1e-200, 0], [1e99, -1e99]], [1e99, -1e99, 1]),
    gstl.Grid((1, 1)),
    gstl.Grid((10**7, 10**7)),
    gstl.Grid((2, 2), spacing=1e99),
    gstl.Grid((4, 3), active=np.zeros((4, 3), bool)),
    gstl.Nugget(0) + gstl.Spherical(0, 1),
    gstl.Nugget(1e300) + gstl.Spherical(1e300, 1e-100),
    gstl.Search(3, 1e-100),
]
