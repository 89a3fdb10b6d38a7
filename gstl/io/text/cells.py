"""What the words in a column of data stand for: dates, categories, and limits of detection."""

import math
import re
from typing import Literal

import numpy as np

from gstl import checks
from gstl.concepts import Floats
from gstl.io.missing import Codes
from gstl.io.text import dates, numerals
from gstl.io.text.tables import Column, Table
from gstl.labels.times import in_days
from gstl.models.domains.categories import Coded, codes_and_names

BelowDetection = Literal["bound", "limit", "half", "missing"] | None

_LIMIT = re.compile(r"([<>\u2264\u2265])=?\s*(.+)")


def _is_blank(word: str) -> bool:
    number = numerals.to_number(word)
    return number is not None and math.isnan(number)


def _filled_words(column: Column, codes: Codes) -> list[str]:
    """Return the words that do not stand for a missing value."""
    missing = codes.meanings(column.words)
    return [word for word in column.words if word not in missing and not _is_blank(word)]


def dates_in(table: Table, column: Column, codes: Codes) -> dict[str, float]:
    """Return the days that each word stands for, if the column has dates."""
    words = _filled_words(column, codes)
    if not words or not dates.is_date(words[0]):
        return {}
    return dict(zip(words, checks.floats(in_days(dates.parsed(table, column, words)), "dates")))


def is_text(column: Column, codes: Codes) -> bool:
    """Return whether the column has words, and no number."""
    words = _filled_words(column, codes)
    return bool(words) and not any(map(numerals.is_number, words))


def categories_in(column: Column, codes: Codes) -> Coded | None:
    """Return the column as categories, or None unless it has names and no numbers."""
    missing = codes.meanings(column.words)
    if any(numerals.is_number(word) for word in column.words if word not in missing):
        return None
    labels = ["" if word in missing or _is_blank(word) else word for word in column.words]
    if not any(labels) or not all(x[0].isalpha() and x.lower() not in ("inf", "infinity") for x in labels if x):
        return None
    numbers, names = codes_and_names(labels, column.name)
    values = np.full(len(column.values), np.nan)
    values[column.rows] = numbers[column.codes]
    return Coded(values, names)


def limits_in(
    table: Table, column: Column, codes: Codes, choice: BelowDetection
) -> tuple[dict[str, float], Floats | None, Floats | None]:
    """Return the values of words such as <0.01 and >100, and any lower and upper bounds of the rows."""
    missing, meanings = codes.meanings(column.words), {}
    bounds = np.full((2, len(column.words)), np.nan)
    for code, word in enumerate(column.words):
        match = _LIMIT.fullmatch(word)
        if word in missing or not match or not numerals.is_number(match[2]):
            continue
        if choice is None:
            remedy = 'Pass below_detection="bound" for an inequality datum, or "limit", "half" or "missing"'
            raise numerals.refusal(table, column, word, f"is not a finite number, but a limit of detection. {remedy}")
        limit, is_below = float(numerals.to_number(match[2]) or 0), match[1] in "<\u2264"
        meanings[word] = {"limit": limit, "half": limit / 2 if is_below else limit}.get(choice, math.nan)
        bounds[int(is_below), code] = limit

    if choice != "bound" or not meanings:
        return meanings, None, None
    lower, upper = np.full((2, len(column.values)), np.nan)
    lower[column.rows], upper[column.rows] = bounds[:, column.codes]
    return meanings, lower, upper
