"""Random programs in the part of Python that `gstl.jit.direct` translates, and arguments to call them with."""

import math
import random
import textwrap

import numpy as np

PRELUDE = """
import math
from typing import NamedTuple

import numpy as np

from gstl.jit import compiled_as, exact, literal_unroll, model, overloaded

SEVEN, HALF, PRIMES = 7, 0.5, (2, 3, 5)
TENTHS, BYTES = np.array([0.1, -0.2, 0.3]), np.array([7, 200, 100], np.uint8)

class Point(NamedTuple):
    rank: int
    height: float

@model
class Line:
    slope: float
    steps: int

    @property
    def rise(self):
        return self.slope * self.steps

    def at(self, x, offset=1.5):
        return self.slope * x + offset

    def __call__(self, x):
        return x - self.slope

    def __len__(self):
        return 3

    def __getitem__(self, index):
        return self.steps + index

@exact
def positive(x):
    if x < -4:
        raise ValueError("far below zero")
    return abs(x)

@exact
def tail(array):
    return array[1:]

@exact
def bump(array, index):
    array[index] += 1

@exact
def _halved(x):
    return x / 2

@exact
def _first(x):
    return x[0]

@compiled_as(overloaded(0, _halved, array=_first, sequence=_first))
def either(x):
    return _first(x) if isinstance(x, tuple | np.ndarray) else _halved(x)
"""
HEADER = """
def program(i, j, x, flag, floats, table, narrow, triple, mixed, point, line, nothing):
    k, y, total = 3, -0.75, 0
    part, pair = floats[1:], (j, x)
"""
FOOTER = "return i, j, k, x + 0.0, y + 0.0, total + 0.0, flag, len(part), pair[0], pair[1] + 0.0"

# In a form, each {kind} stands for any expression of that kind. The first list of each kind has no parts.
# An integer is always an int, and a real is always a float. A number may be either, and differently on each path.
LEAVES = {
    "integer": [
        *("i", "j", "k", "i", "j", "0", "1", "2", "(-3)", "SEVEN", "PRIMES[-1]", "pair[0]", "point.rank", "point[0]"),
        *("line.steps", "len(line)", "len(part)", "len(triple)", "table.shape[1]", "floats.size", "table.ndim"),
    ],
    "real": [
        *("x", "x", "0.25", "(-1.5)", "2.0", "0.0", "HALF", "math.pi", "triple[1]", "mixed[1]", "point.height"),
        *("line.slope", "line.rise", "getattr(line, 'slope', 0.5)", "getattr(line, 'absent', 0.5)"),
    ],
    "number": ["y", "total", "pair[1]", "i", "x"],
    "truth": ["flag", "flag", "True", "False", "(nothing is None)", "(line is not None)", "(x is None)"],
    "index": ["0", "1", "-1", "-3", "2"],
    "array": ["floats", "part"],
}
FORMS = {
    "integer": [
        *(f"({{integer}} {sign} {{integer}})" for sign in ("+", "-", "*", "//", "%", "&", "|", "^", "and", "or")),
        *("({integer} << ({integer} & 7))", "({integer} >> ({integer} & 7))", "(-{integer})", "(~{integer})"),
        *("({integer} ** 2)", "({integer} ** 3)", "({integer} ** ({integer} & 3))", "({integer} + {truth})"),
        *("min({integer}, {integer})", "max({integer}, {integer}, {integer})", "abs({integer})"),
        *("int({number})", "int({truth})", "math.floor({real})", "round({real})", "divmod({integer}, {integer})[1]"),
        *("({integer} if {test} else {integer})", "({integer} + 0, {integer} + 0)[{integer} & 1]", "len({array})"),
        *("table[{index}, {index}]", "table[{index}][{index}]", "table[{index}, 1:][{index}]", "PRIMES[{index}]"),
        *("int(narrow[{index}])", "int(narrow[{index}] * narrow[{index}])", "line[{integer}]"),
        *("Point({integer}, {real}).rank", "Line({real}, {integer}).steps"),
    ],
    "real": [
        *(f"({{real}} {sign} {{number}})" for sign in ("+", "-", "*", "//", "%")),
        *("({number} / {number})", "({integer} * {real})", "(-{real})", "({real} if {test} else {real})"),
        *("({real} ** 2)", "({integer} ** 2.0)", "(i ** 2.0)", "({real} ** -1)", "(2.0 ** ({integer} % 5 - 2))"),
        *("float({number})", "abs({real})", "math.sqrt(abs({real}))", "positive({real})"),
        *("min({real}, {real})", "max({real}, {real})", "math.copysign(*({real}, x))"),
        *("{array}[{index}]", "triple[{index}]", "TENTHS[{index}]", "either({number})", "either(triple)"),
        *("either({array})", "line({number})", "line.at({number})", "line.at({number}, {number})"),
        *("Line({number}, {integer}).rise", "Point({integer}, {real})[1]"),
    ],
    "number": [
        *("{integer}", "{real}", "{integer}", "{real}", "({number} + {number})", "({number} * {number})"),
        *("({number} if {test} else {number})", "({number} and {number})", "({number} or {number} or {number})"),
        *("min({number}, {number})", "max({number}, {number}, {number})", "({number} ** 2)"),
    ],
    "truth": [
        *(f"({{number}} {sign} {{number}})" for sign in ("<", "<=", ">", ">=", "==", "!=")),
        *("({number} < {number} <= {number})", "({integer} != {integer} > {real} >= {number})", "(not {test})"),
        *("({truth} and {truth})", "({truth} or {truth})", "({truth} & {truth})", "({truth} ^ {truth})"),
        *("math.isnan({real})", "(({integer}, {integer}) == (i, j))"),
    ],
    "index": ["{integer} % 3", "{integer} % 3 - 3", "{integer} % 3", "{integer} % 9 - 4"],
    "array": [
        *("{array}[{integer}:]", "{array}[:{integer}]", "{array}[{integer}:{integer}]", "{array}[:]"),
        *("tail({array})", "floats[{integer} % 2:]"),
    ],
}
STATEMENTS = [
    *("i = {integer}", "j = {integer}", "k = {integer}", "x = {real}", "y = {number}", "total = {number}"),
    *("flag = {truth}", "part = {array}", "pair = {integer}, {number}", "j = k = {integer}", "k, y = pair"),
    *("i, j = j, {integer}", "(i, x), k = ({integer}, {real}), i", "x, y, total = triple", "k, x = point"),
    *("total += {number}", "total += {real}", "y *= {number}", "k -= {integer}", "j //= {integer}", "i ^= {integer}"),
    *("floats[{index}] = {number}", "part[{index}] += {number}", "table[{index}, {index}] = {integer}"),
    *("table[{index}][{index}] -= {integer}", "floats[0], floats[{index}] = floats[{index}], {real}"),
    *("bump({array}, {index})", "positive({number})", "pass"),
]
ENDINGS = [FOOTER, "raise ValueError('on purpose')", "raise KeyError(SEVEN)"]
LOOPS = [
    "for k in range({integer} % 4):",
    "for j in range({integer} % 5, {integer} % 7):",
    "for k in range({integer} % 7, {integer} % 5 - 2, {integer} % 5 - 2):",
    "for _ in range(4, {integer} % 3, -2):",
    "for y in {array}:",
    "for k in table[{index}]:",
    "for row in table:\n    total += row[{index}]",
    "passes{depth} = 0\nwhile passes{depth} < 3 and {test}:\n    passes{depth} += 1",
    "passes{depth} = 0\nwhile True:\n    passes{depth} += 1\n    if passes{depth} > 2:\n        break",
]
# Numba itself loses assignments from an unrolled loop that has more in it, and unrolls none that lies in another.
UNROLLED = [
    "for item in literal_unroll(mixed):\n    total += item * {number}",
    "for item in literal_unroll(mixed):\n    if item < {number}:\n        continue\n    total += item",
    "for item in literal_unroll(mixed):\n    if item > {number}:\n        break\n    total += item",
]

