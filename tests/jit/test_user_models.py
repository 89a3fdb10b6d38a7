"""Models that users write: compiled, interpreted, or refused."""

import dataclasses
import math

import numba
import numpy as np
import oracle
import pytest
from scipy import special

import gstl

COORDS, VALUES = oracle.sample(40)
DATA, TARGETS = gstl.PointSet(COORDS, VALUES), oracle.sample(11, seed=1)[0]
SEARCHES = pytest.mark.parametrize("search", [None, gstl.Search(7)], ids=repr)


class PlainCauchy:
    def __init__(self, sill, scale):
        self.sill, self.scale = sill, scale

    def __call__(self, a, b):
        return self.sill / (1 + ((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2) / self.scale**2)


@gstl.model
class Cauchy:
    sill: float
    scale: float
    __call__ = PlainCauchy.__call__


def cauchy(a, b):
    return 0.9 / (1 + gstl.distance(a, b) ** 2 / 400)


@gstl.model
class WithSciPy:
    def __call__(self, a, b):
        return special.softmax([100.0])[0] * cauchy(a, b)


def assert_kriges_like_cauchy(covariance, search):
    result = gstl.krige(DATA, TARGETS, gstl.Nugget(0.1) + covariance, search=search)
    expected = oracle.krige(
        COORDS, VALUES, TARGETS, lambda h: 0.1 * (h == 0) + 0.9 / (1 + h * h / 400), oracle.constant, search and 7
    )
    np.testing.assert_allclose([result.estimate, result.variance], expected, atol=1e-11)


@SEARCHES
@pytest.mark.parametrize("covariance", [Cauchy(0.9, 20), numba.njit(cauchy), cauchy], ids=["model", "njit", "plain"])
def test_compiled_covariances(covariance, search):
    assert_kriges_like_cauchy(covariance, search)


@SEARCHES
@pytest.mark.parametrize(
    ("covariance", "advice"),
    [
        (PlainCauchy(0.9, 20), "PlainCauchy is a plain Python class. Decorate it with @gstl.model"),
        (WithSciPy(), "WithSciPy did not compile.*softmax"),
    ],
    ids=["class", "unsupported"],
)
def test_interpreted_covariances_warn_once(covariance, advice, search):
    with pytest.warns(gstl.InterpretedWarning, match=advice) as caught:
        assert_kriges_like_cauchy(covariance, search)
    assert len(caught) == 1
    assert len(str(caught[0].message)) < 400
    assert caught[0].filename == __file__


class PlainStrip:
    """The data whose x is within `width` of the center's."""

    def __init__(self, x, width, max_points):
        self.x, self.width, self.max_points = x, width, max_points

    def find(self, center, usable, found, scratch):
        count = 0
        for i in range(len(self.x)):
            if abs(self.x[i] - center[0]) < self.width and usable(i) and count < self.max_points:
                found[count] = i
                count += 1
        return count


@gstl.model
class Strip:
    x: np.ndarray
    width: float
    max_points: int
    find = PlainStrip.find


JitStrip = numba.experimental.jitclass(
    [("x", numba.float64[:]), ("width", numba.float64), ("max_points", numba.int64)]
)(type("JitStrip", (), {"__init__": PlainStrip.__init__, "find": PlainStrip.find}))


@pytest.mark.parametrize("kind", [Strip, JitStrip, PlainStrip], ids=["model", "jitclass", "plain"])
def test_neighborhoods(kind, nested, recwarn):
    result = gstl.krige(DATA, TARGETS, nested, search=kind(COORDS[:, 0].copy(), 15.0, 40))
    near = np.abs(COORDS[:, 0] - TARGETS[:, :1]) < 15
    expected = [oracle.krige(COORDS[i], VALUES[i], [t], drift=oracle.constant)[0, 0] for i, t in zip(near, TARGETS)]
    np.testing.assert_allclose(result.estimate, expected, atol=1e-11)
    assert [warning.category for warning in recwarn] == [gstl.InterpretedWarning] * (kind is PlainStrip)


@gstl.model
class Stray:
    index: int
    count: int
    max_points: int = 1

    def find(self, center, usable, found, scratch):
        found[0] = self.index
        return self.count


@pytest.mark.parametrize(("index", "count"), [(40, 1), (-1, 1), (0, 2), (0, -1)])
def test_a_neighborhood_cannot_make_gstl_read_out_of_bounds(index, count, nested):
    with pytest.raises((IndexError, ValueError), match="Neighborhood"):
        gstl.krige(DATA, TARGETS, nested, search=Stray(index, count))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"covariance": object()}, r"covariance is not a Covariance: object has no method __call__\(a, b\)"),
        ({"covariance": gstl.Nugget(1) + (lambda h: h)}, r"cannot be called as __call__\(a, b\)"),
        ({"covariance": Cauchy}, "Cauchy is a class. Pass an instance"),
        ({"covariance": lambda a, b: "one"}, "must return one number"),
        ({"constraint": Cauchy(1, 1)}, r"constraint is not a KrigingConstraint: Cauchy has no method drift\("),
        ({"search": Cauchy(1, 1)}, r"search is not a Neighborhood: Cauchy has no method find\("),
        ({"solver": Cauchy(1, 1)}, r"solver is not a Solver: Cauchy has no method solve\("),
        ({"targets": {1, 2}}, r"targets is not a Domain: set has no method location\("),
    ],
)
def test_nonconforming_objects_get_a_short_error(arguments, message, nested):
    with pytest.raises(TypeError, match=message) as caught:
        gstl.krige(**{"data": DATA, "targets": TARGETS, "covariance": nested} | arguments)
    assert len(str(caught.value)) < 200


