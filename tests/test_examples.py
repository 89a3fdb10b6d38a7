"""Every example runs, compiled, and gives what theory says."""

import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import oracle
import pytest
from sampling import assert_mean, gamma

import gstl

pytestmark = pytest.mark.slow

EXAMPLES = Path(__file__).parent.parent / "examples"
FURTHER = EXAMPLES.parents[1] / "shared" / "data" / "fetched"


def automatic_map(result, **_):
    truth = np.loadtxt(EXAMPLES / "data" / "walker_exhaustive.csv.gz", delimiter=",", skiprows=1)[:, 2]
    assert np.sqrt(np.mean((result.estimate.ravel("F") - truth) ** 2)) < 156.5  # gstat's, with a fitted variogram


def coal_ash(data, grid, result, **_):
    nodes = np.arange(7, len(grid), 997)
    expected = oracle.krige(
        data.coords,
        data.values,
        grid.locations(nodes),
        lambda h: 1.07 * (h == 0) + 0.6 * oracle.spherical(h, 10.5),
        oracle.constant,
    )
    np.testing.assert_allclose([result.estimate.flat[nodes], result.variance.flat[nodes]], expected)


def local_structure(folded, zoned, faulted, units, data, **_):
    along, across = np.diff(folded[28:35], axis=0), np.diff(folded[28:35], axis=1)  # where the beds are level
    assert along.var() < across.var() / 4
    for unit in range(3):
        own = data.values[data.attributes[:, 0] == unit]
        assert own.min() - 0.1 < zoned[units == unit].min() < zoned[units == unit].max() < own.max() + 0.1
    assert (faulted[74, :30] < -20).all()
    assert (faulted[75, :30] > 20).all()


def raster_covariate(data, covariance, **_):
    import rasterio
    from scipy.ndimage import map_coordinates

    with rasterio.open("zinc.tif") as file, rasterio.open(EXAMPLES / "data" / "meuse_distance.tif") as source:
        assert (file.transform, file.shape, file.crs.to_epsg()) == (source.transform, source.shape, 28992)
        zinc, root = file.read(1, masked=True), source.read(1, masked=True) ** 0.5
        np.testing.assert_array_equal(zinc.mask, root.mask)
        coords = np.transpose(file.xy(*np.nonzero(~zinc.mask)))

    pixels = [(333_740 - data.coords[:, 1]) / 40, (data.coords[:, 0] - 178_460) / 40]
    total, weight = (map_coordinates(each, pixels, float, order=1) for each in (root.filled(0), 1.0 * ~root.mask))
    plain = gstl.PointSet(data.coords, data.values, drift=total / weight)
    options = {"transform": "log", "constraint": gstl.KTConstraint(0), "drift": root.compressed()}
    expected = gstl.krige_transformed(plain, coords, covariance, **options).estimate
    np.testing.assert_allclose(zinc.compressed(), expected, rtol=1e-6)


def zones(fields, zones, data, sampled, profile, **_):
    for zone in "ore", "waste":
        own = data.values[zones.ravel()[sampled] == zone]
        assert own.min() <= fields[0][zones == zone].min() < fields[0][zones == zone].max() <= own.max()
    assert profile.mean[4] > 3 * profile.mean[3]  # the medians of the zones are exp(1.5) times apart


def compositions(shares, grid, **_):
    assert shares[:, grid.active].min() > 0
    np.testing.assert_allclose(shares[:, grid.active].sum(axis=0), 1)


def wild_values(truth, gaussian, robust, **_):
    assert np.abs(robust.estimate - truth).max() < 0.5 < 1.5 < np.abs(gaussian.estimate - truth).max()


def stable(field, **_):
    lag = np.sqrt(2) / 20  # one step across the major axis, in ranges
    assert np.mean((field[1:, :-1] - field[:-1, 1:]) ** 2) / 2 == pytest.approx(1 - np.exp(-3 * lag**1.9), rel=0.4)


def autoregression(true_share, cases, tested, smoothed, **_):
    assert np.std(smoothed.mean - true_share) < np.std(cases.values / tested - true_share) / 1.5


