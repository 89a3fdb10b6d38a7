"""Zones against separate calls, and passes against brute force."""

import pickle

import dask
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sampling import assert_mean
from scipy.spatial.distance import cdist

import gstl

pytestmark = pytest.mark.slow

RNG, GRID = np.random.default_rng(0), gstl.Grid((20, 12))
COORDS = RNG.uniform(0, 1, (120, 2)) * [19, 11]
LABELS, ZONES = (np.where(x < 9.5, "west", "east") for x in (COORDS[:, 0], GRID.locations()[:, 0].reshape(20, 12)))
DATA = gstl.PointSet(COORDS, np.exp(RNG.normal(0, 0.5, 120)) * np.where(LABELS == "west", 1, 50))
GAP = DATA.values[LABELS == "east"].min()  # which no western value reaches
COVARIANCES = {"west": gstl.Nugget(0.2) + gstl.Spherical(0.8, 5), "east": gstl.Exponential(1, (9, 3), 30)}
BOTH = {"zones": ZONES, "data_zones": LABELS}
UNIT = gstl.Nugget(0.1) + gstl.Spherical(0.9, 4)


def rows(flags):
    return gstl.PointSet(COORDS[flags], DATA.values[flags])


def test_kriging_equals_separate_calls_and_keeps_arrays_by_row_and_by_node():
    holes, drift = np.arange(120) // 4, RNG.normal(size=GRID.shape)
    data = gstl.PointSet(COORDS, DATA.values, drift=COORDS[:, 1] ** 2)
    options = {"constraint": gstl.KTConstraint(0), "drift": drift, "block": "cell"}
    searches = {"west": gstl.MaxPerHole(gstl.Search(8), holes, 1), "east": None}
    got = gstl.by_zone(gstl.krige, data, GRID, COVARIANCES, search=searches, **BOTH, **options)
    assert type(got) is gstl.KrigingResult
    assert got.domain.active is None
    for zone, search in ("west", gstl.MaxPerHole(gstl.Search(8), holes[LABELS == "west"], 1)), ("east", None):
        own = gstl.PointSet(COORDS[zone == LABELS], DATA.values[zone == LABELS], drift=data.drift[zone == LABELS])
        expected = gstl.krige(own, GRID, COVARIANCES[zone], search=search, **options)
        for name in "estimate", "variance", "status":
            assert_allclose(getattr(got, name)[zone == ZONES], getattr(expected, name)[zone == ZONES])


class West:
    def contains(self, coords):
        return coords[:, 0] < 9.5


class Everywhere:
    def contains(self, coords):
        return np.full(len(coords), True)


class Frozen:
    """A user's domain that cannot be given a mask."""

    shape, active = GRID.shape, property(lambda self: None)

    def __len__(self):
        return 240

    def location(self, index):
        return GRID.location(index)

    def locations(self, indices):
        return GRID.locations(indices)


def test_every_way_to_say_the_zones_and_the_targets():
    def estimate(data=DATA, targets=GRID, covariances=COVARIANCES, **options):
        return gstl.by_zone(gstl.krige, data, targets, covariances, **options).estimate

    expected, numbered = estimate(**BOTH), {0: COVARIANCES["east"], 1: COVARIANCES["west"]}
    raster = gstl.to_raster(1.0 * (ZONES == "west"), GRID)["value"]
    for got in [
        estimate(zones=ZONES),
        estimate(zones=ZONES.astype(object)),
        estimate(zones={"west": West(), "east": Everywhere()}),
        estimate(covariances=numbered, zones=ZONES == "west", data_zones=1.0 * (LABELS == "west")),
        estimate(covariances=numbered, zones=raster),
        estimate({zone: rows(zone == LABELS) for zone in COVARIANCES}, zones=ZONES),
        estimate(targets=Frozen(), **BOTH),
        estimate(targets=GRID.locations(), zones=ZONES.ravel(), data_zones=LABELS).reshape(20, 12),
    ]:
        assert_allclose(got, expected)


