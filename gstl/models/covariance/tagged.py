"""Covariances of tagged locations. A tag is a first attribute, which the covariance inside does not see."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from gstl.concepts import Covariance, CovarianceSet, Floats, Location, Origin
from gstl.jit import compiled, model, with_coordinate, with_fields
from gstl.jit.places import attach, attributes_of, narrowed, widened
from gstl.jit.scalars import origin_of
from gstl.models.covariance import traits


def tagged(tags: ArrayLike, attributes: Floats) -> Floats:
    return np.column_stack([np.broadcast_to(tags, len(attributes)), attributes])


def place_with(attributes: int) -> Origin:
    """Return the `place` argument of `untagged`, for locations that have this many attributes besides their tag."""
    return attach((0.0,), (0.0,) * attributes)


@compiled
def tag_of(location: Location) -> float:
    return attributes_of(location)[0]


@compiled
def untagged(place: Origin, location: Location) -> Location:
    point = origin_of(location)
    for axis in range(len(location)):
        point = with_coordinate(point, axis, location[axis])
    return attach(point, attributes_of(narrowed(place, widened(location))))


@model
class Stacked:
    """A CovarianceSet as the Covariance of locations that are tagged with their variable."""

    covariance_set: CovarianceSet
    factors: Floats  # one over each variable's deviation
    place: Origin

    def __call__(self, a: Location, b: Location) -> float:
        last = len(self.factors) - 1
        i, j = min(max(int(tag_of(a)), 0), last), min(max(int(tag_of(b)), 0), last)
        value = self.covariance_set(i, j, untagged(self.place, a), untagged(self.place, b))
        return value * self.factors[np.uintp(i)] * self.factors[np.uintp(j)]

    @property
    def intrinsic_order(self) -> int:
        return traits.intrinsic_order(self.covariance_set)

    def without_nugget(self) -> Self:
        return self._mapped(traits.without_nugget)

    def _mapped(self, function: Callable[[Any], Any]) -> Self:
        return with_fields(self, covariance_set=function(self.covariance_set))


@model
class AmongRepeats:
    """A Covariance of locations that are tagged with their number among the repeats there."""

    whole: Covariance
    common: Covariance  # without the noise
    place: Origin

    def __call__(self, a: Location, b: Location) -> float:
        here, there = untagged(self.place, a), untagged(self.place, b)
        return self.whole(here, there) if tag_of(a) == tag_of(b) else self.common(here, there)

    @property
    def stationary(self) -> bool:
        return traits.is_stationary(self.whole)

    @property
    def intrinsic_order(self) -> int:
        return traits.intrinsic_order(self.whole)
