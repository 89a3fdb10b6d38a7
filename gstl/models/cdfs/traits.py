"""The optional members of a Cdf."""

from gstl.concepts import Floats
from gstl.jit import optional


def categories_of(cdf: object) -> Floats | None:
    """Return the values that a categorical variable takes, or None for a continuous one."""
    return optional(cdf, "categories", None)


def names_of(cdf: object) -> tuple[str, ...]:
    """Return the names of a cdf's categories, or an empty tuple if they have none."""
    return optional(cdf, "names", ())


def thresholds_of(cdf: object) -> Floats | None:
    return optional(cdf, "thresholds", None)