def test_targets_in_no_zone_are_masked():
    got = gstl.by_zone(gstl.krige, DATA, GRID, UNIT, zones=np.where(ZONES == "west", None, ZONES), data_zones=LABELS)
    assert_array_equal(got.status, np.where(ZONES == "west", gstl.Status.MASKED, 0))
    assert_array_equal(np.isnan(got.estimate), ZONES == "west")


@pytest.mark.parametrize("soft", [2.5, {("west", "east"): 2.5}, np.inf])
def test_a_soft_boundary_lends_the_data_near_it(soft):
    got = gstl.by_zone(gstl.krige, DATA, GRID, COVARIANCES, soft=soft, **BOTH)
    for zone in "west", "east":
        limit = soft.get((zone, "east"), 0) if isinstance(soft, dict) else soft
        own = np.vstack([COORDS[zone == LABELS], GRID.locations()[ZONES.ravel() == zone]])
        expected = gstl.krige(rows(cdist(COORDS, own).min(axis=1) <= limit), GRID, COVARIANCES[zone])
        assert_allclose(got.estimate[zone == ZONES], expected.estimate[zone == ZONES])


@pytest.mark.parametrize("method", [gstl.simulate_gaussian, gstl.simulate_spectral, gstl.simulate_pfield])
def test_each_zone_has_its_own_histogram_where_one_for_all_is_doubted(method):
    zones, labels = np.arange(100) // 50, [0, 0, 0, 1, 1, 1]
    coords, values = [5, 25, 45, 55, 75, 95], [1, 2, 3, 101, 102, 103]
    options = {"transform": True, "realizations": 50, "seed": 0}
    with pytest.warns(gstl.EstimationWarning, match="all have one histogram.*by_zone"):
        method(
            gstl.PointSet(coords, values, attributes=labels),
            gstl.WithAttributes(gstl.Grid(100), zones),
            UNIT,
            search=gstl.SameZone(gstl.Search(8)),
            **options,
        )
    for soft in 0, 10:
        fields = gstl.by_zone(
            method, gstl.PointSet(coords, values), gstl.Grid(100), UNIT, zones=zones, soft=soft, **options
        )
        assert_allclose(fields.reshape(50, 2, 50).mean(axis=(0, 2)), [2, 102], atol=0.1)


def test_one_mean_or_marginal_for_zones_that_differ_is_doubted_on_every_path():
    data = gstl.PointSet(COORDS, np.log(DATA.values), attributes=LABELS == "west")
    targets, search = (
        gstl.WithAttributes(GRID, ZONES == "west"),
        gstl.Filtered(gstl.SameZone(gstl.Search(8)), lambda a, b, i: True),
    )
    mean, marginal, wide = gstl.SKConstraint(2), gstl.build_cdf(data.values, [0, 2, 4]), 4 * UNIT
    for call in [
        lambda: gstl.krige(data, targets, wide, search=search, constraint=mean),
        lambda: gstl.cross_validate(data, wide, search=search, constraint=mean),
        lambda: gstl.krige_transformed(
            data, targets, UNIT, search=search, transform=True, constraint=gstl.OKConstraint()
        ),
        lambda: gstl.krige_indicator(data, targets, UNIT, search=search, marginal=marginal),
        lambda: gstl.simulate_gaussian(data, targets, wide, search=search, constraint=mean),
        lambda: gstl.simulate_indicator(data, targets, UNIT, search=search, marginal=marginal),
        lambda: gstl.by_zone(gstl.simulate_gaussian, DATA, GRID, UNIT, transform=gstl.NormalScore(DATA), **BOTH),
    ]:
        with pytest.warns(gstl.EstimationWarning, match="drawn toward the others"):
            call()
    gstl.krige(data, targets, wide, search=search)
    gstl.simulate_gaussian(
        gstl.PointSet(COORDS, RNG.normal(size=120), attributes=data.attributes),
        targets,
        UNIT,
        search=search,
        transform=True,
    )


def test_zones_are_independent_and_a_realization_depends_on_its_number_alone():
    arguments, options = (
        (gstl.simulate_spectral, None, [0.0, 0.01], gstl.Spherical(1, 10)),
        {"zones": ["a", "b"], "seed": 3},
    )
    fields = gstl.by_zone(*arguments, realizations=300, **options)
    assert_mean(fields[:, :, None] * fields[:, None], np.eye(2))
    assert_array_equal(list(gstl.each_realization(gstl.by_zone, *arguments, realizations=3, **options)), fields[:3])


