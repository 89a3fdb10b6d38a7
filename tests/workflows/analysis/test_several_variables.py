"""The likelihood of a covariance set, against dense formulas and known parameters."""

import math
import pickle

import numpy as np
import oracle
import pytest
from scipy import linalg, optimize, stats
from scipy.spatial.distance import cdist

import gstl

pytestmark = pytest.mark.slow

NUGGETS = np.array([[0.2, 0.05, 0], [0.05, 0.3, -0.1], [0, -0.1, 0.25]])
SILLS = np.array([[1, 0.6, -0.4], [0.6, 0.8, -0.5], [-0.4, -0.5, 1.2]])
SITES = oracle.sample(30)[0]
COORDS = [SITES[:15], SITES[8:28], SITES[::2]]  # some are shared, and some are not


def lmc(nuggets=NUGGETS, sills=SILLS, range_=40):
    return gstl.LMC([(nuggets, gstl.Nugget(1)), (sills, gstl.Exponential(1, range_))])


def numbered(coords):
    return np.repeat(np.arange(len(coords)), list(map(len, coords)))


def dense(coords, nuggets=NUGGETS, sills=SILLS, range_=40):
    pairs, lengths = np.ix_(numbered(coords), numbered(coords)), cdist(np.vstack(coords), np.vstack(coords))
    return nuggets[pairs] * (lengths == 0) + sills[pairs] * oracle.exponential(lengths, range_)


def restricted(matrix, design, values):
    """The density of orthonormal contrasts."""
    contrasts = np.linalg.qr(design, "complete")[0][:, design.shape[1] :]
    covariance = stats.Covariance.from_cholesky(np.linalg.cholesky(contrasts.T @ matrix @ contrasts))
    return stats.multivariate_normal(cov=covariance).logpdf(contrasts.T @ values)


def split(coords, values, **columns):
    own = [numbered(coords) == v for v in range(len(coords))]
    return [
        gstl.PointSet(at, values[rows], **{k: c[rows] for k, c in columns.items()}) for at, rows in zip(coords, own)
    ]


def drawn(matrix, seed=0):
    return np.linalg.cholesky(matrix) @ np.random.default_rng(seed).standard_normal(len(matrix))


VARIABLE, VALUES = numbered(COORDS), drawn(dense(COORDS))
MEANS = np.eye(3)[VARIABLE]
LINEAR = oracle.linear(np.vstack(COORDS))
ERRORS = np.random.default_rng(1).random(50) * (VARIABLE == 1)


@pytest.mark.parametrize("neighbors", [None, 49])
@pytest.mark.parametrize(
    ("constraint", "design", "means"),
    [
        (gstl.SKConstraint([1, -2, 0.5]), MEANS[:, :0], [1, -2, 0.5]),
        (gstl.OKConstraint(), MEANS, [0, 0, 0]),
        (gstl.OKConstraint(shared_mean=True), LINEAR[:, :1], [0, 0, 0]),
        (gstl.KTConstraint(), np.hstack([LINEAR * MEANS[:, [v]] for v in range(3)]), [0, 0, 0]),
        (
            [gstl.OKConstraint(), gstl.SKConstraint(3), gstl.KTConstraint()],
            np.hstack([MEANS[:, :1], LINEAR * MEANS[:, 2:]]),
            [0, 3, 0],
        ),
    ],
)
def test_it_is_the_density_of_the_contrasts(neighbors, constraint, design, means):
    data = split(COORDS, VALUES, error_variance=ERRORS)
    data[0] = gstl.PointSet([[1, 1], *data[0].coords], [np.nan, *data[0].values])
    likelihood = gstl.Likelihood(data, constraint=constraint, neighbors=neighbors)
    expected = restricted(dense(COORDS) + np.diag(ERRORS), design, VALUES - MEANS @ means)
    assert likelihood(lmc()) == pytest.approx(expected, rel=1e-10)
    assert pickle.loads(pickle.dumps(likelihood))(lmc()) == likelihood(lmc())


def test_one_variable_may_have_an_external_drift_and_several_sets():
    first, second, third = split(COORDS, VALUES)
    height = np.sin(np.arange(20.0))
    second = gstl.PointSet(second.coords, second.values, drift=height)
    halves = [gstl.PointSet(third.coords[rows], third.values[rows]) for rows in (slice(4), slice(4, None))]
    constraints = [gstl.OKConstraint(), gstl.KTConstraint(degree=0), gstl.OKConstraint()]
    design = np.column_stack([MEANS, np.pad(height, 15)])
    got = gstl.Likelihood([first, second, halves], constraint=constraints, neighbors=None)(lmc())
    assert got == pytest.approx(restricted(dense(COORDS), design, VALUES))


