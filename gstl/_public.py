"""The names in the `gstl` namespace."""

from gstl import _moved, dask, datasets, plot, testing
from gstl.algorithms.kriging.weights import (
    cokriging_weights,
    kriging_weights,
    linear_combination,
    multi_linear_combination,
)
from gstl.algorithms.search.neighborhoods import workspace
from gstl.algorithms.simulation.realization import (
    Realization,
    pfield_simulation,
    sequential_cosimulation,
    sequential_simulation,
)
from gstl.algorithms.simulation.sequential import RandomSampler
from gstl.algorithms.simulation.transform import cdf_transform
from gstl.algorithms.status import Status
from gstl.calls.warnings import EstimationWarning, FitWarning
from gstl.concepts import (
    Cdf,
    CdfEstimator,
    Covariance,
    CovarianceSet,
    Datum,
    Domain,
    Filter,
    GeoValue,
    GeoValues,
    GridNode,
    Interpolator,
    KrigingCdfEstimator,
    KrigingConstraint,
    KrigingWeights,
    Location,
    MultiCdfEstimator,
    Neighborhood,
    NonParametricCdf,
    Objective,
    ObjectShape,
    Path,
    Sampler,
    SearchStrategy,
    Site,
    Solver,
    SpectralCovariance,
    TruncationRule,
    Usable,
    ValueDistance,
)
from gstl.io.expressions import parse_model
from gstl.io.frames import from_dataframe, to_dataframe
from gstl.io.grids.reading import read_grid
from gstl.io.labelled import to_raster, to_xarray
from gstl.io.meshes.files import read_mesh, to_meshio, write_mesh
from gstl.io.missing import MissingValueWarning
from gstl.io.models import read_model, write_model
from gstl.io.paths import FileFormatError
from gstl.io.points.reading import read_points
from gstl.io.writers import write_grid, write_points
from gstl.jit import InterpretedWarning, SlowCodeWarning, exp, model, parameter
from gstl.models.cdfs import (
    CategoricalCdf,
    ClippedHyperbolicInterpolator,
    ContinuousCdf,
    GaussianCdf,
    HyperbolicInterpolator,
    LinearInterpolator,
    NormalScore,
    PowerInterpolator,
    TabulatedInterpolator,
    build_cdf,
)
from gstl.models.constraints import (
    DriftConstraint,
    External,
    KnownTrend,
    KTConstraint,
    Monomial,
    OKConstraint,
    SKConstraint,
    StandardizedConstraint,
)
from gstl.models.covariance import (
    LMC,
    MM1,
    MM2,
    Cosine,
    Cubic,
    Exponential,
    Gaussian,
    Generalized,
    HoleEffect,
    Matern,
    NonStationary,
    Nugget,
    OnAxes,
    Power,
    Spherical,
)
from gstl.models.covariance.algebra import Nestable
from gstl.models.covariance.lags import AnisotropicDistance, distance, lag
from gstl.models.covariance.structure import Structure
from gstl.models.distances import CategoricalDistance, ContinuousDistance
from gstl.models.domains import (
    Block,
    CellCenters,
    Conditioning,
    CurvilinearGrid,
    Grid,
    LonLatGrid,
    Mesh,
    PointSet,
    RectilinearGrid,
    SoftData,
    Subset,
    WithAttributes,
    on_sphere,
)
from gstl.models.domains.polygons import Polygons
from gstl.models.estimators import CoGaussianEstimator, GaussianEstimator, IndicatorEstimator, SearchTree
from gstl.models.neighborhoods import (
    AllData,
    Faults,
    Filtered,
    GraphSearch,
    MaxPerHole,
    MaxPerOctant,
    SameZone,
    Search,
    TwoPartSearch,
    UnionSearch,
    Window,
)
from gstl.models.objectives import HistogramObjective, VariogramObjective
from gstl.models.paths import MultigridPath, OrderedPath, RandomPath, RevisitingPath
from gstl.models.rules import NestedRule, OrderedRule
from gstl.models.samplers import QuantileSampler
from gstl.models.shapes import Channel, Ellipsoid
from gstl.models.solvers import CholeskySolver, LapackSolver, PivotingSolver
from gstl.workflows.analysis.checking import check_realizations
from gstl.workflows.analysis.comparison import CheckedStatistic, RealizationCheck
from gstl.workflows.analysis.declustering import Declustering, decluster
from gstl.workflows.analysis.despiking import despike
from gstl.workflows.analysis.fitting import fit_lmc, fit_variogram
from gstl.workflows.analysis.likelihood import Likelihood
from gstl.workflows.analysis.summary import Summary, summarize
from gstl.workflows.analysis.validation import CrossValidation, cross_validate
from gstl.workflows.analysis.variogram import Variogram, variogram
from gstl.workflows.analysis.variogram_map import VariogramMap, variogram_map
from gstl.workflows.kriging.automatic import AutoKrigingResult, auto_krige
from gstl.workflows.kriging.cokriging import cokrige
from gstl.workflows.kriging.dual import DualKriging, GlobalKriging
from gstl.workflows.kriging.factorial import krige_factorial
from gstl.workflows.kriging.indicator import IndicatorResult, krige_indicator
from gstl.workflows.kriging.labelled_system import KrigingSystem, kriging_system
from gstl.workflows.kriging.matrix import covariance_matrix
from gstl.workflows.kriging.neighborhoods import find_neighbors, map_neighborhoods
from gstl.workflows.kriging.results import KrigingResult, TrendResult
from gstl.workflows.kriging.transformed import TransformedResult, krige_transformed
from gstl.workflows.kriging.univariate import krige, krige_trend
from gstl.workflows.kriging.weights import LocalWeights, local_weights
from gstl.workflows.precompile import precompile
from gstl.workflows.simulation.annealing import simulate_annealing
from gstl.workflows.simulation.assignment import assign_to_nodes
from gstl.workflows.simulation.boolean import simulate_boolean
from gstl.workflows.simulation.direct_sampling import simulate_direct_sampling
from gstl.workflows.simulation.fft import gaussian_field
from gstl.workflows.simulation.gaussian import simulate_gaussian, simulate_joint
from gstl.workflows.simulation.indicator import simulate_indicator
from gstl.workflows.simulation.pfield import simulate_pfield
from gstl.workflows.simulation.plurigaussian import simulate_plurigaussian
from gstl.workflows.simulation.sequential import simulate
from gstl.workflows.simulation.snesim import simulate_snesim
from gstl.workflows.simulation.spectral import simulate_spectral
from gstl.workflows.simulation.streaming import each_realization

