"""The options of kt3d, cokb3d and ik3d, against dense solves."""

import itertools
from pathlib import Path

import by_hand
import numpy as np
import oracle
import pytest
from parameter_files import (
    COORDS,
    DRIFT,
    FACIES,
    HOLE,
    MODEL,
    NODES,
    SECOND,
    SPARSE,
    VALUE,
    line_of,
    read_table,
    write_table,
)

pytestmark = pytest.mark.slow

EVERY = np.ones(200, bool)
PRIMARY = np.where(SPARSE < 0, np.nan, SPARSE)
POWERS = [(1, 0, 0), (0, 1, 0), (0, 0, 1), (2, 0, 0), (0, 2, 0), (0, 0, 2), (1, 1, 0), (1, 0, 1), (0, 1, 1)]
LISTED = np.vstack([COORDS[:5], COORDS[5:30] + 1.5, [[500, 0, 0]]])


def kt3d_by_hand(targets, allowed=lambda i: EVERY, secondary=None, **lines):
    """From the same lines as the parameter file has."""

    def numbers(name, default):
        return [int(word) for word in str(lines.get(name, default)).split()]

    (kind, mean), (fewest, most) = numbers("kind", "1 100"), numbers("counts", "4 16")
    powers = [(0, 0, 0), *itertools.compress(POWERS, numbers("terms", ""))]
    covariance, results = by_hand.covariance_of(lines.get("model", MODEL)), np.full((len(targets), 2), np.nan)
    for i, target in enumerate(targets):
        search = {"radii": numbers("radii", "70 40 22"), "per_octant": lines.get("octant", 0)}
        rows = by_hand.neighbors(COORDS, target, allowed(i), most, **search)
        points, corner = by_hand.block_points(target, numbers("block", "1 1 1")), 0 if kind == 4 else target - 5
        terms, goals = (np.prod((x - corner)[:, None] ** powers, axis=2) for x in (COORDS[rows], points))
        border, means, own_mean = (terms, goals.mean(axis=0)), 0, 0
        if kind == 3:
            border = np.column_stack([terms, DRIFT[rows]]), np.append(border[1], secondary[i])
        if kind in (0, 2):
            border, means, own_mean = (None, None), *((mean, mean) if kind == 0 else (DRIFT[rows], secondary[i]))
        if len(rows) >= fewest and len(rows) > (-1 if border[1] is None else len(border[1])):
            own = by_hand.kriged(covariance, COORDS[rows], VALUE[rows] - means, points, *border, lines.get("trend"))
            results[i] = own + [own_mean, 0]
    results[np.isnan(results).any(axis=1)] = np.nan
    return results


def assert_printed(actual, expected, decimals=3):
    np.testing.assert_allclose(actual, expected, rtol=1e-7, atol=0.51 * 0.1**decimals)


@pytest.mark.parametrize(
    "lines",
    [
        {"block": "3 2 2"},
        {"block": "2 2 1", "terms": "1 1 0 1 1 0 1 0 0", "counts": "1 24"},
        {"terms": "0 1 0 1 0 0 0 1 0"},
        {"terms": "1 0 0 0 0 0 1 0 0", "kind": "3 0", "block": "2 2 2"},
        {"kind": "2 0"},
        {"kind": "0 100", "counts": "1 8", "radii": "14 10 8"},
        {"kind": "0 100", "counts": "0 8", "radii": "14 10 8"},
        {"counts": "1 8", "radii": "14 10 8"},
        {"octant": 1, "counts": "6 16"},
        {"octant": 3, "counts": "1 10"},
        {"trend": 1},
        {"trend": 1, "terms": "1 0 0 1 0 0 0 0 0", "block": "3 1 1"},
        {"trend": 1, "kind": "3 0"},
        {"trend": 1, "kind": "0 100"},
        {"trend": 1, "kind": "2 100"},
        {"model": "2 90\n3 500 35 -20 40\n60 30 12\n5 100 0 0 0\n1e20 1e20 8"},
        {"model": "2 300\n3 500 35 -20 40\n60 30 12\n5 20 0 0 0\n30 30 30"},
        {"model": "1 50\n4 8 35 -20 40\n1.2 0.6 0.3"},
    ],
    ids=str,
)
def test_kt3d_on_a_grid(program, lines):
    secondary = read_table("drift.dat")[:, 0]
    write_table("drift.dat", np.where(np.arange(320) == 7, -999, secondary))
    secondary[7] = np.nan

    program("kt3d", **lines)
    expected = kt3d_by_hand(NODES, secondary=secondary, **lines)
    assert np.isfinite(expected).mean() > 0.3
    assert_printed(read_table(), expected)


