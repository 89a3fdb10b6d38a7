"""Plurigaussian simulation against the bivariate Gaussian distribution."""

import numpy as np
import oracle
import pandas as pd
import pytest
from sampling import assert_mean, gamma
from scipy import special, stats

import gstl

NESTED, GRID = gstl.Nugget(0.1) + gstl.Spherical(0.9, 30), gstl.Grid((30, 30), spacing=2)
SHARES, RULE = [0.2, 0.3, 0.5], gstl.NestedRule([0, [1, 2]])
BOXES = [[(0, 0.2), (0, 1)], [(0.2, 1), (0, 0.375)], [(0.2, 1), (0.375, 1)]]  # what that rule means


def both_within(first, second, correlation):
    """The probability that two standard values lie in these intervals of probability."""
    lows, highs = special.ndtri(np.clip([first, second], 1e-12, 1 - 1e-12)).T
    return stats.multivariate_normal([0, 0], [[1, correlation], [correlation, 1]]).cdf(highs, lower_limit=lows)


@pytest.mark.parametrize(
    ("rule", "boxes"), [(RULE, BOXES), (gstl.OrderedRule(), [[(0, 0.2)], [(0.2, 0.5)], [(0.5, 1)]])]
)
def test_proportions_and_indicator_variograms_are_those_that_the_rule_implies(rule, boxes):
    covariances = [gstl.Spherical(4, 30), gstl.Exponential(0.1, (10, 40))][: rule.fields]
    fields = gstl.simulate_plurigaussian(
        None, GRID, covariances, proportions=SHARES, rule=rule, realizations=200, seed=1, waves=300
    )
    check = gstl.check_realizations(
        fields, GRID, covariance=covariances, rule=rule, marginal=gstl.CategoricalCdf([0, 1, 2], SHARES)
    )
    for category, (share, box) in enumerate(zip(SHARES, boxes)):
        assert_mean((fields == category).mean(axis=(1, 2)), share)
        for lag, axis in (1, 0), (1, 1), (4, 0), (10, 1):
            correlations = oracle.spherical(2 * lag, 30), oracle.exponential(2 * lag, (40, 10)[axis])
            expected = share - np.prod([both_within(side, side, rho) for side, rho in zip(box, correlations)])
            assert_mean(gamma(1.0 * (fields == category), lag, axis), expected)

            compared = check.variograms[f"{category} along {'xy'[axis]}"]
            assert np.interp(2 * lag, compared.at, compared.expected) == pytest.approx(expected, abs=2e-4)


def test_beside_a_datum_the_probabilities_are_the_conditional_ones():
    data, targets = gstl.PointSet([[0, 0]], [1]), [[0, 0], [5, 0]]
    fields = gstl.simulate_plurigaussian(
        data, targets, NESTED, proportions=SHARES, rule=RULE, realizations=2000, seed=2, waves=100
    )
    rho = float(oracle.nested(np.array(5.0)))
    expected = [np.prod([both_within(*sides, rho) for sides in zip(BOXES[1], box)]) / 0.3 for box in BOXES]
    assert (fields[:, 0] == 1).all()
    assert_mean(fields[:, 1, None] == [0, 1, 2], expected)


def test_local_proportions_hold_at_every_node_and_data_are_honored():
    grid = gstl.Grid((5, 2), spacing=7, active=np.arange(10).reshape(5, 2) > 0)
    local = np.random.default_rng(3).dirichlet([2, 2, 2], (5, 2))
    local[0, 0], local[4, 1] = np.nan, [0, 1, 0]
    options = {"rule": RULE, "seed": 3, "waves": 100}
    fields = gstl.simulate_plurigaussian(None, grid, NESTED, proportions=local, realizations=1000, **options)
    assert np.isnan(fields[:, 0, 0]).all()
    assert_mean((fields[..., None] == [0, 1, 2])[:, grid.active], local[grid.active])

    data = gstl.PointSet([[7, 0], [14, 7], [21.3, 7]], [2, 0, 1])
    fields = gstl.simulate_plurigaussian(
        data, grid, NESTED, proportions=np.moveaxis(local, -1, 0), realizations=20, **options
    )
    assert (fields[:, [1, 2], [0, 1]] == [2, 0]).all()
    with pytest.raises(ValueError, match="row 0 of the data has a proportion of 0"):
        gstl.simulate_plurigaussian(gstl.PointSet([[28, 7]], [2]), grid, NESTED, proportions=local, **options)


def test_wells_of_named_categories():
    coords = np.array([[x, y] for x in (10, 30) for y in range(0, 60, 2)])
    names = np.take(["shale", "sand", "silt"], np.arange(60) // 7 % 3)
    shares = gstl.CategoricalCdf(["silt", "shale", "sand"], SHARES)
    fields = gstl.simulate_plurigaussian(
        gstl.PointSet(coords, names), GRID, NESTED, proportions=shares, rule=RULE, realizations=3, seed=4
    )
    assert (np.take(shares.names, fields[:, coords[:, 0] // 2, coords[:, 1] // 2].astype(int)) == names).all()


def test_labelled_proportions_go_by_their_labels():
    expected = gstl.simulate_plurigaussian(None, GRID, NESTED, proportions=SHARES, seed=4)
    for labelled in {2: 0.5, 1: 0.3, 0: 0.2}, pd.Series([0, 0, 1, 1, 1, 2, 2, 2, 2, 2]).value_counts(normalize=True):
        np.testing.assert_array_equal(
            gstl.simulate_plurigaussian(None, GRID, NESTED, proportions=labelled, seed=4), expected
        )


def test_categories_that_the_rule_keeps_apart_do_not_touch():
    field = gstl.simulate_plurigaussian(None, gstl.Grid((200, 200)), gstl.Gaussian(1, 40), proportions=SHARES, seed=5)[
        0
    ]
    assert set(field.flat) == {0, 1, 2}
    assert max(np.abs(np.diff(field, axis=axis)).max() for axis in (0, 1)) == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gstl.NestedRule([0, [1, 1]]), "once"),
        (lambda: gstl.simulate_plurigaussian(None, GRID, NESTED, proportions=[0.5, 0.6]), "sum to 1"),
        (
            lambda: gstl.simulate_plurigaussian(None, GRID, NESTED, proportions=[0.5, 0.5], rule=RULE),
            "number of categories",
        ),
        (
            lambda: gstl.simulate_plurigaussian(gstl.PointSet([[0, 0]], [3]), GRID, NESTED, proportions=SHARES),
            "none of the",
        ),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