def test_a_set_without_a_sill():
    pairs, lengths = np.ix_(VARIABLE, VARIABLE), cdist(np.vstack(COORDS), np.vstack(COORDS))
    power = gstl.LMC([(SILLS, gstl.Power(1, 1, exponent=1))])
    got = gstl.Likelihood(split(COORDS, VALUES), neighbors=None)(power)
    assert got == pytest.approx(restricted(-SILLS[pairs] * lengths, MEANS, VALUES))
    with pytest.raises(ValueError, match="neighbors=None"):
        gstl.Likelihood(split(COORDS, VALUES))(power)


def test_variables_on_the_same_supports():
    grid, weights = gstl.Grid((6,), spacing=9), np.random.default_rng(0).random((3, 6))
    data = [gstl.Observations(gstl.Combinations(weights, grid), VALUES[v : v + 3]) for v in (0, 3)]
    summing = linalg.block_diag(weights, weights)
    matrix = summing @ dense([grid.locations()] * 2, 0 * NUGGETS) @ summing.T
    got = gstl.Likelihood(data, neighbors=None)(lmc(0 * NUGGETS[:2, :2], SILLS[:2, :2]))
    assert got == pytest.approx(restricted(matrix, summing @ np.repeat(np.eye(2), 6, axis=0), VALUES[:6]))


def test_one_variable_on_blocks():
    block = gstl.Block((4, 4), 2)
    data = [gstl.PointSet(COORDS[0], VALUES[:15]), gstl.PointSet(COORDS[1], VALUES[15:35], block=block)]
    corners = (COORDS[1][:, None] + [[-1, -1], [-1, 1], [1, -1], [1, 1]]).reshape(-1, 2)
    summing = linalg.block_diag(np.eye(15), np.kron(np.eye(20), np.full((1, 4), 0.25)))
    matrix = summing @ dense([COORDS[0], corners], np.diag([0.2, 0])) @ summing.T
    got = gstl.Likelihood(data, neighbors=None)(lmc(NUGGETS[:2, :2], SILLS[:2, :2]))
    assert got == pytest.approx(restricted(matrix, MEANS[:35, :2], VALUES[:35]))


def test_a_users_function_that_reads_attributes():
    def covariance(i, j, a, b):
        return a.attributes[-1] * b.attributes[0] * (1 if i == j else 0.4) * math.exp(-gstl.distance(a, b) / 9)

    sizes, lengths = 1 + np.arange(50) / 50, cdist(np.vstack(COORDS), np.vstack(COORDS))
    matrix = np.outer(sizes, sizes) * (0.4 + 0.6 * MEANS @ MEANS.T) * np.exp(-lengths / 9)
    got = gstl.Likelihood(split(COORDS, VALUES, attributes=sizes), neighbors=49)(covariance)
    assert got == pytest.approx(restricted(matrix, MEANS, VALUES))


def test_the_kind_of_covariance_decides_what_a_list_is():
    coords = [SITES[:15], SITES[15:]]
    likelihood = gstl.Likelihood(split(coords, VALUES[:30]), neighbors=None)
    one = restricted(dense([SITES]), np.ones((30, 1)), VALUES[:30])
    two = restricted(dense(coords), np.eye(2)[numbered(coords)], VALUES[:30])
    assert likelihood(lmc(NUGGETS[:2, :2], SILLS[:2, :2])) == pytest.approx(two)
    assert likelihood(gstl.Nugget(0.2) + gstl.Exponential(1, 40)) == pytest.approx(one)


def test_the_default_is_near_the_exact_likelihood_in_any_units():
    """The loss has a mean of the divergence D, which is to be below 0.005 a datum, and a variance near 2 D."""
    sites = oracle.sample(700)[0]
    coords, units = [sites[:60], sites, sites[::2]], np.array([1e-6, 1, 1e7])
    values, variable = drawn(matrix := dense(coords)), numbered(coords)
    exact = stats.multivariate_normal(cov=stats.Covariance.from_cholesky(np.linalg.cholesky(matrix))).logpdf(values)
    likelihood = gstl.Likelihood(split(coords, values * units[variable]), constraint=gstl.SKConstraint())
    got = likelihood(lmc(NUGGETS * np.outer(units, units), SILLS * np.outer(units, units)))
    assert got + np.log(units[variable]).sum() == pytest.approx(exact, abs=5.5 + 3 * 11**0.5)


