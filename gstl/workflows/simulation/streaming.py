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
    """Yield the realizations of a simulation one at a time, so that memory does not grow with their number.

    They are the realizations that one call would give. Small ones are made some tens of megabytes at a time.

    Args:
        simulate: A simulation function, such as `gstl.simulate_gaussian`.
        *args: The arguments of `simulate`.
        realizations: {realizations}
        seed: {seed}
        **kwargs: The other keywords of `simulate`.

    Yields:
        Each realization, without the first axis of the result of `simulate`.

    Example:
        >>> data, grid = gstl.PointSet([[2, 3], [15, 8]], [1.5, -0.5]), gstl.Grid((20, 10))
        >>> fields = gstl.each_realization(gstl.simulate_gaussian, data, grid, gstl.Spherical(1, 30), realizations=2)
        >>> [field.shape for field in fields]
        [(20, 10), (20, 10)]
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
