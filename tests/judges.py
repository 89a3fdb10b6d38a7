"""What must hold of an answer, whatever arguments were accepted. Expected values come from NumPy and the oracle.

A judge takes the result, the arguments that it needs by their names, and `warned`: whether the call flagged its answer.
"""

import contextlib
import itertools
import math
from collections import defaultdict

import numpy as np
import oracle
from numpy.testing import assert_allclose, assert_array_equal
from public_calls import DATA, GRID, LATENT, NESTED, OK
from scipy import stats

import gstl

JUDGES = defaultdict(list)


def judges(names):
    def register(function):
        for name in names.split():
            JUDGES[name].append(function)
        return function

    return register


def coords_of(targets):
    if isinstance(targets, gstl.Grid):
        return np.indices(targets.shape).reshape(targets.dim, -1).T * targets.spacing + np.array(targets.origin)
    coords = np.asarray(getattr(targets, "coords", targets), float)
    return coords[:, None] if coords.ndim == 1 else coords


def active_in(targets):
    active = getattr(targets, "active", None)
    return np.ones(len(coords_of(targets)), bool) if active is None else active.ravel()


def is_moderate(*arrays):
    """Whether squares and products of these numbers neither overflow nor vanish, so that the oracle can judge."""
    sizes = np.abs(np.concatenate([np.ravel(np.asarray(array, float)) for array in arrays]))
    sizes = sizes[sizes > 0]
    return bool(((sizes > 1e-6) & (sizes < 1e6)).all())


def nearest(coords, center, search):
    lengths = oracle.distances(coords, [center])[:, 0]
    order = np.lexsort([*coords.T[::-1], lengths.round(9)])
    return (
        order if search in (None, [None]) else order[lengths[order] <= (search.radius or np.inf)][: search.max_points]
    )


def dense_kriging(data, centers, constraint, search):
    """Estimates and variances under NESTED, with NaN where no datum is near."""
    coords, values = data.coords[~np.isnan(data.values)], data.values[~np.isnan(data.values)]
    expected = np.full((2, len(centers)), np.nan)
    for t, center in enumerate(centers):
        if len(rows := nearest(coords, center, search)):
            drift = oracle.constant if constraint == OK else None
            expected[:, t] = oracle.krige(coords[rows], values[rows], [center], drift=drift)[:, 0]
    return expected


@judges("krige cokrige krige_trend krige_factorial krige_transformed auto_krige cross_validate GlobalKriging.krige")
@judges("dask.krige dask.cokrige krige_latent")
def an_estimate_is_missing_exactly_where_it_is_flagged(result):
    estimate, status = np.asarray(result.estimate), np.asarray(result.status)
    assert_array_equal(np.isnan(estimate), status != 0)
    if result.variance is not None:
        assert (np.asarray(result.variance)[status == 0] >= 0).all()


@judges("krige dask.krige local_weights GlobalKriging.krige DualKriging.predict")
def kriging_is_the_dense_solve(result, targets, data=DATA, covariance=NESTED, constraint=OK, search=None):
    centers, active = coords_of(targets), active_in(targets)
    if covariance is NESTED and is_moderate(data.coords, centers):
        expected = np.where(active, dense_kriging(data, centers, constraint or OK, search), np.nan)
        estimate = result.apply(data.values) if hasattr(result, "apply") else getattr(result, "estimate", result)
        assert_allclose(np.ravel(estimate), expected[0], atol=1e-9)
        if getattr(result, "variance", None) is not None:
            assert_allclose(np.ravel(result.variance), expected[1], atol=1e-9)


@judges("DualKriging GlobalKriging")
def a_kept_system_is_the_dense_solve(result, data, covariance, constraint):
    predict = result.predict if hasattr(result, "predict") else result.krige
    kriging_is_the_dense_solve(predict([[1, 2]]), [[1, 2]], data, covariance, constraint)


@judges("MeshMatern")
def every_vertex_has_the_sill(result, sill, range, rescale):
    if rescale and np.ndim(sill) == 0 and is_moderate(sill) and 0.1 < np.min(range) <= np.max(range) < 100:
        assert_allclose(np.diag(np.linalg.inv(result.precision().toarray())), sill, rtol=1e-4)


