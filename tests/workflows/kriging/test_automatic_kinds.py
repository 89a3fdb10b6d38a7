"""auto_krige with time, repeats, families, bounds, trends that are hard to tell, and targets far from the data."""

import datetime
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

import gstl
from gstl.labels.frames import headings_of
from gstl.sklearn import KrigingRegressor

pytestmark = pytest.mark.slow


def exponential(a, b, length):
    return np.exp(-3 * cdist(np.reshape(a, (len(a), -1)), np.reshape(b, (len(b), -1))) / length)


def drawn(matrix, rng):
    return np.linalg.cholesky(matrix + 1e-9 * np.eye(len(matrix))) @ rng.normal(size=len(matrix))


def field(coords, length, rng, nugget=0.0):
    return drawn(exponential(coords, coords, length) + nugget * np.eye(len(coords)), rng)


def universal(among, across, sill, terms, at_targets, values):
    """Estimates and variances by a dense solve."""
    zeros = np.zeros((terms.shape[1],) * 2)
    right = np.vstack([across, at_targets.T])
    solved = np.linalg.solve(np.block([[among, terms], [terms.T, zeros]]), right)
    return values @ solved[: len(values)], sill - (solved * right).sum(axis=0)


def under(result, targets, terms, at_targets):
    """Universal kriging with all the data, under the covariance that was chosen."""
    data, covariance = result.data, result.covariance
    among, across = (
        gstl.covariance_matrix(covariance, data.coords),
        gstl.covariance_matrix(covariance, data.coords, targets),
    )
    return universal(among, across, covariance.sill, terms, at_targets, data.values)


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def covered(result, truth):
    return np.mean(np.abs(result.estimate - truth) < 1.96 * np.sqrt(result.variance))


def stations_by_days(stations, days, seed):
    """A frame of a separable field with a station effect, and its covariance matrix."""
    rng = np.random.default_rng(seed)
    places, day = np.repeat(rng.uniform(0, 5e5, (stations, 2)), days, axis=0), np.tile(np.arange(days), stations)
    matrix = exponential(places, places, 6e5) * exponential(day, day, 5) + 0.3 * (cdist(places, places) == 0)
    matrix += 0.05 * np.eye(len(day))
    when = pd.Timestamp("2020-01-01") + pd.to_timedelta(day, "D")
    return pd.DataFrame({"x": places[:, 0], "y": places[:, 1], "sampled": when, "v": drawn(matrix, rng)}), matrix


@pytest.mark.parametrize(
    ("days", "axes"), [(14, ["x", "y", "sampled"]), (50, ["x", "y", "sampled"]), (14, ["sampled", "y", "x"])]
)
def test_stations_by_days_get_a_separable_form_and_a_station_effect(days, axes):
    table, matrix = stations_by_days(40, days, seed=0)
    n = 30 * days
    known, unknown = table[:n], table[n:]
    got = gstl.auto_krige(gstl.PointSet(known[axes], known.v), unknown[axes])
    ones = np.ones((len(table), 1))
    ideal, _ = universal(matrix[:n, :n], matrix[:n, n:], 1.35, ones[:n], ones[n:], known.v.to_numpy())

    assert got.candidates[0].form == "separable, station effect"
    assert rms(got.estimate - ideal) < 0.25 * rms(ideal - unknown.v)  # which adds 3 % to the expected error
    again = gstl.krige(got.data, unknown[axes], got.covariance, constraint=got.constraint, search=got.search)
    np.testing.assert_array_equal(again.estimate, got.estimate)

    # A new station's level is unknown, so the validation must leave out whole stations.
    assert "groups of places" in str(pickle.loads(pickle.dumps(got)))
    figures = [each.statistics["root_mean_squared_error"] for each in (got.validation, got.cross_validation)]
    assert figures[0] > 1.2 * figures[1]


def test_a_forecast_is_validated_by_periods():
    table, _ = stations_by_days(15, 30, seed=1)
    axes, is_past = ["x", "y", "sampled"], table.sampled < "2020-01-26"
    got = gstl.auto_krige(gstl.PointSet(table[is_past][axes], table.v[is_past]), table[~is_past][axes])
    assert "periods" in str(got)
    later = table[~is_past][axes].assign(x=lambda own: own.x + 1e3, sampled=pd.Timestamp("2020-06-01"))
    assert "times as far from the data" in str(gstl.auto_krige(got.data, later))


