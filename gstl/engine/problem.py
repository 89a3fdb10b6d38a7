"""Data, covariances and a constraint, checked against each other and put in the form of Z(x, i)."""

import copy
import dataclasses
import functools
from collections.abc import Sequence

import numpy as np

from gstl.algorithms.kriging.sites import stencil_covariance
from gstl.algorithms.kriging.systems import Stencils
from gstl.algorithms.search.coincidence import coincident
from gstl.calls.warnings import EstimationWarning, warn_once
from gstl.concepts import Covariance, CovarianceSet, Floats, KrigingConstraint, Site
from gstl.engine.data import Data, DataSet, Sites, common_shape, data_sets
from gstl.engine.mean import MeanModel
from gstl.engine.report import STEADYING_NUGGET
from gstl.engine.sphere import warn_of_axes_on_sphere
from gstl.engine.supports.dependence import are_pixels, require_independent
from gstl.engine.supports.measured import Measured
from gstl.engine.supports.model import FieldModel
from gstl.jit import require
from gstl.jit.places import attach, widened
from gstl.models.covariance import traits
from gstl.models.covariance.algebra import warn_if_invalid
from gstl.models.covariance.probes import variance_at
from gstl.models.domains.points import PointSet, changed

_CANCELLED = 1e-12  # of the sum of the weights' sizes


class _IdleNuggetWarning(EstimationWarning):
    """The covariance has a nugget that affects no datum and no target."""


