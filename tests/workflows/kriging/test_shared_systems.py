"""Targets that have the same neighbors share a system. Each must get what it would alone."""

import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gstl
from gstl.algorithms.kriging import single
from gstl.algorithms.kriging.sharing import shared_systems
from gstl.algorithms.kriging.systems import LAST
from gstl.jit import may_read

COORDS, VALUES = oracle.sample(60)
DATA, GRID = gstl.PointSet(COORDS, VALUES), gstl.Grid((60, 50), spacing=1.9)


def test_rows_with_the_same_members_are_one_system():
    left, right = np.array([[3, 1, -1], [1, 3, -1], [1, 3, 4], [3, 1, -1]]), np.array([[0, 2], [2, 0], [0, 2], [0, 1]])
    sharing, ordered = shared_systems([left, right])
    assert sorted(sharing.first) == [1, 2, 3]
    assert sharing.following.tolist() == [LAST, 0, LAST, LAST]
    assert np.hstack(ordered).tolist() == [[-1, 1, 3, 0, 2], [-1, 1, 3, 0, 2], [1, 3, 4, 0, 2], [-1, 1, 3, 0, 1]]
    assert_array_equal(np.take_along_axis(np.hstack(ordered), sharing.rows, 1), np.hstack([left, right]))


@pytest.mark.parametrize("count", [1, 2, 3, 5, 8, 17, 60])
@pytest.mark.parametrize("drift", [None, oracle.constant])
def test_equals_a_dense_solve(count, drift, nested):
    constraint = gstl.OKConstraint() if drift else gstl.SKConstraint()
    result = gstl.krige(DATA, GRID, nested, constraint=constraint, search=gstl.Search(count))
    expected = oracle.krige(COORDS, VALUES, GRID.locations()[::7], drift=drift, k=count)
    assert_allclose([result.estimate.ravel()[::7], result.variance.ravel()[::7]], expected, atol=1e-10)


@pytest.mark.filterwarnings("ignore::gstl.EstimationWarning")
@pytest.mark.parametrize("search", [gstl.Search(6), gstl.Search(9, 14), gstl.Search(None, 25)], ids=repr)
def test_bits_do_not_depend_on_the_companions(search, nested):
    together = gstl.local_weights(DATA, GRID, nested, search=search)
    for node in range(0, len(GRID), 131):
        alone = gstl.local_weights(DATA, [GRID.location(node)], nested, search=search)
        count = (alone.indices >= 0).sum()
        assert_array_equal(alone.weights[0, :count], together.weights[node, :count])
        assert_array_equal(
            [alone.variance[0], *alone.multipliers[0]], [together.variance[node], *together.multipliers[node]]
        )


def test_large_systems_are_shared_too(nested):
    coords, values = oracle.sample(400)
    targets = np.array([[50, 50], [50.001, 50], [50, 50.001], [20, 20], [20.001, 20]])
    result = gstl.krige(gstl.PointSet(coords, values), targets, nested, search=gstl.Search(320))
    expected = oracle.krige(coords, values, targets, drift=oracle.constant, k=320)
    assert_allclose([result.estimate, result.variance], expected, atol=1e-9)


@gstl.model
class Cone:
    """Its second term depends on the center, in a branch that a trial at one site would miss."""

    def terms(self, site, variables):
        return 2

    def drift(self, site, center, row):
        row[0] = 1.0
        row[1] = site.location[0] if site.location[0] < 5 else gstl.distance(site.location, center)

    def mean(self, site):
        return 0.0


@pytest.mark.parametrize("constraint", [Cone(), gstl.KTConstraint()], ids=repr)
def test_terms_that_use_the_center_are_not_shared(constraint, nested):
    options = {"constraint": constraint, "search": gstl.Search(8)}
    fast, plain = (gstl.krige(DATA, GRID, nested, solver=own, **options) for own in (None, gstl.PivotingSolver()))
    assert_allclose(fast.estimate, plain.estimate, atol=1e-7)


def test_whether_a_method_may_read_an_argument():
    class Methods:
        def never(self, site, center):
            return site

        def within(self, site, center):
            return lambda: center

        def starred(self, *arguments):
            return arguments

        def by_name(self, site, center):
            return locals()

    methods = Methods()
    answers = [may_read(each, 1) for each in (methods.never, methods.within, methods.starred, methods.by_name, len)]
    assert answers == [False, True, True, True, True]