# What only users' code must compute as Python does.
USERS_FORMS = FORMS | {
    "integer": [*FORMS["integer"], "({integer} >> {integer})", "(int(BYTES[{index}]) - int(BYTES[{index}]))"] * 2,
    "real": [*FORMS["real"], *["({real} * 2 ** ({integer} % 9 - 4))", "round({real} * 0.135, {integer} % 4)"] * 3],
}
USERS_STATEMENTS = [
    *STATEMENTS,
    *["if line.slope < {number}:\n    seldom = {integer}\nif {test}:\n    k = seldom + 1"] * 3,
]


class Writer:
    """Writes one program, which depends on the seed alone."""

    def __init__(self, seed, forms=FORMS, statements=STATEMENTS):
        self._random = random.Random(seed)
        self._forms = forms
        self._statements = statements

    def program(self):
        parts = [self._statement(0, is_in_loop=False) for _ in range(4)]
        if self._random.random() < 0.15:
            parts.insert(2, self._filled(self._random.choice(UNROLLED), 1))
        return HEADER + indented("\n".join([*parts, FOOTER])) + "\n"

    def _expression(self, kind, height):
        if kind == "test":
            kind = self._random.choice(["truth", "truth", "truth", "number"])
        is_leaf = height == 0 or self._random.random() < 0.2
        return self._filled(self._random.choice((LEAVES if is_leaf else self._forms)[kind]), height - 1)

    def _filled(self, form, height=2):
        first, *rest = form.split("{")
        holes = (part.split("}") for part in rest)
        return first + "".join(self._expression(kind, height) + after for kind, after in holes)

    def _statement(self, depth, is_in_loop):
        chance = self._random.random() if depth < 2 else 1
        if chance < 0.25:
            head = self._filled(self._random.choice(LOOPS).replace("{depth}", str(depth)), 1)
            return head + "\n" + self._block(depth + 1, is_in_loop=True)
        if chance < 0.45:
            heads = self._random.choice([["if {test}:"], ["if {test}:", "else:"], ["if {test}:", "elif {test}:"]])
            return "\n".join(f"{self._filled(h)}\n{self._block(depth + 1, is_in_loop)}" for h in heads)
        return self._filled(self._random.choice(self._statements))

    def _block(self, depth, is_in_loop):
        lines = [self._statement(depth, is_in_loop) for _ in range(self._random.randint(1, 2))]
        exits = ["break", "continue"] * 2 * is_in_loop + ENDINGS
        if self._random.random() < 0.4:
            lines.append(self._filled("if {test}:\n", 1) + indented(self._random.choice(exits)))
        return indented("\n".join(lines))


def indented(text):
    return textwrap.indent(text, "    ")


def arguments(seed, module):
    """The same types for any seed, with the module's own Point and Line."""
    rng = random.Random(seed)

    def integer():
        return rng.choice([2**32, -(2**31) - 5]) if rng.random() < 0.08 else rng.randint(-6, 9)

    def real():
        return rng.choice([math.nan, math.inf, -0.0, 0.1]) if rng.random() < 0.06 else rng.randint(-20, 30) / 4

    return (
        *(integer(), integer(), real(), rng.random() < 0.5),
        np.array([real() for _ in range(12)])[::2],
        np.array([[integer() for _ in range(4)] for _ in range(3)]),
        np.array([rng.randint(-100, 100) for _ in range(3)], np.int32),
        (real(), real(), real()),
        (integer(), real(), integer()),
        module.Point(integer(), real()),
        module.Line(real(), integer()),
        None,
    )
