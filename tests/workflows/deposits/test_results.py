"""Grade and tonnage, swaths, contacts, the check of several variables, and block models as tables."""

import tracemalloc

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sampling import assert_mean
from scipy import stats

import gstl

RNG = np.random.default_rng(0)
GRID = gstl.Grid((6, 5, 4), (105, 210, 2.5), (10, 20, 5), active=RNG.random((6, 5, 4)) < 0.8)
FIELDS = np.where(GRID.active, RNG.lognormal(size=(7, 2, 6, 5, 4)).round(1), np.nan)
TONNES, CUTOFFS = RNG.uniform(0, 9, GRID.shape), [1, 0, 2.5, 1e3]


@pytest.fixture(autouse=True)
def figures():
    yield
    plt.close("all")


def by_hand(grades, judged, weights):
    above = [np.where(judged >= cutoff, weights, 0) for cutoff in CUTOFFS]
    return np.sum(above, axis=(1, 2, 3)), np.array([np.nansum(own * grades) / (own.sum() or np.nan) for own in above])


def test_the_curve_of_a_lognormal_has_its_closed_form():
    curve = gstl.grade_tonnage(np.exp(stats.norm.ppf((np.arange(2_200_000) + 0.5) / 2_200_000)), [0.5, 1, 3])
    scores = np.log([0.5, 1, 3])
    assert_allclose(
        [curve.tonnage, curve.grade],
        [stats.norm.sf(scores), np.exp(0.5) * stats.norm.sf(scores - 1) / stats.norm.sf(scores)],
        rtol=1e-4,
    )


def test_curves_of_an_estimate_of_realizations_and_of_byproducts():
    one = gstl.grade_tonnage(FIELDS[0, 0], CUTOFFS, weights=TONNES)
    assert_allclose([one.tonnes, one.grade], by_hand(FIELDS[0, 0], FIELDS[0, 0], TONNES))
    assert (one.tonnage[1], one.metal[3]) == (1, 0)
    assert one.metal[1] == pytest.approx(np.nansum(FIELDS[0, 0] * TONNES))

    expected = np.array([[by_hand(own, stack[1], TONNES) for own in stack] for stack in FIELDS])
    for values in FIELDS, iter(FIELDS):
        got = gstl.grade_tonnage(values, CUTOFFS, weights=TONNES, cut_on=1)
        assert_allclose(np.stack([got.tonnes, got.grade], axis=2), expected)
    each = gstl.grade_tonnage(FIELDS, CUTOFFS, weights=TONNES)
    assert_allclose(each.grade[:, 1], got.grade[:, 1])
    equal = gstl.grade_tonnage(FIELDS[:, 0], CUTOFFS, weights=2, realizations=True)
    assert_allclose(equal.tonnes[3], by_hand(FIELDS[3, 0], FIELDS[3, 0], 2)[0])

    ax = gstl.plot.grade_tonnage(got, variable=1, label="simulated")
    assert_allclose(ax.lines[0].get_ydata(), np.median(expected[:, 1, 0], axis=0)[[1, 0, 2, 3]])
    gstl.plot.grade_tonnage(one, ax, label="kriged")
    assert len(ax.figure.axes) == 2


@pytest.mark.parametrize(
    "summary",
    [
        lambda fields: gstl.summarize(fields, quantiles=[0.1, 0.9], cutoffs=0),
        lambda fields: gstl.grade_tonnage(fields, [0, 1]),
        lambda fields: gstl.swath(fields, gstl.Grid((500, 400))),
    ],
)
def test_summaries_take_bounded_memory(summary):
    peaks = []
    for count in 90, 180:
        tracemalloc.start()
        summary(np.linspace(0, r, 200_000).reshape(500, 400) for r in range(count))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 8e6  # the further realizations take 144e6


def test_quantiles_through_a_file_are_exact(monkeypatch):
    monkeypatch.setattr("gstl.engine.spilling._BYTES", 1000)
    assert_array_equal(
        gstl.summarize(iter(FIELDS), quantiles=[0.1, 0.5]).quantiles, np.quantile(FIELDS, [0.1, 0.5], axis=0)
    )


def test_swaths_are_weighted_means_of_slices():
    coords, values, weights = RNG.uniform(0, 1, (50, 3)) * [60, 140, 20] + [100, 200, 0], RNG.random(50), RNG.random(50)
    got = gstl.swath(
        FIELDS[:, 0], GRID, gstl.PointSet(coords, values), along="y", weights=weights, block_weights=TONNES
    )
    assert_allclose(got.at, [210, 230, 250, 270, 290])
    assert_allclose(got.model, np.nansum(FIELDS[:, 0] * TONNES, axis=(1, 3)) / (TONNES * GRID.active).sum(axis=(0, 2)))
    inside = np.abs(coords[:, 1] - got.at[:, None]) < 10
    assert_allclose([got.data, got.counts], [inside @ (weights * values) / (inside @ weights), inside.sum(axis=1)])
    down = gstl.swath(FIELDS[0, 0], GRID, along=[0, 0, -2], width=10)
    assert_allclose(down.model, [np.nanmean(FIELDS[0, 0, ..., 2:]), np.nanmean(FIELDS[0, 0, ..., :2])])
    assert_allclose(gstl.plot.swath(got).lines[0].get_ydata(), np.median(got.model, axis=0))


