"""Cells to and from meshio's blocks, in which all polygons or polyhedra have the same number of vertices."""

import itertools
from collections.abc import Iterable
from typing import cast

import numpy as np

from gstl.concepts import Indices
from gstl.models.domains.meshes.kinds import Blocks, Vertices, faces_of
from gstl.models.domains.meshes.ragged import Ragged, Rings, with_counts

MeshioCells = Indices | list[list[Indices]]


def from_meshio_blocks(blocks: Iterable[tuple[str, MeshioCells]]) -> list[tuple[str, Vertices]]:
    """Convert meshio's blocks to a Mesh's. Successive blocks of polygons become one, and so do those of polyhedra."""
    cells: list[tuple[str, Vertices]] = []
    for kind, run in itertools.groupby(blocks, lambda block: _kind(block[0])):
        parts = [data for _, data in run]
        if kind == "polygon":
            counts = np.repeat([np.shape(part)[1] for part in parts], [len(part) for part in parts])
            cells.append((kind, with_counts(counts, np.concatenate([np.ravel(part) for part in parts]))))
        elif kind == "polyhedron":
            solids = list(itertools.chain.from_iterable(parts))
            faces = list(itertools.chain.from_iterable(solids))
            rings = with_counts(np.array(list(map(len, faces))), np.concatenate(faces))
            cells.append((kind, with_counts(np.array(list(map(len, solids))), rings)))
        else:
            cells += [(kind, np.asarray(part)) for part in parts]
    return cells


def _kind(name: str) -> str:
    return name.rstrip("0123456789") if name.startswith("poly") else name


def to_meshio_blocks(blocks: Blocks) -> list[tuple[str, MeshioCells]]:
    """Convert a Mesh's blocks to meshio's, with the cells in the same order.

    meshio takes no other solids beside polyhedra, so in such a mesh all become polyhedra.
    """
    if any(kind == "polyhedron" for kind, _ in blocks):
        shells = faces_of(blocks)
        faces = np.split(shells.items.items, shells.items.starts[1:-1])
        solids = [faces[start:end] for start, end in itertools.pairwise(shells.starts)]
        runs = itertools.groupby(solids, lambda solid: len(set(np.concatenate(solid).tolist())))
        return [(f"polyhedron{count}", list(run)) for count, run in runs]

    converted: list[tuple[str, MeshioCells]] = []
    for kind, vertices in blocks:
        parts = _by_width(cast(Rings, vertices)) if isinstance(vertices, Ragged) else [vertices]
        converted += [(kind, part) for part in parts]
    return converted


def _by_width(rings: Rings) -> list[Indices]:
    firsts = np.flatnonzero(np.diff(rings.counts, prepend=0))
    parts = np.split(rings.items, rings.starts[firsts[1:]])
    return [part.reshape(-1, width) for part, width in zip(parts, rings.counts[firsts])]
