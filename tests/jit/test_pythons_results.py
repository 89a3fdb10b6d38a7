"""A user's compiled code gives Python's result or error, or else NumPy's result with a warning that names the line."""

import inspect
import math
import random

import llvmlite.binding
import numba
import numpy as np
import oracle
import pytest

import gstl
from gstl.jit import kernel

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error")]

COORDS, VALUES = oracle.sample(20)
DATA, TARGETS = gstl.PointSet(COORDS, VALUES), oracle.sample(11, seed=1)[0]
BYTES, SHORTS, UNSIGNED = np.array([7, 200, 100], np.uint8), np.array([-300, 300], np.int16), np.arange(3, dtype="u8")
LARGE = np.array([2**62, 2**63], np.uint64)


@kernel
def call(function, *arguments):
    return function(*arguments)


def weighted_sum(k):
    total = 0
    for power in range(k, 3):
        weight = 2**power
        total += weight
    return total * 0.5


def in_place(k):
    power = 2
    power **= -k
    return power


def set_on_one_path(k):
    if k > 0:
        value = 1.5
    return value


def set_in_a_loop(k):
    for i in range(k):
        last = i * 2
    return last + i


def set_from_a_later_pass(k):
    total = 0.0
    for i in range(3):
        if i >= k:
            before = (i + 0.5, 1.0)
        total += before[0]
    return total


def caught(k):
    try:
        return 7 // k
    except Exception:
        return -1


def over_a_range_of_bytes(k):
    total = 0
    for i in range(BYTES[k]):
        total += i - int(BYTES[1])
    return total