def spectral(rain, detail, gauges, **_):
    np.testing.assert_array_equal(detail[::4, ::4], rain[10:61, 80:131])
    assert (rain > 0).mean() == pytest.approx((gauges.values > 0).mean(), abs=0.1)


def plurigaussian(fields, wells, **_):
    assert (fields[:, [60, 220]].reshape(2, -1) == wells.values).all()
    assert (fields[:, :, 70:] == 1).mean() > 2 * (fields[:, :, :30] == 1).mean()


def direct_sampling(filled, image, **_):
    np.testing.assert_array_equal(filled[~np.isnan(image)], image[~np.isnan(image)])
    assert np.isin(filled, image).all()
    assert gamma(filled[None, 149:211, 39:111], 1, 0) < 0.25 * np.nanvar(image)  # shuffled values would give all of it


def boolean(fields, wells, **_):
    assert (fields[:, *wells.coords.astype(int).T] == wells.values).all()
    assert [(fields == category).mean() for category in (1, 2)] == pytest.approx([0.25, 0.1], abs=0.02)


def annealing(check, **_):
    assert check.honored == 2
    for own in check.variograms.values():
        np.testing.assert_allclose(own.mean[:4], own.expected[:4], rtol=0.05)


def trend(data, grid, estimate, trend, **_):
    def model(h):
        return (h == 0) + 0.3 * oracle.spherical(h, 4)

    nodes = np.arange(7, len(grid), 997)
    expected = oracle.krige(data.coords, data.values, grid.locations(nodes), model, oracle.linear)[0]
    np.testing.assert_allclose(estimate.flat[nodes], expected)
    terms = oracle.linear(data.coords)
    weighted = np.linalg.solve(model(oracle.distances(data.coords, data.coords)), terms).T
    np.testing.assert_allclose(trend.coefficients[0, 0], np.linalg.solve(weighted @ terms, weighted @ data.values))


def factorial(data, grid, covariance, regional, local, **_):
    np.testing.assert_allclose(regional + local, gstl.krige(data, grid, covariance, variance=False).estimate, atol=1e-9)
    assert gamma(regional[None], 2, 0) < gamma(local[None], 2, 0) / 4


def variograms(covariance, **_):
    assert covariance.right.angles[0] == pytest.approx(166, abs=10)  # Isaaks and Srivastava's N14W


def likelihood(likelihood, fit, profile, **_):
    assert max(profile) <= likelihood(fit) + 1e-6
    assert max(profile[0], profile[-1]) < likelihood(fit) - 1.92


def declustering(declustered, **_):
    assert declustered.mean == pytest.approx(278, rel=0.1)  # of the exhaustive data; the plain mean is 435


def below_detection(data, stations, fields, limit, **_):
    is_measured, there = ~np.isnan(data.values), fields[:, 2 * stations]
    assert (there[:, is_measured] == data.values[is_measured]).all()
    assert (there[:, ~is_measured] <= limit).all()


def jura_cokriging(errors, **_):
    assert errors["cokriging"] < errors["kriging"]


def block_average(estimate, **_):
    assert estimate.mean() == pytest.approx(3.5, abs=1e-8)


def gaussian_simulation(data, grid, fields, **_):
    assert (fields.reshape(50, -1)[:, grid.nearest(data.coords)] == data.values).all()


def indicator_simulation(fields, kriged, log, **_):
    assert (fields[:, 30] == log).all()
    np.testing.assert_allclose(kriged.probabilities[2, 30], log == 2, atol=1e-9)


def snesim(fields, share, wells, grid, **_):
    np.testing.assert_allclose(fields.mean(axis=(1, 2)), share, atol=0.02)
    assert (fields.reshape(2, -1)[:, grid.nearest(wells.coords)] == wells.values).all()


def cosimulation(seismic, porosity, first, second, **_):
    """Increments decorrelate fast, so that one realization has some thousands of independent ones."""
    for a, b, expected in (seismic, porosity, 0.8), (first, second, -0.042 / np.sqrt(0.0788 * 0.248)):
        assert np.corrcoef(np.diff(a).ravel(), np.diff(b).ravel())[0, 1] == pytest.approx(expected, abs=4 / 5000**0.5)


