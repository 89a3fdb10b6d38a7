"""Direct sampling, objects and annealing, against theory and the conventions of all simulations."""

import math
from pathlib import Path

import numpy as np
import oracle
import pytest
from sampling import assert_mean, gamma
from scipy import ndimage, stats

import gstl

pytestmark = pytest.mark.slow

GRID, DISC = gstl.Grid((40, 30)), gstl.Ellipsoid((3, 3))
STRIPES = np.indices((48, 43)).sum(axis=0) // 4 % 3
SPHERICAL, NORMAL = gstl.Spherical(1, 8), gstl.GaussianCdf()
METHODS = {
    "direct sampling": lambda data, grid, **k: gstl.simulate_direct_sampling(data, grid, STRIPES, **k),
    "boolean": lambda data, grid, **k: gstl.simulate_boolean(data, grid, DISC, proportions=0.3, **k),
    "annealing": lambda data, grid, **k: gstl.simulate_annealing(
        data, grid, gstl.VariogramObjective(SPHERICAL, grid), marginal=NORMAL, sweeps=40, **k
    ),
    "plurigaussian": lambda data, grid, **k: gstl.simulate_plurigaussian(
        data, grid, gstl.Nugget(0) + SPHERICAL, proportions=[0.7, 0.3], **k
    ),
}


@pytest.mark.parametrize("name", METHODS)
def test_conventions(name):
    simulate, active = METHODS[name], np.indices(GRID.shape).sum(axis=0) > 9
    grid, data = gstl.Grid(GRID.shape, active=active), gstl.PointSet([[20, 10], [5, 25], [9, 9]], [1, 0, np.nan])
    seen = []
    fields = simulate(data, grid, realizations=3, seed=1, progress=lambda *both: seen.append(both))
    assert fields.shape == (3, 40, 30)
    assert (np.isfinite(fields) == active).all()
    assert (fields[:, [20, 5], [10, 25]] == [1, 0]).all()
    assert seen == sorted(seen)
    assert seen[-1] == (3600, 3600)

    assert not np.array_equal(fields[0], fields[1], equal_nan=True)
    np.testing.assert_array_equal(simulate(data, grid, realizations=[2], seed=1, threads=1)[0], fields[2])
    np.testing.assert_array_equal(gstl.dask.simulate(simulate, data, grid, realizations=3, seed=1).compute(), fields)
    assert np.isnan(simulate(None, gstl.Grid(GRID.shape, active=active & False), seed=1)).all()


def test_direct_sampling_continues_a_periodic_image_exactly():
    data = gstl.PointSet([[0, 3], [0, 4]], [0, 1])  # they fix the phase
    fields = gstl.simulate_direct_sampling(data, gstl.Grid((16, 14)), STRIPES, threshold=0, realizations=3, seed=2)
    assert (fields == STRIPES[:16, :14]).all()


def test_direct_sampling_draws_in_proportion_to_the_image():
    """A Markov chain on a line, where a node's one neighbor tells all."""
    rng, chain = np.random.default_rng(3), [0]
    for _ in range(40_000):
        chain.append(int(rng.random() < (0.05, 0.8)[chain[-1]]))
    image = np.array(chain)[:, None]
    for known in 0, 1:
        data = gstl.PointSet([[0, 0]], [known])
        fields = gstl.simulate_direct_sampling(data, gstl.Grid((2, 1)), image, realizations=600, seed=3)
        assert_mean(fields[:, 1, 0], image[1:][image[:-1] == known].mean())


def test_direct_sampling_of_a_continuous_image_with_holes():
    x, y = np.indices((90, 60))
    image = np.sin(x / 4 + y / 9)
    image[30:40, 20:] = np.nan
    fields = gstl.simulate_direct_sampling(None, GRID, image, threshold=0.005, realizations=6, seed=4)
    assert np.isin(fields, image).all()
    for axis, step in (0, 1 / 4), (1, 1 / 9):
        assert gamma(fields, 6, axis).mean() == pytest.approx((1 - math.cos(6 * step)) / 2, rel=0.1)


def test_direct_sampling_steers_toward_a_marginal_and_keeps_data_through_its_passes():
    image = gstl.simulate_boolean(None, gstl.Grid((100, 100)), DISC, proportions=0.3, seed=0)[0]
    options = {"marginal": gstl.CategoricalCdf([1, 0], [0.5, 0.5]), "passes": 2, "realizations": 2, "seed": 4}
    fields = gstl.simulate_direct_sampling(gstl.PointSet([[5, 5]], [0.0]), GRID, image, **options)
    assert fields.mean(axis=(1, 2)) == pytest.approx(0.5, abs=0.02)
    assert (fields[:, 5, 5] == 0).all()


