"""Drill holes: where their samples lie, composites of those, and the variogram down the holes."""

import dataclasses
from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.warnings import warn
from gstl.concepts import Floats, Indices
from gstl.docstrings import documented
from gstl.engine.drilling.composites import Columns, Compositor, Unsampled, described_by, is_length
from gstl.engine.drilling.intervals import Intervals, Remainder, overlaid, read_intervals
from gstl.engine.drilling.paths import Paths, from_the_collars, read_stations
from gstl.engine.drilling.tables import ROLES, Table, hole_names
from gstl.models.domains import PointSet
from gstl.workflows.analysis.variogram import Variogram, variogram

if TYPE_CHECKING:
    from pandas import DataFrame  # type: ignore[import-untyped]

_LAGS = 15
_WIDEST_FAN = 45.0  # degrees from their mean direction, beyond which holes count as going every way


@documented
class DrillHoles:
    """The paths of drill holes, by minimum curvature: a circular arc from each survey station to the next.

    A hole is straight above its first station and below its last. Columns are found by their usual headings, such as
    BHID or HOLE_ID, XCOLLAR or EAST, and AT or DEPTH. Errors name the hole and the row, which counts from 0.

    Args:
        collars: A pandas frame with each hole's x, y and z, where z is up. Any azimuth and dip are those at depth 0.
        surveys: A frame of stations, with the hole, the depth along it, the azimuth and the dip in degrees. Without it,
            holes are straight.
        down: The dip that the tables give to a hole that goes straight down: 90, -90, or 0 for an inclination.
        upward: True says that some holes were drilled upward, as from underground.
        columns: A dict of any unusual headings, by role. The roles are "hole", "x", "y", "z", "depth", "azimuth",
            "dip", "from" and "to".

    Raises:
        ValueError: When a hole has no collar or two, a number is missing or impossible, or most holes point upward.

    Warns:
        UserWarning: When a hole has no survey and is taken as vertical, points upward, or turns by over 90 degrees.

    Example:
        >>> import pandas as pd
        >>> collars = pd.DataFrame({"hole": ["A"], "x": 0, "y": 0, "z": 100})
        >>> surveys = pd.DataFrame({"hole": "A", "depth": [0, 80], "azimuth": 90, "dip": [-90, -60]})
        >>> gstl.DrillHoles(collars, surveys, down=-90).locate("A", [80]).round(1)
        array([[20.5,  0. , 23.6]])
    """

    def __init__(
        self,
        collars: "DataFrame",
        surveys: "DataFrame | None" = None,
        *,
        down: Literal[90, -90, 0],
        upward: bool = False,
        columns: Mapping[str, Hashable] | None = None,
    ) -> None:
        if checks.number(down, "down") not in (90, -90, 0):
            raise ValueError(f"down is the dip of a hole that goes straight down: 90, -90 or 0, and not {down}")
        if not isinstance(columns, Mapping | None):
            raise TypeError(f'columns must be a dict of headings by role, such as {{"hole": "Name"}}, got {columns!r}')
        upward, self._columns = checks.flag(upward, "upward"), dict(columns or {})
        for role in self._columns:
            checks.choice(role, "each key of columns", *ROLES)
        self._collars = table = Table(collars, "collars", self._columns)
        count, self._by_name = len(table.holes), np.argsort(table.holes, kind="stable")
        if not count:
            raise ValueError("collars has no rows")
        table.refuse(self._numbers_of(table.holes) != np.arange(count), "a hole has two collars", "Keep one of them")

        stations = []
        if surveys is not None:
            surveyed = Table(surveys, "surveys", self._columns)
            stations.append(read_stations(surveyed, self._holes_of(surveyed), surveyed.numbers("depth"), down, upward))
        if table.has("azimuth") and table.has("dip"):
            stations.append(read_stations(table, np.arange(count), np.zeros(count), down, upward))
        elif stations:
            self._name_absent(stations[0].holes, "surveys, so they are taken as vertical")
        elif table.has("azimuth") or table.has("dip"):
            raise ValueError("collars has only one of azimuth and dip. Give both, or a table of surveys")
        coords = np.column_stack([table.numbers(axis) for axis in "xyz"])
        self._paths = Paths(coords, from_the_collars(count, stations))

    def locate(self, holes: ArrayLike, depths: ArrayLike) -> Floats:
        """Return the coordinates at some depths along the holes.

        Args:
            holes: The name of one hole, or a name for each depth.
            depths: The n distances from the collar, measured along the hole.

        Returns:
            An array of shape (n, 3).

        Raises:
            ValueError: When a depth is negative, or a hole has no collar.
        """
        along = checks.vector(depths, "depths")
        names = hole_names(holes, "holes")
        if len(names) not in (1, len(along)):
            raise ValueError(f"holes must be one name, or one for each of the {len(along)} depths")
        if along.min() < 0:
            raise ValueError(f"depths are measured along the hole from its collar, so they cannot be {along.min():g}")
        if (numbers := self._numbers_of(names)).min() < 0:
            raise ValueError(f"hole {names[numbers.argmin()]} has no collar")
        return self._paths.at(np.broadcast_to(numbers, along.shape), along)[0]

    def samples(self, intervals: "DataFrame", *others: "DataFrame") -> "DataFrame":
        """Place intervals in space, and lay other tables over them, such as a log of rock types over assays.

        Args:
            intervals: A frame with the hole, the depths from and to, and any other columns.
            *others: More such frames. The intervals are cut wherever one of them has a boundary.

        Returns:
            A frame in the order of the collars and of depth. It has `hole`, `from`, `to`, `length`, the `x`, `y` and
            `z` of the middle, and the tables' other columns, which are NaN where a table has no interval.

        Raises:
            ValueError: When intervals overlap or are reversed, or their hole has no collar.

        Warns:
            UserWarning: When a hole has a collar, and is missing from a table.
        """
        names = ["intervals", *(f"others[{i}]" for i in range(len(others)))]
        tables, given = zip(*map(self._read, (intervals, *others), names))
        pieces, columns = overlaid(list(given)), Columns()
        for table, whole, own in zip(tables, given, pieces):
            for heading in described_by(table):
                if heading in columns:
                    raise ValueError(f"two of the tables have a column {heading!r}. Rename or drop one")
                columns[heading] = table.frame[heading].reindex(own.rows).array
                if is_length(table, heading):
                    columns[heading] = columns[heading] * own.lengths / whole.lengths[np.argsort(whole.rows)][own.rows]
        return self._frame(pieces[0], columns)

    def composite(
        self,
        intervals: "DataFrame",
        length: float,
        *,
        grades: Sequence[str] | None = None,
        zone: str | None = None,
        remainder: Remainder = "merge",
        unsampled: Unsampled = None,
        density: str | None = None,
        min_length: float = 0.0,
    ) -> "DataFrame":
        """Average intervals down each hole into composites of one length, without crossing a zone's boundary.

        Composites begin at a zone's first sample. They begin anew after an unsampled stretch that is at least one
        composite long. Without `min_length`, they hold all the sampled length and all the metal.

        Args:
            intervals: A frame with the hole, the depths from and to, and the grades. It may be one that `samples`
                returned.
            length: The length of a composite, along the hole.
            grades: The headings of the columns to average. None takes all that hold numbers. A column of text keeps its
                commonest value by length.
            zone: The heading of the column whose changes a composite does not cross, or None.
            remainder: What becomes of the end of a run. "merge" adds an end of under half the length to the composite
                above, "keep" leaves it short, and "spread" stretches or shrinks all of the run's composites alike.
            unsampled: The grade of gaps and of empty cells, such as 0 for core that was too poor to assay, or a dict of
                such grades by column. None leaves them out of the means.
            density: The heading of a column that weights the grades, together with the lengths. None uses the lengths
                alone.
            min_length: A grade that was sampled over less than this is NaN. Composites without any grade are dropped.

        Returns:
            A frame with `hole`, `from`, `to`, `length`, the `x`, `y` and `z` of the middle, and the averaged columns.
            Beside a grade such as `CU`, `CU_length` has the length that it stands for.

        Example:
            >>> import pandas as pd
            >>> holes = gstl.DrillHoles(pd.DataFrame({"hole": ["A"], "x": 0, "y": 0, "z": 100}), down=90)
            >>> assays = pd.DataFrame({"hole": "A", "from": [0, 1, 5], "to": [1, 4, 8], "cu": [4, 2, 1]})
            >>> holes.composite(assays, 4)[["z", "cu", "cu_length"]].values.tolist()
            [[98.0, 2.5, 4.0], [93.5, 1.0, 3.0]]
        """
        length = checks.number(length, "length", above=1 / checks.LARGEST)
        min_length = checks.number(min_length, "min_length", at_least=0)
        checks.choice(remainder, "remainder", "merge", "keep", "spread")
        table, own = self._read(intervals, "intervals")
        checks.require_memory(400 * own.lengths.sum() / length, "So many composites", "Make them longer")
        compositor = Compositor(table, grades, zone, density, unsampled)
        return self._frame(*compositor.composites(own, length, remainder, min_length))

    def variogram(
        self, intervals: "DataFrame", values: str | ArrayLike, lag_edges: ArrayLike | None = None
    ) -> Variogram:
        """Compute the variogram of the pairs within each hole, by their distance along it. It shows the nugget best.

        Args:
            intervals: A frame of samples or composites. For one zone, pass the rows of that zone.
            values: The heading of a column, or a value for each row, such as its normal score.
            lag_edges: The distances that bound the lags, or rows of (low, high). None gives 15 lags, at multiples of
                the intervals' median length.

        Returns:
            A Variogram in three dimensions, whose direction and tolerance are those of the holes. It can be fitted
            together with variograms in other directions.
        """
        table = Table(intervals, "intervals", self._columns)
        own = read_intervals(table, self._holes_of(table))
        if isinstance(values, str):
            table.require(values)
        known = table.column(values) if isinstance(values, str) else checks.floats(values, "values")
        if known.shape != own.rows.shape:
            raise ValueError(f"values must have one item for each of the {len(own.rows)} intervals")
        usual = (np.arange(_LAGS + 1) + 0.5) * np.median(own.lengths)
        edges = usual if lag_edges is None else checks.floats(lag_edges, "lag_edges")
        if edges.size < 2 or not np.isfinite(edges).all():
            raise ValueError("lag_edges must list two or more finite distances")

        middles, known = (own.starts + own.ends) / 2, known[own.rows]
        end_to_end = middles + own.holes * 2 * (middles.max() + np.abs(edges).max())  # no lag joins two holes
        lags = variogram(PointSet(end_to_end, known), edges)
        coords, directions = (each[~np.isnan(known)] for each in self._paths.at(own.holes, middles))
        angles, tolerance = _cone_around(directions)
        return dataclasses.replace(lags, dim=3, directions=angles, tolerance=tolerance, _coords=coords)

    def _numbers_of(self, names: np.ndarray) -> Indices:
        """Return the row of each hole's collar, or -1."""
        known = self._collars.holes
        rows = self._by_name[np.minimum(np.searchsorted(known, names, sorter=self._by_name), len(known) - 1)]
        return np.where(known[rows] == names, rows, -1)

    def _holes_of(self, table: Table) -> Indices:
        numbers = self._numbers_of(table.holes)
        is_first = np.isin(np.arange(len(numbers)), np.unique(table.holes, return_index=True)[1])
        table.refuse(is_first & (numbers < 0), "a hole has no collar", "Add its collar, or drop its rows")
        return numbers

    def _name_absent(self, present: Indices, where: str) -> None:
        if (absent := np.setdiff1d(np.arange(len(self)), present)).size:
            warn(f"{len(absent)} hole(s) are missing from {where}: {self._collars.where(absent)}.", UserWarning)

    def _read(self, frame: "DataFrame", name: str) -> tuple[Table, Intervals]:
        table = Table(frame, name, self._columns)
        own = read_intervals(table, self._holes_of(table))
        self._name_absent(own.holes, name)
        return table, own

    def _frame(self, own: Intervals, columns: Columns) -> "DataFrame":
        coords = self._paths.at(own.holes, (own.starts + own.ends) / 2)[0]
        names = self._collars.frame[self._collars.heading("hole")].array[own.holes]
        places = {
            "hole": names,
            "from": own.starts,
            "to": own.ends,
            "length": own.lengths,
            **dict(zip("xyz", coords.T)),
        }
        return checks.optional_module("pandas", "frames").DataFrame(places | columns)

    def __len__(self) -> int:
        return len(self._by_name)

    def __repr__(self) -> str:
        return f"<DrillHoles: {len(self)} holes>"


def _cone_around(directions: Floats) -> tuple[tuple[tuple[float, float], ...], float]:
    """Return the azimuth and dip of the main axis, and the angle around it that holds nearly all of the directions."""
    axis = np.linalg.eigh(directions.T @ directions)[1][:, -1]
    axis = -axis if axis[2] > 0 else axis
    angles = np.degrees(np.arccos(np.abs(directions @ axis).clip(0, 1)))
    if not len(angles) or (tolerance := float(np.quantile(angles, 0.95))) > _WIDEST_FAN:
        return (), 90.0
    azimuth, dip = np.degrees([np.arctan2(*axis[:2].round(12) + 0.0), np.arcsin(axis[2].clip(-1, 1))]).round(1).tolist()
    return ((azimuth % 360, dip),), round(tolerance + 0.2, 1)
