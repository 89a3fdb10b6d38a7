"""The cdf of a categorical variable."""

import math
from dataclasses import field
from typing import Any

import numpy as np

from gstl import checks
from gstl.concepts import Floats
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, in_bounds, model
from gstl.models.domains.categories import codes_and_names


@documented
@model
class CategoricalCdf:
    """The distribution of a categorical variable. Use it as the `marginal` of indicator methods.

    The cdf at a category includes that category's own proportion.

    Args:
        categories: Distinct numbers in any order, or names. Names are kept in `names`, and their positions there stand
            for them in `categories` and in simulations.
        proportions: The proportion of each category. They sum to 1.
        ascending: Leave it out. It is the order that sorts the categories, which only compiled code passes on.

    Attributes:
        names: The names of the categories, or an empty tuple if they are numbers.

    Raises:
        ValueError: When a category is repeated, or the proportions are negative or do not sum to 1.

    Example:
        >>> rocks = gstl.CategoricalCdf(["sand", "shale"], [0.3, 0.7])
        >>> rocks.names[int(rocks.inverse(0.5))]
        'shale'
    """

    categories: Any
    proportions: Any
    ascending: Any = field(default=None, repr=False, compare=False)  # worked out here; compiled code hands it on
    names: tuple[str, ...] = field(init=False, metadata=PYTHON_ONLY)

    def __post_init__(self) -> None:
        codes, names = codes_and_names(self.categories, "categories")
        codes = checks.vector(codes, "categories")
        self.names = tuple(names[int(code)] for code in codes) if names else ()
        self.categories = np.arange(len(codes), dtype=float) if names else codes
        proportions = checks.vector(self.proportions, "proportions", len(self.categories))
        if len(np.unique(codes)) < len(codes):
            raise ValueError(f"categories must be distinct, got {list(self.names) or codes.tolist()}")
        if ((proportions < 0) | (proportions > 2)).any() or abs(proportions.sum() - 1) > 1e-6:
            raise ValueError(f"proportions must sum to 1 and not be negative, got {proportions.tolist()}")
        self.proportions, self.ascending = proportions, np.argsort(self.categories)

    def _fields_added_later(self) -> dict[str, object]:
        return {"names": ()}

    @property
    def probabilities(self) -> Floats:
        """The proportion of each category, which is the mean of its indicator."""
        return self.proportions

    def prob(self, z: float) -> float:
        """{Cdf.prob}"""
        below = above = 0.0
        for i in self.ascending:
            below += self.proportions[i] * (self.categories[i] <= z)
            above += self.proportions[i] * (self.categories[i] > z)
        return math.nan if math.isnan(z) else min(below, 1.0) if above else 1.0

    def inverse(self, p: float) -> float:
        """Return the category at a cumulative probability. It is never one whose proportion is 0.

        Args:
            p: One probability.

        Returns:
            The least category whose `prob` is p or more. It is NaN if p is not from 0 to 1.
        """
        category, total = math.nan, 0.0
        for i in self.ascending:
            if self.proportions[i] > 0 and (total < p or total == 0):
                category = self.categories[i]
            total += self.proportions[i]
        return category if 0 <= p <= 1 else math.nan

    def indicator(self, z: float, i: int) -> float:
        """Return the indicator of one category.

        Args:
            z: A value of the variable.
            i: The position of the category in `categories`.

        Returns:
            1.0 if z is that category, and 0.0 otherwise.
        """
        return 1.0 if z == self.categories[in_bounds(i, len(self.categories))] else 0.0

    def updated(self, probabilities: Floats) -> "CategoricalCdf":
        """Return the cdf of the same categories with other proportions, corrected as in GSLIB.

        Args:
            probabilities: An estimate for each category. The array is clipped in place to lie from 0 to 1, and scaled
                to a sum of 1. If none is positive, it gets this cdf's own proportions.

        Returns:
            A CategoricalCdf with the corrected proportions.
        """
        if len(probabilities) != len(self.categories):
            raise ValueError("there must be one probability per category")
        total = 0.0
        for i in range(len(probabilities)):
            probabilities[i] = min(max(probabilities[i], 0.0), 1.0)
            total += probabilities[i]
        for i in range(len(probabilities)):
            probabilities[i] = probabilities[i] / total if total > 0 else self.proportions[i]
        return CategoricalCdf(self.categories, probabilities, self.ascending)