def test_a_sum_of_space_and_time_is_found():
    rng = np.random.default_rng(2)
    places, days = rng.uniform(0, 1000, (600, 2)), rng.uniform(0, 100, 600)
    matrix = exponential(places, places, 400) + exponential(days, days, 20) + 0.05 * np.eye(600)
    table, values = pd.DataFrame({"x": places[:, 0], "y": places[:, 1], "day": days}), drawn(matrix, rng)
    got = gstl.auto_krige(gstl.PointSet(table[:400], values[:400]), table[400:])
    ideal, _ = universal(
        matrix[:400, :400], matrix[:400, 400:], 2.05, np.ones((400, 1)), np.ones((200, 1)), values[:400]
    )
    assert "sum" in got.candidates[0].form
    assert rms(got.estimate - values[400:]) < 1.05 * rms(ideal - values[400:])


def test_a_time_is_known_by_its_type_or_its_name(tmp_path):
    (path := tmp_path / "a.csv").write_text("x,y,when,v\n0,1,2020-01-01,3\n2,3,2020-01-05,4\n")
    frame = pd.DataFrame({"y": [0, 1], "Time (h)": [0, 1], "x": [1, 2]})
    sets = {
        (2,): gstl.read_points(path, coords=["x", "y", "when"], value="v"),
        (1,): gstl.PointSet(frame, [1, 2]),
        (0,): gstl.PointSet([(datetime.date(2020, 1, 1), 5), (datetime.date(2020, 1, 2), 6)], [1, 2]),
        (): gstl.PointSet(pd.DataFrame(np.eye(4), columns=["x0", "x1", "x2", "x3"]), np.arange(4)),
    }
    assert [headings_of(each).times for each in sets.values()] == list(sets)


@pytest.mark.parametrize("stated", [0, 1e-6, 0.1])
def test_repeats_tell_their_noise(stated):
    rng = np.random.default_rng(3)
    coords = rng.uniform(0, 1000, (260, 2))
    truth, sites = field(coords, 600, rng), np.repeat(np.arange(60), rng.integers(2, 5, 60))
    values = truth[sites] + 0.7 * rng.normal(size=len(sites))
    got = gstl.auto_krige(gstl.PointSet(coords[sites], values, error_variance=stated), coords)

    assert got.noise + stated == pytest.approx(0.49, rel=3 * (2 / (len(sites) - 60)) ** 0.5)
    assert "noise of variance" in str(got)
    measured = gstl.PointSet(coords, truth + 0.7 * rng.normal(size=260), error_variance=stated)
    assert gstl.score(got, measured).coverage(0.9) == pytest.approx(0.9, abs=4 * (0.09 / 260) ** 0.5)
    among = gstl.covariance_matrix(got.covariance, coords[sites]) + (got.noise + stated) * np.eye(len(sites))
    across = gstl.covariance_matrix(got.covariance, coords[sites], coords)
    degree = got.candidates[0].degree
    terms = np.column_stack([np.ones(260), coords])[:, : 1 + 2 * degree]
    expected = universal(among, across, got.covariance.sill, terms[sites], terms, values)
    np.testing.assert_allclose([got.estimate, got.variance], expected, atol=1e-7)


def test_copied_rows_and_stated_errors_are_no_noise():
    rng = np.random.default_rng(4)
    coords = np.repeat(rng.uniform(0, 1000, (40, 2)), 2, axis=0)
    values = field(coords[::2], 500, rng).repeat(2)
    copies = gstl.auto_krige(gstl.PointSet(coords, values), coords)
    assert "40 averaged" in str(copies)
    np.testing.assert_allclose(copies.estimate, values, atol=1e-6)
    noisy = gstl.PointSet(coords, values + 0.3 * rng.normal(size=80), error_variance=0.09)
    assert gstl.auto_krige(noisy, coords).noise == 0


def test_a_drift_that_differs_between_repeats_is_no_noise():
    rng = np.random.default_rng(5)
    coords, drift = rng.uniform(0, 1000, (50, 2)), rng.normal(size=150)
    values = field(coords, 500, rng).repeat(3) + 5 * drift + 0.3 * rng.normal(size=150)
    got = gstl.auto_krige(gstl.PointSet(coords.repeat(3, axis=0), values, drift=drift), coords, drift=np.zeros(50))
    assert got.noise == pytest.approx(0.09, rel=3 * (2 / 99) ** 0.5)


def test_a_few_wild_repeats_do_not_blur_a_smooth_field():
    x = np.linspace(0, 10, 200)
    values = np.sin(x)
    got = gstl.auto_krige(gstl.PointSet([*x, *x[10::35]], [*values, *(values[10::35] + [0.2, -0.2] * 3)]), x)
    assert got.noise < 0.02 / 5  # the repeats alone say 0.02


