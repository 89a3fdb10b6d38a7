"""Models of ValueDistance."""

from gstl import checks
from gstl.concepts import Floats
from gstl.docstrings import documented
from gstl.jit import model

_MOST_CATEGORIES = 20


def are_categories(levels: Floats) -> bool:
    """A guess from the distinct values, for where nothing says."""
    return len(levels) <= _MOST_CATEGORIES and bool((levels == levels.round()).all())


@documented
@model
class CategoricalDistance:
    """0 between equal categories, and 1 between any others."""

    def __call__(self, value: float, candidate: float) -> float:
        return 0.0 if value == candidate else 1.0


@documented
@model
class ContinuousDistance:
    """The absolute difference, as a share of `scale`, which is usually the range of the image's values."""

    scale: float

    def __post_init__(self) -> None:
        checks.number(self.scale, "scale", above=0)

    def __call__(self, value: float, candidate: float) -> float:
        return abs(value - candidate) * (1 / self.scale)
