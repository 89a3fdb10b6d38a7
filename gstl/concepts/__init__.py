"""What the algorithms ask of their arguments. Any object with these members is a model: none needs to inherit."""

from gstl.concepts.arrays import Flags, Floats, Indices, Origin, Ranks, Statuses
from gstl.concepts.kriging import Covariance, CovarianceSet, KrigingConstraint, KrigingWeights, Site, Solver
from gstl.concepts.simulation import (
    Cdf,
    CdfEstimator,
    Interpolator,
    KrigingCdfEstimator,
    MultiCdfEstimator,
    NonParametricCdf,
    Path,
    Sampler,
)
from gstl.concepts.space import (
    Datum,
    Domain,
    Filter,
    GeoValue,
    GeoValues,
    Location,
    Neighborhood,
    SearchStrategy,
    Usable,
)

__all__ = [
    "Cdf",
    "CdfEstimator",
    "Covariance",
    "CovarianceSet",
    "Datum",
    "Domain",
    "Filter",
    "Flags",
    "Floats",
    "GeoValue",
    "GeoValues",
    "Indices",
    "Interpolator",
    "KrigingCdfEstimator",
    "KrigingConstraint",
    "KrigingWeights",
    "Location",
    "MultiCdfEstimator",
    "Neighborhood",
    "NonParametricCdf",
    "Origin",
    "Path",
    "Ranks",
    "Sampler",
    "SearchStrategy",
    "Site",
    "Solver",
    "Statuses",
    "Usable",
]
