"""Runs generated programs in Python, through numba and through the direct translator, and compares the outcomes.

A long run, which prints each disagreement and then the counts: python tests/jit/differential.py FIRST_SEED COUNT
With "users" after that, the programs are compiled as a user's code is, and compared with Python.
"""

import ast
import collections
import contextlib
import functools
import math
import sys
import types
from unittest import mock

import numpy as np
import programs
from numba import NumbaError
from numba.core import config
from numba.core.compiler_lock import global_compiler_lock

from gstl.jit import cache, pipeline
from gstl.jit.blueprint import _COMMON
from gstl.jit.direct import Untranslatable
from gstl.jit.frontend.typeof import type_of
from gstl.jit.users import doubts

CALLS_PER_PROGRAM = 12
EXPECTED_ERRORS = (ValueError, KeyError, IndexError, ZeroDivisionError, UnboundLocalError)


class OutOfScopeError(Exception):
    """The run needs more than machine arithmetic, which is all that gstl's own compiled code has."""


def module_of(source, name):
    """A module that counts as gstl's own if its name says so."""
    module = sys.modules[name] = types.ModuleType(name)
    cache.SOURCE_FILES[f"<{name}>"] = source.encode()
    exec(compile(source, f"<{name}>", "exec"), vars(module))
    return module


@functools.cache
def prelude(name):
    return module_of(programs.PRELUDE, name)


def function_of(source, module):
    path = f"<{cache.digest(source)}>"
    cache.SOURCE_FILES[path] = source.encode()
    exec(compile(source, path, "exec"), vars(module))
    module.program.power = None  # as a blueprint sets it, where nothing stands in for `**`
    return module.program


def in_scope(value):
    """An integer must fit in a float, since a variable that may be either is compiled as a float."""
    if isinstance(value, int | np.integer) and abs(int(value)) > 2**53:
        raise OutOfScopeError
    return value.item() if isinstance(value, np.generic) else value  # NumPy's powers overflow in silence


class _Watching(ast.NodeTransformer):
    def visit(self, node):
        node = self.generic_visit(node)
        is_read = isinstance(node, ast.Name | ast.Subscript) and isinstance(node.ctx, ast.Load)
        if is_read or isinstance(node, ast.BinOp | ast.Call):
            return ast.Call(ast.Name("in_scope", ast.Load()), [node], [])
        if isinstance(node, ast.AugAssign) and isinstance(node.target, ast.Name):
            return [node, *ast.parse(f"in_scope({node.target.id})").body]
        return node


def watched(source, module):
    """The program in Python, where it raises OutOfScopeError as soon as an integer grows too large."""
    scope = vars(module) | {"in_scope": in_scope}
    exec(ast.unparse(_Watching().visit(ast.parse(source))), scope)
    return scope["program"]


def is_in_scope(program, arguments, checks_bounds, checks_divisors=False):
    try:
        with np.errstate(all="raise"):
            program(*arguments)
    except ZeroDivisionError as error:  # a float divided by 0 gives NumPy's infinity
        return checks_divisors and "integer" in str(error)
    except (OutOfScopeError, ArithmeticError):
        return False
    except IndexError:
        return checks_bounds
    except ValueError as error:
        return "NaN" not in str(error)
    except EXPECTED_ERRORS:
        pass
    return True


def outcome(function, arguments):
    """The error. Or else which results are floats, and their values followed by what is left in the arrays."""
    try:
        result = function(*arguments)
    except EXPECTED_ERRORS as error:
        is_the_programs = type(error) is KeyError or str(error) in ("on purpose", "far below zero")
        return (type(error), error.args if is_the_programs else None), []
    left = [item for each in arguments if isinstance(each, np.ndarray) for item in each.ravel().tolist()]
    return [isinstance(item, float) for item in result], [*result, *left]


def agree(first, second, tolerance=0.0):
    def is_close(a, b):
        return math.isclose(a, b, rel_tol=tolerance) or (math.isnan(a) and math.isnan(b))

    return first[0] == second[0] and all(map(is_close, first[1], second[1]))


