"""Inputs as people have them: coordinates with round-off, dates, and categories with names."""

import datetime

import numpy as np
import pandas as pd
import pytest

import gstl

MODEL, GRID = gstl.Nugget(0.5) + gstl.Spherical(0.5, 2), gstl.Grid((11, 11), spacing=0.1)
DATA = gstl.PointSet([[0.3, 0.7], [0.85, 0.25], [0.15, 0.15]], [10, 2, 1])
LMC = gstl.LMC([(np.eye(2) / 2, gstl.Nugget(1)), ([[0.5, 0.2], [0.2, 0.5]], gstl.Spherical(1, 2))])


def own_nugget(a, b):
    return 1.0 if gstl.distance(a, b) == 0 else 0.3


@pytest.mark.parametrize(
    "call",
    [
        lambda: gstl.krige(DATA, GRID, MODEL),
        lambda: gstl.krige(DATA, GRID, MODEL, search=gstl.Search(3)),
        lambda: gstl.krige(DATA, GRID.locations(), own_nugget),
        lambda: gstl.GlobalKriging(DATA, MODEL).krige(GRID),
        lambda: gstl.cokrige([DATA, DATA], GRID, LMC, search=gstl.Search(3)),
        lambda: gstl.krige(
            gstl.PointSet(DATA.coords + [500000.1, 0], DATA.values), gstl.Grid((11, 11), (500000.1, 0), 0.1), MODEL
        ),
    ],
)
def test_a_node_that_misses_a_datum_by_round_off_is_on_it(call):
    got = call()
    assert (got.estimate.flat[3 * 11 + 7], got.variance.flat[3 * 11 + 7]) == pytest.approx((10, 0), abs=1e-12)


def test_round_off_near_the_origin_and_between_twins():
    assert gstl.krige(gstl.PointSet([0, 0.25], [10, 1]), gstl.Grid(7, -0.3, 0.1), MODEL).estimate[3] == pytest.approx(
        10
    )
    twins, targets = gstl.PointSet([0.3, 3 * 0.1, 1], [10, 20, 1]), np.array([0.3, 3 * 0.1, 0.3 + 1e-9])
    got = gstl.krige(twins, targets, MODEL)
    assert got.estimate[:2] == pytest.approx([10, 20])
    assert got.variance[2] > 0.5
    assert targets[2] == 0.3 + 1e-9


def test_a_number_given_to_ordinary_kriging_points_to_simple_kriging():
    with pytest.warns(UserWarning, match=r"SKConstraint\(10\)") as caught:
        assert gstl.OKConstraint(10).shared_mean
    assert caught[0].filename == __file__
    with pytest.raises(TypeError, match=r"SKConstraint\(2.5\)"):
        gstl.OKConstraint(2.5)


TIMES, DAYS = pd.to_datetime(["1970-01-02 12:00", "2024-03-01 06:00"]), [1.5, 19783.25]


@pytest.mark.parametrize(
    "times",
    [
        TIMES,
        TIMES.to_numpy("datetime64[s]"),
        TIMES.to_pydatetime().tolist(),
        TIMES.tz_localize("UTC").tz_convert("Asia/Tokyo"),
        TIMES - pd.Timestamp(0),
    ],
)
def test_times_count_in_days(times):
    np.testing.assert_array_equal(gstl.PointSet(times, [1, 2]).coords[:, 0], DAYS)
    frame = pd.DataFrame({"x": [5, 6], "time": times, "z": [1, 2]})
    data = gstl.from_dataframe(frame, coords=["x", "time"], value="z")
    np.testing.assert_array_equal(data.coords, np.column_stack([[5, 6], DAYS]))
    assert gstl.krige(data, frame[["x", "time"]], MODEL).estimate == pytest.approx([1, 2])


def test_times_in_grids_and_files_and_a_missing_one(tmp_path):
    grid = gstl.Grid((1, 2), (0, datetime.date(2024, 3, 1)), (1, datetime.timedelta(hours=6)))
    np.testing.assert_array_equal(grid.locations()[:, 1], [19783, 19783.25])
    (path := tmp_path / "wells.csv").write_text("x;when;rock\n0,5;1970-01-02 12:00;sand\n1;2024-03-01T06:00Z;NA\n")
    data = gstl.read_points(path, coords=["x", "when"], value="rock", drift="when")
    np.testing.assert_array_equal(data.drift[:, 0], DAYS)
    np.testing.assert_array_equal(np.column_stack([data.coords, data.values]), [[0.5, 1.5, 0], [1, DAYS[1], np.nan]])
    assert data.categories == ("sand",)
    with pytest.raises(ValueError, match="row 1"):
        gstl.PointSet(pd.DataFrame({"time": [TIMES[0], pd.NaT]}), [1, 2])


ROCKS, CODES = ["sand", "clay", None, "sand", "silt"], [1, 2, np.nan, 1, 0]
NAMED, NUMBERED = (gstl.CategoricalCdf(each, [0.2, 0.5, 0.3]) for each in (["silt", "sand", "clay"], [0, 1, 2]))


@pytest.mark.parametrize("rocks", [ROCKS, pd.Series(ROCKS), pd.Series(ROCKS, dtype="category")])
def test_categories_with_names(rocks):
    named, numbered = (gstl.PointSet(np.arange(5), each) for each in (rocks, CODES))
    assert named.categories == ("clay", "sand", "silt")
    line, covariance = gstl.Grid(9, spacing=0.5, active=np.arange(9) != 4), gstl.Spherical(0.2, 3)
    pairs = (named, NAMED), (numbered, NUMBERED)

    got, want = (gstl.krige_indicator(data, line, covariance, marginal=marginal) for data, marginal in pairs)
    np.testing.assert_array_equal(got.probabilities, want.probabilities)
    assert got.most_likely[::2].tolist() == ["sand", "clay", "", "sand", "silt"]
    np.testing.assert_array_equal(want.most_likely[::2], CODES)

    simulated = [gstl.simulate_indicator(data, line, covariance, marginal=cdf, seed=0) for data, cdf in pairs]
    np.testing.assert_array_equal(*simulated)
    assert gstl.variogram(named, [0, 1], category="sand").gamma == gstl.variogram(numbered, [0, 1], category=1).gamma
    assert gstl.build_cdf(rocks, NAMED) == gstl.CategoricalCdf(NAMED.names, [0.25, 0.5, 0.25])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda data: gstl.krige(data, [0.5], MODEL), "holds categories"),
        (lambda data: gstl.simulate_gaussian(data, [0.5], MODEL), "holds categories"),
        (lambda data: gstl.variogram(data, [0, 1]), "holds categories"),
        (lambda data: gstl.variogram(data, [0, 1], category="gravel"), "must be one of"),
        (lambda data: gstl.krige_indicator(data, [0.5], MODEL, marginal=NUMBERED), "none of the marginal's names"),
        (lambda _: gstl.PointSet([0, 1], ["1.5", "n.d."]), "'n.d.' among numbers"),
        (lambda _: gstl.PointSet([0, 0], ["sand", "clay"], duplicates="average"), "cannot be averaged"),
    ],
)
def test_names_are_never_taken_for_numbers(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call(gstl.PointSet(np.arange(5), ROCKS))


def test_names_that_differ_in_spelling_alone_draw_a_warning():
    with pytest.warns(UserWarning, match="both 'Sand ' and 'sand'"):
        gstl.PointSet([0, 1], ["sand", "Sand "])
