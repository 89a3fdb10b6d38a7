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
    """The variogram `sill * r^exponent`, for 0 < exponent < 2. Calling it gives the negative of that.

    It has no sill, so it needs a constraint with an unknown mean.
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
    """`+-sill * r^exponent`, times `log r` if the exponent is even: a generalized covariance of an IRF-k.

    The order k is `exponent // 2`, the sign is that of `(-1)^(k + 1)`, and the drift must have degree k or more.
    An exponent of 2 is the thin-plate spline.
    """

    exponent: float = parameter(fit=False)  # another one could need another drift
    signed_sill: float = field(init=False, compare=False)  # only its sign counts, so a multiple leaves it as it is
    logarithmic: bool = field(init=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.number(self.exponent, "exponent", above=0)
        self.signed_sill = self.sill if self.intrinsic_order % 2 else -self.sill
        self.logarithmic = self.exponent % 2 == 0

    @property
    def intrinsic_order(self) -> int:
        return int(self.exponent // 2)

    def correlation(self, r: float) -> float:
        square = squared(r)
        power = math.copysign(square ** (0.5 * self.exponent), self.signed_sill)
        return 0.5 * power * math.log(square) if self.logarithmic and square > 0 else power
