"""The `transform` argument, which is spelled alike in kriging and in simulation."""

from typing import Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike

from gstl.concepts import Floats
from gstl.models.cdfs import NormalScore
from gstl.models.domains import PointSet

AnyTransform = Literal["log", "normal_score"] | bool | NormalScore


class Transform(Protocol):
    def transform(self, values: ArrayLike) -> Floats: ...

    def inverse(self, scores: ArrayLike) -> Floats: ...


class Logarithm:
    def transform(self, values: ArrayLike) -> Floats:
        array = np.asarray(values, float)
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(array, 0))

    def inverse(self, scores: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(scores)


def chosen_transform(transform: object, sample: PointSet | Floats | None) -> NormalScore | Logarithm:
    """The transform that the argument names. Normal scores are made from the sample."""
    name = "normal_score" if transform is True else transform
    if isinstance(name, NormalScore):
        return name
    if not isinstance(name, str) or name not in ("log", "normal_score"):
        error = ValueError if isinstance(name, str) else TypeError
        raise error(f'transform must be "log", "normal_score", True or a gstl.NormalScore, got {transform!r}')
    if name == "normal_score":
        if sample is None:
            raise ValueError(f"transform={transform!r} needs data. Without them, pass a NormalScore")
        return NormalScore(sample)

    values = np.ravel(sample.values if isinstance(sample, PointSet) else () if sample is None else sample)
    if (rows := np.flatnonzero(values <= 0)).size:
        raise ValueError(
            f"row {rows[0]} is {values[rows[0]]:g}, which has no logarithm ({len(rows)} rows in all). "
            'Use transform="normal_score"'
        )
    return Logarithm()
