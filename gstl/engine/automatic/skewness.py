"""A shifted logarithm that takes the skewness out of data, so that their few extremes do not decide the correlation."""

from typing import NamedTuple

import numpy as np

from gstl.concepts import Floats
from gstl.models.domains.points import PointSet, changed

_SLIGHT = 1.0  # a skewness that is left as it is
_SHIFTS = np.geomspace(0.05, 20, 60)  # added to the distance from the short tail's end, in standard deviations
_ENOUGH = 20_000  # values to choose the shift from


class Logarithms(NamedTuple):
    data: PointSet
    log_jacobian: float  # added to the logarithms' log-likelihood, it gives that of the values


def logarithms_of(data: PointSet) -> Logarithms | None:
    """Return shifted logarithms of the data, or None if the data are hardly skewed. No value may be missing."""
    deviation = data.values.std()
    skewness = _skewness(data.values / deviation)
    if abs(skewness) < _SLIGHT:
        return None
    values = np.sign(skewness) * data.values / deviation
    values -= values.min()

    some = np.sort(values)[:: len(values) // _ENOUGH + 1]
    shift = min(_SHIFTS, key=lambda shift: abs(_skewness(np.log(some + shift))))
    slopes = 1 / (values + shift) / deviation
    logarithms = changed(data, values=np.log(values + shift), error_variance=data.error_variance * slopes**2)
    return Logarithms(logarithms, float(np.log(slopes).sum()))


def _skewness(values: Floats) -> float:
    centered = values - values.mean()
    return float((centered**3).mean() / max((centered**2).mean() ** 1.5, 1e-300))
