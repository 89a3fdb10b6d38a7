"""A binary heap of nodes, the nearest first, in arrays that the caller provides. Of equal ones, the lower is first."""

from gstl.concepts import Floats, Indices
from gstl.jit import compiled


@compiled
def _precedes(distance: float, node: int, other_distance: float, other: int) -> bool:
    return (distance < other_distance) | ((distance == other_distance) & (node < other))


@compiled
def push(distances: Floats, nodes: Indices, size: int, distance: float, node: int) -> None:
    """Add a node to the heap. `size` is the heap's size before that."""
    slot = size
    while slot:
        parent = (slot - 1) >> 1
        if not _precedes(distance, node, distances[parent], nodes[parent]):
            break
        distances[slot], nodes[slot] = distances[parent], nodes[parent]
        slot = parent
    distances[slot], nodes[slot] = distance, node


@compiled
def drop_first(distances: Floats, nodes: Indices, size: int) -> None:
    """Remove the nearest node from the heap. `size` is the heap's size after that."""
    distance, node, slot = distances[size], nodes[size], 0
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        if child + 1 < size and _precedes(distances[child + 1], nodes[child + 1], distances[child], nodes[child]):
            child += 1
        if not _precedes(distances[child], nodes[child], distance, node):
            break
        distances[slot], nodes[slot] = distances[child], nodes[child]
        slot = child
    distances[slot], nodes[slot] = distance, node
