"""Code as researchers write it: compiled, with Python's answers, or else one warning that says where and what to do."""

import collections
import dataclasses
import functools
import inspect
import math
import os
import subprocess
import sys

import numba
import numpy as np
import oracle
import pytest
import scipy.special
from scipy import special
from scipy.special import cython_special, kv

import gstl
from gstl.jit import kernel

COORDS, VALUES = oracle.sample(40)
DATA, TARGETS = gstl.PointSet(COORDS, VALUES), oracle.sample(11, seed=1)[0]
SEARCH = gstl.Search(7)
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error")]


def assert_kriges_like(covariance, of_distance, search=SEARCH):
    result = gstl.krige(DATA, TARGETS, gstl.Nugget(0.1) + covariance, search=search)
    expected = oracle.krige(
        COORDS, VALUES, TARGETS, lambda h: 0.1 * (h == 0) + of_distance(h), oracle.constant, search and 7
    )
    np.testing.assert_allclose([result.estimate, result.variance], expected, atol=1e-10)


def exponential(h):
    return np.exp(-h / 20)


def line_of(function, text):
    lines, first = inspect.getsourcelines(function)
    return first + next(i for i, line in enumerate(lines) if text in line)


@kernel
def call(function, *arguments):
    return function(*arguments)


def test_a_closure_and_a_lambda_are_compiled_with_their_present_values():
    def with_scale(scale):
        return lambda a, b: math.exp(-gstl.distance(a, b) / scale)

    for scale in 20, 35:
        assert_kriges_like(with_scale(scale), lambda h, scale=scale: np.exp(-h / scale))


def test_plain_functions_serve_as_filters_and_means(nested):
    result = gstl.krige(
        DATA,
        TARGETS,
        nested,
        constraint=gstl.SKConstraint(lambda location: location[0] / 50),
        search=gstl.Filtered(gstl.Search(40), lambda center, location, index: index % 2 == 0),
    )
    residuals = gstl.PointSet(COORDS[::2], VALUES[::2] - COORDS[::2, 0] / 50)
    expected = gstl.krige(residuals, TARGETS, nested, constraint=gstl.SKConstraint()).estimate + TARGETS[:, 0] / 50
    np.testing.assert_allclose(result.estimate, expected, atol=1e-11)


def test_plain_functions_serve_as_estimators_and_samplers():
    def like_the_nearest(site, neighbors):
        return gstl.GaussianCdf(neighbors[0].value, 1.0), True

    def median(cdf, node, current, rng):
        return cdf.inverse(0.5)

    data, search = gstl.PointSet([0, 100], [3, 8]), gstl.Search(1)
    fields = gstl.simulate(
        data, [1, 2, 99], like_the_nearest, marginal=gstl.GaussianCdf(), search=search, sampler=median
    )
    np.testing.assert_allclose(fields, [[3, 3, 8]], atol=1e-12)


def test_a_plain_function_serves_as_a_covariance_set(nested):
    sills = np.array([[1.0, 0.6], [0.6, 2.0]])
    data = [DATA, gstl.PointSet(*oracle.sample(30, seed=2))]
    result = gstl.cokrige(data, TARGETS, lambda i, j, a, b: sills[i, j] * nested(a, b), search=SEARCH)
    expected = gstl.cokrige(data, TARGETS, gstl.LMC([(sills, nested)]), search=SEARCH)
    np.testing.assert_allclose(result.estimate, expected.estimate, atol=1e-11)


def whittle(a, b):
    t = math.dist(a, b) / 20
    return t * kv(1, t) if t > 0 else 1.0


@pytest.mark.parametrize("search", [None, SEARCH], ids=repr)
def test_a_bessel_covariance(search):
    assert_kriges_like(whittle, lambda h: np.where(h > 0, h / 20 * kv(1, np.maximum(h, 1e-9) / 20), 1), search)