def test_direct_sampling_with_a_distance_of_ones_own():
    def between_angles(a, b):
        return abs((a - b + 180) % 360 - 180) / 180

    image = np.indices((80, 20))[0] * 15.0 % 360
    field = gstl.simulate_direct_sampling(None, gstl.Grid((12, 8)), image, distance=between_angles, threshold=0, seed=5)
    assert (np.diff(field, axis=1) % 360 == 15).all()


def test_discs_have_the_variogram_of_the_boolean_model_up_to_the_edges():
    fields = gstl.simulate_boolean(None, gstl.Grid((100, 100)), DISC, proportions=0.3, realizations=150, seed=6)
    assert np.abs(fields.mean(axis=(1, 2)) - 0.3).max() <= 16 / 100**2  # half a disc
    assert_mean((fields[:, 0].mean(axis=1) + fields[:, :, -1].mean(axis=1)) / 2, 0.3)
    for lag in 1, 3, 7:
        r = min(lag / 6, 1)
        overlap = 2 / math.pi * (math.acos(r) - r * math.sqrt(1 - r * r))
        assert_mean(gamma(fields, lag, 0), 0.7 * (1 - 0.7 ** (1 - overlap)))


def test_the_object_on_a_well_is_as_large_as_chance_makes_it():
    """It is drawn in proportion to its area, so the mean area is pi E[r^4] / E[r^2]."""
    shape, well = gstl.Ellipsoid((1, 1), sizes=(1, 7)), gstl.PointSet([[15, 15]], [1])
    with pytest.warns(gstl.EstimationWarning, match="proportion"):
        fields = gstl.simulate_boolean(well, GRID, shape, proportions=0, realizations=300, seed=7)
    assert_mean(fields.sum(axis=(1, 2)), math.pi * ((7**5 - 1) / 5) / ((7**3 - 1) / 3))


def test_an_ellipsoid_has_the_axes_of_a_covariance():
    shape, mark = gstl.Ellipsoid((10, 5, 2), (30, 20, 10)), (1.0, 0.0, 1.0)
    major = np.array([0.4698, 0.8138, 0.3420])
    assert shape.covers(mark, tuple(9.99 * major))
    assert not shape.covers(mark, tuple(10.01 * major))
    turned = (1.0, math.sin(math.radians(30)), math.cos(math.radians(30)))
    assert gstl.Ellipsoid((10, 5, 2), (0, 20, 10)).covers(turned, tuple(9.99 * major))


def test_channels_cross_the_domain_and_keep_their_width():
    channel = gstl.Channel(5, 1e4, amplitude=8, wavelength=60, azimuth=90)
    fields = gstl.simulate_boolean(None, gstl.Grid((120, 400)), channel, proportions=0.04, realizations=4, seed=8)
    length = np.hypot(1, 8 * math.tau / 60 * np.cos(np.linspace(0, math.tau, 1000))).mean() * 120
    areas = []
    for labels, count in map(ndimage.label, fields):
        bodies = [labels == body for body in range(1, count + 1)]
        areas += [body.sum() for body in bodies if not body[:, [0, -1]].any()]
    assert np.median(areas) == pytest.approx(5 * length, rel=0.03)


