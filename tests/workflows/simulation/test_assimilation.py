"""ES-MDA, against dense formulas and the exact posterior of a linear Gaussian problem."""

import doctest
import tracemalloc

import numpy as np
import oracle
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import gstl
from gstl import checks
from gstl.engine.simulation import ensemble

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

GRID, TAPER = gstl.Grid((6, 5), spacing=2), gstl.Spherical(3, 7)
NODES = GRID.locations()


def case(members=12, data=5, shape=GRID.shape):
    rng = np.random.default_rng(members * data)
    return {
        "fields": 10 + rng.normal(size=(members, *shape)),
        "predicted": 3 + rng.normal(size=(members, data)),
        "observed": 3 + rng.normal(size=data),
        "error_variance": rng.uniform(0.2, 1, data),
        "seed": 1,
    }


def places(count=5):
    return np.random.default_rng(count).uniform(0, 9, (count, 2))


def localized(data=5):
    return {"localization": TAPER, "targets": GRID, "locations": places(data)}


def update(call, **changes):
    return gstl.update_ensemble(**call | changes)


def spherical(a, b):
    return oracle.spherical(oracle.distances(a, b), 7)


def noise(members, data, seed=1):
    """The e_r, from an update of the predictions themselves in a larger ensemble, whose gain can be inverted."""
    predicted = np.random.default_rng(0).normal(size=(members + 3 * data, data))
    result = gstl.update_ensemble(predicted, predicted, np.zeros(data), error_variance=1, seed=seed)
    covariance = np.atleast_2d(np.cov(predicted.T))
    return (predicted + (result - predicted) @ np.linalg.solve(covariance, covariance + np.eye(data)))[:members]


def dense_gain(call, to_data=1, among_data=1):
    fields, predicted = call["fields"].reshape(len(call["fields"]), -1), call["predicted"]
    errors, count = call["error_variance"], predicted.shape[1]
    errors = errors if np.ndim(errors) == 2 else np.diag(np.broadcast_to(errors, count))
    anomalies = (predicted - predicted.mean(axis=0)) / (len(fields) - 1)
    system = among_data * (predicted.T @ anomalies) + call.get("inflation", 1) * errors
    return np.linalg.solve(system, (to_data * (fields.T @ anomalies)).T).T


def dense_update(call, gain):
    perturbations = noise(*call["predicted"].shape) * np.sqrt(call.get("inflation", 1) * call["error_variance"])
    change = (call["observed"] + perturbations - call["predicted"]) @ gain.T
    return call["fields"] + change.reshape(call["fields"].shape)


def assert_close(actual, expected):
    assert_allclose(actual, expected, rtol=0, atol=1e-9)


def assert_has_gain(call, gain):
    """With one seed, the perturbations cancel."""
    shift = np.random.default_rng(5).normal(size=len(call["observed"]))
    moved = update(call, observed=call["observed"] + shift) - update(call)
    assert_close(moved.reshape(len(moved), -1), np.tile(gain @ shift, (len(moved), 1)))


def correlated(count):
    lags = np.abs(np.subtract.outer(range(count), range(count)))
    deviations = np.linspace(0.5, 1, count)
    return 0.7**lags * np.outer(deviations, deviations)


def test_the_example_in_the_docstring():
    (example,) = doctest.DocTestFinder().find(gstl.update_ensemble, globs={"gstl": gstl, "np": np})
    assert example.examples
    assert not doctest.DocTestRunner().run(example).failed


@pytest.mark.parametrize(("members", "data"), [(12, 1), (12, 11), (12, 12), (12, 40), (2, 1), (2, 3)])
@pytest.mark.parametrize("shape", [(), (6, 5), (0,)])
def test_it_is_the_dense_formula(members, data, shape):
    call = case(members, data, shape) | {"inflation": 3}
    for value in call.values():
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
    result = update(call)
    assert result.shape == call["fields"].shape
    assert_close(result, dense_update(call, dense_gain(call)))


