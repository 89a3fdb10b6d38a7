"""RandomField in each representation, and simulation on supports, against dense formulas."""

import pickle

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sampling import assert_mean, assert_moments
from scipy.sparse.linalg import LinearOperator

import gstl

GRID = gstl.Grid((6, 5), origin=3, spacing=6)
NODES = GRID.locations()
PRIOR = oracle.nested(oracle.distances(NODES, NODES))
SITES, VALUES = oracle.sample(5, extent=30)
ROWS = np.kron(np.eye(3), np.full(10, 0.1))


class Roots:
    """A user's FieldRepresentation."""

    size = noise_size = 30

    def __init__(self, matrix=PRIOR):
        self.factor = np.linalg.cholesky(matrix)

    def from_noise(self, noise):
        return noise @ self.factor.T

    def adjoint(self, vectors):
        return vectors @ self.factor


# With 30 nodes, each has all the earlier ones as neighbors, so Vecchia's is exact too.
each_representation = pytest.mark.parametrize(
    "representation", ["dense", "fft", "vecchia", pytest.param(Roots(), id="own")]
)


def assert_field(field, mean, covariance, atol=1e-7):
    size = len(covariance)
    factor = (field.from_noise(np.eye(field.noise_size)) - field.mean).reshape(-1, size)
    assert_allclose(field.mean.ravel(), mean, atol=atol)
    assert_allclose(field.variance.ravel(), np.diag(covariance), atol=atol)
    assert_allclose(field.covariance @ np.eye(size), covariance, atol=atol)
    assert_allclose(factor.T @ factor, covariance, atol=atol)
    assert_allclose(field.adjoint(np.eye(size).reshape(size, *field.shape)), factor.T, atol=1e-10)


def posterior(rows, values, errors=0.0, terms=None):
    matrix = rows @ PRIOR @ rows.T + np.diag(np.broadcast_to(errors, len(rows)))
    border = () if terms is None else (rows @ terms, terms)
    weights, multipliers, _ = oracle.solve(matrix, rows @ PRIOR, 0, *border)
    return values @ weights, PRIOR - (rows @ PRIOR).T @ weights - (0 if terms is None else terms @ multipliers)


@each_representation
def test_the_prior(representation, nested):
    field = gstl.RandomField(GRID, nested, constraint=gstl.SKConstraint(3), representation=representation)
    assert isinstance(field.covariance, LinearOperator)
    assert_field(field, 3, PRIOR)


@each_representation
def test_conditioning_can_be_repeated(representation, nested):
    prior = gstl.RandomField(GRID, nested, representation=representation)
    first = prior.condition(gstl.Observations(gstl.Combinations(ROWS, GRID), VALUES[:3], error_variance=[0, 0.1, 0]))
    second = first.condition(gstl.PointSet(NODES[[4, 17]], VALUES[3:]))
    assert_field(second, *posterior(np.vstack([ROWS, np.eye(30)[[4, 17]]]), VALUES, [0, 0.1, 0, 0, 0]))
    assert_field(first, *posterior(ROWS, VALUES[:3], [0, 0.1, 0]))
    assert_field(prior, 0, PRIOR)


@each_representation
def test_an_unknown_trend_is_in_the_covariance(representation, nested):
    prior = gstl.RandomField(GRID, nested, constraint=gstl.KTConstraint(1), representation=representation)
    with pytest.raises(ValueError, match="no values until it has data"):
        prior.sample()
    nodes = [0, 4, 12, 26, 29]
    field = prior.condition(gstl.PointSet(NODES[nodes], VALUES))
    assert_field(field, *posterior(np.eye(30)[nodes], VALUES, terms=oracle.linear(NODES)))


@pytest.mark.parametrize("representation", ["auto", "fft", "vecchia"])
def test_data_between_the_nodes(representation, nested):
    field = gstl.RandomField(GRID, nested, representation=representation).condition(gstl.PointSet(SITES, VALUES))
    assert_field(field, *oracle.conditional(SITES, VALUES, NODES))


@each_representation
def test_samples_have_the_fields_law(representation, nested):
    data = gstl.Observations(gstl.Combinations(ROWS, GRID), VALUES[:3], error_variance=0.05)
    fields = gstl.RandomField(GRID, nested, representation=representation).condition(data).sample(3000, seed=1)
    assert_moments(fields, *posterior(ROWS, VALUES[:3], 0.05))


@pytest.mark.parametrize("representation", ["dense", "fft", "vecchia"])
def test_a_realization_depends_on_the_seed_and_its_number_alone(representation, nested):
    grid, data = gstl.Grid((40, 30)), gstl.PointSet([[3, 4], [20, 9]], [1, 2])
    one, two = (
        gstl.RandomField(grid, nested, representation=representation, threads=threads).condition(data)
        for threads in (1, 2)
    )
    fields = one.sample(5, seed=3)
    assert_array_equal(two.sample(range(3, 5), seed=3), fields[3:])
    assert_array_equal(pickle.loads(pickle.dumps(one)).sample(5, seed=3), fields)


@pytest.mark.parametrize("representation", ["dense", "fft", "vecchia"])
def test_masked_targets_are_missing(representation, nested):
    active = np.arange(30) % 4 > 0
    grid = gstl.Grid((6, 5), origin=3, spacing=6, active=active.reshape(6, 5))
    field = gstl.RandomField(grid, nested, representation=representation).condition(gstl.PointSet(SITES, VALUES))
    for values in field.mean, field.variance, field.sample(seed=1):
        assert_array_equal(np.isfinite(values.ravel()), active)
    expected = oracle.conditional(SITES, VALUES, NODES)[1] * np.outer(active, active)
    assert_allclose(field.covariance @ np.eye(30), expected, atol=1e-7)


