"""The forms of covariance that are tried on data about which nothing is known. Each adds to a simpler one."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gstl.concepts import Covariance, Floats
from gstl.models.covariance import Exponential, Matern, OnAxes, algebra
from gstl.models.covariance.algebra import Product
from gstl.models.covariance.structure import Structure

Terms = Sequence[Covariance]  # the terms after the nugget
Structures = Sequence[Structure]
Extension = Callable[[Any, Floats], Sequence[Terms]]  # (a form's terms, the data's extents) -> terms to start from

_MIXED_UNITS = 1e3  # extents with a larger ratio are taken to be in different units, so no angle is fitted
_STRETCH = 1.4  # of the ranges, at the start


class Ladder(NamedTuple):
    """The forms to try, by name, from simple to complex. Each extension is tried in turn on the best form so far."""

    firsts: dict[str, Sequence[Terms]]  # each form's starting terms; the first form is the usual one
    extensions: Mapping[str, Extension]
    is_long: bool = False  # if True, time is saved by trying the forms under one trend, with fits that end sooner


def in_space(extents: Floats) -> Ladder:
    extensions = {"anisotropic": anisotropic, "tilted": tilted, "Matern": any_smoothness, "nested": second_structure}
    return Ladder({"exponential": exponentials(extents)}, extensions)


def exponentials(extents: Floats) -> list[Structures]:
    return [[Exponential(1, share * float(np.linalg.norm(extents)))] for share in (0.03, 0.1, 0.3, 1)]


def any_smoothness(structures: Structures, _: Floats) -> list[Structures]:
    first, *rest = structures
    return [[Matern(first.sill, first.range, first.angles, nu=nu), *rest] for nu in (0.5, 1)]


def anisotropic(structures: Structures, extents: Floats) -> list[Structures]:
    """Return anisotropic starts: some in the proportions of the data's box, and some stretched in set directions."""
    (first,), dim = structures, len(extents)
    if dim == 1:
        return []
    shapes = [(share * extents.max() * shape_of(extents), 0.0) for share in (0.03, 0.1, 0.3)]
    if _has_directions(extents):
        stretched = np.array([_STRETCH, 1 / _STRETCH, *np.ones(dim - 2)]) * first.range
        shapes += [(stretched, azimuth) for azimuth in (0.0, 45.0, 90.0, 135.0)]
        shapes += [(stretched * [1, 1, 0.1], 45.0)] if dim == 3 else []

    def shaped(ranges: Floats, azimuth: float) -> Structure:
        return dataclasses.replace(first, range=ranges.tolist(), angles=(azimuth,) * _has_directions(extents))

    return [[shaped(*shape)] for shape in shapes]


def tilted(structures: Structures, extents: Floats) -> list[Structures]:
    if len(extents) != 3 or not structures[0].angles or flatness(extents) > _MIXED_UNITS or not extents.all():
        return []
    tilts = (0.0, 0.0), (30.0, 0.0), (-30.0, 0.0), (0.0, 30.0), (0.0, -30.0)
    return [[dataclasses.replace(s, angles=(np.ravel(s.angles)[0], *tilt)) for s in structures] for tilt in tilts]


def second_structure(structures: Structures, extents: Floats) -> list[Structures]:
    """Return starts with a second structure, which has the shape of the first and a longer range."""
    (first,) = structures

    def scaled(factor: float) -> float | list[float]:
        return (np.asarray(first.range) * factor).tolist()

    def pair(short: float, long: float) -> Structures:
        near = dataclasses.replace(first, sill=first.sill / 2, range=scaled(short))
        return [near, Exponential(first.sill / 2, scaled(long), first.angles)]

    return [pair(short, long) for short, long in ((0.1, 1), (0.3, 3), (0.6, 8))]


def with_leading(term: Covariance, change: Callable[[Covariance], Covariance]) -> Covariance:
    """Return the term with `change` applied to the structure that has its sill: in a product, the first factor."""
    if isinstance(term, Product):
        return Product(with_leading(term.left, change), term.right)
    return OnAxes(change(term.covariance), term.axes) if isinstance(term, OnAxes) else change(term)


def leading(term: Covariance) -> Covariance:
    """Return the structure that has the term's sill."""
    return algebra.terms(term)[0].factors[0].covariance


def scaled(factor: float, term: Covariance) -> Covariance:
    """Return a multiple of the term that has the same type, so that nothing new is compiled for it."""
    return with_leading(term, lambda structure: algebra.scaled(factor, structure))


def major_axis_first(structure: Covariance) -> Covariance:
    """Return the structure in its usual form: the longer range first, and an azimuth from 0 to 180."""
    if not isinstance(structure, Structure) or np.size(structure.angles) != 1:
        return structure
    (along, across, *rest), azimuth = np.ravel(structure.range).tolist(), float(np.ravel(structure.angles)[0])
    if along < across:
        along, across, azimuth = across, along, azimuth + 90
    return dataclasses.replace(structure, range=[along, across, *rest], angles=azimuth % 180)


def shape_of(extents: Floats) -> Floats:
    """Return ranges in the proportions of the extents. Without angles, the first range is along y."""
    return np.where(extents > 0, extents / extents.max(), 1)[[1, 0, *range(2, len(extents))]]


def flatness(extents: Floats) -> float:
    """Return the longest extent divided by the shortest that is not 0."""
    return float(extents.max() / extents[extents > 0].min(initial=np.inf))


def _has_directions(extents: Floats) -> bool:
    return bool(extents[:2].all()) and flatness(extents[:2]) <= _MIXED_UNITS
