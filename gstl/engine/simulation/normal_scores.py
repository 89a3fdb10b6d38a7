"""The `transform` argument of Gaussian methods: data to normal scores, and realizations back."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.simulation.transform import cdf_transform
from gstl.calls.threads import for_each
from gstl.concepts import Covariance, CovarianceSet, Floats, Indices, KrigingConstraint, Transform
from gstl.engine.problem import KrigingProblem
from gstl.engine.report import warn_of_untransformed_errors
from gstl.engine.search.default import AutoSearch
from gstl.engine.simulation.ensemble import Ensemble
from gstl.engine.simulation.inequalities import Inequalities, filled, has_inequalities, sites_of
from gstl.engine.simulation.sequential.gaussian import warn_of_misfit
from gstl.engine.transforms import AnyTransform, Logarithm, chosen_transform, scores_of
from gstl.engine.zones.pooling import doubt_known_mean, doubt_same_zone
from gstl.jit.snapshot import is_own
from gstl.models.cdfs import NormalScore
from gstl.models.cdfs.empirical import UNIFORM
from gstl.models.cdfs.normal_score import spans_of
from gstl.models.domains import Conditioning, PointSet
from gstl.models.domains.conditioning import require_point_data
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import changed

Transforms = AnyTransform | Sequence[AnyTransform | None] | None

_SPIKE = 0.05  # the share of the sample above which equal values are inequality data


class Scores:
    """The data and collocated fields, with scores in place of the values of each variable that has a transform.

    A value that much of the sample shares, such as 0 in rainfall, stands for a wide range of scores. It becomes an
    inequality datum.
    """

    def __init__(self, data: Sequence[PointSet | None], collocated: Sequence[ArrayLike], transform: Transforms) -> None:
        for points in data:
            if points is not None:
                require_point_data(points, inequalities=True)
        self.given = data
        fields = [checks.floats(field, "collocated") for field in collocated]
        samples = [*data, *fields]
        self.transforms = [
            None if item is None or item is False else chosen_transform(item, sample)
            for item, sample in zip(_per_variable(transform, len(samples)), samples)
        ]

        of_fields = self.transforms[len(data) :]
        self.data = [_scored(points, own) for points, own in zip(data, self.transforms)]
        self.collocated = [field if own is None else own.transform(field) for field, own in zip(fields, of_fields)]
        self.filled = list(map(filled, self.data))

    def warn_of_misfit(self, kriging: KrigingProblem, search: AutoSearch) -> None:
        for variable, transform in enumerate(self.transforms):
            points = self.data[variable] if variable < len(self.data) else None
            # With inequalities, the exact values are a biased sample.
            is_whole = points is not None and points.lower is None
            warn_of_misfit(
                kriging, points if is_whole else None, variable, are_scores=isinstance(transform, NormalScore)
            )
            if points is not None and isinstance(transform, NormalScore) and not kriging.externals:
                doubt_same_zone(search, points.values, points.attributes, "histogram")
            doubt_known_mean(search, kriging, points, variable)
            if points is not None and transform is not None:
                warn_of_untransformed_errors(points.values, points.error_variance)

    def complete(
        self,
        covariance: Covariance | CovarianceSet,
        constraint: KrigingConstraint,
        search: AutoSearch,
        nodes: Nodes,
        ensemble: Ensemble,
    ) -> list[Floats | None] | None:
        """Draw any inequality data, and return each variable's values (realizations, rows).

        Without any, return None.
        """
        if not has_inequalities(self.data):
            return None
        nearest = nodes.nearest(sites_of(self.data).coords) if self.collocated else None
        collocated = [nodes.field(field, f"collocated[{i}]")[nearest] for i, field in enumerate(self.collocated)]
        several = len(self.transforms) > 1
        sampler = Inequalities(self.data, covariance, constraint, several=several, search=search, collocated=collocated)
        return sampler.draw(ensemble)

    def restore(self, fields: Floats, domain: Conditioning) -> Floats:
        """Transform fields (realizations, variables, nodes) back in place. Data come back bit for bit."""
        for variable, places in enumerate(domain.indices[: fields.shape[1]]):
            rows = np.flatnonzero((places >= 0) & (places < fields.shape[2]))
            self.restore_variable(variable, fields[:, variable], places[rows], rows)
        return fields

    def restore_variable(self, variable: int, fields: Floats, nodes: Indices, rows: Indices) -> None:
        """Transform one variable's fields (realizations, nodes) back in place.

        The `nodes` hold these `rows` of data.
        """
        transform, points = self.transforms[variable], self.given[variable]
        if transform is None:
            return

        def turn_back(field: Floats) -> None:
            field[:] = transform.inverse(field)

        if isinstance(transform, NormalScore) and is_own(type(transform)):
            for_each(turn_back, fields)
        else:  # a user's transform need not be safe in threads
            for field in fields:
                turn_back(field)
        if points is None:
            return
        held = fields[:, nodes]
        if points.lower is not None and points.upper is not None:
            held = held.clip(points.lower[rows], points.upper[rows])
        fields[:, nodes] = np.where(np.isnan(points.values[rows]), held, points.values[rows])


def _per_variable(transform: Transforms, variables: int) -> Sequence[object]:
    if not isinstance(transform, list | tuple):
        return [transform] + [transform if isinstance(transform, str | bool) else None] * (variables - 1)
    if len(transform) != variables:
        raise ValueError(f"transform must have one item for each of the {variables} variables")
    return transform


def _scored(points: PointSet | None, transform: Transform | None) -> PointSet | None:
    if points is None or transform is None:
        return points
    scores = scores_of(points.values, transform)
    if not isinstance(transform, NormalScore):
        if isinstance(transform, Logarithm) and points.upper is not None and (points.upper <= 0).any():
            raise ValueError(f"row {points.upper.argmin()} has an upper bound that is not above 0, and so no logarithm")
        lower, upper = (_scores_of_bounds(each, transform) for each in (points.lower, points.upper))
        return changed(points, values=scores, lower=lower, upper=upper)

    levels, bottoms, tops = spans_of(transform)
    is_tied = np.isin(points.values, levels[tops - bottoms > _SPIKE])
    if points.lower is None and not is_tied.any():
        return changed(points, values=scores)

    lower = np.where(is_tied, points.values, -np.inf if points.lower is None else points.lower)
    upper = np.where(is_tied, points.values, np.inf if points.upper is None else points.upper)
    lower, upper = scores_between(transform, lower, upper)
    return changed(points, values=np.where(is_tied, np.nan, scores), lower=lower, upper=upper)


def _scores_of_bounds(bounds: Floats | None, transform: Transform) -> Floats | None:
    if bounds is None:
        return None
    scores = bounds.copy()
    scores[np.isfinite(bounds)] = transform.transform(bounds[np.isfinite(bounds)])
    return scores


def scores_between(transform: NormalScore, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Return the range of scores that transform back to values within these bounds."""
    from scipy.special import ndtri

    below = cdf_transform(np.nextafter(lower, -np.inf), transform.cdf, UNIFORM)
    through = cdf_transform(upper, transform.cdf, UNIFORM)
    if (rows := np.flatnonzero((through <= 0) | (below >= 1))).size:
        row = rows[0]
        raise ValueError(
            f"the transform has no values from {lower[row]:g} to {upper[row]:g}, the bounds in row {row} of the data. "
            "Build it from the PointSet, as NormalScore(data), which counts the inequality data"
        )
    return ndtri(below), ndtri(through)
