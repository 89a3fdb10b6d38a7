"""What the layout of the data decides: which forms are tried, and which neighbors are looked at."""

import math

import numpy as np

from gstl.concepts import Covariance, Floats
from gstl.engine.automatic import forms
from gstl.engine.automatic.space_time import ellipsoid, space_time_of
from gstl.engine.likelihood.sample import Sample
from gstl.engine.likelihood.suited import suited_vecchia
from gstl.engine.likelihood.vecchia import Vecchia, thinned_weights
from gstl.engine.search.finder import search_shaped_like
from gstl.models.covariance import algebra
from gstl.models.covariance.structure import Structure
from gstl.models.domains.points import PointSet, is_informed
from gstl.models.neighborhoods import Search, UnionSearch

EARLIER_NEIGHBORS = 30  # in the likelihood
_FLAT = 20  # data whose box is flatter than this are first searched in its proportions


class Geometry:
    """The forms and the searches that suit some data. A covariance of None stands for one that is not yet fitted."""

    def __init__(self, data: PointSet) -> None:
        self._data, self.space_time = data, space_time_of(data)
        self._extents = np.ptp(data.coords[is_informed(data)], axis=0)

    def ladder(self) -> forms.Ladder:
        return self.space_time.ladder() if self.space_time else forms.in_space(self._extents)

    def conditioner(self, sample: Sample, covariance: Covariance | None, terms: int) -> Vecchia:
        """Return a conditioner for Vecchia's likelihood that evaluates about `terms` of its terms."""
        if self.space_time and covariance is not None:
            suited = self.space_time.with_station_effect(covariance)  # only these neighbors can reveal a station effect
            return suited_vecchia(sample, suited, EARLIER_NEIGHBORS, terms=terms)
        order = np.random.default_rng(0).permutation(len(sample.rows))
        return Vecchia(sample, order, self._ellipsoid(covariance, EARLIER_NEIGHBORS), thinned_weights(order, terms))

    def search(self, covariance: Covariance, count: int) -> Search | UnionSearch:
        """Return a search for about `count` neighbors that suit the covariance."""
        if self.space_time:
            return self.space_time.search(covariance, self._data, count)
        return self._ellipsoid(covariance, count)

    def frame(self, covariance: Covariance | None) -> Floats:
        """Return the linear map to coordinates in which distance is as the covariance measures it."""
        return self._ellipsoid(covariance, 1)._frame(self._data.dim)[0]

    def distortion(self, one: Covariance | None, other: Covariance) -> float:
        """Return the ratio of the longest to the shortest axis of the ellipsoid of `one`, as `other` measures them."""
        return float(np.linalg.cond(self.frame(one) @ np.linalg.inv(self.frame(other))))

    def _ellipsoid(self, covariance: Covariance | None, count: int) -> Search:
        """Return a search for the nearest neighbors, shaped like the structure that is steepest at short lags."""
        if covariance is None:
            if forms.flatness(self._extents) < _FLAT and not self.space_time:
                return Search(count)
            return Search(count, (10 * self._extents.max() * forms.shape_of(self._extents)).tolist())
        if self.space_time:
            return ellipsoid(self.space_time.ranges(covariance, self._data), count)
        structures = [each for each in algebra.structures(covariance) if isinstance(each, Structure)]
        steepest = max(structures, key=lambda each: each.sill / np.exp(np.log(each.range).mean()), default=None)
        return search_shaped_like(steepest, count, flattest=math.inf)