@pytest.mark.parametrize("representation", ["dense", "fft", "vecchia"])
def test_a_field_of_block_means(representation, nested):
    points = (NODES[:, None] + np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])).reshape(-1, 2)
    expected = 0.9 * oracle.spherical(oracle.distances(points, points), 30).reshape(30, 4, 30, 4).mean(axis=(1, 3))
    assert_field(gstl.RandomField(GRID, nested, block=gstl.Block(4, 2), representation=representation), 0, expected)


@pytest.mark.parametrize("simulate", [gstl.simulate_spectral, gstl.simulate_gaussian])
def test_simulated_cells_have_the_variance_of_their_means(simulate):
    cells, covariance = gstl.Grid((2, 2), spacing=300), gstl.Exponential(1, 300)
    fields = simulate(None, cells, covariance, block="cell", realizations=4000, seed=1)
    assert_mean(fields**2, 0.271)


@pytest.mark.parametrize("simulate", [gstl.simulate_spectral, gstl.simulate_gaussian])
def test_simulation_given_means_along_lines(simulate, nested):
    starts, ends = SITES[:2], SITES[2:4]
    points = (starts[:, None] + (np.arange(4)[:, None] + 0.5) / 4 * (ends - starts)[:, None]).reshape(-1, 2)
    rows = np.kron(np.eye(2), np.full(4, 0.25))
    among, between = (0.9 * rows @ oracle.spherical(oracle.distances(points, b), 30) for b in (points, NODES))
    weights = np.linalg.solve(among @ rows.T + 0.02 * np.eye(2), between)

    data = gstl.Observations(gstl.Segments(starts, ends, points=4), [1, -2], error_variance=0.02)
    fields = simulate(data, GRID, nested, realizations=2000, seed=1)
    assert_moments(fields, np.array([1, -2]) @ weights, PRIOR - between.T @ weights)


def test_the_choice_follows_the_targets_and_says_when_it_is_approximate(nested):
    assert gstl.RandomField(GRID, nested).representation == "dense"
    on_grid = gstl.RandomField(gstl.Grid((80, 70)), nested)
    assert (on_grid.representation, on_grid.error) == ("fft", 0)

    scattered = oracle.sample(4200)[0]
    with pytest.warns(gstl.EstimationWarning, match="Vecchia's approximation"):
        field = gstl.RandomField(scattered, nested)
    errors = field.covariance @ np.eye(4200, 20) - oracle.nested(oracle.distances(scattered, scattered[:20]))
    assert 0 < field.error / 3 < np.abs(errors).max() < 3 * field.error < 0.3
    assert "approximate" in repr(field)


def test_a_representation_of_another_covariance_warns(nested):
    with pytest.warns(gstl.EstimationWarning, match="not that of the covariance"):
        gstl.RandomField(GRID, nested, representation=Roots(np.eye(30)))


@pytest.mark.parametrize(
    ("targets", "options", "message"),
    [
        (GRID, {"covariance": gstl.Power(1, 9, exponent=1)}, "no sill"),
        (SITES, {"representation": "fft"}, "the FFT needs"),
        (SITES, {"representation": Roots()}, "size of 30, but there are 5"),
        (gstl.Grid((999, 999)), {"representation": "dense"}, 'Use the representation "fft"'),
        (gstl.Grid((10**5, 10**5)), {}, "gstl.dask"),
    ],
)
def test_refusals(targets, options, message, nested):
    with pytest.raises((ValueError, MemoryError), match=message):
        gstl.RandomField(targets, **{"covariance": nested} | options)


def broken(**methods):
    return type("Broken", (Roots,), methods)()


def test_the_laws_of_a_representation():
    gstl.testing.check(Roots(), gstl.FieldRepresentation)
    for model, flaw in [
        (broken(adjoint=Roots.from_noise), "not the transpose"),
        (broken(from_noise=lambda self, noise: noise @ self.factor.T + 1), "not linear"),
        (broken(from_noise=lambda self, noise: np.multiply(noise, 2, out=noise)), "changes its argument"),
        (broken(adjoint=lambda self, vectors: vectors[0]), "gives shape"),
        (broken(multiply=Roots.from_noise), "not symmetric"),
    ]:
        with pytest.raises(gstl.testing.LawError, match=flaw):
            gstl.testing.check(model, gstl.FieldRepresentation)


class Pairs:
    def __init__(self, shift, **claims):
        self.shift = shift
        vars(self).update(claims)

    def __len__(self):
        return 30

    def location(self, index):
        return tuple(NODES[index].tolist())

    def discretize(self, indices, resolution):
        points = np.stack([NODES[indices], NODES[indices] + self.shift(indices)], axis=1)
        return gstl.Quadrature(points, np.full((len(indices), 2), 0.5))


def test_the_laws_of_a_support():
    gstl.testing.check(Pairs(lambda indices: 1.0, congruent=True), gstl.Support)
    for model, flaw in [
        (Pairs(len), "depend on which others"),
        (Pairs(lambda indices: np.arange(len(indices))[:, None]), "depend on the order"),
        (Pairs(lambda indices: np.nan), "not finite"),
        (Pairs(lambda indices: indices[:, None], congruent=True), "but it is congruent"),
        (Pairs(lambda indices: 1.0, grid=GRID), "nearest node"),
    ]:
        with pytest.raises(gstl.testing.LawError, match=flaw):
            gstl.testing.check(model, gstl.Support)
