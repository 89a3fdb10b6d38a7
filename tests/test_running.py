"""Long runs: progress, interruption and memory."""

import _thread
import signal
import threading
import tracemalloc

import oracle
import pytest

import gstl

DATA, GRID = gstl.PointSet(*oracle.sample(1000)), gstl.Grid((1000, 1000), spacing=0.1)


@pytest.fixture(autouse=True)
def interruptible():
    """A process that a shell starts in the background ignores Ctrl-C."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


def test_progress(nested, capsys):
    calls, grid = [], gstl.Grid((200, 100))
    gstl.krige(DATA, grid, nested, search=gstl.Search(16), progress=lambda *call: calls.append(call))
    assert len(calls) > 2
    assert calls == sorted(calls)
    assert calls[-1] == (20_000, 20_000)
    gstl.krige(DATA, grid, nested, search=gstl.Search(16), progress=True)
    assert "100%" in capsys.readouterr().err


@pytest.mark.parametrize("search", [None, gstl.Search(64)], ids=repr)
def test_ctrl_c_stops_all_threads_within_a_few_chunks(search, nested):
    calls, before = [], threading.active_count()

    def interrupt(done, total):
        calls.append(done)
        if len(calls) == 5:
            _thread.interrupt_main()

    with pytest.raises(KeyboardInterrupt):
        gstl.krige(DATA, GRID, nested, search=search, threads=3, progress=interrupt)
    assert calls[-1] < 0.05 * len(GRID)
    assert threading.active_count() == before


@pytest.mark.parametrize("search", [None, gstl.Search(16)], ids=repr)
def test_memory_is_the_outputs_and_little_more(search, nested):
    gstl.krige(DATA, gstl.Grid((2, 2)), nested, search=search)
    tracemalloc.start()
    result = gstl.krige(DATA, GRID, nested, search=search, threads=2, variance=search is not None)
    held, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert result.estimate.nbytes <= held
    assert peak - held < 30e6