@pytest.mark.parametrize("n", [300, 1200])
def test_no_trend_is_drawn_across_a_line_of_data(n):
    rng = np.random.default_rng(6)
    along = rng.uniform(0, 1000, n + 300)
    coords = np.column_stack([along, np.round(0.37 * along, 1)])
    coords[n:, 1] += rng.uniform(-30, 30, 300)
    values = field(coords, 100, rng, nugget=0.1) + 0.02 * along
    got = gstl.auto_krige(gstl.PointSet(coords[:n], values[:n]), coords[n:])

    assert "less 1 direction" in str(got)
    assert rms(got.estimate - values[n:]) < 1.1**0.5  # the field's own deviation
    assert covered(got, values[n:]) > 0.95 - 4 * (0.95 * 0.05 / 100) ** 0.5  # about 100 targets are independent
    regressor = KrigingRegressor("auto").fit(coords[:n], values[:n])
    estimate, deviation = pickle.loads(pickle.dumps(regressor)).predict(coords[n:], return_std=True)
    np.testing.assert_allclose([estimate, deviation**2], [got.estimate, got.variance], atol=1e-3)


@pytest.mark.parametrize("n", [200, 1100])
def test_a_drift_with_little_spread_is_left_out_unless_its_effect_is_clear(n):
    rng = np.random.default_rng(7)
    coords, drift = rng.uniform(0, 1000, (n + 100, 2)), rng.normal(5, np.where(np.arange(n + 100) < n, 1e-3, 1))
    values, targets = field(coords, 150, rng, nugget=0.1), coords[n:]
    with pytest.warns(gstl.FitWarning, match="left out of the trend"):
        got = gstl.auto_krige(gstl.PointSet(coords[:n], values[:n], drift=drift[:n]), targets, drift=drift[n:])
    estimate, variance = under(got, targets, np.ones((n, 1)), np.ones((100, 1)))
    np.testing.assert_allclose([got.estimate, got.variance], [estimate, variance], atol=1e-7 if n <= 1000 else 0.05)

    values += 2000 * drift
    clear = gstl.auto_krige(gstl.PointSet(coords[:n], values[:n], drift=drift[:n]), targets, drift=drift[n:])
    assert rms(clear.estimate - values[n:]) < 0.1 * 2000
    assert rms((clear.estimate - values[n:]) / np.sqrt(clear.variance)) < 4


def test_far_from_many_data_the_variance_has_the_trends():
    rng = np.random.default_rng(8)
    coords, targets = rng.uniform(0, 1000, (1100, 2)), np.array([[500, 500], [1500, 500], [3000, -2000.0]])
    values = field(coords, 200, rng, nugget=0.1) + coords @ [0.01, 0.02]
    got = gstl.auto_krige(gstl.PointSet(coords, values), targets)
    terms = (np.column_stack([np.ones(len(each)), each]) for each in (coords, targets))
    _, variance = under(got, targets, *terms)
    assert variance[2] > 2 * got.covariance.sill
    np.testing.assert_allclose(got.variance, variance, rtol=0.1)


def test_the_printed_error_is_for_the_targets_distances():
    rng = np.random.default_rng(9)
    lines = np.array([(x, y) for x in np.linspace(0, 1000, 6) for y in np.linspace(0, 1000, 250)])
    targets = rng.uniform(0, 1000, (500, 2))
    values = field(np.vstack([lines, targets]), 400, rng, nugget=0.02)
    got = gstl.auto_krige(gstl.PointSet(lines, values[:1500]), targets)

    printed, true = got.validation.statistics["root_mean_squared_error"], rms(got.estimate - values[1500:])
    assert f"blocks: root mean squared error {printed:.3g}" in str(got)
    assert printed == pytest.approx(true, rel=3 * (1 / 80 + 1 / 160) ** 0.5)  # of some 40 blocks, and 80 patches
    assert got.cross_validation.statistics["root_mean_squared_error"] < 0.5 * true


def test_targets_among_the_data_or_far_beyond_them():
    rng = np.random.default_rng(10)
    coords = rng.uniform(0, 100, (400, 2))
    data = gstl.PointSet(coords[:100], field(coords[:100], 50, rng))
    among = gstl.auto_krige(data, coords[100:])
    assert among.validation is among.cross_validation
    assert "times as far from the data" in str(gstl.auto_krige(data, coords[100:] + 500))
    assert "Cross-validation of 100 data" in str(gstl.auto_krige(data, np.zeros((0, 2))))


