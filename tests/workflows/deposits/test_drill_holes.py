"""Desurveying against closed forms and a peer, and compositing against sums over fine slices."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad_vec
from scipy.spatial.transform import Rotation

import gstl

FURTHER = Path(__file__).parents[4] / "shared" / "data" / "fetched"
COLLARS = pd.DataFrame({"BHID": ["A", "B"], "XCOLLAR": [0, 50], "YCOLLAR": [0, 20], "ZCOLLAR": [100, 90]})
VERTICAL = gstl.DrillHoles(COLLARS, down=90)
BOITATA = [  # the last stations of Babbitt's most surveyed holes, by its version 0.6.0
    ("B1-137", 1937.0, [2301456.8885, 418633.5753, -300.934]),
    ("B1-148", 1937.5, [2301754.7055, 419409.7684, -309.8901]),
    ("B1-150", 1937.0, [2301627.2233, 419698.3265, -323.9534]),
    ("B1-100B", 1710.0, [2296889.2725, 419533.6726, -115.8126]),
]
ONE = gstl.DrillHoles(COLLARS[:1], down=90)


def surveys(*rows):
    return pd.DataFrame(rows, columns=["BHID", "AT", "AZ", "DIP"])


def intervals(*rows, columns=("CU",)):
    return pd.DataFrame(rows, columns=["BHID", "FROM", "TO", *columns])


@pytest.mark.parametrize(("down", "dips"), [(90, (90, 0)), (-90, (-90, 0)), (0, (0, 90))])
def test_a_quarter_circle(down, dips):
    radius, turns = 200, np.linspace(0, np.pi / 2, 7)
    holes = gstl.DrillHoles(
        COLLARS[:1], surveys(("A", 0, 30, dips[0]), ("A", radius * turns[-1], 30, dips[1])), down=down
    )
    out = radius * (1 - np.cos(turns))
    expected = np.column_stack([out / 2, out * 0.75**0.5, 100 - radius * np.sin(turns)])
    assert_allclose(holes.locate("A", radius * turns), expected, atol=1e-10)
    assert_allclose(holes.locate("A", radius * turns[-1] + 10), [expected[-1] + [5, 10 * 0.75**0.5, 0]], atol=1e-10)


def test_a_level_arc_across_north_and_a_straight_start():
    holes = gstl.DrillHoles(COLLARS[:1], surveys(("A", 10 + 50 * np.pi / 3, 30, 0), ("A", 10, 330, 0)), down=90)
    start = np.array([-5, 10 * 0.75**0.5, 100])
    assert_allclose(holes.locate("A", [10, 10 + 50 * np.pi / 3]), [start, start + np.array([0, 50, 0])], atol=1e-10)


def test_a_crooked_hole_is_the_integral_of_its_turning_direction():
    rng = np.random.default_rng(0)
    depths, azimuths, dips = np.cumsum(rng.uniform(10, 60, 6)), rng.uniform(0, 360, 6), rng.uniform(50, 90, 6)
    depths[0] = 0
    table = surveys(*zip("BBBBBB", depths, azimuths, dips), ("A", 0, 0, 90)).sample(frac=1, random_state=1)
    a, d = np.radians([azimuths, dips])
    units = np.column_stack([np.sin(a) * np.cos(d), np.cos(a) * np.cos(d), -np.sin(d)])

    def direction(depth):
        i = np.searchsorted(depths, depth) - 1
        axis, share = np.cross(units[i], units[i + 1]), (depth - depths[i]) / (depths[i + 1] - depths[i])
        return Rotation.from_rotvec(axis / np.linalg.norm(axis) * share * np.arccos(units[i] @ units[i + 1])).apply(
            units[i]
        )

    end = depths[-1] - 3
    expected = quad_vec(direction, 0, end, points=depths[1:-1])[0] + [50, 20, 90]
    holes = pickle.loads(pickle.dumps(gstl.DrillHoles(COLLARS, table, down=90)))
    assert_allclose(holes.locate(["B", "A"], [end, 7]), [expected, [0, 0, 93]], atol=1e-8)


def test_the_collars_own_direction_counts_and_headings_may_be_any():
    collars = pd.DataFrame({"Name": [17.0], "Easting (m)": 1, "north_m": 2, "RL": 3, "Azimuth": 90, "Dip": -30})
    holes = gstl.DrillHoles(collars, down=-90, columns={"hole": "Name"})
    assert_allclose(holes.locate("17", 10), [[1 + 10 * 0.75**0.5, 2, -2]])


@pytest.mark.parametrize(
    ("collars", "table", "message"),
    [
        (COLLARS, [("A", 0, 0, -60), ("B", 0, 0, -60)], "2 of 2 holes point upward under down=90: hole A in row 0"),
        (COLLARS, [("A", 0, 0, 60), ("C", 0, 0, 60)], "no collar: hole C in row 1 of surveys"),
        (COLLARS, [("A", 0, 0, 60), ("B", 0, 0, 120)], "outside -90 to 90 degrees: hole B in row 1"),
        (COLLARS, [("A", 0, 0, 60), ("B", 0, None, 60)], "AZ is missing: hole B in row 1"),
        (COLLARS, [("A", 0, 0, 60), ("B", -1, 0, 60)], "negative: hole B in row 1"),
        (COLLARS, [("B", 0, 0, 60), ("A", 5, 0, 60), ("A", 5, 0, 70)], "two directions at one depth: hole A in row 2"),
        (COLLARS.assign(BHID="A"), [("A", 0, 0, 60)], "two collars: hole A in row 1 of collars"),
        (COLLARS.assign(X=0), [("A", 0, 0, 60), ("B", 0, 0, 60)], "several columns for 'x', among XCOLLAR, X"),
        (COLLARS.assign(BHID=["A", None]), [("A", 0, 0, 60)], "row 1 of collars names no hole"),
    ],
)
def test_bad_surveys_are_refused_by_hole_and_row(collars, table, message):
    with pytest.raises(ValueError, match=message):
        gstl.DrillHoles(collars, surveys(*table), down=90)


def test_doubtful_surveys_are_named():
    with pytest.warns(UserWarning, match="missing from surveys, so they are taken as vertical: hole B in row 1"):
        holes = gstl.DrillHoles(COLLARS, surveys(("A", 0, 0, 60)), down=90)
    assert_allclose(holes.locate("B", 10), [[50, 20, 80]])
    rising = surveys(("A", 0, 0, 60), ("B", 0, 0, -30))
    with pytest.warns(UserWarning, match="1 of 2 holes point upward under down=90: hole B in row 1"):
        gstl.DrillHoles(COLLARS, rising, down=90)
    assert gstl.DrillHoles(COLLARS, rising, down=90, upward=True).locate("B", 10)[0, 2] == pytest.approx(95)
    with pytest.warns(UserWarning, match="over 90 degrees between two stations: hole A in row 1"):
        gstl.DrillHoles(COLLARS[:1], surveys(("A", 0, 0, 30), ("A", 50, 180, 30)), down=90)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            [("A", 3, 6, 1), ("B", 0, 1, 1), ("A", 0, 4, 1)],
            r"overlap in hole A of intervals: row 2 \(0 to 4\) and row 0",
        ),
        ([("A", 0, 4, 1), ("B", 5, 3, 1)], "reversed.*: hole B in row 1"),
        ([("A", 0, 4, 1), ("B", 3, 3, 1)], "no length: hole B in row 1"),
        ([("A", 0, 4, 1), ("C", 0, 3, 1), ("C", 3, 4, 1)], "no collar: hole C in row 1 of intervals. Add"),
        ([("A", 0, 4, 1), ("B", 0, 3, "<0.01"), ("B", 3, 4, 2)], "has '<0.01': hole B in row 1"),
    ],
)
def test_bad_intervals_are_refused_by_hole_and_row(rows, message):
    with pytest.raises(ValueError, match=message):
        VERTICAL.composite(intervals(*rows), 2)


def test_a_hole_without_intervals_and_a_negative_code_are_named():
    with pytest.warns(UserWarning, match="missing from intervals: hole B in row 1 of collars"):
        VERTICAL.samples(intervals(("A", 0, 4, 1)))
    with pytest.warns(UserWarning, match="negative, such as -99, for hole B in row 1"):
        VERTICAL.composite(intervals(("A", 0, 4, 1), ("B", 0, 4, -99)), 2)


def test_tables_are_laid_over_one_another():
    log = intervals(("A", 0, 3, "till"), ("A", 3, 9, "ore"), columns=["rock"])
    got = ONE.samples(intervals(("A", 2, 5, 1.5), ("A", 6, 10, 2.5)), log)
    assert got[["from", "to"]].to_numpy().tolist() == [[0, 2], [2, 3], [3, 5], [5, 6], [6, 9], [9, 10]]
    assert_allclose(got.CU, [np.nan, 1.5, 1.5, np.nan, 2.5, 2.5])
    assert got.rock.fillna("").tolist() == ["till", "till", "ore", "ore", "ore", ""]
    assert_allclose(got.z, [99, 97.5, 96, 94.5, 92.5, 90.5])


@pytest.mark.parametrize(
    ("remainder", "end", "ends"),
    [
        ("merge", 9, [4, 9]),
        ("merge", 10, [4, 8, 10]),
        ("keep", 9, [4, 8, 9]),
        ("spread", 9, [4.5, 9]),
        ("merge", 1, [1]),
    ],
)
def test_remainders(remainder, end, ends):
    assert ONE.composite(intervals(("A", 0, end, 0.1)), 4, remainder=remainder).to.tolist() == ends


def test_gaps_and_unsampled_intervals():
    table = intervals(("A", 0, 1, np.nan), ("A", 1, 2, 4), ("A", 3, 5, 1), ("A", 20, 21, 2))
    assert ONE.composite(table, 4)[["from", "to", "CU", "CU_length"]].to_numpy().tolist() == [
        [1, 5, 2, 3],
        [20, 21, 2, 1],
    ]
    assert ONE.composite(table, 4, min_length=2).CU.tolist() == [2]
    assert_allclose(ONE.composite(table, 4, unsampled={"CU": 0}).CU, [5 / 4, 1 / 4, 0, 0, 2 / 5])


def random_assays(seed):
    """On a lattice of tenths, with gaps, empty cells and three rocks."""
    rng, rows = np.random.default_rng(seed), []
    for hole in "AB":
        ends = np.cumsum(rng.integers(1, 30, 200)) / 10
        rocks = np.array(["till", "ore", None])[np.cumsum(rng.random(199) < 0.1) % 3]
        grades = np.where(rng.random((199, 2)) < 0.2, np.nan, rng.lognormal(size=(199, 2)))
        rows += [(hole, *row) for row in zip(ends, ends[1:], *grades.T, rng.uniform(2, 4, 199), rocks)]
    return intervals(*rows, columns=["CU", "NI", "SG", "rock"]).sample(frac=0.85, random_state=seed)


@pytest.mark.parametrize("remainder", ["merge", "keep", "spread"])
@pytest.mark.parametrize("density", [None, "SG"])
def test_composites_are_means_within_zones_and_conserve_metal_and_length(remainder, density):
    table = random_assays(0)
    got = VERTICAL.composite(table, 3, zone="rock", remainder=remainder, density=density, grades=["CU", "NI"])
    sampled = table.dropna(subset=["CU", "NI"], how="all")
    for row in got.to_dict("records"):
        own = sampled[row["hole"] == sampled.BHID]
        lengths = (np.minimum(own.TO, row["to"]) - np.maximum(own.FROM, row["from"])).clip(0).round(9)
        assert set(own.rock[lengths > 0].fillna("")) == {"" if pd.isna(row["rock"]) else row["rock"]}
        weights = lengths * own.CU.notna() * (own.SG if density else 1)
        assert row["CU"] == pytest.approx((weights * own.CU).sum() / (weights.sum() or np.nan), nan_ok=True)
    assert got.length.max() <= (3 if remainder == "keep" else 4.5) + 1e-9
    for name in "CU", "NI":
        lengths = (table.TO - table.FROM) * table[name].notna()
        assert got[f"{name}_length"].sum() == pytest.approx(lengths.sum(), rel=1e-12)
        if not density:
            assert (got[name] * got[f"{name}_length"]).sum() == pytest.approx((table[name] * lengths).sum(), rel=1e-12)


def test_composites_of_composites_keep_their_metal_also_through_an_overlay():
    table, log = random_assays(1), intervals(("A", 0, 33.3, "a"), ("B", 7.7, 900, "b"), columns=["unit"])
    again = VERTICAL.composite(VERTICAL.samples(VERTICAL.composite(table, 2), log), 10)
    assert (again.CU * again.CU_length).sum() == pytest.approx((table.CU * (table.TO - table.FROM)).sum())
    assert "CU_length_length" not in again


def test_all_overlaps_are_listed_and_codes_are_doubted():
    with pytest.raises(ValueError, match="overlap") as caught:
        ONE.samples(intervals(("A", 0, 9, 1), ("A", 9, 10, 1), ("A", 5, 6, 1), ("A", 1, 2, 1)))
    assert caught.value.rows.tolist() == [3, 2]
    with pytest.warns(UserWarning, match="rock has 3 distinct whole numbers"):
        ONE.composite(intervals(*(("A", d, d + 1, d // 15) for d in range(40)), columns=["rock"]), 10)


def test_a_label_is_the_commonest_by_length_and_equal_grades_stay_equal():
    rows = ("A", 0, 0.7, 0.01, "a"), ("A", 0.7, 1.9, 0.01, "b"), ("A", 1.9, 3, 0.01, "a")
    assert ONE.composite(intervals(*rows, columns=["CU", "rock"]), 3)[["CU", "rock"]].to_numpy().tolist() == [
        [0.01, "a"]
    ]


def test_the_downhole_variogram_has_the_pairs_within_holes_and_fits_as_their_direction():
    close = pd.DataFrame({"hole": range(30), "x": np.arange(30) * 0.01, "y": 0, "z": 0, "azimuth": 90, "dip": 60})
    holes, rng = gstl.DrillHoles(close, down=90), np.random.default_rng(0)
    depths = np.arange(100.0)
    values = rng.normal(size=(30, 100)) @ np.linalg.cholesky(np.exp(-3 * np.abs(depths - depths[:, None]) / 8)).T
    table = intervals(*((h, d, d + 1, values[h, int(d)]) for h in range(30) for d in depths))
    lags = holes.variogram(table, "CU")
    assert_allclose(lags.gamma, [np.mean((values[:, k:] - values[:, :-k]) ** 2) / 2 for k in range(1, 16)])
    assert lags.directions == ((90, -60),)
    model = gstl.Exponential(1, (8, 100, 100), (90, -60))
    assert_allclose(lags.expected(model), 1 - np.exp(-3 * np.arange(1, 16) / 8), atol=2e-3)


def test_capping():
    capped = gstl.cap([1, np.nan, 2, 10], quantile=0.75, weights=[1, 9, 2, 1])
    assert (capped.limit, capped.count, capped.metal_lost) == (2, 1, pytest.approx(8 / 15))
    assert_allclose(capped.values, [1, np.nan, 2, 2])
    assert capped.variation_after == pytest.approx(np.std([1, 2, 2, 2]) / 1.75)


@pytest.mark.skipif(not (FURTHER / "babbitt_collar.csv").exists(), reason="Babbitt is not distributed with gstl")
def test_babbitt_lies_where_boitata_puts_it_and_keeps_its_metal():
    collars, stations, assays = (
        pd.read_csv(next(FURTHER.glob(f"babbitt_{name}*"))) for name in ("collar", "survey", "assay")
    )
    holes = gstl.DrillHoles(collars, stations, down=90)
    names, depths, expected = zip(*BOITATA)
    assert_allclose(holes.locate(names, depths), expected, atol=1e-3, rtol=0)
    got, lengths = holes.composite(assays, 25), assays.TO - assays.FROM
    assert (got.CU * got.CU_length).sum() == pytest.approx((assays.CU * lengths).sum(), rel=1e-12)
    assert got.CU_length.sum() == pytest.approx(lengths[assays.CU.notna()].sum(), rel=1e-12)
