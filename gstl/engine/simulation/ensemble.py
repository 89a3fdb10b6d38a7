"""The realizations that are asked for, and the random streams of each."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator, SeedSequence

from gstl import checks
from gstl.algorithms.randomness import Seed as Seed
from gstl.algorithms.randomness import fixed_seed as fixed_seed
from gstl.calls.progress import Meter, reporting
from gstl.calls.threads import for_each
from gstl.concepts import Floats
from gstl.jit.lanes import aligned_zeros

Realizations = int | Sequence[int]  # how many, or which: range(10, 20) gives those ten of a longer run

PATH, VALUES, FIELD, DATA, NOISE = range(5)


def realization_numbers(realizations: Realizations) -> Sequence[int]:
    if not np.iterable(realizations):
        return range(checks.count(realizations, "realizations"))
    if isinstance(realizations, range) and realizations and min(realizations[0], realizations[-1]) >= 0:
        return realizations
    listed = [checks.count(number, "each of realizations", at_least=0) for number in realizations]
    if not listed:
        raise ValueError("realizations must be a count, or the numbers of one or more realizations")
    return listed


class Ensemble:
    def __init__(self, realizations: Realizations, seed: Seed) -> None:
        self.numbers = realization_numbers(realizations)
        self.seed = fixed_seed(seed)

    def __len__(self) -> int:
        return len(self.numbers)

    def stream(self, number: int, *purpose: int) -> Generator:
        """Return a generator that depends only on the seed, the realization's number and the purpose."""
        return np.random.default_rng(
            SeedSequence(self.seed.entropy, spawn_key=(*self.seed.spawn_key, number, *purpose))
        )

    def part(self, rows: range) -> "Ensemble":
        return Ensemble(self.numbers[rows.start : rows.stop], self.seed)

    def branch(self, key: int) -> "Ensemble":
        """Return an ensemble with the same realization numbers and independent random streams."""
        return Ensemble(self.numbers, SeedSequence(self.seed.entropy, spawn_key=(*self.seed.spawn_key, 2**32 - 1, key)))

    def allocate(self, *shape: int, spare: float = 0.0) -> Floats:
        """Return zeros for all the realizations, if they fit in memory beside `spare` more bytes for the work."""
        size = 8.0 * len(self) * np.prod(shape, dtype=float) + spare
        checks.require_memory(
            size, f"{len(self):,} realization(s)", "Take them one at a time with gstl.each_realization"
        )
        return aligned_zeros(len(self), *shape)

    def fill(self, out: Floats, simulate: Callable[[Floats, "Ensemble", int, Meter], None]) -> None:
        """Make each realization whole, on one thread. `simulate` gets its row of `out` and its number."""
        with reporting(out.size, "nodes") as advance:

            def task(r: int) -> None:
                meter = Meter(out.shape[1], advance)
                simulate(out[r], self, self.numbers[r], meter)
                meter.reach(1, 1)

            for_each(task, range(len(self)))
