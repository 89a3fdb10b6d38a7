"""Where cells touch without sharing a whole edge or face, as they do at the hanging nodes of quadtrees and octrees.

An edge or face is *loose* if one cell alone has it. A seam is a set of loose ones that overlap. If its sides have
different vertices at one place, then the mesh was cut there on purpose, as along a fault, and stays cut.
"""

import numpy as np

from gstl.algorithms.randomness import tags_of
from gstl.concepts import Flags, Floats, Indices
from gstl.jit import kernel
from gstl.labels.sphere import spans_sphere
from gstl.models.domains.meshes.box_tree import close_pairs, read_only
from gstl.models.domains.meshes.groups import groups_of
from gstl.models.domains.meshes.kinds import edges_of, numbered
from gstl.models.domains.meshes.ragged import Rings, Shells, rings_of, with_counts
from gstl.models.domains.meshes.triangles import triangulated

_GAP = 1e-3  # between cells that touch, as a share of their shortest edge: files round their coordinates
_WIDEST_GAP = 0.2  # the same gap where the cells are curved
_CHUNK = 2**16


def with_hanging_nodes(points: Floats, outlines: Rings) -> Rings:
    """Add to each outline its neighbors' vertices that lie on its edges. If there are none, return `outlines`."""
    positions, edges, owners = _loose_edges(len(points), outlines)
    lengths = _lengths(points, edges)
    sag = lengths**2 / (7 * np.linalg.norm(points[0])) if spans_sphere(points) else 0.0
    pairs, gaps = _overlaps(points, edges, owners, _shortest_edges(points, outlines.take(owners)), sag)

    hosts, guests = np.repeat(pairs.ravel(), 2), edges[pairs[:, ::-1]].ravel()
    first, second = points[edges[hosts, 0]], points[edges[hosts, 1]]
    along = np.einsum("ij,ij->i", points[guests] - first, second - first) / lengths[hosts]
    is_within = np.minimum(along, lengths[hosts] - along) > np.repeat(gaps, 4)
    if not is_within.any():
        return outlines

    hosts, _, guests = np.unique(np.column_stack([hosts, along, guests])[is_within], axis=0).T.astype(np.int64)
    counts = outlines.counts + np.bincount(owners[hosts], minlength=len(outlines))
    return with_counts(counts, np.insert(outlines.items, positions[hosts] + 1, guests))


def touching_solids(points: Floats, shells: Shells, numbers: Indices) -> Indices:
    """Return the pairs (m, 2) of cells whose loose faces overlap. `numbers` tells which faces are the same."""
    loose = np.flatnonzero(np.bincount(numbers)[numbers] == 1)
    faces, owners = shells.items.take(loose), shells.owners[loose]
    around = shells.take(owners)
    shortest = np.minimum.reduceat(_shortest_edges(points, around.items), around.starts[:-1])

    triangles = triangulated(points, faces)[0]
    face = triangles.owners
    pairs, _ = _overlaps(points, triangles.items, owners[face], shortest[face], _warp(points, faces)[face], face)
    return owners[face[pairs]]


def _loose_edges(size: int, outlines: Rings) -> tuple[Indices, Indices, Indices]:
    """Return each loose edge's position among the outlines' items, its two vertices, and its cell."""
    tags, parity = tags_of(np.arange(size)), np.zeros(size, np.int64)
    suspects = np.empty((len(outlines.items), 3), np.int64)
    count = _list_suspects(read_only(outlines.starts), read_only(outlines.items), tags, parity, suspects)
    positions, ends, owners = suspects[:count].T

    edges = np.column_stack([outlines.items[positions], ends])
    numbers = numbered(rings_of(edges))
    is_loose = np.bincount(numbers)[numbers] == 1
    return positions[is_loose], edges[is_loose], owners[is_loose]


@kernel
def _list_suspects(starts: Indices, vertices: Indices, tags: Indices, parity: Indices, suspects: Indices) -> int:
    """List the edges that may be loose. At a vertex where every edge has two cells, the neighbors' tags cancel."""
    count = 0
    for is_listing in range(2):
        for cell in range(len(starts) - 1):
            for position in range(starts[cell], starts[cell + 1]):
                a, b = vertices[position], vertices[position + 1 if position + 1 < starts[cell + 1] else starts[cell]]
                if not is_listing:
                    parity[a] ^= tags[b]
                    parity[b] ^= tags[a]
                elif parity[a] and parity[b]:
                    suspects[count, 0], suspects[count, 1], suspects[count, 2] = position, b, cell
                    count += 1
    return count