@pytest.mark.parametrize("data", [5, 40, 800])
def test_correlated_errors(data):
    call = case(data=data) | {"error_variance": correlated(data), "inflation": 2}
    assert_has_gain(call, dense_gain(call))


def test_the_forms_of_independent_errors_agree():
    for form in np.full(5, 0.3), 0.3 * np.eye(5):
        assert_array_equal(update(case(), error_variance=form), update(case(), error_variance=0.3))


def test_data_that_share_one_error_keep_their_differences():
    call = case() | {"error_variance": np.pad(np.full((4, 4), 0.5), (0, 1))}
    misses = update(call, fields=call["predicted"]) - call["observed"]
    assert_close(misses[:, :4] - misses[:, :1], 0)
    assert_close(misses[:, 4], 0)
    assert misses[:, 0].std() > 0.1


@pytest.mark.parametrize(("data", "exact"), [(5, 5), (11, 11), (40, 3), (40, 11)])
def test_data_without_error_are_matched(data, exact):
    call = case(data=data)
    call["error_variance"][:exact] = 0
    assert_close(update(call), dense_update(call, dense_gain(call)))
    assert_close(update(call, fields=call["predicted"][:, :exact]) - call["observed"][:exact], 0)


def test_nearly_exact_data_do_not_swamp_the_others():
    call = case(data=40)
    errors, rows = call["error_variance"], [3, 20, 39]
    errors[rows] = 0
    gain = dense_gain(call)
    errors[rows] = 1e-18, 1e-40, 1e-28
    assert_has_gain(call, gain)


def test_very_many_data_are_repeats_with_a_smaller_error():
    few, repeats = case(data=4), 25_000
    many = {name: np.tile(few[name], repeats) for name in ("predicted", "observed", "error_variance")}
    many["error_variance"] *= repeats
    moved = update(few | many, observed=many["observed"] + 1) - update(few | many)
    assert_close(moved.reshape(12, -1) - dense_gain(few).sum(axis=1), 0)


@pytest.mark.parametrize("data", [5, 40])
@pytest.mark.parametrize("kind", ["plain", "correlated", "localized"])
def test_units_do_not_matter(data, kind):
    call, units = case(data=data), np.logspace(-80, 80, data)
    call |= {"plain": {}, "correlated": {"error_variance": correlated(data)}, "localized": localized(data)}[kind]
    squares = np.outer(units, units) if kind == "correlated" else units**2
    converted = {name: call[name] * units for name in ("predicted", "observed")}
    assert_close(update(call | converted, error_variance=call["error_variance"] * squares), update(call))


def test_a_large_mean_costs_no_digits():
    predicted, fields = 2.0**40 + np.array([[0], [1], [3]]), 2.0**30 + np.array([0, 1, 3])
    moved = gstl.update_ensemble(fields, predicted, [2.0**40 + 2], error_variance=0)
    assert_allclose(moved, 2**30 + 2, rtol=0, atol=2 * np.spacing(2.0**30))


@pytest.mark.parametrize("inflations", [[1], [28 / 3, 7, 4, 2]])
@pytest.mark.parametrize("errors", [np.diag([0.2, 0.5, 1.0]), correlated(3)], ids=["independent", "correlated"])
def test_it_converges_to_the_exact_posterior(inflations, errors):
    members, rng = 4000, np.random.default_rng(0)
    prior, model, observed = correlated(6), rng.normal(size=(3, 6)), np.array([1, -1, 0.5])
    gain = prior @ model.T @ np.linalg.inv(model @ prior @ model.T + errors)
    mean, covariance = gain @ observed, prior - gain @ model @ prior

    fields = rng.multivariate_normal(np.zeros(6), prior, members, method="cholesky")
    for inflation in inflations:
        fields = gstl.update_ensemble(
            fields, fields @ model.T, observed, error_variance=errors, inflation=inflation, seed=rng
        )

    # The gain is estimated too. That adds to the variance of the mean, in proportion to the data's squared surprise.
    surprise = observed @ np.linalg.solve(model @ prior @ model.T + errors, observed)
    variances = covariance.diagonal()
    assert (np.abs(fields.mean(axis=0) - mean) < 4 * np.sqrt(variances * (1 + surprise) / members)).all()
    standard_errors = np.sqrt((np.outer(variances, variances) + covariance**2) / members)
    assert (np.abs(np.cov(fields.T) - covariance) < 4 * standard_errors).all()