def specials(x, n):
    return (
        special.j0(x),
        scipy.special.gammainc(1.5, x),
        special.gamma(x),
        special.erf(x),
        special.kn(n, x),
        special.jv(n, x),
        special.eval_legendre(n, x / 3),
        special.hyp2f1(0.5, 1, 2.5, -x),
        special.ndtri(x / 3),
        special.digamma(x),
        special.expit(n),
        cython_special.k1(x),
        math.hypot(x, n, 4),
        math.dist((x, 1.0, 2.0), (0, n, 0)),
    )


def test_special_functions_give_scipys_values():
    np.testing.assert_allclose(call(specials, 1.7, 3), specials(1.7, 3), rtol=1e-15)


TABLE_X, TABLE_Y = np.array([0.0, 1.0, 1.5, 7.0, 8.0]), np.array([1.0, 0.5, 0.7, 0.1, 0.0])


def interpolated(x):
    return np.interp(x, TABLE_X, TABLE_Y)


def test_interp_of_one_number_is_numpys():
    for x in [*np.linspace(-1, 9, 101), math.nan, math.inf]:
        np.testing.assert_allclose(call(interpolated, float(x)), interpolated(x), rtol=1e-15)


def with_norm(a, b):
    scale = 20
    h = np.linalg.norm(np.asarray(a) - np.asarray(b))
    return np.exp(-h / scale)


def rotated(a, b):
    turn = np.array([[0.6, 0.8], [-0.8, 0.6]])
    return math.hypot(
        turn[0, 0] * (a[0] - b[0]) + turn[0, 1] * (a[1] - b[1]), 0.6 * (a[1] - b[1]) - 0.8 * (a[0] - b[0])
    )


@gstl.model
class ThroughAHelper:
    def __call__(self, a, b):
        return math.exp(-rotated(a, b) / 20)


@pytest.mark.parametrize("search", [None, SEARCH], ids=repr)
@pytest.mark.parametrize(
    ("covariance", "line"), [(with_norm, line_of(with_norm, "asarray")), (ThroughAHelper(), line_of(rotated, "array"))]
)
def test_arrays_in_a_covariance_draw_one_warning_with_the_line(covariance, line, search, capfd):
    with pytest.warns(gstl.SlowCodeWarning, match=rf"test_researchers_code.py, line {line}\..*gstl.distance") as caught:
        assert_kriges_like(covariance, exponential, search)
    assert len(caught) == 1
    assert capfd.readouterr().err == ""


def test_the_warning_comes_from_the_cache_too_with_the_line_as_it_is_now(run_python, tmp_path):
    script = """
        import warnings, numpy as np, gstl{}
        def covariance(a, b):
            return np.exp(-np.sum((np.array(a) - np.array(b)) ** 2))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            gstl.krige(gstl.PointSet([0, 1], [1, 2]), [0.5], covariance)
        print(*(warning.message for warning in caught))
    """
    assert "line 4." in run_python(script.format(""), GSTL_CACHE_DIR=str(tmp_path))
    stored = sorted(tmp_path.rglob("*"))
    assert "line 6." in run_python(script.format("\n\n"), GSTL_CACHE_DIR=str(tmp_path))
    assert sorted(tmp_path.rglob("*")) == stored


def with_a_generator(a, b):
    scale = 20
    square = math.fsum((x - y) ** 2 for x, y in zip(a, b))
    return math.exp(-math.sqrt(square) / scale)


def with_a_dict(a, b, unused=0):
    scale = SETTINGS["scale"]
    return math.exp(-gstl.distance(a, b) / scale)


SETTINGS = {"scale": 20}


@pytest.mark.parametrize(
    ("covariance", "line"),
    [
        (with_a_generator, line_of(with_a_generator, "fsum")),
        (with_a_dict, line_of(with_a_dict, "SETTINGS")),
        (functools.partial(with_a_dict, unused=1), line_of(with_a_dict, "def ")),
    ],
)
def test_interpreted_code_is_named_by_file_and_line(covariance, line):
    with pytest.warns(gstl.InterpretedWarning, match=rf"test_researchers_code.py, line {line}\b.*Use ") as caught:
        assert_kriges_like(covariance, exponential)
    assert len(caught) == 1


