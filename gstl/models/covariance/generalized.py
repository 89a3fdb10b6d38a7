"""Generalized covariances, for variables whose increments alone have a finite variance."""

import math
from dataclasses import field

from gstl import checks
from gstl.docstrings import documented
from gstl.jit import model, parameter
from gstl.jit.operators import squared
from gstl.models.covariance.structure import Structure


@model
class _PowerLaw(Structure):
    def _idle_fields(self) -> set[str]:
        return set() if isinstance(self.range, tuple) else {"range", "angles"}  # one range only rescales the sill


@documented
@model
class Power(_PowerLaw):
    """The power variogram, `sill * r^exponent`. r is the distance in ranges.

    It never levels off, so it needs a constraint with an unknown mean. Calling it gives the negative of the variogram.

    Args:
        sill: The variogram at a distance of one range.
        range: The unit of distance. It is a number, or one for each axis from the major one on.
        angles: {angles}
        exponent: A number strictly between 0 and 2. 1 gives the linear variogram. Generalized takes larger ones.

    Attributes:
        nugget: {nugget}
        structures: {structures}

    Example:
        >>> print(gstl.Power(2, 10, exponent=1.5).variogram([10, 40]).round(6))
        [ 2. 16.]
    """

    exponent: float = parameter(fit=(0.01, 1.99))

    intrinsic_order = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 < self.exponent < 2:
            raise ValueError(f"exponent must lie between 0 and 2, got {self.exponent:g}. Generalized takes larger ones")

    def correlation(self, r: float) -> float:
        return -(squared(r) ** (0.5 * self.exponent))


@documented
@model
class Generalized(_PowerLaw):
    """The generalized covariance `+-sill * r^exponent` of an IRF-k, times `log r` if the exponent is even.

    r is the distance in ranges. The order k is `exponent // 2`, and the sign is that of `(-1)^(k + 1)`. The constraint
    must have a drift of degree k or more.

    Args:
        sill: The size of the coefficient.
        range: The unit of distance. It is a number, or one for each axis from the major one on.
        angles: {angles}
        exponent: A positive number. 2 gives the thin-plate spline. A fit leaves it as it is.

    Attributes:
        nugget: {nugget}
        structures: {structures}

    References:
        Matheron (1973), The intrinsic random functions and their applications.

    Example:
        >>> data = gstl.PointSet([[0, 0], [10, 0], [0, 10], [10, 10]], [0, 1, 1, 4])
        >>> spline = gstl.Generalized(1, 10, exponent=2)
        >>> print(gstl.krige(data, [[5, 5]], spline, constraint=gstl.KTConstraint(1)).estimate.round(6))
        [1.5]
    """

    exponent: float = parameter(fit=False)  # another exponent could need another drift
    signed_sill: float = field(init=False, compare=False)  # only its sign counts, so a multiple leaves it as it is
    logarithmic: bool = field(init=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.number(self.exponent, "exponent", above=0)
        self.signed_sill = self.sill if self.intrinsic_order % 2 else -self.sill
        self.logarithmic = self.exponent % 2 == 0

    @property
    def intrinsic_order(self) -> int:
        """The order k, which is the least degree of drift that the model needs."""
        return int(self.exponent // 2)

    def correlation(self, r: float) -> float:
        square = squared(r)
        power = math.copysign(square ** (0.5 * self.exponent), self.signed_sill)
        return 0.5 * power * math.log(square) if self.logarithmic and square > 0 else power
