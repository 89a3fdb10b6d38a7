"""A caller may refill an array once a call has returned, or once a generator has gone on."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from public_calls import CALLS, GRID, OTHER_CALLS

import gstl

EVERY_CALL = {name: (getattr(gstl, name), arguments) for name, arguments in CALLS.items()} | OTHER_CALLS
IN_PLACE = {"sequential_simulation", "sequential_cosimulation", "pfield_simulation"}
WITH_FILES = {name for name, (_, arguments) in EVERY_CALL.items() if "path" in arguments} - IN_PLACE


def refilled(fields):
    buffer = np.empty(np.shape(fields[0]))
    for field in fields:
        buffer[...] = field
        yield buffer


def test_a_summary_of_one_buffer():
    summary = gstl.summarize(refilled(np.arange(5.0)[:, None]), quantiles=0.5, cutoffs=2.5)
    assert (summary.quantiles, summary.mean, summary.variance, summary.probability_above) == (2, 2, 2.5, 0.4)


def test_a_check_of_one_buffer():
    fields = np.random.default_rng(0).random((3, *GRID.shape))
    checked = gstl.check_realizations(refilled(fields), GRID)
    assert_allclose(checked.histogram.realized[:, 49], np.median(fields, axis=(1, 2)))
    assert_allclose(checked.variograms["x"].realized[:, 0], (np.diff(fields, axis=1) ** 2).mean(axis=(1, 2)) / 2)


def arrays_in(thing, seen):
    if id(thing) in seen or isinstance(thing, type):
        return
    seen[id(thing)] = thing
    if isinstance(thing, np.ndarray):
        yield thing
    elif isinstance(thing, dict | list | tuple):
        for item in thing.values() if isinstance(thing, dict) else thing:
            yield from arrays_in(item, seen)
    elif hasattr(thing, "data_vars"):
        yield from (variable.values for variable in thing.variables.values())
    elif hasattr(thing, "iloc"):
        yield from (column.to_numpy() for _, column in thing.items())
    elif type(thing).__module__.startswith(("gstl", "meshio")):
        yield from arrays_in(getattr(thing, "__dict__", {}), seen)


def as_buffer(value):
    """Lists of numbers become arrays that gstl could use without converting them."""
    if not isinstance(value, list | np.ndarray):
        return value
    try:
        return np.array(value, float)
    except (TypeError, ValueError):
        return value


@pytest.mark.parametrize(
    "name",
    [
        name
        for name, (_, arguments) in EVERY_CALL.items()
        if name not in {*IN_PLACE, *WITH_FILES, "precompile", "Subset", "NonStationary.attributes"}
        and not name.startswith("plot")
        and any(isinstance(as_buffer(value), np.ndarray) for value in arguments.values())
    ],
)
@pytest.mark.filterwarnings("ignore::gstl.EstimationWarning")
def test_no_result_shares_memory_with_an_argument(name):
    function, arguments = EVERY_CALL[name]
    for parameter, value in arguments.items():
        buffer = as_buffer(value)
        if not isinstance(buffer, np.ndarray):
            continue
        try:
            result = function(**arguments | {parameter: buffer})
        except (TypeError, ValueError):  # it takes integers
            result = function(**arguments | {parameter: (buffer := np.array(value))})
        assert not any(np.shares_memory(buffer, array) for array in arrays_in(result, {})), parameter
