"""cokrige, against dense solves."""

import numpy as np
import oracle
import pytest

import gstl

pytestmark = pytest.mark.slow

NUGGETS = np.array([[0.2, 0.1, 0.0], [0.1, 0.9, 0.2], [0.0, 0.2, 0.4]])
SILLS = np.array([[1.0, 1.3, -0.5], [1.3, 4.0, 0.3], [-0.5, 0.3, 2.0]])
C0 = NUGGETS + SILLS
LMC = gstl.LMC([(NUGGETS, gstl.Nugget(1)), (SILLS, gstl.Spherical(1, 60))])
SETS = [oracle.sample(n, seed=seed) for n, seed in [(14, 0), (20, 0), (9, 5)]]  # partly, then purely heterotopic
DATA = [gstl.PointSet(*pair) for pair in SETS]
TARGETS = np.vstack([oracle.sample(8, seed=9)[0], SETS[1][0][-1]])
SECONDARIES = np.random.default_rng(3).standard_normal((2, 9))
MEANS, DEVIATIONS = np.array([0.5, -1.0, 2.0]), np.sqrt(np.diag(C0))
METHODS = {
    "simple": (gstl.SKConstraint(MEANS), None, MEANS),
    "ordinary": (gstl.OKConstraint(), lambda i, x: np.eye(3)[i], np.zeros(3)),
    "shared": (gstl.OKConstraint(shared_mean=True), lambda i, x: [1], np.zeros(3)),
    "standardized": (gstl.StandardizedConstraint(MEANS, np.diag(C0)), lambda i, x: [DEVIATIONS[i]], MEANS),
    "universal": (gstl.KTConstraint(1), lambda i, x: np.kron(np.eye(3)[i], [1, *x]), np.zeros(3)),
    "shared trend": (gstl.KTConstraint(1, shared=True), lambda i, x: [1, *x], np.zeros(3)),
}


def lmc(i, j, a, b):
    h = np.linalg.norm(a - b)
    return NUGGETS[i, j] * (h == 0) + SILLS[i, j] * oracle.spherical(h, 60)


def dense(sets, estimated, covariance, drift=None, means=(0, 0, 0), collocated=()):
    results = []
    for t, target in enumerate(TARGETS):
        rows = [(x, v, z) for v, pair in enumerate(sets) for x, z in zip(*pair)]
        for v, values in collocated:
            if not np.isnan(values[t]) and not any(u == v and (x == target).all() for x, u, _ in rows):
                rows.append((target, v, values[t]))
        coords, variable, values = map(np.array, zip(*rows))
        residuals = values - np.take(means, variable)
        results.append(oracle.cokrige(coords, variable, residuals, target, estimated, covariance, drift))
    return np.transpose(results) + [[means[estimated]], [0]]