@pytest.fixture(scope="module")
def latent():
    """The coordinates and the field at 300 data, and then at 200 targets."""
    rng = np.random.default_rng(11)
    coords = rng.uniform(0, 1000, (500, 2))
    return coords[:300], coords[300:], *np.split(0.9 * field(coords, 400, rng), [300])


@pytest.mark.parametrize("name", ["counts", "shares", "presence", "wild", "censored"])
def test_families_and_bounds_come_near_the_model_that_made_the_data(name, latent):
    coords, targets, at_data, truth = latent
    rng, sizes = np.random.default_rng(12), np.arange(300) % 5 + 1
    chances, below = 1 / (1 + np.exp(-at_data)), at_data < np.median(at_data)
    values, family, bounds = {
        "counts": (rng.poisson(sizes * np.exp(at_data)), gstl.Poisson(sizes), {}),
        "shares": (rng.binomial(4 * sizes, chances), gstl.Binomial(4 * sizes), {}),
        "presence": (rng.binomial(1, chances), gstl.Binomial(), {}),
        "wild": (at_data + 0.2 * rng.standard_t(2, 300), gstl.StudentT(0.2, 2), {}),
        "censored": (np.where(below, np.nan, at_data), None, {"upper": np.where(below, np.median(at_data), np.nan)}),
    }[name]
    data = gstl.PointSet(coords, values, **bounds)
    got = gstl.auto_krige(data, targets, family=gstl.StudentT(1000) if name == "wild" else family)
    ideal = gstl.krige_latent(data, targets, gstl.Exponential(0.81, 400), family=family)

    assert rms(got.estimate - truth) < 1.1 * rms(ideal.estimate - truth)
    assert covered(got, truth) > 0.95 - 4 * (0.95 * 0.05 / 100) ** 0.5
    assert got.validation.statistics["mean_squared_standardized"] == pytest.approx(1, abs=0.6)
    assert ("Family" in str(pickle.loads(pickle.dumps(got)))) == (family is not None)
    assert ("leaves out 150 bounds" in str(got)) == (name == "censored")
    if name == "counts":
        np.testing.assert_allclose(got.mean, np.exp(got.estimate + got.variance / 2), rtol=1e-6)


def test_counts_with_repeats_and_two_drifts_of_which_one_has_little_spread(latent):
    coords, targets, at_data, truth = latent
    rng, rows = np.random.default_rng(13), np.arange(400) % 300
    drift, at_targets = rng.normal(0, [1, 1e-3], (400, 2)), rng.normal(size=(200, 2))
    data = gstl.PointSet(coords[rows], rng.poisson(np.exp(at_data[rows] + 1 + drift[:, 0])), drift=drift)
    with pytest.warns(gstl.FitWarning, match="left out of the trend"):
        got = gstl.auto_krige(data, targets, drift=at_targets, family=gstl.Poisson())
    np.testing.assert_allclose(got.constraint.coefficients, [1, 0], atol=0.15)
    assert covered(got, truth + 1 + at_targets[:, 0]) > 0.95 - 4 * (0.95 * 0.05 / 100) ** 0.5


class Counts:
    def __init__(self, effort):
        self.effort = effort

    def log_density(self, value, latent):
        return stats.poisson.logpmf(value, self.effort * np.exp(latent))


def test_a_family_with_a_density_alone_takes_large_counts_and_says_what_an_array_needs():
    large, covariance = gstl.PointSet([0, 1, 2, 3], [9e5, 1e6, 12e5, 11e5]), gstl.Exponential(0.3, 6)
    got = gstl.krige_latent(large, [0.5], covariance, family=Counts(1))
    assert got.mean == pytest.approx(np.exp(got.estimate + got.variance / 2), rel=1e-3)
    counts = gstl.PointSet(np.arange(30), np.arange(30) // 3)
    assert "since Counts holds an array" in str(gstl.auto_krige(counts, [0.5], family=Counts(np.ones(30))))


def test_a_count_that_cannot_be_is_refused_by_its_row():
    with pytest.raises(ValueError, match="row 2"):
        gstl.auto_krige(gstl.PointSet(np.arange(5), [1, 2, -3, 4, 5]), [0.5], family=gstl.Poisson())
    with pytest.raises(TypeError, match="family"):
        gstl.auto_krige(gstl.PointSet(np.arange(5), [1, 2, 3, 4, 5]), [0.5], family="poisson")
