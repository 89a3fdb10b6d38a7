"""Generic geostatistics: kriging and simulation, written once against concepts and compiled with any model of them."""

from gstl import datasets
from gstl.algorithms.neighbors import workspace
from gstl.algorithms.status import Status
from gstl.algorithms.weights import (
    KrigingWeights,
    cokriging_weights,
    kriging_weights,
    linear_combination,
    multi_linear_combination,
)
from gstl.concepts import (
    Covariance,
    CovarianceSet,
    Domain,
    GeoValue,
    GeoValues,
    KrigingConstraint,
    Location,
    Neighborhood,
    SearchStrategy,
    Site,
    Solver,
    Usable,
)
from gstl.jit import InterpretedWarning, exp, model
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
from gstl.models.domains import Block, Datum, Grid, PointSet, Subset
from gstl.models.neighborhoods import AllData, Search
from gstl.models.solvers import CholeskySolver, LapackSolver, PivotingSolver
from gstl.workflows.cokriging import cokrige
from gstl.workflows.dual import DualKriging, GlobalKriging
from gstl.workflows.kriging import krige, krige_trend
from gstl.workflows.labelled import KrigingSystem, kriging_system
from gstl.workflows.results import EstimationWarning, KrigingResult, TrendResult

__version__ = "0.1.0"

__all__ = [
    "LMC",
    "MM1",
    "MM2",
    "AllData",
    "Block",
    "CholeskySolver",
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
    "Generalized",
    "GeoValue",
    "GeoValues",
    "GlobalKriging",
    "Grid",
    "HoleEffect",
    "InterpretedWarning",
    "KTConstraint",
    "KrigingConstraint",
    "KrigingResult",
    "KrigingSystem",
    "KrigingWeights",
    "LapackSolver",
    "Location",
    "Matern",
    "Monomial",
    "Neighborhood",
    "Nugget",
    "OKConstraint",
    "PivotingSolver",
    "PointSet",
    "Power",
    "SKConstraint",
    "Search",
    "SearchStrategy",
    "Site",
    "Solver",
    "Spherical",
    "StandardizedConstraint",
    "Status",
    "Subset",
    "TrendResult",
    "Usable",
    "cokrige",
    "cokriging_weights",
    "datasets",
    "distance",
    "exp",
    "krige",
    "krige_trend",
    "kriging_system",
    "kriging_weights",
    "linear_combination",
    "model",
    "multi_linear_combination",
    "workspace",
]
