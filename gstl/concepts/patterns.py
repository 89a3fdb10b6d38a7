"""Concepts of the simulations that build patterns: by truncation, from an image, from objects or by optimization."""

from collections.abc import Sequence
from typing import Protocol

from numpy.random import Generator

from gstl.concepts.arrays import Floats, Indices
from gstl.concepts.space import Location
from gstl.docstrings import documented


@documented
class TruncationRule(Protocol):
    """Says which values of some Gaussian fields make each category, in plurigaussian simulation.

    Valid expressions: `r.fields`, `low, high = r.interval(category, field, proportions)`.

    Semantics: Each field is turned into a probability, so that together they are a point in the unit cube. Each
    category has a box in that cube, from `low` to `high` along each field. The boxes fill the cube, and the volume of
    each is its category's proportion.

    Models: OrderedRule, NestedRule.

    Example:
        >>> @gstl.model
        ... class Cut:
        ...     fields = 1
        ...
        ...     def interval(self, category, field, proportions):
        ...         return (0.0, proportions[0]) if category == 0 else (proportions[0], 1.0)
        >>> grid, covariance = gstl.Grid((20, 20), spacing=10), gstl.Spherical(1, 30)
        >>> fields = gstl.simulate_plurigaussian(None, grid, covariance, proportions=[0.3, 0.7], rule=Cut(), seed=1)
        >>> print(np.unique(fields))
        [0. 1.]
    """

    @property
    def fields(self) -> int:
        """The number of Gaussian fields that the rule cuts."""

    def interval(self, category: int, field: int, proportions: Floats, /) -> tuple[float, float]:
        """Return the limits of a category's box along one field.

        Args:
            category: The number of the category, from 0.
            field: The number of the field, from 0.
            proportions: The proportion of each category, as an array that sums to 1.

        Returns:
            The lower and the upper limit, as probabilities.
        """


@documented
class ValueDistance(Protocol):
    """Says how much a value differs from the one in its place in a training image, in direct sampling.

    Valid expressions: `d(value, candidate)`.

    Semantics: It is 0 for equal values, never negative, and about 1 for values that have nothing in common. The
    distance of two patterns is its weighted mean over their nodes.

    Models: CategoricalDistance, ContinuousDistance.

    Example:
        >>> def cyclic(value, candidate):
        ...     turns = abs(value - candidate) / 360 % 1
        ...     return 2 * min(turns, 1 - turns)
        >>> azimuths, data = np.arange(100) * 30 % 360, gstl.PointSet([0], [300])
        >>> print(gstl.simulate_direct_sampling(data, gstl.Grid(4), azimuths, distance=cyclic, seed=0))
        [[300. 330.   0.  30.]]
    """

    def __call__(self, value: float, candidate: float, /) -> float:
        """Return how much two values differ.

        Args:
            value: The value at a node of the realization.
            candidate: The value in its place in the training image.

        Returns:
            0 for equal values, and about 1 for values that have nothing in common.
        """


@documented
class ObjectShape(Protocol):
    """A kind of random object for Boolean simulation, such as a lens or a channel.

    Valid expressions: `mark = s.draw(rng)`, `s.reach(mark, axis)`, `s.covers(mark, offset)`.

    Semantics: A mark is a tuple of floats that describes one object, such as its size and direction. An object covers
    no offset from its center that is longer along an axis than its `reach`, which is finite.

    Models: Ellipsoid, Channel.

    Example:
        >>> @gstl.model
        ... class Diamond:
        ...     def draw(self, rng):
        ...         return (3 * rng.random(),)
        ...
        ...     def reach(self, mark, axis):
        ...         return mark[0]
        ...
        ...     def covers(self, mark, offset):
        ...         return abs(offset[0]) + abs(offset[1]) <= mark[0]
        >>> print(gstl.simulate_boolean(None, gstl.Grid((30, 30)), Diamond(), proportions=0.3, seed=0).mean().round(1))
        0.3
    """

    def draw(self, rng: Generator, /) -> tuple[float, ...]:
        """Draw one object at random.

        Args:
            rng: A NumPy Generator, from which all randomness comes.

        Returns:
            The object's mark: a tuple of floats that describes it, such as its size and direction.
        """

    def reach(self, mark: tuple[float, ...], axis: int, /) -> float:
        """Return how far an object extends from its center along an axis, at most.

        Args:
            mark: The object, as `draw` gave it.
            axis: The number of the coordinate axis, from 0.

        Returns:
            A finite distance.
        """

    def covers(self, mark: tuple[float, ...], offset: Location, /) -> bool:
        """Tell whether a location lies inside an object.

        Args:
            mark: The object, as `draw` gave it.
            offset: The vector from the object's center to the location.

        Returns:
            True if the location is inside.
        """


