"""Work that is prepared side by side and used in order, with no point at which all threads wait."""

import functools
import heapq
import itertools
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Generic, TypeVar

from gstl.calls.call import thread_count
from gstl.calls.threads import PATIENCE, checkpoint, in_threads

Item = TypeVar("Item")
Product = TypeVar("Product")

_AHEAD_PER_THREAD = 2  # items that have been drawn and are not yet used up


def pipeline(
    items: Iterator[Item],
    produce: Callable[[Item], Product],
    consumers: Sequence[Callable[[Product], None]],
    most_threads: int | None = None,
) -> None:
    """Give each consumer the product of every item, in the items' order.

    Items are drawn one at a time, and a consumer takes one product at a time. Everything else overlaps. The first
    product is made before any thread starts, so that compiling happens where Ctrl-C reaches it.
    """
    threads = min(thread_count(), most_threads or thread_count())
    if threads == 1:
        for product in map(produce, items):
            for consume in consumers:
                checkpoint()
                consume(product)
            del product  # so that the next one takes its memory
    elif (first := next(items, None)) is not None:
        in_threads(_Pipeline(produce(first), items, produce, consumers, threads).work, threads)


class _Pipeline(Generic[Item, Product]):
    """A queue of tasks, each of which adds those that it makes possible. `_changed` guards all of the state."""

    def __init__(
        self,
        first: Product,
        items: Iterator[Item],
        produce: Callable[[Item], Product],
        consumers: Sequence[Callable[[Product], None]],
        threads: int,
    ) -> None:
        self._items, self._produce, self._consumers = items, produce, consumers
        self._ahead = _AHEAD_PER_THREAD * threads
        # Few consumers are the longest chain of tasks, so they go first. Many fill whatever gaps producing leaves.
        self._urgency = {"draw": 0, "consume": 1 if len(consumers) <= threads else 3, "produce": 2}

        self._changed = threading.Condition()
        self._queue: list[tuple[int, int, int, Callable[[], None]]] = []
        self._tickets = itertools.count()
        self._unfinished = 0
        self._products: dict[int, Product] = {}
        self._uses_left = {0: len(consumers)}  # of each item that has been drawn
        self._waiting = {0: list(consumers)}  # the consumers that need each product next
        self._postponed: int | None = 1  # the item to draw once there is room for it
        with self._changed:
            self._publish(0, first)
            self._draw_if_room()

    def work(self) -> None:
        while task := self._next_task():
            task()
            with self._changed:
                self._unfinished -= 1
                if not self._unfinished:
                    self._changed.notify_all()

    def _next_task(self) -> Callable[[], None] | None:
        with self._changed:
            while self._unfinished:
                checkpoint()
                if self._queue:
                    return heapq.heappop(self._queue)[-1]
                self._changed.wait(PATIENCE)
        return None

    def _add(self, kind: str, task: Callable[..., None], number: int, *arguments: object) -> None:
        call: Callable[[], None] = functools.partial(task, number, *arguments)
        heapq.heappush(self._queue, (self._urgency[kind], number, next(self._tickets), call))
        self._unfinished += 1
        self._changed.notify()

    def _draw_if_room(self) -> None:
        if self._postponed is not None and len(self._uses_left) < self._ahead:
            self._add("draw", self._draw, self._postponed)
            self._postponed = None

    def _publish(self, number: int, product: Product) -> None:
        self._products[number] = product
        for consume in self._waiting.pop(number, ()):
            self._add("consume", self._use, number, consume)

    def _draw(self, number: int) -> None:
        item = next(self._items, None)
        if item is None:
            return
        with self._changed:
            self._uses_left[number] = len(self._consumers)
            self._add("produce", self._make, number, item)
            self._postponed = number + 1
            self._draw_if_room()

    def _make(self, number: int, item: Item) -> None:
        product = self._produce(item)
        with self._changed:
            self._publish(number, product)

    def _use(self, number: int, consume: Callable[[Product], None]) -> None:
        consume(self._products[number])
        with self._changed:
            if number + 1 in self._products:
                self._add("consume", self._use, number + 1, consume)
            else:
                self._waiting.setdefault(number + 1, []).append(consume)
            self._uses_left[number] -= 1
            if not self._uses_left[number]:
                del self._uses_left[number], self._products[number]
                self._draw_if_room()
