"""What local, global and dual kriging have in common."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

from gstl.concepts import Floats, Indices
from gstl.engine.batch import TargetBatch
from gstl.engine.chunks import ChunkSize, evenly
from gstl.engine.kriging.estimates import Estimates
from gstl.engine.targets import Targets


class Kriger(Protocol):
    """Data that are ready to be kriged onto any targets, a batch at a time.

    Models: MovingKriger, AllDataKriger, DualForm.
    """

    calls_blas: bool = False  # if True, its callers hold BLAS to one thread

    @property
    def codings(self) -> int:
        """The number of sets of values that it kriges at once."""

    def estimate(self, targets: Targets, batch: TargetBatch) -> Estimates: ...

    def order(self, targets: Targets) -> Indices | range:
        """Return the order in which the targets are quickest to estimate."""
        return range(targets.nodes.size)

    def step(self, targets: Targets) -> int:
        """Return a number of targets.

        A run that begins and ends at its multiples gets the same bits as in a full run.
        """
        return 1

    def chunk_size(self, targets: Targets) -> ChunkSize:
        return evenly(4096)


class WeightTable(NamedTuple):
    indices: Indices  # (m, k): rows of the data, counted through all its sets, then -1
    weights: Floats  # (m, k)
    multipliers: Floats  # (m, p), of terms measured from the target
    intercepts: Estimates  # the estimates that data of all 0 would give


class WeighingKriger(Kriger, Protocol):
    """A Kriger that solves a system for each target, and so can tell its weights and multipliers.

    Models: MovingKriger, AllDataKriger.
    """

    @property
    def width(self) -> int | None:
        """The most data that a target uses, or None if the limit is too large to allocate room for."""

    def weight_tables(self, targets: Targets, batch: TargetBatch) -> Iterator[tuple[slice, WeightTable]]:
        """Yield parts of the batch, each with its weights. The data must be coded with `np.zeros_like`."""

    def with_multipliers(self, targets: Targets, batch: TargetBatch) -> tuple[Estimates, Floats, Floats]:
        """Return the estimates, the multipliers (m, p), and the centers from which the drift terms are measured."""


class KrigerOfAnyValues(Protocol):
    """Systems that are set up once for the data's locations, and then take many sets of values.

    Models: MovingKriger, FactoredDual, IterativeDual.
    """

    def with_values(self, values: Sequence[Floats]) -> Kriger:
        """Return a Kriger of other values. For each data set, `values` has a row for each set of values."""
