"""Sharing the realizations of one path among the tasks that sweep its plans."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from numpy.random import Generator

from gstl.algorithms.simulation.plans import Plan, sweep, sweep_in_lanes
from gstl.algorithms.simulation.sequential import Marginal
from gstl.calls.call import thread_count
from gstl.concepts import Domain, Floats, KrigingCdfEstimator, Sampler
from gstl.engine.chunks import split
from gstl.jit.lanes import WIDTH
from gstl.jit.streams import Streams
from gstl.models.estimators.gaussian import CoGaussianEstimator, GaussianEstimator, gaussian_cdf

_MOST_IN_TURN = 32  # realizations in one call: some tens of milliseconds


class Drawing(NamedTuple):
    domain: Domain
    estimator: KrigingCdfEstimator
    marginal: Marginal
    sampler: Sampler


class Sweeper:
    """A task that sweeps each plan for some realizations, which are rows of the values."""

    def __init__(self, drawing: Drawing, values: Floats, streams: Sequence[Generator]) -> None:
        self._drawing = drawing
        self._values = values
        self._streams = Streams(streams)

    def __call__(self, plan: Plan) -> None:
        domain, estimator, marginal, sampler = self._drawing
        sweep(domain, self._values, plan, estimator, marginal, sampler, self._streams)

    def finish(self) -> None:
        pass


class _LaneSweeper(Sweeper):
    """A Sweeper for WIDTH rows, one per SIMD lane. Their memory is transposed from the first plan until `finish`."""

    _columns: Floats | None = None

    def __call__(self, plan: Plan) -> None:
        if self._columns is None:
            self._columns = self._values.reshape(-1, WIDTH)
            self._columns[:] = self._values.T.copy()
        domain, _, marginal, sampler = self._drawing
        sweep_in_lanes(domain, self._columns, plan, gaussian_cdf, marginal, sampler, self._streams)

    def finish(self) -> None:
        if self._columns is not None:
            self._values[:] = self._columns.T.copy()


def sweepers_of(drawing: Drawing, values: Floats, streams: Sequence[Generator]) -> list[Sweeper]:
    is_gaussian = type(drawing.estimator) in (GaussianEstimator, CoGaussianEstimator)
    in_lanes = len(values) // WIDTH * WIDTH if is_gaussian else 0
    threads = thread_count()
    size = min(math.ceil(len(values) / (1 if threads == 1 else 2 * threads)), _MOST_IN_TURN)

    groups: list[tuple[type[Sweeper], range]] = [(_LaneSweeper, group) for group in split(range(in_lanes), WIDTH)]
    groups += [(Sweeper, group) for group in split(range(in_lanes, len(values)), size)]
    return [
        kind(drawing, values[group.start : group.stop], streams[group.start : group.stop]) for kind, group in groups
    ]
