"""Products reach every consumer in order, however the threads interleave."""

import random
import threading
import time

import pytest

from gstl.calls import pipeline as pipelines
from gstl.calls.call import public_call, run_with


@public_call
def pipeline(items, produce, consumers, threads):
    run_with(threads)
    pipelines.pipeline(items, produce, consumers)


def dawdle():
    time.sleep(random.random() * 1e-3)


@pytest.mark.parametrize("threads", [1, 2, 7])
@pytest.mark.parametrize("consumers", [1, 12])
@pytest.mark.parametrize("count", [0, 1, 60])
def test_order_and_bounded_lookahead(threads, consumers, count):
    seen = [[] for _ in range(consumers)]

    def items():
        for number in range(count):
            assert number - min(map(len, seen)) <= 2 * threads
            yield number

    def produce(number):
        dawdle()
        return number * number

    def consumer(own):
        return lambda product: dawdle() or own.append(product)

    pipeline(items(), produce, list(map(consumer, seen)), threads)
    assert seen == [[number * number for number in range(count)]] * consumers


def test_a_consumer_runs_while_later_items_are_produced():
    both = threading.Barrier(2, timeout=30)
    met = []
    pipeline(iter(range(3)), lambda n: met.append(both.wait()) if n == 2 else n, [lambda n: n == 1 and both.wait()], 2)
    assert len(met) == 1


@pytest.mark.parametrize("failing", ["draw", "produce", "consume"])
def test_an_error_stops_every_thread(failing):
    before, reached = threading.active_count(), []

    def step(name, number):
        reached.append(number)
        if (name, number) == (failing, 9):
            raise KeyError(name)
        return number

    with pytest.raises(KeyError, match=failing):
        pipeline(
            (step("draw", n) for n in range(10**6)), lambda n: step("produce", n), [lambda n: step("consume", n)], 4
        )
    assert max(reached) < 30
    assert threading.active_count() == before