def two_variables(seed, n=160):
    sites = np.random.default_rng(seed).random((n, 2)) * 100
    coords = [sites[: 2 * n // 3], sites[n // 6 :]]
    return coords, drawn(dense(coords, range_=20), seed + 1000)


START = lmc(np.eye(2), np.eye(2), 1)


def test_the_fit_is_the_maximum_in_any_units():
    coords, values = two_variables(1)

    def cost(x):
        nuggets, sills = (np.array([[a * a, a * b], [a * b, b * b + c * c]]) for a, b, c in x[:6].reshape(2, 3))
        return -restricted(dense(coords, nuggets, sills, math.exp(x[6])), np.eye(2)[numbered(coords)], values)

    best = optimize.minimize(cost, [0.4, 0.1, 0.5, 1, 0.6, 0.6, 3])
    units = np.array([1e-5, 1e8])
    likelihood = gstl.Likelihood(split(coords, (values + 1e3) * units[numbered(coords)]), neighbors=None)
    fit = likelihood.fit(START)
    expected = -best.fun - np.log(units) @ [len(at) - 1 for at in coords]
    assert likelihood(fit) == pytest.approx(expected, abs=1e-4)
    assert fit.structures[1][1].range == pytest.approx(math.exp(best.x[6]), rel=0.01)
    assert likelihood.aic(fit) == pytest.approx(14 - 2 * expected, abs=1e-3)
    assert likelihood.aic(fit, fixed=["0.correlation", "1.sill[1]"]) == pytest.approx(likelihood.aic(fit) - 4)


def test_intervals_cover_the_true_parameters():
    """With 40 fits, 95 % intervals cover in 84 % or more, and the errors' spread is within 34 %, at three sigma."""
    names = ["1.sill[0]", "1.sill[1]", "1.range", "1.correlation[0,1]"]
    scores = []
    for seed in range(40):
        likelihood = gstl.Likelihood(split(*two_variables(seed, 340)), neighbors=15, threads=1)
        fit = likelihood.fit(lmc(NUGGETS[:2, :2], SILLS[:2, :2], 30))
        errors = np.array(list(map(likelihood.standard_errors(fit).get, names)))
        sills, structure = fit.structures[1]
        found = np.array([sills[0, 0], sills[1, 1], structure.range])
        correlation = sills[0, 1] / math.sqrt(sills[0, 0] * sills[1, 1])
        scores.append(np.append(np.log(found / [1, 0.8, 20]) * found, correlation - 0.6 / 0.8**0.5) / errors)
    assert (np.mean(np.abs(scores) < 1.96, axis=0) >= 0.84).all()
    np.testing.assert_allclose(np.std(scores, axis=0), 1, atol=0.34)


@pytest.mark.parametrize("markov", ["MM1", "MM2"])
def test_a_markov_model_is_the_maximum_of_its_kind(markov):
    coords = two_variables(2)[0]
    variable, lengths = numbered(coords), cdist(np.vstack(coords), np.vstack(coords))

    def matrix(x):
        first, second, correlation = math.exp(x[0]), math.exp(x[1]), math.tanh(x[2])
        c0 = np.array([[first**2, correlation * first * second], [correlation * first * second, second**2]])
        ranges = np.where(np.add.outer(variable, variable) == 0, math.exp(x[3]), math.exp(x[-1]))
        return c0[np.ix_(variable, variable)] * oracle.exponential(lengths, ranges)

    truth = np.array([0, 1, 0.5, 3, 3.2][: 4 + (markov == "MM2")])
    values = drawn(matrix(truth))
    best = optimize.minimize(
        lambda x: -restricted(matrix(x), np.eye(2)[variable], values),
        truth,
        method="SLSQP",
        bounds=[(x - 0.3, x + 0.3) for x in truth],
    )
    unit = gstl.Exponential(1, 5)
    start = gstl.MM1(unit, np.eye(2)) if markov == "MM1" else gstl.MM2([unit, unit], np.eye(2))
    likelihood = gstl.Likelihood(split(coords, values), neighbors=None)
    fit = likelihood.fit(start)
    assert type(fit) is type(start)
    assert likelihood(fit) == pytest.approx(-best.fun, abs=1e-3)
    assert "c0.correlation[0,1]" in likelihood.standard_errors(fit)


@gstl.model
class Delayed:
    correlation: float
    delay: float
    range: float

    def __call__(self, i, j, a, b):
        lag = (a[0] - i * self.delay) - (b[0] - j * self.delay)
        return (1.0 if i == j else self.correlation) * gstl.exp(-3 * abs(lag) / self.range)


def delayed(delay, n=300, seed=0):
    coords = list(np.random.default_rng(seed).random((2, n, 1)) * 400)
    shifted, variable = np.vstack([coords[0], coords[1] - delay]), numbered(coords)
    matrix = np.where(variable[:, None] == variable, 1, -0.7) * oracle.exponential(cdist(shifted, shifted), 10)
    return split(coords, drawn(matrix, seed)), matrix


def test_a_correlation_of_the_other_sign_and_a_delay_are_found():
    likelihood = gstl.Likelihood(delayed(5)[0])
    fit = likelihood.fit(Delayed(0.1, 1, 3))
    assert (fit.correlation, fit.delay) == (pytest.approx(-0.7, abs=0.15), pytest.approx(5, abs=0.5))
    assert likelihood(fit) > likelihood(Delayed(-0.7, 5, 10)) - 1


def test_a_delay_that_is_not_found_is_doubted():
    likelihood = gstl.Likelihood(delayed(80)[0])
    with pytest.warns(gstl.FitWarning, match="hardly correlated with the others, so its delay means little"):
        likelihood.fit(Delayed(0.1, 1, 3))
    assert likelihood.fit(Delayed(-0.5, 75, 10)).delay == pytest.approx(80, abs=0.5)


def test_the_neighbors_follow_a_long_delay():
    data, matrix = delayed(80)
    exact = stats.multivariate_normal(cov=matrix).logpdf(np.append(data[0].values, data[1].values))
    suited, nearest = (
        gstl.Likelihood(data, constraint=gstl.SKConstraint(), neighbors=n) for n in (30, gstl.Search(30))
    )
    assert suited(Delayed(-0.7, 80, 10)) == pytest.approx(exact, abs=0.5)
    assert nearest(Delayed(-0.7, 80, 10)) < exact - 20


@pytest.mark.parametrize("neighbors", [None, 30])
def test_a_bound_counts_as_its_probability(neighbors):
    """With one bound, expectation propagation is exact."""
    units = np.array([1e-3, 1, 1e4])[VARIABLE]
    values, upper = np.append(VALUES[:-1], np.nan), np.append(np.full(49, np.nan), -0.3)
    matrix = dense(COORDS)
    weights = np.linalg.solve(matrix[:-1, :-1], matrix[:-1, -1])
    given = stats.norm(weights @ VALUES[:-1], math.sqrt(matrix[-1, -1] - weights @ matrix[:-1, -1]))
    expected = restricted(matrix[:-1, :-1], MEANS[:-1, :0], VALUES[:-1]) + given.logcdf(-0.3) - np.log(units[:-1]).sum()
    data, squares = split(COORDS, values * units, upper=upper * units), np.outer(*[[1e-3, 1, 1e4]] * 2)
    got = gstl.Likelihood(data, constraint=gstl.SKConstraint(), neighbors=neighbors)(
        lmc(NUGGETS * squares, SILLS * squares)
    )
    assert got == pytest.approx(expected, abs=0.02 if neighbors else 1e-5)


def test_a_fit_with_half_a_variable_censored_is_near_that_of_all_the_values():
    coords, values = two_variables(3, 240)
    is_low = (numbered(coords) == 0) & (values < np.median(values[numbered(coords) == 0]))
    limits = np.where(is_low, values[is_low].max(), np.nan)
    whole = gstl.Likelihood(split(coords, values), neighbors=None)
    fit = gstl.Likelihood(split(coords, np.where(is_low, np.nan, values), upper=limits)).fit(START)
    assert 2 * (whole(whole.fit(START)) - whole(fit)) < stats.chi2(7).isf(1e-3)


def test_variables_that_lie_far_apart_do_not_tell_their_correlation():
    coords, values = two_variables(1)
    with pytest.warns(gstl.FitWarning, match="Too few data of variables 0 and 1 lie near each other"):
        gstl.Likelihood(split([coords[0], coords[1] + 500], values), neighbors=None).fit(START)


DATA = split(COORDS, VALUES)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gstl.Likelihood(DATA[0])(lmc()), "needs a list of data"),
        (lambda: gstl.Likelihood([DATA[0], None]), r"data\[1\] holds no values"),
        (lambda: gstl.Likelihood(DATA)(lambda i, j, a, b: SILLS[:2, :2][i, j]), "no value for the variables 0 and 2"),
        (lambda: gstl.Likelihood(DATA[:2])(lmc()), "has 3 variables, but the list of data has 2"),
        (lambda: gstl.Likelihood(DATA, constraint=[gstl.OKConstraint()]), "3 variables in data, but 1 constraints"),
        (lambda: gstl.Likelihood(DATA, constraint=[gstl.OKConstraint()] * 3)(gstl.Nugget(1)), "list of constraints"),
        (lambda: gstl.Likelihood(DATA, family=gstl.StudentT())(lmc()), "a family is for one variable"),
        (lambda: gstl.Likelihood(split(COORDS, np.where(VARIABLE == 1, np.nan, VALUES)))(lmc()), r"data\[1\] holds no"),
        (lambda: gstl.Likelihood(split(COORDS, np.where(VARIABLE == 1, 4, VALUES))).fit(lmc()), r"data\[1\] is zero"),
        (lambda: gstl.Likelihood(DATA).fit(lmc(), fixed=["2.range"]), r"It has 0.sill\[0\].*1.correlation\[1,2\]"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
