"""A covariance of some of the coordinates, such as those of space or that of time."""

import math
from collections.abc import Sequence

import numpy as np

from gstl import checks
from gstl.concepts import Covariance, Location
from gstl.docstrings import documented
from gstl.jit import model, require, with_coordinate
from gstl.jit.operators import in_python_only
from gstl.jit.places import attach, attributes_of
from gstl.jit.scalars import item_at, origin_of
from gstl.models.covariance.algebra import Combination, Factor, Term, flaw_in, terms
from gstl.models.covariance.lags import require_single


@in_python_only
def _require_axes(axes: tuple[int, ...], location: Location) -> None:
    if max(axes) >= len(location):
        raise ValueError(f"the covariance is on axis {max(axes)}, but the locations have {len(location)} dimension(s)")


@documented
@model
class OnAxes(Combination):
    """`covariance` of the coordinates along `axes` alone, which count from 0.

    `OnAxes(space, (0, 1)) * OnAxes(time, 2)` is a separable space-time model.
    """

    covariance: Covariance
    axes: tuple[int, ...]

    def __init__(self, covariance: Covariance, axes: int | Sequence[int]) -> None:
        require(covariance, Covariance, "covariance")
        listed = axes if np.iterable(axes) else [axes]
        self.covariance = covariance
        self.axes = tuple(checks.count(axis, "each of axes", at_least=0) for axis in listed)
        if not 0 < len(self.axes) == len(set(self.axes)):
            raise ValueError(f"axes must be one or more different axes, got {axes!r}")

    def __call__(self, a: Location, b: Location) -> float:
        require_single(a, b)
        _require_axes(self.axes, a)
        return self.covariance(self._projected(a), self._projected(b))

    def _projected(self, location: Location) -> Location:
        point = origin_of(self.axes)
        for i in range(len(self.axes)):
            point = with_coordinate(point, i, item_at(location, self.axes[i], math.nan))
        return attach(point, attributes_of(location))

    def _parts(self) -> dict[str, Covariance]:
        return {"covariance": self.covariance}

    def _terms(self) -> list[Term]:
        def placed(factor: Factor) -> Factor:
            return factor._replace(axes=tuple(self.axes[axis] for axis in factor.axes or range(len(self.axes))))

        return [Term(multiple, tuple(map(placed, factors))) for multiple, factors in terms(self.covariance)]

    def _flaw_in(self, dim: int) -> str | None:
        return flaw_in(self.covariance, len(self.axes))