@documented
class GridNode(Protocol):
    """A node of a realization, as an Objective sees it. Annealing supplies it to the `tally` method.

    Valid expressions: `n.value`, `n.index`, `n.position`, `n.shape`, `n.beside(steps)`.

    Semantics: A node is at either end of its pairs, so tally a pair in both directions.

    Example:
        >>> @gstl.model
        ... class SameAlongX:  # the mean squared difference from the next node
        ...     size = 1
        ...
        ...     def tally(self, sums, node, sign):
        ...         for other in node.beside((1, 0)), node.beside((-1, 0)):
        ...             if not np.isnan(other):
        ...                 sums[0] += sign * (node.value - other) ** 2
        ...
        ...     def cost(self, sums):
        ...         return max(sums[0] / 90 - 0.5, 0.0)
        >>> grid = gstl.Grid((10, 10))
        >>> field = gstl.simulate_annealing(None, grid, SameAlongX(), marginal=gstl.GaussianCdf(), seed=0)
        >>> bool((np.diff(field[0], axis=0) ** 2).mean() < 0.51)
        True
    """

    @property
    def value(self) -> float:
        """The value at the node."""

    @property
    def index(self) -> int:
        """The node's flat index, in C order."""

    @property
    def position(self) -> tuple[int, ...]:
        """The node's `(ix, iy, iz)` in the grid."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the grid."""

    def beside(self, steps: Sequence[int] | Indices, /) -> float:
        """Return the value at another node, some steps away.

        Args:
            steps: How many nodes away it is along each axis, such as `(1, 0)`.

        Returns:
            The value there. It is NaN if that node is off the grid, masked, or not yet filled.
        """


@documented
class Objective(Protocol):
    """What annealing minimizes: a function of some sums over a realization, which one node changes locally.

    Valid expressions: `o.size`, `o.tally(sums, node, sign)`, `o.cost(sums)`.

    Semantics: The sums are zero for an empty grid. They must not depend on the order in which the nodes are filled.

    Models: VariogramObjective, HistogramObjective.

    Example:
        >>> @gstl.model
        ... class RisesAlongX:  # the mean product with x - 4.5 should be 2
        ...     size = 1
        ...
        ...     def tally(self, sums, node, sign):
        ...         sums[0] += sign * node.value * (node.position[0] - 4.5)
        ...
        ...     def cost(self, sums):
        ...         return (sums[0] / 100 - 2) ** 2
        >>> grid = gstl.Grid((10, 10))
        >>> field = gstl.simulate_annealing(None, grid, RisesAlongX(), marginal=gstl.GaussianCdf(), seed=0)
        >>> print((field[0].T * (np.arange(10) - 4.5)).mean().round(1))
        2.0
    """

    @property
    def size(self) -> int:
        """The number of sums."""

    def tally(self, sums: Floats, node: GridNode, sign: float, /) -> None:
        """Add to the sums all that one node brings to them, given the other nodes that have values.

        Args:
            sums: An array of `size` items, which is changed in place.
            node: The node, as a GridNode.
            sign: 1 to add the node's part, and -1 to take it away.
        """

    def cost(self, sums: Floats, /) -> float:
        """Return the cost of the realization that has these sums.

        Args:
            sums: An array of `size` items, as `tally` has filled it.

        Returns:
            0 for a perfect realization, and a positive number otherwise.
        """
