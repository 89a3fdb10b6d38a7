"""How a covariance measures distance among the data. It is evaluated at the data alone, so any model can be asked."""

import functools

import numpy as np

from gstl.algorithms.kriging.selection import new_pool, select_neighbors
from gstl.algorithms.search.locations import locations
from gstl.concepts import Covariance, Floats, Indices
from gstl.engine.batch import point_stencils
from gstl.engine.likelihood.sample import Sample
from gstl.engine.problem import covariance_of_stencils
from gstl.models.covariance import algebra, traits
from gstl.models.covariance.structure import Structure

ROUND = 3.0  # up to this ratio of its ranges, a model is served by the nearest neighbors
_SLIGHT = 0.02  # of the spread of the correlations
_PROBES, _COMPARED = 16, 2048  # data that stand for all, and the others that each is compared with
_MOST_ALIKE, _MOST_TELLING = 40, 12  # data around a probe, whose lags give a shape
_KEPT = 0.8  # share of the telling lags, the shortest, that give their shape


def is_built_round(covariance: Covariance) -> bool:
    """Return whether the covariance is made of gstl's own structures on all axes, each nearly isotropic."""

    def is_round(part: Covariance, axes: tuple[int, ...] | None) -> bool:
        ranges = np.ravel(part.range) if isinstance(part, Structure) else np.ones(1)
        return axes is None and algebra.is_elementary(part) and ranges.max() <= ROUND * ranges.min()

    return all(is_round(*factor) for term in algebra.terms(covariance) for factor in term.factors)


def probes_among(rows: Indices, count: int) -> Indices:
    return np.random.default_rng(0).choice(rows, min(count, len(rows)), replace=False)


