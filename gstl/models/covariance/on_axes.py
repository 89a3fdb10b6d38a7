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
    """A covariance that sees only some of the coordinates, such as those of space or that of time.

    `OnAxes(space, (0, 1)) * OnAxes(time, 2)` is a separable space-time model.

    Args:
        covariance: The model to apply to those coordinates.
        axes: The number of one axis or of several, from 0.

    Attributes:
        nugget: {nugget}
        structures: {structures}
        sill: The total variance, with the nugget. It is infinite if the variogram is unbounded.
        stationary: True if the model says that it depends on the lag alone.
        intrinsic_order: The degree of drift that the model needs, or -1 if it has a sill.

    Example:
        >>> space_time = gstl.OnAxes(gstl.Spherical(1, 30), (0, 1)) * gstl.OnAxes(gstl.Spherical(1, 2), 2)
        >>> print(round(space_time((0, 0, 0), (15, 0, 0)), 2), round(space_time((0, 0, 0), (15, 0, 1)), 2))
        0.31 0.1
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
        """{Covariance.__call__}"""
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
