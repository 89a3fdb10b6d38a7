"""The names by which columns of coordinates are known, in files of points and of grids alike."""

import itertools
import re
from collections.abc import Iterable, Iterator

_SPELLINGS = (  # in order of preference, with the axis's letter for {}
    *("{}", "{}_coord", "{}loc", "{}location"),
    *("{}c", "{}coord", "{}_coordinate", "coord_{}", "{}_loc", "{}pos", "{}_m", "{}_utm", "{}utm", "utm_{}", "utm{}"),
    *("{}centre", "{}center", "{}_centre", "{}_center", "centroid_{}", "mid_{}", "mid{}", "point_{}"),
)
_LETTERED = [tuple(map(spelling.format, "xyz")) for spelling in _SPELLINGS]
USUAL = (
    *_LETTERED[:4],
    ("easting", "northing", "z"),
    ("east", "north", "z"),
    *_LETTERED[4:],
    ("x_utme", "y_utmn", "z_tvdss"),
)
_VERTICAL = re.compile(r"(?:^|_)(?:z|zc|elevation|depth|rl|tvd|tvdss|altitude)(?:_(?:m|ft))?$")
_MAYBE_AXIS = re.compile(r"depth.*|elev.*|alt|height|level|layer|md|from|t|time.*|date.*|day|year")


def first_word(name: str) -> str:
    """Return a name without the unit that may follow it."""
    return re.split(r"[\s(\[,;]", name.casefold())[0]


def is_vertical(name: str) -> bool:
    return bool(_VERTICAL.search(first_word(name))) or any(first_word(name) == usual[2] for usual in USUAL)


def may_be_axis(name: str) -> bool:
    """Return whether the name is that of a height or a time. Such a column is just as often a covariate."""
    return any(map(_MAYBE_AXIS.fullmatch, re.findall("[a-z]+", first_word(name))))


def candidates(names: Iterable[str], families: Iterable[tuple[str, ...]] = USUAL) -> Iterator[list[list[str]]]:
    """Yield the names that fit each axis, for each family of spellings whose x and y are among the names."""
    by_word: dict[str, list[str]] = {}
    for name in names:
        by_word.setdefault(first_word(name), []).append(name)
    for family in families:
        if len(found := [by_word[word] for word in itertools.takewhile(by_word.__contains__, family)]) > 1:
            yield found
