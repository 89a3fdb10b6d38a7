"""Models of ObjectShape. An object's mark is its size, and the sine and cosine of the angle that it is turned by."""

import math
from collections.abc import Sequence
from dataclasses import field

import numpy as np
from numpy.random import Generator

from gstl import checks
from gstl.algorithms.simulation.objects import Mark
from gstl.concepts import Floats, Location
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, compiled, model
from gstl.jit.scalars import item_at
from gstl.models.axes import checked_angles, principal_axes


def _checked_sizes(sizes: Sequence[float]) -> tuple[float, float]:
    low, high = checks.vector(sizes, "sizes", 2).tolist()
    if not 0 < low <= high:
        raise ValueError(f"sizes must be the least and the greatest factor, both above 0, got {sizes!r}")
    return low, high


@compiled
def _between(low: float, high: float, rng: Generator) -> float:
    return low + (high - low) * rng.random()


@documented
@model
class Ellipsoid:
    """The ObjectShape of lenses and pods, for Boolean simulation. In a plane, it is an ellipse.

    Args:
        radii: One radius for each axis, from the major one on.
        angles: {angles}
        sizes: {object_sizes}
        spread: {object_spread}

    Example:
        >>> lenses = gstl.Ellipsoid((6, 2), angles=45, sizes=(0.5, 1.5), spread=10)
        >>> print(gstl.simulate_boolean(None, gstl.Grid((60, 60)), lenses, proportions=0.3, seed=0).mean().round(1))
        0.3
    """

    radii: Sequence[float] = field(metadata=PYTHON_ONLY)
    angles: float | Sequence[float] = field(default=(), metadata=PYTHON_ONLY)
    sizes: Sequence[float] = field(default=(1.0, 1.0), kw_only=True)
    spread: float = field(default=0.0, kw_only=True)
    frame: Floats = field(init=False, repr=False, compare=False)  # from an offset to the unit sphere
    semi_axes: Floats = field(init=False, repr=False, compare=False)  # a row for each, as a vector

    def __post_init__(self) -> None:
        radii = checks.vector(self.radii, "radii")
        if len(radii) > 3 or not (radii > 1 / checks.LARGEST).all():
            raise ValueError(f"radii must be one to three positive numbers, one per axis, got {self.radii!r}")
        self.radii, self.angles, self.sizes = radii.tolist(), checked_angles(self.angles), _checked_sizes(self.sizes)
        checks.number(self.spread, "spread", at_least=0)
        if self.spread and len(radii) == 1:
            raise ValueError("a spread of the azimuth needs two or more radii")

        axes = np.pad(principal_axes(self.angles, len(radii)), ((0, 0), (0, 3 - len(radii))))
        self.frame, self.semi_axes = axes / radii[:, None], axes * radii[:, None]

    def draw(self, rng: Generator) -> Mark:
        """{ObjectShape.draw}"""
        angle = math.radians(_between(-self.spread, self.spread, rng))
        return _between(self.sizes[0], self.sizes[1], rng), math.sin(angle), math.cos(angle)

    def reach(self, mark: Mark, axis: int) -> float:
        """{ObjectShape.reach}"""
        size, sine, cosine = mark
        square = 0.0
        for i in range(len(self.semi_axes)):
            x, y, z = self.semi_axes[i, 0], self.semi_axes[i, 1], self.semi_axes[i, 2]
            square += (x * cosine + y * sine if axis == 0 else y * cosine - x * sine if axis == 1 else z) ** 2
        return size * math.sqrt(square)

    def covers(self, mark: Mark, offset: Location) -> bool:
        """{ObjectShape.covers}"""
        if len(offset) != len(self.frame):
            raise ValueError("an Ellipsoid needs one radius for each axis of the locations")
        size, sine, cosine = mark
        x, y, z = offset[0], item_at(offset, 1, 0.0), item_at(offset, 2, 0.0)
        x, y = x * cosine - y * sine, x * sine + y * cosine
        square = 0.0
        for i in range(len(self.frame)):
            square += (self.frame[i, 0] * x + self.frame[i, 1] * y + self.frame[i, 2] * z) ** 2
        return square <= size * size


