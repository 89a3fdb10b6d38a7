"""What a Structure gets from its correlation alone, and what a subclass does not inherit."""

import dataclasses
import itertools
import math
import pickle

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose
from scipy import special

import gstl

pytestmark = pytest.mark.slow


@gstl.model
class Stable(gstl.Structure):
    alpha: float = gstl.parameter(1.0, low=0, high=2)

    def correlation(self, r):
        return gstl.exp(-3 * r**self.alpha)


def structure(correlation, **members):
    return gstl.model(type("Mine", (gstl.Structure,), {"correlation": lambda self, r: correlation(r)} | members))


def triangle(r):
    return max(1 - r, 0.0)


def exact_variogram(gamma):
    """At the distances 1 to 40."""
    lags = gstl.variogram(gstl.PointSet(np.arange(200.0), np.arange(200) % 3), np.arange(0.5, 41))
    return dataclasses.replace(lags, gamma=gamma(lags.distance))


def test_a_parameter_has_a_default_and_bounds():
    assert repr(Stable(1, (30, 10), 45, alpha=1.5)) == "Stable(sill=1.0, range=(30.0, 10.0), angles=(45.0,), alpha=1.5)"
    assert repr(Stable(1, 30)) == "Stable(sill=1.0, range=30.0, alpha=1.0)"
    assert type(Stable(1, 30, alpha=2).alpha) is float
    assert pickle.loads(pickle.dumps(Stable(1, 30, alpha=0.5))) == Stable(1, 30, alpha=0.5)
    for alpha in -0.1, 2.001, math.nan:
        with pytest.raises(ValueError, match="Stable: alpha must"):
            Stable(1, 30, alpha=alpha)


def test_a_multiple_keeps_its_class():
    assert 3 * Stable(2, 30, alpha=0.5) == Stable(6, 30, alpha=0.5)
    assert (gstl.Nugget(1) + 3 * Stable(2, 30) * Stable(0.5, 5)).sill == 4


def test_mistakes_in_writing_one_are_named():
    class Undecorated(gstl.Structure):
        alpha: float = gstl.parameter(1.0)

    data = gstl.PointSet([0, 1], [1, 2])
    with pytest.raises(TypeError, match=r"decorate it with @gstl\.model"):
        Undecorated(1, 10)
    with pytest.raises(TypeError, match="needs the method correlation"):
        gstl.krige(data, [0.5], gstl.Structure(1, 10))
    with pytest.warns(gstl.EstimationWarning, match="is 2 at a distance of 0"):
        gstl.krige(data, [0.5], structure(lambda r: 2 * math.exp(-r))(1, 10))
    with pytest.warns(UserWarning, match="give it by name, as in alpha="):
        Stable(1, 10, 1.5)
    with pytest.warns(gstl.EstimationWarning, match="has a reach of 1, but"):
        gstl.covariance_matrix(structure(lambda r: math.exp(-r), reach=1)(1, 10), data)
    with pytest.raises(ValueError, match="has a reach of 1, but"):
        gstl.simulate_spectral(data, [0.5], structure(lambda r: math.exp(-r), reach=1)(1, 10))
    with pytest.raises(ValueError, match="no valid spectrum in 3 dimension"):
        gstl.simulate_spectral(None, [[0, 0]], structure(triangle)(1, 10))


def test_the_laws_hold_a_structure_to_what_it_says():
    for broken, flaw in [
        (structure(lambda r: 2 * math.exp(-r)), "is 2 at a distance of 0"),
        (structure(lambda r: math.exp(-r), reach=1), "has a reach of 1"),
        (structure(triangle, dimensions=3), "not valid in 3 dimensions"),
    ]:
        with pytest.raises(gstl.testing.LawError, match=flaw):
            gstl.testing.check(broken(1, 10), gstl.Covariance, dim=1)
    gstl.testing.check(structure(triangle, dimensions=1, reach=1)(1, 10), gstl.Covariance, dim=1)


CORRELATIONS = {
    "rough": (lambda r: math.exp(-3 * r**0.3), math.inf),
    "stable": (lambda r: math.exp(-3 * r**1.5), math.inf),
    "long memory": (lambda r: (1 + r * r) ** -0.2, math.inf),
    "overflowing": (lambda r: 1 / math.cosh(3 * r), math.inf),
    "triangle": (triangle, 1),
    "Bessel": (lambda r: float(special.j0(4 * r)), 2),
    "wave": (lambda r: float(np.sinc(r)), 3),
    "Wendland": (lambda r: triangle(r) ** 4 * (1 + 4 * r), 3),
}


