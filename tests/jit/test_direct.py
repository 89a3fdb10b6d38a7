"""The direct translator gives what Python gives, for each construct that it takes, and leaves the rest to numba."""

import ast
import types

import numpy as np
import pytest
from numba.core.compiler_lock import global_compiler_lock

from gstl.jit import cache, pipeline
from gstl.jit.blueprint import _COMMON
from gstl.jit.direct import Untranslatable, function
from gstl.jit.direct.function import definition_of
from gstl.jit.frontend.typeof import type_of

pytestmark = pytest.mark.slow

ARRAY, TABLE = np.array([3.0, -1.0, 4.0, 1.5, -9.0]), np.arange(12).reshape(3, 4)

TAKEN = """
import math
from numba import literal_unroll

def arithmetic(a, b):
    return a // b, a % b, a / b, -a ** 2, divmod(a, b), min(a, b, 2), max(a, b), int(a / b), float(a), abs(a)

def bits(a, b):
    return a >> 1, a << 2, a & b, a | b, a ^ b, ~a

def logic(a, b):
    return a and b, a or b, not a, 0 < a < b, a if a > b else b / 2

def widening(a, b):
    total = 0
    for i in range(a, b, -2 if a > b else 3):
        total += i / 2
    return total

def leaving(array, limit):
    count = 0
    for item in array:
        if item < 0:
            continue
        if item > limit:
            break
        count += 1
    while count < 10:
        count *= 2
        if not count:
            return -1
    return count

def swapping(a, b):
    for _ in range(3):
        a, b = b, a + b
    return a, b

def slices(array, start, stop):
    part = array[start:stop]
    return len(part), part[-1] if len(part) else math.inf, len(array[start:]), len(array[:stop])

def rows(table, i):
    row = table[i]
    row[i] += 100
    table[0, -1], row[1:][0] = row[0], 7
    return table[i, i], table[0, 3], table[i, 1], table.shape[1]

def tuples(items, i):
    first, second, third = items
    return items[i], items[-1], second, len(items), math.hypot(*(first, third))

def unrolled(items, limit):
    total = 0
    for item in literal_unroll(items):
        if item < 0:
            continue
        if item > limit:
            break
        total += item
    return total

def failing(a):
    if a < 0:
        raise ValueError("negative")
    return a
"""
LEFT = """
import numpy as np

def allocating(n):
    return np.zeros(n).sum()

def unset_on_a_path(a):
    if a > 0:
        b = a
    return b if a > 0 else 0
"""
PAIRS = [(7, 2), (-7, 2), (7, -2), (0, 3), (-3, 11)]
CASES = {
    "arithmetic": [*PAIRS, (7.5, -2.0), (-1, 0.25)],
    **dict.fromkeys(["bits", "logic", "widening"], PAIRS),
    "swapping": [(1, 2), (1, 0.5)],
    "leaving": [(ARRAY, limit) for limit in (0.0, 3.5, 9.0)],
    "slices": [(ARRAY, start, stop) for start in (-9, -2, 0, 2, 9) for stop in (-9, -1, 0, 3, 9)],
    "rows": [(TABLE, i) for i in (0, 2, -1)],
    "tuples": [((3.0, 1.0, 4.0), i) for i in (0, 2, -3)],
    "unrolled": [((1, -2.0, 2.5, 7), limit) for limit in (0, 2, 3, 9)],
    "failing": [(1,)],
}


@pytest.fixture
def translated(monkeypatch):
    """Gives a function of the source as Python runs it, and as the translator compiles it."""

    def both(source, name):
        path, module = f"<{cache.digest(source)}>", types.ModuleType(__name__)
        monkeypatch.setitem(cache.SOURCE_FILES, path, source.encode())
        exec(compile(source, path, "exec"), vars(module))
        plain, results = getattr(module, name), {}

        def compiled(*arguments):
            kinds = tuple(type_of(arguments))
            if kinds not in results:
                options = _COMMON | {"no_cpython_wrapper": False, "fragment": False, "own": True}
                with global_compiler_lock:
                    results[kinds] = pipeline.compile_function(plain, kinds, None, options)
            return results[kinds].entry_point(*arguments)

        return plain, compiled

    return both


def copied(arguments):
    return [each.copy() if isinstance(each, np.ndarray) else each for each in arguments]


@pytest.mark.parametrize("name", CASES)
def test_it_gives_what_python_gives(name, translated, monkeypatch):
    monkeypatch.setattr(pipeline, "Untranslatable", KeyError)  # so that numba cannot stand in
    plain, compiled = translated(TAKEN, name)
    for arguments in CASES[name]:
        assert compiled(*copied(arguments)) == plain(*copied(arguments)), arguments


def test_it_raises_what_python_raises(translated):
    with pytest.raises(ValueError, match="negative"):
        translated(TAKEN, "failing")[1](-1)
    with pytest.raises(IndexError):
        translated(TAKEN, "tuples")[1]((3.0, 1.0, 4.0), 3)


@pytest.mark.parametrize("name", ["allocating", "unset_on_a_path"])
def test_it_leaves_the_rest_to_numba(name, translated, monkeypatch):
    refusals = []

    def watched(*arguments):
        try:
            return function.translate(*arguments)
        except Untranslatable as refusal:
            refusals.append(refusal)
            raise

    monkeypatch.setattr(pipeline, "translate", watched)
    plain, compiled = translated(LEFT, name)
    assert compiled(3) == plain(3)
    assert len(refusals) == 1


def test_a_float_exponent_gives_a_float(translated):
    _, compiled = translated("def squares(a):\n    return a ** 2.0, (a // 4) ** 2", "squares")
    assert compiled(2**32) == (18446744073709551616.0, 2**60)


def test_constants_may_fail_on_a_path_that_is_not_taken(translated):
    _, compiled = translated("ZERO = 0\ndef guarded(a):\n    return 1 % ZERO if a else 5", "guarded")
    assert compiled(0) == 5


def test_the_switch_leaves_everything_to_numba_in_a_cache_of_its_own(run_python, tmp_path):
    source = """
        import gstl
        from gstl.jit import pipeline
        translated, translate = [], pipeline.translate
        pipeline.translate = lambda *arguments: translated.append(1) or translate(*arguments)
        result = gstl.krige(gstl.PointSet([0, 2], [1, 3]), [0.5], gstl.Power(1, 1, exponent=1), search=gstl.Search(2))
        print(result.estimate.round(9), bool(translated))
    """
    assert run_python(source, GSTL_CACHE_DIR=str(tmp_path), GSTL_NUMBA_ONLY="1") == "[1.5] False"
    assert run_python(source, GSTL_CACHE_DIR=str(tmp_path), GSTL_NUMBA_ONLY="") == "[1.5] True"
    assert len(list(tmp_path.glob("kernels-*"))) == 2


def test_every_function_parses_alone_as_it_does_in_its_file():
    checked = 0
    for path, content in cache.SOURCE_FILES.items():
        nodes = (
            each
            for top in ast.parse(content).body
            for each in getattr(top, "body", []) + [top]
            if isinstance(top, ast.ClassDef | ast.FunctionDef)
        )
        for node in (each for each in nodes if isinstance(each, ast.FunctionDef)):
            first = min(each.lineno for each in [node, *node.decorator_list])
            code = (lambda: 0).__code__.replace(co_filename=path, co_firstlineno=first, co_qualname=node.name)
            assert list(map(ast.dump, definition_of(code).body)) == list(map(ast.dump, node.body)), (path, node.name)
            checked += 1
    assert checked > 1000
