"""A valid call of every public function and class, for tests to spoil."""

import numpy as np
import oracle
import shapely

import gstl

DATA, GRID = gstl.PointSet(*oracle.sample(12, extent=9)), gstl.Grid((4, 3), spacing=3)
NESTED, SEARCH, OK = gstl.Nugget(0.1) + gstl.Spherical(0.9, 30), gstl.Search(4), gstl.OKConstraint()
C0 = [[1, 0.5], [0.5, 1]]
LMC = gstl.LMC([(0.1 * np.array(C0), gstl.Nugget(1)), (0.9 * np.array(C0), gstl.Spherical(1, 30))])
CDF, NORMAL, CUTS = gstl.ContinuousCdf([0, 1], [0.3, 0.7], -5, 5), gstl.GaussianCdf(), [0, 3, 6, 9]
LAGS, WINDOW, ZEROS = gstl.variogram(DATA, CUTS), gstl.Window((3, 3)), np.zeros((4, 3))
EMPTY = np.full((4, 3), np.nan)
FACIES, HALVES, DISC = gstl.PointSet([[0, 0], [9, 6]], [0, 1]), [0.5, 0.5], gstl.Ellipsoid((2, 2))
RNG = np.random.default_rng(0)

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
    "Mesh": {"points": [[0, 0], [1, 0], [0, 1]], "cells": [[0, 1, 2]]},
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
    "NonStationary": {"covariance": gstl.Gaussian(1, 1), "first": 0},
    "MaxPerHole": {"search": SEARCH, "holes": [1, 2], "limit": 1},
    "MaxPerOctant": {"search": SEARCH, "limit": 1},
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
    "cross_validate": {"data": DATA, "covariance": NESTED, "folds": 3},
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
}

NUMBERS = [0.0, 1.0, -1.0, 0.5, 3.0, 1e-320, 1e-99, 1e9, 9e99, -9e99, 1.7e308, np.nan, np.inf]
SPOILERS = [
    *[None, "text", "", object(), {}, {"a": 1}, 1j, True, gstl.Search],
    *[0, 1, -1, 0.5, 2**40, 10**30, 1e300, -1e300, 1e-320, np.nan, np.inf],
    *[[], [[]], [1], [np.nan], [None], ["a"], [[1, 2], [3]], [1e300, -1e300], [2**40, 2**40], [np.inf, 1]],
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