def pfield(data, grid, field, probabilities, **_):
    from scipy.special import ndtri

    mean, variance = oracle.krige(
        data.coords, data.values, grid.locations(), lambda h: 0.01 * (h == 0) + 0.99 * oracle.spherical(h, 50)
    )
    np.testing.assert_allclose(field.ravel(), mean + np.sqrt(variance) * ndtri(probabilities.ravel()), atol=1e-8)


def faulted_surface(data, vertices, wells, fields, **_):
    def model(h):
        return 0.01 * (h == 0) + 0.99 * oracle.spherical(h, 60)

    for block in range(3):
        own, nodes = wells // 1000 == block, slice(1000 * block, 1000 * (block + 1))
        expected = oracle.krige(data.coords[own], data.values[own], vertices[nodes], model, oracle.constant)[0]
        np.testing.assert_allclose(fields["kriging, faulted"][nodes], expected, atol=1e-9)
    assert gstl.read_mesh("faulted_surface.vtu")[1].keys() == fields.keys()


def tetrahedral_solid(cells, fields, **_):
    assert cells.sizes.sum() == pytest.approx(100 * 64 * 24)
    x, _, z = cells.locations().T
    np.testing.assert_array_equal(fields["kriged cell means"] > 0, x > 40 + (z + 5) * 25 / 45)


def nonstationary(fields, **_):
    for x in 0, 80, 160:
        assert_mean(gamma(fields[:, x], 1, 0), 1 - oracle.exponential(1, 3 * 2 ** (x / 40)))


def space_time(forecast, **_):
    assert [np.unravel_index(forecast[..., t].argmax(), (90, 60)) for t in range(3)] == [(20, 20), (36, 26), (52, 32)]


def hexagonal(fields, **_):
    cells = fields.reshape(-1, 40, 40)
    for steps in np.diff(cells, axis=1), np.diff(cells, axis=2), cells[:, 1:, :-1] - cells[:, :-1, 1:]:
        assert_mean(0.5 * (steps**2).mean(axis=(1, 2)), 1 - 0.99 * oracle.spherical(1, 12))


def seasonal_constraint(data, grid, seasonal, **_):
    def terms(x):
        return np.column_stack([np.ones(len(x)), np.sin(np.pi * x / 6), np.cos(np.pi * x / 6)])

    expected = oracle.krige(
        data.coords, data.values, grid.locations(), lambda h: 0.1 * (h == 0) + 0.5 * oracle.spherical(h, 5), terms
    )
    np.testing.assert_allclose([seasonal.estimate, seasonal.variance], expected, atol=1e-9)


def direct_simulation(fields, **_):
    assert fields.min() > 0
    assert_mean(fields.mean(axis=(1, 2)), 2)
    for lag in 1, 5, 20:
        assert_mean(gamma(fields, lag, 0), 1 - 0.9 * oracle.spherical(lag, 15))


def metropolis(posterior, **_):
    """On two nodes, the posterior can be integrated."""
    a, b = np.meshgrid(*[np.linspace(-6, 6, 401)] * 2, indexing="ij")
    rho = 0.9 * oracle.spherical(4, 15)
    density = np.exp(-(a * a - 2 * rho * a * b + b * b) / (2 - 2 * rho**2) + 4 * a - np.exp(a) - np.exp(b))
    draws = posterior(gstl.Grid((2, 1), spacing=4), np.array([4, 0]), 2000)[:, :, 0]
    assert_mean(np.hstack([draws, draws**2]), [np.average(x, weights=density) for x in (a, b, a * a, b * b)])


def positive_weights(data, ordinary, positive, **_):
    assert ordinary.min() < 0 < data.values.min() <= positive.min() <= positive.max() <= data.values.max()
    assert np.corrcoef(ordinary.ravel(), positive.ravel())[0, 1] > 0.9


def inverse_distance(data, grid, estimate, **_):
    nodes = np.arange(7, len(grid), 97)
    distances = oracle.distances(grid.locations(nodes), data.coords)
    nearest = np.sort(distances, axis=1)
    untied = nearest[:, 16] - nearest[:, 15] > 1e-6
    weights = (distances <= nearest[:, 15:16]) / distances**2
    np.testing.assert_allclose(estimate.flat[nodes[untied]], (weights @ data.values / weights.sum(axis=1))[untied])