def _lengths(points: Floats, edges: Indices) -> Floats:
    return np.linalg.norm(points[edges[:, 1]] - points[edges[:, 0]], axis=1)


def _shortest_edges(points: Floats, rings: Rings) -> Floats:
    return np.minimum.reduceat(_lengths(points, edges_of(rings)), rings.starts[:-1])


def _warp(points: Floats, faces: Rings) -> Floats:
    """Return how far each face is from flat, as the thickness of a slab that holds it."""
    firsts, owners = faces.starts[:-1], faces.owners
    spokes = points[faces.items] - points[faces.items[firsts]][owners]
    normals = _unit(np.add.reduceat(np.cross(spokes, spokes[faces.following]), firsts))
    heights = np.einsum("ij,ij->i", spokes, normals[owners])
    return np.maximum.reduceat(heights, firsts) - np.minimum.reduceat(heights, firsts)


def _overlaps(
    points: Floats,
    pieces: Indices,
    owners: Indices,
    shortest: Floats,
    curve: Floats | float,
    faces: Indices | None = None,
) -> tuple[Indices, Floats]:
    """Return the pairs of segments or triangles that form seams, and the gap that was allowed between each two.

    Each piece has its cell, that cell's shortest edge, how far it may be from flat, and the face that it is part of.
    """
    gaps = np.minimum(_GAP * shortest + curve, _WIDEST_GAP * shortest)
    kept = np.flatnonzero(~_is_doubled(points, pieces))
    if not len(kept):
        return np.empty((0, 2), np.int64), np.empty(0)
    pairs = kept[close_pairs(points, pieces[kept], gaps[kept])]
    pairs = pairs[owners[pairs[:, 0]] != owners[pairs[:, 1]]]
    gaps = np.minimum(gaps[pairs].max(axis=1), _WIDEST_GAP * shortest[pairs].min(axis=1))

    is_overlap = np.empty(len(pairs), bool)
    for start in range(0, len(pairs), _CHUNK):
        here = slice(start, start + _CHUNK)
        is_overlap[here] = _overlap(points[pieces[pairs[here]]], gaps[here])
    pairs, gaps = pairs[is_overlap], gaps[is_overlap]

    first, second = pieces[pairs[:, 0], :, None], pieces[pairs[:, 1], None]
    is_near = np.linalg.norm(points[first] - points[second], axis=3) <= gaps[:, None, None]
    is_joined = ~_in_cut_seam(pairs if faces is None else faces[pairs], (is_near & (first != second)).any(axis=(1, 2)))
    return pairs[is_joined], gaps[is_joined]


def _is_doubled(points: Floats, pieces: Indices) -> Flags:
    """Flag the pieces that have a second vertex at each of their own. Some files give every cell its own vertices."""
    used, places = np.unique(pieces, return_inverse=True)
    _, place, counts = np.unique(points[used], axis=0, return_inverse=True, return_counts=True)
    return counts[place.ravel()][places.reshape(pieces.shape)].min(axis=1) > 1


def _overlap(corners: Floats, gaps: Floats) -> Flags:
    """Flag the pairs of segments (m, 2, 2, 3) that share some length, or of triangles (m, 2, 3, 3) some area."""
    corners = corners - corners[:, :1, :1]
    edges = np.roll(corners, -1, axis=2) - corners
    if corners.shape[2] == 2:
        directions = _unit(edges[:, :, :1])
        offsets, axes = np.cross(directions, corners[:, ::-1] - corners[:, :, :1]), directions
    else:
        normals = _unit(np.cross(edges[:, :, :1], edges[:, :, 1:2]))
        offsets, axes = normals * (corners[:, ::-1] - corners[:, :, :1]), _unit(np.cross(normals, edges))
        offsets = offsets.sum(axis=3, keepdims=True)
    is_flush = np.linalg.norm(offsets, axis=3).max(axis=2).min(axis=1) <= gaps

    shadows = np.einsum("mpci,mqai->mqapc", corners, axes)
    shared = shadows.max(axis=4).min(axis=3) - shadows.min(axis=4).max(axis=3)
    return is_flush & (shared.min(axis=(1, 2)) > gaps)


def _in_cut_seam(pairs: Indices, is_cut: Flags) -> Flags:
    """Flag the pairs that belong to the same seam as a pair that is cut."""
    if not is_cut.any():
        return is_cut
    seams = groups_of(pairs.max() + 1, pairs)[pairs[:, 0]]
    return np.isin(seams, seams[is_cut])


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)