def test_kt3d_prints_no_negative_variance(program):
    lines = {"model": "1 0.05\n5 1 0 0 0\n20 20 20", "counts": "4 8"}
    assert "not positive definite" in program("kt3d", **lines).err
    expected = kt3d_by_hand(NODES, **lines)
    expected[expected[:, 1] < 0] = np.nan
    assert_printed(read_table(), expected)


def test_kt3d_says_where_it_departs_from_gslib_or_doubts_the_model(program):
    assert "In GSLIB they do not" in program("kt3d", model="1 50\n4 8 0 0 0\n1.2 1.2 1.2").err
    assert not program("kt3d", model="1 0\n4 8 0 0 0\n1.2 1.2 1.2").err
    assert "one axis alone" in program("kt3d", model="2 300\n3 500 0 0 0\n9 9 9\n5 20 0 0 0\n30 30 30").err
    assert "play no part" in program("kt3d", kind="0 100", terms="1 0 0 0 0 0 0 0 0").err


@pytest.mark.parametrize(
    "lines", [{}, {"kind": "3 0", "octant": 2}, {"kind": "0 100", "counts": "1 6", "radii": "9 9 9"}], ids=str
)
@pytest.mark.parametrize("hole", [0, 6])
def test_kt3d_cross_validation_lists_trimmed_rows_and_leaves_out_whole_holes(program, hole, lines):
    program("kt3d", option=1, columns=f"{hole} 1 2 3 4 5", limits="0 150", **lines)
    groups, is_kept = HOLE if hole else np.arange(200), VALUE < 150
    expected = kt3d_by_hand(COORDS, lambda i: is_kept & (groups != groups[i]), DRIFT, **lines)
    assert_printed(read_table(), np.column_stack([COORDS, VALUE, expected, expected[:, 0] - VALUE]))


@pytest.mark.parametrize("true_column", [4, 0])
def test_kt3d_jackknife_leaves_out_a_datum_at_the_same_place(program, true_column):
    true, secondary = np.arange(31.0), np.linspace(50, 70, 31)
    write_table("listed.dat", LISTED, true, secondary)
    program("kt3d", option=2, kind="2 0", listed_columns=f"1 2 3 {true_column} 5")

    expected = kt3d_by_hand(LISTED, lambda i: (LISTED[i] != COORDS).any(axis=1), secondary, kind="2 0")
    true = true if true_column else true * np.nan
    assert_printed(read_table(), np.column_stack([LISTED, true, expected, expected[:, 0] - true]))


@pytest.mark.parametrize("terms", ["0 0 0 0 0 0 0 0 0", "1 1 0 0 0 0 1 0 0", "0 0 1 1 0 0 0 0 0"])
def test_kt3d_in_dual_form_adds_the_ten_coefficients(program, terms):
    program("kt3d", kind="4 0", terms=terms, counts="10 20")
    table, used = read_table(), np.array(["1", *terms.split()]) == "1"
    assert table.shape == (320, 12)
    assert_printed(table[:, :2], kt3d_by_hand(NODES, kind="4 0", terms=terms, counts="10 20"))

    covariance = by_hand.covariance_of(MODEL)
    for node, row in zip(NODES, table):
        near = by_hand.neighbors(COORDS, node, EVERY, 20)
        if len(near) < 10:
            assert np.isnan(row).all()
            continue
        drift = np.prod(COORDS[near][:, None] ** np.array([(0, 0, 0), *POWERS])[used], axis=2)
        dual = np.block([[covariance(COORDS[near], COORDS[near]), drift], [drift.T, np.zeros((used.sum(),) * 2)]])
        expected = np.linalg.solve(dual, np.pad(VALUE[near], (0, used.sum())))[len(near) :]
        np.testing.assert_allclose(row[2:][used], expected, rtol=1e-6)
        assert not row[2:][~used].any()


def test_a_plane_may_have_no_thickness_and_lie_at_any_height(program):
    program("kt3d", columns="0 1 2 0 4 0", grid="10 5 10\n8 5 10\n1 300 0", radii="99 99 0", angles="0 0 0",
            model="1 0.1\n1 0.9 0 0 0\n30 30 0")  # fmt: skip
    expected = oracle.krige(COORDS[:, :2], VALUE, NODES[:80, :2], drift=oracle.constant, k=16)
    assert_printed(read_table(), expected.T)


