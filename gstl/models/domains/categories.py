"""Categories that have names. Algorithms see their codes: 0, 1, and so on."""

import unicodedata
from typing import NamedTuple

import numpy as np

from gstl import checks
from gstl.calls.warnings import warn
from gstl.concepts import Floats

_MISSING = ("", *checks.MISSING_LABELS)


class Coded(NamedTuple):
    """Values that are codes already. Without names, they are plain numbers."""

    codes: Floats
    names: tuple[str, ...]


def codes_and_names(values: object, name: str) -> tuple[Floats, tuple[str, ...]]:
    """Return the values as numbers, and the names of their categories.

    Numbers stay as they are, and have no names. Text is coded in alphabetical order, or in that of a pandas
    Categorical.
    """
    if isinstance(values, Coded):
        return values
    array = values if isinstance(values, np.ndarray) else checks.rectangular(values, name)
    if array.dtype.kind not in "OUS" or not array.ndim or not any(isinstance(item, str | bytes) for item in array.flat):
        return checks.floats(values, name), ()

    found, places = np.unique(np.ma.filled(array.astype(str), ""), return_inverse=True)
    names = [item for item in found.tolist() if item not in _MISSING]
    if numeric := [item for item in names if _is_number(item)]:
        words = [item for item in names if item not in numeric]
        raise TypeError(
            f"{name} must hold real numbers or names of categories: found text such as {(words or numeric)[0]!r} "
            "among numbers. Convert it to numbers"
        )
    listed = getattr(getattr(values, "dtype", None), "categories", None)
    names = names if listed is None else [str(item) for item in listed]
    _warn_of_twins(names, name)
    positions = {item: code for code, item in enumerate(names)}
    codes = np.array([positions.get(item, np.nan) for item in found.tolist()], float)
    return codes[places].reshape(array.shape), tuple(names)


def checked_legend(categories: object, codes: Floats, name: str) -> tuple[str, ...]:
    """Check a user's names for the codes 0, 1 and so on. Every code in `codes` must have a name."""
    names = tuple(categories) if isinstance(categories, list | tuple | np.ndarray) else ()
    if not names or not all(isinstance(item, str) for item in names):
        raise TypeError(f"categories must list names, as marginal.names does, got {categories!r}")
    if (wrong := codes[~np.isin(codes, range(len(names))) & ~np.isnan(codes)]).size:
        raise ValueError(f"{name} holds {wrong[0]:g}, but categories has names for 0 to {len(names) - 1}")
    return tuple(map(str, names))


def _warn_of_twins(names: list[str], name: str) -> None:
    seen: dict[str, str] = {}
    for item in names:
        plain = " ".join(unicodedata.normalize("NFKC", item).casefold().split()).rstrip(".")
        if (twin := seen.setdefault(plain, item)) != item:
            warn(f"{name} has both {twin!r} and {item!r}, which count as different categories.", UserWarning)
            return


def _is_number(text: str) -> bool:
    try:
        float(text.replace(",", ".").lstrip("<>"))
    except ValueError:
        return False
    return True


def code_of(category: float | str, names: tuple[str, ...]) -> float:
    if not names:
        return checks.number(category, "category")
    if not isinstance(category, str) or category not in names:
        raise ValueError(f"category must be one of {list(names)}, got {category!r}")
    return float(names.index(category))
