"""The kinds of cells, and any mixture of them as outlines or as faces."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar, cast

import numpy as np

from gstl.algorithms.randomness import tags_of
from gstl.concepts import Floats, Indices
from gstl.models.domains.meshes.ragged import Ragged, Rings, Shells, joined, rings_of, with_counts

Vertices = Indices | Rings | Shells
Blocks = Sequence[tuple[str, Vertices]]
Rows = TypeVar("Rows", Rings, Shells)

DIMENSIONS = {
    "vertex": 0,
    "line": 1,
    **dict.fromkeys(["triangle", "quad", "polygon"], 2),
    **dict.fromkeys(["tetra", "pyramid", "wedge", "hexahedron", "polyhedron"], 3),
}
_FACES: dict[str, list[tuple[int, ...]]] = {  # all of a cell's go the same way round
    "tetra": [(0, 2, 1), (0, 1, 3), (1, 2, 3), (2, 0, 3)],
    "pyramid": [(0, 3, 2, 1), (0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)],
    "wedge": [(0, 2, 1), (3, 4, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)],
    "hexahedron": [(0, 3, 2, 1), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)],
}


def dimension_of(blocks: Blocks) -> int:
    return DIMENSIONS[blocks[0][0]]


def in_space(coords: Floats) -> Floats:
    """Return three coordinates for each location, padded with zeros."""
    padded = np.zeros((len(coords), 3))
    padded[:, : coords.shape[1]] = coords
    return padded


def by_kind(blocks: Blocks) -> Iterator[tuple[str, Vertices, Indices]]:
    """Yield each kind with all its cells and their numbers. A file that interleaves kinds has very many blocks."""
    kinds = list(dict.fromkeys(kind for kind, _ in blocks))
    codes = np.repeat([kinds.index(kind) for kind, _ in blocks], [len(vertices) for _, vertices in blocks])
    for code, kind in enumerate(kinds):
        parts = [cast(Indices, vertices) for own, vertices in blocks if own == kind]
        yield kind, joined(parts), np.flatnonzero(codes == code)


def outlines_of(blocks: Blocks) -> Rings:
    """Return the vertices of each cell of up to two dimensions."""
    return _in_order(blocks, lambda _, cells: cast(Rings, cells) if isinstance(cells, Ragged) else rings_of(cells))


def faces_of(blocks: Blocks) -> Shells:
    """Return the faces of each solid cell."""
    return _in_order(blocks, _faces)


def _faces(kind: str, vertices: Vertices) -> Shells:
    if isinstance(vertices, Ragged):
        return cast(Shells, vertices)
    counts = np.tile([len(face) for face in _FACES[kind]], len(vertices))
    faces = with_counts(counts, vertices[:, list(itertools.chain(*_FACES[kind]))].ravel())
    return Ragged(np.arange(len(vertices) + 1) * len(_FACES[kind]), faces)


def _in_order(blocks: Blocks, convert: Callable[[str, Vertices], Rows]) -> Rows:
    kinds, vertices, numbers = zip(*by_kind(blocks))
    rows = joined(list(map(convert, kinds, vertices)))
    return rows if len(kinds) == 1 else rows.take(np.argsort(np.concatenate(numbers)))


def edges_of(rings: Rings) -> Indices:
    """Return each vertex of each ring with the next one, shape (items, 2)."""
    return np.column_stack([rings.items, rings.items[rings.following]])


def numbered(faces: Rings) -> Indices:
    """Number faces or edges from 0, so that those with the same vertices have the same number."""
    return np.unique(np.add.reduceat(tags_of(faces.items), faces.starts[:-1]), return_inverse=True)[1]
