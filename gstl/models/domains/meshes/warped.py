"""Solid cells whose faces are not flat. Tetrahedra may miss such a face by more than a layer's thickness."""

from typing import NamedTuple

import numpy as np

from gstl.concepts import Flags, Floats, Indices
from gstl.jit import exact, kernel
from gstl.models.domains.cells import CORNERS
from gstl.models.domains.meshes.box_tree import DEEPEST, BoxTree, along_curve, read_only, tree_of
from gstl.models.domains.meshes.kinds import Blocks, by_kind
from gstl.models.domains.meshes.vectors import Vector, cross, dot, minus, row, squared, times

_SIDES = [(0, 1, 2, 3), (4, 5, 6, 7), (0, 1, 4, 5), (2, 3, 6, 7), (0, 2, 4, 6), (1, 3, 5, 7)]  # of a box
_ROUND_OFF = 1e-8  # as a share of a cell


class Warped(NamedTuple):
    """A mesh's warped cells. Each is the trilinear image of a box, as it is for its volume and its mean."""

    points: Floats
    corners: Indices
    numbers: Indices
    tree: BoxTree

    def correct(self, coords: Floats, cells: Indices) -> None:
        """Overwrite `cells` with the number of the warped cell that holds each location, where one does."""
        found, pending = np.full(len(coords), -1), np.empty(DEEPEST, np.int64)
        _find(self.points, self.corners, self.tree[:3], coords, along_curve(self.tree, coords), pending, found)
        cells[found >= 0] = self.numbers[found[found >= 0]]


def warped_cells(points: Floats, blocks: Blocks) -> Warped | None:
    corners, numbers = [], []
    for kind, vertices, own in by_kind(blocks):
        if kind in ("pyramid", "wedge", "hexahedron"):
            boxes = np.asarray(vertices)[:, CORNERS[kind]]
            is_warped = np.any([_is_warped(points, boxes[:, side]) for side in _SIDES], axis=0)
            corners.append(boxes[is_warped])
            numbers.append(own[is_warped])
    if not sum(map(len, numbers)):
        return None
    all_corners = read_only(np.concatenate(corners))
    return Warped(points, all_corners, np.concatenate(numbers), tree_of(points, all_corners))


def _is_warped(points: Floats, quads: Indices) -> Flags:
    a, b, c = (points[quads[:, corner]] - points[quads[:, 0]] for corner in (1, 2, 3))
    return np.abs((np.cross(a, b) * c).sum(axis=1)) > _ROUND_OFF * np.prod(np.linalg.norm([a, b, c], axis=2), axis=0)


@kernel
def _find(
    points: Floats,
    corners: Indices,
    tree: tuple[Indices, Indices, Floats],
    coords: Floats,
    sequence: Indices,
    pending: Indices,
    found: Indices,
) -> None:
    order, spans, boxes = tree
    for step in range(len(sequence)):
        query = sequence[step]
        place = row(coords, query)
        pending[0], depth = 0, 1
        while depth and found[query] < 0:
            depth -= 1
            node, is_within = pending[depth], True
            for axis in range(3):
                is_within &= boxes[node, axis] <= place[axis] <= boxes[node, axis + 3]
            if is_within and spans[node, 2]:
                pending[depth], pending[depth + 1] = spans[node, 2], spans[node, 2] + 1
                depth += 2
            elif is_within:
                for position in range(spans[node, 0], spans[node, 1]):
                    if found[query] < 0 and _holds(points, corners[order[position]], place):
                        found[query] = order[position]


@exact
def _holds(points: Floats, corners: Indices, place: Vector) -> bool:
    """Find the location's coordinates in the unit box by Newton's method."""
    u, v, w = 0.5, 0.5, 0.5
    for _ in range(20):
        miss = du = dv = dw = (0.0, 0.0, 0.0)
        for corner in range(8):
            back = minus(place, row(points, corners[corner]))
            i, j, k = (corner >> 1 & 2) - 1.0, (corner & 2) - 1.0, 2 * (corner & 1) - 1.0
            a, b, c = 0.5 + i * (u - 0.5), 0.5 + j * (v - 0.5), 0.5 + k * (w - 0.5)
            miss, du = minus(miss, times(back, a * b * c)), minus(du, times(back, i * b * c))
            dv, dw = minus(dv, times(back, a * j * c)), minus(dw, times(back, a * b * k))
        volume = dot(cross(du, dv), dw)
        if volume == 0:
            return False
        step = times((dot(cross(dv, dw), miss), dot(cross(dw, du), miss), dot(cross(du, dv), miss)), 1 / volume)
        u, v, w = minus((u, v, w), step)
        if squared(step) < _ROUND_OFF**2:
            return max(abs(u - 0.5), abs(v - 0.5), abs(w - 0.5)) <= 0.5 + _ROUND_OFF
    return False
