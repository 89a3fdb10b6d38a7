"""The `transform` argument, which is spelled alike in kriging and in simulation."""

from typing import Literal, cast

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Floats, Transform
from gstl.jit import require
from gstl.models.cdfs import NormalScore
from gstl.models.domains import PointSet
from gstl.models.transforms.chain import variables_of

AnyTransform = Literal["log", "normal_score"] | bool | Transform


class Logarithm:
    def transform(self, values: ArrayLike) -> Floats:
        array = np.asarray(values, float)
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(array, 0))

    def inverse(self, scores: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(scores)


def scores_of(values: Floats, transform: Transform) -> Floats:
    """Return the transformed values, and check that the transform gives one finite score for each."""
    scores, is_known = np.full(values.shape, np.nan), ~np.isnan(values)
    found = checks.floats(transform.transform(values[is_known]), "the scores")
    if found.shape != values[is_known].shape:
        raise ValueError(f"the transform must give one score for each value, and gave the shape {found.shape}")
    scores[is_known] = found
    if (rows := np.flatnonzero(is_known & ~np.isfinite(scores))).size:
        raise ValueError(f"row {rows[0]} is {values[rows[0]]:g}, which has no finite score under the transform")
    return scores


def names_normal_scores(transform: object) -> bool:
    """Return whether the argument asks for normal scores that are yet to be made from the data."""
    return transform is True or (isinstance(transform, str) and transform == "normal_score")


def chosen_transform(transform: object, sample: PointSet | Floats | None) -> Transform:
    """Return the transform that the argument names. Normal scores are made from the sample."""
    if hasattr(transform, "inverse") and hasattr(transform, "transform"):
        require(transform, Transform, "transform")
        if variables_of(transform):
            raise TypeError(
                f"{transform!r} is a joint transform, but a transform of one variable is needed. Give it alone to a "
                "simulation, with a list of data"
            )
        return cast(Transform, transform)
    if names_normal_scores(transform):
        if sample is None:
            raise ValueError(f"transform={transform!r} needs data. Without them, pass a NormalScore")
        return NormalScore(sample)
    if not isinstance(transform, str) or transform != "log":
        error = ValueError if isinstance(transform, str) else TypeError
        raise error(
            f'transform must be "log", "normal_score", True or a Transform such as a NormalScore, got {transform!r}'
        )

    values = np.ravel(sample.values if isinstance(sample, PointSet) else () if sample is None else sample)
    if (rows := np.flatnonzero(values <= 0)).size:
        raise ValueError(
            f"row {rows[0]} is {values[rows[0]]:g}, which has no logarithm ({len(rows)} rows in all). "
            'Use transform="normal_score"'
        )
    return Logarithm()
