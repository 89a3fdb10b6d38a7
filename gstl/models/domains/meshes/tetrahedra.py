"""Tetrahedra within solid cells, such that two cells cut the face between them alike."""

import numpy as np

from gstl.concepts import Flags, Floats, Indices
from gstl.jit import exact, kernel
from gstl.models.domains.meshes.carving import carved
from gstl.models.domains.meshes.groups import sides_of
from gstl.models.domains.meshes.kinds import edges_of
from gstl.models.domains.meshes.ragged import Ragged, Rings, Shells
from gstl.models.domains.meshes.triangles import triangulated
from gstl.models.domains.meshes.vectors import cross, dot, minus, row

_THINNEST = 1e-7  # the least volume of a tetrahedron, as a share of its cell's


def oriented(shells: Shells) -> tuple[Shells, Flags]:
    """Turn faces so that all of a cell's go the same way round. Tell which cells are one closed surface."""
    faces, cells, count = shells.items, shells.owners, len(shells.items)
    edges, owners = edges_of(faces), faces.owners
    keys = np.column_stack([cells[owners], edges.min(axis=1) * (edges.max(initial=0) + 1) + edges.max(axis=1)])
    order = np.lexsort(keys.T[::-1])
    runs = np.flatnonzero(np.r_[True, np.diff(keys[order], axis=0).any(axis=1), True])
    is_closed = np.ones(len(shells), bool)
    is_closed[keys[order[runs[:-1][np.diff(runs) != 2]], 0]] = False

    first, second = (order[runs[:-1][np.diff(runs) == 2] + step] for step in (0, 1))
    sides = sides_of(count, owners[first], owners[second], edges[first, 0] == edges[second, 0])
    agrees = sides == sides[0, shells.starts[cells]]
    is_closed[cells[agrees[0] == agrees[1]]] = False
    return Ragged(shells.starts, _walked(faces, faces.starts[:-1], agrees[1])), is_closed


def skins_of(points: Floats, shells: Shells) -> tuple[Ragged[Indices], Indices, Floats]:
    """Return the outward triangles around each cell, the face of each triangle, and each cell's volume.

    The faces of a cell must go the same way round. A cell with a face that crosses itself gets a volume of 0.
    """
    faces = shells.items
    is_lowest = faces.items == np.minimum.reduceat(faces.items, faces.starts[:-1])[faces.owners]
    lowest = np.maximum.reduceat(np.where(is_lowest, np.arange(len(is_lowest)), 0), faces.starts[:-1])
    before = np.where(lowest == faces.starts[:-1], faces.starts[1:], lowest) - 1
    is_turned = faces.items[before] < faces.items[faces.following[lowest]]
    cut, is_sound = triangulated(points, _walked(faces, lowest, is_turned), as_fans=True)  # the same from either side

    triangles, face = cut.items, cut.owners
    triangles[is_turned[face]] = triangles[is_turned[face], ::-1]
    skins = Ragged(cut.starts[shells.starts], triangles)
    volumes = np.empty(len(shells))
    _turn_outwards(np.array(points), skins.starts, triangles, volumes)
    return skins, face, volumes * np.logical_and.reduceat(is_sound, shells.starts[:-1])


def tetrahedra_of(points: Floats, shells: Shells) -> tuple[Floats, Ragged[Indices]]:
    """Return the points, followed by any that had to be added, and the tetrahedra of each cell.

    The faces of a cell must go the same way round. A cell becomes a cone from one of its vertices if it can, and else
    from a point within. If no point sees the whole cell, it is carved, and then has vertices on its faces that its
    neighbors lack.
    """
    skins, faces, volumes = skins_of(points, shells)
    triangles, cells, apexes = skins.items, skins.owners, np.empty(len(shells), np.int64)
    _choose_apexes(np.array(points), skins.starts, triangles, faces, volumes, apexes)

    rest = np.flatnonzero(apexes < 0)
    centers, is_star = _centers(points, skins.take(rest), volumes[rest])
    apexes[rest[is_star]] = len(points) + np.arange(is_star.sum())
    is_base = (apexes[cells] >= 0) & (triangles != apexes[cells, None]).all(axis=1)
    corners, owners = [np.column_stack([apexes[cells[is_base]], triangles[is_base]])], [cells[is_base]]

    all_points, size = [points, centers[is_star]], len(points) + is_star.sum()
    for cell in rest[~is_star]:
        added, own = carved(points, skins[cell])
        corners.append(np.where(own < len(points), own, own - len(points) + size))
        owners.append(np.full(len(own), cell))
        all_points.append(added)
        size += len(added)
    cells = np.concatenate(owners)
    order = np.argsort(cells, kind="stable")
    starts = np.searchsorted(cells[order], np.arange(len(shells) + 1))
    return np.concatenate(all_points), Ragged(starts, np.concatenate(corners)[order])