def test_samples_at_one_location_are_averaged_with_a_warning_that_names_both_lines(program):
    program("kt3d")
    before = read_table()
    write_table("twice.dat", np.vstack([COORDS, COORDS[3]]), np.append(VALUE + 7 * (np.arange(200) == 3), VALUE[3] - 7))
    assert "twice.dat, line 207: it is at the location of line 10" in program("kt3d", data="twice.dat").err
    np.testing.assert_array_equal(read_table(), before)


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_values_that_fortrans_format_would_lose_keep_their_digits(program, factor):
    write_table("scaled.dat", COORDS, VALUE * factor)
    program("kt3d", data="scaled.dat")
    np.testing.assert_allclose(read_table()[:, 0], kt3d_by_hand(NODES)[:, 0] * factor, rtol=2e-4)


SILLS = np.array(
    [
        [[90, 10, -5], [10, 25, 0], [-5, 0, 20]],
        [[500, 150, -90], [150, 70, -20], [-90, -20, 100]],
        [[310, 80, 30], [80, 35, 5], [30, 5, 60]],
    ]
)


def coregionalized(i, j):
    nugget, first, second = SILLS[:, i, j]
    return f"2 {nugget}\n1 {first} 35 -20 40\n60 30 12\n2 {second} 290 15 -25\n90 50 20"


def models_of(variables):
    pairs = itertools.combinations_with_replacement(range(variables), 2)
    return "\n".join(f"{j + 1} {i + 1}\n{coregionalized(i, j)}" for i, j in pairs)


@pytest.mark.parametrize(
    ("variables", "kind", "block", "counts", "secondary_radii"),
    [
        (2, 1, (1, 1, 1), (1, 8, 12), (70, 40, 22)),
        (2, 2, (2, 2, 2), (1, 8, 12), (70, 40, 22)),
        (2, 0, (1, 1, 1), (9, 8, 3), (20, 10, 10)),
        (2, 2, (1, 1, 1), (1, 8, 3), (20, 10, 10)),
        (2, 0, (1, 1, 1), (1, 8, 0), (70, 40, 22)),
        (3, 0, (1, 1, 1), (1, 6, 7), (70, 40, 22)),
        (3, 2, (1, 1, 1), (1, 6, 7), (70, 40, 22)),
    ],
)
def test_cokb3d(program, variables, kind, block, counts, secondary_radii):
    third = np.where(np.arange(200) % 3, DRIFT, np.nan)
    table = np.array([PRIMARY, SECOND, third])[:variables]
    write_table("three.dat", COORDS, np.nan_to_num(table.T, nan=-999))
    words = {"block": block, "counts": counts, "secondary_radii": secondary_radii}
    lines = {name: " ".join(map(str, numbers)) for name, numbers in words.items()}
    lines |= {"data": "three.dat", "columns": "1 2 3 4 5 6", "models": models_of(variables)}
    program("cokb3d", variables=variables, kind=kind, **lines)

    means, checked = np.array([100, 40, 60]), 0
    covariances = {pair: by_hand.covariance_of(coregionalized(*pair)) for pair in np.ndindex(3, 3)}
    for node, actual in list(zip(NODES, read_table()))[::3]:
        sites = [(0, row) for row in by_hand.neighbors(COORDS, node, ~np.isnan(PRIMARY), counts[1])]
        near = by_hand.neighbors(COORDS, node, EVERY, 200, secondary_radii)
        sites += [(v, row) for row in near for v in range(1, variables) if not np.isnan(table[v, row])][: counts[2]]
        if len(sites) < counts[0] or (kind == 2 and sites[0][0]):
            assert np.isnan(actual).all()
            continue

        points, (owners, rows) = by_hand.block_points(node, block), np.transpose(sites)
        matrix = np.array([[covariances[i, j](COORDS[[a]], COORDS[[b]])[0, 0] for j, b in sites] for i, a in sites])
        right = np.array([[covariances[0, i](COORDS[[a]], points, len(points) == 1).mean()] for i, a in sites])
        terms = [None, np.ones((len(sites), 1)), owners[:, None] == np.unique(owners)][kind]
        goal = None if terms is None else np.eye(1, terms.shape[1])
        weights, _, variance = oracle.solve(
            matrix, right, covariances[0, 0](points, points, len(points) == 1).mean(), terms, goal
        )
        assert_printed(actual, [100 + (table[owners, rows] - means[owners]) @ weights[:, 0], variance[0]], 4)
        checked += 1
    assert checked > 30


def test_cokb3d_refuses_a_model_that_is_not_valid_or_not_whole(program):
    invalid = models_of(2).replace("1 150 ", "1 400 ")
    assert "not positive semi-definite" in program("cokb3d", models=invalid, fails=True).err
    assert "without that of 2 and 2" in program("cokb3d", models=models_of(2).split("\n2 2\n")[0], fails=True).err
    assert f"line {line_of('collocated')}: collocated" in program("cokb3d", collocated=1, fails=True).err