@gstl.model
class Featureful:
    weights: np.ndarray
    inner: Cauchy
    lags: tuple = (1.0, 2.0)
    offset = 0.5

    @property
    def total(self):
        return self.weights.sum()

    @staticmethod
    def _twice(x):
        return 2 * x

    def __len__(self):
        return len(self.weights)

    def __getitem__(self, i):
        return self._twice(self.weights[i]) + self.offset

    def scaled(self, factor=3.0):
        return Cauchy(self.inner.sill * factor, scale=self.lags[1])


def test_models_have_the_usual_features_in_compiled_code():
    def use(thing):
        return thing.total, len(thing), thing[1], thing.scaled(), thing.scaled(factor=2)((0, 0), (2, 0))

    thing = Featureful(np.array([1.0, 4.0]), Cauchy(1, 5), [7.0, 2.0])
    assert numba.njit(use)(thing) == use(thing) == (5, 2, 8.5, Cauchy(3, 2), 1)


def test_models_are_immutable_values():
    weights = np.ones(2)
    thing = Featureful(weights, Cauchy(1, 5))
    weights[0] = 9
    assert thing == Featureful(np.ones(2), Cauchy(1.0, 5.0)) != dataclasses.replace(thing, lags=(0.0,))
    assert hash(Cauchy(1, 5)) == hash(Cauchy(1.0, 5.0))
    assert repr(thing) == "Featureful(weights=[1.0, 1.0], inner=Cauchy(sill=1.0, scale=5.0))"
    with pytest.raises(dataclasses.FrozenInstanceError):
        thing.inner.sill = 2
    assert (Cauchy(1, 5) + Cauchy(2, 1))((0, 0), (0, 0)) == 3


def test_an_undecorated_subclass_is_not_taken_for_its_parent():
    class Doubled(gstl.Exponential):
        def __call__(self, a, b):
            return 2 * math.exp(-3 * gstl.distance(a, b) / self.range)

    with pytest.warns(gstl.InterpretedWarning, match="Doubled"):
        result = gstl.krige(DATA, [[1e4, 0]], Doubled(1, 10), constraint=gstl.SKConstraint())
    assert result.variance == pytest.approx(2)


@gstl.model
class Sample:
    location: tuple
    value: float


def test_a_users_geovalues_in_a_users_compiled_function(nested):
    @numba.njit
    def estimate(samples, covariance, constraint):
        return gstl.linear_combination(
            gstl.kriging_weights((5.0, 0.0), samples, covariance, constraint).weights, samples
        )

    samples = Sample((0.0, 0.0), 1.0), Sample((10.0, 0.0), 3.0)
    assert estimate(samples, nested, gstl.OKConstraint()) == pytest.approx(2)
