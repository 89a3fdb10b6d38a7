"""Data, covariances and a constraint, checked against each other and put in the form of Z(x, i)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gstl.algorithms.batch import OneVariable, evaluate_constraint
from gstl.concepts import Covariance, CovarianceSet, Floats, Indices, KrigingConstraint, Site
from gstl.jit import require
from gstl.models.constraints import polynomials
from gstl.models.covariance import traits
from gstl.models.covariance.support import OnSupports
from gstl.models.domains.points import PointSet, require_distinct, require_points

Data = PointSet | Sequence[PointSet]  # of one variable: several sets may differ in their support


@dataclass
class DataSet:
    points: PointSet
    name: str
    variable: int
    channel: int  # its index for the covariance: the variable, unless it has block support
    rows: Indices  # those that have a value
    columns: tuple[Floats, ...] = ()  # coordinates, values, error variances and drifts, in the problem's widths


class Problem:
    def __init__(self, data: Sequence[Data | None], covariance: Any, constraint: Any, variables: int | None) -> None:
        """`variables` is None for a Covariance, and otherwise the number of variables in the CovarianceSet."""
        require(covariance, *((Covariance, "covariance") if variables is None else (CovarianceSet, "covariance_set")))
        require(constraint, KrigingConstraint, "constraint")
        self.constraint, self.variables = constraint, variables or 1
        self.sets = [
            s for v, item in enumerate(data) for s in _data_sets(item, v, f"data[{v}]" if variables else "data")
        ]
        if not any(len(s.rows) for s in self.sets):
            raise ValueError("data holds no values: it is empty, or all of it is missing")
        self.dim = self.sets[0].points.dim
        self.externals = max(s.points.drift.shape[1] for s in self.sets)
        # The covariance sees the error coordinate; the search and the drift do not.
        self.origin = (0.0,) * (self.dim + any(s.points.error_coordinate is not None for s in self.sets))
        for s in self.sets:
            s.columns = self._columns(s)
        self.sets = [s for s in self.sets if len(s.rows)]

        self.stationary = traits.is_stationary(covariance)
        self.covariance, self.averaged = covariance, traits.without_nugget(covariance)
        if variables is None:
            self.covariance, self.averaged = OneVariable(self.covariance), OneVariable(self.averaged)
        self._probe_covariance()
        self._add_supports()
        self._probe_constraint()
        self.generalized = traits.intrinsic_order(covariance) >= 0
        self._require_drift_degree(traits.intrinsic_order(covariance))

    def _columns(self, s: DataSet) -> tuple[Floats, ...]:
        points, externals = s.points, s.points.drift.shape[1]
        if points.dim != self.dim:
            raise ValueError(f"{s.name} has {points.dim} dimension(s), but {self.sets[0].name} has {self.dim}")
        if externals not in (0, self.externals):
            raise ValueError(f"{s.name} has {externals} external drift(s), but another data set has {self.externals}")
        require_distinct(points, s.name)
        coords = points.coords
        if len(self.origin) > self.dim:
            extra = np.zeros(len(points)) if points.error_coordinate is None else points.error_coordinate
            coords = np.column_stack([coords, extra])
        drift = points.drift if externals == self.externals else np.full((len(points), self.externals), np.nan)
        return coords, points.values, points.error_variance, drift

    def _probe_covariance(self) -> None:
        """Run it once in Python, where a mistake has a readable traceback."""
        s = self.sets[0]
        location = tuple(s.columns[0][s.rows[0]])
        for variable in range(self.variables):
            try:
                with np.errstate(all="ignore"):
                    value = self.covariance(variable, variable, location, location)
            except IndexError as error:
                raise ValueError(
                    f"the covariance failed on locations of {len(location)} dimension(s): {error}"
                ) from error
            if np.ndim(value) or np.asarray(value).dtype.kind not in "biuf":
                raise TypeError(f"the covariance must return one number, but gave {value!r}")
            if not np.isfinite(value) or value < 0:
                raise ValueError(
                    f"the covariance of a location with itself must be finite and not negative, got {value}"
                )

    def _add_supports(self) -> None:
        blocks = [(s, s.points.block.offsets(self.dim)) for s in self.sets if s.points.block]
        self.channel_variable = np.array([*range(self.variables), *(s.variable for s, _ in blocks)])
        self.channel_counts = np.array([0] * self.variables + [len(offsets) for _, offsets in blocks])
        self.channel_offsets = np.zeros((len(self.channel_counts), max(self.channel_counts.max(), 1), self.dim))
        for channel, (s, offsets) in enumerate(blocks, self.variables):
            s.channel, self.channel_offsets[channel, : len(offsets)] = channel, offsets
        if blocks:
            tables = (self.channel_variable, self.channel_counts, self.channel_offsets)
            self.covariance = OnSupports(self.covariance, self.averaged, *tables)
            self.averaged = OnSupports(self.averaged, self.averaged, *tables)

    def _probe_constraint(self) -> None:
        coords, _, _, drift = (column[self.sets[0].rows[0]] for column in self.sets[0].columns)
        self.site = Site(tuple(coords[: self.dim]), 0, drift)
        self.terms = self.constraint.terms(self.site, self.variables)
        if not isinstance(self.terms, int | np.integer) or self.terms < 0:
            raise TypeError(f"the constraint's terms must return a count, but gave {self.terms!r}")
        self.term_names = [f"term {term}" for term in range(self.terms)]
        if hasattr(self.constraint, "term_names"):
            self.term_names = self.constraint.term_names(self.site, self.variables)
        for s in self.sets:
            coords, _, _, drift = (column[s.rows[0]] for column in s.columns)
            if np.isnan(self._drift_and_mean(Site(tuple(coords[: self.dim]), s.variable, drift))).any():
                cause = "has no drift, which the constraint needs" if np.isnan(drift).any() else "gets a drift of NaN"
                raise ValueError(f"{s.name} {cause}")

    def _drift_and_mean(self, site: Site) -> Floats:
        """Evaluated in Python, where writing past the row is an IndexError."""
        row = np.zeros(self.terms)
        self.constraint.drift(site, self.site.location, row)
        return np.append(row, self.constraint.mean(site))

    def needs_drift(self, variable: int) -> bool:
        blank = Site(self.site.location, variable, np.full(self.externals, np.nan))
        return bool(np.isnan(self._drift_and_mean(blank)).any())

    def is_isolated(self, variable: int) -> bool:
        """Whether a drift term is this variable's alone and no datum has it, so that a lone value gets no weight."""
        site = Site(self.site.location, variable, np.ones(self.externals))
        others = [self._drift_and_mean(site._replace(variable=s.variable))[:-1] for s in self.sets]
        return bool(((self._drift_and_mean(site)[:-1] != 0) & ~np.any(others, axis=0)).any())

    def _require_drift_degree(self, degree: int) -> None:
        """A generalized covariance means something only where the drift spans each variable's polynomials."""
        if degree < 0:
            return
        monomials, rng = polynomials.up_to(degree, self.dim), np.random.default_rng(0)
        variable = np.repeat(np.arange(self.variables), 2 * (self.terms + len(monomials)))
        offsets = rng.uniform(-1, 1, (len(variable), self.dim))
        extent = np.ptp(self.sets[0].points.coords, axis=0).max() or 1.0
        center, drift = np.array([self.site.location]), rng.random((1, len(variable), self.externals))
        terms = self.evaluate((center + extent * offsets)[None], variable, drift, center)[0][0]
        terms /= np.maximum(np.abs(terms).max(axis=0), 1e-300)
        wanted = [
            (offsets**powers).prod(axis=1) * (variable == v) for v in range(self.variables) for powers in monomials
        ]
        if not np.allclose(
            terms @ np.linalg.lstsq(terms, np.transpose(wanted), None)[0], np.transpose(wanted), 0, 1e-6
        ):
            remedy = "OKConstraint()" if degree == 0 else f"KTConstraint(degree={degree})"
            raise ValueError(
                f"the covariance has no sill: it is generalized, of order {degree}, so each variable needs an unknown "
                f"drift of its own of that degree, which {self.constraint!r} does not give. Use {remedy}"
            )

    def evaluate(self, coords: Floats, channels: Indices, drift: Floats, centers: Floats) -> tuple[Floats, Floats]:
        """Drift terms (m, k, p) and known means (m, k) of sites, averaged over the block of those that have one."""
        terms, means = self._at_points(coords, self.channel_variable[channels], drift, centers)
        for channel in range(self.variables, len(self.channel_counts)):
            own, count = np.flatnonzero(channels == channel), self.channel_counts[channel]
            variable = self.channel_variable[channels[own]]
            terms[:, own] = means[:, own] = 0
            for offset in self.channel_offsets[channel, :count]:
                part = self._at_points(coords[:, own, : self.dim] + offset, variable, drift[:, own], centers)
                terms[:, own] += part[0] / count
                means[:, own] += part[1] / count
        return terms, means

    def _at_points(self, coords: Floats, variable: Indices, drift: Floats, centers: Floats) -> tuple[Floats, Floats]:
        terms, means = np.zeros((*coords.shape[:2], self.terms)), np.empty(coords.shape[:2])
        coords, drift, centers = map(np.ascontiguousarray, (coords, drift, centers))
        evaluate_constraint(self.constraint, self.origin[: self.dim], coords, variable, drift, centers, terms, means)
        return terms, means

    def uncenter(self, coefficients: Floats, centers: Floats) -> Floats:
        """Trend coefficients (m, p) in the data's own coordinates, if the constraint knows how they transform."""
        if not hasattr(self.constraint, "uncenter"):
            return coefficients
        return self.constraint.uncenter(coefficients, centers[:, : self.dim], self.site)


def _data_sets(data: Any, variable: int, name: str) -> list[DataSet]:
    if data is None:
        return []
    if isinstance(data, list | tuple) and all(isinstance(item, PointSet) for item in data):
        return [s for i, item in enumerate(data) for s in _data_sets(item, variable, f"{name}[{i}]")]
    require_points(data, name)
    return [DataSet(data, name, variable, variable, np.flatnonzero(~np.isnan(data.values)))]
