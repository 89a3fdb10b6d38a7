"""Simulated annealing of a grid, after Deutsch and Cockerham, "Practical considerations in the application of
simulated annealing to stochastic simulation"."""

import math
from collections.abc import Sequence
from dataclasses import field
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from gstl.algorithms.simulation.transform import quantile
from gstl.concepts import Cdf, Floats, Indices, Objective
from gstl.jit import SHARED, compiled, kernel, model, with_coordinate


@model
class Node:
    """A GridNode."""

    values: Floats = field(metadata=SHARED, repr=False)
    shape: tuple[int, ...]
    position: tuple[int, ...]
    index: int
    value: float

    def beside(self, steps: Sequence[int] | Indices) -> float:
        if len(steps) != len(self.shape):
            raise ValueError("beside needs a number of steps for each axis of the grid")
        index, inside = 0, True
        for axis in range(len(self.shape)):
            at = self.position[axis] + steps[axis]
            inside &= (at >= 0) & (at < self.shape[axis])
            index = index * self.shape[axis] + at
        return self.values[np.uintp(index)] if inside else math.nan


class State(NamedTuple):
    values: Floats  # NaN at the nodes that are masked
    shape: tuple[int, ...]
    sums: Floats
    trial: Floats  # room for the sums after a change


class Outcome(NamedTuple):
    """A summary of the changes that would raise the cost."""

    tried: int
    kept: int
    rise: float  # in cost, of all that were tried


@compiled
def tally(objective: Objective, state: State, sums: Floats, index: int, sign: float) -> None:
    position, rest = state.shape, index
    for axis in range(len(position) - 1, -1, -1):
        position = with_coordinate(position, axis, rest % state.shape[axis])
        rest //= state.shape[axis]
    objective.tally(sums, Node(state.values, state.shape, position, index, state.values[index]), sign)


@kernel
def put(objective: Objective, state: State, nodes: Indices, values: Floats) -> float:
    """Give empty nodes their values, and return the cost."""
    for i in range(len(nodes)):
        state.values[nodes[i]] = values[i]
        tally(objective, state, state.sums, nodes[i], 1.0)
    return objective.cost(state.sums)


@compiled
def _change(objective: Objective, state: State, index: int, value: float) -> None:
    tally(objective, state, state.trial, index, -1.0)
    state.values[index] = value
    tally(objective, state, state.trial, index, 1.0)


@kernel
def perturb(
    objective: Objective,
    state: State,
    free: Indices,
    marginal: Cdf,
    swap: bool,
    steps: int,
    temperature: float,
    rng: Generator,
) -> Outcome:
    """Swap the values of two free nodes, or draw one anew. A change for the worse is kept by Metropolis's rule."""
    cost, tried, kept, rise = objective.cost(state.sums), 0, 0, 0.0
    for _ in range(steps):
        first = free[min(int(rng.random() * len(free)), len(free) - 1)]
        second = free[min(int(rng.random() * len(free)), len(free) - 1)] if swap else first
        old = state.values[first]
        new = state.values[second] if swap else quantile(marginal, rng.random())
        if new == old:
            continue

        for i in range(len(state.sums)):
            state.trial[i] = state.sums[i]
        for k in range(1 + swap):
            _change(objective, state, second if k else first, old if k else new)
        new_cost = objective.cost(state.trial)
        accepted = new_cost - cost <= -temperature * math.log(1 - rng.random())
        if new_cost > cost:
            tried, kept, rise = tried + 1, kept + accepted, rise + new_cost - cost

        if accepted:
            cost = new_cost
            for i in range(len(state.sums)):
                state.sums[i] = state.trial[i]
        else:
            state.values[second] = new
            state.values[first] = old
    return Outcome(tried, kept, rise)


@model
class Both:
    """Two objectives as one. Their sums lie one after the other."""

    first: Objective
    second: Objective
    weights: tuple[float, float]
    split: int
    size: int

    def tally(self, sums: Floats, node: Node, sign: float) -> None:
        self.first.tally(sums[: self.split], node, sign)
        self.second.tally(sums[self.split :], node, sign)

    def cost(self, sums: Floats) -> float:
        first, second = self.first.cost(sums[: self.split]), self.second.cost(sums[self.split :])
        return self.weights[0] * first + self.weights[1] * second
