"""A greedy order, which always eliminates the vertex that seems to cause the least fill.

An eliminated vertex becomes an *element*, which stands for the clique of its neighbors. The vertices that remain are
*variables*, and those with the same neighbors are merged. Degrees are bounded as in Amestoy, Davis and Duff, An
approximate minimum degree ordering algorithm. The score is the mean fill of Rothberg and Eisenstat, Node selection
strategies for bottom-up sparse matrix ordering.
"""

import math
from typing import NamedTuple

import numpy as np

from gstl.algorithms.sparse.graph import NONE, Graph, Vertices
from gstl.calls.threads import checkpoint
from gstl.concepts import Indices
from gstl.jit import compiled, kernel

_PIVOTS_PER_STEP = 2048  # between two chances to stop


class _Variables(NamedTuple):
    starts: Indices
    lists: Vertices  # each variable's elements, and then the variables that it is joined to directly
    element_count: Indices
    length: Indices
    weight: Indices  # how many vertices it stands for; 0 once it is merged or eliminated
    degree: Indices
    ring: Indices  # the next of the vertices that it stands for
    last_pivot: Indices  # the latest element that it joined


class _Elements(NamedTuple):
    pool: Vertices  # the variables of each element
    start: Indices
    end: Indices
    weight: Indices  # of its variables; 0 once it is absorbed
    outside: Indices  # the weight of its variables that the newest element lacks
    last_pivot: Indices  # for which `outside` was found


class _Queue(NamedTuple):
    """A circular list of variables for each score. The list of score s begins at the item `size + s`."""

    following: Indices
    preceding: Indices


class _Twins(NamedTuple):
    """A hash table of the newest element's variables, by their lists."""

    code: Indices
    first: Indices
    following: Indices
    listed_by: Indices


class _Progress(NamedTuple):
    ordered: int
    pool_end: int


def minimum_degree(graph: Graph, count: int) -> Vertices:
    """Return an order of the first `count` vertices. The others will be eliminated later, and only add to the fill."""
    size, degrees = graph.size, np.diff(graph.starts)
    zeros, unset = np.zeros((6, size), np.int64), np.full((5, size), NONE, np.int64)
    lists, weights = graph.neighbors.copy(), np.ones(size, np.int64)
    variables = _Variables(graph.starts, lists, zeros[0], degrees.copy(), weights, degrees, np.arange(size), unset[0])
    elements = _Elements(np.empty(2 * len(lists) + size, np.uint32), zeros[1], zeros[2], zeros[3], zeros[4], unset[1])
    twins = _Twins(zeros[5], unset[2], unset[3], unset[4])
    queue = _Queue(np.arange(2 * size + 1), np.arange(2 * size + 1))

    order, progress = np.empty(count, np.uint32), _Progress(0, 0)
    while progress.ordered < count:
        checkpoint()
        progress = _Progress(*_eliminate_some(variables, elements, twins, queue, order, *progress))
    return order


@kernel
def _eliminate_some(
    variables: _Variables, elements: _Elements, twins: _Twins, queue: _Queue, order: Vertices, ordered: int, end: int
) -> tuple[int, int]:
    size, count = len(variables.weight), len(order)
    if ordered == 0:
        for variable in range(count):
            _enqueue(queue, variable, size + variables.degree[variable])

    lowest = size
    for _ in range(_PIVOTS_PER_STEP):
        if ordered == count:
            break
        while queue.following[lowest] == lowest:
            lowest += 1
        pivot = queue.following[lowest]
        if end + size > len(elements.pool):
            end = _compact(elements, order[:ordered])

        _dequeue(queue, pivot)
        members = _form_element(variables, elements, pivot, end)
        _weigh_outsides(variables, elements, pivot, members)
        for variable in members:
            _dequeue(queue, variable)
            twins.code[variable] = _renew_list(variables, elements, pivot, variable)
            if variables.length[variable] == 1 and variable < count:  # it can follow the pivot without any fill
                elements.weight[pivot] -= variables.weight[variable]
                _merge(variables, variable, pivot)
        _merge_twins(variables, twins, members, count)
        ordered = _write_ring(variables, pivot, order, ordered)

        for variable in members:
            if variables.weight[variable]:
                elements.pool[end] = variable
                end += 1
                if variable < count:
                    head = size + _rescore(variables, variable, elements.weight[pivot], size - ordered)
                    _enqueue(queue, variable, head)
                    lowest = min(lowest, head)
        elements.end[pivot] = end
    return ordered, end


@compiled
def _enqueue(queue: _Queue, variable: int, head: int) -> None:
    second = queue.following[head]
    queue.preceding[variable], queue.following[variable] = head, second
    queue.following[head] = queue.preceding[second] = variable


@compiled
def _dequeue(queue: _Queue, variable: int) -> None:
    """Take a variable out of the queue. One that was never queued is a list of its own, and stays so."""
    before, after = queue.preceding[variable], queue.following[variable]
    queue.following[before], queue.preceding[after] = after, before


@compiled
def _elements_of(variables: _Variables, variable: int) -> Vertices:
    start = variables.starts[variable]
    return variables.lists[start : start + variables.element_count[variable]]


@compiled
def _list_of(variables: _Variables, variable: int) -> Vertices:
    start = variables.starts[variable]
    return variables.lists[start : start + variables.length[variable]]


