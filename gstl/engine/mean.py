"""The model of the mean: a constraint, checked against the data, and evaluated at many sites."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gstl.algorithms.kriging.sites import evaluate_constraint
from gstl.algorithms.kriging.sums import Sums, Totals, sum_constraint
from gstl.algorithms.search.locations import middle_of
from gstl.calls.warnings import EstimationWarning, warn_once
from gstl.concepts import Floats, Indices, KrigingConstraint, Site
from gstl.jit import may_read, optional
from gstl.jit.stages import Stage
from gstl.models.constraints import polynomials
from gstl.models.domains import PointSet


class UnusedDriftWarning(EstimationWarning):
    """The data have an external drift that plays no part in the result."""


def warn_of_any_drift(data: PointSet | None) -> None:
    """Warn of the data's drift, in a method that has no model of the mean."""
    if isinstance(data, PointSet) and data.drift.shape[1]:
        warn_once("The data have external drifts, which this method does not use. Leave them out.", UnusedDriftWarning)


class MeanModel:
    def __init__(self, constraint: KrigingConstraint, site: Site, variables: int) -> None:
        """`site` is the site of any one datum."""
        self.constraint = constraint
        self.variables = variables
        self._site = site
        self._origin = (0.0,) * len(site.location)

        self.terms = constraint.terms(site, variables)
        if not isinstance(self.terms, int | np.integer) or self.terms < 0:
            raise TypeError(f"the constraint's terms must return a count, but gave {self.terms!r}")
        # A parent's optional members do not describe the terms of a subclass that writes its own.
        name_terms: Callable[[Site, int], list[str]] | None
        self._uncenter: Callable[[Floats, Floats, Site], Floats] | None
        name_terms = optional(constraint, "term_names", None, standing_for="drift")
        self._uncenter = optional(constraint, "uncenter", None, standing_for="drift")
        self.term_names = name_terms(site, variables) if name_terms else [f"term {term}" for term in range(self.terms)]
        self.uses_center = optional(constraint, "uses_center", may_read(constraint.drift, 1), standing_for="drift")
        self._has_warned = False

    def at(self, coords: Floats, variable: Indices, drift: Floats, centers: Floats) -> tuple[Floats, Floats]:
        """Return the drift terms (m, k, p) and known means (m, k) of the sites at `coords` (m, k, dim)."""
        terms, means = np.empty((*coords.shape[:2], self.terms)), np.empty(coords.shape[:2])
        coords, drift, centers = map(np.ascontiguousarray, (coords, drift, centers))
        self.stage(coords, variable, drift, centers, terms, means)(0)
        return terms, means

    def over(self, sums: Sums, drift: Floats, elements: Indices, centers: Floats) -> tuple[Floats, Floats]:
        """Return the drift terms (m, k, p) and known means (m, k) of weighted sums.

        `elements` (m, k) holds indices into `sums`, and `drift` (n, e) holds the external drifts of the sums.
        """
        out = Totals(np.zeros((*elements.shape, self.terms)), np.zeros(elements.shape))
        drift, centers = (np.require(array, float, ["C", "W"]) for array in (drift, centers))
        elements = np.require(elements, np.int64, ["C", "W"])
        room, local = np.empty((2, self.terms)), np.empty(drift.shape[1])
        sum_constraint(self.constraint, self._origin, sums, drift, elements, centers, room, local, out)
        return out

    def stage(
        self, coords: Floats, variable: Indices, drift: Floats, centers: Floats, terms: Floats, means: Floats
    ) -> Stage:
        """Return a stage that fills in the drift terms and the known means, for a run of the centers at a time."""
        return Stage(evaluate_constraint, self.constraint, self._origin, coords, variable, drift, centers, terms, means)

    def _terms_and_mean(self, site: Site) -> Floats:
        """Evaluate the constraint in Python, where writing past the row is an IndexError."""
        row = np.zeros(self.terms + 1)
        self.constraint.drift(site, self._site.location, row[:-1])
        row[-1] = self.constraint.mean(site)
        return row

    def require_defined(self, site: Site, name: str) -> None:
        if np.isnan(self._terms_and_mean(site)).any():
            lacks_drift = np.isnan(site.drift).any()
            flaw = "has no drift, which the constraint needs" if lacks_drift else "gets a drift of NaN"
            raise ValueError(f"{name} {flaw}")

    def needs_drift(self, variable: int) -> bool:
        blank = Site(self._site.location, variable, np.full(len(self._site.drift), np.nan))
        return bool(np.isnan(self._terms_and_mean(blank)).any())

    def require_use_of_drift(self) -> None:
        if not any(map(self.needs_drift, range(self.variables))):
            raise ValueError(f"drift is given, but {self.constraint!r} ignores it. Use KTConstraint(degree=0)")

    def warn_of_unused_drift(self) -> None:
        """Warn, once for this model, if the data have an external drift on which the constraint does not depend."""
        count = len(self._site.drift)
        unused = [] if self._has_warned else [column for column in range(count) if not self._uses_drift(column)]
        self._has_warned = True
        if unused:
            which = "their drift" if len(unused) == count else f"the columns {unused} of their drift, counted from 0"
            warn_once(
                f"The data have external drifts, but {self.constraint!r} does not use {which}. "
                "Use KTConstraint(degree=0), or leave the unused drift out of the data.",
                UnusedDriftWarning,
            )

    def _uses_drift(self, column: int) -> bool:
        """Return whether a NaN in this column of the drift reaches the terms or the mean of any variable."""
        drift = np.where(np.isnan(self._site.drift), 1.0, self._site.drift)
        drift[column] = np.nan
        sites = (Site(self._site.location, variable, drift) for variable in range(self.variables))
        return any(np.isnan(self._terms_and_mean(site)).any() for site in sites)

    def is_isolated(self, variable: int, sampled: Sequence[int]) -> bool:
        """Return whether the variable has a drift term that no sampled variable has.

        A lone value of such a variable gets no weight.
        """

        def has_terms(variable: int) -> np.ndarray:
            site = Site(self._site.location, variable, np.ones(len(self._site.drift)))
            return self._terms_and_mean(site)[:-1] != 0

        shared = np.any([has_terms(other) for other in sampled], axis=0)
        return bool((has_terms(variable) & ~shared).any())

    def require_degree(self, degree: int, extent: float) -> None:
        """Raise unless the drift spans each variable's polynomials of this degree.

        A generalized covariance needs them.
        """
        rng = np.random.default_rng(0)
        monomials = polynomials.up_to(degree, len(self._origin))
        variable = np.repeat(np.arange(self.variables), 2 * (self.terms + len(monomials)))
        offsets = rng.uniform(-1, 1, (len(variable), len(self._origin)))
        drift = rng.random((1, len(variable), len(self._site.drift)))

        center = np.array([self._site.location])
        terms = self.at((center + extent * offsets)[None], variable, drift, center)[0][0]
        terms /= np.maximum(np.abs(terms).max(axis=0), 1e-300)

        wanted = np.column_stack(
            [(offsets**powers).prod(axis=1) * (variable == v) for v in range(self.variables) for powers in monomials]
        )
        spanned = terms @ np.linalg.lstsq(terms, wanted, rcond=None)[0]
        if not np.allclose(spanned, wanted, rtol=0, atol=1e-6):
            remedy = "OKConstraint()" if degree == 0 else f"KTConstraint(degree={degree})"
            raise ValueError(
                f"the covariance has no sill: it is generalized, of order {degree}, so each variable needs an unknown "
                f"drift of its own of that degree, which {self.constraint!r} does not give. Use {remedy}"
            )

    def uncenter(self, coefficients: Floats, centers: Floats) -> Floats:
        """Return trend coefficients (m, p) in the data's own coordinates, if the constraint can convert them."""
        if self._uncenter is None:
            return coefficients
        return self._uncenter(coefficients, centers[:, : len(self._origin)], self._site)


class Trend(NamedTuple):
    terms: Floats  # (n, p)
    means: Floats  # (n,): the known means
    center: Floats  # (1, dim): where the terms are measured from


def trend_at(mean: MeanModel, coords: Floats, drift: Floats) -> Trend:
    """Return the drift terms and known means at points of the first variable."""
    center = middle_of(coords)
    terms, means = mean.at(coords[None], np.zeros(len(coords), np.int64), drift[None], center[None])
    return Trend(terms[0], means[0], center[None])
