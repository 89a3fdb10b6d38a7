"""Derivatives as differences, so that they need nothing of a covariance but its values."""

from collections.abc import Callable

import numpy as np

from gstl.calls.warnings import EstimationWarning, warn_once
from gstl.concepts import Floats, Location
from gstl.models.supports.listed import Listed

# These weights at 1, 2 and 3 steps to either side are exact for a quartic. They also cancel the |h|^3 of covariances
# such as Cubic, which would leave an error in proportion to the step.
_STEPS = np.array([1.0, -1.0, 2.0, -2.0, 3.0, -3.0])
_WEIGHTS = np.repeat([1.0921667060983986, -0.4237333648787188, 0.08510000788634638], 2) * np.sign(_STEPS)

_LADDER = 2.0 ** np.arange(-100, 100)
_LEAST_RISE = 1e-9  # of the variogram, as a share of the sill: a smaller one is mostly round-off
_SETTLED = 1e-4  # the change of a slope's variance when the step is halved
_DIVERGES = 0.97  # the ratio of successive changes
_TOLERANCE = 0.03
_OF_EXTENT = 1e-4


class NoDerivativeError(ValueError):
    """The covariance is that of a field that has no derivative."""


class _RoughWarning(EstimationWarning):
    """The field only just has a derivative."""


def step_along(covariance: Callable[[Location, Location], float], at: Floats, axis: int, extent: float | None) -> float:
    """Return the longest step at which a difference has the variance of the derivative.

    `extent` is the size of the problem for a covariance that has no sill, and otherwise None.
    """
    unit = np.eye(len(at))[axis]

    def rise(step: float) -> float:
        a, b = tuple((at - step * unit).tolist()), tuple((at + step * unit).tolist())
        with np.errstate(all="ignore"):
            return float((covariance(a, a) + covariance(b, b)) / 2 - covariance(a, b))

    if extent is not None:
        near, far = (abs(rise(share * extent)) / share**2 for share in (_OF_EXTENT**2, _OF_EXTENT))
        if near > 1.01 * far:
            raise NoDerivativeError(_refusal(axis))
        return _OF_EXTENT * extent

    least = _LEAST_RISE * covariance(tuple(at.tolist()), tuple(at.tolist()))
    steps = _LADDER[_LADDER.searchsorted(1e-15 * abs(at[axis])) :]
    first = next((rung for rung, step in enumerate(steps) if rise(step) > least), None)
    if first is None:  # the field is constant along this axis
        return np.inf
    steps = steps[first : first + 16]
    variances = np.array([rise(step) for step in steps]) / steps**2
    changes = -np.diff(variances) / variances[:-1]
    if changes[0] < _SETTLED:
        return float(steps[np.argmax(np.append(changes, 1) >= _SETTLED)])

    ratio = (variances[0] - variances[1]) / (variances[1] - variances[2])
    if not first or not ratio < _DIVERGES:
        raise NoDerivativeError(_refusal(axis))
    if (error := changes[0] * ratio / (1 - ratio)) > _TOLERANCE:
        warn_once(
            f"The field only just has a derivative, whose variance is too low by about {error / (1 + error):.0%}. "
            "Use a smoother covariance.",
            _RoughWarning,
        )
    return float(steps[0])


def _refusal(axis: int) -> str:
    return (
        f"the field has no derivative along axis {axis}, since its covariance has a nugget or is not smooth at a lag "
        "of 0. Use Gaussian, Cubic or Matern with nu above 1, and give any nugget as the data's error_variance"
    )


def differenced(flat: Listed, steps: Floats) -> Listed:
    """Return the elements with six weighted points in place of each derivative. `steps` has a step for each axis."""
    assert flat.directions is not None
    is_slope = flat.directions.any(axis=1)
    vectors = flat.directions[is_slope]
    per_unit = np.linalg.norm(vectors / steps, axis=1, keepdims=True)
    per_unit[per_unit == 0] = 1.0  # any step will do where the field is constant

    repeats = np.where(is_slope, len(_STEPS), 1)
    points, weights = np.repeat(flat.points, repeats, axis=0), np.repeat(flat.weights, repeats)
    moved = np.repeat(is_slope, repeats)
    points[moved, : len(steps)] += ((vectors / per_unit)[:, None] * _STEPS[:, None]).reshape(-1, len(steps))
    weights[moved] *= (per_unit * _WEIGHTS).ravel()
    return Listed(points, weights, np.add.reduceat(repeats, flat.starts[:-1]), None, flat.has_nugget)
