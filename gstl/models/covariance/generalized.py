"""Generalized covariances, for variables whose increments alone have a finite variance."""

import math
from dataclasses import field

from gstl import checks
from gstl.concepts import Location
from gstl.jit import model
from gstl.models.covariance.structure import Structure


@model
class Power(Structure):
    """The variogram `sill * r^exponent`, for 0 < exponent < 2. Calling it gives the negative of that.

    It has no sill, so it needs a constraint with an unknown mean.
    """

    exponent: float = field(kw_only=True)

    intrinsic_order = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 < self.exponent < 2:
            raise ValueError(f"exponent must lie between 0 and 2, got {self.exponent:g}. Generalized takes larger ones")

    def __call__(self, a: Location, b: Location) -> float:
        return -self.sill * self.squared_lag(a, b) ** (0.5 * self.exponent)


@model
class Generalized(Structure):
    """`+-sill * r^exponent`, times `log r` if the exponent is even: a generalized covariance of an IRF-k.

    The order k is `exponent // 2`, the sign is that of `(-1)^(k + 1)`, and the drift must have degree k or more.
    An exponent of 2 is the thin-plate spline.
    """

    exponent: float = field(kw_only=True)
    signed_sill: float = field(init=False)
    logarithmic: bool = field(init=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.number(self.exponent, "exponent", above=0)
        self.signed_sill = self.sill if self.intrinsic_order % 2 else -self.sill
        self.logarithmic = self.exponent % 2 == 0

    @property
    def intrinsic_order(self) -> int:
        return int(self.exponent // 2)

    def __call__(self, a: Location, b: Location) -> float:
        square = self.squared_lag(a, b)
        power = self.signed_sill * square ** (0.5 * self.exponent)
        return 0.5 * power * math.log(square) if self.logarithmic and square > 0 else power
