"""Models of CdfEstimator and its refinements."""
# ruff: noqa: F401

from gstl.models.estimators.gaussian import CoGaussianEstimator, GaussianEstimator
from gstl.models.estimators.indicator import IndicatorEstimator
from gstl.models.estimators.search_tree import SearchTree