def _walked(rings: Rings, firsts: Indices, is_backward: Flags) -> Rings:
    """Return the same rings, each starting at its position in `firsts`, and reversed where `is_backward`."""
    owners = rings.owners
    starts = rings.starts[owners]
    steps = (np.arange(len(owners)) - starts) * np.where(is_backward, -1, 1)[owners]
    return Ragged(rings.starts, rings.items[starts + (firsts[owners] - starts + steps) % rings.counts[owners]])


def _centers(points: Floats, skins: Ragged[Indices], volumes: Floats) -> tuple[Floats, Flags]:
    """Return a point within each cell, and whether all of the cell's triangles are visible from it."""
    corners, firsts = points[skins.items], skins.starts[:-1]
    centers = np.add.reduceat(corners.mean(axis=1), firsts) / skins.counts[:, None]
    corners -= centers[skins.owners, None]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    cones = np.einsum("ij,ij->i", normals, corners[:, 0])
    is_star = (np.minimum.reduceat(cones, firsts) >= 0) | (volumes == 0)

    for cell in np.flatnonzero(np.minimum.reduceat(cones, firsts) < _THINNEST * volumes):
        from scipy.optimize import linprog

        own, extent = (
            slice(*skins.starts[cell : cell + 2]),
            np.abs(corners[slice(*skins.starts[cell : cell + 2])]).max(),
        )
        areas = np.linalg.norm(normals[own], axis=1)
        planes = (np.column_stack([normals[own], areas, cones[own] / extent]))[areas > 0] / areas[areas > 0, None]
        deepest = linprog([0, 0, 0, -1], planes[:, :4], planes[:, 4], bounds=(-1, 1))  # the largest ball behind all
        is_star[cell] = deepest.success and deepest.x[3] > _THINNEST
        if is_star[cell]:
            centers[cell] += extent * deepest.x[:3]
    return centers, is_star


@kernel
def _turn_outwards(points: Floats, starts: Indices, triangles: Indices, volumes: Floats) -> None:
    for cell in range(len(volumes)):
        volume = 0.0
        for triangle in range(starts[cell], starts[cell + 1]):
            volume += _cone(points, triangles[starts[cell], 0], triangles[triangle])
        volumes[cell] = abs(volume)
        if volume < 0:
            for triangle in range(starts[cell], starts[cell + 1]):
                triangles[triangle, 1], triangles[triangle, 2] = triangles[triangle, 2], triangles[triangle, 1]


@kernel
def _choose_apexes(
    points: Floats, starts: Indices, triangles: Indices, faces: Indices, volumes: Floats, apexes: Indices
) -> None:
    """Set each cell's apex to the lowest vertex from which it is a cone, or to -1.

    In a convex cell that is the lowest of all, because the fans of its faces start there.
    """
    for cell in range(len(apexes)):
        skin, own_faces, apex = triangles[starts[cell] : starts[cell + 1]], faces[starts[cell] : starts[cell + 1]], -1
        while True:
            apex = _next_vertex(skin, apex)
            if apex < 0 or _is_apex(points, skin, own_faces, apex, _THINNEST * volumes[cell]):
                break
        apexes[cell] = apex


@exact
def _next_vertex(skin: Indices, last: int) -> int:
    lowest = -1
    for triangle in range(len(skin)):
        for corner in range(3):
            if skin[triangle, corner] > last and (lowest < 0 or skin[triangle, corner] < lowest):
                lowest = skin[triangle, corner]
    return lowest


@exact
def _is_apex(points: Floats, skin: Indices, faces: Indices, apex: int, least: float) -> bool:
    """Tell whether the faces at this vertex are fans around it, and it sees all other triangles from within."""
    was_own = False
    for triangle in range(len(skin)):
        is_own = skin[triangle, 0] == apex or skin[triangle, 1] == apex or skin[triangle, 2] == apex
        if triangle and faces[triangle] == faces[triangle - 1] and is_own != was_own:
            return False
        if not is_own and not _cone(points, apex, skin[triangle]) > least:
            return False
        was_own = is_own
    return True


@exact
def _cone(points: Floats, apex: int, triangle: Indices) -> float:
    """Return the signed volume between a vertex and a triangle."""
    tip = row(points, apex)
    a, b = minus(row(points, triangle[0]), tip), minus(row(points, triangle[1]), tip)
    return dot(cross(a, b), minus(row(points, triangle[2]), tip)) / 6
