"""The directions that a lag takes in, and a model's variogram averaged over them."""

import math
from typing import NamedTuple

import numpy as np

from gstl.algorithms.kriging.systems import OneVariable, Support
from gstl.algorithms.variogram.pairs import Cone
from gstl.concepts import Covariance, Floats
from gstl.engine.batch import point_supports
from gstl.engine.problem import covariance_of_supports
from gstl.models.axes import principal_axes

_FAN = 12  # directions over which a model is averaged


class Directions(NamedTuple):
    dim: int
    angles: tuple[tuple[float, float], ...]  # the azimuth and dip of each; none is omnidirectional
    tolerance: float
    bandwidths: tuple[float, float]  # around the axis, and vertically

    def cones(self) -> list[Cone | None]:
        cosine = math.cos(math.radians(self.tolerance))
        around, vertical = self.bandwidths
        frames = (principal_axes(direction, self.dim) for direction in self.angles)
        return [Cone(axes[0], axes[-1], cosine**2, around * around, vertical) for axes in frames] or [None]

    def separations(self, lengths: Floats) -> Floats:
        """For each length, vectors spread evenly over its direction's cone: shape (lengths.size, fan, dim)."""
        angles = self.angles or ((0.0, 0.0),)
        rows = np.nan_to_num(lengths).reshape(len(angles), -1)
        return np.concatenate([self._fan(row, direction) for row, direction in zip(rows, angles)])

    def _fan(self, lengths: Floats, direction: tuple[float, float]) -> Floats:
        steps = (np.arange(_FAN) + 0.5) / _FAN
        divisors = np.where(lengths > 0, lengths, 1)[:, None]
        side, up = (np.minimum(width, lengths)[:, None] / divisors for width in self.bandwidths)
        half_angle = np.minimum(math.radians(self.tolerance), np.arcsin(side))

        if self.dim < 3:
            angles = half_angle * (2 * steps - 1) * (self.dim - 1)
            parts = [np.cos(angles), np.sin(angles)][: self.dim]
        else:  # a spiral of equal areas
            cosine = 1 - (1 - np.cos(half_angle)) * steps
            sine = np.sqrt(1 - cosine**2)
            turns = np.arange(_FAN) * math.pi * (3 - 5**0.5)
            parts = [cosine, sine * np.cos(turns), np.minimum(sine, up) * np.sin(turns)]

        units = np.stack(parts, axis=-1) @ principal_axes(direction, self.dim)[: len(parts)]
        return units * (lengths[:, None] / np.linalg.norm(units, axis=2))[..., None]


def semivariance(covariance: Covariance, vectors: Floats) -> Floats:
    """The mean over each row of lag vectors (m, q, dim)."""
    m, q, dim = vectors.shape
    origins = point_supports(np.zeros((m, dim)))
    ends = Support(np.ascontiguousarray(vectors), np.full((m, q), 1 / q))
    model = OneVariable(covariance)
    return covariance_of_supports(model, 0, 0, origins, origins) - covariance_of_supports(model, 0, 0, origins, ends)