def assert_equal(result, expected):
    np.testing.assert_allclose([result.estimate, result.variance], expected, atol=1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_several_variables_at_once(method, path):
    constraint, drift, means = METHODS[method]
    result = gstl.cokrige(DATA, TARGETS, LMC, constraint=constraint, variables=[2, 0, 1], **path)
    assert_equal(result, np.stack([dense(SETS, v, lmc, drift, means) for v in (2, 0, 1)], axis=1))


def test_standardized_ordinary_is_a_shared_mean_of_standardized_variables():
    scaled = [gstl.PointSet(x, (z - m) / s) for (x, z), m, s in zip(SETS, MEANS, DEVIATIONS)]
    unit = gstl.LMC([(sills / np.outer(DEVIATIONS, DEVIATIONS), part) for sills, part in LMC.structures])
    shared = gstl.cokrige(scaled, TARGETS, unit, constraint=gstl.OKConstraint(True))
    result = gstl.cokrige(DATA, TARGETS, LMC, constraint=METHODS["standardized"][0])
    assert_equal(result, [MEANS[0] + DEVIATIONS[0] * shared.estimate, C0[0, 0] * shared.variance])


@pytest.mark.parametrize("method", ["simple", "ordinary", "standardized", "universal"])
def test_units_need_no_rescaling(method, path):
    units = np.array([1e-6, 1e9, 1.0])
    data = [gstl.PointSet(x, z * unit) for (x, z), unit in zip(SETS, units)]
    scaled = gstl.LMC([(sills * np.outer(units, units), part) for sills, part in LMC.structures])
    constraint, drift, means = METHODS[method]
    constraint = {
        "simple": gstl.SKConstraint(MEANS * units),
        "standardized": gstl.StandardizedConstraint(MEANS * units, np.diag(C0) * units**2),
    }.get(method, constraint)
    result = gstl.cokrige(data, TARGETS, scaled, constraint=constraint, variables=[0, 1], **path)
    for v in 0, 1:
        got = [result.estimate[v] / units[v], result.variance[v] / units[v] ** 2]
        np.testing.assert_allclose(got, dense(SETS, v, lmc, drift, means), atol=1e-9)


@gstl.model
class Delayed:
    """Variable 1 is variable 0 displaced along x, plus noise."""

    delay: float

    def __call__(self, i, j, a, b):
        h = gstl.distance((a[0] + i * self.delay, a[1]), (b[0] + j * self.delay, b[1]))
        return gstl.exp(-h / 20) + 0.3 * ((i == 1) & (j == 1) & (h == 0))


def test_an_asymmetric_cross_covariance(path):
    def delayed(i, j, a, b):
        h = np.linalg.norm(a - b + [(i - j) * 7, 0])
        return np.exp(-h / 20) + 0.3 * (i == j == 1 and h == 0)

    result = gstl.cokrige(DATA[:2], TARGETS, Delayed(7), variables=[0, 1], **path)
    assert_equal(result, np.stack([dense(SETS[:2], v, delayed, lambda i, x: np.eye(2)[i]) for v in (0, 1)], axis=1))


RANGES = (40, 70, 25)


def mm1(i, j, a, b):
    return C0[i, j] * oracle.exponential(np.linalg.norm(a - b), 40)


def mm2(i, j, a, b):
    return C0[i, j] * oracle.exponential(np.linalg.norm(a - b), RANGES[max(i, j)])


MARKOV = {
    "MM1": (gstl.MM1(gstl.Exponential(C0[0, 0], 40), C0), mm1),
    "MM2": (gstl.MM2([gstl.Exponential(C0[v, v], RANGES[v]) for v in range(3)], C0), mm2),
}


@pytest.mark.parametrize("method", ["simple", "standardized"])
@pytest.mark.parametrize("markov", MARKOV)
def test_collocated_with_unequal_sills_and_missing_secondaries(markov, method, path):
    (model, formula), (constraint, drift, means) = MARKOV[markov], METHODS[method]
    secondaries = np.where(np.arange(9) == [[2], [5]], np.nan, SECONDARIES)
    result = gstl.cokrige(DATA[:1], TARGETS, model, constraint=constraint, collocated=list(secondaries), **path)
    assert_equal(result, dense(SETS[:1], 0, formula, drift, means, list(enumerate(secondaries, 1))))


def test_collocated_known_answer(path):
    model = gstl.MM1(gstl.Exponential(1, 10), [[1, 0.7], [0.7, 1]])
    result = gstl.cokrige(
        [gstl.PointSet([2], [1])], [0], model, constraint=gstl.SKConstraint(), collocated=[[2]], **path
    )
    np.testing.assert_allclose([result.estimate, result.variance], [[1.476068], [0.418096]], atol=1e-6)


def test_extended_collocation_also_on_a_datum(path):
    constraint, drift, _ = METHODS["ordinary"]
    result = gstl.cokrige(DATA, TARGETS, LMC, constraint=constraint, collocated=list(SECONDARIES), **path)
    assert_equal(result, dense(SETS, 0, lmc, drift, collocated=list(enumerate(SECONDARIES, 1))))


def test_a_collocated_value_with_a_mean_of_its_own_is_idle_and_says_so(path):
    with pytest.warns(gstl.EstimationWarning, match="variable 1 has no effect"):
        result = gstl.cokrige(DATA[:1], TARGETS, MARKOV["MM1"][0], collocated=list(SECONDARIES), **path)
    assert_equal(result, dense(SETS[:1], 0, mm1, lambda i, x: [1]))


@pytest.mark.parametrize("search", [None, gstl.Search(5)], ids=repr)
def test_intrinsic_collocated_has_the_theoretical_form(search):
    """Z - rho Y is independent of Y, so the estimate is rho Y plus the kriged residual."""
    grid, rng, rho = gstl.Grid((12, 10), spacing=5), np.random.default_rng(0), 0.6
    secondary, nodes, values = rng.standard_normal(grid.shape), rng.choice(120, 15, False), rng.standard_normal(15)
    coords, covariance = grid.locations(nodes), gstl.Exponential(1, 40)
    model, options = gstl.MM1(covariance, [[1, rho], [rho, 1]]), {"constraint": gstl.SKConstraint(), "search": search}
    result = gstl.cokrige(
        [gstl.PointSet(coords, values)], grid, model, collocated=[secondary], intrinsic=True, **options
    )
    residual = gstl.krige(gstl.PointSet(coords, values - rho * secondary.flat[nodes]), grid, covariance, **options)
    assert_equal(result, [rho * secondary + residual.estimate, (1 - rho**2) * residual.variance])


def test_block_targets_are_the_mean_of_their_points(path):
    block, options = gstl.Block((8, 6), (2, 3)), {"variables": [0, 2], **path}
    points = (TARGETS[:, None] + block.offsets(2)).reshape(-1, 2)
    expected = gstl.cokrige(DATA, points, LMC, **options).estimate.reshape(2, 9, 6).mean(axis=2)
    np.testing.assert_allclose(gstl.cokrige(DATA, TARGETS, LMC, block=block, **options).estimate, expected, atol=1e-11)


def test_a_variable_without_neighbors_drops_out_of_ordinary_cokriging():
    searches = [gstl.Search(14), gstl.Search(radius=1e-3), gstl.Search(radius=1e-3)]
    with pytest.warns(gstl.EstimationWarning, match="8 of 16.*too few data"):
        result = gstl.cokrige(DATA, TARGETS[:8], LMC, search=searches, variables=[0, 2])
    np.testing.assert_allclose(result.estimate[0], dense(SETS[:1], 0, lmc, lambda i, x: [1])[0, :8], atol=1e-11)


@pytest.mark.parametrize("powers", [[(1, 0), (0, 1)], [(2,), (1, 1)]], ids=["closed", "not translation invariant"])
def test_drift_terms_owned_and_shared(powers, path):
    terms = [gstl.Monomial((), v) for v in range(3)] + [gstl.Monomial(p, 1) for p in powers]
    constraint = gstl.DriftConstraint([*terms, gstl.External(1), gstl.External(0, variable=0)])

    def externals(x):
        return np.stack([np.sin(x[..., 0] / 30), np.sqrt(x[..., 1])], axis=-1)

    def drift(i, x):
        monomials = [np.prod(x[: len(p)] ** p) * (i == 1) for p in powers]
        return [*np.eye(3)[i], *monomials, externals(x)[1], externals(x)[0] * (i == 0)]

    data = [gstl.PointSet(x, z, drift=externals(x)) for x, z in SETS]
    result = gstl.cokrige(data, TARGETS, LMC, constraint=constraint, drift=externals(TARGETS), variables=1, **path)
    assert_equal(result, dense(SETS, 1, lmc, drift))


def test_each_variable_has_its_own_local_mean(path):
    data = [gstl.PointSet(x, z, drift=np.full(len(z), m)) for (x, z), m in zip(SETS, MEANS)]
    drift = {v: np.full(9, MEANS[v]) for v in (0, 2)}
    result = gstl.cokrige(
        data, TARGETS, LMC, constraint=gstl.SKConstraint("drift"), drift=drift, variables=[0, 2], **path
    )
    assert_equal(result, np.stack([dense(SETS, v, lmc, None, MEANS) for v in (0, 2)], axis=1))


def test_generalized_covariances_of_several_variables(path):
    model, (constraint, drift, _) = gstl.LMC([(SILLS, gstl.Generalized(1, 50, exponent=3))]), METHODS["universal"]
    expected = dense(SETS, 0, lambda i, j, a, b: SILLS[i, j] * (np.linalg.norm(a - b) / 50) ** 3, drift)
    assert_equal(gstl.cokrige(DATA, TARGETS, model, constraint=constraint, **path), expected)


def test_lmc_from_a_matrix_of_covariances():
    def entry(i, j):
        return [(NUGGETS[i, j], gstl.Nugget(1)), (SILLS[i, j], gstl.Spherical(1, 60))]

    direct = [gstl.Nugget(NUGGETS[v, v]) + gstl.Spherical(SILLS[v, v], 60) for v in range(3)]
    rows = [[direct[i] if i == j else entry(i, j) if i < j else None for j in range(3)] for i in range(3)]
    assert gstl.LMC.from_matrix(rows) == LMC


UNIT = gstl.Spherical(1, 10)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: gstl.LMC([(np.eye(2), gstl.Nugget(1)), ([[1, 1.5], [1.5, 1]], UNIT)]),
            "structure 1, Spherical.*not pos",
        ),
        (lambda: gstl.LMC([([[1e-12, 1500], [1500, 1e18]], UNIT)]), "not positive semi-definite"),
        (lambda: gstl.LMC([([[0, 1e-9], [1e-9, 1]], UNIT)]), "not positive semi-definite"),
        (lambda: gstl.LMC([([[1, 0.2], [0.3, 1]], UNIT)]), "symmetric"),
        (lambda: gstl.LMC([(np.eye(2), UNIT), (np.eye(3), UNIT)]), "differs in size"),
        (lambda: gstl.LMC.from_matrix([[UNIT, gstl.Cubic(0.5, 10)], [None, UNIT]]), "Cubic.*not positive"),
        (lambda: gstl.MM1(UNIT, [[2, 0], [0, 1]]), r"sill of 1, but c0\[0, 0\] is 2"),
        (lambda: gstl.MM2([UNIT], np.eye(2)), "a list of 2"),
        (lambda: gstl.cokrige(DATA[:2], TARGETS, LMC), "3 variables, but there are 2"),
        (lambda: gstl.cokrige(DATA, TARGETS, UNIT), "covariance_set is not a CovarianceSet"),
        (lambda: gstl.cokrige(DATA, TARGETS, LMC, variables=3), "variables 0 to 2"),
        (lambda: gstl.cokrige(DATA, TARGETS, LMC, search=[gstl.Search(3)]), "one for each variable"),
        (lambda: gstl.cokrige(DATA[:2], TARGETS, LMC, collocated=[[1, 2]]), r"collocated\[0\] must have the shape"),
        (lambda: gstl.cokrige([*DATA[:2], gstl.PointSet([1], [1])], TARGETS, LMC), r"data\[2\] has 1 dimension"),
        (
            lambda: gstl.cokrige(
                DATA, TARGETS, gstl.LMC([(SILLS, gstl.Power(1, 1, exponent=1))]), constraint=gstl.OKConstraint(True)
            ),
            "each variable needs an unknown drift of its own",
        ),
    ],
)
def test_impossible_models_and_bad_input(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
