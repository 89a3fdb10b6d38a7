"""A closed surface of triangles, and what lies within it."""

import numpy as np

from gstl.algorithms.solids.volumes import add_prisms, new_polygons
from gstl.algorithms.solids.winding import Bins, binned, count_windings
from gstl.calls.threads import for_each
from gstl.calls.warnings import EstimationWarning, warn_once
from gstl.concepts import Flags, Floats, Indices
from gstl.models.domains.grid import Grid, steps_on
from gstl.models.domains.meshes import closing

_LARGEST_GAP = 0.01  # gaps up to this share of the surface's area are closed with a warning
_NOTHING = 1e-9  # a share of the surface's area, or of a cell's volume, that counts as 0
_CROSSING = 1e-3  # a warning comes if more than this share of the area in plan faces inward
_BESIDE = 1e-7  # of the extent: how far above and below a face its two sides are tried
_FAR = 100  # times the extent, where the space below or above a surface ends
_PROBES = np.array([[0.32, 0.33, 0.35], [0.97, 0.013, 0.017], [0.017, 0.97, 0.013], [0.013, 0.017, 0.97]])  # in a face
_PER_TASK, _PER_CALL = 2**16, 2**11  # points per task, and triangles per call


class _WireframeWarning(EstimationWarning):
    """A solid has gaps, or passes through itself."""


class Wireframe:
    """A closed surface of triangles (m, 3, 3) that face outward. `doubts` is a warning about the faces it came from."""

    def __init__(self, triangles: Floats, doubts: str = "") -> None:
        self._bins, self._doubts = binned(np.ascontiguousarray(triangles)), doubts

    def warn_of_doubts(self) -> None:
        if self._doubts:
            warn_once(self._doubts, _WireframeWarning)

    @property
    def volume(self) -> float:
        triangles = self._bins.triangles
        return float(closing.normals_of(triangles)[:, 2] @ (triangles[:, :, 2].mean(axis=1) - triangles[0, 0, 2]))

    def contains(self, coords: Floats) -> Flags:
        if coords.shape[1] != 3:
            raise ValueError(f"a solid has three dimensions, but the locations have {coords.shape[1]}")
        return _windings(self._bins, coords) > 0

    def shares(self, grid: Grid) -> Floats:
        """Return the exact share of each cell that lies inside."""
        triangles = (steps_on(grid, self._bins.triangles.reshape(-1, 3)) + 0.5).reshape(-1, 3, 3)
        shares, polygons = np.zeros(grid.shape), new_polygons()
        for start in range(0, len(triangles), _PER_CALL):
            add_prisms(triangles[start : start + _PER_CALL], polygons, shares)
        for slab in shares:
            slab[:] = np.cumsum(slab[:, ::-1], axis=1)[:, ::-1]
        shares[shares < _NOTHING] = 0
        shares[shares > 1 - _NOTHING] = 1
        return shares


def _windings(bins: Bins, coords: Floats) -> Indices:
    coords, windings, room = np.array(coords, order="C"), np.empty(len(coords), np.int64), np.diff(bins.starts).max()

    def count(start: int) -> None:
        own = slice(start, start + _PER_TASK)
        count_windings(bins, coords[own], np.empty(room), np.empty(room, np.int64), windings[own])

    count(0)  # compiles in this thread, where Ctrl-C reaches it
    for_each(count, range(_PER_TASK, len(coords), _PER_TASK))
    return windings


def within(points: Floats, corners: Indices) -> Wireframe:
    """Return the solid that these triangles enclose, whichever way round each goes.

    A shell inside another is a cavity.
    """
    points, corners, of_gaps = _closed(points, closing.welded(points, corners))
    corners, patches = closing.in_patches(corners)
    triangles = points[corners]
    probes = _PROBES @ triangles
    normals = closing.normals_of(triangles)

    # A face is a top if a ray from just below it crosses the surface an odd number of times, and one from above it not.
    bins, step = binned(triangles), [0, 0, _BESIDE * np.ptp(points, axis=0).max()]
    below, above = (_windings(bins, (probes + side).reshape(-1, 3)) % 2 for side in (np.negative(step), step))
    votes = (below - above).reshape(len(triangles), -1) * normals[:, 2:]
    senses = _senses(triangles, normals, patches, votes)[patches]
    if not senses.any():
        raise ValueError("the mesh encloses no volume. For the space beside a surface, use Solid.below or Solid.above")

    of_crossing, dissent = "", np.maximum(-votes * senses[:, None], 0)
    if dissent.sum() > _CROSSING * np.abs(votes).sum():
        of_crossing = (
            f"The solid passes through itself, as at {_place(probes.reshape(-1, 3)[dissent.argmax()])}. Its volume and "
            "its shares count any overlap twice. Join overlapping parts as Solid(a) | Solid(b)."
        )
    return Wireframe(points[closing.flipped(corners, senses < 0)[senses != 0]], f"{of_gaps} {of_crossing}".strip())