SAME = {
    "negated exponent": (lambda k: 2**-k, [3, 0, -2]),
    "constant exponent": (lambda k: k**-2, [4, -3]),
    "power in a real formula": (lambda k: 0.5 * 8**k + 1 / 4**k, [-3, 0, 2, 30]),
    "power by name": (lambda k: pow(2, -k) + 0.5 * pow(4, k), [2, -2]),
    "powers in a sum": (weighted_sum, [-3, 1]),
    "power in place": (in_place, [3]),
    "power as an index": (lambda k: BYTES[2**k] + 3 ** (k + 38) % 11, [0, 1]),
    "floor division": (lambda k: -7 // k, [2, -2, 0]),
    "modulo": (lambda k: -7 % k, [2, -2, 0]),
    "divmod": (lambda k: divmod(7, k), [-2, 0]),
    "division by a truth": (lambda k: 7 // (k > 0), [1, 0]),
    "division that is caught": (caught, [2, 0]),
    "shifts": (lambda k: (-5 >> k, 5 >> k, 0 << k), [1, 64, 200, -1]),
    "unassigned on a path": (set_on_one_path, [1, 0]),
    "unassigned after a loop": (set_in_a_loop, [3, 0]),
    "unassigned in the first pass": (set_from_a_later_pass, [1, 0]),
    "bytes as ints": (lambda k: (int(BYTES[k]) - int(BYTES[1]), -int(BYTES[k]), int(BYTES[k]) * 1000), [0, 2]),
    "a range of bytes": (over_a_range_of_bytes, [0, 2]),
    "bytes that fit": (lambda k: (BYTES[1] - BYTES[k], BYTES[k] + BYTES[0], BYTES[k] * 2), [0, 2]),
    "the largest integers": (lambda k: (k + (2**63 - 2), -k - (2**63 - 1), k << 62), [1]),
    "round": (lambda k: (round(k * 0.135, 2), round(k / 2)), [3, 5, -3]),
}


@pytest.mark.parametrize("name", SAME)
def test_it_is_pythons_result_or_error(name):
    function, arguments = SAME[name]
    for argument in arguments:
        try:
            expected = function(argument)
        except (ZeroDivisionError, UnboundLocalError, ValueError) as error:
            with pytest.raises(type(error)):
                call(function, argument)
        else:
            assert call(function, argument) == expected


def rounded(x, digits):
    return round(x, digits)


def test_rounding_to_digits_is_pythons():
    rng = random.Random(0)
    cases = [(rng.randint(-(10**5), 10**5) * 5 / 10**digits, digits - 1) for digits in range(-4, 12) for _ in range(99)]
    cases += [(x, digits) for x in (0.0, 0.1, 2.5, 1e300, math.inf, 1e17 + 16) for digits in (-400, -1, 0, 17, 400)]
    assert [call(rounded, *case) for case in cases] == [round(*case) for case in cases]


@pytest.mark.parametrize("function", [lambda k: 2**k, lambda k: np.power(2, k)], ids=["operator", "numpy"])
def test_a_power_that_may_be_an_integer_refuses_a_negative_exponent_as_numpy_does(function):
    assert call(function, 62) == 2**62
    with pytest.raises(ValueError, match=r"negative integer powers.*2\.0 \*\* k"):
        call(function, -1)


DOUBTFUL = {
    "bytes below zero": (lambda k: BYTES[k] - BYTES[1], 1, 2, 156),
    "negated byte": (lambda k: -(BYTES[k] - BYTES[0]), 0, 2, 2**64 - 93),
    "unsigned below zero": (lambda k: UNSIGNED[k] - UNSIGNED[1], 2, 0, 2**64 - 1),
    "unsigned taken for signed": (lambda k: LARGE[k] // 2**62, 0, 1, -2),
    "sum of bytes": (lambda k: BYTES[k] + BYTES[1], 0, 2, 300),
    "product of shorts": (lambda k: SHORTS[0] * (SHORTS[1] if k else np.int16(1)), 0, 1, -90000),
    "sum": (lambda k: k + 2**62, 1, 2**62, -(2**63)),
    "product": (lambda k: k * k, 2**31, 2**32, 0),
    "power": (lambda k: k**2, 2**31, 2**32, 0),
    "shift": (lambda k: 1 << k, 62, 64, 0),
    "huge float": (lambda k: int(10.0**k) * 0, 18, 19, 0),
    "floor of NaN": (lambda k: math.floor(np.sqrt(k)) * 0, 1, -1, 0),
}


@pytest.mark.parametrize("name", DOUBTFUL)
def test_what_cannot_be_had_is_warned_of_by_line(name):
    function, sound, doubtful, result = DOUBTFUL[name]
    assert call(function, sound) == function(sound)
    with pytest.warns(RuntimeWarning, match=rf"test_pythons_results.py, line {function.__code__.co_firstlineno},"):
        assert call(function, doubtful) == result


def test_an_njit_function_wraps_around_as_it_does_anywhere():
    scramble = numba.njit(lambda k: k * 6364136223846793005 + 1)
    assert call(lambda k: scramble(k), 5) == (5 * 6364136223846793005 + 1 + 2**63) % 2**64 - 2**63


@gstl.model
class Halved:
    times: int

    def __call__(self, a, b):
        return 2**-self.times * math.exp(-gstl.distance(a, b) / 20) * (8 // self.times)


@gstl.model
class Overflowing:
    side: int

    def __call__(self, a, b):
        cells = self.side * self.side
        return math.exp(-gstl.distance(a, b) / 20) * (1 + cells % 2)


def test_a_covariance_gives_pythons_results_and_errors_on_every_path(path):
    result = gstl.krige(DATA, TARGETS, Halved(3), **path)
    expected = oracle.krige(COORDS, VALUES, TARGETS, lambda h: np.exp(-h / 20) / 4, oracle.constant, None)
    np.testing.assert_allclose([result.estimate, result.variance], expected, atol=1e-10)
    with pytest.raises(ZeroDivisionError):
        gstl.krige(DATA, TARGETS, Halved(0), **path)


def test_an_overflow_draws_one_warning_on_every_path(path):
    gstl.krige(DATA, TARGETS, Overflowing(2**31), **path)
    line = inspect.getsourcelines(Overflowing.__call__)[1] + 1
    with pytest.warns(RuntimeWarning, match=f"line {line}, integer arithmetic overflowed") as caught:
        gstl.krige(DATA, TARGETS, Overflowing(2**32), **path)
    assert len(caught) == 1


@gstl.model
class Careful:
    def __call__(self, a, b):
        h = gstl.distance(a, b)
        try:
            scale = 20 + 0 // int(h)
        except Exception:
            scale = 40
        return math.exp(-h / scale)


def test_a_covariance_catches_only_what_was_raised(path):
    result = gstl.krige(DATA, TARGETS, gstl.Nugget(0.1) + Careful(), **path)
    expected = oracle.krige(
        COORDS, VALUES, TARGETS, lambda h: 0.1 * (h == 0) + np.exp(-h / np.where(h < 1, 40, 20)), oracle.constant, None
    )
    np.testing.assert_allclose([result.estimate, result.variance], expected, atol=1e-10)


@gstl.model
class Faulty:
    """It goes wrong for one pair of distinct data alone, which only the vectorized loops evaluate."""

    divisor: int
    factor: int

    def __call__(self, a, b):
        is_chosen = min(a[0], b[0]) == PAIR[0] and max(a[0], b[0]) == PAIR[1]
        one = 1 // (self.divisor if is_chosen else 1) + 2**62 * (self.factor if is_chosen else 1) % 2
        return one * gstl.exp(-gstl.distance(a, b) / 20)


PAIR = tuple(sorted(COORDS[[11, 17], 0].tolist()))


def test_a_fault_in_one_lane_is_reported(path):
    gstl.krige(DATA, TARGETS, Faulty(1, 1), **path)
    with pytest.raises(ZeroDivisionError, match=r"Faulty\.__call__"):
        gstl.krige(DATA, TARGETS, Faulty(0, 1), **path)
    with pytest.warns(RuntimeWarning, match="overflowed int64"):
        gstl.krige(DATA, TARGETS, Faulty(1, 4), **path)


@pytest.mark.skipif(bool(numba.config.BOUNDSCHECK), reason="checked loops are not vectorized")
@pytest.mark.skipif(llvmlite.binding.llvm_version_info < (16,), reason="the LLVM of numba 0.61 leaves this loop scalar")
def test_a_covariance_with_checks_is_still_vectorized(run_python, tmp_path):
    source = """
        import gstl
        from gstl.jit.backend.libraries import Kernel

        @gstl.model
        class Striped:
            period: int

            def __call__(self, a, b):
                h = gstl.distance(a, b)
                if h < 7.25:
                    shape = 1 - h / 7.25
                elif h >= 7.25:
                    shape = 0.0
                return shape * (1.0 if (2 * int(a[0]) - int(b[0]) - int(a[0])) % self.period == 0 else 0.5)

        codes, optimize = [], Kernel._optimize
        Kernel._optimize = lambda self, counts: optimize(self, counts) or codes.append(str(self._final_module))
        gstl.krige(gstl.PointSet([0, 1], [1, 2]), [0.5], Striped(2), search=gstl.Search(2))
        print(any("fdiv <8 x double>" in line and "7.25" in line for code in codes for line in code.splitlines()))
    """
    assert run_python(source, GSTL_CACHE_DIR=str(tmp_path)) == "True"


def test_the_warning_comes_from_the_cache_too_with_the_line_as_it_is_now(run_python, tmp_path):
    script = """
        import warnings, gstl{}
        def cubed(site, neighbors):
            return (len(neighbors) << 30) ** 3
        with warnings.catch_warnings(record=True) as caught:
            gstl.map_neighborhoods(cubed, gstl.PointSet([0, 1], [1, 2]), [0.5], search=None)
        print(*(warning.message for warning in caught))
    """.replace("as caught:", "as caught:\n            warnings.simplefilter('always')")
    assert "line 4," in run_python(script.format(""), GSTL_CACHE_DIR=str(tmp_path))
    stored = sorted(tmp_path.rglob("*"))
    assert "line 6," in run_python(script.format("\n\n"), GSTL_CACHE_DIR=str(tmp_path))
    assert sorted(tmp_path.rglob("*")) == stored
