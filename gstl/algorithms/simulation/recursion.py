"""A Gaussian vector in which each element is a weighted sum of earlier ones, plus noise."""

from typing import NamedTuple

import numpy as np

from gstl.concepts import Floats, Indices
from gstl.jit import kernel


class Recursion(NamedTuple):
    """The weighted sums that define the vector. Each array has a row for each step."""

    elements: Indices  # the one that it sets
    neighbors: Indices  # (steps, k), padded with -1
    weights: Floats  # (steps, k)
    deviations: Floats


@kernel
def run_forward(recursion: Recursion, noise: Floats, values: Floats) -> None:
    """Set the elements of `values` that have a step, from a noise for each step."""
    for step in range(len(recursion.elements)):
        total = recursion.deviations[step] * noise[step]
        for j in range(recursion.neighbors.shape[1]):
            if recursion.neighbors[step, j] >= 0:
                total += recursion.weights[step, j] * values[np.uintp(recursion.neighbors[step, j])]
        values[np.uintp(recursion.elements[step])] = total


@kernel
def run_backward(recursion: Recursion, values: Floats, noise: Floats) -> None:
    """Apply the transpose of `run_forward`. `values` is left with what falls on the elements that have no step."""
    for step in range(len(recursion.elements) - 1, -1, -1):
        own = values[np.uintp(recursion.elements[step])]
        noise[step] = recursion.deviations[step] * own
        for j in range(recursion.neighbors.shape[1]):
            if recursion.neighbors[step, j] >= 0:
                values[np.uintp(recursion.neighbors[step, j])] += recursion.weights[step, j] * own