def test_objects_honor_wells_that_a_true_field_gave():
    grid = gstl.Grid((30, 30, 12), spacing=(2, 2, 0.5))
    shapes = [
        gstl.Channel(10, 300, amplitude=5, wavelength=50, thickness=2),
        gstl.Ellipsoid((9, 6, 1), sizes=(0.6, 1.2)),
    ]
    options = {"proportions": [0.25, 0.15], "seed": 9}
    truth = gstl.simulate_boolean(None, grid, shapes, realizations=[9], **options)[0]
    wells = np.flatnonzero(np.isin(np.arange(grid.size) // 12, [40, 222, 465, 500, 810]))
    data = gstl.PointSet(grid.locations(wells) + 1e-6, truth.flat[wells])  # off the nodes, so that none is simply set
    fields = gstl.simulate_boolean(data, grid, shapes, realizations=4, **options).reshape(4, -1)
    assert set(data.values) == {0, 1, 2}
    assert (fields[:, wells] == data.values).all()
    assert [(fields == category).mean() for category in (1, 2)] == pytest.approx([0.25, 0.15], abs=0.02)


def test_beside_a_well_in_the_background_objects_are_as_likely_as_theory_says():
    fields = gstl.simulate_boolean(
        gstl.PointSet([[50, 50]], [0]), gstl.Grid((100, 100)), DISC, proportions=0.3, realizations=300, seed=10
    )
    overlap = 2 / math.pi * (math.acos(0.5) - 0.5 * math.sqrt(0.75))
    assert_mean(fields[:, [47, 53, 50, 50], [50, 50, 47, 53]].mean(axis=1), 1 - 0.7 ** (1 - overlap))


def test_wells_that_no_object_fits_are_said():
    data = gstl.PointSet([[9, 9], [8, 9], [10, 9], [9, 8], [9, 10]], [1, 0, 0, 0, 0])
    with pytest.warns(gstl.EstimationWarning, match="At up to 1 data no object fits"):
        assert gstl.simulate_boolean(data, GRID, DISC, proportions=0.2, seed=0)[0, 9, 9] == 1


def test_annealing_meets_the_variogram_and_keeps_the_histogram():
    objective = gstl.VariogramObjective(gstl.Spherical(1, (12, 6)), GRID)
    fields = gstl.simulate_annealing(None, GRID, objective, marginal=NORMAL, realizations=2, seed=11)
    for lag, axis in (1, 0), (3, 0), (1, 1), (6, 1):
        assert gamma(fields, lag, axis) == pytest.approx(1 - oracle.spherical(lag, (6, 12)[axis]), rel=0.03)
    assert stats.kstest(fields[0].ravel(), "norm").statistic <= 1 / GRID.size


def test_annealing_does_not_gather_extremes_at_the_edges():
    """With all pairs weighted alike, the variance there is twice the model's."""
    marginal = gstl.build_cdf(stats.gamma(3).ppf((np.arange(500) + 0.5) / 500), 101)
    objective = gstl.VariogramObjective(gstl.Spherical(3, (12, 6)), GRID)
    squares = (gstl.simulate_annealing(None, GRID, objective, marginal=marginal, realizations=8, seed=13) - 3) ** 2
    assert np.hstack([squares[:, 0], squares[:, -1], squares[:, :, 0], squares[:, :, -1]]).mean() < 1.4 * 3


def test_annealing_by_drawing_moves_the_histogram_to_its_objective():
    goal = gstl.GaussianCdf(0.5, 0.5)
    objectives = [gstl.VariogramObjective(gstl.Spherical(0.5, (12, 6)), GRID), gstl.HistogramObjective(goal, 10)]
    field = gstl.simulate_annealing(None, GRID, objectives, marginal=NORMAL, perturbation="draw", seed=12)
    assert [(field < goal.inverse(p)).mean() for p in (0.1, 0.5, 0.8)] == pytest.approx([0.1, 0.5, 0.8], abs=0.01)
    assert gamma(field, 2, 0) == pytest.approx(0.5 - 0.5 * oracle.spherical(2, 6), rel=0.03)


def test_objectives_that_cannot_be_met_are_said():
    with pytest.warns(gstl.EstimationWarning, match="cost"):
        gstl.simulate_annealing(
            None, GRID, gstl.VariogramObjective(gstl.Spherical(9, 8), GRID), marginal=NORMAL, sweeps=5
        )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gstl.simulate_direct_sampling(None, GRID, STRIPES[0]), "dimensions"),
        (lambda: gstl.simulate_direct_sampling(gstl.PointSet([[0, 0]], [7]), GRID, STRIPES), "none of the categories"),
        (lambda: gstl.simulate_boolean(None, GRID, DISC, proportions=[0.7, 0.3]), "without the background"),
        (lambda: gstl.simulate_boolean(None, GRID, gstl.Ellipsoid((1, 1, 1)), proportions=0.3), "one radius for each"),
        (lambda: gstl.simulate_boolean(None, gstl.Grid((3, 3, 3)), gstl.Channel(1, 9), proportions=0.3), "thickness"),
        (lambda: gstl.VariogramObjective(SPHERICAL, GRID, lags=[[40, 0]]), "shorter than the grid"),
        (lambda: METHODS["annealing"](None, GRID, weights=[1, 2]), "weights"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_direct_sampling_of_a_skewed_image_is_as_smooth_as_that_of_its_logarithm():
    image, grid = gstl.gaussian_field(gstl.Grid((100, 100)), gstl.Gaussian(1, 12), seed=1)[0], gstl.Grid((40, 40))
    options = {"realizations": 8, "seed": 0, "candidates": 4000}
    plain = gstl.simulate_direct_sampling(gstl.PointSet([[5, 5]], [0.3]), grid, image, **options)
    skewed = gstl.simulate_direct_sampling(gstl.PointSet([[5, 5]], [np.exp(0.3)]), grid, np.exp(image), **options)
    assert (skewed[:, 5, 5] == np.exp(0.3)).all()
    assert np.isin(skewed[:, 6:], np.exp(image)).all()
    assert_mean(gamma(np.log(skewed), 1, 0) - gamma(plain, 1, 0), 0)


def test_direct_sampling_keeps_the_transitions_of_a_noisy_image():
    path = Path(__file__).parents[3] / "examples" / "data" / "walker_exhaustive.csv.gz"
    walker = np.loadtxt(path, delimiter=",", skiprows=1)[:, 2].reshape(300, 260)
    image = np.digitize(walker, np.quantile(walker, [0.28, 0.58]))
    fields = gstl.simulate_direct_sampling(None, gstl.Grid((50, 50)), image, realizations=24, seed=0, candidates=4000)
    assert_mean((np.diff(fields) != 0).mean(axis=(1, 2)), (np.diff(image) != 0).mean())
