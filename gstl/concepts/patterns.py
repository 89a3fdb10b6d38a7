"""Concepts of the simulations that build patterns: by truncation, from an image, from objects or by optimization."""

from collections.abc import Sequence
from typing import Protocol

from numpy.random import Generator

from gstl.concepts.arrays import Floats, Indices
from gstl.concepts.space import Location
from gstl.docstrings import documented


@documented
class TruncationRule(Protocol):
    """Says which values of some Gaussian fields make each category.

    Valid expressions: `r.fields`, `low, high = r.interval(category, field, proportions)`.
    Semantics: each field is turned into a probability, so that together they are a point in the unit cube. A category,
    which counts from 0, has a box in that cube: from `low` to `high` along each field. The boxes fill the cube, and
    each has its category's proportion as its volume.
    Models: OrderedRule, NestedRule.
    """

    @property
    def fields(self) -> int: ...

    def interval(self, category: int, field: int, proportions: Floats, /) -> tuple[float, float]: ...


@documented
class ValueDistance(Protocol):
    """How much a value differs from the one in its place in a training image.

    Valid expressions: `d(value, candidate)`.
    Semantics: 0 for equal values, never negative, and about 1 for those that have nothing in common. The distance of
    two patterns is its weighted mean over their nodes.
    Models: CategoricalDistance, ContinuousDistance.
    """

    def __call__(self, value: float, candidate: float, /) -> float: ...


@documented
class ObjectShape(Protocol):
    """A kind of random object, such as a lens or a channel.

    Valid expressions: `mark = s.draw(rng)`, `s.reach(mark, axis)`, `s.covers(mark, offset)`.
    Semantics: a mark is a tuple of floats that describes one object, such as its size and direction. `offset` leads
    from the object's center to a location, and `covers` says if that is inside. No such offset is longer along an axis
    than the `reach`, which is finite.
    Models: Ellipsoid, Channel.
    """

    def draw(self, rng: Generator, /) -> tuple[float, ...]: ...

    def reach(self, mark: tuple[float, ...], axis: int, /) -> float: ...

    def covers(self, mark: tuple[float, ...], offset: Location, /) -> bool: ...


@documented
class GridNode(Protocol):
    """A node of a realization, as an Objective sees it.

    Valid expressions: `n.value`, `n.index`, `n.position`, `n.shape`, `n.beside(steps)`.
    Semantics: `position` is `(ix, iy, iz)` in a grid of that `shape`, and `index` is its place in C order. `beside` is
    the value that many nodes away along each axis, and NaN where there is none: off the grid, masked, or not yet
    filled.
    """

    @property
    def value(self) -> float: ...

    @property
    def index(self) -> int: ...

    @property
    def position(self) -> tuple[int, ...]: ...

    @property
    def shape(self) -> tuple[int, ...]: ...

    def beside(self, steps: Sequence[int] | Indices, /) -> float: ...


@documented
class Objective(Protocol):
    """What annealing minimizes: a function of some sums over a realization, which one node changes locally.

    Valid expressions: `o.size`, `o.tally(sums, node, sign)`, `o.cost(sums)`.
    Semantics: `sums` has `size` items, zero for an empty grid. `tally` adds `sign` times all that the GridNode brings
    to them, given the nodes that have values. So the sums do not depend on the order in which nodes are filled. `cost`
    is 0 for a perfect realization, and otherwise above.
    Models: VariogramObjective, HistogramObjective.
    """

    @property
    def size(self) -> int: ...

    def tally(self, sums: Floats, node: GridNode, sign: float, /) -> None: ...

    def cost(self, sums: Floats, /) -> float: ...
