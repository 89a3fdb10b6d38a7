"""Vecchia's precision plus a diagonal, factored without fill.

After Schäfer, Katzfuss and Owhadi, "Sparse Cholesky factorization by Kullback-Leibler minimization". The factor is
another recursion on the same neighbors: that of the vector once it has been observed with noise.
"""

import numpy as np

from gstl.algorithms.simulation.recursion import Recursion
from gstl.concepts import Floats, Indices
from gstl.jit import kernel

_LEAST_PIVOT = 0.1  # as a share of the prior's pivot


@kernel
def observe(prior: Recursion, step_of: Indices, precisions: Floats, slots: Indices, out: Recursion) -> None:
    """Fill the weights and deviations of `out`, whose weights must be 0. It uses up `precisions`.

    From the last step back, each element hands what is known of it on to its neighbors. `slots` is room for each
    element, and holds the number of neighbors.
    """
    width = prior.neighbors.shape[1]
    before, after = np.zeros(width + 1), np.zeros(width + 1)  # the last slot is that of all other elements
    for step in range(len(prior.elements) - 1, -1, -1):
        own = 1 / prior.deviations[step] ** 2
        pivot = max(own + precisions[np.uintp(prior.elements[step])], _LEAST_PIVOT * own)
        out.deviations[step] = 1 / np.sqrt(pivot)

        # Until its step, a row of the weights holds the entries that later steps have added to the precision.
        count = 0
        while count < width and prior.neighbors[step, count] >= 0:
            slots[np.uintp(prior.neighbors[step, count])] = count
            before[count] = prior.weights[step, count]
            after[count] = (own * before[count] - out.weights[step, count]) / pivot
            out.weights[step, count] = after[count]
            count += 1

        for a in range(count):
            neighbor = np.uintp(prior.neighbors[step, a])
            row, gained, lost = np.uintp(step_of[neighbor]), own * before[a], pivot * after[a]
            precisions[neighbor] += gained * before[a] - lost * after[a]
            for b in range(width):
                slot = np.uintp(slots[np.uintp(prior.neighbors[row, b] + (prior.neighbors[row, b] < 0) * len(slots))])
                out.weights[row, b] += gained * before[slot] - lost * after[slot]
        for a in range(count):
            slots[np.uintp(prior.neighbors[step, a])] = width


@kernel
def nearby_steps(prior: Recursion, step_of: Indices, stack: Indices, out: Indices) -> None:
    """List the steps so that each still follows its neighbors', but is near in the elements' order to the one before.

    If that order is a spatial one, the rows that a step needs are then in the cache. `stack` is room for every step.
    """
    tried, count = np.zeros(len(out), np.int64), 0  # how many of a step's neighbors have been looked at
    width = prior.neighbors.shape[1]
    for element in range(len(out)):
        stack[0] = step_of[element]
        depth = 0 if tried[stack[0]] else 1
        while depth > 0:
            step = stack[depth - 1]
            tried[step] += 1
            if tried[step] > width:
                out[count] = step
                count, depth = count + 1, depth - 1
                continue
            neighbor = prior.neighbors[step, tried[step] - 1]
            if neighbor >= 0 and tried[step_of[neighbor]] == 0:
                stack[depth] = step_of[neighbor]
                depth += 1


@kernel
def add_precision_times(prior: Recursion, vector: Floats, out: Floats) -> None:
    """Add the product of the recursion's precision matrix with a vector."""
    for step in range(len(prior.elements)):
        element = np.uintp(prior.elements[step])
        miss = vector[element]
        for j in range(prior.neighbors.shape[1]):
            if prior.neighbors[step, j] >= 0:
                miss -= prior.weights[step, j] * vector[np.uintp(prior.neighbors[step, j])]
        miss /= prior.deviations[step] ** 2
        out[element] += miss
        for j in range(prior.neighbors.shape[1]):
            if prior.neighbors[step, j] >= 0:
                out[np.uintp(prior.neighbors[step, j])] -= prior.weights[step, j] * miss
