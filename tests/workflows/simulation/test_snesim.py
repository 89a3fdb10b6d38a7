import cases
import numpy as np
import pytest
from sampling import gamma
from scipy import ndimage

import gstl

pytestmark = pytest.mark.slow


def brute_force(image, event, min_replicates):
    """Counts of each category where the longest start of the event that is frequent enough occurs."""
    padded, matching = np.pad(image, 20, constant_values=np.nan), ~np.isnan(image)
    for offset, value in event:
        shifted = padded[tuple(slice(20 + o, 20 + o + n) for o, n in zip(offset, image.shape))]
        if (matching & (shifted == value)).sum() < min_replicates:
            break
        matching &= shifted == value
    return np.array([(image[matching] == category).sum() for category in (0, 2, 5)])


@pytest.mark.parametrize(("shape", "template", "step"), [((30, 25), (7, 5), 1), ((12, 9, 5), (3, 3, 3), 2)])
@pytest.mark.parametrize("min_replicates", [1, 12])
def test_probabilities_are_brute_force_counts(shape, template, step, min_replicates):
    rng = np.random.default_rng(0)
    image = np.array([0.0, 2, 5])[np.digitize(ndimage.gaussian_filter(rng.standard_normal(shape), 1.5), [-0.05, 0.08])]
    image[rng.random(shape) < 0.03] = np.nan
    window, grid = gstl.Window(template, step=step), gstl.Grid((9,) * len(shape), origin=100, spacing=2.5, angles=30)
    tree, center = gstl.SearchTree(image, window, grid, min_replicates), np.full(len(shape), 4)
    middle = np.ravel_multi_index(center, grid.shape)
    for _ in range(25):
        values = np.where(
            rng.random(grid.shape) < rng.random(), rng.choice([0.0, 2, 5], grid.shape, p=[0.8, 0.1, 0.1]), np.nan
        )
        values.flat[middle] = np.nan
        event = [(o, v) for o in window.offsets * step if not np.isnan(v := values[tuple(center + o)])]
        counts = brute_force(image, event, min_replicates)
        neighbors = [gstl.Datum(grid.location(np.ravel_multi_index(center + o, grid.shape)), v) for o, v in event]
        cdf, ok = tree(gstl.Site(grid.location(middle), 0, np.zeros(0)), neighbors)
        assert ok
        np.testing.assert_allclose(cdf.proportions, counts / counts.sum(), atol=1e-15)

        # Compiled, just below and just above the first category's probability.
        for shift in -1e-9, 1e-9:
            pfield = np.full(grid.shape, np.nan)
            pfield.flat[middle] = p = np.clip(counts[0] / counts.sum() + shift, 1e-12, 1)
            got = gstl.pfield_simulation(grid, values, pfield, window, tree, tree.marginal).values.flat[middle]
            assert (got == 0) == (p <= counts[0] / counts.sum())


def test_a_periodic_image_is_continued_from_a_datum_in_3d():
    image = (np.indices((12, 12, 12))[2] % 4 < 1) * 1.0
    data, grid = gstl.PointSet([[2, 2, 1]], [1]), gstl.Grid((5, 5, 5))
    got = gstl.simulate_snesim(data, grid, image, template=(9, 9, 9), levels=1, seed=0)[0]
    np.testing.assert_array_equal(got, np.indices(grid.shape)[2] == 1)


def test_data_that_cannot_be_honored_are_counted():
    data = gstl.PointSet([[1.1, 1], [1.3, 1], [50, 50]], [0, 1, 1])
    with pytest.warns(gstl.EstimationWarning, match="1 lie outside .* 1 share a node"):
        got = gstl.simulate_snesim(data, gstl.Grid((5, 5)), np.eye(9), realizations=5)
    assert (got[:, 1, 1] == 0).all()


@pytest.fixture(scope="module")
def channels():
    return np.loadtxt(cases.fetched("ti_strebelle.sgems"), skiprows=3).reshape((250, 250), order="F")


def share_in_long_bodies(field):
    labels, _ = ndimage.label(field == 1)
    long = [i + 1 for i, box in enumerate(ndimage.find_objects(labels)) if max(s.stop - s.start for s in box) > 125]
    return np.isin(labels, long).sum() / (field == 1).sum()


def test_channels_are_connected(channels):
    fields = gstl.simulate_snesim(None, gstl.Grid((250, 250)), channels, realizations=4, seed=0)
    assert np.mean([share_in_long_bodies(field) for field in fields]) > 0.7


@pytest.mark.parametrize("share", [16_714 / 62_500, 0.35])
def test_target_proportions(channels, share):
    fields = gstl.simulate_snesim(
        None, gstl.Grid((250, 250)), channels, proportions=[1 - share, share], realizations=4, seed=1
    )
    np.testing.assert_allclose(fields.mean(axis=(1, 2)), share, atol=0.02)
    assert np.mean([share_in_long_bodies(field) for field in fields]) > 0.6


def test_four_facies_in_three_dimensions_with_the_documented_settings():
    channel = gstl.Channel(8, 600, amplitude=7, wavelength=60, thickness=5, azimuth=90, spread=10)
    shapes = [gstl.Ellipsoid((14, 8, 2), 90), channel, gstl.Ellipsoid((5, 5, 1.5))]
    image = gstl.simulate_boolean(None, gstl.Grid((80, 80, 24)), shapes, proportions=[0.13, 0.25, 0.07], seed=1)
    shares = np.unique(image, return_counts=True)[1] / image.size
    settings = {"template": (7, 7, 5), "levels": 3, "passes": 4, "proportions": shares}
    fields = gstl.simulate_snesim(None, gstl.Grid((36, 36, 12)), image[0], realizations=4, seed=1, **settings)
    for category, share in enumerate(shares):
        assert (fields == category).mean() == pytest.approx(share, abs=0.02)
        for axis in range(3):
            expected = gamma(1.0 * (image == category), 1, axis)[0]
            assert gamma(1.0 * (fields == category), 1, axis).mean() == pytest.approx(expected, rel=0.3)
