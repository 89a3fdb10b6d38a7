"""The `transform` argument of Gaussian methods: data to normal scores, and realizations back."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Floats
from gstl.models.cdfs import NormalScore
from gstl.models.domains import Conditioning, PointSet
from gstl.models.domains.conditioning import require_point_data
from gstl.models.domains.points import taken

Transform = NormalScore | bool | Sequence[NormalScore | bool | None] | None


class Scores:
    """`data` and `collocated` hold the scores of the variables that have a transform, and the values of the others."""

    def __init__(self, data: Sequence[PointSet | None], collocated: Sequence[ArrayLike], transform: Transform) -> None:
        for points in data:
            if points is not None:
                require_point_data(points)
        self.given = data
        fields = [checks.floats(field, "collocated") for field in collocated]
        samples = [None if points is None else points.values for points in data] + fields
        self.transforms = [
            _fitted(item, sample) for item, sample in zip(_per_variable(transform, len(samples)), samples)
        ]

        of_fields = self.transforms[len(data) :]
        self.data = [_scored(points, own) for points, own in zip(data, self.transforms)]
        self.collocated = [field if own is None else own.transform(field) for field, own in zip(fields, of_fields)]

    def restore(self, fields: Floats, domain: Conditioning) -> Floats:
        """Transform (realizations, variables, nodes) back in place. Data come back bit for bit."""
        for v, (transform, points) in enumerate(zip(self.transforms, self.given[: fields.shape[1]])):
            if transform is None:
                continue
            for field in fields[:, v]:
                field[:] = transform.inverse(field)
            if points is not None:
                places = domain.indices[v]
                on_nodes = (places >= 0) & (places < fields.shape[2])
                fields[:, v, places[on_nodes]] = points.values[on_nodes]
        return fields


def _per_variable(transform: Transform, variables: int) -> Sequence[object]:
    if not isinstance(transform, list | tuple):
        return [transform] + [transform is True] * (variables - 1)
    if len(transform) != variables:
        raise ValueError(f"transform must have one item for each of the {variables} variables")
    return transform


def _scored(points: PointSet | None, transform: NormalScore | None) -> PointSet | None:
    if points is None or transform is None:
        return points
    return taken(points, slice(None), values=transform.transform(points.values))


def _fitted(transform: object, sample: Floats | None) -> NormalScore | None:
    if transform is None or transform is False:
        return None
    if transform is True:
        if sample is None:
            raise ValueError("transform=True needs data. Without them, pass a NormalScore")
        return NormalScore(sample)
    if not isinstance(transform, NormalScore):
        raise TypeError(f"transform must be a gstl.NormalScore or True, got {transform!r}")
    return transform
