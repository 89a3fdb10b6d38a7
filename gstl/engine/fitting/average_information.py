"""The gradient and the curvature of a likelihood whose covariance is known by its products alone.

After Gilmour, Thompson and Cullis, "Average information REML". With S the data's covariance, P the inverse of S once
the drift is projected out, and u = dS P y, the information is estimated by u' P u / 2.
"""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

from gstl.concepts import Floats
from gstl.engine.fitting.descent import Quadratic
from gstl.engine.fitting.parameters import Parameters
from gstl.engine.fitting.search import nearby
from gstl.jit import lapack

_STEP = 1e-4  # of a derivative. With many nodes, the determinant has too few digits for a shorter step


class Density(Protocol):
    """The density of the data under one covariance."""

    restricted: float
    weights: Floats  # P y

    def covariance_times(self, weights: Floats, /) -> Floats: ...

    def weights_of(self, columns: Floats, /) -> Floats:
        """Return P times the columns."""


class AverageInformation:
    """A Point whose curvature is the average information. `near` gives the density a small step away, or None."""

    def __init__(
        self, here: Density | None, near: Callable[[Floats], Density | None], parameters: Parameters, vector: Floats
    ) -> None:
        self._here, self._near, self._parameters, self._vector = here, near, parameters, vector
        self.cost = math.inf if here is None else -here.restricted

    @lapack.single_threaded()
    def expanded(self) -> Quadratic:
        here = self._here
        assert here is not None
        product = here.covariance_times(here.weights)
        slopes, steps = np.zeros((2, len(self._vector)))
        changes = np.zeros((len(product), len(self._vector)))
        for axis in range(len(self._vector)):
            if found := nearby(self._near, self._parameters, self._vector, axis, _STEP):
                there, steps[axis] = found
                slopes[axis] = (here.restricted - there.restricted) / steps[axis]
                changes[:, axis] = (there.covariance_times(here.weights) - product) / steps[axis]
                del found, there  # so that the next density can reuse the memory

        curvature = np.einsum("mi,mj->ij", changes, here.weights_of(changes)) / 2
        self._here = None  # its factors are large
        # A finite difference gives the slope halfway along its step, so move it back to the start.
        return Quadratic(slopes - steps / 2 * np.diagonal(curvature), (curvature + curvature.T) / 2)