@pytest.mark.parametrize(("correlation", "dimensions"), CORRELATIONS.values(), ids=CORRELATIONS)
def test_the_computed_spectrum_has_the_correlation(correlation, dimensions):
    """The mean of 2**18 cosines has a standard error of 0.0014 at most."""
    levels = (np.arange(2**18) + 0.5) / 2**18
    for dim in range(1, min(dimensions, 4) + 1):
        model = structure(correlation, dimensions=dimensions)(1, 10)
        waves = model.frequencies(levels, dim, np.random.default_rng(dim)) @ np.full(dim, dim**-0.5)
        for r in 0.01, 0.1, 0.4, 1, 2.3, 7:
            assert np.cos(10 * r * waves).mean() == pytest.approx(correlation(r), abs=0.006)


@pytest.mark.parametrize("kind", [gstl.Spherical, gstl.Cubic, gstl.HoleEffect, gstl.Exponential, gstl.Gaussian])
def test_a_built_in_spectrum_holds_in_a_plane_too(kind):
    lengths = kind(1, 1).spectrum((np.arange(2**14) + 0.5) / 2**14, 2)
    assert special.j0(0.4 * lengths).mean() == pytest.approx(kind(1, 1).correlation(0.4), abs=1e-3)


def test_a_declared_spectrum_is_used_and_checked():
    def gaussian(scale):
        def spectrum(self, levels, dim):
            return scale * np.sqrt(12 * special.gammaincinv(dim / 2, levels))

        return structure(lambda r: math.exp(-3 * r * r), spectrum=spectrum)(1, 10)

    fields = [gstl.simulate_spectral(None, [0, 3], each, seed=1) for each in (gaussian(1), gstl.Gaussian(1, 10))]
    assert_allclose(*fields, atol=1e-3)
    with pytest.raises(ValueError, match="are not its spectrum"):
        gstl.simulate_spectral(None, [0, 3], gaussian(2))


def test_a_subclass_that_only_rescales_keeps_the_spectrum():
    @gstl.model
    class Fourfold(gstl.Spherical):
        def __call__(self, a, b):
            return 4 * PLAIN(a, b)

    fields = [gstl.simulate_spectral(None, [0, 3], each, seed=1) for each in (Fourfold(1, 10), PLAIN)]
    assert_allclose(fields[0], 2 * fields[1])


PLAIN = gstl.Spherical(1, 10)


@pytest.mark.parametrize("invalid", [gstl.Cosine(1, 90), structure(triangle, dimensions=1)(1, 90)], ids=repr)
def test_every_workflow_says_where_a_structure_is_not_valid(invalid):
    data, covariance = gstl.PointSet(*oracle.sample(9)), gstl.Nugget(9) + invalid
    calls = [
        lambda: gstl.krige(data, [[1, 1]], covariance),
        lambda: gstl.cokrige([data], [[1, 1]], gstl.LMC([([[1]], covariance)])),
        lambda: gstl.simulate_gaussian(None, [[1, 1]], covariance),
        lambda: gstl.covariance_matrix(gstl.OnAxes(covariance, (0, 2)), np.eye(3)),
        lambda: gstl.Likelihood(data)(covariance),
    ]
    for call in calls:
        with pytest.warns(gstl.EstimationWarning, match="not valid in 2 dimensions"):
            call()
    with pytest.raises(ValueError, match="valid in every dimension"):
        gstl.NonStationary(invalid)
    gstl.covariance_matrix(gstl.OnAxes(covariance, 1) + type(invalid)(1, (10, 1e20)), data)


def test_the_default_search_follows_its_anisotropy():
    pair = Stable(1, (40, 4), 30), gstl.Exponential(1, (40, 4), 30)
    assert_allclose(*(gstl.simulate_gaussian(None, gstl.Grid((25, 25)), each, seed=1) for each in pair), atol=1e-9)


