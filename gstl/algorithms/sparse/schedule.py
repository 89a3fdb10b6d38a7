"""Dividing the panels into tasks for threads. The tasks depend on the pattern alone, and so do the results' bits."""

import itertools
from typing import NamedTuple

import numpy as np

from gstl.algorithms.sparse.panels import Layout
from gstl.concepts import Floats, Indices
from gstl.jit import kernel

_TASKS = 64  # how many tasks the subtrees are meant to make
_LEAST_WORK, _MOST_WORK = 1e7, 2e9  # operations of a task: enough to pay for a thread, and few enough to stop soon
_OVERHEAD = 2e4  # of a panel, in operations


class Schedule(NamedTuple):
    subtrees: list[Indices]  # each has the panels of some whole subtrees, in ascending order
    levels: list[list[int]]  # the panels above those. Each depends only on the subtrees and on earlier levels


def plan(layout: Layout) -> Schedule:
    widths, heights = np.diff(layout.columns), layout.row_ends - layout.row_starts
    parents, has_parent = np.full(len(widths), len(widths)), heights > widths
    parents[has_parent] = layout.owners[layout.rows[(layout.row_starts + widths)[has_parent]]]
    work = widths * np.square(heights - widths / 2) + _OVERHEAD
    limit = float(np.clip(work.sum() / _TASKS, _LEAST_WORK, _MOST_WORK))

    levels = np.zeros(len(widths) + 1, np.int64)
    _find_levels(parents, np.append(work, 0.0), limit, levels)
    tasks = np.zeros(len(widths), np.int64)
    _group_subtrees(parents, work, limit, levels, tasks)
    return Schedule(_grouped(tasks), [level.tolist() for level in _grouped(levels[:-1])])


def _grouped(labels: Indices) -> list[Indices]:
    """Return the indices of each label but 0."""
    indices = np.argsort(labels, kind="stable")
    return [indices[start:end] for start, end in itertools.pairwise(np.cumsum(np.bincount(labels)))]


@kernel
def _find_levels(parents: Indices, totals: Floats, limit: float, levels: Indices) -> None:
    """Give each panel its level, which is 0 if its subtree is small enough for one task."""
    for panel in range(len(parents)):
        levels[panel] += totals[panel] > limit
        levels[parents[panel]] = max(levels[parents[panel]], levels[panel])
        totals[parents[panel]] += totals[panel]


@kernel
def _group_subtrees(parents: Indices, work: Floats, limit: float, levels: Indices, tasks: Indices) -> None:
    task, load = 0, limit
    for panel in range(len(parents) - 1, -1, -1):
        if levels[panel]:
            continue
        is_root = parents[panel] == len(parents) or levels[parents[panel]] > 0
        if is_root and load >= limit / 2:
            task, load = task + 1, 0.0
        tasks[panel] = task
        load += work[panel]
