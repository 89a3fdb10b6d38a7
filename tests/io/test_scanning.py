"""The compiled scanner against Python's float and the plain parser, and files that are too large."""

import gzip
import re
import tracemalloc
import warnings
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import gstl
from gstl.io.text import rows, tables

pytestmark = pytest.mark.slow


def test_numbers_are_rounded_as_python_rounds_them(saved):
    rng = np.random.default_rng(0)
    anywhere = rng.integers(0, 2**63, 20_000).view(float)
    anywhere = anywhere[np.abs(anywhere) < 1e300]
    usual = rng.standard_normal(5_000) * 10.0 ** rng.integers(-30, 30, 5_000)
    halfway = [(Decimal(x) + Decimal(np.nextafter(x, np.inf))) / 2 for x in usual[:2000].tolist()]
    cells = [form % x for form in ("%r", "%.18e", "%.6f", "%.3E", "%.30f") for x in usual.tolist()]
    cells += [*map(repr, anywhere.tolist()), *(f"{x:.{digits}e}" for x in halfway for digits in (17, 19, 24, 27))]
    cells += ["9007199254740993", "-0", "+.5", "5.", "0" * 30 + "1", "1e23", "4.9e-324", "0e999", "1" + "0" * 40]

    values = gstl.read_grid(saved(f"{len(cells)} 1 1\n1\nv\n" + "\n".join(cells)), missing=())[1]["v"]
    np.testing.assert_array_equal(values.ravel().view(np.int64), np.array(list(map(float, cells))).view(np.int64))


def test_ordinary_numbers_are_not_left_to_python():
    numbers = np.random.default_rng(0).lognormal(size=5000).tolist()
    block = bytearray("".join(f'"a b",{x!r},{x:.18e},\r\n' for x in numbers).encode())
    found = rows.scanned(block, 0, rows.Dialect(",", 4, 0), [1, 2, 3])
    assert (found.end, len(found.lines), len(found.words.rows)) == (len(block), 5000, 2)


CELLS = [
    "1",
    "-2.5",
    "3,5",
    "1.234",
    "1,234",
    "1d2",
    "7e",
    "",
    " ",
    "NA",
    "a",
    "<1",
    '"4"',
    '"5,5"',
    '"a\nb"',
    'c"',
    "#",
]
CELLS += ['"', '""', '"x""y"', " 6 ", "1.5-300", "\xb5", "2024-01-02", "-", "8.", "1e999", "\t", '"9" ']
ROWS = st.lists(st.sampled_from(CELLS[:2] * 25 + CELLS), min_size=3, max_size=3) | st.lists(
    st.sampled_from(CELLS), max_size=4
)


def outcome(path):
    """Of several flaws, either parser may name another first."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return gstl.read_points(path, coords="x", value="v", below_detection="bound", drop_unlocated=True)
    except gstl.FileFormatError:
        return None


@settings(derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck), max_examples=600)
@given(st.lists(ROWS, max_size=5), st.sampled_from(",; \t|"), st.sampled_from(["\n", "\r\n", "\r"]), st.integers(1, 40))
def test_both_parsers_agree_wherever_blocks_end(saved, table, separator, end, size):
    path = saved(end.join(separator.join(row) for row in [["x", "note", "v"], *[["0", "0", "0"]] * 21, *table]))
    expected = outcome(path)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tables, "COMPILE_FROM", 0)
        patch.setattr(gstl.io.text.lines, "_FIRST_BYTES", size + 3)
        patch.setattr(gstl.io.text.lines, "_BLOCK_BYTES", size)
        patch.setattr(gstl.io.text.delimited, "_TAIL_BYTES", 1)
        assert outcome(path) == expected


def test_a_large_untidy_table(saved):
    rng, n = np.random.default_rng(0), 120_000
    x, rock = rng.random(n) * 1e6, rng.choice(["sand", "silty clay", ""], n)
    lines = [
        f'{a!r};"note\n{i}";{b}' if i % 5000 == 0 else f"{a!r};;{b}" for i, (a, b) in enumerate(zip(x.tolist(), rock))
    ]
    lines[70_000] += "\n\n# a remark"
    content = "\n".join(["x;note;rock", *lines]).replace(".", ",")
    assert gstl.read_points(saved(content), coords="x", value="rock") == gstl.PointSet(x, rock)

    flawed = content.replace(lines[100_001].replace(".", ","), "oops;;sand")
    line = flawed[: flawed.index("oops")].count("\n") + 1
    with pytest.raises(gstl.FileFormatError, match=f"line {line}: 'oops' in x"):
        gstl.read_points(saved(flawed), coords="x", value="rock")


ESRI = "ncols 100\nnrows 100\nxllcorner 0\nyllcorner 0\ncellsize 1\n"


@pytest.mark.parametrize(
    ("header", "zero", "limit", "message"),
    [
        (ESRI, "0 ", None, "needs 10,000 values"),
        (ESRI, "0\n", None, "needs 10,000 values"),
        ("t\n1 100 100 1 0 0 0 1 1 1 2\nv\n", "0\n", None, "needs 20,000 rows"),
        ("100 100 1\n1\nv\n", "0\n", 1500, "over 1500 times the rows of its grid"),
        ("100 100 1\n1\nv\n", "0 ", None, "longer than"),
        ("100 100 1\n1\nv\n", "0\n", 200, "max_expansion"),
        ("100 100 1\n1\nv\n", "\n\n", 200, "max_expansion"),
    ],
)
def test_a_bomb_is_refused_early(header, zero, limit, message, saved):
    path = saved(gzip.compress(header.encode()) + gzip.compress(zero.encode() * 10**6) * 100)
    tracemalloc.start()
    try:
        with pytest.raises(gstl.FileFormatError, match=message):
            gstl.read_grid(path, max_expansion=limit)
        assert tracemalloc.get_traced_memory()[1] < 300e6
    finally:
        tracemalloc.stop()


def test_the_limit_is_adjustable(saved):
    path = saved(gzip.compress(b"100 100 1\n1\nv\n") + gzip.compress((b" " * 38 + b"1\n") * 10**6))
    with pytest.raises(gstl.FileFormatError, match=re.escape("over 32 MB and over 200 times its size")):
        gstl.read_grid(path)
    for limit in 2000, None:
        assert gstl.read_grid(path, max_expansion=limit)[1]["v"].sum() == 10**6