def test_zones_that_differ_by_realization():
    stack = np.array([GRID.locations()[:, 0].reshape(20, 12) < edge for edge in (5, 9.5, 14)])
    arguments = gstl.simulate_gaussian, DATA, GRID, UNIT
    options = {"data_zones": LABELS == "west", "transform": True, "seed": 1}
    fields = gstl.by_zone(*arguments, zones=stack, **options)
    assert_array_equal(fields < GAP, stack)
    assert_array_equal(gstl.by_zone(*arguments, zones=stack[2], realizations=[2], **options), fields[2:])
    assert_array_equal(
        gstl.by_zone(*arguments, zones=lambda r: stack[r], realizations=[2, 0], **options), fields[[2, 0]]
    )
    assert_array_equal(
        gstl.dask.simulate(gstl.by_zone, *arguments, zones=stack, realizations=3, **options).compute(), fields
    )
    with pytest.raises(ValueError, match=r"needs zones\[3\], but there are 3"):
        gstl.by_zone(*arguments, zones=stack, realizations=4, **options)


def test_joint_transforms_by_zone_and_through_dask():
    sets = [DATA, gstl.PointSet(COORDS, DATA.values * RNG.uniform(1.5, 3, 120))]
    transforms = {
        zone: gstl.PPMT(np.transpose([each.values for each in sets])[zone == LABELS], seed=0) for zone in COVARIANCES
    }
    arguments, options = (
        (gstl.simulate_spectral, sets, GRID, COVARIANCES),
        {"transform": transforms, "realizations": 2, "seed": 0, **BOTH},
    )
    fields = gstl.by_zone(*arguments, **options)
    assert_array_equal(fields[:, 0] < GAP, [ZONES == "west"] * 2)
    assert_array_equal(gstl.dask.simulate(gstl.by_zone, *arguments, **options).compute(), fields)
    plain, lazy = (gstl.by_zone(krige, DATA, GRID, COVARIANCES, **BOTH) for krige in (gstl.krige, gstl.dask.krige))
    assert dask.is_dask_collection(lazy.estimate)
    assert_array_equal(dask.compute(lazy.estimate, lazy.status), [plain.estimate, plain.status])


def test_results_with_a_model_of_each_zone_and_a_users_method():
    got = pickle.loads(
        pickle.dumps(gstl.by_zone(gstl.krige_transformed, DATA, GRID, COVARIANCES, transform=True, **BOTH))
    )
    automatic = gstl.by_zone(gstl.auto_krige, DATA, GRID, **BOTH)
    means = gstl.by_zone(lambda data, targets: np.full(targets.shape, np.nanmean(data.values)), DATA, GRID, **BOTH)
    for zone in COVARIANCES:
        expected = gstl.krige_transformed(own := rows(zone == LABELS), GRID, COVARIANCES[zone], transform=True)
        assert_allclose(got.quantile(0.9)[zone == ZONES], expected.quantile(0.9)[zone == ZONES])
        assert_allclose(
            automatic.estimate[zone == ZONES], gstl.auto_krige(own, GRID).estimate[zone == ZONES], rtol=1e-5
        )
        assert_allclose(means[zone == ZONES], own.values.mean())
    assert list(gstl.to_dataframe(got)) == ["x", "y", "estimate", "variance", "status"]
    with pytest.raises(AttributeError, match=r"zones\[zone\].covariance"):
        _ = automatic.covariance


