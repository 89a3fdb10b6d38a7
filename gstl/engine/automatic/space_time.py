"""The forms of covariance, and the neighbors, that suit data with a time axis."""

import functools
from collections.abc import Callable
from typing import cast

import numpy as np

from gstl.concepts import Covariance, Floats
from gstl.engine.automatic import forms
from gstl.engine.automatic.forms import Extension, Ladder, Terms
from gstl.engine.search.anisotropy import terms_of
from gstl.labels.frames import headings_of, time_columns
from gstl.models.covariance import Exponential, Nugget, OnAxes, algebra
from gstl.models.covariance.algebra import Product, Sum
from gstl.models.covariance.structure import Structure
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import PointSet, is_informed
from gstl.models.neighborhoods import Search, UnionSearch

_READINGS = 2  # data are taken to be from stations if a place has at least this many on average
_NEW_SHARE = 0.1  # of the first term's sill, with which another term starts
_SEARCHES = (1.0, 0.75), (1e-3, 0.25), (1e3, 0.25)  # each search's stretch in time, and its share of the count
_OF_SERIES = 30.0, 1.25
_ANY_DISTANCE = 2.0**40  # times the ranges, for a search that takes only their shape


def space_time_of(data: PointSet) -> "SpaceTime | None":
    """Return the data's axes of space and time, or None unless the data vary in place and in one time coordinate."""
    headings = headings_of(data)
    times = time_columns(headings.coords, headings.times)
    coords = data.coords[is_informed(data)]
    if len(times) != 1 or not len(coords):
        return None
    extents = np.ptp(coords, axis=0)
    return SpaceTime(coords, times[0]) if extents[times[0]] and np.delete(extents, times[0]).any() else None


class SpaceTime:
    """The axes of some data: `time` is the index of the time axis, and `space` has the other indices."""

    def __init__(self, coords: Floats, time: int) -> None:
        self.time, self.space = time, tuple(axis for axis in range(coords.shape[1]) if axis != time)
        self._extents = np.ptp(coords, axis=0)
        self._width = float(np.linalg.norm(self._extents[list(self.space)]))
        self._times = len(np.unique(coords[:, time]))
        self._has_stations = len(coords) >= _READINGS * len(np.unique(coords[:, self.space], axis=0))

    def ladder(self) -> Ladder:
        """Return the forms to try. The metric form treats time as one more direction of space."""
        separable = [[self._separable(place, time)] for place in (0.1, 0.5) for time in (0.02, 0.2)]
        metric = forms.anisotropic(forms.exponentials(self._extents)[1], self._extents)
        at_station = OnAxes(Nugget(1), self.space)
        extensions: dict[str, Extension] = {}
        if self._has_stations:
            extensions["station effect"] = _adding(at_station)
            extensions["station series"] = _adding(*(Product(at_station, self._in_time(s)) for s in (0.02, 0.2)))
        extensions |= {
            "sum in space": _adding(self._in_space(0.1), self._in_space(0.5)),
            "sum in time": _adding(self._in_time(0.02), self._in_time(0.2)),
            "anisotropic": self._anisotropic,
            "Matern": functools.partial(_changing_first, forms.any_smoothness),
            "Matern in time": _smooth_in_time,
        }
        return Ladder({"separable": separable, "metric": metric}, extensions, is_long=True)

    def _in_space(self, share: float) -> Covariance:
        return OnAxes(Exponential(1, share * self._width), self.space)

    def _in_time(self, share: float) -> Covariance:
        span = float(self._extents[self.time])
        return OnAxes(Exponential(1, max(share, 2 / self._times) * span), self.time)

    def _separable(self, share_of_space: float, share_of_time: float) -> Covariance:
        return Product(self._in_space(share_of_space), self._in_time(share_of_time))

    def _anisotropic(self, terms: Terms, extents: Floats) -> list[Terms]:
        if isinstance(terms[0], Product):
            return _changing_first(forms.anisotropic, terms, extents[list(self.space)])
        return _changing_first(forms.tilted, terms, extents)

    def with_station_effect(self, covariance: Covariance) -> Covariance:
        """Return the covariance, with a small station effect added if the data are from stations and it has none."""
        terms = algebra.structures(covariance)
        if not self._has_stations or any(
            isinstance(term, OnAxes) and algebra.is_white(term.covariance) for term in terms
        ):
            return covariance
        return algebra.nested([*terms, OnAxes(Nugget(_NEW_SHARE * cast(Sum, covariance).sill), self.space)])

    def ranges(self, covariance: Covariance, data: PointSet) -> Floats:
        """Return the range along each axis of the first term that varies along all axes, or else the data's extents."""
        frames = [frame for _, frame in terms_of(covariance, Nodes(data), several=False) if np.diagonal(frame).all()]
        return 1 / np.linalg.norm(frames[0], axis=0) if frames else np.where(self._extents > 0, self._extents, 1.0)

    def search(self, covariance: Covariance, data: PointSet, count: int) -> UnionSearch:
        """Return a search for the nearest data under the covariance, and for those at the nearest time and place.

        If the covariance has a term in space alone, each place has a lasting level of its own. The search then adds the
        time series of nearby places, which show those levels.
        """
        lengths, searches = self.ranges(covariance, data), list(_SEARCHES)
        if any(isinstance(term, OnAxes) and term.axes == self.space for term in algebra.structures(covariance)):
            searches.append(_OF_SERIES)
        is_time = np.arange(len(lengths)) == self.time
        return UnionSearch(
            [ellipsoid(np.where(is_time, stretch, 1) * lengths, round(share * count)) for stretch, share in searches]
        )


def ellipsoid(lengths: Floats, count: int) -> Search:
    """Return a search shaped by these lengths along the axes. Without angles, a search's first radius is along y."""
    return Search(count, (_ANY_DISTANCE * lengths[[1, 0, *range(2, len(lengths))]]).tolist())


def _adding(*choices: Covariance) -> Extension:
    """Return an extension that adds one term, with each of the `choices` as a start."""

    def extend(terms: Terms, _: Floats) -> list[Terms]:
        sill = _NEW_SHARE * cast(Sum, terms[0]).sill
        return [[*terms, forms.scaled(sill, each)] for each in choices]

    return extend


def _changing_first(
    extend: Callable[[forms.Structures, Floats], list[forms.Structures]], terms: Terms, extents: Floats
) -> list[Terms]:
    """Apply an extension of one structure to the first term, or to its factor in space."""
    first, *rest = terms
    changes = extend([cast(Structure, forms.leading(first))], extents)
    return [[_replaced(first, structure), *rest] for (structure,) in changes]


def _smooth_in_time(terms: Terms, extents: Floats) -> list[Terms]:
    first, *rest = terms
    if not isinstance(first, Product):
        return []
    factors = _changing_first(forms.any_smoothness, [first.right], extents)
    return [[Product(first.left, factor), *rest] for (factor,) in factors]


def _replaced(term: Covariance, structure: Structure) -> Covariance:
    return forms.with_leading(term, lambda _: structure)
