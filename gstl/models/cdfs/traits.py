"""The optional members of a Cdf."""

from gstl.concepts import Floats
from gstl.jit import optional


def categories_of(cdf: object) -> Floats | None:
    """The values that a categorical variable takes, or None for a continuous one."""
    return optional(cdf, "categories", None)


def names_of(cdf: object) -> tuple[str, ...]:
    """The names of its categories, if they have any."""
    return optional(cdf, "names", ())


def thresholds_of(cdf: object) -> Floats | None:
    return optional(cdf, "thresholds", None)
