"""Models of Covariance and CovarianceSet. Those that are exported here can be saved as text."""
# ruff: noqa: F401

from gstl.models.covariance.basic import Cosine, Cubic, Exponential, Gaussian, HoleEffect, Nugget, Spherical
from gstl.models.covariance.coregionalization import LMC, MM1, MM2
from gstl.models.covariance.generalized import Generalized, Power
from gstl.models.covariance.matern import Matern
from gstl.models.covariance.nonstationary import NonStationary
from gstl.models.covariance.on_axes import OnAxes
