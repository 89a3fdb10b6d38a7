"""Models of Cdf and Interpolator."""

from gstl.models.cdfs.categorical import CategoricalCdf
from gstl.models.cdfs.continuous import ContinuousCdf
from gstl.models.cdfs.empirical import NormalScore, build_cdf
from gstl.models.cdfs.gaussian import GaussianCdf
from gstl.models.cdfs.interpolators import HyperbolicInterpolator, LinearInterpolator, PowerInterpolator

__all__ = [
    "CategoricalCdf",
    "ContinuousCdf",
    "GaussianCdf",
    "HyperbolicInterpolator",
    "LinearInterpolator",
    "NormalScore",
    "PowerInterpolator",
    "build_cdf",
]
