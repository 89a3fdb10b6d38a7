"""The forms of covariance that are tried on data about which nothing is known. Each adds to a simpler one."""

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np

from gstl.concepts import Floats
from gstl.models.covariance import Exponential, Matern
from gstl.models.covariance.structure import Structure

Structures = Sequence[Structure]  # those after the nugget
Extension = Callable[[Structures, Floats], list[Structures]]  # from the data's extents, places to start from

_MIXED_UNITS = 1e3  # extents that differ by more are in different units, so directions between them mean nothing
_STRETCH = 1.4  # of the ranges, at the start


def exponentials(extents: Floats) -> Structures:
    return [Exponential(1, share * float(np.linalg.norm(extents))) for share in (0.03, 0.1, 0.3, 1)]


def any_smoothness(structures: Structures, _: Floats) -> list[Structures]:
    first, *rest = structures
    return [[Matern(first.sill, first.range, first.angles, nu=nu), *rest] for nu in (0.5, 1)]


def anisotropic(structures: Structures, extents: Floats) -> list[Structures]:
    dim = len(extents)
    if dim == 1:
        return []
    like_the_data = shape_of(extents)
    shapes = [(like_the_data, 0.0)]
    if _has_directions(extents):
        stretched = np.array([_STRETCH, 1 / _STRETCH, *np.ones(dim - 2)])
        shapes += [(stretched, azimuth) for azimuth in (0.0, 45.0, 90.0, 135.0)]
        shapes += [(stretched * [1, 1, 0.1], 45.0)] if dim == 3 else []
    if has_mixed_units(extents) or not _has_directions(extents):
        shapes += [(like_the_data * share * extents.max() / np.max(structures[0].range), 0.0) for share in (0.03, 0.3)]

    def shaped(structure: Structure, ratios: Floats, azimuth: float) -> Structure:
        angles = (azimuth,) * _has_directions(extents)
        return dataclasses.replace(structure, range=(ratios * structure.range).tolist(), angles=angles)

    return [[shaped(structure, *shape) for structure in structures] for shape in shapes]


def tilted(structures: Structures, extents: Floats) -> list[Structures]:
    if len(extents) != 3 or not structures[0].angles or has_mixed_units(extents) or not extents.all():
        return []
    tilts = (0.0, 0.0), (30.0, 0.0), (-30.0, 0.0), (0.0, 30.0), (0.0, -30.0)
    return [[dataclasses.replace(s, angles=(np.ravel(s.angles)[0], *tilt)) for s in structures] for tilt in tilts]


def nested(structures: Structures, extents: Floats) -> list[Structures]:
    """A second structure of the same shape as the first, which leaves it the longer distances."""
    (first,) = structures

    def scaled(factor: float) -> float | list[float]:
        return (np.asarray(first.range) * factor).tolist()

    def pair(short: float, long: float) -> Structures:
        near = dataclasses.replace(first, sill=first.sill / 2, range=scaled(short))
        return [near, Exponential(first.sill / 2, scaled(long), first.angles)]

    return [pair(short, long) for short, long in ((0.1, 1), (0.3, 3), (0.6, 8))]


def shape_of(extents: Floats) -> Floats:
    """Ranges in the extents' proportions. Without angles, the first is along y."""
    return np.where(extents > 0, extents / extents.max(), 1)[[1, 0, *range(2, len(extents))]]


def has_mixed_units(extents: Floats) -> bool:
    return bool(extents.max() > _MIXED_UNITS * extents[extents > 0].min(initial=np.inf))


def _has_directions(extents: Floats) -> bool:
    return bool(extents[:2].all()) and not has_mixed_units(extents[:2])


EXTENSIONS: dict[str, Extension] = {
    "anisotropic": anisotropic,
    "tilted": tilted,
    "Matern": any_smoothness,
    "nested": nested,
}
