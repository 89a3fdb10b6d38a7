"""Fields that are given by a sparse precision matrix, and that stand in for a covariance."""

from gstl.models.markov.base import Markov, Precision
from gstl.models.markov.matern import MeshMatern

__all__ = ["Markov", "MeshMatern", "Precision"]
