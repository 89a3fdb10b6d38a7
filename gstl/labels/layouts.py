"""Where the nodes of a raster lie. Each layout gives their `locations`, and the fractional `steps` of any others."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gstl.concepts import Floats

EVEN = 1e-6  # of a step: labels that stray no farther are evenly spaced


class Regular(NamedTuple):
    """Evenly spaced nodes, which may be rotated horizontally. The fields mean what those of a Grid do."""

    shape: tuple[int, ...]
    origin: tuple[float, ...]
    spacing: tuple[float, ...]
    angles: tuple[float, ...] = ()
    ticks: tuple[Floats, ...] = ()  # the raster's own labels, to the last bit

    def locations(self, indices: ArrayLike) -> Floats:
        steps = np.column_stack(np.unravel_index(np.asarray(indices), self.shape))
        return self.origin + (steps * self.spacing) @ self._directions()

    def steps(self, coords: Floats) -> Floats:
        return (coords - self.origin) @ self._directions().T / self.spacing

    def _directions(self) -> Floats:
        if not self.angles:
            return np.eye(len(self.shape))
        sine, cosine = math.sin(math.radians(self.angles[0])), math.cos(math.radians(self.angles[0]))
        return np.array([[cosine, -sine], [sine, cosine]])


class Uneven(NamedTuple):
    """A node at every combination of the rising `ticks`."""

    shape: tuple[int, ...]
    ticks: tuple[Floats, ...]

    def locations(self, indices: ArrayLike) -> Floats:
        return np.column_stack(list(map(np.take, self.ticks, np.unravel_index(np.asarray(indices), self.shape))))

    def steps(self, coords: Floats) -> Floats:
        return np.column_stack(list(map(_steps_along, self.ticks, coords.T)))


def _steps_along(ticks: Floats, x: Floats) -> Floats:
    if len(ticks) == 1:
        return np.where(x == ticks[0], 0.0, np.nan)
    return np.interp(x, np.pad(ticks, 1, "reflect", reflect_type="odd"), np.arange(-1.0, len(ticks) + 1))


class Curved(NamedTuple):
    """A node at each row of `coords`, in C order."""

    shape: tuple[int, ...]
    coords: Floats

    def locations(self, indices: ArrayLike) -> Floats:
        return self.coords[np.asarray(indices)]

    def steps(self, coords: Floats) -> Floats:
        """Return the fractional indices of some locations, which are NaN outside the cells."""
        from scipy.spatial import KDTree

        dim, last = self.coords.shape[1], np.array(self.shape) - 1
        if not coords.shape[1] == dim == len(self.shape) or not last.all():
            raise ValueError("unfold needs a grid with cells that fill its space, and coords of that dimension")
        steps = np.column_stack(np.unravel_index(KDTree(self.coords).query(coords)[1], self.shape)).astype(float)
        bits = np.array(list(itertools.product((0, 1), repeat=dim)))
        for _ in range(30):  # Newton's method, moving from cell to cell
            cell = np.clip(steps.astype(int), 0, last - 1)
            corners = self.coords[np.ravel_multi_index(tuple((cell[:, None] + bits).transpose(2, 0, 1)), self.shape)]
            (weights, slopes), corners = box_weights(steps - cell), corners - coords[:, None]
            jacobians, misses = np.einsum("amc,mcd->mda", slopes, corners), np.einsum("mc,mcd->md", weights, corners)
            moves = np.einsum("mad,md->ma", np.linalg.pinv(jacobians), misses)
            steps = np.clip(steps - moves, 0, last)
            if (np.abs(moves) < 1e-12).all():
                break
        has_settled = np.abs(moves).max(axis=1) < 1e-6
        is_there = np.abs(misses).max(axis=1) <= 1e-6 * np.abs(corners).max(axis=(1, 2))
        return np.where((has_settled & is_there)[:, None], steps, np.nan)


Layout = Regular | Uneven | Curved


def box_weights(points: Floats) -> tuple[Floats, Floats]:
    """Return multilinear weights (q, corners) of points (q, d) in the unit box, and derivatives (d, q, corners)."""
    bits = np.array(list(itertools.product((0, 1), repeat=points.shape[1])))
    factors = np.where(bits, points[:, None], 1 - points[:, None])
    slopes = [np.delete(factors, axis, 2).prod(axis=2) * (2 * bits[:, axis] - 1) for axis in range(points.shape[1])]
    return factors.prod(axis=2), np.array(slopes)


class Ticks(NamedTuple):
    values: Floats  # rising
    round_off: float = 0.0  # of the type that they were stored in

    @property
    def step(self) -> float | None:
        """The distance between the values, or None unless there are several, evenly spaced."""
        first, last, count = self.values[0], self.values[-1], len(self.values)
        if count < 2:
            return None
        step = (last - first) / (count - 1)
        strays = np.abs(self.values - np.linspace(first, last, count)).max()
        return step if strays <= min(max(EVEN * step, 2 * self.round_off), step / 4) else None


def lattice_through(axes: list[Ticks], stated: tuple[float, ...] = ()) -> Regular | Uneven:
    """Return the layout whose nodes lie at these ticks.

    An axis of one node takes its step from `stated`, or else from another axis.
    """
    steps, ticks = [axis.step for axis in axes], tuple(axis.values.copy() for axis in axes)
    shape = tuple(map(len, ticks))
    if any(step is None and count > 1 for count, step in zip(shape, steps)):
        return Uneven(shape, ticks)
    usual = next((step for step in steps[:2] if step), 1.0)
    spare = [*stated, *[usual] * len(axes)]
    spacing = tuple(float(step or other) for step, other in zip(steps, spare))
    return Regular(shape, tuple(own[0] for own in ticks), spacing, (), ticks)


def azimuth_of(along_x: ArrayLike) -> tuple[float, ...]:
    """Return the angles of a Grid whose x axis has this direction."""
    east, north = np.asarray(along_x)
    azimuth = round(math.degrees(math.atan2(-north, east)), 11)
    return (azimuth,) if azimuth else ()
