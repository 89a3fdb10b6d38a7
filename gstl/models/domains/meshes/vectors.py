"""Vectors in space as tuples, for compiled code."""

import numpy as np

from gstl.concepts import Floats
from gstl.jit import exact

Vector = tuple[float, float, float]


@exact
def row(points: Floats, index: int) -> Vector:
    return points[np.uintp(index), 0], points[np.uintp(index), 1], points[np.uintp(index), 2]


@exact
def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@exact
def times(a: Vector, factor: float) -> Vector:
    return a[0] * factor, a[1] * factor, a[2] * factor


@exact
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@exact
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@exact
def squared(a: Vector) -> float:
    return dot(a, a)