@contextlib.contextmanager
def only_direct():
    """Numba may not stand in for the translator."""
    with (
        mock.patch.object(cache, "IS_DIRECT", True),
        mock.patch.object(pipeline, "Untranslatable", ()),
    ):
        yield


@contextlib.contextmanager
def only_numba():
    with (
        mock.patch.object(cache, "IS_DIRECT", False),
        mock.patch.object(pipeline, "translate", side_effect=AssertionError("the translator is switched off")),
    ):
        yield


def compiled(source, module, checks_bounds, own=True):
    options = _COMMON | {"no_cpython_wrapper": False, "fragment": False, "own": own}
    kinds = tuple(type_of(programs.arguments(0, module)))
    with global_compiler_lock, mock.patch.object(config, "BOUNDSCHECK", checks_bounds):
        return pipeline.compile_function(function_of(source, module), kinds, None, options)


def compare(seed):
    """Counts of how the calls of one program ended. Raises AssertionError if the three disagree."""
    source, checks_bounds = programs.Writer(seed).program(), seed % 2 == 0
    plain, by_numba, by_direct = (prelude(f"gstl.testing.{way}{checks_bounds}") for way in ("plain", "numba", "direct"))
    counts = collections.Counter(programs=1)
    try:
        with only_direct():
            direct = compiled(source, by_direct, checks_bounds)
    except Untranslatable:  # such as one that can only raise
        return collections.Counter({"programs left to numba": 1})
    try:
        with only_numba():
            numba = compiled(source, by_numba, checks_bounds)
    except NumbaError:  # its analysis fails on some unrolled loops and dead branches
        numba = None
        counts["programs that numba refuses"] += 1

    scout = watched(source, plain)
    for call in range(seed * CALLS_PER_PROGRAM, (seed + 1) * CALLS_PER_PROGRAM):
        if not is_in_scope(scout, programs.arguments(call, plain), checks_bounds):
            counts["calls out of scope"] += 1
            continue
        expected = outcome(function_of(source, plain), programs.arguments(call, plain))
        of_direct = outcome(direct.entry_point, programs.arguments(call, by_direct))
        story = f"{source}\n{programs.arguments(call, plain)}\nPython: {expected}\ndirect: {of_direct}"
        assert agree(of_direct, expected, tolerance=1e-12), story  # the C library's `pow` may miss the last bit
        if numba:
            of_numba = outcome(numba.entry_point, programs.arguments(call, by_numba))
            assert agree(of_direct, of_numba), f"{story}\nnumba: {of_numba}"
        counts["equal results" if expected[1] else "equal errors"] += 1
    return counts


def compare_as_users(seed):
    """As `compare`, for a program that is compiled as a user's is, and that does more of what numba does otherwise."""
    source = programs.Writer(seed, programs.USERS_FORMS, programs.USERS_STATEMENTS).program()
    module, counts = prelude("gstl.testing.of_users"), collections.Counter(programs=1)
    try:
        checked = compiled(source, module, checks_bounds=True, own=False)
    except NumbaError:
        return counts + collections.Counter({"programs that numba refuses": 1})

    with_pythons_integers = watched(source, module)
    for call in range(seed * CALLS_PER_PROGRAM, (seed + 1) * CALLS_PER_PROGRAM):
        if not is_in_scope(with_pythons_integers, programs.arguments(call, module), True, checks_divisors=True):
            counts["calls out of scope"] += 1
            continue
        expected = outcome(with_pythons_integers, programs.arguments(call, module))
        got = outcome(checked.entry_point, programs.arguments(call, module))
        story = f"{source}\n{programs.arguments(call, module)}\nPython: {expected}\ncompiled: {got}"
        doubt, doubts.latest.value = doubts.latest.value, None
        assert agree(got, expected, tolerance=1e-12), story
        assert doubt is None, story
        counts["equal results" if expected[1] else "equal errors"] += 1
    return counts


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:3])
    run = compare_as_users if sys.argv[3:] == ["users"] else compare
    totals = collections.Counter()
    for seed in range(first, first + count):
        try:
            totals += run(seed)
        except Exception as error:
            totals["failed programs"] += 1
            print(f"Seed {seed}: {type(error).__name__}: {error}\n", flush=True)
    print(dict(totals))
    sys.exit("failed programs" in totals)
