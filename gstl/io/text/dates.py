"""Dates in text. Whether the day or the month comes first is never guessed."""

import re
from datetime import datetime

from gstl.io.text.numerals import refusal
from gstl.io.text.tables import Column, Table

_ISO = re.compile(r"\d{4}([-/.])(\d\d?)\1(\d\d?)(?!\d)(.*)")
_MONTH = re.compile(r"\d{4}-\d\d")  # a month stands for its first day
_YEAR_LAST = re.compile(r"(\d\d?|[A-Za-z]{3})([-/. ])(\d\d?|[A-Za-z]{3})\2(\d{4})(?!\d)(.*)")
_CLOCK = re.compile(r"[ T]+(\d\d?)(:[\d:.]+) ?([AaPp][Mm])?(.*)")
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]


def is_date(word: str) -> bool:
    return bool(_ISO.fullmatch(word) or _MONTH.fullmatch(word) or _YEAR_LAST.fullmatch(word))


def parsed(table: Table, column: Column, words: list[str]) -> list[datetime]:
    """Parse a column's words as dates. One word that can be read in one way only decides the order for all."""
    day_first, month_first = ([_date(word, is_day_first) for word in words] for is_day_first in (True, False))
    complete = [dates for dates in (day_first, month_first) if None not in dates]
    if not complete:
        likelier = min(day_first, month_first, key=lambda dates: dates.count(None))
        raise refusal(table, column, words[likelier.index(None)], "is not a date")
    if complete[0] != complete[-1]:
        word = next(word for word, one, other in zip(words, *complete) if one != other)
        cause = "is ambiguous, since no date there tells whether the day or the month is first"
        raise refusal(table, column, word, f"{cause}. Write dates as 2024-03-01")
    return complete[0]  # type: ignore[return-value]


def _date(word: str, is_day_first: bool) -> datetime | None:
    if match := _ISO.fullmatch(f"{word}-01" if _MONTH.fullmatch(word) else word):
        year, (month, day, clock) = word[:4], match.groups()[1:]
    elif match := _YEAR_LAST.fullmatch(word):
        first, _, second, year, clock = match.groups()
        has_day_first = second.isalpha() or (is_day_first and not first.isalpha())
        day, month = (first, second) if has_day_first else (second, first)
    else:
        return None
    try:
        number = _MONTHS.index(month.lower()) + 1 if month.isalpha() else int(month)
        return datetime.fromisoformat(f"{year}-{number:02}-{int(day):02}{_in_24_hours(clock)}")
    except ValueError:
        return None


def _in_24_hours(clock: str) -> str:
    if not (match := _CLOCK.fullmatch(clock)):
        return clock
    hour = int(match[1]) % 12 + 12 * (match[3].lower() == "pm") if match[3] else int(match[1])
    return f"T{hour:02}{match[2]}{match[4]}"