def test_a_false_claim_about_the_center_breaks_a_law():
    @gstl.model
    class Mistaken(gstl.KTConstraint):
        uses_center = False

    with pytest.raises(AssertionError, match="does not use the center"):
        gstl.testing.check(Mistaken(), gstl.KrigingConstraint)


@gstl.model
class OneAtATime:
    covariance: gstl.Covariance
    constraint: gstl.KrigingConstraint

    def __call__(self, site, neighbors):
        first = gstl.kriging_weights(site.location, neighbors, self.covariance, self.constraint, None, site.drift)
        second = gstl.kriging_weights(site.location, neighbors, self.covariance, gstl.SKConstraint(2.0))
        return self.summary(first, second, neighbors)

    def summary(self, first, second, neighbors):
        estimate = gstl.linear_combination(first.weights, neighbors)
        return estimate, first.variance, first.multipliers[-1], first.status, second.intercept, len(second.weights)


@gstl.model
class Declaring(OneAtATime):
    @property
    def systems(self):
        return [(self.covariance, self.constraint), (self.covariance, gstl.SKConstraint(2.0))]

    def from_weights(self, site, solved, neighbors):
        return self.summary(solved[0], solved[1], neighbors)


@pytest.mark.parametrize("degree", [0, 1])
def test_declared_systems_equal_those_solved_one_at_a_time(degree, nested):
    data = gstl.PointSet(COORDS, VALUES, drift=np.sin(COORDS[:, 0] / 9), error_variance=np.arange(60) / 600)
    drift = np.sin(GRID.locations()[:, 0] / 9).reshape(GRID.shape)
    drift[3] = np.nan
    options = {"search": gstl.Search(9, 45), "drift": drift}
    constraint = gstl.KTConstraint(degree)
    alone, declared = (
        gstl.map_neighborhoods(kind(nested, constraint), data, GRID, **options) for kind in (OneAtATime, Declaring)
    )
    assert_allclose(declared, alone, rtol=1e-6, atol=1e-8)
    assert (declared[3][3] == gstl.Status.MISSING_DRIFT).all()
    with pytest.warns(gstl.EstimationWarning):
        assert_allclose(alone[0], gstl.krige(data, GRID, nested, constraint=constraint, **options).estimate, atol=1e-7)


def test_systems_must_be_pairs(nested):
    @gstl.model
    class Unpaired(Declaring):
        @property
        def systems(self):
            return [self.covariance]

    with pytest.raises(TypeError, match="pairs of a covariance and a constraint"):
        gstl.map_neighborhoods(Unpaired(nested, gstl.OKConstraint()), DATA, GRID, search=gstl.Search(4))


@pytest.mark.parametrize("count", [1, 6, 7, 8, 15, 16, 33])
@pytest.mark.parametrize("drift", [None, oracle.constant, oracle.linear])
def test_one_system_in_vectors_equals_a_dense_solve(count, drift, nested, monkeypatch):
    constraint = {None: gstl.SKConstraint(), oracle.constant: gstl.OKConstraint()}.get(drift, gstl.KTConstraint())
    count += 2 * (drift is oracle.linear)
    monkeypatch.delattr("gstl.algorithms.kriging.weights._plain_weights")
    neighbors = gstl.PointSet(COORDS[:count], VALUES[:count])
    solved = gstl.kriging_weights((40, 60), neighbors, nested, constraint)
    expected = oracle.krige(COORDS[:count], VALUES[:count], [[40, 60]], drift=drift)
    assert_allclose([[solved.weights @ VALUES[:count]], [solved.variance]], expected, atol=1e-10)


@pytest.mark.parametrize("covariance", [gstl.Gaussian(1, 900), gstl.Power(1, 1, exponent=1.5)], ids=repr)
def test_a_system_that_needs_pivoting_gets_it(covariance, monkeypatch):
    answers, original = [], single.solve_single
    monkeypatch.setattr(single, "solve_single", lambda *given: answers.append(original(*given)) or answers[-1])
    arguments = (40, 60), gstl.PointSet(COORDS[:8], VALUES[:8]), covariance, gstl.OKConstraint()
    assert_array_equal(*(gstl.kriging_weights(*arguments, own).weights for own in (None, gstl.PivotingSolver())))
    assert not answers[0][0]