def test_the_noise_depends_on_the_seed_and_the_member_alone():
    assert_close(noise(5, 3), noise(50, 3)[:5])
    assert np.abs(noise(5, 3) - noise(5, 3, seed=2)).min() > 1e-6
    rng = np.random.default_rng(0)
    assert (update(case(), seed=rng) != update(case(), seed=rng)).all()


def test_the_noise_is_not_that_of_a_simulation_with_the_same_seed():
    own = noise(200, 1)[:, 0]
    for purpose in ensemble.PATH, ensemble.VALUES, ensemble.FIELD, ensemble.DATA, ensemble.NOISE:
        drawn = [ensemble.Ensemble(200, 1).stream(member, purpose).standard_normal() for member in range(200)]
        assert abs(np.corrcoef(own, drawn)[0, 1]) < 4 / np.sqrt(200)


@pytest.mark.parametrize("data", [5, 40, 400])
def test_localization_is_the_schur_product(data):
    call, at = case(data=data) | localized(data) | {"inflation": 2}, places(data)
    assert_close(update(call), dense_update(call, dense_gain(call, spherical(NODES, at), spherical(at, at))))


@gstl.model
class Growing:
    """Its variance depends on the location, and its correlation is that of TAPER."""

    covariance: gstl.Covariance

    def __call__(self, a, b):
        return (1 + a[0]) * (1 + b[0]) * self.covariance(a, b)


def plain_spherical(a, b):
    lag = min(gstl.distance(a, b) / 7, 1.0)
    return 1e-30 * (1 - 1.5 * lag + 0.5 * lag**3)


@pytest.mark.parametrize("covariance", [Growing(TAPER), plain_spherical])
def test_any_covariance_is_taken_as_a_correlation(covariance):
    call = case() | localized()
    assert_close(update(call, localization=covariance), update(call))


def test_a_covariance_reads_attributes():
    def within_zones(a, b):
        return 2.0 if a.attributes[0] == b.attributes[0] else 0.0

    zones, of_data = NODES[:, 0] > 4, np.arange(5) % 2
    call = case() | {"localization": within_zones, "targets": gstl.WithAttributes(GRID, zones.reshape(6, 5) * 1.0)}
    gain = dense_gain(call, zones[:, None] == of_data, of_data[:, None] == of_data)
    points = gstl.PointSet(places(), call["observed"], attributes=of_data)
    assert_close(update(call, observed=points), dense_update(call, gain))


def test_variables_share_the_tapers():
    call = case(shape=(2, 3, 6, 5))
    for options in localized(), {"localization": spherical(NODES, places())}:
        assert_close(update(call | options)[:, 1, 2], update(call | options, fields=call["fields"][:, 1, 2]))


@pytest.mark.parametrize("data", [5, 40])
@pytest.mark.parametrize("form", [np.asarray, np.ndarray.tolist, sparse.csr_array, sparse.coo_matrix])
def test_given_tapers_multiply_the_gain(data, form):
    call, tapers = case(data=data), spherical(NODES, places(data))
    assert_close(update(call, localization=form(tapers)), dense_update(call, tapers * dense_gain(call)))
    assert_close(update(call, localization=form(tapers > 0)), dense_update(call, (tapers > 0) * dense_gain(call)))