def kriging_quality(data, grid, points, solved, measures, **_):
    """From their definitions, by the covariances of the estimate and the true block value."""

    def model(a, b):
        return 70_000 * oracle.spherical(oracle.distances(a, b), 35)

    for node in 0, 1000, 2345:
        coords, weights, block = data.coords[solved.indices[node]], solved.weights[node], grid.location(node) + points
        of_estimate = weights @ (model(coords, coords) + 22_000 * np.eye(24)) @ weights
        of_truth, between = model(block, block).mean(), weights @ model(coords, block).mean(axis=1)
        assert measures["slope of regression"][node] == pytest.approx(between / of_estimate)
        assert measures["kriging efficiency"][node] == pytest.approx((2 * between - of_estimate) / of_truth)


def daily_maps(stations, readings, grid, maps, **_):
    nodes = np.arange(7, len(grid), 997)
    expected = oracle.krige(
        stations,
        readings[200],
        grid.locations(nodes),
        lambda h: 0.2 * (h == 0) + 4 * oracle.spherical(h, 60),
        oracle.constant,
        16,
    )
    np.testing.assert_allclose(maps[200].flat[nodes], expected[0])


def tomography(field, truth, **_):
    assert np.corrcoef(field.mean.ravel(), truth.ravel())[0, 1] > 0.85
    assert 0.7 < np.mean((field.mean - truth) ** 2 / field.variance) < 1.4


def downscaling(field, sample, truth, pixels, **_):
    def averaged(image):
        return image.reshape(pixels.shape[0], 10, -1, 10).mean(axis=(1, 3))

    coarse = averaged(truth)
    for image in field.mean, sample:
        np.testing.assert_allclose(averaged(image)[np.isfinite(coarse)], coarse[np.isfinite(coarse)], atol=1e-7)
    repeated = np.kron(coarse, np.ones((10, 10)))
    assert np.nanvar((field.mean - truth)[np.isfinite(repeated)]) < 0.92 * np.nanvar(repeated - truth)


def potential_field(potential, upper, lower, where, normals, **_):
    assert np.ptp(potential.predict(upper)) + np.ptp(potential.predict(lower)) < 1e-6
    rises = [potential.predict(where + step) - potential.predict(where - step) for step in 1e-3 * np.eye(2)]
    np.testing.assert_allclose(np.transpose(rises) / 2e-3, normals, atol=1e-4)


def flow_inversion(heads, chain, ensemble, observed, images, **_):
    np.testing.assert_allclose(heads(np.zeros((20, 20))), 1 - np.repeat([4.5, 10.5, 16.5], 3) / 20)
    for fields in chain[500::25], ensemble:
        assert np.sqrt(np.mean([(heads(field) - observed) ** 2 for field in fields])) < 2 * 0.03
    assert np.corrcoef(images["mean by pCN"].ravel(), images["mean by ES-MDA"].ravel())[0, 1] > 0.8


def sampling_design(grid, drilled, chosen, field, candidates, **_):
    def variance(sites):
        coords, model = np.vstack([drilled.coords, *sites]), lambda h: oracle.spherical(h, 25)
        return oracle.krige(coords, coords[:, 0], grid.locations(), model, oracle.constant, error=0.05)[1]

    np.testing.assert_allclose(field.variance.ravel(), variance(chosen), atol=1e-9)
    assert variance(chosen[:1]).mean() <= min(variance([site]).mean() for site in grid.locations(candidates))


def seabirds(as_counts, as_gaussian, **_):
    assert as_counts.crps < as_gaussian.crps
    assert abs(as_counts.coverage(0.5) - 0.5) < 3 * np.sqrt(0.25 / as_counts.count) < as_gaussian.coverage(0.5) - 0.5


