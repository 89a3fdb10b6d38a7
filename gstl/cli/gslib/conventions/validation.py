"""Kriging at listed points: the data themselves for cross-validation, or others for the jackknife."""

from typing import NamedTuple

import numpy as np

import gstl
from gstl.cli.console import Console
from gstl.concepts import Floats, Location

GRID, CROSS_VALIDATION, JACKKNIFE = OPTIONS = 0, 1, 2


def _is_elsewhere(center: Location, location: Location, index: int) -> bool:
    return gstl.distance(center, location) > 0


@gstl.model
class _InAnotherHole:
    holes: Floats  # any further data are soft, and in no hole

    def __call__(self, center: Location, location: Location, index: int) -> bool:
        is_in_hole = index < len(self.holes) and self.holes[index] == center.attributes[0]  # type: ignore[attr-defined]
        return not is_in_hole and gstl.distance(center, location) > 0


class Listed(NamedTuple):
    """Listed targets with their true values. None of them uses a datum at its own location, or in its own hole."""

    coords: Floats
    true: Floats
    holes: Floats | None = None

    @property
    def targets(self) -> gstl.Domain:
        points = gstl.PointSet(self.coords, np.zeros(len(self.coords)))
        return points if self.holes is None else gstl.WithAttributes(points, self.holes)

    @property
    def keep(self) -> gstl.Filter:
        return _is_elsewhere if self.holes is None else _InAnotherHole(self.holes)


def describe_errors(console: Console, errors: Floats) -> None:
    known = errors[~np.isnan(errors)]
    if len(known):
        means = f"mean {known.mean():.6g}, mean absolute {np.abs(known).mean():.6g}"
        console.say(f"Errors: {means}, mean square {np.square(known).mean():.6g}")