def test_llvms_remarks_do_not_reach_the_user(run_python, tmp_path):
    source = """import gstl
def covariance(a, b):
    if a[0] > 1e9:
        raise ValueError("too far")
    return gstl.exp(-gstl.distance(a, b))
gstl.krige(gstl.PointSet([0, 1], [1, 2]), [0.5], covariance, search=gstl.Search(2))"""
    environment = os.environ | {"GSTL_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", source], env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_models_with_a_bool_work_in_prange(nested):
    @numba.njit(parallel=True)
    def totals(constraint, out):
        for i in numba.prange(len(out)):
            out[i] = constraint.terms(gstl.Site((0.0,), 0, out[:0]), 3) + i

    out = np.zeros(8)
    totals(gstl.OKConstraint(), out)
    np.testing.assert_array_equal(out, 3 + np.arange(8))
    totals(gstl.OKConstraint(shared_mean=True), out)
    np.testing.assert_array_equal(out, 1 + np.arange(8))


@gstl.model
class SimpleKriging:
    mean: float
    range: float

    def __call__(self, site, neighbors):
        covariance = gstl.Nugget(0.1) + 3 * gstl.Spherical(0.3, self.range)
        solved = gstl.kriging_weights(site.location, neighbors, covariance, gstl.SKConstraint(self.mean))
        return solved.intercept + gstl.linear_combination(solved.weights, neighbors), gstl.SKConstraint().mean(site)


def test_built_in_models_can_be_built_inside_a_method(nested):
    estimate, zero = gstl.map_neighborhoods(SimpleKriging(0.4, 30), DATA, TARGETS, search=SEARCH)
    expected = gstl.krige(DATA, TARGETS, nested, constraint=gstl.SKConstraint(0.4), search=SEARCH)
    np.testing.assert_allclose(estimate, expected.estimate, atol=1e-11)
    assert not zero.any()


def test_any_built_in_model_can_be_built_from_constants():
    def covariance(a, b):
        return (gstl.Matern(1, (30, 10), angles=45, nu=1.5) * gstl.Gaussian(2, 90) * 0.5)(a, b)

    assert call(covariance, (0.0, 1.0), (5.0, 9.0)) == pytest.approx(covariance((0.0, 1.0), (5.0, 9.0)), rel=1e-14)


def with_a_matrix(site, neighbors):
    matrix = np.array([[COVARIANCE(a.location, b.location) for b in neighbors] for a in neighbors])
    right = np.array([COVARIANCE(a.location, site.location) for a in neighbors])
    return np.linalg.solve(matrix, right) @ np.array([a.value for a in neighbors])


COVARIANCE = gstl.Exponential(1, 60)


def test_a_matrix_may_be_written_as_nested_lists():
    estimate = gstl.map_neighborhoods(with_a_matrix, DATA, TARGETS, search=SEARCH)
    for target, got in zip(TARGETS, estimate):
        distances = np.linalg.norm(COORDS - target, axis=1)
        near = np.argsort(distances)[:7]
        matrix = exponential(np.linalg.norm(COORDS[near, None] - COORDS[near], axis=2))
        assert got == pytest.approx(np.linalg.solve(matrix, exponential(distances[near])) @ VALUES[near], abs=1e-11)


@pytest.mark.parametrize(
    "function",
    [
        lambda data: np.array([datum.location for datum in data])[3, 1],
        lambda data: np.array([[1.0, datum.location[1]] for datum in data])[3, 1],
        lambda data: np.array([[i * x for x in datum.location] for i, datum in enumerate(data)])[3, 1] / 3,
    ],
    ids=["tuples", "lists", "enumerated"],
)
def test_other_lists_become_arrays_too(function):
    assert call(function, DATA) == pytest.approx(COORDS[3, 1], rel=1e-15)


@gstl.model
class Stable(gstl.Structure):
    alpha: float = gstl.parameter(1.0, low=0, high=2)

    def correlation(self, r):
        return math.exp(-3 * r**self.alpha)


