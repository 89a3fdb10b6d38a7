"""Inequality data and ties, against rejection sampling and theory."""

import pickle

import numpy as np
import oracle
import pytest
from sampling import assert_mean
from scipy import special, stats

import gstl

pytestmark = pytest.mark.slow

NESTED, NAN, INF = gstl.Nugget(0.1) + gstl.Spherical(0.9, 30), np.nan, np.inf
COORDS = np.array([[0, 0], [2, 0], [4, 1], [9, 9], [1, 5.0]])
VALUES, LOWER, UPPER = [NAN, NAN, NAN, 1.0, NAN], [0.5, NAN, -0.5, NAN, NAN], [INF, 0.3, 1, NAN, NAN]
TARGETS = np.vstack([COORDS, [[3, 3]]])


def by_rejection(error=0.0):
    mean, covariance = oracle.conditional(COORDS[[3]], np.ones(1), TARGETS)
    rng = np.random.default_rng(0)
    fields = rng.multivariate_normal(mean, covariance, 600_000, method="eigh")
    measured = fields[:, :3] + error**0.5 * rng.standard_normal((len(fields), 3))
    return fields[((measured > [0.5, -INF, -0.5]) & (measured < [INF, 0.3, 1])).all(axis=1)]


def assert_alike(fields, truth):
    errors = 4 * (1 + len(fields) / len(truth)) ** 0.5
    assert_mean(fields, truth.mean(axis=0), errors)
    assert_mean(fields**2, (truth**2).mean(axis=0), errors)
    assert_mean(fields[:, 1:] * fields[:, :-1], (truth[:, 1:] * truth[:, :-1]).mean(axis=0), errors)


@pytest.mark.parametrize("error", [0.0, 0.4])
@pytest.mark.parametrize(
    ("simulate", "options"), [(gstl.simulate_gaussian, {"shared_path": True}), (gstl.simulate_spectral, {"waves": 100})]
)
def test_the_ensemble_is_that_of_rejection_sampling(simulate, options, error):
    data = gstl.PointSet(COORDS, VALUES, lower=LOWER, upper=UPPER, error_variance=[error] * 3 + [0, 0])
    fields = simulate(data, TARGETS, NESTED, realizations=1500, seed=1, **options)
    assert_alike(fields, by_rejection(error))
    assert error or (fields[:, 0].min() >= 0.5 and fields[:, 1].max() <= 0.3)
    again = simulate(data, TARGETS, NESTED, realizations=[700], seed=1, threads=1, **options)
    np.testing.assert_array_equal(again[0], fields[700])


def test_p_fields_keep_the_bounds():
    data = gstl.PointSet(COORDS, VALUES, lower=LOWER, upper=UPPER)
    fields = gstl.simulate_pfield(data, TARGETS, NESTED, realizations=150, seed=2)
    assert_alike(fields[:, :4], by_rejection()[:, :4])


def test_a_bound_on_one_variable_tells_of_the_other():
    sills = np.array([[1, 0.8], [0.8, 1]])
    lmc = gstl.LMC([(0 * sills, gstl.Nugget(1)), (sills, gstl.Spherical(1, 30))])
    data = [gstl.PointSet([[0, 0]], [NAN], lower=1), None]
    fields = gstl.simulate_joint(data, [[0, 0]], lmc, realizations=1000, seed=3, shared_path=True)
    assert_mean(fields[:, :, 0], stats.truncnorm(1, INF).mean() * sills[0])


def test_a_bound_far_out_in_the_tail():
    fields = gstl.simulate_gaussian(
        gstl.PointSet([[0, 0]], [NAN], lower=50), [[0, 0]], NESTED, realizations=300, seed=4, shared_path=True
    )
    assert_mean(fields, stats.truncnorm(50, INF).mean())


@pytest.mark.parametrize(("smooth", "cuts"), [(False, [0.0]), (False, [1.3]), (True, [-0.5, 0.5])])
def test_along_dense_holes_the_chain_keeps_the_model(smooth, cuts):
    """Bounds from a true field give values that are again a true field, as far from it as from each other."""
    rng, edges = np.random.default_rng(5), np.array([-INF, *cuts, INF])
    coords = np.array([[x, z] for x in (0, 11, 27) for z in np.arange(0, 40, 0.5)])
    distances = oracle.distances(coords, coords)
    correlations = np.exp(-3 * (distances / 20) ** 2) if smooth else oracle.spherical(distances, 30)
    root = np.linalg.cholesky(1e-6 * (distances == 0) + correlations)
    covariance, misses = gstl.Nugget(1e-6) + (gstl.Gaussian(1, 20) if smooth else gstl.Spherical(1, 30)), []
    for seed in range(30):
        truth = root @ rng.standard_normal(len(coords))
        classes = np.searchsorted(edges, truth)
        data = gstl.PointSet(coords, truth * NAN, lower=edges[classes - 1], upper=edges[classes])
        one, other = gstl.simulate_gaussian(data, coords, covariance, realizations=2, seed=seed)
        measures = [[z.mean(), z @ z, np.sum(np.diff(z) ** 2), np.sum((z - other) ** 2)] for z in (one, truth)]
        misses.append(np.subtract(*np.tanh(np.divide(measures, [1, 240, 10, 100]))))  # a wild draw must not hide
    assert_mean(misses, 0)


