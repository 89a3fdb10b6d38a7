"""Long runs: progress, interruption and memory."""

import _thread
import signal
import threading
import tracemalloc

import numpy as np
import oracle
import pytest

import gstl
from gstl.calls.threads import aside

pytestmark = pytest.mark.slow

DATA, GRID = gstl.PointSet(*oracle.sample(1000)), gstl.Grid((1000, 1000), spacing=0.1)


@pytest.fixture(autouse=True)
def interruptible():
    """A process that a shell starts in the background ignores Ctrl-C."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


def test_progress(nested, capsys):
    calls, grid = [], gstl.Grid((200, 100))
    gstl.krige(DATA, grid, nested, search=gstl.Search(16), threads=2, progress=lambda *call: calls.append(call))
    assert len(calls) > 2
    assert calls == sorted(calls)
    assert calls[-1] == (20_000, 20_000)
    gstl.krige(DATA, grid, nested, search=gstl.Search(16), progress=True)
    assert "100%" in capsys.readouterr().err


def slow_sum(site, neighbors):
    total = 0.0
    for i in range(10**6):
        total = np.sqrt(total + neighbors[i % 2].value ** 2)
    return total


LONG_CALLS = {
    "all data": lambda covariance, **options: gstl.krige(DATA, GRID, covariance, **options),
    "krige": lambda covariance, **options: gstl.krige(DATA, GRID, covariance, search=gstl.Search(64), **options),
    "simulate": lambda covariance, **options: gstl.simulate_gaussian(
        DATA, GRID, covariance, search=gstl.Search(64), **options
    ),
    "map": lambda _, **options: gstl.map_neighborhoods(slow_sum, DATA, GRID, search=gstl.Search(2), **options),
}


@pytest.mark.parametrize("call", LONG_CALLS)
def test_ctrl_c_stops_all_threads_within_a_few_chunks(call, nested):
    calls, before = [], threading.active_count()

    def interrupt(done, total):
        calls.append(done)
        if len(calls) == 5:
            _thread.interrupt_main()

    with pytest.raises(KeyboardInterrupt):
        LONG_CALLS[call](nested, threads=3, progress=interrupt)
    assert calls[-1] < 0.05 * len(GRID)
    assert threading.active_count() == before


@pytest.mark.parametrize(
    "call",
    [
        lambda grid, **options: gstl.local_weights(DATA, grid, gstl.Nugget(0.1) + gstl.Spherical(0.9, 30), **options),
        lambda grid, **options: gstl.map_neighborhoods(lambda site, neighbors: len(neighbors), DATA, grid, **options),
        lambda grid, **options: gstl.find_neighbors(DATA, grid, **options),
        lambda grid, **options: gstl.find_neighbors(grid, order=np.arange(5000), **options),
    ],
)
def test_progress_of_users_algorithms(call):
    calls, grid = [], gstl.Grid((400, 200), active=np.arange(80_000).reshape(400, 200) % 9 > 0)
    call(grid, search=gstl.Search(16), threads=2, progress=lambda *call: calls.append(call))
    assert len(calls) > 2
    assert calls == sorted(calls)
    assert calls[-1] == (80_000, 80_000)


@pytest.mark.parametrize("search", [None, gstl.Search(16)], ids=repr)
def test_memory_is_the_outputs_and_little_more(search, nested):
    gstl.krige(DATA, gstl.Grid((2, 2)), nested, search=search)
    tracemalloc.start()
    result = gstl.krige(DATA, GRID, nested, search=search, threads=2, variance=search is not None)
    held, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert result.estimate.nbytes <= held
    assert peak - held < 30e6


def test_ctrl_c_in_a_kernel_that_returns_a_named_tuple(run_python):
    source = """
        import signal, threading, _thread
        import gstl

        signal.signal(signal.SIGINT, signal.default_int_handler)
        objective, normal = gstl.HistogramObjective(gstl.GaussianCdf(), 2), gstl.GaussianCdf()

        def interrupt_soon(done, total):
            if not timer.ident:
                timer.start()

        for _ in range(5):
            timer = threading.Timer(0.05, _thread.interrupt_main)
            try:
                gstl.simulate_annealing(
                    None, gstl.Grid((300, 300)), objective, marginal=normal, sweeps=10**5, progress=interrupt_soon
                )
            except KeyboardInterrupt:
                print("stopped")
    """
    assert run_python(source).split() == ["stopped"] * 5


@pytest.mark.parametrize("place", ["_raw_object_cache_getbuffer", "__del__"])
def test_ctrl_c_in_llvms_callbacks_is_neither_lost_nor_fatal(run_python, place):
    source = f"""
        import signal, sys
        import gstl

        signal.signal(signal.SIGINT, signal.default_int_handler)
        arguments = gstl.PointSet([[0, 0], [2, 0]], [1, 3]), [[1, 0]], gstl.Spherical(1, 5)

        def interrupt(frame, event, argument):
            if event == "call" and frame.f_code.co_name == {place!r} and "llvmlite" in frame.f_code.co_filename:
                sys.setprofile(None)
                signal.raise_signal(signal.SIGINT)

        sys.setprofile(interrupt)
        try:
            gstl.krige(*arguments, threads=1)
        except KeyboardInterrupt:
            print("stopped")
        print(gstl.krige(*arguments).estimate[0].round(6))
    """
    for _ in "compiled", "from the cache":
        assert run_python(source).split() == ["stopped", "2.0"]


def test_a_long_call_into_a_library_is_left_behind():
    release = threading.Event()

    def long_call():
        _thread.interrupt_main()
        release.wait()

    with pytest.raises(KeyboardInterrupt):
        aside(long_call)
    release.set()
    assert aside(lambda: 3) == 3
    with pytest.raises(ZeroDivisionError):
        aside(lambda: 1 / 0)


def test_ctrl_c_while_threads_are_starting_leaves_none_behind(nested, monkeypatch):
    start, before = threading.Thread.start, set(threading.enumerate())

    def interrupted(thread):
        start(thread)
        raise KeyboardInterrupt

    monkeypatch.setattr(threading.Thread, "start", interrupted)
    with pytest.raises(KeyboardInterrupt):
        LONG_CALLS["krige"](nested, threads=3)
    assert set(threading.enumerate()) <= before
