"""Codes for missing values: those that a user or a file declares, and those that are likely."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.warnings import warn
from gstl.concepts import Flags, Floats
from gstl.docstrings import documented

SGEMS_MISSING = -9966699.0

_NINES = [float(f"{'9' * whole}.{'9' * places}") for whole in range(1, 10) for places in range(8)]
_NEGATIVE = -np.array([*_NINES, 999.25, 32767, 32768, 997799, 9966699, 2**31, 2**31 - 1])
_POSITIVE = np.array([*(code for code in _NINES if code > 9000), 32767, 65535])
HUGE = 1e20  # no coordinate or measurement is this large


@documented
class MissingValueWarning(UserWarning):
    r"""A file holds a number that is probably a code for a missing value.

    The number is read as it is. Pass it as `missing` if it is a code, or pass `missing=()` if it is not.

    Example:
        >>> import pathlib, warnings
        >>> _ = pathlib.Path("zinc.csv").write_text("x,y,zinc\n0,0,1.5\n1,0,-999\n2,0,2.5\n")
        >>> with warnings.catch_warnings(record=True, action="always") as caught:
        ...     data = gstl.read_points("zinc.csv", value="zinc")
        >>> caught[0].category.__name__
        'MissingValueWarning'
        >>> gstl.read_points("zinc.csv", value="zinc", missing=-999).values.tolist()
        [1.5, nan, 2.5]
    """


class Codes(NamedTuple):
    """The codes for a missing value that a user gave as `missing`, and any trimming limits."""

    numbers: tuple[float, ...] = ()
    words: tuple[str, ...] = ()
    warns: bool = True
    limits: tuple[float, float] | None = None  # of the values that are kept

    def meanings(self, words: Sequence[str]) -> dict[str, float]:
        """Map the words that are codes, in any letter case, to NaN."""
        return {word: np.nan for word in words if word.casefold() in self.words} if self.words else {}


def checked_codes(missing: object) -> Codes:
    if missing is None:
        return Codes()
    listed = list(missing) if isinstance(missing, list | tuple | set) else [missing]
    words = [item.strip().casefold() for item in listed if isinstance(item, str)]
    others = [checks.floats(item, "missing").ravel() for item in listed if not isinstance(item, str)]
    numbers = [float(code) for codes in others for code in codes]
    for word in words:
        try:
            numbers.append(float(word))
        except ValueError:
            continue
    return Codes(tuple(numbers), tuple(words), bool(numbers or words))


def with_limits(codes: Codes, trim: ArrayLike | None) -> Codes:
    if trim is None:
        return codes
    limits = checks.floats(trim, "trim")
    if limits.shape != (2,) or not limits[0] < limits[1]:
        raise ValueError(f"trim must be a lower limit and a greater upper one, got {trim!r}")
    return codes._replace(limits=(float(limits[0]), float(limits[1])))


def is_code(values: Floats, code: float) -> Flags:
    """Flag the values that equal the code, allowing for single precision, or for a huge code with few digits."""
    if code % 1 == 0 and abs(code) < 2**24:
        return values == code
    return np.abs(values - code) <= (2e-6 if abs(code) > 1e15 else 6e-8) * abs(code)


def blank_out(values: Floats, codes: Codes, where: str, known: Sequence[float] = ()) -> Floats:
    """Put NaN for the user's codes and those `known` from the file. Warn of a likely code, unless told not to."""
    for code in *codes.numbers, *known:
        if np.isfinite(code):
            values[is_code(values, code)] = np.nan
    if codes.limits is not None:
        values[(values < codes.limits[0]) | (values >= codes.limits[1])] = np.nan
    if codes.warns and values.size and (likely := likely_code(values)) is not None:
        warn(
            f"{where} holds {likely:.10g} in {np.count_nonzero(values == likely)} place(s). If that means missing, "
            f"pass missing={likely:.10g}; if it does not, pass missing=().",
            MissingValueWarning,
        )
    return values


def likely_code(values: Floats) -> float | None:
    low, high = float(np.fmin.reduce(values, None)), float(np.fmax.reduce(values, None))
    if max(-low, high) >= HUGE:
        return low if -low >= HUGE else high
    for end, codes in (low, _NEGATIVE), (high, _POSITIVE):
        is_rounded_up = abs(end) in (10, 100, 1000)  # as 9.9999999 is in single precision
        is_usual = np.isin(end, [codes, codes.astype(np.float32)]) and not is_rounded_up
        if is_usual and (_stands_apart(values, end) or _is_whole_and_repeated(values, end)):
            return end
    if (lone := next((end for end in (high, low) if _is_far_beyond(values, end)), None)) is not None:
        return lone
    if low > -999:
        return None
    usual = values[np.isin(values, [-999, -999.25, -999.9, -999.99, -9999, -99999, -999999, -32768, SGEMS_MISSING])]
    return float(usual[0]) if len(usual) else None


def _is_far_beyond(values: Floats, end: float) -> bool:
    """Return whether the other values vary, and are all below a thousandth of the size of `end`.

    If `end` is all nines, a fiftieth is enough.
    """
    limit = abs(end) / (50 if end in _NINES else 1000)
    for some in values.flat[:100], values:  # most often the first few settle it
        others = some[(some != end) & ~np.isnan(some)]
        if (np.abs(others) >= limit).any():
            return False
    return abs(end) >= 99 and len(others) > 2 and np.ptp(others) > 0


def _is_whole_and_repeated(values: Floats, end: float) -> bool:
    """Return whether a code such as -99 recurs among measurements, which are seldom whole."""
    if abs(end) < 99 or np.count_nonzero(values == end) < 2:
        return False
    others = values[(values != end) & ~np.isnan(values)]
    return bool(2 * np.count_nonzero(others % 1) > len(others))


def _stands_apart(values: Floats, end: float) -> bool:
    """Return whether no other value comes halfway from 0 to `end`."""
    return not ((values / end > 0.5) & (values != end)).any()


def unused_code(columns: Sequence[Iterable[Floats]], preferred: float) -> float:
    """Return a code for missing values that is none of the values. Each column comes in parts."""
    for code in preferred, -1e21, *(-(10.0**power) for power in range(30, 300, 10)):
        if not any((np.abs(part - code) <= 1e-5 * abs(code)).any() for column in columns for part in column):
            return code
    raise ValueError("the values leave no number free to mark missing ones")