@pytest.mark.parametrize("alpha", [0.4, 1.5])
def test_its_parameters_are_fitted(alpha):
    lags = exact_variogram(lambda h: 2 - 2 * np.exp(-3 * (h / 20) ** alpha))
    fitted = gstl.fit_variogram(lags, Stable(1, 5))
    assert_allclose([fitted.sill, fitted.range, fitted.alpha], [2, 20, alpha], rtol=1e-5)
    ((sills, shape),) = gstl.fit_lmc([[lags]], Stable(1, 5)).structures
    assert_allclose([sills[0, 0], shape.range, shape.alpha], [2, 20, alpha], rtol=1e-4)


def test_a_fit_stays_within_the_bounds():
    with pytest.warns(gstl.FitWarning, match=r"0\.alpha ended at its limit, 2"):
        assert gstl.fit_variogram(exact_variogram(lambda h: 1 - np.exp(-((h / 20) ** 3))), Stable(1, 5)).alpha == 2


def scaled_by(annotation):
    def __call__(self, a, b):
        return self.sill * math.exp(-abs(a[0] - b[0]) / self.ranges[0])

    fields = {"sill": float, "ranges": annotation}
    return gstl.model(type("Scaled", (), {"__annotations__": fields, "__call__": __call__}))


@pytest.mark.parametrize("annotation", [tuple[float], tuple[float, ...] | None, "list[float]", "float | tuple[float]"])
def test_integers_where_floats_are_annotated_are_fitted(annotation):
    fitted = gstl.fit_variogram(exact_variogram(lambda h: 3 - 3 * np.exp(-h / 7)), scaled_by(annotation)(1, (2,)))
    assert_allclose([fitted.sill, *fitted.ranges], [3, 7], rtol=1e-6)


@pytest.mark.parametrize(("annotation", "start"), [(tuple, (7,)), (np.ndarray, np.array([7.0]))])
def test_what_a_fit_cannot_change_is_named(annotation, start):
    lags, model = exact_variogram(lambda h: 3 - 3 * np.exp(-h / 7)), scaled_by(annotation)(1, start)
    with pytest.warns(gstl.FitWarning, match=r"stayed as given: 0\.ranges"):
        gstl.fit_variogram(lags, model)
    assert gstl.fit_variogram(lags, model, fixed=["ranges"]).sill == pytest.approx(3)
    assert gstl.fit_variogram(lags, scaled_by(tuple[int])(1, (7,))).ranges == (7,)


@pytest.mark.parametrize(
    "covariance",
    [gstl.Nugget(1), PLAIN, Stable(1, (3, 4)), gstl.OnAxes(PLAIN, 0), gstl.NonStationary(Stable(1, 1)), gstl.distance],
    ids=lambda each: type(each).__name__,
)
@pytest.mark.parametrize("many", [np.eye(2), np.ones((5, 2)), np.ones((5, 1)), [[0, 0], [1, 1]]], ids=np.shape)
def test_arrays_of_locations_are_pointed_to_the_matrix(covariance, many):
    with pytest.raises(TypeError, match=r"gstl\.covariance_matrix"):
        covariance(many, many)


def test_the_matrix_takes_blocks_and_refuses_attributes_on_one_side():
    corners = [[-0.5, -0.5], [-0.5, 0.5], [0.5, -0.5], [0.5, 0.5]]
    block = gstl.covariance_matrix(PLAIN, gstl.PointSet([[0, 0]], [1], block=gstl.Block(2, 2)))
    assert block.item() == pytest.approx(gstl.covariance_matrix(PLAIN, corners).mean())
    with pytest.raises(ValueError, match="attribute"):
        gstl.covariance_matrix(PLAIN, gstl.WithAttributes([[0, 0]], [1]), [[0, 0]])
    assert gstl.covariance_matrix(PLAIN, np.zeros((3, 2)), np.zeros((0, 2))).shape == (3, 0)


def test_a_long_sum_works(tmp_path):
    ranges, (coords, values) = np.linspace(5, 80, 150), oracle.sample(12)
    covariance = sum(gstl.Exponential(0.01, each) for each in ranges)
    assert [each.range for each in covariance.structures] == ranges.tolist()

    found = gstl.krige(gstl.PointSet(coords, values), [[50, 50]], covariance, constraint=gstl.SKConstraint())
    expected = oracle.krige(coords, values, [[50, 50]], lambda h: sum(0.01 * oracle.exponential(h, r) for r in ranges))
    assert_allclose([found.estimate, found.variance], expected)
    gstl.write_model(tmp_path / "long.json", covariance)
    assert gstl.read_model(tmp_path / "long.json") == covariance == pickle.loads(pickle.dumps(covariance))


