"""Models of Covariance and CovarianceSet."""

from gstl.models.covariance.basic import Cubic, Exponential, Gaussian, HoleEffect, Nugget, Spherical
from gstl.models.covariance.coregionalization import LMC, MM1, MM2
from gstl.models.covariance.generalized import Generalized, Power
from gstl.models.covariance.matern import Matern
from gstl.models.covariance.structure import distance

__all__ = [
    "LMC",
    "MM1",
    "MM2",
    "Cubic",
    "Exponential",
    "Gaussian",
    "Generalized",
    "HoleEffect",
    "Matern",
    "Nugget",
    "Power",
    "Spherical",
    "distance",
]