@judges("RandomField")
def a_field_has_its_covariance(result, targets, covariance, constraint, block):
    if covariance is NESTED and constraint is None and block is None and is_moderate(coords := coords_of(targets)):
        expected = oracle.nested(oracle.distances(coords, coords)) * np.outer(*[active_in(targets)] * 2)
        assert_allclose(result.covariance @ np.eye(len(coords)), expected, atol=1e-9)


@judges("RandomField.condition")
def a_conditioned_field_is_the_dense_solve(result, data):
    if isinstance(data, gstl.PointSet):
        kriging_is_the_dense_solve(result.mean, GRID, data, constraint=gstl.SKConstraint())


@judges("RandomField.from_noise")
def noise_keeps_its_length_in_the_fields_metric(result, noise):
    if is_moderate(0, noise):
        fields, matrix = result.reshape(-1, 12), oracle.nested(oracle.distances(*[coords_of(GRID)] * 2))
        assert_allclose(np.trace(fields @ np.linalg.solve(matrix, fields.T)), np.square(noise).sum())


@judges("RandomField.adjoint")
def the_adjoints_length_is_the_sums_variance(result, fields):
    if is_moderate(0, fields):
        rows, matrix = np.reshape(fields, (-1, 12)), oracle.nested(oracle.distances(*[coords_of(GRID)] * 2))
        assert_allclose(np.square(result).sum(), np.trace(rows @ matrix @ rows.T))


@judges("GlobalKriging.weights")
def weights_give_the_dense_solve(result, targets):
    kriging_is_the_dense_solve(result @ DATA.values, targets)


@judges("kriging_weights")
def one_system_is_the_dense_solve(result, center, neighbors, covariance, constraint):
    if result.status == 0 and isinstance(neighbors, gstl.PointSet) and np.isfinite(neighbors.values).all():
        estimate = result.weights @ neighbors.values
        kriging_is_the_dense_solve(estimate, [np.ravel(center)], neighbors, covariance, constraint)


@judges("kriging_system")
def the_matrix_is_the_covariances(result, data, covariance, search):
    if covariance is NESTED and search is None and is_moderate(data.coords):
        assert_allclose(result.matrix[:-1, :-1], oracle.nested(oracle.distances(data.coords, data.coords)), atol=1e-12)


@judges("krige_indicator")
def probabilities_rise(result):
    solved = result.probabilities[:, result.status == 0]
    assert (np.diff(solved, axis=0, prepend=0, append=1) >= 0).all()


@judges("IndicatorResult.prob TransformedResult.prob")
def they_are_probabilities(result):
    assert not ((result < 0) | (result > 1)).any()


@judges("find_neighbors")
def neighbors_are_the_nearest(result, data, targets, search, order):
    coords = coords_of(data)
    if order is None and is_moderate(coords) and (targets is None or is_moderate(coords_of(targets))):
        usable = active_in(data) & ~np.isnan(getattr(data, "values", 0.0))
        for t, center in enumerate(coords if targets is None else coords_of(targets)):
            is_asked = usable[t] if targets is None else active_in(targets)[t]
            rows = np.flatnonzero(usable & is_asked & ((np.arange(len(coords)) != t) | (targets is not None)))
            expected = rows if search is None else rows[nearest(coords[rows], center, search)]
            assert result[t][result[t] >= 0].tolist() == expected.tolist()


@judges("linear_combination")
def it_is_the_dot_product(result, weights, neighbors):
    if neighbors is DATA and is_moderate(weights):
        assert_allclose(result, np.ravel(weights)[:12] @ DATA.values)


