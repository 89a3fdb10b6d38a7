"""The options of gamv, declus, nscore and backtr, against their definitions."""

from pathlib import Path

import by_hand
import numpy as np
import pytest
from parameter_files import COORDS, DRIFT, FACIES, SPARSE, VALUE, read_lags, read_table, write_table
from scipy.special import ndtr, ndtri

PRIMARY = np.where(SPARSE < 0, np.nan, SPARSE)
DIRECTIONS = [
    (0, 90, 1e21, 0, 90, 1e21),
    (35, 30, 25.003, -20, 40, 9.003),
    (200, 60, 99, -80, 45, 99),
    (10, 90, 99, 30, 20, 99),
]


def listed(rows):
    return "\n".join([str(len(rows)), *(" ".join(map(str, row)) for row in rows)])


def assert_lags(actual, expected):
    np.testing.assert_array_equal(actual[:, 3], np.array(expected)[:, 2])
    np.testing.assert_allclose(actual[:, 1], np.array(expected)[:, 0], atol=5.1e-4)
    np.testing.assert_allclose(actual[:, 2:], np.array(expected)[:, 1:], atol=5.1e-6)


@pytest.mark.parametrize("kind", [1, 2, 3, -3, 4, -4, 5, 6, 7, 8])
def test_gamv_of_one_variable_and_of_two_that_are_missing_in_different_places(program, kind):
    coords = np.vstack([COORDS[:197], COORDS[[5, 5, 9]]])
    a, b = np.where(np.arange(200) % 5, VALUE, np.nan), np.where(FACIES > 1, DRIFT, 0) + 0 * PRIMARY[::-1]
    write_table("two.dat", coords, np.nan_to_num([a, b], nan=-999).T)
    program(
        "gamv",
        data="two.dat",
        variables="2 4 5",
        directions=listed(DIRECTIONS),
        requests=listed([(2, 2, kind), (1, 2, kind)]),
    )

    expected = [by_hand.gamv(coords, tail, b, kind, direction) for tail in (b, a) for direction in DIRECTIONS]
    for actual, own in zip(read_lags(), expected, strict=True):
        assert_lags(actual, own)


def test_gamv_standardizes_direct_and_indicator_variograms_alone(program):
    program("gamv", standardizes=1, requests=listed([(1, 1, 1), (2, 2, 9, 100), (3, 3, 10, 2), (1, 1, 8)]))
    above = np.where(np.isnan(PRIMARY), np.nan, PRIMARY >= 100)
    for actual, values, kind in zip(read_lags(), [VALUE, above, 1.0 * (FACIES == 2), VALUE], [1, 1, 1, 8], strict=True):
        expected = np.array(by_hand.gamv(COORDS, values, values, kind, DIRECTIONS[0]))
        expected[:, 1] /= np.nanvar(values) if kind == 1 else 1
        assert_lags(actual, expected)
    assert "Indicator 1/2 Variogram tail:Indicator  2 head:Indicator  2  direction  1" in Path("run.out").read_text()


@pytest.mark.parametrize("origin", [0, 5_600_000.3])
def test_gamv_counts_a_pair_on_the_limit_of_two_lags_in_both_wherever_the_origin_is(program, origin):
    coords = np.indices((7, 6, 1)).reshape(3, -1).T * 1.0
    write_table("lattice.dat", coords + origin, VALUE[:42])
    program("gamv", data="lattice.dat", variables="1 4", lags=2, spacing=2, tolerance=0)
    assert_lags(read_lags()[0], by_hand.gamv(coords, VALUE[:42], VALUE[:42], 1, DIRECTIONS[0], 2, 2, 1))