INDICATOR_MODELS = ["1 0.1\n1 0.9 35 0 0\n60 30 12", "1 0.3\n2 0.7 0 0 0\n20 20 20", "1 0.05\n1 0.5 90 10 0\n90 20 9"]
THRESHOLDS, CATEGORIES = VALUE[:, None] <= [80, 100, 120], FACIES[:, None] == [3, 1, 2]


def ik3d_by_hand(targets, table, shares, allowed=lambda i: True, coords=COORDS, models=INDICATOR_MODELS, **options):
    raw = np.tile(shares, (len(targets), 1))
    for (i, target), k in itertools.product(enumerate(targets), range(3)):
        rows = by_hand.neighbors(coords, target, ~np.isnan(table[:, k]) & allowed(i), 12, **options.get("search", {}))
        border = (np.ones((len(rows), 1)), np.ones(1)) if options.get("ordinary") else ()
        if len(rows):
            covariance = by_hand.covariance_of(models[k])
            raw[i, k] += by_hand.kriged(covariance, coords[rows], table[rows, k] - shares[k], target[None], *border)[0]
    if options.get("categories"):
        return raw.clip(0, 1) / raw.clip(0, 1).sum(axis=1, keepdims=True)
    return np.array([by_hand.in_order(row) for row in raw])


@pytest.fixture
def ik3d(program):
    def run(**lines):
        program("ik3d", models="\n".join(INDICATOR_MODELS), **lines)
        return read_table(missing=-9.9999)

    return run


def test_ik3d_of_thresholds(ik3d):
    shares = [0.2, 0.5, 0.8]
    assert_printed(ik3d(octant=2), ik3d_by_hand(NODES, THRESHOLDS, shares, search={"per_octant": 2}), 4)
    median = ik3d_by_hand(NODES, THRESHOLDS, shares, models=INDICATOR_MODELS[2:] * 3, ordinary=True)
    assert_printed(ik3d(median="1 115", kind=1), median, 4)


@pytest.mark.parametrize("fewest", [0, 1, 3])
def test_ik3d_with_few_data(ik3d, fewest):
    expected = ik3d_by_hand(NODES, THRESHOLDS, [0.2, 0.5, 0.8], search={"radii": (14, 10, 8)}, ordinary=True)
    expected[[len(by_hand.neighbors(COORDS, node, EVERY, 9, (14, 10, 8))) < fewest for node in NODES]] = np.nan
    assert_printed(ik3d(counts=f"{fewest} 12", radii="14 10 8", kind=1), expected, 4)


@pytest.mark.parametrize("shares", [[0.5, 0.2, 0.3], [0.33, 0.33, 0.33]])
def test_ik3d_of_categories(ik3d, shares):
    table = ik3d(thresholds=0, levels="3 1 2", probabilities=" ".join(map(str, shares)), columns="0 1 2 3 9")
    assert_printed(table, ik3d_by_hand(NODES, CATEGORIES, shares, categories=True), 4)
    assert "Category:   1 =      3.00000" in Path("run.out").read_text()


def test_ik3d_cross_validation_and_jackknife_with_soft_data_that_lack_some_indicators(ik3d):
    places, soft = (
        np.vstack([COORDS[:1], COORDS[:30] + 2.5]),
        np.tile([[0.1, 0.4, 0.9], [0, -9, 1], [-9, 0.3, -9]], (11, 1))[:31],
    )
    write_table("soft.dat", places, soft)
    both = {"coords": np.vstack([COORDS, places[1:]]), "shares": [0.2, 0.5, 0.8]}
    both["table"] = np.vstack([THRESHOLDS, np.where(soft < 0, np.nan, soft)[1:]])
    assert_printed(ik3d(soft="soft.dat"), ik3d_by_hand(NODES, **both), 4)

    holes = np.append(HOLE, np.full(30, -1))
    expected = ik3d_by_hand(COORDS, **both, allowed=lambda i: holes != HOLE[i])
    assert_printed(ik3d(soft="soft.dat", option=1, columns="6 1 2 3 4"), np.column_stack([expected, VALUE]), 4)

    write_table("listed.dat", LISTED, 1000 + np.arange(31))
    expected = ik3d_by_hand(LISTED, **both, allowed=lambda i: (both["coords"] != LISTED[i]).any(axis=1))
    expected[-1] = np.nan
    assert_printed(ik3d(soft="soft.dat", option=2), np.column_stack([expected, 1000 + np.arange(31)]), 4)


def test_ik3d_in_the_layout_of_the_first_release(ik3d):
    np.testing.assert_array_equal(ik3d(option=None, listed=None, listed_columns=None, columns="1 2 3 4"), ik3d())