@pytest.mark.parametrize(
    "function",
    [
        lambda x: gstl.Matern(1, 60, nu=x)((0.0, 0.0), (6.0, 8.0)),
        lambda x: gstl.Exponential(1, (120 * x, 120 * x))((0.0, 0.0), (6.0, 8.0)),
        lambda x: gstl.Exponential(1, 60, 90 * x)((0.0, 0.0), (6.0, 8.0)),
        lambda x: Stable(1, 60, alpha=2 * x)((0.0, 0.0), (6.0, 8.0)),
        lambda x: math.exp(-gstl.AnisotropicDistance(40 * x)((0.0, 0.0), (6.0, 8.0))),
    ],
    ids=["nu", "ranges", "angles", "a user's structure", "distance"],
)
def test_a_model_that_only_python_can_build_is_told_where_to_be_built(function):
    line = function.__code__.co_firstlineno
    with pytest.warns(gstl.InterpretedWarning, match=rf"line {line}: .*Use a field that holds.*__post_init__"):
        assert call(function, 0.5) == pytest.approx(math.exp(-0.5), rel=1e-9)


@gstl.model
class BuiltInPython:
    nu: float
    matern: gstl.Matern = dataclasses.field(init=False)

    def __post_init__(self):
        self.matern = gstl.Matern(1, 60, nu=self.nu)

    def __call__(self, a, b):
        return self.matern(a, b)


def test_a_model_that_is_built_there_compiles():
    assert_kriges_like(BuiltInPython(0.5), exponential)


def test_other_warnings_name_the_spelling_that_works():
    with pytest.warns(gstl.InterpretedWarning, match="Use a for loop"):
        assert call(lambda a: sum(x * x for x in a), (3.0, 4.0)) == 25
    with pytest.warns(gstl.InterpretedWarning, match="1.0 if condition else 0.0"):
        assert call(lambda x: float(x > 0), 2.0) == 1


@gstl.model
class WithStaticHelper:
    @staticmethod
    @numba.njit
    def shape(h):
        return math.exp(-h / 20)

    def __call__(self, a, b):
        return self.shape(gstl.distance(a, b))


def test_a_static_method_may_be_jitted():
    assert_kriges_like(WithStaticHelper(), exponential)


def test_plain_functions_special_functions_and_plotting_methods_are_cached(run_python, tmp_path):
    source = """
        import warnings
        warnings.filterwarnings("ignore", ".* deprecated")  # as pyparsing tells old Matplotlib
        import matplotlib.pyplot as plt, pandas as pd, gstl
        from scipy.special import j0
        FRAME, RANGES = pd.DataFrame(), [2.0, 3.0]

        @gstl.model
        class Wave:
            def __call__(self, a, b):
                return j0(gstl.distance(a, b) / RANGES[0])

            def plot(self):
                plt.subplots()[1].plot(pd.concat([FRAME]))
                gstl.plot.points(None)

        for covariance in Wave(), lambda a, b: Wave()(a, b):
            gstl.krige(gstl.PointSet([0, 1], [1, 2]), [0.5], covariance, search=gstl.Search(2))
        print(sum(len(each._results) for each in gstl.jit.blueprint.BLUEPRINTS.values()))
    """
    compiled = [int(run_python(source, GSTL_CACHE_DIR=str(tmp_path))) for _ in range(2)]
    assert compiled[0] > 0 == compiled[1]


def entry(x):
    return int(x / 49.0)


@pytest.mark.parametrize("function", [entry, numba.njit(entry)], ids=["plain", "njit"])
def test_division_is_pythons(function):
    assert [call(function, 49.0 * n) for n in range(200)] == list(range(200))


@gstl.model
class WithParameters:
    parameters: tuple

    def __call__(self, a, b):
        return self.parameters.sill * math.exp(-gstl.distance(a, b) / self.parameters.scale)


def test_a_named_tuple_may_be_redefined():
    for fields in "sill scale", "scale sill":
        parameters = collections.namedtuple("P", fields)(sill=1.0, scale=20.0)
        assert_kriges_like(WithParameters(parameters), exponential)