@pytest.mark.parametrize("simulate", [gstl.simulate_gaussian, gstl.simulate_spectral])
def test_many_zeros_keep_the_wet_area(simulate):
    rng, grid, misses = np.random.default_rng(6), gstl.Grid((30, 30), spacing=5), []
    for seed in range(25):
        coords = rng.random((200, 2)) * 145
        truth = np.linalg.cholesky(oracle.nested(oracle.distances(coords, coords))) @ rng.standard_normal(200)
        rain = np.maximum(truth - np.quantile(truth, 0.9), 0)
        fields = simulate(gstl.PointSet(coords, rain), grid, NESTED, transform=True, realizations=2, seed=seed)
        misses.append((fields > 0).mean() - 0.1)
    assert_mean(misses, 0)
    assert np.std(misses) / 5 < 0.004  # so the 0.04 that shared scores lose would show


def test_kriging_of_scores_says_that_it_cannot_keep_it():
    coords, values = oracle.sample(100)
    with pytest.warns(gstl.EstimationWarning, match="90% of the data are 0"):
        gstl.krige_transformed(
            gstl.PointSet(coords, np.maximum(values - np.sort(values)[89], 0)),
            TARGETS,
            NESTED,
            transform="normal_score",
        )


def test_values_below_detection_count_in_the_histogram():
    sample = stats.lognorm(1).ppf((np.arange(300) + 0.5) / 300)
    limits = np.where(np.arange(300) % 2, 0.5, 1.0)
    coords = np.column_stack([np.random.default_rng(7).permutation(300) * 100, np.zeros(300)])
    data = gstl.PointSet(coords, np.where(sample < limits, NAN, sample), upper=limits)
    for cdf in gstl.NormalScore(data).cdf, gstl.build_cdf(data, [0.5, 0.7, 1, 3]):
        assert [cdf.prob(z) for z in (0.5, 0.7, 1, 3)] == pytest.approx(
            stats.lognorm(1).cdf([0.5, 0.7, 1, 3]), abs=0.01
        )

    fields = gstl.simulate_gaussian(data, coords, NESTED, transform=True, realizations=20, seed=7)
    assert np.all(np.where(sample < limits, fields <= limits, fields == sample))
    assert (fields <= 0.7).mean() == pytest.approx(stats.lognorm(1).cdf(0.7), abs=0.01)
    with pytest.raises(ValueError, match=r"NormalScore\(data\)"):
        gstl.simulate_gaussian(data, coords, NESTED, transform=gstl.NormalScore(data.values))


def test_despiking_ranks_ties_by_their_surroundings():
    data = gstl.PointSet([0, 1, 2, 3, 4, 5, 6, 7], [0, 0, 0, 0, 0, 1, 2, NAN])
    transform = gstl.NormalScore(data)
    scores = gstl.despike(data, neighbors=6).values
    assert (np.diff(scores[1:7]) > 0).all()
    assert scores[5:7] == pytest.approx(special.ndtri([5.5 / 7, 6.5 / 7]))
    assert transform.inverse(scores) == pytest.approx(data.values, nan_ok=True)


def test_bounds_in_a_point_set():
    data = gstl.PointSet([0, 0, 1, 1, 2], [NAN, 3, NAN, NAN, NAN], upper=[1, 1, 2, 4, NAN], duplicates="average")
    assert data.upper.tolist() == [INF, INF, 3, INF, INF]
    assert repr(data) == "<PointSet: 5 points in 1-D, 3 missing, 1 inequalities>"
    assert pickle.loads(pickle.dumps(data)) == data
    assert gstl.PointSet([0], [1], lower=5).lower is None
    with pytest.raises(ValueError, match="row 1"):
        gstl.PointSet([0, 1], [NAN, NAN], lower=[0, 2], upper=1)
    with pytest.raises(ValueError, match="duplicate locations"):
        gstl.simulate_gaussian(gstl.PointSet([[0, 0], [0, 0]], [NAN, 1], upper=0), TARGETS, NESTED)


def test_what_cannot_use_bounds_says_so(tmp_path):
    data = gstl.PointSet(COORDS, VALUES, lower=LOWER, upper=UPPER)
    with pytest.warns(UserWarning, match="3 inequality data .* left out") as caught:
        gstl.krige(data, TARGETS, NESTED)
    assert len(caught) == 1
    assert gstl.to_dataframe(data)["upper"].tolist() == pytest.approx([NAN, 0.3, 1, NAN, NAN], nan_ok=True)


@pytest.mark.parametrize("lower", [None, -1])
def test_many_bounds_that_say_the_same_match_rejection_sampling(lower):
    x, covariance = np.linspace(0, 10, 100), gstl.Nugget(1e-4) + gstl.Cubic(1, 100)
    r = np.abs(x - x[:, None]) / 100
    matrix = 1e-4 * np.eye(100) + 1 - 7 * r**2 + 8.75 * r**3 - 3.5 * r**5 + 0.75 * r**7
    free = np.random.default_rng(0).normal(size=(100_000, 100)) @ np.linalg.cholesky(matrix).T
    upper = 0 if lower is None else 3
    kept = free[(free.max(axis=1) < upper) & (free.min(axis=1) > (lower or -np.inf)), 50]
    data = gstl.PointSet(x, np.full(100, np.nan), lower=lower, upper=upper)
    drawn = gstl.simulate_spectral(data, x[50:51], covariance, realizations=3000, seed=0, waves=10)[:, 0]
    assert_mean(np.column_stack([drawn, drawn**2]), [kept.mean(), (kept**2).mean()])