@compiled
def _compact(elements: _Elements, eliminated: Vertices) -> int:
    """Close the gaps that absorbed elements have left in the pool, and return its new end.

    The remaining elements never have more entries than the graph had.
    """
    end = 0
    for element in eliminated:
        if elements.weight[element]:
            members = elements.pool[elements.start[element] : elements.end[element]]
            elements.start[element] = end
            for variable in members:
                elements.pool[end] = variable
                end += 1
            elements.end[element] = end
    return end


@compiled
def _form_element(variables: _Variables, elements: _Elements, pivot: int, start: int) -> Vertices:
    """Make the pivot an element that absorbs its old ones.

    Return its variables, which lie in the pool from `start` on.
    """
    variables.weight[pivot] = 0
    neighbors = _list_of(variables, pivot)[variables.element_count[pivot] :]
    end = _add_members(variables, elements, pivot, neighbors, start)
    for element in _elements_of(variables, pivot):
        members = elements.pool[elements.start[element] : elements.end[element]]
        end = _add_members(variables, elements, pivot, members, end)
        elements.weight[element] = 0
    elements.start[pivot] = start
    return elements.pool[start:end]


@compiled
def _add_members(variables: _Variables, elements: _Elements, pivot: int, candidates: Vertices, end: int) -> int:
    weight = 0
    for variable in candidates:
        is_new = (variables.weight[variable] > 0) & (variables.last_pivot[variable] != pivot)
        variables.last_pivot[variable] = pivot
        elements.pool[end] = variable
        end += is_new
        weight += is_new * variables.weight[variable]
    elements.weight[pivot] += weight
    return end


@compiled
def _weigh_outsides(variables: _Variables, elements: _Elements, pivot: int, members: Vertices) -> None:
    for variable in members:
        for element in _elements_of(variables, variable):
            whole, rest = elements.weight[element], elements.outside[element]
            is_first = elements.last_pivot[element] != pivot
            elements.outside[element] = (whole if is_first else rest) - variables.weight[variable]
            elements.last_pivot[element] = pivot


@compiled
def _renew_list(variables: _Variables, elements: _Elements, pivot: int, variable: int) -> int:
    """Replace what the new element covers by that element, and bound the degree beyond it. Returns a hash code."""
    entries, old_count = _list_of(variables, variable), variables.element_count[variable]
    length = degree = code = 0
    for element in entries[:old_count]:
        is_kept = elements.outside[element] > 0
        elements.weight[element] *= is_kept
        entries[length] = element
        length += is_kept
        degree += is_kept * elements.outside[element]
        code += is_kept * np.int64(element)
    element_count = length
    for other in entries[old_count:]:
        is_kept = (variables.weight[other] > 0) & (variables.last_pivot[other] != pivot)
        entries[length] = other
        length += is_kept
        degree += is_kept * variables.weight[other]
        code += is_kept * np.int64(other)

    # There is room, because the list has lost the pivot or one of the pivot's elements.
    entries[length] = entries[element_count]
    entries[element_count] = pivot
    variables.element_count[variable], variables.length[variable] = element_count + 1, length + 1
    variables.degree[variable] = min(variables.degree[variable], degree)
    return code % len(variables.weight)


@compiled
def _merge(variables: _Variables, variable: int, into: int) -> None:
    variables.weight[variable] = 0
    variables.ring[variable], variables.ring[into] = variables.ring[into], variables.ring[variable]


@compiled
def _merge_twins(variables: _Variables, twins: _Twins, members: Vertices, count: int) -> None:
    for variable in members:
        if not variables.weight[variable]:
            continue
        other = twins.first[twins.code[variable]]
        while other != NONE and not (
            (variable < count) == (other < count) and _have_one_list(variables, twins, variable, other)
        ):
            other = twins.following[other]
        if other == NONE:
            twins.following[variable] = twins.first[twins.code[variable]]
            twins.first[twins.code[variable]] = variable
        else:
            variables.weight[other] += variables.weight[variable]
            _merge(variables, variable, other)
    for variable in members:
        twins.first[twins.code[variable]] = NONE


@compiled
def _have_one_list(variables: _Variables, twins: _Twins, variable: int, other: int) -> bool:
    if variables.length[variable] != variables.length[other]:
        return False
    for entry in _list_of(variables, other):
        twins.listed_by[entry] = NONE
    for entry in _list_of(variables, variable):
        twins.listed_by[entry] = variable
    shared = 0
    for entry in _list_of(variables, other):
        shared += twins.listed_by[entry] == variable
    return shared == variables.length[other]


@compiled
def _write_ring(variables: _Variables, pivot: int, order: Vertices, ordered: int) -> int:
    vertex = pivot
    while True:
        order[ordered] = vertex
        ordered += 1
        vertex = variables.ring[vertex]
        if vertex == pivot:
            return ordered


@compiled
def _rescore(variables: _Variables, variable: int, element_weight: int, remaining: int) -> int:
    """Complete the degree with the new element. The score is the root of the fill, so that it is at most the degree."""
    weight = variables.weight[variable]
    joined = element_weight - weight
    degree = min(variables.degree[variable] + joined, remaining - weight)
    variables.degree[variable] = degree
    return int(math.sqrt((degree**2 - joined**2) / weight))