@judges("simulate simulate_gaussian simulate_pfield simulate_joint simulate_indicator simulate_spectral gaussian_field")
@judges("simulate_snesim simulate_plurigaussian simulate_direct_sampling simulate_boolean simulate_annealing")
def realizations_fill_the_targets_and_honor_the_data(
    result, warned, realizations, targets=None, grid=None, data=None, field=None
):
    domain = grid if targets is None else targets
    centers, active = coords_of(domain), active_in(domain)
    assert len(result) == (len(realizations) if np.iterable(realizations) else realizations) or field is not None
    if not len(centers) or field is not None or warned:
        return
    values = result.reshape(len(result), -1, len(centers))
    assert_array_equal(np.isfinite(values), np.broadcast_to(active, values.shape))
    if isinstance(data, gstl.PointSet):
        for node, row in zip(*np.nonzero(oracle.distances(centers, data.coords) == 0)):
            if active[node] and not np.isnan(data.values[row]) and is_moderate(data.coords):
                assert_allclose(values[:, 0, node], data.values[row], atol=1e-9)


@judges("simulate_snesim simulate_direct_sampling")
def values_come_from_the_image(result, training_image, data):
    allowed = [*np.ravel(np.ma.filled(training_image, np.nan)), *getattr(data, "values", ())]
    assert np.isin(result[np.isfinite(result)], allowed).all()


@judges("update_ensemble")
def other_observations_move_it_by_the_gain(result, fields, predicted, observed, error_variance, inflation, **others):
    """With one seed the perturbations cancel."""
    given = fields, predicted, getattr(observed, "values", observed), error_variance
    fields, predicted, observed, errors = (np.ma.filled(np.ma.asarray(each, float), np.nan) for each in given)
    assert_array_equal(np.isfinite(result), np.isfinite(fields))
    known, tapers, seed = ~np.isnan(observed), others["localization"], others["seed"]
    if not known.any():
        assert_array_equal(result, fields)
    elif seed is not None and not callable(tapers) and is_moderate(fields, predicted, observed, errors, inflation):
        options = {"error_variance": errors, "inflation": inflation, "localization": tapers, "seed": seed}
        moved = gstl.update_ensemble(fields, predicted, observed + 1, **options) - result
        count = known.sum()
        joint = np.cov(predicted[:, known], fields.reshape(len(fields), -1), rowvar=False)
        errors = errors if errors.ndim == 2 else np.diag(np.broadcast_to(errors, observed.shape))
        gain = joint[count:, :count] @ np.linalg.inv(joint[:count, :count] + inflation * errors[known][:, known])
        gain *= 1 if tapers is None else np.asarray(tapers)[:, known]
        assert_allclose(moved, np.broadcast_to(gain.sum(axis=1).reshape(fields.shape[1:]), moved.shape), atol=1e-9)


SHAPES = {
    gstl.Spherical: lambda r: oracle.spherical(r, 1),
    gstl.Exponential: lambda r: np.exp(-3 * r),
    gstl.Gaussian: lambda r: np.exp(-3 * r * r),
    gstl.Cubic: lambda r: (r < 1) * (1 - 7 * r**2 + 8.75 * r**3 - 3.5 * r**5 + 0.75 * r**7),
    gstl.HoleEffect: np.sinc,
    gstl.Cosine: lambda r: np.cos(np.pi * r),
}


@judges("Spherical Exponential Gaussian Cubic HoleEffect Cosine")
def a_covariance_has_its_formula_along_the_major_axis(result, sill, range, angles):
    if np.size(range) == 2 and np.size(angles) == 1 and is_moderate(angles):
        azimuth, major = np.radians(float(np.ravel(angles)[0])), np.ravel(range)[0]
        if is_moderate(range):
            half_way = 0.5 * major * np.sin(azimuth), 0.5 * major * np.cos(azimuth)
            assert_allclose(result((0, 0), half_way), sill * SHAPES[type(result)](0.5), atol=1e-9 * sill)


def every_location(given):
    return [given.location(i) for i in range(len(given))] if hasattr(given, "location") else given


@judges("covariance_matrix")
def it_is_the_covariance_of_each_pair(result, covariance, a, b, threads):
    given = (every_location(each) for each in (a, a if b is None else b))
    rows, columns = (np.ma.asarray(each, float) for each in given)
    if covariance is NESTED and result.size and is_moderate(rows) and is_moderate(columns):
        apart = oracle.distances(rows.reshape(len(result), -1), columns.reshape(result.shape[1], -1))
        assert_allclose(result, oracle.nested(apart), atol=1e-12)


