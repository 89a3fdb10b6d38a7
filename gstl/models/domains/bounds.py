"""Inequality data: values that are known only to lie between bounds."""

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.warnings import warn_once
from gstl.concepts import Floats


class _BoundsWarning(UserWarning):
    """Inequality data are left out."""


def checked_bounds(
    values: Floats, lower: ArrayLike | None, upper: ArrayLike | None, categories: tuple[str, ...]
) -> tuple[Floats, Floats] | tuple[None, None]:
    """Return the lower and the upper bound of each row, or None twice if no row has any.

    A bound is infinite where none was given, and in every row that has a value.
    """
    if lower is None and upper is None:
        return None, None
    if categories:
        raise ValueError("lower and upper bound numbers, and the values are names of categories")
    lows, highs = _column(lower, "lower", -np.inf, values), _column(upper, "upper", np.inf, values)

    if (rows := np.flatnonzero((lows > highs) | (lows >= checks.LARGEST) | (highs <= -checks.LARGEST))).size:
        row = rows[np.isnan(values[rows]).argmax()]  # prefer to name a row without a value
        raise ValueError(f"no value can lie between lower and upper in row {row}: {lows[row]:g} and {highs[row]:g}")
    has_value = ~np.isnan(values)
    lows[has_value], highs[has_value] = -np.inf, np.inf
    return (lows, highs) if np.isfinite(lows).any() or np.isfinite(highs).any() else (None, None)


def _column(bounds: ArrayLike | None, name: str, unbounded: float, values: Floats) -> Floats:
    given = checks.floats(unbounded if bounds is None else bounds, name)
    if given.shape not in ((), values.shape):
        raise ValueError(f"{name} must be a number or have shape {values.shape}, got {given.shape}")
    return np.where(np.isnan(given), unbounded, np.broadcast_to(given, values.shape))


def warn_of_bounds(name: str, count: int) -> None:
    warn_once(
        f"The {count} inequality data in {name} are left out here, which biases the result if they are the low or "
        "the high values. Likelihood, krige_latent, krige_indicator and the simulations use them.",
        _BoundsWarning,
    )
