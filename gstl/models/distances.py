"""Models of ValueDistance."""

from gstl import checks
from gstl.concepts import Floats
from gstl.docstrings import documented
from gstl.jit import model

_MOST_CATEGORIES = 20


def are_categories(levels: Floats) -> bool:
    """Guess from a variable's distinct values whether it is categorical: they are few, and whole numbers."""
    return len(levels) <= _MOST_CATEGORIES and bool((levels == levels.round()).all())


@documented
@model
class CategoricalDistance:
    """The ValueDistance for categories in direct sampling: 0 between equal ones, and 1 between any others.

    Example:
        >>> gstl.CategoricalDistance()(2, 2), gstl.CategoricalDistance()(2, 5)
        (0.0, 1.0)
    """

    def __call__(self, value: float, candidate: float) -> float:
        """{ValueDistance.__call__}"""
        return 0.0 if value == candidate else 1.0


@documented
@model
class ContinuousDistance:
    """The ValueDistance for continuous values in direct sampling: their absolute difference, as a share of `scale`.

    Args:
        scale: The difference that counts as 1. It is usually the range of the training image's values.

    Example:
        >>> gstl.ContinuousDistance(8)(3, 5)
        0.25
    """

    scale: float

    def __post_init__(self) -> None:
        checks.number(self.scale, "scale", above=0)

    def __call__(self, value: float, candidate: float) -> float:
        """{ValueDistance.__call__}"""
        return abs(value - candidate) * (1 / self.scale)
