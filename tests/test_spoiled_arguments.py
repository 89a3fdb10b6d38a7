"""Each argument of each public name takes each bad value in turn. The answer is right, or the error is clear."""

import inspect
import sys
import traceback
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from judges import JUDGES
from public_calls import CALLS, NONSENSE, NUMBERS, OTHER_CALLS, SPOILERS

import gstl

pytestmark = pytest.mark.slow

EVERY_CALL = {name: (getattr(gstl, name), arguments) for name, arguments in CALLS.items()} | OTHER_CALLS
REFUSED = object()

UNCHECKED = {"Datum", "Subset", "distance", "exp", "lag"}  # for inner loops, so Python's own errors must do
MAKES_SENSE = {
    ("CategoricalCdf", "ascending"),  # it is worked out anew
    ("DrillHoles.locate", "holes"),
    ("MaxPerHole", "holes"),
    ("NonStationary.attributes", "ranges"),
    ("SKConstraint", "mean"),  # any callable
    ("each_realization", "simulate"),
    ("model", "cls"),
}
MAY_BE_TEXT = {"path", "missing", "colorbar", "categories"}


def spoilers(name):
    rng = np.random.default_rng(list(name.encode()))
    arrays = [rng.choice(NUMBERS, shape) for shape in [(2,), (12,), (2, 2), (12, 2), (4, 3)]]
    plain = [rng.choice(NUMBERS[:5], shape) for shape in [(2,), (12,), (3, 2), (12, 2), (4, 3)]]
    return [*SPOILERS, *arrays, *plain]


def is_refusal(error):
    """Whether gstl itself raised it, on purpose."""
    last = traceback.extract_tb(error.__traceback__)[-1]
    from_kernel = last.name == "dispatch" and "numba" not in str(error)
    return Path(gstl.__file__).parent in Path(last.filename).parents and (from_kernel or "raise" in last.line)


def outcome(name, parameter, value):
    function, arguments = EVERY_CALL[name]
    try:
        return function(**arguments | {parameter: value})
    except (OSError, MemoryError):
        return REFUSED
    except (ValueError, TypeError, LookupError, OverflowError, RuntimeWarning, gstl.testing.LawError) as error:
        is_from_the_spoiler = callable(value) and isinstance(error, TypeError)
        if is_refusal(error) or is_from_the_spoiler or name in UNCHECKED:
            return REFUSED
        raise
    finally:
        plt.close("all")


def judge(name, result, given, warned=False):
    bound = inspect.signature(EVERY_CALL[name][0]).bind(**given)
    bound.apply_defaults()
    known = dict(bound.arguments) | {"result": result, "warned": warned}
    for each in JUDGES.get(name, ()):
        wanted = inspect.signature(each).parameters
        takes_all = any(parameter.kind == parameter.VAR_KEYWORD for parameter in wanted.values())
        with np.errstate(all="ignore"):
            each(**{key: value for key, value in known.items() if takes_all or key in wanted})


def numbers_in(result):
    return next(
        (getattr(result, name) for name in ("estimate", "probabilities", "gamma") if hasattr(result, name)), result
    )


@pytest.mark.parametrize("name", EVERY_CALL)
def test_one_spoiled_argument(name, tmp_path, monkeypatch, recwarn):
    monkeypatch.chdir(tmp_path)
    warnings.simplefilter("always", UserWarning)
    warnings.simplefilter("error", RuntimeWarning)
    for writer in "write_points", "write_grid", "write_mesh", "write_model":
        getattr(gstl, writer)(**CALLS[writer])
    function, arguments = EVERY_CALL[name]
    unspoiled = function(**arguments)
    judge(name, unspoiled, arguments)

    listed = inspect.signature(function).parameters.values()
    for parameter in (each.name for each in listed if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)):
        for value in spoilers(name):
            recwarn.clear()
            try:
                if (result := outcome(name, parameter, value)) is REFUSED:
                    continue
                is_nonsense = any(value is each for each in NONSENSE)
                assert not is_nonsense or parameter in MAY_BE_TEXT or (name, parameter) in MAKES_SENSE, "it is accepted"
                judge(name, result, arguments | {parameter: value}, warned=bool(recwarn))
                if parameter in ("threads", "progress") and isinstance(numbers_in(result), np.ndarray):
                    np.testing.assert_array_equal(numbers_in(result), numbers_in(unspoiled))
            except Exception as error:
                error.add_note(f"with {parameter}={value!r}")
                raise


def is_for_users_to_call(thing):
    """And takes arguments. Concepts, exceptions and results are not."""
    if inspect.isclass(thing) and (vars(thing).get("_is_protocol") or issubclass(thing, BaseException | int)):
        return False
    return callable(thing) and bool(set(inspect.signature(thing).parameters) - {"self"})


def test_no_public_name_is_left_out():
    pinned = (Path(__file__).parent / "release" / "public_api.txt").read_text().splitlines()
    returned = {line.removeprefix("gstl.") for line in pinned if "(" not in line}  # so they have no signature there
    names = {name for name in gstl.__all__ if is_for_users_to_call(getattr(gstl, name))}
    for module in gstl.dask, gstl.datasets, gstl.plot, gstl.sklearn, gstl.testing:
        short = module.__name__.removeprefix("gstl.")
        names |= {f"{short}.{name}" for name in module.__all__ if is_for_users_to_call(getattr(module, name))}
    assert names - set(EVERY_CALL) - returned == {"KrigingWeights", "Quadrature", "Realization", "Site"}  # named tuples


def test_no_public_method_is_left_out():
    """But for those of the concepts, which the algorithms call and `gstl.testing.check` tries."""
    classes = [thing for name in gstl.__all__ if inspect.isclass(thing := getattr(gstl, name))]
    of_concepts = {name for each in classes if vars(each).get("_is_protocol") for name in dir(each)}
    optional = {"locations", "support", "frequencies", "correlation", "spectrum", "term_names", "uncenter", "steps"}
    optional |= {"derivatives", "probability", "variance"}  # of a Family
    tried = {name.rpartition(".")[2] for name in EVERY_CALL if "." in name}
    methods = {
        name
        for each in classes
        for name, member in inspect.getmembers(each, inspect.isroutine)
        if name[0] != "_" and getattr(member, "__module__", "") in sys.modules and member.__module__.startswith("gstl")
        if is_for_users_to_call(member)
    }
    assert methods - tried - of_concepts - optional == set()