def deposit(ore, tons, curves, points, check, kriged, **_):
    assert tons.sum() * 11e6 == pytest.approx(ore.volume)
    assert np.nanmean(np.where(np.isnan(points[:, 0]), np.nan, points[:, 2] < points[:, 0])) < 0.03
    np.testing.assert_allclose(check.rank_correlations.mean, check.rank_correlations.expected, atol=0.1)
    np.testing.assert_allclose(curves.tonnes[..., 0], tons.sum())
    assert curves.grade[:, 0, 0].mean() == pytest.approx(np.nansum(kriged.estimate * tons) / tons.sum(), rel=0.05)
    assert len(Path("deposit.csv").read_text().splitlines()) == 1 + np.count_nonzero(tons)


@pytest.mark.skipif(not (FURTHER / "babbitt_collar.csv").exists(), reason="Babbitt is not distributed with gstl")
def test_the_deposit_on_babbitt(tmp_path, monkeypatch):
    with pytest.warns(gstl.EstimationWarning, match="3 open edges"):
        run_example(EXAMPLES / "deposit.py", tmp_path, monkeypatch, str(FURTHER))


def coast(results, grid, **_):
    straight, barred = (result.estimate.flat[grid.nearest([[53, 20]])] for result in results.values())
    assert straight < 25 < 30 < barred  # just east of the spit, where the sea is salt


def horizon(field, truth, wells, **_):
    np.testing.assert_allclose(field.mean[wells], truth[wells])
    assert 0.6 < np.mean(np.delete(field.mean - truth, wells) ** 2 / np.delete(field.variance, wells)) < 1.6


def river(result, truth, **_):
    assert 0.6 < np.mean((result.estimate - truth) ** 2 / result.variance) < 1.6


def globe(field, stations, readings, **_):
    nearest = tuple(np.floor(stations + np.array([180, 90])).astype(int).T)
    assert np.std(field.mean[nearest] - readings) < 0.2
    assert np.abs(field.mean[0] - field.mean[-1]).max() < 0.2  # no seam at the date line


@pytest.mark.parametrize(
    ("example", "variable", "name"),
    [
        ("fields/downscaling.py", "GSTL_HEATON", "heaton_satellite.csv.gz"),
        ("meshes/horizon.py", "GSTL_HORIZON", "modelA4_H1b_horizon.ts"),
    ],
)
def test_an_example_on_data_that_are_not_distributed(example, variable, name, tmp_path, monkeypatch):
    if not (FURTHER / name).exists():
        pytest.skip(f"{name} is not distributed with gstl")
    monkeypatch.setenv(variable, str(FURTHER / name))
    test_example(EXAMPLES / example, tmp_path, monkeypatch)


@pytest.mark.parametrize("path", sorted(EXAMPLES.rglob("*.py")), ids=lambda path: path.stem)
def test_example(path, tmp_path, monkeypatch):
    run_example(path, tmp_path, monkeypatch)


def run_example(path, tmp_path, monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", [str(path), *arguments])
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    plt.close("all")
    namespace = {"__name__": "__main__", "__file__": str(path)}
    exec(compile(path.read_text("utf-8"), path, "exec"), namespace)
    globals()[path.stem](**namespace)


def test_mypy_accepts_the_examples_and_rejects_a_model_that_lacks_a_method(tmp_path):
    (tmp_path / "lacking.py").write_text(
        "import gstl\n"
        "@gstl.model\n"
        "class NoMean:\n"
        "    def terms(self, site: gstl.Site, variables: int) -> int: return 0\n"
        "    def drift(self, site: gstl.Site, center: gstl.Location, row: object) -> None: pass\n"
        "gstl.krige(gstl.datasets.coal_ash(), [[0, 0]], gstl.Nugget(1), constraint=NoMean())\n"
    )
    files = [*EXAMPLES.rglob("*.py"), tmp_path / "lacking.py"]
    command = [sys.executable, "-m", "mypy", "--allow-untyped-defs", "--follow-imports=silent", *files]
    report = subprocess.run(command, cwd=EXAMPLES.parent, capture_output=True, text=True).stdout
    errors = [line for line in report.splitlines() if ": error:" in line]
    assert len(errors) == 1, report
    assert 'incompatible type "NoMean"; expected "KrigingConstraint | None"' in errors[0]
