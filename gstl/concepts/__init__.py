"""What the algorithms ask of their arguments. Any object with these members is a model: none needs to inherit."""

from gstl.concepts.arrays import Flags, Floats, Indices
from gstl.concepts.kriging import Covariance, CovarianceSet, KrigingConstraint, Site, Solver
from gstl.concepts.space import Domain, GeoValue, GeoValues, Location, Neighborhood, SearchStrategy, Usable

__all__ = [
    "Covariance",
    "CovarianceSet",
    "Domain",
    "Flags",
    "Floats",
    "GeoValue",
    "GeoValues",
    "Indices",
    "KrigingConstraint",
    "Location",
    "Neighborhood",
    "SearchStrategy",
    "Site",
    "Solver",
    "Usable",
]
