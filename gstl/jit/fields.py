"""Fields of a model that say more than their type: parameters with bounds, and what compiled code sees."""

import dataclasses
import math
import numbers
import re
from typing import Any, NamedTuple

from gstl import checks
from gstl.docstrings import documented

PYTHON_ONLY = {"compiled": False}  # metadata of a field that compiled code does not see
SHARED = {"copied": False}  # metadata of a field whose array is not copied, since an algorithm goes on changing it


class Declared(NamedTuple):
    """What `parameter` says of a field."""

    bounds: tuple[float, float]
    fitted: tuple[float, float] | None  # the limits of a fit, or None if fits leave it alone


@documented
def parameter(
    default: float | tuple[float, ...] | None = None,
    *,
    low: float = -math.inf,
    high: float = math.inf,
    fit: bool | tuple[float, float] = True,
) -> Any:
    """Declare a field of a `model` as a number with bounds. The model refuses other values, and fits stay within them.

    Args:
        default: The value if none is given. Without a default, the argument must be given by name.
        low: The least valid value.
        high: The greatest valid value.
        fit: False keeps fits from changing the field. A pair (low, high) holds fits within narrower limits.

    Returns:
        A dataclass field. It may hold a number or a tuple of numbers.

    Raises:
        ValueError: When `low` is not below `high`, or `default` or `fit` does not lie within them.

    Example:
        >>> @gstl.model
        ... class Cauchy(gstl.Structure):
        ...     beta: float = gstl.parameter(1.0, low=0.1, high=10)
        ...
        ...     def correlation(self, r):
        ...         return (1 + 19 * r**2) ** -self.beta
        >>> Cauchy(1, 50, beta=20)
        Traceback (most recent call last):
        ValueError: Cauchy: beta must lie between 0.1 and 10, got 20
    """
    bounds = _interval((low, high), "low and high")
    fitted = _interval(fit, "fit") if isinstance(fit, tuple | list) else bounds if checks.flag(fit, "fit") else None
    if fitted and not bounds[0] <= fitted[0] < fitted[1] <= bounds[1]:
        raise ValueError(f"fit must lie within the bounds, which are {low:g} and {high:g}")
    metadata = {"parameter": Declared(bounds, fitted)}
    if default is None:
        return dataclasses.field(kw_only=True, metadata=metadata)
    return dataclasses.field(default=within(bounds, default, "default"), metadata=metadata)


def _interval(pair: object, name: str) -> tuple[float, float]:
    ends = checks.floats(pair, name)
    if ends.shape != (2,) or not ends[0] < ends[1]:
        raise ValueError(f"{name} must be two numbers, the lower first, got {pair!r}")
    return float(ends[0]), float(ends[1])


def declared(field: dataclasses.Field[Any]) -> Declared | None:
    return field.metadata.get("parameter")


def within(bounds: tuple[float, float], value: Any, name: str) -> Any:
    """Return the number, or the tuple of them, as floats. Raises ValueError if any is out of bounds."""
    if isinstance(value, tuple | list):
        return tuple(within(bounds, checks.number(item, name), name) for item in value)
    number = checks.number(value, name)
    if not bounds[0] <= number <= bounds[1]:
        raise ValueError(f"{name} must lie between {bounds[0]:g} and {bounds[1]:g}, got {number:g}")
    return number


def kinds_of_number(field: dataclasses.Field[Any]) -> set[str]:
    """Return which of "float", "int" and "bool" the field's annotation names, at any depth."""
    return set(re.findall(r"\b(float|int|bool)(?:\d*|eger|ing)\b", str(field.type)))


def as_floats(value: Any) -> Any:
    """Return the value with floats in place of integers, also within lists and tuples. A list becomes a tuple."""
    if type(value) in (list, tuple):
        return tuple(map(as_floats, value))
    return float(value) if isinstance(value, numbers.Integral) and not isinstance(value, bool) else value
