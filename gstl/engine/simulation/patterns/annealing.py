"""One realization by annealing: its start, the weights of its objectives, and the cooling."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from gstl import checks
from gstl.algorithms.simulation.annealing import Both, State, perturb, put
from gstl.algorithms.simulation.transform import cdf_transform
from gstl.calls.progress import Meter
from gstl.calls.threads import checkpoint
from gstl.calls.warnings import EstimationWarning, warn
from gstl.concepts import Cdf, Floats, Objective
from gstl.engine.simulation.ensemble import VALUES, Ensemble
from gstl.models.cdfs.empirical import UNIFORM
from gstl.models.domains import Grid

_STEPS_PER_CALL = 2**14
_FIRST_SHARE, _LAST_SHARE = 0.3, 0.002  # of the bad changes that are kept
_POOR = 0.01  # a cost: misses of 10 %


class Annealer:
    """The simulator of realizations by annealing. `hard` has the data at their nodes, and NaN elsewhere."""

    def __init__(
        self,
        grid: Grid,
        hard: Floats,
        objectives: Sequence[Objective],
        weights: Floats,
        marginal: Cdf,
        swap: bool,
        sweeps: int,
    ) -> None:
        self._shape, self._hard = grid.shape, hard
        self._marginal, self._swap, self._sweeps = marginal, swap, sweeps
        self._objective = _combined(objectives, weights.tolist())
        active = np.ones(grid.size, bool) if grid.active is None else grid.active.ravel()
        self._active, self._free = np.flatnonzero(active), np.flatnonzero(active & np.isnan(hard))
        self._costs: list[tuple[float, float]] = []  # at the start and at the end

    def simulate(self, out: Floats, ensemble: Ensemble, number: int, meter: Meter) -> None:
        rng, count = ensemble.stream(number, VALUES), len(self._free)
        start = self._hard.copy()
        start[self._free] = cdf_transform(
            (rng.permutation(count) + rng.random(count)) / max(count, 1), UNIFORM, self._marginal
        )

        out[:] = np.nan
        state = State(out, self._shape, *np.zeros((2, self._objective.size)))
        first = put(self._objective, state, self._active, start[self._active])
        if not 0 <= first < math.inf:
            raise ValueError(f"the cost of an objective must be finite and not negative, got {first}")
        if count:
            self._cool(state, rng, meter)
        self._costs.append((first, put(self._objective, state, self._active[:0], start[:0])))

    def _cool(self, state: State, rng: Generator, meter: Meter) -> None:
        """Anneal the state, steering the temperature so that the share of bad changes that are kept follows a schedule.

        The changes in cost shrink with the cost, so a fixed schedule of temperatures would waste most of its steps.
        """
        steps = int(np.clip(len(self._free) // 4, 64, _STEPS_PER_CALL))
        stages = math.ceil(self._sweeps * len(self._free) / steps)
        temperature = 0.0
        for stage in range(1, stages + 1):
            checkpoint()
            tried, kept, rise = perturb(
                self._objective, state, self._free, self._marginal, self._swap, steps, temperature, rng
            )
            wanted = _FIRST_SHARE * (_LAST_SHARE / _FIRST_SHARE) ** (stage / stages)
            temperature = temperature or 0.5 * rise / max(tried, 1)
            temperature *= math.sqrt(min(max((wanted * tried + 1) / (kept + 1), 0.5), 2))
            meter.reach(stage, stages)

    def report(self) -> None:
        first, last = max(self._costs, key=lambda pair: pair[1])
        if last > _POOR:
            warn(
                f"Annealing brought the cost from {first:.3g} down to {last:.3g} only. Give it more sweeps, or check "
                "that the marginal, the data and the objectives agree, as the variance and a sill must.",
                EstimationWarning,
            )


def _combined(objectives: Sequence[Objective], weights: Sequence[float]) -> Objective:
    sizes = [checks.count(objective.size, "the size of an objective") for objective in objectives]
    combined, weight, size = objectives[0], weights[0], sizes[0]
    for objective, own_weight, own_size in zip(objectives[1:], weights[1:], sizes[1:]):
        combined = Both(combined, objective, (weight, own_weight), size, size + own_size)  # type: ignore[assignment]
        weight, size = 1.0, size + own_size
    return combined