@judges("Nestable.variogram")
def it_is_the_sill_less_the_covariance(result, lags):
    lags = np.ma.filled(np.ma.asarray(lags, float), np.nan)
    if lags.ndim < 2 and is_moderate(lags):
        assert_allclose(result, 1 - oracle.nested(np.abs(lags)), atol=1e-12)


CONCEPTS = {
    gstl.Cdf: "GaussianCdf CategoricalCdf ContinuousCdf build_cdf",
    gstl.Interpolator: "PowerInterpolator HyperbolicInterpolator ClippedHyperbolicInterpolator TabulatedInterpolator",
    gstl.Domain: "Grid Mesh CurvilinearGrid RectilinearGrid LonLatGrid WithAttributes Conditioning Polygons",
    gstl.Support: "Cells Segments Derivatives Combinations Combinations.on_grid Observations",
    gstl.SearchStrategy: "Search UnionSearch MaxPerOctant",
    gstl.Path: "MultigridPath",
    gstl.ObjectShape: "Ellipsoid Channel",
    gstl.ValueDistance: "ContinuousDistance",
}


def _is_numeric(value):
    with contextlib.suppress(ValueError):
        return np.asarray(value).dtype.kind in "iuf"


def obeys_laws(concept):
    def it_obeys_the_laws_of_its_concept(result, **arguments):
        numbers = [value for value in arguments.values() if isinstance(value, int | float | list | np.ndarray)]
        numbers = [value for value in numbers if isinstance(value, int) or _is_numeric(value)]
        if is_moderate(0, *numbers) and not (concept in (gstl.Domain, gstl.Support) and len(result) > 1000):
            lengths = arguments.get("radius") if concept is gstl.SearchStrategy else arguments.get("radii")
            gstl.testing.check(
                result, concept, dim=3 if arguments.get("thickness") else len(lengths) if np.ndim(lengths) else 2
            )

    return it_obeys_the_laws_of_its_concept


for concept, names in CONCEPTS.items():
    judges(names)(obeys_laws(concept))


@judges("PointSet")
def data_are_kept(result, coords, values):
    assert_array_equal(result.coords, coords_of(coords))
    if not result.categories:
        assert_array_equal(result.values, np.ma.filled(np.ma.asarray(values, float), np.nan).ravel())


@judges("Grid.locations")
def nodes_are_where_the_spacing_puts_them(result, indices):
    assert_array_equal(result, coords_of(GRID)[slice(None) if indices is None else np.ravel(indices).astype(int)])


@judges("Grid.nearest")
def the_node_is_within_half_a_cell(result, coords):
    gaps = np.abs(coords_of(coords)[:, None] - coords_of(GRID)).max(axis=2)
    assert_array_equal(result >= 0, gaps.min(axis=1) < 1.5)
    assert (gaps[result >= 0, result[result >= 0]] <= 1.5).all()


@judges("Grid.covering")
def every_location_has_a_cell(result, area):
    if isinstance(area, gstl.PointSet) and len(result) < 10**6 and is_moderate(result.spacing):
        assert (result.nearest(area.coords) >= 0).all()


@judges("assign_to_nodes")
def no_value_is_made_up(result, data):
    assert np.isin(result.values, data.values).all()


@judges("on_sphere")
def they_lie_on_the_sphere(result, radius):
    if is_moderate(radius):
        assert_allclose(np.linalg.norm(result, axis=-1), radius)


@judges("distance")
def it_is_euclidean(result, a, b):
    assert_allclose(result, math.dist(np.ravel(a), np.ravel(b)))


@judges("variogram")
def lags_are_those_of_all_pairs(result, data, lag_edges, azimuth, **others):
    given = {name for name, value in others.items() if value is not None} - {"tolerance", "dip", "measure", "threads"}
    if azimuth is None and not given and isinstance(data, gstl.PointSet) and np.ndim(lag_edges) == 1:
        i, j = np.triu_indices(len(data), 1)
        lengths, halves = oracle.distances(data.coords, data.coords)[i, j], (data.values[i] - data.values[j]) ** 2 / 2
        for lag, (low, high) in enumerate(itertools.pairwise(lag_edges)):
            own = halves[(low < lengths) & (lengths <= high) & ~np.isnan(halves)]
            assert result.pairs[lag] == len(own)
            assert_allclose(result.gamma[lag], own.mean() if len(own) else np.nan)
    assert (result.pairs >= 0).all()
    assert_array_equal(np.isnan(result.distance), result.pairs == 0)


