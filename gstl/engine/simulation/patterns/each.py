"""Realizations that are each made whole, on one thread."""

from collections.abc import Callable

from gstl.calls.progress import Meter, reporting
from gstl.calls.threads import for_each
from gstl.concepts import Floats
from gstl.engine.simulation.ensemble import Ensemble

Simulate = Callable[[Floats, Ensemble, int, Meter], None]  # fills a flat array with the realization of that number


def simulate_each(simulate: Simulate, out: Floats, ensemble: Ensemble) -> None:
    """`out` has shape (realizations, nodes)."""
    with reporting(out.size, "nodes") as advance:

        def task(r: int) -> None:
            meter = Meter(out.shape[1], advance)
            simulate(out[r], ensemble, ensemble.numbers[r], meter)
            meter.reach(1, 1)

        for_each(task, range(len(ensemble)))
