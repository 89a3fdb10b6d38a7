"""The paths of holes by minimum curvature: a circular arc from each survey station to the next."""

from typing import NamedTuple

import numpy as np

from gstl.calls.warnings import warn
from gstl.concepts import Floats, Indices
from gstl.engine.drilling.tables import Table, along_holes

_RISING = np.sin(np.radians(5))  # a hole that climbs more steeply than this is said to point upward
_SHARP, _REVERSED = np.radians(90.001), np.radians(179)


class Stations(NamedTuple):
    """Survey stations, sorted by hole and by depth."""

    holes: Indices
    depths: Floats
    directions: Floats


class Paths:
    """The paths of all holes.

    Each hole must have a station at depth 0, and goes straight on beyond its last station.
    """

    def __init__(self, collars: Floats, stations: Stations) -> None:
        holes, depths, directions = stations
        self._keys, self._depths, self._directions = along_holes(holes, depths), depths, directions
        goes_on = np.append(holes[1:] == holes[:-1], False)
        self._following = np.arange(len(holes)) + goes_on

        lengths = depths[self._following] - depths
        chords = _chords(directions, directions[self._following], lengths)
        before = np.cumsum(chords, axis=0) - chords
        self._positions = collars[holes] + (before - before[np.searchsorted(holes, holes)])

    def at(self, holes: Indices, depths: Floats) -> tuple[Floats, Floats]:
        """Return the coordinates and the unit directions at these depths, which must not be negative."""
        above = np.searchsorted(self._keys, along_holes(holes, depths), "right") - 1
        below, travelled = self._following[above], depths - self._depths[above]
        lengths = self._depths[below] - self._depths[above]
        shares = np.divide(travelled, lengths, out=np.zeros(len(depths)), where=lengths > 0)
        directions = _turned(self._directions[above], self._directions[below], shares)
        return self._positions[above] + _chords(self._directions[above], directions, travelled), directions


def _angles(first: Floats, second: Floats) -> Floats:
    return 2 * np.arctan2(np.linalg.norm(first - second, axis=1), np.linalg.norm(first + second, axis=1))


def _chords(first: Floats, second: Floats, lengths: Floats) -> Floats:
    """Return the chords of arcs that have these lengths, and that begin and end in these directions."""
    halves = _angles(first, second) / 2
    return (first + second) * (lengths / 2 * np.sinc(halves / np.pi) / np.cos(halves))[:, None]


def _turned(first: Floats, second: Floats, shares: Floats) -> Floats:
    """Return the directions after these shares of a steady turn from `first` to `second`."""
    turns = _angles(first, second) / np.pi
    of_first, of_second = (part * np.sinc(part * turns) / np.sinc(turns) for part in (1 - shares, shares))
    return first * of_first[:, None] + second * of_second[:, None]


def read_stations(table: Table, holes: Indices, depths: Floats, down: float, upward: bool) -> Stations:
    """Return a table's checked stations. `down` is the dip for straight down, and `upward` allows holes to rise."""
    azimuths, dips = table.numbers("azimuth"), table.numbers("dip")
    plunges = dips * np.sign(down) if down else 90 - dips
    table.refuse(depths < 0, "a survey's depth is negative")
    table.refuse(np.abs(azimuths) > 360, "an azimuth is beyond 360 degrees")
    table.refuse(np.abs(plunges) > 90, f"a dip lies outside {'-90 to 90' if down else '0 to 180'} degrees")
    azimuths, plunges = np.radians(azimuths), np.radians(plunges)
    level = np.cos(plunges)
    directions = np.column_stack([level * np.sin(azimuths), level * np.cos(azimuths), -np.sin(plunges)])
    _doubt_rising(table, holes, directions, down, upward)

    order = np.argsort(along_holes(holes, depths), kind="stable")
    turns, is_repeat = np.zeros(len(order)), np.zeros(len(order), bool)
    is_same_hole = np.diff(holes[order]) == 0
    turns[order[1:]] = _angles(directions[order[:-1]], directions[order[1:]]) * is_same_hole
    is_repeat[order[1:]] = is_same_hole & (np.diff(depths[order]) == 0)
    table.refuse(is_repeat & (turns > 1e-9), "a hole has two directions at one depth", "Keep one of them")
    table.refuse(turns > _REVERSED, "a hole turns right back", "Check the signs of its dips")
    if (sharp := np.flatnonzero(turns > _SHARP)).size:
        warn(f"A hole turns by over 90 degrees between two stations: {table.where(sharp)}.", UserWarning)
    kept = order[~is_repeat[order]]
    return Stations(holes[kept], depths[kept], directions[kept])


def _doubt_rising(table: Table, holes: Indices, directions: Floats, down: float, upward: bool) -> None:
    rising = np.flatnonzero(directions[:, 2] > _RISING)
    rows = rising[np.unique(holes[rising], return_index=True)[1]]
    count = len(np.unique(holes))
    message = f"{len(rows)} of {count} holes point upward under down={down:g}: {table.where(rows)}."
    if upward:
        if count >= 20 and len(rows) > 0.75 * count:
            warn(f"{message} Unless nearly all were drilled so, down has the wrong sign.", UserWarning)
    elif 2 * len(rows) > count:
        raise ValueError(
            f"{message} down must be the dip of a hole that goes straight down. If it is, pass upward=True"
        )
    elif len(rows):
        warn(f"{message} Check the signs of their dips, or pass upward=True.", UserWarning)


def from_the_collars(count: int, surveyed: list[Stations]) -> Stations:
    """Merge the stations of all tables, and add one at each of `count` collars. At one depth, the first table wins.

    A hole is straight above its first station, and vertical if it has none.
    """
    empty = Stations(np.zeros(0, np.int64), np.zeros(0), np.zeros((0, 3)))
    holes, depths, directions = map(np.concatenate, zip(empty, *surveyed))
    rows = np.unique(along_holes(holes, depths), return_index=True)[1]
    listed, firsts = np.unique(holes[rows], return_index=True)
    at_collars = np.tile([0.0, 0.0, -1.0], (count, 1))
    at_collars[listed] = directions[rows[firsts]]

    holes, depths = np.append(holes, np.arange(count)), np.append(depths, np.zeros(count))
    rows = np.unique(along_holes(holes, depths), return_index=True)[1]
    return Stations(holes[rows], depths[rows], np.vstack([directions, at_collars])[rows])