def test_a_subclass_of_an_estimator_runs_its_own_call():
    @gstl.model
    class Constant(gstl.GaussianEstimator):
        def __call__(self, site, neighbors):
            return gstl.GaussianCdf(100.0, 1e-4), True

    data = gstl.PointSet([[0.5, 0.5]], [0.0])
    fields = gstl.simulate(data, gstl.Grid((4, 4)), Constant(PLAIN), marginal=gstl.GaussianCdf(), search=gstl.Search(8))
    assert_allclose(fields, 100, atol=0.1)


def test_a_subclass_of_a_search_finds_its_own_neighbors():
    @gstl.model
    class Nearest(gstl.Search):
        def over(self, domain, indices=None):
            return gstl.Search(1).over(domain, indices)

    coords, values = oracle.sample(400)
    data, targets = gstl.PointSet(coords, values, attributes=np.zeros(400)), gstl.WithAttributes([[50, 50]], [0])
    for search in Nearest(), gstl.SameZone(Nearest()):
        found = gstl.krige(data, targets, PLAIN, search=search)
        assert_allclose(found.estimate, values[oracle.distances(coords, [[50, 50]]).argmin()])


def test_a_subclass_of_a_coregionalization_is_not_simulated_as_its_parent():
    @gstl.model
    class Unrelated(gstl.LMC):
        def __call__(self, i, j, a, b):
            return PLAIN(a, b) * (i == j)

    with pytest.raises(TypeError, match="use simulate_joint"):
        gstl.simulate_spectral([None, None], [0, 1], Unrelated([(np.ones((2, 2)), PLAIN)]))


def test_models_that_are_nested_to_the_limit_compile():
    covariance = Stable(1, 10)
    for _ in range(20):
        covariance = gstl.Nugget(1) + gstl.OnAxes(covariance, 0)
    found = gstl.krige(gstl.PointSet([0], [2]), [5], covariance, constraint=gstl.SKConstraint(), search=gstl.Search(1))
    assert_allclose(found.estimate, 2 * math.exp(-1.5) / 21)


def test_models_that_are_nested_too_deeply_are_refused():
    covariance = PLAIN
    for _ in range(45):
        covariance = gstl.Nugget(1) + gstl.OnAxes(covariance, 0)
    with pytest.raises(ValueError, match="44 at most can be compiled"):
        gstl.covariance_matrix(covariance, [0, 1])


def test_powers_in_a_correlation_are_as_accurate_as_stated():
    @gstl.model
    class Powers(gstl.Structure):
        shift: float = 0.0
        exponent: float = 1.0

        intrinsic_order = 0

        def correlation(self, r):
            return (r - self.shift) ** self.exponent if r else 0.0

    r = np.concatenate([[5], np.geomspace(1e-90, 1e90, 5001), np.linspace(0.5, 4, 5001), [2]])
    for shift, y in itertools.product([0, 2], [-3, -0.7, 0, 0.01, 0.5, 1, 1.5, 2, 3]):
        found = gstl.covariance_matrix(Powers(1, 1, shift=shift, exponent=y), [0], r)[0]
        with np.errstate(all="ignore"):
            expected, allowed = (r - shift) ** float(y), 1e-15 * (1 + np.abs(y * np.log(np.abs(r - shift))))
        finite = np.isfinite(expected) & (expected != 0)
        np.testing.assert_array_equal(found[~finite], expected[~finite])
        assert (np.abs(found[finite] / expected[finite] - 1) <= np.nan_to_num(allowed[finite])).all()


def test_a_multiple_of_a_generalized_covariance_equals_one_with_that_sill():
    for exponent in 1, 2, 3:
        assert 2 * gstl.Generalized(1, 5, exponent=exponent) == gstl.Generalized(2, 5, exponent=exponent)


def test_a_correlation_may_call_numpys_power():
    @gstl.model
    class Powered(gstl.Structure):
        def correlation(self, r):
            return gstl.exp(-3 * np.power(r, 1.5))

    assert gstl.covariance_matrix(Powered(1, 10), [0], [4])[0, 0] == pytest.approx(np.exp(-3 * 0.4**1.5))
