"""Models of Cdf and Interpolator."""

from gstl.models.cdfs.categorical import CategoricalCdf
from gstl.models.cdfs.continuous import ContinuousCdf
from gstl.models.cdfs.empirical import NormalScore, build_cdf
from gstl.models.cdfs.gaussian import GaussianCdf
from gstl.models.cdfs.interpolators import (
    ClippedHyperbolicInterpolator,
    HyperbolicInterpolator,
    LinearInterpolator,
    PowerInterpolator,
    TabulatedInterpolator,
)

__all__ = [
    "CategoricalCdf",
    "ClippedHyperbolicInterpolator",
    "ContinuousCdf",
    "GaussianCdf",
    "HyperbolicInterpolator",
    "LinearInterpolator",
    "NormalScore",
    "PowerInterpolator",
    "TabulatedInterpolator",
    "build_cdf",
]