@documented
@model
class Channel:
    """The ObjectShape of winding channels, for Boolean simulation. It is a band along a sine of random phase.

    Args:
        width: The width of the band, across the flow.
        length: The length along the azimuth. To cross the whole domain, make it several times as long as that.
        amplitude: The amplitude of the sine. With 0, the channel is straight.
        wavelength: The wavelength of the sine. It must be finite if there is an amplitude.
        thickness: The thickness in three dimensions, with a flat top and a round bottom. It is 0 in a plane.
        azimuth: The direction of the channel, in degrees clockwise from north.
        sizes: {object_sizes}
        spread: {object_spread}

    Example:
        >>> rivers = gstl.Channel(3, 500, amplitude=4, wavelength=30, azimuth=90)
        >>> print(gstl.simulate_boolean(None, gstl.Grid((100, 100)), rivers, proportions=0.3, seed=0).mean().round(1))
        0.3
    """

    width: float
    length: float
    amplitude: float = field(default=0.0, kw_only=True)
    wavelength: float = field(default=math.inf, kw_only=True)
    thickness: float = field(default=0.0, kw_only=True)
    azimuth: float = field(default=0.0, kw_only=True)
    sizes: Sequence[float] = field(default=(1.0, 1.0), kw_only=True)
    spread: float = field(default=0.0, kw_only=True)

    def __post_init__(self) -> None:
        for name in "width", "length":
            checks.number(getattr(self, name), name, above=0)
        for name in "amplitude", "thickness", "spread":
            checks.number(getattr(self, name), name, at_least=0)
        checks.number(self.azimuth, "azimuth")
        if not self.wavelength > 1 / checks.LARGEST or (self.amplitude and math.isinf(self.wavelength)):
            raise ValueError(f"a channel with an amplitude needs a finite wavelength above 0, got {self.wavelength:g}")
        self.sizes = _checked_sizes(self.sizes)

    def draw(self, rng: Generator) -> Mark:
        """{ObjectShape.draw}"""
        angle = math.radians(self.azimuth + _between(-self.spread, self.spread, rng))
        return _between(self.sizes[0], self.sizes[1], rng), math.sin(angle), math.cos(angle), math.tau * rng.random()

    def reach(self, mark: Mark, axis: int) -> float:
        """{ObjectShape.reach}"""
        size, sine, cosine, _ = mark
        along, across = 0.5 * self.length, self._half_belt()
        if axis > 1:
            return 0.5 * size * self.thickness
        return size * (along * abs(cosine if axis else sine) + across * abs(sine if axis else cosine))

    def covers(self, mark: Mark, offset: Location) -> bool:
        """{ObjectShape.covers}"""
        if len(offset) != (3 if self.thickness else 2):
            raise ValueError("a Channel is for a plane, or with a thickness for three dimensions")
        size, sine, cosine, phase = mark
        x, y, z = offset[0] / size, item_at(offset, 1, 0.0) / size, item_at(offset, 2, 0.0) / size
        along, across = x * sine + y * cosine, x * cosine - y * sine
        depth = 0.5 - z / self.thickness if self.thickness else 0.0
        if abs(along) > 0.5 * self.length or abs(across) > self._half_belt() or not 0 <= depth <= 1:
            return False

        turn = math.tau * along / self.wavelength + phase
        slope = self._steepest() * math.cos(turn)
        beside = (across - self.amplitude * math.sin(turn)) / (0.5 * self.width)
        return beside * beside / (1 + slope * slope) + depth * depth <= 1  # the width is measured across the flow

    def _steepest(self) -> float:
        return math.tau * self.amplitude / self.wavelength

    def _half_belt(self) -> float:
        return self.amplitude + 0.5 * self.width