def test_what_is_wrong_names_its_zone():
    with pytest.raises(ValueError, match="no item for 'east'"):
        gstl.by_zone(gstl.krige, DATA, GRID, {"west": UNIT}, **BOTH)
    with pytest.raises(
        ValueError, match=r"'east' has targets but no data. The zones of the data are \['EAST', 'WEST'\]"
    ):
        gstl.by_zone(gstl.krige, DATA, GRID, UNIT, zones=ZONES, data_zones=np.char.upper(LABELS))
    with pytest.raises(TypeError, match="Zone 'west': covariance"):
        gstl.by_zone(gstl.krige, DATA, GRID, {"east": UNIT, "west": 3}, **BOTH)
    with pytest.warns(gstl.EstimationWarning, match=r"Zone 'west': \d+ of 120 estimates are NaN"):
        gstl.by_zone(gstl.krige, DATA, GRID, UNIT, search={"east": None, "west": gstl.Search(4, 0.5)}, **BOTH)
    with pytest.warns(gstl.EstimationWarning, match="1 data have no zone and are left out, such as row 0"):
        gstl.by_zone(gstl.krige, DATA, GRID, UNIT, zones=ZONES, data_zones=[None, *LABELS[1:]])


def test_data_and_targets_that_would_be_lost_are_named():
    with pytest.warns(gstl.EstimationWarning, match="zone 'West ', which no target has. Is it 'west'"):
        gstl.by_zone(gstl.krige, DATA, GRID, UNIT, zones=ZONES, data_zones=["West ", *LABELS[1:]])
    with pytest.warns(gstl.EstimationWarning, match="120 of the 240 targets that are not masked"):
        gstl.by_zone(gstl.krige, DATA, gstl.Grid(GRID.shape, active=Everywhere()), UNIT, zones={"west": West()})
    with pytest.warns(gstl.EstimationWarning, match="No target is in the region 'west'"):
        gstl.by_zone(gstl.krige, DATA, GRID, UNIT, zones={"all": Everywhere(), "west": West()})


def test_passes_with_a_least_number_of_holes():
    collars, depths = RNG.uniform(0, 100, (25, 2)), RNG.uniform(0, 30, (25, 10))
    coords, holes = np.column_stack([collars.repeat(10, axis=0), depths.ravel()]), np.arange(250) // 10
    data, targets, rules = (
        gstl.PointSet(coords, RNG.normal(size=250)),
        RNG.uniform(0, 1, (300, 3)) * [140, 100, 30],
        [(15, 6, 3), (25, 4, 2), (35, 2, 1)],
    )
    search = gstl.Passes(
        [
            gstl.MaxPerHole(gstl.Search(9, radius, min_points=least), holes, 3, min_holes=count)
            for radius, least, count in rules
        ]
    )
    with pytest.warns(gstl.EstimationWarning, match="too few data"):
        got = gstl.krige(data, targets, gstl.Exponential(1, 40), search=pickle.loads(pickle.dumps(search)))

    def chosen(distances):
        for number, (radius, least, count) in enumerate(rules, 1):
            near = [i for i in np.argsort(distances) if distances[i] <= radius]
            near = [i for k, i in enumerate(near) if np.sum(holes[near[:k]] == holes[i]) < 3][:9]
            if len(near) >= least and len(set(holes[near])) >= count:
                return number, near
        return 0, []

    passes, neighbors = zip(*map(chosen, cdist(targets, coords)))
    assert set(passes) == {0, 1, 2, 3}
    assert_array_equal([got.passes, gstl.find_passes(data, targets, search)], [passes] * 2)
    assert_array_equal(np.isnan(got.estimate), got.passes == 0)
    assert [row[row >= 0].tolist() for row in gstl.find_neighbors(data, targets, search=search)] == list(neighbors)
    assert "passes" in gstl.to_dataframe(got)


def test_passes_by_zone_in_simulation_and_as_text(tmp_path):
    search = gstl.Passes([gstl.Search(8, 2, min_points=4), gstl.Search(8)])
    got = gstl.by_zone(gstl.krige, DATA, GRID, COVARIANCES, search=search, **BOTH)
    assert_array_equal(got.passes[:10], gstl.find_passes(rows(LABELS == "west"), GRID, search)[:10])
    fields = [
        gstl.simulate_gaussian(None, GRID, UNIT, search=own, seed=0)
        for own in (gstl.Passes([gstl.Search(8, 2, min_points=8), gstl.Search(8)]), gstl.Search(8))
    ]
    assert_allclose(*fields)
    gstl.testing.check(search, gstl.SearchStrategy)
    gstl.write_model(tmp_path / "a.json", {"search": search})
    assert gstl.read_model(tmp_path / "a.json")["search"] == search
