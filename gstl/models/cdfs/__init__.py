"""Models of Cdf and Interpolator."""
# ruff: noqa: F401

from gstl.models.cdfs.categorical import CategoricalCdf
from gstl.models.cdfs.continuous import ContinuousCdf
from gstl.models.cdfs.empirical import build_cdf
from gstl.models.cdfs.gaussian import GaussianCdf
from gstl.models.cdfs.interpolators import (
    ClippedHyperbolicInterpolator,
    HyperbolicInterpolator,
    LinearInterpolator,
    PowerInterpolator,
    TabulatedInterpolator,
)
from gstl.models.cdfs.normal_score import NormalScore
