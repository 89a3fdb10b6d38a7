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
    """Categories, which are distinct numbers in any order, and their proportions, which sum to 1.

    Categories may be text. Then `names` keeps that, and their positions in it stand for them in `categories`, and in
    simulations. The cdf at a category includes that category's own proportion.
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
        return self.proportions

    def prob(self, z: float) -> float:
        below = above = 0.0
        for i in self.ascending:
            below += self.proportions[i] * (self.categories[i] <= z)
            above += self.proportions[i] * (self.categories[i] > z)
        return math.nan if math.isnan(z) else min(below, 1.0) if above else 1.0

    def inverse(self, p: float) -> float:
        """Never a category whose proportion is 0."""
        category, total = math.nan, 0.0
        for i in self.ascending:
            if self.proportions[i] > 0 and (total < p or total == 0):
                category = self.categories[i]
            total += self.proportions[i]
        return category if 0 <= p <= 1 else math.nan

    def indicator(self, z: float, i: int) -> float:
        """1 if z is category i."""
        return 1.0 if z == self.categories[in_bounds(i, len(self.categories))] else 0.0

    def updated(self, probabilities: Floats) -> "CategoricalCdf":
        """Corrects as GSLIB does: clip to 0..1, then scale to a sum of 1. If nothing is left, it keeps its own."""
        if len(probabilities) != len(self.categories):
            raise ValueError("there must be one probability per category")
        total = 0.0
        for i in range(len(probabilities)):
            probabilities[i] = min(max(probabilities[i], 0.0), 1.0)
            total += probabilities[i]
        for i in range(len(probabilities)):
            probabilities[i] = probabilities[i] / total if total > 0 else self.proportions[i]
        return CategoricalCdf(self.categories, probabilities, self.ascending)
