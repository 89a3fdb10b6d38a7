"""Realizations one at a time."""

from collections.abc import Callable, Iterator
from typing import Any

from gstl.concepts import Floats
from gstl.docstrings import documented
from gstl.engine.frozen import frozen
from gstl.engine.simulation.ensemble import Ensemble, Realizations, Seed

_BATCH_BYTES = 2**25


@documented
def each_realization(
    simulate: Callable[..., Floats], *args: Any, realizations: Realizations, seed: Seed = None, **kwargs: Any
) -> Iterator[Floats]:
    """The realizations of `simulate(*args, **kwargs)` one at a time, so that memory does not grow with their number.

    They are those that one call would give. Small ones are made some tens of megabytes at a time.
    """
    if not callable(simulate):
        raise TypeError(f"simulate must be a simulation function, such as gstl.simulate_gaussian, got {simulate!r}")
    ensemble = Ensemble(realizations, seed)
    args, kwargs = frozen((args, kwargs))

    def generate() -> Iterator[Floats]:
        start, size = 0, 1
        while start < len(ensemble):
            batch = simulate(*args, realizations=ensemble.numbers[start : start + size], seed=ensemble.seed, **kwargs)
            start += size
            size = max(1, _BATCH_BYTES // max(batch[0].nbytes, 1))
            yield from batch
            del batch

    return generate()
