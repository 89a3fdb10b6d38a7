"""Data, covariances and a constraint, checked against each other and put in the form of Z(x, i)."""

import copy
import functools
from collections.abc import Callable, Sequence
from typing import cast

import numpy as np

from gstl.algorithms.kriging.sites import support_covariance
from gstl.algorithms.kriging.systems import OneVariable, OnPlaces, Rows, Support
from gstl.concepts import Covariance, CovarianceSet, Floats, Indices, KrigingConstraint, Site
from gstl.engine.data import Data, DataSet, Sites, common_shape, data_sets
from gstl.engine.mean import MeanModel
from gstl.engine.sphere import warn_of_axes_on_sphere
from gstl.jit import require
from gstl.jit.places import attach, widened
from gstl.models.covariance import traits
from gstl.models.covariance.algebra import warn_if_invalid
from gstl.models.covariance.probes import variance_at
from gstl.models.covariance.support import OnSupports
from gstl.models.domains.points import PointSet, coincident


class KrigingProblem:
    """`sets` and `sites` have an item for each data set that holds a value.

    A *channel* is what the covariance takes for a variable. The first are the variables at points, and each data set
    of blocks has a further one.
    """

    def __init__(
        self,
        data: Sequence[Data | None],
        covariance: Covariance | CovarianceSet,
        constraint: KrigingConstraint,
        variables: int | None = None,
    ) -> None:
        """`data` has an item per variable. `variables` is None for a Covariance, else their number in the set."""
        self.variables = variables or 1
        self.is_set = variables is not None
        require(
            covariance, CovarianceSet if self.is_set else Covariance, "covariance_set" if variables else "covariance"
        )
        require(constraint, KrigingConstraint, "constraint")

        given = [
            each for v, item in enumerate(data) for each in data_sets(item, v, f"data[{v}]" if variables else "data")
        ]
        self.dim, self.externals = common_shape(given)
        # The covariance sees the error coordinate; the search and the drift do not. Attributes come after it.
        self.has_error_axis = any(each.points.error_coordinate is not None for each in given)
        self.attributes = given[0].points.attributes.shape[1]
        self.origin = (0.0,) * (self.dim + self.has_error_axis + self.attributes)
        self.search_origin = attach((0.0,) * self.dim, (0.0,) * self.attributes)
        self.sets = [each for each in given if len(each.rows)]
        self.sites = self._assign_channels()
        self._take(covariance)
        warn_if_invalid(covariance, self.dim)
        warn_of_axes_on_sphere(covariance, self.sets[0].points.coords)
        self.mean = self._checked_mean(constraint)

    def with_covariance(self, covariance: Covariance | CovarianceSet) -> "KrigingProblem":
        """Without checking the data again. The constraint must suit its intrinsic order."""
        other = copy.copy(self)
        other._take(covariance)
        return other

    def _take(self, covariance: Covariance | CovarianceSet) -> None:
        self.given_covariance = covariance
        self.stationary = traits.is_stationary(covariance)
        self.intrinsic_order = traits.intrinsic_order(covariance)
        self.covariance, self.averaged = map(self._of_variables, (covariance, traits.without_nugget(covariance)))

        location = self.sites[0].domain.location(self.sets[0].rows[0])
        self.sills = [variance_at(functools.partial(self.covariance, v, v), location) for v in range(self.variables)]
        if len(self._channel_variable) > self.variables:
            tables = self._channel_variable, self._channel_counts, self._channel_offsets
            self.covariance = OnSupports(self.covariance, self.averaged, *tables)
            self.averaged = OnSupports(self.averaged, self.averaged, *tables)

    def _of_variables(self, covariance: Covariance | CovarianceSet) -> CovarianceSet:
        as_set = cast(CovarianceSet, covariance) if self.is_set else OneVariable(cast(Covariance, covariance))
        if not self.attributes:
            return as_set
        return OnPlaces(as_set, attach((0.0,) * (self.dim + self.has_error_axis), (0.0,) * self.attributes))

    @property
    def terms(self) -> int:
        return self.mean.terms

    @property
    def term_names(self) -> list[str]:
        return self.mean.term_names

    def _assign_channels(self) -> list[Sites]:
        sites, blocks = [], []
        variables = list(range(self.variables))
        for each in self.sets:
            channel = each.variable
            if each.points.block:
                channel = len(variables)
                variables.append(each.variable)
                blocks.append(each.points.block.offsets(self.dim))
            sites.append(each.sites(self.has_error_axis, self.externals, channel))

        self._channel_variable = np.array(variables)
        self._channel_counts = np.array([0] * self.variables + [len(offsets) for offsets in blocks])
        self._channel_offsets = np.zeros((len(variables), max(self._channel_counts.max(), 1), self.dim))
        for channel, offsets in enumerate(blocks, self.variables):
            self._channel_offsets[channel, : len(offsets)] = offsets
        return sites

    def _checked_mean(self, constraint: KrigingConstraint) -> MeanModel:
        def first_site(data: DataSet, sites: Sites) -> Site:
            return Site(tuple(data.points.location(data.rows[0])), data.variable, sites.drift[data.rows[0]])

        firsts = list(map(first_site, self.sets, self.sites))
        mean = MeanModel(constraint, firsts[0]._replace(variable=0), self.variables)
        for data, site in zip(self.sets, firsts):
            mean.require_defined(site, data.name)
        if self.intrinsic_order >= 0:
            mean.require_degree(self.intrinsic_order, np.ptp(self.sets[0].points.coords, axis=0).max() or 1.0)
        return mean

    def require_told_apart(self, points: PointSet | None, variable: int) -> None:
        """Refuse data at one place that the covariance takes for one site. Call it if any system may hold both."""
        if points is None or not self.attributes or self.has_error_axis:
            return
        rows, firsts = coincident(
            points.coords, np.flatnonzero(~np.isnan(points.values) & (points.error_variance == 0))
        )
        covariance = functools.partial(self.covariance, variable, variable)
        for first, row in zip(firsts[rows != firsts], rows[rows != firsts]):
            a, b = widened(points.location(first)), widened(points.location(row))
            if covariance(a, a) == covariance(a, b) == covariance(b, b):
                raise ValueError(
                    f"rows {first} and {row} are both at {points.coords[row].tolist()}. Their attributes differ, but "
                    "neither the covariance nor the search tells them apart. Use a search such as SameZone, give "
                    'them an error_variance, or leave the attributes out and use duplicates="average"'
                )

    def mean_at(self, coords: Floats, channels: Indices, drift: Floats, centers: Floats) -> tuple[Floats, Floats]:
        """Drift terms (m, k, p) and known means (m, k) of sites, averaged over the block of those that have one."""
        variable = self._channel_variable[channels]
        terms, means = self.mean.at(coords, variable, drift, centers)
        for channel in range(self.variables, len(self._channel_counts)):
            own = np.flatnonzero(channels == channel)
            count = self._channel_counts[channel]
            terms[:, own] = means[:, own] = 0
            for offset in self._channel_offsets[channel, :count]:
                points = coords[:, own, : self.dim] + offset
                terms_there, means_there = self.mean.at(points, variable[own], drift[:, own], centers)
                terms[:, own] += terms_there / count
                means[:, own] += means_there / count
        return terms, means

    def mean_stage(self, rows: Rows, drift: Floats, centers: Floats) -> Callable[[int], None]:
        """Fills in the terms and means of `rows`, for a run of the centers at a time."""
        if len(self._channel_variable) == self.variables:
            return self.mean.stage(rows.coords, rows.variable, drift, centers, rows.terms, rows.means)

        def average(start: int) -> None:
            own = centers.take(start + np.arange(len(drift)), axis=0, mode="clip")
            rows.terms[:], rows.means[:] = self.mean_at(rows.coords, rows.variable, drift, own)

        return average

    def padded(self, coords: Floats, attributes: Floats | None = None) -> Floats:
        """With an error coordinate of 0 if the data have one, and then the attributes, or zeros for them."""
        if len(self.origin) == self.dim:
            return coords
        wide = np.zeros((*coords.shape[:-1], len(self.origin)))
        wide[..., : self.dim] = coords
        if attributes is not None:
            wide[..., len(self.origin) - self.attributes :] = attributes
        return wide


def covariance_of_supports(covariance: CovarianceSet, i: int, j: int, a: Support, b: Support) -> Floats:
    """Of variable i on each support of `a` with variable j on the matching one of `b`."""
    out = np.empty(len(a.shares))
    support_covariance(covariance, (0.0,) * a.points.shape[2], int(i), int(j), a, b, out)
    return out