@pytest.mark.parametrize("kind", ["none", "covariance", "dense", "sparse"])
def test_many_chunks_on_any_number_of_threads(kind):
    nodes, at = np.random.default_rng(0).uniform(0, 60, (2500, 2)), 4 * places(400)
    call, tapers = case(data=400, shape=(2500,)), spherical(nodes, at)
    gain = dense_gain(call, tapers, spherical(at, at)) if kind == "covariance" else dense_gain(call)
    call |= {
        "none": {},
        "covariance": {"localization": TAPER, "targets": nodes, "locations": at},
        "dense": {"localization": tapers},
        "sparse": {"localization": sparse.csr_array(tapers)},
    }[kind]
    assert_has_gain(call, gain * tapers if kind in ("dense", "sparse") else gain)

    reports = []
    result = update(call, threads=3, progress=lambda done, total: reports.append((done, total)))
    assert_array_equal(result, update(call, threads=1))
    assert reports[-1] == (2500, 2500)
    if kind != "none":
        is_far = ~tapers.any(axis=1)
        assert is_far.any()
        assert_array_equal(result[:, is_far], call["fields"][:, is_far])


def test_many_data_and_nodes_on_any_number_of_threads():
    call = case(data=5000, shape=(50_000,))
    assert_array_equal(update(call, threads=3), update(call, threads=1))


def test_no_table_of_all_nodes_and_data_is_formed():
    grid = gstl.Grid((200, 200), spacing=0.05)
    call = case(4, 300, grid.shape) | {"threads": 1}
    update(case() | localized())  # compiles
    for options in {}, localized(300) | {"targets": grid}, {"localization": np.ones((len(grid), 300), bool)}:
        tracemalloc.start()
        update(call | options)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 8 * len(grid) * 300 / 4


def test_every_form_of_targets_and_locations():
    call = case() | localized()
    expected = update(call)
    points = gstl.PointSet(places(), call["observed"], error_variance=call["error_variance"])
    assert_array_equal(update(call, observed=points, locations=None), expected)
    assert_array_equal(update(call, observed=gstl.PointSet(places() + 1, call["observed"])), expected)
    assert_array_equal(update(call, targets=gstl.to_raster(call["fields"][0], GRID)), expected)
    assert_array_equal(update(call, fields=gstl.to_raster(call["fields"], GRID)), expected)

    flat = call | {"fields": call["fields"].reshape(12, 30)}
    frames = {"locations": pd.DataFrame(places(), columns=["u", "v"])}
    frames["targets"] = pd.DataFrame(NODES[:, ::-1], columns=["v", "u"])
    boxes = {"locations": shapely.box(*(places() - 1).T, *(places() + 1).T)}
    boxes["targets"] = gstl.Polygons(shapely.box(*(NODES - 1).T, *(NODES + 1).T))
    for forms in frames, boxes:
        assert_close(update(flat | forms), expected.reshape(12, 30))

    on_grid = case(data=30) | localized()
    assert_array_equal(update(on_grid, locations=GRID), update(on_grid, locations=NODES))


@pytest.mark.parametrize("kind", ["none", "correlated", "covariance", "dense", "sparse"])
def test_a_missing_datum_is_left_out(kind):
    def call_with(rows):
        call, tapers = case(), spherical(NODES, places()[rows])
        call["observed"][1] = call["predicted"][3, 1] = call["error_variance"][1] = np.nan
        call |= {name: call[name][..., rows] for name in ("observed", "predicted", "error_variance")}
        options = {
            "correlated": {"error_variance": correlated(5)[rows][:, rows]},
            "covariance": localized() | {"locations": places()[rows]},
            "dense": {"localization": tapers},
            "sparse": {"localization": sparse.csr_array(tapers)},
        }
        return call | options.get(kind, {})

    assert_array_equal(update(call_with([0, 1, 2, 3, 4])), update(call_with([0, 2, 3, 4])))
    with pytest.warns(UserWarning, match="observed holds no values"):
        assert_array_equal(update(call_with([1])), case()["fields"])


@pytest.mark.parametrize("options", [{}, localized()])
def test_masked_nodes_stay_missing(options):
    call = case(shape=(2, 6, 5)) | options
    expected = update(call)
    for array in call["fields"], expected:
        array[:, :, 0] = array[:, 1, 3, 3] = np.nan
    assert_close(update(call), expected)
    assert_close(update(call, fields=np.ma.masked_invalid(call["fields"])), expected)


