"""Generated programs give the same result or error in Python, through numba and through the direct translator."""

import ast
import collections

import differential
import programs
import pytest

from gstl.jit.direct import expressions, members
from gstl.jit.direct.statements import Statements

pytestmark = pytest.mark.slow

SEEDS = range(40)


def test_the_three_agree():
    counts = sum(map(differential.compare, SEEDS), collections.Counter())
    assert counts["programs"] == len(SEEDS)  # none was left to numba
    assert counts["programs that numba refuses"] <= len(SEEDS) / 10
    assert counts["equal results"] > len(SEEDS) * differential.CALLS_PER_PROGRAM / 2
    assert counts["equal errors"] > len(SEEDS)


def test_users_code_agrees_with_python():
    counts = sum(map(differential.compare_as_users, SEEDS[:15]), collections.Counter())
    assert counts["programs that numba refuses"] <= 3  # those run as Python
    assert counts["equal results"] > 60
    assert counts["equal errors"] > 15


def test_the_programs_hold_every_construct_that_is_translated():
    nodes = [node for seed in SEEDS for node in ast.walk(ast.parse(programs.Writer(seed).program()))]
    syntax = [*ast.stmt.__subclasses__(), *ast.expr.__subclasses__()]
    translated = {each for each in syntax if hasattr(Statements, f"_{each.__name__.lower()}")}
    assert len(translated) > 20
    assert translated | set(expressions._OPERATORS) <= set(map(type, nodes))
    names = {node.id for node in nodes if isinstance(node, ast.Name)}
    assert {"range", "literal_unroll", *(function.__name__ for function in members._BUILT_IN)} <= names
