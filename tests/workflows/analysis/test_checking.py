"""Checking realizations, against statistics worked out by hand."""

import matplotlib.pyplot as plt
import numpy as np
import oracle
import pytest
from sampling import assert_mean, gamma
from scipy import special

import gstl

NESTED, GRID = gstl.Nugget(0.1) + gstl.Spherical(0.9, 30), gstl.Grid((20, 12), spacing=(2, 5))
FIELDS = gstl.simulate_spectral(None, GRID, NESTED, realizations=40, seed=1)


def test_a_gaussian_field():
    check = gstl.check_realizations(iter(FIELDS), GRID, covariance=NESTED)
    np.testing.assert_allclose(check.histogram.expected, special.ndtri(check.histogram.at))
    np.testing.assert_allclose(check.histogram.realized[:, 49], np.median(FIELDS, axis=(1, 2)))
    for axis, name in enumerate("xy"):
        own, spacing = check.variograms[name], GRID.spacing[axis]
        np.testing.assert_allclose(own.expected, 1 - oracle.nested(own.at))
        np.testing.assert_allclose(own.realized.T, [gamma(FIELDS, round(h / spacing), axis) for h in own.at])
        np.testing.assert_allclose(own.standard_error, own.realized.std(axis=0, ddof=1) / 40**0.5)
    assert "gamma x at 2" in repr(check)

    diagonal = gstl.check_realizations(FIELDS, GRID, steps=[[1, -1]]).variograms["(1, -1)"]
    assert diagonal.at[0] == pytest.approx(29**0.5)
    assert diagonal.mean[0] == pytest.approx(0.5 * np.mean((FIELDS[:, 1:, :-1] - FIELDS[:, :-1, 1:]) ** 2))


def test_data_that_a_realization_misses_are_counted():
    data = gstl.PointSet([[0, 0], [2, 0], [4, 0], [6, 0], [0.5, 0]], [1, 2, np.nan, np.nan, 3], upper=0)
    fields = FIELDS.copy()
    fields[:, :4, 0] = 1, 2, -1, -1
    fields[7, 1, 0] = fields[9, 3, 0] = 0.5
    check = gstl.check_realizations(fields, GRID, data=data)
    assert (check.data_on_nodes, check.honored) == (4, 2)


def test_with_a_transform_the_variograms_are_of_the_scores():
    transform = gstl.NormalScore(np.exp(special.ndtri((np.arange(5000) + 0.5) / 5000)))
    check = gstl.check_realizations(np.exp(FIELDS), GRID, covariance=NESTED, transform=transform)
    np.testing.assert_allclose(check.variograms["x"].realized[:, 0], gamma(FIELDS, 1, 0), rtol=0.05)
    np.testing.assert_allclose(np.log(check.histogram.expected), special.ndtri(check.histogram.at), atol=0.01)


def test_categories_against_a_training_image():
    image = np.indices((32, 9))[0] // 4 % 2 * 5
    check = gstl.check_realizations((FIELDS > 0) * 5, GRID, training_image=image)
    assert check.proportions.at.tolist() == [0, 5]
    assert check.proportions.expected.tolist() == [0.5, 0.5]
    assert check.proportions.mean[1] == pytest.approx((FIELDS > 0).mean())
    assert check.variograms["5 along x"].expected[0] == pytest.approx(0.5 * 7 / 31)
    assert [ax.get_title() for ax in gstl.plot.check(check)[1:]] == list(check.variograms)
    plt.close("all")


def test_scattered_targets():
    targets = oracle.sample(300)[0]
    fields = gstl.simulate_spectral(None, targets, NESTED, realizations=60, seed=2)
    check = gstl.check_realizations(fields, targets, covariance=NESTED)
    assert list(check.variograms) == ["east", "north"]
    for own in check.variograms.values():
        assert_mean(own.realized, own.expected)
