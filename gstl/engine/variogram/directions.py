"""The directions that a lag takes in, and a model's variogram averaged over them."""

import math
from typing import NamedTuple

import numpy as np

from gstl.algorithms.kriging.systems import OneVariable, Stencils
from gstl.algorithms.variogram.sectors import Cone, OnSphere, Sector, Wedge
from gstl.calls.warnings import warn
from gstl.concepts import Covariance, Floats
from gstl.engine.batch import point_stencils
from gstl.engine.problem import covariance_of_stencils
from gstl.labels.sphere import spans_sphere
from gstl.models.axes import principal_axes
from gstl.models.covariance import algebra
from gstl.models.covariance.structure import Structure

_FAN = 12  # directions over which a model is averaged


class Directions(NamedTuple):
    dim: int
    angles: tuple[tuple[float, float], ...]  # the azimuth and dip of each; empty for omnidirectional
    tolerance: float
    bandwidths: tuple[float, float]  # around the axis, and vertically
    dip_tolerance: float | None = None  # if given, `tolerance` and the first bandwidth are horizontal

    def sectors(self, coords: Floats, slack: float) -> list[Sector | None]:
        """Return a sector for each direction among these locations. On the sphere, an azimuth is a bearing."""
        if self.angles and spans_sphere(coords):
            if not any(dip for _, dip in self.angles):
                return [OnSphere(self._cone(direction, 2, slack)) for direction in self.angles]
            warn(
                "The data lie on the sphere, where pairs have no dip. Given a dip, directions refer to the three axes "
                "of on_sphere, and not to north and east.",
                UserWarning,
            )
        return [self._sector(direction, slack) for direction in self.angles] or [None]

    def _cone(self, direction: tuple[float, float], dim: int, slack: float) -> Cone:
        axes, cosine = principal_axes(direction, dim).tolist(), math.cos(math.radians(self.tolerance))
        around, vertical = self.bandwidths
        return Cone(tuple(axes[0]), tuple(axes[-1]), cosine, around, vertical if dim > 2 else math.inf, slack)

    def _sector(self, direction: tuple[float, float], slack: float) -> Sector:
        if self.dip_tolerance is None:
            return self._cone(direction, self.dim, slack)
        cosine = math.cos(math.radians(self.tolerance))
        azimuth, dip = ((math.sin(angle), math.cos(angle)) for angle in map(math.radians, direction))
        return Wedge(azimuth, dip, cosine, math.cos(math.radians(self.dip_tolerance)), *self.bandwidths, slack)

    def separations(self, lengths: Floats) -> Floats:
        """Return vectors of each length, spread evenly over its direction's cone. The shape is (lengths, fan, dim)."""
        angles = self.angles or ((0.0, 0.0),)
        rows = np.nan_to_num(lengths).reshape(len(angles), -1)
        return np.concatenate([self._fan(row, direction) for row, direction in zip(rows, angles)])

    def _fan(self, lengths: Floats, direction: tuple[float, float]) -> Floats:
        steps = (np.arange(_FAN) + 0.5) / _FAN
        divisors = np.where(lengths > 0, lengths, 1)[:, None]
        side, up = (np.minimum(width, lengths)[:, None] / divisors for width in self.bandwidths)
        half_angle = np.minimum(math.radians(self.tolerance), np.arcsin(side))

        if self.dip_tolerance is not None:  # four azimuths at each of three dips
            half_dip = np.minimum(math.radians(self.dip_tolerance), np.arcsin(up))
            dips = math.radians(direction[1]) + half_dip * np.repeat([-2 / 3, 0, 2 / 3], 4)
            azimuths = math.radians(direction[0]) + half_angle * np.tile([-0.75, -0.25, 0.25, 0.75], 3)
            units = np.stack([np.sin(azimuths) * np.cos(dips), np.cos(azimuths) * np.cos(dips), np.sin(dips)], axis=-1)
            return units * lengths[:, None, None]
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


def is_isotropic(covariance: Covariance) -> bool:
    """Return whether the covariance's form makes it depend on distance alone, whatever its parameters."""
    return all(
        axes is None and (algebra.is_white(part) or (isinstance(part, Structure) and np.size(part.range) == 1))
        for term in algebra.terms(covariance)
        for part, axes in term.factors
    )


def semivariance(covariance: Covariance, vectors: Floats) -> Floats:
    """Return the model's mean variogram over each row of lag vectors (m, q, dim)."""
    m, q, dim = vectors.shape
    origins = point_stencils(np.zeros((m, dim)))
    ends = Stencils(np.ascontiguousarray(vectors), np.full((m, q), 1 / q))
    model = OneVariable(covariance)
    return covariance_of_stencils(model, 0, 0, origins, origins) - covariance_of_stencils(model, 0, 0, origins, ends)
