"""Generic geostatistics: kriging and simulation, written once against concepts and compiled with any model of them."""

from gstl import datasets
from gstl.algorithms.neighbors import workspace
from gstl.algorithms.simulation import Realization, pfield_simulation, sequential_cosimulation, sequential_simulation
from gstl.algorithms.status import Status
from gstl.algorithms.transform import cdf_transform
from gstl.algorithms.weights import (
    cokriging_weights,
    kriging_weights,
    linear_combination,
    multi_linear_combination,
)
from gstl.concepts import (
    Cdf,
    CdfEstimator,
    Covariance,
    CovarianceSet,
    Datum,
    Domain,
    GeoValue,
    GeoValues,
    Interpolator,
    KrigingCdfEstimator,
    KrigingConstraint,
    KrigingWeights,
    Location,
    MultiCdfEstimator,
    Neighborhood,
    NonParametricCdf,
    Path,
    Sampler,
    SearchStrategy,
    Site,
    Solver,
    Usable,
)
from gstl.jit import InterpretedWarning, exp, model
from gstl.models.cdfs import (
    CategoricalCdf,
    ContinuousCdf,
    GaussianCdf,
    HyperbolicInterpolator,
    LinearInterpolator,
    NormalScore,
    PowerInterpolator,
    build_cdf,
)
from gstl.models.constraints import (
    DriftConstraint,
    External,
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
    Cubic,
    Exponential,
    Gaussian,
    Generalized,
    HoleEffect,
    Matern,
    Nugget,
    Power,
    Spherical,
    distance,
)
from gstl.models.domains import Block, Conditioning, Grid, PointSet, Subset
from gstl.models.estimators import CoGaussianEstimator, GaussianEstimator, IndicatorEstimator, SearchTree
from gstl.models.neighborhoods import AllData, Search, TwoPartSearch, Window
from gstl.models.paths import MultigridPath, OrderedPath, RandomPath, RevisitingPath
from gstl.models.samplers import QuantileSampler, RandomSampler
from gstl.models.solvers import CholeskySolver, LapackSolver, PivotingSolver
from gstl.workflows.cokriging import cokrige
from gstl.workflows.dual import DualKriging, GlobalKriging
from gstl.workflows.indicator import IndicatorResult, krige_indicator
from gstl.workflows.kriging import krige, krige_trend
from gstl.workflows.labelled import KrigingSystem, kriging_system
from gstl.workflows.results import EstimationWarning, KrigingResult, TrendResult
from gstl.workflows.simulation.ensemble import each_realization
from gstl.workflows.simulation.field import gaussian_field
from gstl.workflows.simulation.gaussian import simulate_gaussian, simulate_joint
from gstl.workflows.simulation.general import simulate, simulate_indicator
from gstl.workflows.simulation.pfield import simulate_pfield
from gstl.workflows.simulation.snesim import simulate_snesim

__version__ = "0.1.0"

__all__ = [
    "LMC",
    "MM1",
    "MM2",
    "AllData",
    "Block",
    "CategoricalCdf",
    "Cdf",
    "CdfEstimator",
    "CholeskySolver",
    "CoGaussianEstimator",
    "Conditioning",
    "ContinuousCdf",
    "Covariance",
    "CovarianceSet",
    "Cubic",
    "Datum",
    "Domain",
    "DriftConstraint",
    "DualKriging",
    "EstimationWarning",
    "Exponential",
    "External",
    "Gaussian",
    "GaussianCdf",
    "GaussianEstimator",
    "Generalized",
    "GeoValue",
    "GeoValues",
    "GlobalKriging",
    "Grid",
    "HoleEffect",
    "HyperbolicInterpolator",
    "IndicatorEstimator",
    "IndicatorResult",
    "Interpolator",
    "InterpretedWarning",
    "KTConstraint",
    "KrigingCdfEstimator",
    "KrigingConstraint",
    "KrigingResult",
    "KrigingSystem",
    "KrigingWeights",
    "LapackSolver",
    "LinearInterpolator",
    "Location",
    "Matern",
    "Monomial",
    "MultiCdfEstimator",
    "MultigridPath",
    "Neighborhood",
    "NonParametricCdf",
    "NormalScore",
    "Nugget",
    "OKConstraint",
    "OrderedPath",
    "Path",
    "PivotingSolver",
    "PointSet",
    "Power",
    "PowerInterpolator",
    "QuantileSampler",
    "RandomPath",
    "RandomSampler",
    "Realization",
    "RevisitingPath",
    "SKConstraint",
    "Sampler",
    "Search",
    "SearchStrategy",
    "SearchTree",
    "Site",
    "Solver",
    "Spherical",
    "StandardizedConstraint",
    "Status",
    "Subset",
    "TrendResult",
    "TwoPartSearch",
    "Usable",
    "Window",
    "build_cdf",
    "cdf_transform",
    "cokrige",
    "cokriging_weights",
    "datasets",
    "distance",
    "each_realization",
    "exp",
    "gaussian_field",
    "krige",
    "krige_indicator",
    "krige_trend",
    "kriging_system",
    "kriging_weights",
    "linear_combination",
    "model",
    "multi_linear_combination",
    "pfield_simulation",
    "sequential_cosimulation",
    "sequential_simulation",
    "simulate",
    "simulate_gaussian",
    "simulate_indicator",
    "simulate_joint",
    "simulate_pfield",
    "simulate_snesim",
    "workspace",
]