@judges("Likelihood.__call__")
def it_is_the_density_of_the_contrasts(result, covariance):
    if covariance is NESTED:
        contrasts = np.linalg.svd(np.ones((1, 12)))[2][1:]
        matrix = contrasts @ oracle.nested(oracle.distances(DATA.coords, DATA.coords)) @ contrasts.T
        assert_allclose(result, stats.multivariate_normal(cov=matrix).logpdf(contrasts @ DATA.values))


@judges("LatentResult.prob")
def a_rate_is_log_normal(result, z):
    law = stats.lognorm(LATENT.variance**0.5, scale=np.exp(LATENT.estimate))
    assert_allclose(result, law.cdf(np.ma.filled(z, np.nan) if np.ma.isMA(z) else np.array(z, float)), atol=1e-9)


@judges("Scores.brier Scores.coverage LatentResult.exceedance")
def it_is_a_share(result):
    assert not ((np.asarray(result) < 0) | (np.asarray(result) > 1)).any()


@judges("decluster")
def the_mean_is_that_of_the_weights(result, data):
    known = ~np.isnan(data.values)
    assert (result.weights[known] > 0).all()
    assert_allclose(
        result.mean,
        np.average(data.values[known], weights=result.weights[known]),
        atol=1e-9 * np.abs(data.values[known]).max(),
    )


@judges("summarize")
def it_has_the_mean_of_the_realizations(result, realizations):
    if (
        isinstance(realizations, list | np.ndarray)
        and is_moderate(realizations)
        and None not in np.ravel(realizations).tolist()
    ):
        assert_allclose(result.mean, np.mean(np.ma.filled(realizations, np.nan), axis=0))


@judges("NormalScore.transform NormalScore.inverse cdf_transform")
def the_order_is_kept(result, values=None, scores=None):
    given = np.ma.filled(np.ma.asarray(scores if values is None else values, float), np.nan).ravel()
    assert_array_equal(np.isnan(np.ravel(result)), np.isnan(given))
    ordered = np.ravel(result)[np.argsort(given)]
    assert not (ordered[1:] < ordered[:-1]).any()


@judges("write_points")
def points_come_back(path, fields, domain):
    if path == "points.csv" and isinstance(fields, np.ndarray) and domain is GRID and is_moderate(fields):
        back = gstl.read_points(path, coords=["x", "y"], value="value", missing=())
        assert_array_equal(back.coords, coords_of(GRID))
        assert_array_equal(back.values, fields.ravel())


@judges("write_grid")
def a_grid_comes_back(path, fields, grid):
    if isinstance(fields, np.ndarray) and is_moderate(fields):
        domain, read = gstl.read_grid(path)
        assert domain.shape == grid.shape
        assert_array_equal(np.ravel(*read.values()), fields.ravel())


@judges("write_model")
def a_model_comes_back(path, model):
    assert gstl.read_model(path) == model


@judges("PPMT MAF LogRatio Chain.fitted")
def the_table_comes_back(result, table, weights):
    if isinstance(table, np.ndarray) and weights is None and is_moderate(table) and (table > 0).all():
        assert_allclose(result.inverse(result.transform(table)), table, rtol=1e-6)


@judges("grade_tonnage")
def it_counts_the_blocks_at_or_above(result, values, cutoffs, weights):
    if isinstance(values, np.ndarray) and weights is None and result.tonnage.ndim == 1:
        known = values[~np.isnan(values)]
        assert_allclose(result.tonnage, (known >= np.reshape(cutoffs, (-1, 1))).mean(axis=1))


@judges("DrillHoles.composite")
def the_metal_is_kept(result, min_length, density):
    if not min_length and density is None:
        assert_allclose((result.v * result.v_length).sum(), 9)
