"""Models of Path."""

import numpy as np
from numpy.random import Generator

from gstl import checks
from gstl.concepts import Domain, Indices, Path
from gstl.docstrings import documented
from gstl.jit import compiled, model, require


@compiled
def _shuffled(n: int, rng: Generator) -> Indices:
    order = np.empty(n, np.int64)
    for i in range(n):
        j = np.uintp(min(int(rng.random() * (i + 1)), i))
        order[i] = order[j]
        order[j] = i
    return order


@documented
@model
class RandomPath:
    """The Path that visits every node once, in random order.

    Example:
        >>> order = gstl.RandomPath().order(gstl.Grid((2, 2)), np.random.default_rng(0))
        >>> sorted(order.tolist())
        [0, 1, 2, 3]
    """

    def order(self, domain: Domain, rng: Generator) -> Indices:
        """{Path.order}"""
        return _shuffled(len(domain), rng)


@documented
@model
class OrderedPath:
    """The Path that visits every node once, by increasing index.

    Example:
        >>> gstl.OrderedPath().order(gstl.Grid((2, 2)), np.random.default_rng(0)).tolist()
        [0, 1, 2, 3]
    """

    def order(self, domain: Domain, rng: Generator) -> Indices:
        """{Path.order}"""
        return np.arange(len(domain))


@documented
@model
class MultigridPath:
    """The Path that goes from a coarse grid to finer ones, in random order within each.

    Distant nodes come first, so that a small search still reproduces long ranges.

    Args:
        levels: The number of grids, up to 32. The first has one node in `2 ** (levels - 1)` along each axis, and each
            further one has twice as many.

    Example:
        >>> order = gstl.MultigridPath(3).order(gstl.Grid(9), np.random.default_rng(0)).tolist()
        >>> sorted(order[:3]), sorted(order[3:5]), sorted(order[5:])
        ([0, 4, 8], [2, 6], [1, 3, 5, 7])
    """

    levels: int = 4

    def __post_init__(self) -> None:
        self.levels = checks.count(self.levels, "levels")
        if self.levels > 32:
            raise ValueError(f"levels must be at most 32, got {self.levels}")

    def order(self, domain: Domain, rng: Generator) -> Indices:
        """{Path.order}"""
        shape, shuffled = getattr(domain, "shape", (len(domain),)), _shuffled(len(domain), rng)
        stages, starts = np.empty(len(shuffled), np.uint8), np.zeros(self.levels + 1, np.int64)
        for i in range(len(shuffled)):
            rest, bits, stage = shuffled[i], 0, self.levels - 1
            for axis in range(len(shape) - 1, -1, -1):
                bits, rest = bits | rest % shape[axis], rest // shape[axis]
            while stage and not bits & 1:
                stage, bits = stage - 1, bits >> 1
            stages[i] = stage
            starts[stage + 1] += 1
        for stage in range(self.levels):
            starts[stage + 1] += starts[stage]
        order = np.empty(len(shuffled), np.int64)
        for i in range(len(shuffled)):
            order[starts[stages[i]]] = shuffled[i]
            starts[stages[i]] += 1
        return order


@documented
@model
class RevisitingPath:
    """The Path that passes several times along another one. With the default sampler, it makes a Gibbs sampler.

    Args:
        passes: The number of passes.
        path: The Path of each pass, which is drawn anew each time. It must not revisit nodes itself.

    Example:
        >>> gstl.RevisitingPath(2, gstl.OrderedPath()).order(gstl.Grid(3), np.random.default_rng(0)).tolist()
        [0, 1, 2, 0, 1, 2]
    """

    passes: int
    path: Path = RandomPath()

    def __post_init__(self) -> None:
        self.passes = checks.count(self.passes, "passes")
        require(self.path, Path, "path")

    def order(self, domain: Domain, rng: Generator) -> Indices:
        """{Path.order}"""
        order, end = np.empty(self.passes * len(domain), np.int64), 0
        for _ in range(self.passes):
            for node in self.path.order(domain, rng):
                if end == len(order):
                    raise ValueError("the path inside a RevisitingPath must not revisit nodes itself")
                order[end] = node
                end += 1
        return order[:end]


@model
class FixedPath:
    """The Path that visits the given nodes in the given order."""

    nodes: Indices

    def order(self, domain: Domain, rng: Generator) -> Indices:
        return self.nodes.copy()