def test_values_that_the_targets_mask_are_kept():
    call, active = case() | localized(), (NODES[:, 0] > 0).reshape(6, 5)
    with pytest.warns(UserWarning, match=r"values at 5 node\(s\) that targets masks"):
        result = update(call, targets=gstl.Grid((6, 5), spacing=2, active=active))
    assert_close(result, np.where(active, update(call), call["fields"]))


def as_points(**options):
    return {"observed": gstl.PointSet(places(), case()["observed"], **options)}


UNUSED = {
    "error variances of observed differ": as_points(error_variance=9),
    "the drift of observed": as_points(drift=np.arange(5)),
    "the block and the error coordinate of observed": as_points(block=gstl.Block(1), error_coordinate=1),
    "the attributes of observed": as_points(attributes=np.arange(5)),
    "does not use targets": {"targets": GRID},
    "does not use locations": {"locations": places(), "localization": np.ones((30, 5))},
}


@pytest.mark.parametrize("message", UNUSED)
def test_what_is_not_used_is_named(message):
    with pytest.warns(UserWarning, match=message):
        assert_close(update(case() | UNUSED[message]), update(case()))


def test_doubtful_input_draws_a_warning():
    with pytest.warns(UserWarning, match="tapers of size 2"):
        update(case(), localization=np.full((30, 5), 2))
    bounded = gstl.PointSet(places(), [np.nan, 1, 2, 3, 4], upper=0)
    with pytest.warns(UserWarning, match="1 inequality data in observed are left out"):
        update(case(), observed=bounded)


def spoiled(name, index, value, **sizes):
    call = case(**sizes)
    call[name][index] = value
    return call


def with_twins(data, twin, **options):
    """The twin repeats row 1, and neither has an error. Row 0 is missing, which must not shift the numbers."""
    call, at = spoiled("error_variance", [1, twin], 0, data=data), places(data)
    call["predicted"][:, twin], at[twin] = 2 * call["predicted"][:, 1], at[1]
    call["observed"][0] = np.nan
    return call | options | ({"locations": at} if options else {})


def matrix_with(*entries):
    matrix = np.eye(5)
    for row, column, value in entries:
        matrix[row, column] = value
    return {"error_variance": matrix}


