"""Models of TruncationRule."""

from collections.abc import Iterator, Sequence
from dataclasses import field
from typing import TypeAlias

import numpy as np

from gstl import checks
from gstl.concepts import Floats, Indices
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, in_bounds, model

Layout: TypeAlias = "int | Sequence[Layout]"


@documented
@model
class OrderedRule:
    """The TruncationRule that puts the categories in their order along one field, for truncated Gaussian simulation.

    Each category touches only the one before it and the one after it.

    Example:
        >>> print(*gstl.OrderedRule().interval(1, 0, np.array([0.25, 0.5, 0.25])))
        0.25 0.75
    """

    @property
    def fields(self) -> int:
        """The number of Gaussian fields that the rule cuts, which is 1."""
        return 1

    def interval(self, category: int, field: int, proportions: Floats) -> tuple[float, float]:
        """{TruncationRule.interval}"""
        low = 0.0
        for earlier in range(in_bounds(category, len(proportions))):
            low += proportions[earlier]
        return low, low + proportions[category]


@documented
@model
class NestedRule:
    """The TruncationRule of nested cuts along several fields, for plurigaussian simulation.

    Args:
        layout: A list of categories and of such lists. The first field is cut among its items, and an item that is
            itself a list is cut along the next field. So `[0, [1, 2]]` lets category 0 erode the other two, and all
            three touch. Categories count from 0, and each comes once.
        fields: The number of fields. None is the depth of the lists. With fewer, the deeper lists cut the first fields
            again.

    Raises:
        ValueError: When a category is missing from `layout`, or is repeated.

    Example:
        >>> rule, proportions = gstl.NestedRule([0, [1, 2]]), np.array([0.5, 0.25, 0.25])
        >>> print(*rule.interval(1, 0, proportions), *rule.interval(1, 1, proportions))
        0.5 1.0 0.0 0.5
    """

    layout: Layout = field(metadata=PYTHON_ONLY)
    fields: int
    order: Indices = field(repr=False)  # the categories, as the layout lists them
    starts: Indices = field(repr=False)  # of each category's cuts
    cuts: Indices = field(repr=False)  # a field, and four places in `order`: of a list's ends and of its item's

    def __init__(self, layout: Layout, fields: int | None = None) -> None:
        if not isinstance(layout, list | tuple):
            raise TypeError(f"layout must be a list of categories and of such lists, as [0, [1, 2]], got {layout!r}")
        self.layout = layout
        self.order = np.array(_leaves(layout), np.int64)
        if sorted(self.order) != list(range(len(self.order))):
            raise ValueError(f"layout must hold each of the categories 0, 1, ... once, got {self.order.tolist()}")

        paths = dict(_paths(layout, 0, []))
        depth = max(map(len, paths.values()))
        self.fields = depth if fields is None else min(checks.count(fields, "fields"), depth)
        by_category = [paths[category] for category in range(len(self.order))]
        self.starts = np.cumsum([0, *map(len, by_category)])
        self.cuts = np.array([(level % self.fields, *cut) for path in by_category for level, cut in enumerate(path)])

    def interval(self, category: int, field: int, proportions: Floats) -> tuple[float, float]:
        """{TruncationRule.interval}"""
        if len(proportions) != len(self.order):
            raise ValueError("the rule and the proportions differ in their number of categories")
        low, width = 0.0, 1.0
        for cut in range(self.starts[in_bounds(category, len(self.order))], self.starts[category + 1]):
            if self.cuts[cut, 0] == field:
                first, end = self.cuts[cut, 1], self.cuts[cut, 2]
                total = max(self._share(proportions, first, end), 1e-300)
                low += width * self._share(proportions, first, self.cuts[cut, 3]) / total
                width *= self._share(proportions, self.cuts[cut, 3], self.cuts[cut, 4]) / total
        return low, low + width

    def _share(self, proportions: Floats, first: int, end: int) -> float:
        total = 0.0
        for place in range(first, end):
            total += proportions[self.order[place]]
        return total


def _leaves(layout: Layout) -> list[int]:
    if not isinstance(layout, list | tuple) or not layout:
        return [checks.count(layout, "each category of layout", at_least=0)]
    return [category for item in layout for category in _leaves(item)]


def _paths(layout: Layout, first: int, above: list[tuple[int, ...]]) -> Iterator[tuple[int, list[tuple[int, ...]]]]:
    """Yield each category with the cuts that lead to it."""
    if not isinstance(layout, Sequence):
        yield layout, above
        return
    start, end = first, first + len(_leaves(layout))
    for item in layout:
        stop = start + len(_leaves(item))
        yield from _paths(item, start, [*above, (first, end, start, stop)])
        start = stop
