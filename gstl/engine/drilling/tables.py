"""A table of collars, surveys or intervals: which column is which, and how to name a row that is wrong."""

import re
from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from gstl import checks
from gstl.concepts import Flags, Floats, Indices
from gstl.labels.kinds import is_instance

if TYPE_CHECKING:
    from pandas import DataFrame  # type: ignore[import-untyped]

ROLES = {
    "hole": "hole holeid bhid dhid holename holeno borehole boreholeid drillhole drillholeid well wellid",
    "x": "x xcollar collarx east easting",
    "y": "y ycollar collary north northing",
    "z": "z zcollar collarz elev elevation rl",
    "depth": "depth at md measureddepth distance",
    "azimuth": "azimuth az azi azim azm brg bearing",
    "dip": "dip inc incl inclination",
    "from": "from depthfrom fromdepth top",
    "to": "to depthto todepth bottom base",
}
_LISTED = 3  # rows in a message


class RowsError(ValueError):
    """Some rows of a table are wrong. The message names a few, and `rows` has the positions of all."""

    def __init__(self, message: str, rows: Indices | None = None) -> None:
        super().__init__(message)
        self.rows = rows


class Table:
    """A frame with a column of holes. `columns` maps a role to its heading, where the heading is not a usual one."""

    def __init__(self, frame: "DataFrame", name: str, columns: Mapping[str, Hashable]) -> None:
        if not is_instance(frame, "pandas.DataFrame"):
            raise TypeError(f"{name} must be a pandas DataFrame, got {type(frame).__name__}")
        if not frame.columns.is_unique:
            raise ValueError(f"{name} has two columns named {frame.columns[frame.columns.duplicated()][0]!r}")
        self.frame, self.name, self._columns = frame.reset_index(drop=True), name, columns
        self.holes = hole_names(self.frame[self.heading("hole")], name)

    def _candidates(self, role: str) -> list[Hashable]:
        if role in self._columns and self._columns[role] in self.frame.columns:
            return [self._columns[role]]
        return [heading for heading in self.frame.columns if _plain(heading) in ROLES[role].split()]

    def has(self, role: str) -> bool:
        return bool(self._candidates(role))

    def heading(self, role: str) -> Hashable:
        found = self._candidates(role)
        if len(found) != 1:
            listed = ", ".join(map(str, found or self.frame.columns))
            raise ValueError(
                f"{self.name} has {'several columns' if found else 'no column'} for {role!r}, among {listed}. "
                f"Say which it is, as in DrillHoles(..., columns={{{role!r}: heading}})"
            )
        return found[0]

    def require(self, heading: object) -> None:
        if not (isinstance(heading, str | int) and heading in self.frame.columns):
            raise ValueError(f"{self.name} has no column {heading!r}, among {', '.join(map(str, self.frame))}")

    def column(self, heading: Hashable) -> Floats:
        """Return the numbers under a heading, with NaN where a cell is empty."""
        given = self.frame[heading]
        numbers = checks.floats(
            checks.optional_module("pandas", "frames").to_numeric(given, errors="coerce"), self.name
        )
        is_wrong = ~np.isfinite(numbers) & given.notna().to_numpy()
        is_wrong[is_wrong] = (given[is_wrong].astype(str).str.strip() != "").to_numpy(bool)
        if is_wrong.any():
            self.refuse(is_wrong, f"{heading} must hold numbers, and has {given.iloc[is_wrong.argmax()]!r}")
        return numbers

    def numbers(self, role: str) -> Floats:
        """Return the numbers in a role's column, and raise if any is missing."""
        numbers = self.column(heading := self.heading(role))
        self.refuse(np.isnan(numbers), f"{heading} is missing")
        return numbers

    def where(self, rows: Indices) -> str:
        """Return the holes and the positions of some rows in words, for a message."""
        named = ", ".join(f"hole {self.holes[row]} in row {row}" for row in rows[:_LISTED])
        return f"{named} of {self.name}" + f", and {len(rows) - _LISTED} more" * (len(rows) > _LISTED)

    def refuse(self, is_wrong: Flags, flaw: str, remedy: str = "") -> None:
        if is_wrong.any():
            rows = np.flatnonzero(is_wrong)
            raise RowsError(f"{flaw}: {self.where(rows)}. {remedy}".strip(". "), rows)


def hole_names(holes: object, name: str) -> np.ndarray:
    """Return the holes' names as text, so that 17, 17.0 and "17 " are one hole."""
    given = checks.rectangular(holes, name).ravel().astype(object)
    if not all(isinstance(each, Hashable) for each in given):
        raise TypeError(f"{name} must hold the names or numbers of holes")
    codes, distinct = checks.optional_module("pandas", "frames").factorize(given)
    texts = [str(int(each) if isinstance(each, float) and each.is_integer() else each).strip() for each in distinct]
    names = np.array([*texts, ""])[codes]
    if (names == "").any():
        raise ValueError(f"row {np.argmax(names == '')} of {name} names no hole")
    return names


def along_holes(holes: Indices, depths: Floats) -> np.ndarray:
    """Return keys that sort by hole and then by depth. They are complex numbers, which NumPy sorts in that way."""
    return holes + 1j * depths


def _plain(heading: Hashable) -> str:
    """Return the heading in lower case, without its punctuation and any unit."""
    return re.sub(r"[(\[].*|_(m|ft|deg)$|[^a-z0-9]", "", str(heading).lower())
