"""The `cells` argument of a Mesh, checked."""

import itertools
from collections.abc import Mapping, Sequence
from typing import cast

import numpy as np

from gstl import checks
from gstl.concepts import Floats, Indices
from gstl.models.domains.cells import CORNERS
from gstl.models.domains.meshes.box_tree import read_only
from gstl.models.domains.meshes.kinds import DIMENSIONS, Vertices
from gstl.models.domains.meshes.ragged import Ragged, Rings, Shells, with_counts

_SOLIDS = {4: "tetra", 5: "pyramid", 6: "wedge", 8: "hexahedron"}
_OTHERS = {2: "line", 3: "triangle", 4: "quad"}


def checked_blocks(cells: object, coords: Floats) -> tuple[tuple[str, Vertices], ...]:
    """Return pairs of a kind and its cells. Their dimension and vertices are checked, but not their shapes."""
    blocks, seen = [], dict.fromkeys(DIMENSIONS, 0)
    for kind, given in _named(cells, coords):
        if kind not in DIMENSIONS:
            raise ValueError(f"cells of kind {kind!r} are not supported. The kinds are {', '.join(DIMENSIONS)}")
        blocks.append((kind, _checked(kind, given, len(coords), seen[kind])))
        seen[kind] += len(blocks[-1][1])

    dimensions, dim = {DIMENSIONS[kind] for kind, _ in blocks}, coords.shape[1]
    if len(dimensions) != 1 or not max(dimensions) <= dim <= 3:
        kinds = ", ".join(dict(blocks)) or "none"
        raise ValueError(f"cells must be of one dimension, up to the points' ({dim}) and 3, but are: {kinds}")
    return tuple(blocks)


def _named(cells: object, coords: Floats) -> Sequence[tuple[str, object]]:
    if isinstance(cells, Mapping):
        return list(cells.items())
    if isinstance(cells, list | tuple):
        if all(isinstance(pair, list | tuple) and pair and isinstance(pair[0], str) for pair in cells):
            return cells
        if (
            all(isinstance(row, list | tuple | range) or np.ndim(row) for row in cells)
            and len(set(map(len, cells))) > 1
        ):
            return [("polygon", cells)]

    array = checks.floats(cells, "cells")
    if array.ndim != 2 or array.shape[1] < 2:
        raise ValueError(f"cells must have a row of 2 or more vertex indices per cell, got shape {array.shape}")
    width = array.shape[1]
    is_solid = (
        coords.shape[1] == 3 and width in _SOLIDS and not (_are_flat(coords, array[:1]) and _are_flat(coords, array))
    )
    return [(_SOLIDS[width] if is_solid else _OTHERS.get(width, "polygon"), array)]


def _are_flat(coords: Floats, cells: Floats) -> bool:
    if not cells.size or not 0 <= cells.min() <= cells.max() < len(coords):
        return False
    corners = coords[cells.astype(np.int64)]
    extents = np.linalg.svd(corners - corners[:, :1], compute_uv=False)
    return bool((extents[:, 2] <= 1e-8 * extents[:, 1]).all())


def _checked(kind: str, cells: object, size: int, first: int) -> Vertices:
    """Check the cells of one block. `first` is the number of its first cell among those of its kind, for messages."""
    if kind == "polygon":
        counts, vertices = _unnested(cells, "the polygon cells must each be a list of vertex indices")
        return _rings(kind, counts, vertices, first + np.arange(len(counts)), size)
    if kind == "polyhedron":
        return _shells(cells, size, first)

    array, width = checks.floats(cells, f"the {kind} cells"), max(CORNERS[kind]) + 1
    if array.ndim != 2 or array.shape[1] != width:
        raise ValueError(f"the {kind} cells must have shape (m, {width}), got {array.shape}")
    return _indices(kind, array, np.broadcast_to(first + np.arange(len(array))[:, None], array.shape), size)


def _shells(cells: object, size: int, first: int) -> Shells:
    rule = "the polyhedron cells must each be a list of faces, and each face a list of vertex indices"
    face_counts, faces = _unnested(cells, rule)
    if (few := np.flatnonzero(face_counts < 4)).size:
        raise ValueError(f"polyhedron {first + few[0]} has {face_counts[few[0]]} faces, and needs at least 4")
    owners = np.repeat(first + np.arange(len(face_counts)), face_counts)
    rings = _rings("a face of polyhedron", *_unnested(faces, rule), owners, size)
    return Ragged(read_only(with_counts(face_counts, rings).starts), rings)


def _unnested(rows: object, rule: str) -> tuple[Indices, object]:
    """Return the length of each row, and the items of all the rows."""
    if isinstance(rows, Ragged):
        return rows.counts, rows.items
    try:
        listed = list(cast(Sequence[Sequence[object]], rows))
        return np.array([len(row) for row in listed], np.int64), list(itertools.chain.from_iterable(listed))
    except TypeError:
        raise ValueError(rule) from None


def _rings(noun: str, counts: Indices, items: object, numbers: Indices, size: int) -> Rings:
    """Check the vertices of polygons. One listed twice in a row counts once, as where MODFLOW closes a ring."""
    array = checks.floats(items, f"the vertex indices of {noun.split()[-1]} cells")
    if array.ndim != 1:
        raise ValueError(f"{noun} {numbers[0]} must be a flat list of vertex indices")
    rings = with_counts(counts, _indices(noun, array, np.repeat(numbers, counts), size))
    if counts.all():
        is_new = rings.items != rings.items[rings.following]
        is_new |= (np.bincount(rings.owners[is_new], minlength=len(counts)) < 3)[rings.owners]  # it is degenerate
        counts = np.bincount(rings.owners[is_new], minlength=len(counts))
        rings = with_counts(counts, rings.items[is_new])
    if (few := np.flatnonzero(counts < 3)).size:
        raise ValueError(f"{noun} {numbers[few[0]]} has fewer than 3 vertices")
    return Ragged(read_only(rings.starts), read_only(rings.items))


def _indices(noun: str, vertices: Floats, numbers: Indices, size: int) -> Indices:
    is_wrong = ~((vertices >= 0) & (vertices < size) & (vertices == vertices.round()))
    if is_wrong.any():
        raise ValueError(
            f"{noun} {numbers[is_wrong][0]} refers to vertex {vertices[is_wrong][0]:g}, which is out of range: "
            f"indices are integers from 0 to {size - 1}"
        )
    return vertices.astype(np.int64)
