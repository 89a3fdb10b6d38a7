"""The `transform` argument of Gaussian methods: data to normal scores, and realizations back."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gstl import checks
from gstl.concepts import Floats
from gstl.models.cdfs import NormalScore
from gstl.models.domains import Conditioning, PointSet
from gstl.models.domains.conditioning import require_point_data

Transform = NormalScore | bool | Sequence[NormalScore | bool | None] | None


class Scores:
    def __init__(self, data: list[Any], collocated: list[Any], transform: Any) -> None:
        for points in data:
            if points is not None:
                require_point_data(points)
        self.given = data
        samples = [None if p is None else p.values for p in data] + [checks.floats(c, "collocated") for c in collocated]
        if not isinstance(transform, list | tuple):
            transform = [transform] + [transform is True] * (len(samples) - 1)
        if len(transform) != len(samples):
            raise ValueError(f"transform must have one item for each of the {len(samples)} variables")
        self.transforms = [_fitted(item, sample) for item, sample in zip(transform, samples)]
        scores: list[Any] = [s if t is None or s is None else t.transform(s) for t, s in zip(self.transforms, samples)]
        self.collocated = scores[len(data) :]
        self.data = [
            p if p is None or s is p.values else PointSet(p.coords, s, error_variance=p.error_variance, drift=p.drift)
            for p, s in zip(data, scores)
        ]

    def restore(self, fields: Floats, domain: Conditioning) -> Floats:
        """Transform (realizations, variables, nodes) back in place. Data come back bit for bit."""
        for v, (transform, points) in enumerate(zip(self.transforms, self.given[: fields.shape[1]])):
            if transform is None:
                continue
            for field in fields[:, v]:
                field[:] = transform.inverse(field)
            if points is not None:
                rows = np.flatnonzero((domain.indices[v] >= 0) & (domain.indices[v] < fields.shape[2]))
                fields[:, v, domain.indices[v][rows]] = points.values[rows]
        return fields


def _fitted(transform: Any, sample: Floats | None) -> NormalScore | None:
    if transform is None or transform is False:
        return None
    if transform is True:
        if sample is None:
            raise ValueError("transform=True needs data. Without them, pass a NormalScore")
        return NormalScore(sample)
    if not isinstance(transform, NormalScore):
        raise TypeError(f"transform must be a gstl.NormalScore or True, got {transform!r}")
    return transform