_moved.keep_old_names()

__all__ = [
    "LMC",
    "MM1",
    "MM2",
    "AllData",
    "AnisotropicDistance",
    "AutoKrigingResult",
    "Block",
    "CategoricalCdf",
    "CategoricalDistance",
    "Cdf",
    "CdfEstimator",
    "CellCenters",
    "Channel",
    "CheckedStatistic",
    "CholeskySolver",
    "ClippedHyperbolicInterpolator",
    "CoGaussianEstimator",
    "Conditioning",
    "ContinuousCdf",
    "ContinuousDistance",
    "Cosine",
    "Covariance",
    "CovarianceSet",
    "CrossValidation",
    "Cubic",
    "CurvilinearGrid",
    "Datum",
    "Declustering",
    "Domain",
    "DriftConstraint",
    "DualKriging",
    "Ellipsoid",
    "EstimationWarning",
    "Exponential",
    "External",
    "Faults",
    "FileFormatError",
    "Filter",
    "Filtered",
    "FitWarning",
    "Gaussian",
    "GaussianCdf",
    "GaussianEstimator",
    "Generalized",
    "GeoValue",
    "GeoValues",
    "GlobalKriging",
    "GraphSearch",
    "Grid",
    "GridNode",
    "HistogramObjective",
    "HoleEffect",
    "HyperbolicInterpolator",
    "IndicatorEstimator",
    "IndicatorResult",
    "Interpolator",
    "InterpretedWarning",
    "KTConstraint",
    "KnownTrend",
    "KrigingCdfEstimator",
    "KrigingConstraint",
    "KrigingResult",
    "KrigingSystem",
    "KrigingWeights",
    "LapackSolver",
    "Likelihood",
    "LinearInterpolator",
    "LocalWeights",
    "Location",
    "LonLatGrid",
    "Matern",
    "MaxPerHole",
    "MaxPerOctant",
    "Mesh",
    "MissingValueWarning",
    "Monomial",
    "MultiCdfEstimator",
    "MultigridPath",
    "Neighborhood",
    "Nestable",
    "NestedRule",
    "NonParametricCdf",
    "NonStationary",
    "NormalScore",
    "Nugget",
    "OKConstraint",
    "ObjectShape",
    "Objective",
    "OnAxes",
    "OrderedPath",
    "OrderedRule",
    "Path",
    "PivotingSolver",
    "PointSet",
    "Polygons",
    "Power",
    "PowerInterpolator",
    "QuantileSampler",
    "RandomPath",
    "RandomSampler",
    "Realization",
    "RealizationCheck",
    "RectilinearGrid",
    "RevisitingPath",
    "SKConstraint",
    "SameZone",
    "Sampler",
    "Search",
    "SearchStrategy",
    "SearchTree",
    "Site",
    "SlowCodeWarning",
    "SoftData",
    "Solver",
    "SpectralCovariance",
    "Spherical",
    "StandardizedConstraint",
    "Status",
    "Structure",
    "Subset",
    "Summary",
    "TabulatedInterpolator",
    "TransformedResult",
    "TrendResult",
    "TruncationRule",
    "TwoPartSearch",
    "UnionSearch",
    "Usable",
    "ValueDistance",
    "Variogram",
    "VariogramMap",
    "VariogramObjective",
    "Window",
    "WithAttributes",
    "assign_to_nodes",
    "auto_krige",
    "build_cdf",
    "cdf_transform",
    "check_realizations",
    "cokrige",
    "cokriging_weights",
    "covariance_matrix",
    "cross_validate",
    "dask",
    "datasets",
    "decluster",
    "despike",
    "distance",
    "each_realization",
    "exp",
    "find_neighbors",
    "fit_lmc",
    "fit_variogram",
    "from_dataframe",
    "gaussian_field",
    "krige",
    "krige_factorial",
    "krige_indicator",
    "krige_transformed",
    "krige_trend",
    "kriging_system",
    "kriging_weights",
    "lag",
    "linear_combination",
    "local_weights",
    "map_neighborhoods",
    "model",
    "multi_linear_combination",
    "on_sphere",
    "parameter",
    "parse_model",
    "pfield_simulation",
    "plot",
    "precompile",
    "read_grid",
    "read_mesh",
    "read_model",
    "read_points",
    "sequential_cosimulation",
    "sequential_simulation",
    "simulate",
    "simulate_annealing",
    "simulate_boolean",
    "simulate_direct_sampling",
    "simulate_gaussian",
    "simulate_indicator",
    "simulate_joint",
    "simulate_pfield",
    "simulate_plurigaussian",
    "simulate_snesim",
    "simulate_spectral",
    "summarize",
    "testing",
    "to_dataframe",
    "to_meshio",
    "to_raster",
    "to_xarray",
    "variogram",
    "variogram_map",
    "workspace",
    "write_grid",
    "write_mesh",
    "write_model",
    "write_points",
]