def test_a_contact_shows_the_grade_by_distance_from_it():
    levels, depths = RNG.integers(15, 25, 30).repeat(40), np.tile(np.arange(40) + 0.5, 30)
    distances, coords = depths - levels, np.column_stack([np.arange(1200) // 40 * 100, depths])
    got = gstl.contact(
        gstl.PointSet(coords, np.tanh(distances / 3)), np.where(distances < 0, "cap", "ore"), ("cap", "ore"), width=1
    )
    assert_allclose([got.mean, got.counts], [np.tanh(np.arange(-7.5, 8) / 3), np.full(16, 30)])
    assert [text.get_text() for text in gstl.plot.contact(got).get_legend().get_texts()] == ["cap", "ore"]
    with pytest.raises(ValueError, match="two of the zones"):
        gstl.contact(gstl.PointSet(coords, depths), distances < 0, ("cap", "ore"), width=1)


def test_one_check_has_the_datas_histograms_variograms_and_correlations():
    grid, shape = gstl.Grid((60, 50)), gstl.Exponential(1, (12, 4), 90)
    fields = gstl.simulate_spectral(None, grid, gstl.LMC([([[1, 0.6], [0.6, 1]], shape)]), realizations=21, seed=1)
    nodes, weights = RNG.choice(3000, 1500, replace=False), RNG.integers(1, 4, 1500)
    table = fields[0].reshape(2, -1)[:, nodes]
    sets = [gstl.PointSet(grid.locations(nodes), own) for own in table]
    got = gstl.check_realizations(iter(fields[1:]), grid, data=sets, weights=weights)

    repeated = table.repeat(weights, axis=1)
    assert_allclose(got.correlations.expected, np.corrcoef(repeated)[0, 1])
    assert_allclose(got.rank_correlations.expected, stats.spearmanr(*repeated)[0])
    assert_allclose(got.correlations.realized[:, 0], [np.corrcoef(own.reshape(2, -1))[0, 1] for own in fields[1:]])
    assert_mean(got.rank_correlations.realized, 6 / np.pi * np.arcsin(0.3))
    assert_allclose(
        got.variables[1].histogram.expected[9::10], np.quantile(repeated[1], np.arange(1, 10) / 10), atol=0.01
    )
    sampled = np.full(3000, np.nan)
    sampled[nodes] = table[1]
    for axis, name in enumerate("xy"):
        assert got.variables[1].variograms[name].expected[0] == pytest.approx(
            np.nanmean(np.diff(sampled.reshape(60, 50), axis=axis) ** 2) / 2
        )
    assert "rank correlation of 0 and 1" in str(got)
    assert len(gstl.plot.check(got)) == 8


def test_correlations_of_data_at_partly_other_places():
    first, second = gstl.PointSet([0, 1, 2, 3, 9], [1.5, 2, 4, 3, 0]), gstl.PointSet([7, 3, 2, 1, 0], [0.5, 1, 5, 2, 2])
    got = gstl.check_realizations(RNG.random((3, 2, 10)), gstl.Grid(10), data=[first, second], transform=True)
    assert_allclose(got.correlations.expected, np.corrcoef([1.5, 2, 4, 3], [2, 2, 5, 1])[0, 1])


def test_a_block_model_has_a_row_for_each_active_block(tmp_path):
    zones, grades = np.where(TONNES > 4, "ore", "waste"), np.where(TONNES > 1, FIELDS[0, 0], np.nan)
    gstl.write_blocks(tmp_path / "a.csv", {"cu": grades, "zone": zones}, GRID)
    table = pd.read_csv(tmp_path / "a.csv")
    assert_array_equal(table[["i", "j", "k"]], np.argwhere(GRID.active))
    assert_array_equal(
        table[["x", "y", "z"]],
        [105, 210, 2.5] + table[["i", "j", "k"]].to_numpy() * table[["dx", "dy", "dz"]].to_numpy(),
    )
    assert_array_equal(table.cu, grades[GRID.active])
    assert table.zone.tolist() == zones[GRID.active].tolist()

    gstl.write_blocks(tmp_path / "b.csv.gz", {"CU": grades}, GRID, style="datamine", missing=-99)
    b = pd.read_csv(tmp_path / "b.csv.gz")
    i, j, k = ((b[f"{axis}C"] - b[f"{axis}MORIG"]) // b[f"{axis}INC"] for axis in "XYZ")
    assert_array_equal(b.IJK, b.NZ * b.NY * i + b.NZ * j + k)
    assert_array_equal(b.CU, table.cu.fillna(-99))


def test_a_turned_block_model_and_what_cannot_be_written(tmp_path):
    turned, path = gstl.Grid(GRID.shape, angles=30), tmp_path / "a.csv"
    gstl.write_blocks(path, TONNES, turned)
    assert_allclose(
        pd.read_csv(path)[["x", "y", "z", "azimuth", "dip"]], np.hstack([turned.locations(), [[30, 0]] * 120])
    )
    for fields, options, message in [
        (TONNES, {"style": "datamine"}, "no turned grid"),
        ({"DX": TONNES}, {}, "named 'DX'"),
        (TONNES * 0, {"missing": 0}, "value holds 0"),
    ]:
        with pytest.raises(ValueError, match=message):
            gstl.write_blocks(path, fields, turned, **options)
    assert len(pd.read_csv(path)) == 120