ERRORS = [
    ("at least two", case(members=1)),
    ("inflation must be finite and above 0", {"inflation": 0}),
    ("inflation must be finite and above 0", {"inflation": np.nan}),
    (r"predicted must have shape \(realizations, 5\).*Transpose", {"predicted": case()["predicted"].T}),
    (r"predicted must have shape \(realizations, 5\)", {"predicted": np.ones(12)}),
    ("Transpose fields", {"fields": case()["fields"].T}),
    (r"12 realizations, but fields has shape \(\)$", {"fields": 1.0}),
    (r"observed must be a PointSet or have shape \(data,\)", {"observed": np.ones((12, 5))}),
    ("observed must be finite.*inf in row 2", spoiled("observed", 2, np.inf)),
    ("nan for member 7 in row 2", spoiled("predicted", (7, 2), np.nan)),
    ("-inf for member 7 in row 2", spoiled("predicted", (7, 2), -np.inf)),
    (r"nan in member 4 at node \[3, 1\]", spoiled("fields", (4, 3, 1), np.nan)),
    (r"inf in member 0 at node \[29999\]", spoiled("fields", (slice(None), -1), np.inf, shape=(30_000,))),
    (r"error_variance must be a number, or have shape \(5,\)", {"error_variance": np.ones(4)}),
    ("not negative, but is -1 in row 3", spoiled("error_variance", 3, -1)),
    ("symmetric, but is not so in row 1 and column 2", matrix_with((1, 2, 0.5))),
    ("no correlation beyond 1.*row 1 and column 2", matrix_with((1, 2, 2), (2, 1, 2))),
    ("no correlation beyond 1.*row 1 and column 2", matrix_with((1, 1, 0), (1, 2, 0.1), (2, 1, 0.1))),
    ("must be finite.*row 1 and column 2", matrix_with((1, 2, np.nan))),
    ("not a covariance matrix", {"error_variance": 1.5 * np.eye(5) - 0.5}),
    ("row 4 of the data follows from the rows before", with_twins(5, 4)),
    ("row 30 of the data follows from the rows before", with_twins(40, 30)),
    ("row 390 of the data follows from the rows before", with_twins(400, 390, localization=TAPER, targets=GRID)),
    ("12 members can match at most 11. Give the data", case(data=12) | {"error_variance": 0}),
    ("row 11 .* at most 11 data exactly", case(data=40) | {"error_variance": 1e-30 * correlated(40)}),
    ("same value in row 2", spoiled("predicted", (slice(None), 2), 1 + np.arange(12) * 1e-16) | {"error_variance": 0}),
    ("overflows", {"predicted": case()["predicted"] * 1e-300, "observed": np.full(5, 1e90), "error_variance": 0}),
    ("localization needs targets", localized() | {"targets": None}),
    ("localization needs the locations", localized() | {"locations": None}),
    ("needs a sill, which Power", localized() | {"localization": gstl.Power(1, 1, exponent=1)}),
    ("needs a sill above 0", localized() | {"localization": gstl.Spherical(0, 5)}),
    ("not a covariance with a sill", localized() | {"localization": lambda a, b: 1 - gstl.distance(a, b)}),
    (r"shape of the targets, \(5, 6\).*Transpose", localized() | {"targets": gstl.Grid((5, 6))}),
    (r"locations has 4 location\(s\)", localized(4)),
    (r"locations has 2 location\(s\).*Transpose", localized() | {"locations": places().T}),
    ("targets has 3 dimension", localized() | {"targets": gstl.Grid((6, 5, 1))}),
    ("locations masks row 0", localized() | {"locations": gstl.Grid((5, 1), active=np.arange(5)[:, None] > 0)}),
    (r"1 attribute\(s\), but the targets have 0", localized() | as_points(attributes=np.ones(5)) | {"locations": None}),
    ("localization must be a covariance, such as", {"localization": 10}),
    (r"tapers of shape \(nodes, 5\).*Transpose", {"localization": sparse.csr_array((5, 30))}),
    ("a row for each node, but has 6", {"localization": np.ones((6, 5))}),
    ("finite, but is not in column 1", {"localization": np.tile([0, np.nan, 0, 0, 0], (30, 1))}),
    ("finite, but is not in column 3", {"localization": sparse.csr_array(([np.inf], ([7], [3])), (30, 5))}),
]


@pytest.mark.parametrize(("message", "changes"), ERRORS, ids=[message for message, _ in ERRORS])
def test_errors(message, changes):
    with pytest.raises(ValueError, match=message):
        update(case() | changes)


def test_wrong_types():
    with pytest.raises(TypeError, match="observed holds categories"):
        update(case(), observed=gstl.PointSet(places(), list("ababa")))
    with pytest.raises(TypeError, match="localization must hold real numbers"):
        update(case(), localization=np.ones((30, 5), complex))
    with pytest.raises(TypeError, match="localization"):
        update(case() | localized(), localization=lambda lag: 1.0)


def test_coordinate_systems_must_agree():
    call = case() | localized() | {"targets": gstl.Grid((6, 5), crs=28992)}
    with pytest.raises(ValueError, match=r"EPSG:32631.*EPSG:28992"):
        update(call, locations=gstl.PointSet(places(), np.zeros(5), crs=32631))


def test_too_large_for_memory(monkeypatch):
    monkeypatch.setattr(checks, "free_memory", lambda: 10**8)
    with pytest.raises(checks.TooLargeError, match="a part of the nodes at a time"):
        update(case(), fields=np.broadcast_to(0.0, (12, 10**10)))
    with pytest.raises(checks.TooLargeError, match=r"The system of 5,000 data.*sparse array"):
        update(case(data=5000) | localized(5000))
    with pytest.raises(checks.TooLargeError, match="one variance per datum"):
        update(case(data=2000), error_variance=np.eye(2000))


def test_a_part_of_the_nodes_at_a_time_gives_the_same():
    call = case()
    assert_close(update(call, fields=call["fields"][:, 2:4]), update(call)[:, 2:4])