@pytest.mark.parametrize("highest", [0, 1])
def test_declus(program, highest):
    program("declus", columns="1 2 3 7", anisotropy="0.5 4", highest=highest, sizes="4 10.003 30.003")
    known, sizes = ~np.isnan(PRIMARY), np.linspace(10.003, 30.003, 5)
    weights = [
        np.ones(known.sum()),
        *(by_hand.declustered(COORDS[known], size * np.array([1, 0.5, 4]), 3) for size in sizes),
    ]
    means = np.mean(weights * PRIMARY[known], axis=1)

    np.testing.assert_allclose(read_table("run.sum"), np.column_stack([[0, *sizes], means]), atol=5.1e-4)
    np.testing.assert_allclose(read_table()[known, -1], weights[np.argmax(means if highest else -means)], atol=5.1e-6)
    assert np.isnan(read_table()[~known, -1]).all()


def test_declus_keeps_equal_weights_unless_a_size_does_better_or_is_the_only_one(program):
    write_table("line.dat", [0, 0.1, 0.2, 50], [1, 1, 1, 9])
    lines = {"data": "line.dat", "columns": "1 0 0 2", "anisotropy": "0 0", "origins": 1}
    assert "weights are equal" in program("declus", **lines).out
    np.testing.assert_array_equal(read_table()[:, -1], 1)
    program("declus", **lines, sizes="1 10 99")
    np.testing.assert_allclose(read_table()[:, -1], [2 / 3, 2 / 3, 2 / 3, 2], atol=1e-5)


def test_nscore_with_weights_trimming_and_ties(program):
    write_table("few.dat", [5, -999, 1, 3, 3, 2, 9], [1, 1, 2, 2, 2, 0, 1])
    program("nscore", data="few.dat", columns="1 2")
    table, scores = np.loadtxt("run.trn"), read_table()[:, -1]
    expected = ndtri(np.array([1, 3, 5, 6.5, 7.5]) / 8)
    np.testing.assert_allclose(table, np.column_stack([[1, 3, 3, 5, 9], expected]), atol=5.1e-6)
    np.testing.assert_allclose(np.sort(scores[[0, 2, 3, 4, 6]]), expected, atol=5.1e-6)
    np.testing.assert_allclose(scores[[1, 5]], [np.nan, expected[:2].mean()], atol=5.1e-6)

    program("nscore", data="few.dat", columns="-1 2")
    np.testing.assert_allclose(read_table()[:, -1], ndtr(scores), atol=1e-5)


def test_nscore_by_a_reference_goes_on_beyond_its_ends(program):
    write_table("reference.dat", [30, 10, 20], [1, 1, 2])
    write_table("few.dat", [5, 10, 15, 35])
    program("nscore", data="few.dat", columns="1 0", uses_reference=1)
    np.testing.assert_allclose(read_table()[:, -1], ndtri(7 / 8) * np.array([-1.5, -1, -0.5, 1.5]), atol=5.1e-6)


@pytest.mark.parametrize(
    ("lower", "upper", "low", "high"),
    [
        ("1 0", "1 0", lambda p: 10 * p, lambda p: 30 + 170 * p),
        ("2 2.5", "2 0.5", lambda p: 10 * p**0.4, lambda p: 30 + 170 * p**2),
        ("1 0", "4 1.5", lambda p: 10 * p, lambda p: np.minimum(30 / (1 - p) ** (2 / 3), 200)),
    ],
)
def test_backtr(program, lower, upper, low, high):
    Path("run.trn").write_text("10 -1\n20 0\n20 0.5\n30 1\n")
    scores = np.array([-3, -1.5, -1, -0.25, 0.25, 0.9, 1.5, 3.5])
    write_table("scores.dat", [*scores, -999], [*ndtr(scores), -999])
    expected = [*low(ndtr(scores[:2]) / ndtr(-1)), 10, 17.5, 20, 28, *high(1 - ndtr(-scores[6:]) / ndtr(-1)), np.nan]
    for column in 1, -2:
        program("backtr", column=column, lower=lower, upper=upper)
        np.testing.assert_allclose(read_table("back.out")[:, -1], expected, atol=5.1e-6)


def test_backtr_undoes_nscore(program):
    program("nscore")
    program("backtr", data="run.out", column=10)
    np.testing.assert_allclose(read_table("back.out")[:, -1], VALUE, atol=2e-4)