class Rings:
    """The other data around a few probes, by rising distance: all the near ones, and ever fewer of the far ones."""

    def __init__(self, sample: Sample) -> None:
        coords, n = sample.points.coords, len(sample.rows)
        ranks = np.arange(1, n) if n <= _COMPARED else np.unique(np.geomspace(1, n - 1, 2 * _COMPARED).astype(np.int64))
        self._rings: list[tuple[int, Indices, Indices]] = []
        for probe in probes_among(np.arange(n), _PROBES // 2).tolist():
            squares = ((coords - coords[probe]) ** 2).sum(axis=1)
            others = np.argsort(squares, kind="stable")[ranks]
            others = others[squares[others] > 0]
            beyond = np.searchsorted(squares[others], ROUND**2 * squares[others], side="right")
            self._rings.append((probe, others, beyond))

    def show_round(self, likeness: "Likeness") -> bool:
        """Return whether the covariance looks nearly isotropic.

        That holds if no datum is clearly more correlated with a probe than a datum that is `ROUND` times nearer.
        """
        for probe, others, beyond in self._rings:
            alike = likeness.between(probe, others)
            most_beyond = np.append(np.maximum.accumulate(alike[::-1])[::-1], -np.inf)[beyond]
            if len(others) and (most_beyond - alike).max() > _SLIGHT * np.ptp(alike):
                return False
        return True


class Likeness:
    """A covariance at the rows of a sample. A datum on a support counts as the point where a search looks for it."""

    def __init__(self, sample: Sample, covariance: Covariance) -> None:
        problem = sample.problem_with(covariance)
        self._sample, self._covariance = sample, problem.covariance
        self._domain, self._origin = problem.sites[0].domain, problem.origin
        self._has_sill = traits.intrinsic_order(covariance) < 0
        self.can_select = self._has_sill and not problem.has_supports

    def between(self, probe: int, others: Indices) -> Floats:
        """Return how alike the probe is to each of the others.

        That is the absolute correlation or, for a model without a sill, minus twice the variogram.
        """
        there = locations(self._domain, others)
        here = np.repeat(locations(self._domain, np.array([probe])), len(others), axis=0)
        own, theirs, shared = (
            self._of_pairs(here[:1], here[:1]),
            self._of_pairs(there, there),
            self._of_pairs(here, there),
        )
        with np.errstate(all="ignore"):
            alike = np.abs(shared) / np.sqrt(own * theirs) if self._has_sill else -np.abs(own + theirs - 2 * shared)
        return np.nan_to_num(alike, posinf=0, neginf=0)

    def _of_pairs(self, a: Floats, b: Floats) -> Floats:
        return covariance_of_stencils(self._covariance, 0, 0, point_stencils(a), point_stencils(b))

    @functools.cached_property
    def _points(self) -> tuple[Floats, Floats]:
        """All the locations, and their variances including the error variances."""
        points = locations(self._domain, np.arange(len(self._sample.rows)))
        return points, self._of_pairs(points, points) + self._sample.points.error_variance

    def selected(self, targets: Indices, candidates: Indices, count: int, forced: int) -> Indices:
        """Return each target's `count` most informative candidates. The first `forced` are always taken."""
        points, variances = self._points
        pool = new_pool(len(points), len(self._origin), candidates.shape[1], count)
        table = np.full((len(targets), count), -1)
        select_neighbors(self._covariance, self._origin, points, variances, targets, candidates, forced, pool, table)
        return table

    def _most_alike(self, probe: int, among: Indices, coords: Floats, count: int) -> Indices:
        """Return the `count` data most like the probe, the most alike first. A tie goes to the nearer datum."""
        others = among[among != probe]
        alike = self.between(probe, others)
        if len(others) > count:
            kept = alike >= np.partition(alike, -count)[-count]
            others, alike = others[kept], alike[kept]
        return others[np.lexsort([((coords[others] - coords[probe]) ** 2).sum(axis=1), -alike])[:count]]

    def aligned_coords(self) -> Floats:
        """Return the coordinates, with each variable's delay behind the most similar earlier variable taken out."""
        coords, groups = self._sample.points.coords.copy(), self._sample.groups
        for later, own in enumerate(groups[1:], 1):
            earlier, probes = np.concatenate(groups[:later]), probes_among(own, _PROBES)
            partners = np.concatenate([self._most_alike(probe, earlier, coords, 1) for probe in probes.tolist()])
            alike = np.concatenate([self.between(probe, partners[i : i + 1]) for i, probe in enumerate(probes)])
            closest = alike >= np.median(alike)  # the other probes' best partners may lie outside the data
            coords[own] -= np.median((coords[probes] - coords[partners])[closest], axis=0)
        return coords

    def frames(self, coords: Floats) -> list[Floats]:
        """Return linear maps of the coordinates under which useful neighbors are near. The first is for ordering."""
        alike, telling = [], []
        for own in self._sample.groups:
            for probe in probes_among(own, _PROBES).tolist():
                others = self._most_alike(probe, own, coords, _COMPARED)
                alike.append(coords[others[:_MOST_ALIKE]] - coords[probe])
                if self.can_select:  # a station's own past may be the most alike by far, and yet tell little
                    (chosen,) = self.selected(np.array([probe]), others[None], _MOST_TELLING, 0)
                    telling.append(coords[chosen[chosen >= 0]] - coords[probe])

        extents = np.ptp(coords, axis=0)
        frames = [_whitening(np.concatenate(alike), extents)]
        if telling and len(lags := np.concatenate(telling)):
            frame = _whitening(lags, extents)
            for _ in range(3):
                lengths = (np.einsum("ij,nj->ni", frame, lags) ** 2).sum(axis=1)
                frame = _whitening(lags[lengths <= np.quantile(lengths, _KEPT)], extents)
            frames.insert(0, frame)
        return frames


def _whitening(lags: Floats, extents: Floats) -> Floats:
    """Return the map under which the lags spread equally in all directions.

    A direction in which the lags do not spread at all is stretched very far.
    """
    units = np.where(extents > 0, extents, 1.0)
    moments = np.einsum("ni,nj->ij", lags / units, lags / units)
    moments += 1e-10 * (np.trace(moments) or 1.0) * np.eye(len(units))
    return np.linalg.inv(np.linalg.cholesky(moments)) / units
