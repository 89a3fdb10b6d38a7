"""Choosing the Conditioner that serves a covariance, and fits during which that choice changes."""

import functools
import math
from collections.abc import Callable

from gstl.concepts import Covariance, Indices
from gstl.engine.fitting.parameters import Parameters
from gstl.engine.fitting.search import Criterion, Fit, best_fit, fit_from
from gstl.engine.latent.carrier import apart
from gstl.engine.likelihood.exact import Exact
from gstl.engine.likelihood.innovations import Conditioner
from gstl.engine.likelihood.likeness import ROUND, Likeness, Rings, is_built_round
from gstl.engine.likelihood.sample import Sample
from gstl.engine.likelihood.suited import hedged_vecchia, suited_vecchia
from gstl.engine.likelihood.vecchia import Vecchia, maxmin_order
from gstl.models.neighborhoods import Search

_REFITS = 4
_SETTLED = 0.5  # of the log-likelihood: a fit that gains less from new neighbors needs no newer ones


class Conditioners:
    """A source of Conditioners, each suited to a covariance.

    `neighbors` is a count of neighbors to choose for the model, a Search that finds them, or None for all the data.
    """

    def __init__(self, sample: Sample, neighbors: int | Search | None, order: Indices | None) -> None:
        """`order` has positions in the sample. None stands for the max-min order."""
        self._sample, self._order = sample, order
        self._search = Search(neighbors) if isinstance(neighbors, int) else neighbors
        self._count = neighbors if isinstance(neighbors, int) and neighbors < len(sample.rows) - 1 else None
        self._is_mixed = bool(self._count) and len(sample.groups) > 1  # the nearest data may all be of one variable

    @functools.cached_property
    def plain(self) -> Conditioner:
        """The conditioner that depends on no covariance."""
        if (search := self._search) is None:
            return Exact(self._sample)
        order = maxmin_order(self._sample.points.coords, search) if self._order is None else self._order
        return Vecchia(self._sample, order, search)

    @functools.cached_property
    def _rings(self) -> Rings:
        return Rings(self._sample)

    def suited_to(self, covariance: Covariance) -> Conditioner:
        """Return the conditioner for this covariance. A nearly isotropic covariance gets the nearest neighbors."""
        sample = self._sample.suited_to(covariance)
        if self._count and (self._is_mixed or not self._is_round(covariance)):
            return suited_vecchia(sample, covariance, self._count, self._order)
        return self.plain if sample is self._sample else self.plain.of(sample)

    def _is_round(self, covariance: Covariance) -> bool:
        return is_built_round(covariance) or self._rings.show_round(Likeness(self._sample, covariance))

    def fit(self, criterion: Callable[[Conditioner], Criterion], parameters: Parameters) -> Fit:
        """Fit the parameters, and refit while the fitted covariance calls for other neighbors.

        Within a descent the neighbors and the points of supports stay fixed, so that the likelihood is smooth.
        """
        used = self._first(parameters)
        fit = best_fit(criterion(used), parameters)
        for _ in range(_REFITS):
            if not math.isfinite(fit.descent.cost) or _are_alike(
                suited := self.suited_to(apart(fit.covariance, None)[0]), used
            ):
                break
            used, scoring = suited, criterion(suited)
            before = scoring.at(fit.parameters, fit.descent.vector).cost
            fit = fit_from(scoring, fit.parameters, fit.values)
            if before - fit.descent.cost < _SETTLED and not self._sample.has_supports:
                break
        return fit

    def _first(self, parameters: Parameters) -> Conditioner:
        """Return the conditioner that a fit begins with.

        The start's ranges may be far off, so they say little of the best neighbors. A delay in the start is used.
        """
        start = apart(parameters.first_model, None)[0]
        if self._count and self._is_mixed:
            return suited_vecchia(self._sample, start, self._count, self._order)
        extents = parameters.scales.extents[parameters.scales.extents > 0]
        is_flat = len(extents) > 1 and extents.max() > ROUND * extents.min()
        may_stretch = not is_built_round(start) or any(p.path[-2:] == ("range", 0) for p in parameters.free)
        if self._count and may_stretch and (is_flat or not self._is_round(start)):
            return hedged_vecchia(self._sample, self._count, self._order)
        return self.plain


def _are_alike(one: Conditioner, other: Conditioner) -> bool:
    has_same_neighbors = not isinstance(one, Vecchia) or one.shares_neighbors_with(other)
    return has_same_neighbors and one.sample.has_points_of(other.sample)