def _senses(triangles: Floats, normals: Floats, patches: Indices, votes: Floats) -> Floats:
    """Return 1 for each patch that faces outward, -1 if it faces inward, and 0 if it bounds nothing.

    A patch goes by the majority of its faces' votes. A whole shell whose votes are divided encloses its own volume.
    """
    for_it, against = (np.bincount(patches, np.maximum(side * votes, 0).sum(axis=1)) for side in (1, -1))
    own = np.sign(np.bincount(patches, normals[:, 2] * (triangles[:, :, 2].mean(axis=1) - triangles[0, 0, 2])))
    is_shell = np.abs(np.bincount(patches, normals[:, 2])) < _NOTHING * np.bincount(patches, np.abs(normals[:, 2]))
    is_divided = np.minimum(for_it, against) > _CROSSING * (for_it + against)
    return np.where(is_shell & is_divided, own, np.sign(for_it - against))


def _closed(points: Floats, corners: Indices) -> tuple[Floats, Indices, str]:
    """Return the points and the triangles with a lid on each gap, and a warning about the lids, which may be empty."""
    if not len(corners):
        raise ValueError("the mesh has no faces, so it encloses no volume")
    if not len(rims := closing.rims_of(corners)):
        return points, corners, ""
    middles, lids = closing.lids_over(points, rims)
    gap, points = lids[:, 2] - len(points), np.vstack([points, middles])
    whole, of_lids = (np.linalg.norm(closing.normals_of(points[each]), axis=1) for each in (corners, lids))

    areas = np.bincount(gap, of_lids) / whole.sum()
    largest = np.argsort(-areas)[: min(np.count_nonzero(areas > _NOTHING), 3)]
    places = "; ".join(
        f"{np.count_nonzero(gap == each)} open edges around {_place(middles[each])}, "
        f"with a vertex at {_place(points[rims[np.argmax(gap == each), 0]])}"
        for each in largest
    )
    count = np.count_nonzero(areas > _NOTHING)
    said = f"solid is not closed. It has {count} gap(s), of {100 * areas.sum():.2g} % of its area"
    if areas.sum() > _LARGEST_GAP:
        raise ValueError(f"the {said}: {places}. Close it or, if it is a surface, use Solid.below or Solid.above")
    return points, np.vstack([corners, lids]), f"The {said}, over which lids were put: {places}." * bool(places)


def beside(points: Floats, corners: Indices, side: int) -> tuple[Wireframe, float]:
    """Return the space below a surface if `side` is -1, or above it if 1, and a level that all of it reaches."""
    corners, patches = closing.in_patches(closing.welded(points, corners))
    areas = closing.normals_of(points[corners])[:, 2]
    facing = np.bincount(patches, areas)
    if not np.abs(facing).sum() > _NOTHING * np.ptp(points, axis=0).max() ** 2:
        raise ValueError(
            "the surface is vertical or closed, so nothing lies below it. For a closed one, use Solid(mesh)"
        )
    corners = closing.flipped(corners, facing[patches] * side > 0)

    n, height, extent = len(points), points[corners[0, 0], 2], np.ptp(points, axis=0).max()
    far = np.column_stack([points[:, :2], np.full(n, height + side * _FAR * extent)])
    a, b = closing.rims_of(corners).T
    walls = np.column_stack([b, a, a + n, b, a + n, b + n]).reshape(-1, 3)
    triangles = np.vstack([points, far])[np.vstack([corners, walls, corners[:, ::-1] + n])]
    return Wireframe(triangles), float(height + 2 * side * extent)


def _place(point: Floats) -> str:
    return f"({', '.join(f'{x:.8g}' for x in point.round(9) + 0.0)})"
