"""A user's wrapper is compiled as what it is, whatever it has copied from the object that it wraps."""

import functools
import gc
import math
import sys

import numba
import numpy as np
import pytest

import gstl

pytestmark = pytest.mark.slow

BUILT_IN = gstl.Exponential(1, 3)
A, B = (0.0, 0.0), (3.0, 4.0)


def sill(covariance):
    """Far from its one datum, the simple kriging variance is the covariance at distance 0."""
    return gstl.krige(gstl.PointSet([0], [0]), [99], covariance, constraint=gstl.SKConstraint()).variance[0]


def scaled(k):
    return lambda a, b: k * BUILT_IN(a, b)


def calling(helper):
    return lambda a, b: helper(a, b)


def with_module_alone(function, original):
    function.__module__ = original.__module__
    return function


def with_dict_alone(function, original):
    vars(function).update(vars(original))
    return function


@pytest.mark.parametrize(
    "original",
    [BUILT_IN, gstl.Exponential, gstl.Nugget.__call__, gstl.distance, gstl.exp, gstl.kriging_weights, np.sum, math.exp],
    ids=["model", "class", "method", "distance", "exp", "algorithm", "numpy", "math"],
)
@pytest.mark.parametrize("use", [lambda f: f, calling, lambda f: calling(numba.njit(f))], ids=["", "helper", "njit"])
def test_each_wrapper_runs_its_own_code(original, use):
    for k in 2, 5:
        wrapper = functools.wraps(original)(scaled(k))
        del wrapper.__wrapped__  # or Python would report the original's parameters
        assert sill(use(wrapper)) == k


@pytest.mark.parametrize("copy", [functools.update_wrapper, with_module_alone, with_dict_alone])
@pytest.mark.parametrize("original", [BUILT_IN, gstl.distance], ids=["model", "function"])
def test_a_wrapper_gives_its_own_results_on_every_path(copy, original, path):
    data = gstl.PointSet([0], [0])
    for k in 2, 5:
        result = gstl.krige(data, [1], copy(scaled(k), original), constraint=gstl.SKConstraint(), **path)
        assert result.variance[0] == pytest.approx(k * (1 - math.exp(-2)), rel=1e-12)


def test_a_class_or_a_method_that_takes_a_built_in_name_is_still_the_users():
    def disguised(k):
        @gstl.model
        @functools.wraps(gstl.Nugget, assigned=("__module__", "__name__", "__qualname__"), updated=())
        class Mine:
            @functools.wraps(gstl.Nugget.__call__)
            def __call__(self, a, b):
                return k * BUILT_IN(a, b)

        del Mine.__wrapped__
        return Mine()

    assert [sill(covariance) for covariance in (gstl.Nugget(1), disguised(2), disguised(5))] == [1, 2, 5]


@pytest.mark.parametrize("use", [lambda f: f, calling], ids=["", "helper"])
def test_a_wrapper_that_cannot_be_compiled_is_interpreted(use):
    partial = functools.update_wrapper(functools.partial(lambda k, a, b: k * BUILT_IN(a, b), 2), gstl.distance)
    with pytest.warns(gstl.InterpretedWarning):
        assert sill(use(partial)) == 2


def test_njit_code_calls_the_wrapper_too():
    doubled = functools.wraps(gstl.distance)(lambda a, b: 2 * gstl.distance(a, b))
    assert numba.njit(lambda a, b: doubled(a, b))(A, B) == 10


def test_a_kernel_with_users_code_releases_its_arrays():
    data = gstl.PointSet([0.0, 1.0], [1.0, 2.0])
    before = sys.getrefcount(data.coords)
    gstl.map_neighborhoods(lambda site, neighbors: sum([each.value for each in neighbors]), data, [0.5], search=None)
    gc.collect()
    after = sys.getrefcount(data.coords)
    assert after == before
