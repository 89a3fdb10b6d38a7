"""Checks of the shapes of cells, and their division into the boxes over which means are taken."""

import itertools
from typing import cast

import numpy as np

from gstl.concepts import Flags, Floats, Indices
from gstl.models.domains.cells import CORNERS, FLAT, measure
from gstl.models.domains.meshes.kinds import Blocks, Vertices, by_kind, in_space
from gstl.models.domains.meshes.ragged import Ragged, Rings, Shells, joined, rings_of
from gstl.models.domains.meshes.tetrahedra import oriented, skins_of, tetrahedra_of
from gstl.models.domains.meshes.triangles import triangulated


def is_degenerate(coords: Floats, kind: str, vertices: Vertices) -> Flags:
    """Flag the cells that are flat, folded or open, or that repeat a vertex."""
    if kind == "polyhedron":
        return _is_degenerate_solid(coords, cast(Shells, vertices))
    if isinstance(vertices, Ragged):
        return _repeats(cast(Rings, vertices)) | ~triangulated(in_space(coords), cast(Rings, vertices))[1]

    if kind == "triangle":  # the commonest kind has a shorter way
        return _is_flat_triangle(coords, vertices)

    is_flat = measure(coords, vertices[:, CORNERS[kind]])[1] == 0
    if kind == "quad" and (concave := np.flatnonzero(_is_concave(coords, vertices))).size:
        is_flat[concave] = ~triangulated(in_space(coords), rings_of(vertices[concave]))[1]
    return is_flat | (np.diff(np.sort(vertices), axis=1) == 0).any(axis=1)


@np.errstate(over="ignore", invalid="ignore")
def _is_flat_triangle(coords: Floats, triangles: Indices) -> Flags:
    axes = np.ascontiguousarray(coords.T)
    first, second = (axes.take(triangles[:, i], axis=1) - axes.take(triangles[:, 0], axis=1) for i in (1, 2))
    extents = np.maximum(np.abs(first), np.abs(second)).max(axis=0)
    first, second = first / extents, second / extents
    minors = [first[i] * second[j] - first[j] * second[i] for i, j in itertools.combinations(range(len(axes)), 2)]
    return ~(np.square(minors).sum(axis=0) > (2 * FLAT) ** 2)


def _is_degenerate_solid(coords: Floats, shells: Shells) -> Flags:
    shells, is_closed = oriented(shells)
    skins, _, volumes = skins_of(coords, shells)
    spokes = coords[skins.items[:, 1]] - coords[skins.items[skins.starts[skins.owners], 0]]
    extents = np.maximum.reduceat(np.abs(spokes).max(axis=1), skins.starts[:-1])
    repeats = np.logical_or.reduceat(_repeats(shells.items), shells.starts[:-1])
    return ~is_closed | repeats | ~(volumes > FLAT * extents**3)


def _repeats(rings: Rings) -> Flags:
    size = rings.items.max(initial=0) + 1
    keys = np.sort(rings.owners * size + rings.items)
    return np.bincount(keys[1:][np.diff(keys) == 0] // size, minlength=len(rings)) > 0


def _is_concave(coords: Floats, quads: Indices) -> Flags:
    """Flag the quads in which two opposite corners turn in opposite ways. No map from a square gives those."""
    points = in_space(coords)
    edges = [points[quads[:, (i + 1) % 4]] - points[quads[:, i]] for i in range(4)]
    turns = [np.cross(edges[i - 1], edges[i]) for i in range(4)]
    return np.minimum((turns[0] * turns[2]).sum(axis=1), (turns[1] * turns[3]).sum(axis=1)) < 0


def boxes_of(coords: Floats, blocks: Blocks) -> tuple[Floats, Ragged[Indices]]:
    """Return the points, followed by any that had to be added, and the corners of each cell's boxes.

    A cell of a standard kind is one box. A polygon, a concave quad or a polyhedron has one for each of its simplices.
    """
    parts, numbers = [], []
    for kind, vertices, own in by_kind(blocks):
        if kind == "polyhedron":
            coords, tetrahedra = tetrahedra_of(coords, oriented(cast(Shells, vertices))[0])
            parts.append(Ragged(tetrahedra.starts, tetrahedra.items[:, CORNERS["tetra"]]))
        elif isinstance(vertices, Ragged):
            parts.append(_boxes_of_polygons(coords, cast(Rings, vertices)))
        elif kind == "quad" and (is_concave := _is_concave(coords, vertices)).any():
            parts.append(_single_boxes(kind, vertices[~is_concave]))
            parts.append(_boxes_of_polygons(coords, rings_of(vertices[is_concave])))
            own = np.concatenate([own[~is_concave], own[is_concave]])
        else:
            parts.append(_single_boxes(kind, vertices))
        numbers.append(own)
    return coords, parts[0] if len(parts) == 1 else joined(parts).take(np.argsort(np.concatenate(numbers)))


def _single_boxes(kind: str, vertices: Indices) -> Ragged[Indices]:
    return Ragged(np.arange(len(vertices) + 1), vertices[:, CORNERS[kind]])


def _boxes_of_polygons(coords: Floats, rings: Rings) -> Ragged[Indices]:
    triangles = triangulated(in_space(coords), rings)[0]
    return Ragged(triangles.starts, triangles.items[:, CORNERS["triangle"]])