@pytest.mark.parametrize(
    "search",
    [
        SEARCH,
        gstl.Search(7, max_per_sector=2),
        gstl.Window((3, 3)),
        gstl.Filtered(SEARCH, lambda center, location, index: True),
        gstl.MaxPerHole(SEARCH, np.arange(40), 1),
        gstl.GraphSearch(COORDS, 7, adjacency=[[0, 1]]),
    ],
    ids=lambda search: type(search).__name__,
)
def test_a_search_of_another_domain_is_refused(search, nested):
    elsewhere = search.over(gstl.Grid((8, 5), 10, 1))
    with pytest.raises(ValueError, match="indexes another domain"):
        gstl.krige(DATA, TARGETS, nested, search=elsewhere)
    with pytest.raises(ValueError, match="indexes another domain"):
        gstl.simulate_gaussian(None, gstl.Grid((8, 5), 11), nested, search=elsewhere)


def test_a_search_of_the_same_places_is_taken(nested):
    bound = gstl.Search(7, (40, 20), angles=30).over(gstl.PointSet(COORDS, np.zeros(40)))
    expected = gstl.krige(DATA, TARGETS, nested, search=gstl.Search(7, (40, 20), angles=30))
    np.testing.assert_array_equal(gstl.krige(DATA, TARGETS, nested, search=bound).estimate, expected.estimate)


@gstl.model
class Tabulated:
    table: np.ndarray

    def __call__(self, a, b):
        return self.table[int(10 * gstl.distance(a, b))]


def test_reading_past_a_table_raises_on_every_path(path):
    covariance = Tabulated(np.exp(-np.arange(200) / 50))
    with pytest.raises(IndexError):
        gstl.krige(DATA, TARGETS, covariance, **path)


def test_reading_past_a_table_raises_in_simulation():
    with pytest.raises(IndexError):
        gstl.simulate_gaussian(DATA, TARGETS, Tabulated(np.exp(-np.arange(200) / 50)))


@numba.njit
def anything(index):
    return True


@numba.njit
def count_near(search, center, found, scratch):
    return search.find(center, anything, found, scratch)


@numba.njit
def weights_at(center, data, covariance):
    return gstl.kriging_weights(center, data, covariance, gstl.OKConstraint()).weights


def test_mistakes_in_njit_code_get_short_errors(nested):
    bound, lattice = SEARCH.over(DATA), SEARCH.over(gstl.Grid((9, 9)))
    for mistake, message in [
        (lambda: count_near(SEARCH, (1.0, 2.0), *gstl.workspace(bound)), r"search.over\(domain\)"),
        (lambda: count_near(bound, np.ones(2), *gstl.workspace(bound)), "a center is a tuple"),
        (lambda: count_near(lattice, np.ones(2), *gstl.workspace(lattice)), "a center is a tuple"),
        (lambda: weights_at(np.ones(2), DATA, nested), "a center is a tuple"),
    ]:
        with pytest.raises(TypeError, match=message) as caught:
            mistake()
        assert len(str(caught.value)) < 200


def test_mypy_accepts_the_documented_spellings(tmp_path):
    api = pytest.importorskip("mypy.api")
    (tmp_path / "user.py").write_text("""import gstl

@gstl.model
class Cauchy(gstl.Nestable):
    sill: float
    scale: float

    def __call__(self, a: gstl.Location, b: gstl.Location) -> float:
        return self.sill / (1 + sum(h * h for h in gstl.lag(a, b)) / self.scale**2)

covariance: gstl.Covariance = 2 * Cauchy(1, 2) + Cauchy(3, 4) * gstl.Gaussian(1, 9)
sill: float = (Cauchy(1, 2) + Cauchy(3, 4)).sill
""")
    options = ["--follow-imports=silent", "--ignore-missing-imports", "--config-file=", f"--cache-dir={tmp_path}"]
    report, _, status = api.run([*options, str(tmp_path / "user.py")])
    assert status == 0, report