class KrigingProblem:
    """Data, a covariance and a constraint that have been checked against each other.

    `sets` and `sites` have an item for each data set that holds a value.
    """

    def __init__(
        self,
        data: Sequence[Data | DataSet | None],
        covariance: Covariance | CovarianceSet,
        constraint: KrigingConstraint,
        variables: int | None = None,
    ) -> None:
        """`data` has an item per variable. `variables` is their number in a CovarianceSet, or None for a Covariance."""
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
        self.has_supports = any(each.support is not None for each in self.sets)
        self.sites = self._sites()
        self._measured: Measured | None = None
        self._take(covariance)
        warn_if_invalid(covariance, self.dim)
        warn_of_axes_on_sphere(covariance, self.sets[0].points.coords)
        self.mean = self._checked_mean(constraint)
        if any(each.is_observed for each in self.sets) and not are_pixels(self.sets):
            require_independent(self.sets, self.measured.parts)

    def with_covariance(self, covariance: Covariance | CovarianceSet) -> "KrigingProblem":
        """Return a copy with another covariance, whose intrinsic order the constraint must suit.

        The data are not checked again, and data on supports keep the points that were chosen for them.
        """
        other = copy.copy(self)
        other._take(covariance)
        if self._measured is not None:
            other._measured = Measured(self.sets, self.sites, other.model, self._measured.parts)
        return other

    def residuals(self, data: PointSet | None, variable: int) -> Floats:
        """Return the values that are not missing, minus their known means."""
        if data is None or np.isnan(data.values).all():
            return np.zeros(0)
        rows = np.flatnonzero(~np.isnan(data.values))
        variables = np.full(len(rows), variable)
        _, known = self.mean.at(data.coords[None, rows], variables, data.drift[None, rows], data.coords[rows[:1]])
        return data.values[rows] - known[0]

    def steadied(self) -> "KrigingProblem":
        """Return a copy with a tiny error variance in every datum, for a covariance too smooth for their spacing."""
        other = copy.copy(self)
        variances = self.model.covariances.variances(self.measured.sums) if self.has_supports else None
        other.sets = []
        for data, sites in zip(self.sets, self.sites):
            sizes = self.sills[data.variable] if variances is None else variances[sites.elements]
            points = changed(data.points, error_variance=data.points.error_variance + STEADYING_NUGGET * sizes)
            other.sets.append(dataclasses.replace(data, points=points))
        other.sites = other._sites()
        return other

    def _take(self, covariance: Covariance | CovarianceSet) -> None:
        self.given_covariance = covariance
        self.stationary = traits.is_stationary(covariance)
        self.intrinsic_order = traits.intrinsic_order(covariance)
        variables = self.variables if self.is_set else None
        self.model = FieldModel(covariance, variables, self.dim, hidden=self.has_error_axis, attributes=self.attributes)
        self.covariance = self.model.covariances.at_points

        location = self.sites[0].domain.location(self.sets[0].rows[0])
        self.sills = [variance_at(functools.partial(self.covariance, v, v), location) for v in range(self.variables)]

    @property
    def measured(self) -> Measured:
        """The data as weighted sums. Kriging from plain points never asks for them."""
        if self._measured is None:
            self._measured = Measured(self.sets, self.sites, self.model)
        return self._measured

    @property
    def terms(self) -> int:
        return self.mean.terms

    @functools.cached_property
    def has_indicator_drift(self) -> bool:
        """True if the mean has several terms, and an external drift is 0 or 1 at all the data of some set."""
        drifts = (each.points.drift[each.rows] for each in self.sets if self.externals and self.terms > 1)
        return any(np.isin(drift, (0, 1)).all(axis=0).any() for drift in drifts)

    @property
    def term_names(self) -> list[str]:
        return self.mean.term_names

    def _sites(self) -> list[Sites]:
        sites = [each.sites(self.has_error_axis, self.externals) for each in self.sets]
        first = 0
        for number, each in enumerate(self.sets if self.has_supports else ()):
            elements = np.full(len(each.points), -1)
            elements[each.rows] = first + np.arange(len(each.rows))
            sites[number] = sites[number]._replace(elements=elements)
            first += len(each.rows)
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

    def require_level(self) -> None:
        """Refuse to estimate values from differences alone, if their mean is unknown."""
        if not (self.terms and all(each.support is not None for each in self.sets)):
            return
        sums = self.measured.sums
        totals, sizes = (np.add.reduceat(weights, sums.starts[:-1]) for weights in (sums.weights, abs(sums.weights)))
        if (abs(totals) > _CANCELLED * sizes).any():
            return
        elements = np.arange(len(totals))[None]
        terms = self.mean.over(sums, self.measured.drift, elements, sums.points[:1])[0][0]
        if not terms.any(axis=0).all():
            raise ValueError(
                "the data are all slopes or differences, which say nothing of an unknown mean. Add a value at one "
                "point, or use SKConstraint"
            )

    def warn_of_idle_nugget(self) -> None:
        """Warn if the covariance has a nugget that no datum has. Call this only if no target has the nugget."""
        if not all(each.is_observed for each in self.sets) or any(p.has_nugget.any() for p in self.measured.parts):
            return
        at_points, averaged, _ = self.model.covariances
        first = tuple(self.measured.parts[0].points[0].tolist())
        if at_points(0, 0, first, first) != averaged(0, 0, first, first):
            warn_once(
                "The nugget has no effect, since it averages out over all the data and targets. If it is the noise of "
                "these data themselves, as in a variogram of assays, give it as their error_variance instead.",
                _IdleNuggetWarning,
            )

    def require_told_apart(self, points: PointSet | None, variable: int) -> None:
        """Refuse data at one location that the covariance cannot tell apart. Call this if a system may hold both."""
        if points is None or not self.attributes or self.has_error_axis or self.has_supports:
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

    def padded(self, coords: Floats, attributes: Floats | None = None) -> Floats:
        """Return the coordinates, then an error coordinate of 0 if the data have one, then the attributes or zeros."""
        if len(self.origin) == self.dim:
            return coords
        wide = np.zeros((*coords.shape[:-1], len(self.origin)))
        wide[..., : self.dim] = coords
        if attributes is not None:
            wide[..., len(self.origin) - self.attributes :] = attributes
        return wide


def covariance_of_stencils(covariance: CovarianceSet, i: int, j: int, a: Stencils, b: Stencils) -> Floats:
    """Return the covariance of variable i on each support of `a` with variable j on the matching support of `b`."""
    out = np.empty(len(a.shares))
    stencil_covariance(covariance, (0.0,) * a.points.shape[2], int(i), int(j), a, b, out)
    return out
