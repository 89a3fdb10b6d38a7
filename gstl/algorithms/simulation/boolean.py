"""Placing objects of one shape: none on a well that forbids it, some on each that needs one, and the rest at random."""

from typing import NamedTuple

from numpy.random import Generator

from gstl.algorithms.simulation.objects import Cells, Germ, Mark, covers, germ_near, list_covered
from gstl.concepts import Flags, Floats, Indices, ObjectShape, Origin
from gstl.jit import compiled, kernel, location_at

_RIVALS = 8  # objects that fit at a well, of which the one that explains the most wells is kept
_TRIALS_AT_A_WELL = 100_000


class Scene(NamedTuple):
    origin: Origin
    nodes: Cells
    needing: Cells  # the wells that must be covered
    forbidding: Cells
    box: Floats  # (2, dim): around the nodes
    largest: Floats  # the largest reach of the objects along each axis


class Cover(NamedTuple):
    """How many objects lie on each node and on each well that needs one."""

    nodes: Indices
    wells: Indices
    visible: Flags  # the nodes that no later category has taken
    rows: Indices  # room to list the nodes or wells under one object


@compiled
def _is_allowed(shape: ObjectShape, germ: Germ, scene: Scene, cover: Cover) -> bool:
    return list_covered(shape, germ, scene.forbidding, 1, cover.rows) == 0


@compiled
def _put(shape: ObjectShape, germ: Germ, scene: Scene, cover: Cover, sign: int) -> int:
    """Add an object or take it away. Returns the change in the number of visible nodes that are covered."""
    for i in range(list_covered(shape, germ, scene.needing, -1, cover.rows)):
        cover.wells[cover.rows[i]] += sign
    change = 0
    for i in range(list_covered(shape, germ, scene.nodes, -1, cover.rows)):
        node = cover.rows[i]
        before = cover.nodes[node]
        cover.nodes[node] = before + sign
        change += sign * (cover.visible[node] and min(before, before + sign) == 0)
    return change


@compiled
def _wells_with(shape: ObjectShape, germ: Germ, scene: Scene, cover: Cover, objects: int) -> int:
    """Count the wells under an object that are covered by exactly `objects` objects."""
    count = 0
    for i in range(list_covered(shape, germ, scene.needing, -1, cover.rows)):
        count += cover.wells[cover.rows[i]] == objects
    return count


@kernel
def cover_well(
    shape: ObjectShape, scene: Scene, cover: Cover, spot: Floats, rng: Generator
) -> tuple[int, Mark, Origin]:
    """Add an object over the well at `spot`, a box of no size. Returns the nodes gained, or -1, and its germ."""
    well = location_at(scene.origin, spot, 0)
    best = germ = germ_near(shape, scene.origin, spot, scene.largest, rng)
    most = rivals = 0
    for _ in range(_TRIALS_AT_A_WELL):
        if covers(shape, germ, well) and _is_allowed(shape, germ, scene, cover):
            explained = _wells_with(shape, germ, scene, cover, 0)
            if explained > most:
                best, most = germ, explained
            rivals += 1
            if rivals == _RIVALS:
                break
        germ = germ_near(shape, scene.origin, spot, scene.largest, rng)
    return _put(shape, best, scene, cover, 1) if most else -1, best.mark, best.center


@kernel
def drop_if_needless(shape: ObjectShape, scene: Scene, cover: Cover, germ: Germ) -> tuple[bool, int]:
    """Take an object away if others cover all its wells. Returns whether it did, and the change in nodes."""
    if _wells_with(shape, germ, scene, cover, 1):
        return False, 0
    return True, _put(shape, germ, scene, cover, -1)


@kernel
def scatter(
    shape: ObjectShape, scene: Scene, cover: Cover, lacking: float, trials: int, rng: Generator
) -> tuple[bool, int]:
    """Add objects until they cover `lacking` more nodes, or as near as one object comes.

    Returns whether they do within this many trials, and the nodes gained.
    """
    gained = 0
    for _ in range(trials):
        if gained >= lacking:
            return True, gained
        germ = germ_near(shape, scene.origin, scene.box, scene.largest, rng)
        if _is_allowed(shape, germ, scene, cover):
            change = _put(shape, germ, scene, cover, 1)
            if gained + 0.5 * change > lacking:
                return True, gained + change + _put(shape, germ, scene, cover, -1)
            gained += change
    return False, gained
