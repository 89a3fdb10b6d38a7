"""Soft data and local proportions in indicator methods, against Bayes's rule and dense kriging."""

import numpy as np
import oracle
import pytest
from sampling import assert_mean

import gstl

NESTED, GRID = gstl.Nugget(0.1) + gstl.Spherical(0.9, 30), gstl.Grid((6, 2), spacing=4)
FACIES, CUTS = gstl.CategoricalCdf([5, 2], [0.3, 0.7]), gstl.ContinuousCdf([1, 2], [0.3, 0.7], 0, 4)
MANY = {"realizations": 2000, "seed": 1, "shared_path": True}
CORRELATION = oracle.nested(np.array(4.0))
LOCAL = np.stack([np.linspace(0.1, 0.9, 12), np.linspace(0.9, 0.1, 12)], axis=-1).reshape(6, 2, 2)


def test_a_lone_soft_datum_keeps_its_probabilities_and_tells_of_its_neighbor():
    soft = gstl.SoftData([[0, 0]], [[0.8, 0.2]])
    fields = gstl.simulate_indicator(None, [[0, 0], [4, 0]], NESTED, marginal=FACIES, soft=soft, **MANY)
    assert_mean(fields == 5, [0.8, 0.3 + CORRELATION * 0.5])


def test_a_soft_datum_beside_a_hard_one_follows_bayes_rule():
    soft = gstl.SoftData([[4, 0], [0, 0]], [[0.1, 0.9], [0, 1]])  # the second gives way to the hard datum
    fields = gstl.simulate_indicator(
        gstl.PointSet([[0, 0]], [5]), [[0, 0], [4, 0]], NESTED, marginal=FACIES, soft=soft, **MANY
    )
    kriged = 0.3 + CORRELATION * 0.7
    odds = kriged / (1 - kriged) * (0.1 / 0.3) / (0.9 / 0.7)
    assert_mean(fields == 5, [1, odds / (1 + odds)])


def test_soft_thresholds_and_inequalities():
    data = gstl.PointSet([[100, 0], [200, 0]], [np.nan, np.nan], lower=[np.nan, 3], upper=[1.5, np.nan])
    soft = gstl.SoftData([[0, 0]], [[0.0, 0.4]])
    fields = gstl.simulate_indicator(data, [[0, 0], [100, 0], [200, 0]], NESTED, marginal=CUTS, soft=soft, **MANY)
    assert_mean(fields <= 1, [0, 0.3 / 0.5, 0])
    assert_mean(fields <= 2, [0.4, 1, 0])
    assert fields[:, 1].max() <= 1.5
    assert fields[:, 2].min() >= 3


def test_local_proportions_are_the_means_of_simple_kriging():
    data, nodes = gstl.PointSet([[0, 0], [12.5, 4]], [5, 2]), GRID.locations()
    residuals = np.array([1, 0]) - LOCAL[[0, 3], [0, 1], 0]
    expected = LOCAL[..., 0].ravel() + oracle.krige(data.coords, residuals, nodes)[0]
    for proportions in LOCAL, np.moveaxis(LOCAL, -1, 0):
        kriged = gstl.krige_indicator(data, GRID, NESTED, marginal=FACIES, proportions=proportions)
        np.testing.assert_allclose(kriged.raw[0].ravel(), expected, atol=1e-12)

    fields = gstl.simulate_indicator(
        data, GRID, NESTED, marginal=FACIES, proportions=LOCAL, path=gstl.OrderedPath(), **MANY
    )
    assert_mean(fields[:, 0, 1] == 5, expected[1])  # the first node that is drawn


def test_local_proportions_hold_at_every_node():
    grid = gstl.Grid((6, 2), spacing=20)
    assert_mean(
        gstl.simulate_indicator(None, grid, NESTED, marginal=FACIES, proportions=LOCAL, **MANY) == 5, LOCAL[..., 0]
    )


def test_kriging_takes_soft_probabilities_as_indicators():
    soft = gstl.SoftData([[9, 1]], [[0.6, 0.4]])
    kriged = gstl.krige_indicator(gstl.PointSet([[0, 0]], [5]), GRID, NESTED, marginal=FACIES, soft=soft)
    expected = 0.3 + oracle.krige([[0, 0], [9, 1]], np.array([0.7, 0.3]), GRID.locations())[0]
    np.testing.assert_allclose(kriged.raw[0].ravel(), expected, atol=1e-12)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"proportions": LOCAL * 100}, "sum to 1"),
        ({"proportions": LOCAL[:5]}, "targets' shape"),
        ({"proportions": LOCAL, "constraints": gstl.OKConstraint()}, "no constraints"),
        ({"soft": gstl.SoftData([[0, 0]], [[0.2, 0.3, 0.5]])}, "2 probabilities"),
        ({"soft": gstl.SoftData([[0, 0], [0, 0]], [[0.5, 0.5]] * 2)}, "rows 0 and 1"),
    ],
)
def test_bad_input_names_its_cause(options, message):
    with pytest.raises(ValueError, match=message):
        gstl.simulate_indicator(None, GRID, NESTED, marginal=FACIES, **options)
