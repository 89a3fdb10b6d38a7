"""How probability is spread within a class of a ContinuousCdf. These are GSLIB's three models."""

from gstl import checks
from gstl.jit import model


@model
class LinearInterpolator:
    """Uniformly."""

    def share(self, low: float, high: float, z: float) -> float:
        return (z - low) / (high - low)

    def value(self, low: float, high: float, share: float) -> float:
        return low + share * (high - low)


@model
class PowerInterpolator:
    """The cdf rises as `((z - low) / (high - low)) ** exponent`: above 1 suits a lower tail, below 1 an upper one."""

    exponent: float

    def __post_init__(self) -> None:
        checks.number(self.exponent, "exponent", above=0)

    def share(self, low: float, high: float, z: float) -> float:
        return ((z - low) / (high - low)) ** self.exponent

    def value(self, low: float, high: float, share: float) -> float:
        return low + share ** (1 / self.exponent) * (high - low)


@model
class HyperbolicInterpolator:
    """What lies above z falls as `z ** -exponent`: a long upper tail of positive values, which need have no end."""

    exponent: float = 1.5

    def __post_init__(self) -> None:
        checks.number(self.exponent, "exponent", above=0)

    def share(self, low: float, high: float, z: float) -> float:
        return (1 - (low / z) ** self.exponent) / (1 - (low / high) ** self.exponent)

    def value(self, low: float, high: float, share: float) -> float:
        return low / (1 - share * (1 - (low / high) ** self.exponent)) ** (1 / self.exponent)
