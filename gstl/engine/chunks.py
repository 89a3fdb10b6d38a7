"""Sharing the targets among the threads, a chunk at a time."""

import contextlib
import math
import threading
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from gstl.calls.call import thread_count
from gstl.calls.progress import reporting
from gstl.calls.threads import checkpoint, in_threads
from gstl.concepts import Flags, Floats, Indices
from gstl.jit.lanes import WIDTH
from gstl.models.domains.nodes import Nodes

ChunkSize = Callable[[int, int], int]  # (targets taken, targets left) -> the size of the next chunk

_SECONDS_PER_CHUNK = 0.02


class Chunk(NamedTuple):
    indices: Indices  # of its targets
    place: slice | Indices  # where their results go

    def only(self, chosen: Flags | Indices) -> "Chunk":
        place = np.arange(self.place.start, self.place.stop) if isinstance(self.place, slice) else self.place
        return Chunk(self.indices[chosen], place[chosen])

    def part(self, rows: slice) -> "Chunk":
        if isinstance(self.place, slice):
            return Chunk(self.indices[rows], slice(self.place.start + rows.start, self.place.start + rows.stop))
        return Chunk(self.indices[rows], self.place[rows])


def split(run: range, size: int) -> list[range]:
    return [run[start : start + size] for start in range(0, len(run), size)]


def evenly(size: int) -> ChunkSize:
    """Return a ChunkSize that ignores the number of threads, for results whose last bits depend on the chunks."""
    return lambda taken, left: size


def tapering(largest: int) -> ChunkSize:
    """Return a ChunkSize with small chunks at the start and at the end.

    The other threads wait for the first chunk, and small last chunks let all threads finish together.
    """
    if (threads := thread_count()) == 1:
        return evenly(largest)
    smallest = max(largest // 6, 1)  # Python's part of a chunk does not shrink with it

    def size(taken: int, left: int) -> int:
        if not taken and left > smallest:
            return WIDTH
        count = min(largest, max(2 * left // (3 * threads), smallest))
        return left if left <= min(count + smallest // 2, largest) else count

    return size


class Paced:
    """A ChunkSize for work of unknown cost. Chunks grow until each takes a moment, so that Ctrl-C is seen soon."""

    def __init__(self, limit: ChunkSize) -> None:
        self._limit = limit
        self._size = 1

    def __call__(self, taken: int, left: int) -> int:
        return min(self._size, self._limit(taken, left))

    @contextlib.contextmanager
    def timing(self, count: int) -> Iterator[None]:
        start = time.perf_counter()
        yield
        affordable = count * _SECONDS_PER_CHUNK / max(time.perf_counter() - start, 1e-9)
        self._size = max(int(min(affordable, 8 * max(count, self._size))), 1)

    def slices(self, count: int) -> Iterator[slice]:
        """Yield slices of `range(count)`, sized by how long the caller took over the earlier slices."""
        start = 0
        while start < count:
            checkpoint()
            stop = min(start + self(start, count - start), count)
            with self.timing(stop - start):
                yield slice(start, stop)
            start = stop


def nearby_together(nodes: Nodes, scales: Floats | None = None, chosen: Flags | None = None) -> range | Indices:
    """Return the chosen nodes, or all nodes, in an order in which each search warms the cache for the next."""
    order = nodes.spatial_order(scales)
    if order is None:
        return range(nodes.size) if chosen is None else np.flatnonzero(chosen)
    return order if chosen is None else order[chosen[order]]


def for_each_chunk(task: Callable[[Chunk], None], targets: range | Indices, size: ChunkSize, done: int = 0) -> None:
    """Run `task` on all `targets`: a run of indices, whose results begin at 0, or any indices in any order.

    `done` counts further targets that need no work, for the report of progress.
    """
    lock = threading.Lock()
    taken = 0

    def take() -> Chunk | None:
        nonlocal taken
        with lock:
            start = taken
            taken = stop = min(start + size(start, len(targets) - start), len(targets))
        if start == stop:
            return None
        if isinstance(targets, range):
            return Chunk(np.arange(targets.start + start, targets.start + stop), slice(start, stop))
        return Chunk(targets[start:stop], targets[start:stop])

    def run_next() -> bool:
        checkpoint()
        if chunk := take():
            task(chunk)
            advance(len(chunk.indices))
        return chunk is not None

    def run_all() -> None:
        while run_next():
            pass

    with reporting(done + len(targets), "targets") as advance:
        if done:
            advance(done)
        run_next()  # compiles in this thread, where Ctrl-C reaches it
        if left := len(targets) - taken:
            in_threads(run_all, math.ceil(left / size(taken, left)))
