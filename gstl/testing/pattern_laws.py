"""Laws of rules, distances, shapes and objectives."""

import numpy as np
from numpy.random import Generator

from gstl.algorithms.simulation.annealing import State, tally
from gstl.algorithms.simulation.truncation import tabulate_boxes
from gstl.concepts import Floats, Indices, Objective, ObjectShape, Origin, ValueDistance
from gstl.engine.simulation.spectral.plurigaussian import rule_flaw
from gstl.jit import kernel, with_coordinate
from gstl.models.cdfs import GaussianCdf
from gstl.models.domains import Grid
from gstl.testing.trial import Trial

_BEYOND = 1.5  # times the reach: how far out an object is looked for


def rule(trial: Trial) -> None:
    """Check a TruncationRule. The number of categories is the marginal's, or the rule's own, or else 3."""
    model = trial.model
    count = len(trial.marginal.probabilities if trial.marginal else getattr(model, "order", range(3)))
    proportions = trial.rng.dirichlet(np.ones(count), 20)
    proportions[:count] *= 1 - np.eye(count)[:20] * (count > 1)  # a category may be absent somewhere
    proportions /= proportions.sum(axis=1, keepdims=True)

    boxes = trial.run(tabulate_boxes, proportions, np.zeros((*proportions.shape, model.fields, 2)))
    flaw = rule_flaw(boxes, proportions)
    trial.require(flaw is None, str(flaw))


@kernel
def _distances(distance: ValueDistance, values: Floats, out: Floats) -> Floats:
    for i in range(len(values)):
        for j in range(len(values)):
            out[i, j] = distance(values[i], values[j])
    return out


def _sample(trial: Trial, count: int) -> Floats:
    marginal = trial.marginal or GaussianCdf()
    return np.array([marginal.inverse(p) for p in trial.rng.uniform(0.001, 0.999, count)])


def distance(trial: Trial) -> None:
    values = _sample(trial, 30)
    table = trial.run(_distances, values, np.zeros((30, 30)))
    i, j = np.unravel_index(np.argmin((table >= 0) & (table < np.inf)), table.shape)
    trial.require(0 <= table[i, j] < np.inf, f"it is {table[i, j]:g} between {values[i]:g} and {values[j]:g}")
    i = np.diagonal(table).argmax()
    trial.require(table[i, i] == 0, f"it is {table[i, i]:g}, and not 0, between {values[i]:g} and itself")
    trial.require(table.any(), "it is 0 between all values")


@kernel
def _extents(shape: ObjectShape, origin: Origin, spots: Floats, rng: Generator, out: Floats) -> Floats:
    """Draw one object. Return its reach along each axis, and how far the covered spots lie as a share of that reach."""
    mark = shape.draw(rng)
    for axis in range(len(origin)):
        out[0, axis], out[1, axis] = shape.reach(mark, axis), 0.0
    for spot in range(len(spots)):
        offset = origin
        for axis in range(len(origin)):
            offset = with_coordinate(offset, axis, spots[spot, axis] * out[0, axis])
        for axis in range(len(origin) if shape.covers(mark, offset) else 0):
            out[1, axis] = max(out[1, axis], abs(spots[spot, axis]))
    return out


def shape(trial: Trial) -> None:
    covered = False
    for seed in range(10):
        spots = trial.rng.uniform(-_BEYOND, _BEYOND, (500, trial.dim))
        (reaches, extents), again = (
            trial.run(_extents, (0.0,) * trial.dim, spots, np.random.default_rng(seed), np.zeros((2, trial.dim)))
            for _ in range(2)
        )
        trial.require(((reaches >= 0) & (reaches < np.inf)).all(), f"its reach is {reaches.tolist()}")
        trial.require(np.array_equal([reaches, extents], again), "it has randomness that does not come from rng")
        axis = extents.argmax()
        trial.require(extents[axis] <= 1 + 1e-9, f"it covers {extents[axis]:.2f} times its reach along axis {axis}")
        covered |= extents.any()
    trial.require(covered, "it covers nothing within its reach")


@kernel
def _filled_and_emptied(
    objective: Objective, shape: tuple[int, ...], room: Floats, sums: Floats, nodes: Indices, values: Floats
) -> tuple[float, Floats]:
    """Return the cost of the full grid, and the sums when it is full and when every value has been taken out again."""
    state = State(room, shape, sums[0], sums[1])
    for i in range(len(nodes)):
        room[nodes[i]] = values[i]
        tally(objective, state, sums[0], nodes[i], 1.0)
    for i in range(sums.shape[1]):
        sums[1, i] = sums[0, i]
    for node in nodes:
        tally(objective, state, sums[1], node, -1.0)
        room[node] = np.nan
    return objective.cost(sums[0]), sums


def objective(trial: Trial) -> None:
    grid = trial.domain or getattr(trial.model, "grid", None) or Grid((9,) * trial.dim)
    shape = tuple(min(side, 12) for side in grid.shape)
    size = int(np.prod(shape))
    values = _sample(trial, size)

    (cost, (sums, rest)), (_, (again, _)) = (
        trial.run(
            _filled_and_emptied, shape, np.full(size, np.nan), np.zeros((2, trial.model.size)), order, values[order]
        )
        for order in (np.arange(size), trial.rng.permutation(size))
    )
    trial.require_close(sums, again, "a sum is {0} or {1}, as the nodes are filled in one order or another")
    trial.require(
        np.allclose(rest, 0, rtol=0, atol=1e-9 * np.abs(sums).max()), "a sign of -1 does not undo what 1 adds"
    )
    trial.require(0 <= cost < np.inf, f"its cost is {cost}")
