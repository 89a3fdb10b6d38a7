"""PPMT, MAF, LogRatio and chains, alone and in simulation."""

import functools
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sampling import assert_mean
from scipy import linalg, stats
from scipy.spatial.distance import cdist, pdist

import gstl

pytestmark = pytest.mark.slow

FURTHER = Path(__file__).parents[4] / "shared" / "data" / "fetched"
FRESH = np.random.default_rng(99).normal(size=(20_000, 8))
SEEDED = functools.partial(gstl.PPMT, seed=0)
COVARIANCE = gstl.Nugget(0.1) + gstl.Exponential(0.9, 8)


def curved(n, seed=0):
    a, b, c = np.random.default_rng(seed).normal(size=(3, n))
    return np.column_stack([np.exp(a), a**2 + 0.3 * b, np.exp(a) + np.exp(c - 1)])


def worst_projection(scores):
    directions = FRESH[:300, : scores.shape[1]].T
    projected = np.sort(scores @ (directions / np.linalg.norm(directions, axis=0)), axis=0)
    return np.sqrt(
        ((projected.T - stats.norm.ppf((np.arange(len(scores)) + 0.5) / len(scores))) ** 2).mean(axis=1)
    ).max()


@pytest.mark.parametrize("decimals", [12, 1], ids=["distinct", "tied"])
def test_ppmt_gives_gaussian_scores_that_go_back_to_the_data(decimals):
    table = curved(4000).round(decimals)
    ppmt = pickle.loads(pickle.dumps(gstl.PPMT(table, seed=1)))
    scores = ppmt.transform(table)
    by_chance = worst_projection(FRESH[-4000:, :3])
    assert (
        worst_projection(scores)
        < by_chance
        < worst_projection(gstl.PPMT(table, seed=1, iterations=0).transform(table)) / 3
    )
    assert_allclose(ppmt.inverse(scores), table, atol=1e-9)
    assert_array_equal(gstl.PPMT(table, seed=1).transform(table), scores)
    assert len(np.unique(scores, axis=0)) == len(table)


def test_ppmt_restores_histograms_curves_and_a_constraint():
    table = curved(4000)
    values = SEEDED(table).inverse(FRESH[:, :3])
    assert min(stats.ks_2samp(a, b).pvalue for a, b in zip(values.T, table.T)) > 0.01
    misses = values[:, 1] - np.log(values[:, 0]) ** 2
    assert stats.median_abs_deviation(misses, scale="normal") == pytest.approx(0.3, rel=0.1)
    assert np.std(misses) < 2 / 4  # normal scores alone give 2. A few draws stray far from so thin a curve
    assert (values[:, 2] < values[:, 0]).mean() < 0.03
    assert (values >= table.min(axis=0)).all()
    assert (values <= table.max(axis=0)).all()


@pytest.mark.parametrize("make", [SEEDED, gstl.MAF, gstl.LogRatio], ids=["PPMT", "MAF", "LogRatio"])
def test_weights_undo_preferential_sampling(make):
    table = np.abs(curved(3000))
    repeats = np.where(table[:, 0] > 1, 4, 1)
    crowded, weights = table.repeat(repeats, axis=0), 1 / repeats.repeat(repeats)
    weighted, plain = make(crowded, weights).transform(table), make(crowded).transform(table)
    assert np.abs(weighted.mean(axis=0)).max() < 1 / 3000**0.5 < np.abs(plain.mean(axis=0)).max() / 5


def test_maf_solves_the_generalized_eigenproblem():
    rng = np.random.default_rng(2)
    coords = rng.uniform(0, 100, (500, 2))
    fields = [np.linalg.cholesky(np.exp(-cdist(coords, coords) / r)) @ rng.normal(size=500) for r in (30, 5, 0.1)]
    table = np.transpose(fields) @ [[1, 2e3, 0], [1, -1e3, 3], [0.5, 1e3, 1]] + 7
    tails, heads = np.nonzero(np.triu(np.abs(cdist(coords, coords) - 4) <= 2))
    changes = table[heads] - table[tails]
    sizes, axes = linalg.eigh(changes.T @ changes / len(changes) / 2, np.cov(table.T, bias=True))

    maf = gstl.MAF([gstl.PointSet(coords, column) for column in table.T], lag=4)
    scores = maf.transform(table)
    assert_allclose(maf.autocorrelations, 1 - sizes)
    assert_allclose(np.abs(scores), np.abs((table - table.mean(axis=0)) @ axes), atol=1e-9)
    assert_allclose(maf.inverse(scores), table)
    chain = gstl.Chain.fitted(
        [gstl.PointSet(coords, column) for column in table.T], [functools.partial(gstl.MAF, lag=4)]
    )
    assert_allclose(chain.transform(table), scores)
    with pytest.warns(UserWarning, match="Successive rows are not alike"):
        gstl.MAF(table)
    assert abs(np.corrcoef(gstl.MAF(table, coords=coords).transform(table)[:, 0], fields[0])[0, 1]) > 0.9


PARTS = np.random.default_rng(3).dirichlet([2, 9, 4, 1], 200)


def test_log_ratios_keep_aitchisons_distances_and_the_total():
    ratios = gstl.LogRatio(100 * PARTS)
    scores = ratios.transform(100 * PARTS)
    assert_allclose(pdist(scores), pdist(np.log(PARTS / stats.gmean(PARTS, axis=1)[:, None])))
    assert_allclose(ratios.inverse(scores), 100 * PARTS)
    wild = ratios.inverse(FRESH[:, :3] * 500)
    assert wild.min() > 0
    assert_allclose(wild.sum(axis=1), 100, rtol=1e-14)


@pytest.mark.parametrize("count", [1, 3])
def test_parts_that_do_not_fill_the_total(count):
    some = PARTS[:, :count]
    bounded, free = gstl.LogRatio(some, total=1), gstl.LogRatio(some)
    for ratios in bounded, free:
        assert_allclose(ratios.inverse(ratios.transform(some)), some)
    assert (
        bounded.inverse(3 * FRESH[:, :count]).sum(axis=1).max()
        < 1
        < free.inverse(3 * FRESH[:, :count]).sum(axis=1).max()
    )


def test_parts_that_add_up_to_the_total_but_for_rounding():
    rounded = (100 * PARTS).round(2)
    ratios = gstl.LogRatio(rounded, total=100)
    assert_allclose(ratios.inverse(ratios.transform(rounded)), 100 * rounded / rounded.sum(axis=1, keepdims=True))


def test_a_zero_is_a_share_of_its_detection_limit():
    table = [[0, 0.25, 0.75], [0.1, 0.2, 0.7], [0.3, 0.3, 0.4]]
    with pytest.warns(gstl.EstimationWarning, match="such as row 0. Each zero is taken as 0.65"):
        by_default = gstl.LogRatio(table)
    for ratios, zero in (by_default, 0.065), (gstl.LogRatio(table, detection_limits=0.02), 0.013):
        assert_allclose(ratios.inverse(ratios.transform(table))[0], [zero, 0.25 * (1 - zero), 0.75 * (1 - zero)])


def spoiled(row):
    return np.vstack([PARTS[:7], [row], PARTS[7:]])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        *(
            (lambda make=make: make(spoiled([0.5, np.nan, 0.2, 0.1])), "row 7 of table lacks variable 1")
            for make in (gstl.PPMT, gstl.MAF, gstl.LogRatio)
        ),
        (lambda: gstl.LogRatio(PARTS).transform(spoiled([0.5, np.nan, 0.2, 0.1])), "row 7 of values lacks"),
        (lambda: gstl.LogRatio(spoiled([0.5, -0.1, 0.5, 0.1])), "row 7 has a negative part"),
        (lambda: gstl.LogRatio(spoiled([0.5, 0.2, 0.5, 0.1]), total=1), "row 7 adds up to 1.3"),
        (lambda: gstl.MAF(PARTS), r"variables \[0, 1, 2, 3\] determine one another"),
        (lambda: gstl.PPMT(PARTS * [1, 1, 0, 1]), "variable 2 is 0 in every row"),
        (lambda: gstl.MAF(PARTS[:, :2], lag=3), "needs the coords"),
    ],
)
def test_bad_tables_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_ppmt_of_closed_parts_is_doubted():
    with pytest.warns(gstl.EstimationWarning, match="Chain it after a LogRatio"):
        gstl.PPMT(PARTS)


class BoxCox:
    def transform(self, values):
        return np.arcsinh(values)

    def inverse(self, scores):
        return np.sinh(scores)


@pytest.mark.parametrize(
    "steps", [[gstl.LogRatio, SEEDED, gstl.MAF], [gstl.LogRatio, gstl.NormalScore, gstl.MAF], [BoxCox(), SEEDED]]
)
def test_chains_pickle_keep_the_laws_and_take_frames_by_name(steps):
    frame = pd.DataFrame(spoiled(np.full(4, np.nan)), columns=["a", "b", "c", "d"])
    chain = pickle.loads(pickle.dumps(gstl.Chain.fitted(frame, steps, np.arange(201) % 3 + 1)))
    scores = chain.transform(frame[["d", "c", "a", "b"]])
    assert_allclose(chain.inverse(scores), frame)
    assert_array_equal(gstl.Chain(list(chain.steps)).transform(frame.to_numpy()), scores)
    gstl.testing.check(chain, gstl.Transform)


def test_the_laws_catch_a_transform_that_does_not_undo_itself():
    class Wrong(BoxCox):
        def inverse(self, scores):
            return np.sinh(2 * scores)

    gstl.testing.check(gstl.NormalScore(PARTS[:, 0]), gstl.Transform)
    with pytest.raises(gstl.testing.LawError, match="for the score of"):
        gstl.testing.check(Wrong(), gstl.Transform)


GRID = gstl.Grid((30, 20), active=np.arange(600).reshape(30, 20) % 17 > 0)
NODES = np.random.default_rng(4).choice(np.flatnonzero(GRID.active), 40, replace=False)
SETS = [gstl.PointSet(GRID.locations(NODES), column) for column in PARTS[:40].T]
CHAIN = gstl.Chain.fitted(PARTS, [gstl.LogRatio, SEEDED])
LMC = gstl.LMC([(np.eye(3), each) for each in COVARIANCE.structures])


@pytest.mark.parametrize(
    ("method", "covariance"),
    [
        *((method, [COVARIANCE] * 3) for method in (gstl.simulate_gaussian, gstl.simulate_joint, gstl.simulate_pfield)),
        (gstl.simulate_spectral, COVARIANCE),
        (gstl.simulate_spectral, LMC),
        (gstl.simulate_joint, LMC),
    ],
)
def test_every_gaussian_simulation_takes_a_joint_transform(method, covariance):
    options = {"transform": CHAIN, "seed": 1}
    fields = method(SETS, GRID, covariance, realizations=40, **options)
    assert_array_equal(fields.reshape(40, 4, -1)[:, :, NODES], np.broadcast_to(PARTS[:40].T, (40, 4, 40)))
    assert np.isnan(fields[:, :, ~GRID.active]).all()
    assert_allclose(fields[:, :, GRID.active].sum(axis=1), 1)

    scores = CHAIN.transform(np.moveaxis(fields, 1, -1))
    factors = [gstl.PointSet(SETS[0].coords, own) for own in CHAIN.transform(SETS).T]
    kriged = [gstl.krige(own, GRID, COVARIANCE, constraint=gstl.SKConstraint()) for own in factors]
    free = GRID.active & (kriged[0].variance > 0.01)
    errors = np.stack(
        [(scores[:, free, i] - own.estimate[free]) / own.variance[free] ** 0.5 for i, own in enumerate(kriged)], 1
    )
    assert_mean(np.einsum("rin,rjn->rij", errors, errors) / free.sum(), np.eye(3))

    lazy = gstl.dask.simulate(method, SETS, GRID, covariance, realizations=[7, 3], **options)
    assert lazy.shape == (2, 4, 30, 20)
    assert_array_equal(lazy.compute(), fields[[7, 3]])


def test_blocks_are_means_in_the_datas_own_units():
    options = {"transform": CHAIN, "seed": 2, "realizations": 2}
    blocks = gstl.simulate_spectral(SETS, gstl.Grid((3, 2), 2.3, 8), COVARIANCE.right, block="cell", **options)
    points = gstl.simulate_spectral(SETS, gstl.Grid((12, 8), -0.7, 2), COVARIANCE.right, **options)
    assert_allclose(blocks, points.reshape(2, 4, 3, 4, 2, 4).mean(axis=(3, 5)), atol=1e-6)


@pytest.mark.parametrize("covariance", [25 * COVARIANCE, gstl.LMC([(0.01 * np.eye(3), COVARIANCE)])])
def test_a_sill_that_is_not_the_factors_is_doubted(covariance):
    with pytest.warns(gstl.EstimationWarning) as caught:
        gstl.simulate_joint(SETS, GRID, covariance, transform=CHAIN)
    assert any("Factor 2: The sill is" in str(each.message) for each in caught)


def test_without_data_and_with_a_users_transforms():
    assert_allclose(gstl.simulate_gaussian(None, [0, 1, 2], COVARIANCE, transform=CHAIN, seed=0).sum(axis=1), 1)
    data = gstl.PointSet(SETS[0].coords, np.where(PARTS[:40, 0] < 0.05, np.nan, PARTS[:40, 0]), upper=0.05)
    scores = gstl.PointSet(data.coords, np.arcsinh(data.values), upper=np.arcsinh(0.05))
    for method in gstl.simulate_gaussian, gstl.simulate_spectral:
        assert_allclose(
            method(data, GRID, COVARIANCE, transform=BoxCox(), seed=1),
            np.sinh(method(scores, GRID, COVARIANCE, seed=1)),
        )
    small = gstl.LMC([(0.01 * np.eye(2), COVARIANCE)])
    both, each = (
        gstl.simulate_joint(SETS[::3], GRID, small, constraint=gstl.OKConstraint(), transform=transform, seed=1)
        for transform in (BoxCox(), [BoxCox()] * 2)
    )
    assert_allclose(both, each)
    kriged = gstl.krige_transformed(SETS[0], [[3.5, 3.5]], 0.01 * COVARIANCE, transform=BoxCox())
    assert_allclose(
        kriged.estimate, np.sinh(kriged.gaussian.estimate) * np.exp(kriged.gaussian.variance / 2), rtol=1e-5
    )


@pytest.mark.parametrize(
    ("data", "covariance", "options", "message"),
    [
        (SETS[0], COVARIANCE, {}, "a PointSet for each of its 4 variables"),
        (SETS, [COVARIANCE] * 4, {}, "has 3 factors, but there are 4"),
        (SETS, LMC, {}, "one by one"),
        (SETS, COVARIANCE, {"secondary": [SETS[0]]}, "takes no secondary"),
        ([*SETS[:3], gstl.PointSet(SETS[0].coords + 1, PARTS[:40, 3])], COVARIANCE, {}, "at the same rows"),
        (
            [*SETS[:3], gstl.PointSet(SETS[0].coords, PARTS[:40, 3], error_variance=1)],
            COVARIANCE,
            {},
            "same error_variance",
        ),
        (
            [*SETS[:3], gstl.PointSet(SETS[0].coords, np.ma.masked_equal(PARTS[:40, 3], PARTS[5, 3]))],
            COVARIANCE,
            {},
            "row 5 of data lacks variable 3",
        ),
    ],
)
def test_what_a_joint_transform_cannot_take_is_refused(data, covariance, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        gstl.simulate_gaussian(data, GRID, covariance, transform=CHAIN, **options)
    with pytest.raises(TypeError, match="is a joint transform"):
        gstl.krige_transformed(SETS[0], GRID, COVARIANCE, transform=CHAIN)


@pytest.mark.skipif(not (FURTHER / "windarling.csv").exists(), reason="Windarling is not distributed with gstl")
@pytest.mark.parametrize("is_closed", [False, True])
def test_windarlings_compositions_keep_their_total_and_their_correlations(is_closed):
    frame = pd.read_csv(FURTHER / "windarling.csv")
    table, coords = frame.iloc[:, 8:].to_numpy(), frame[["Easting", "Northing"]].to_numpy()
    table = table / table.sum(axis=1, keepdims=True) if is_closed else table
    chain = gstl.Chain.fitted(
        table, [functools.partial(gstl.LogRatio, total=1), SEEDED, functools.partial(gstl.MAF, coords=coords)]
    )
    lags = [gstl.variogram(gstl.PointSet(coords, own), max_distance=50) for own in chain.transform(table).T]
    covariances = [gstl.fit_variogram(own, gstl.Nugget(1) + gstl.Exponential(1, 20), total_sill=1) for own in lags]
    box = gstl.Grid.covering(coords, 2)
    grid = gstl.Grid(
        box.shape, box.origin, 2, active=(cdist(box.locations(), coords).min(axis=1) < 3).reshape(box.shape)
    )

    sets = [gstl.PointSet(coords, column) for column in table.T]
    fields = gstl.simulate_joint(sets, grid, covariances, transform=chain, realizations=10, seed=0)
    totals = fields[:, :, grid.active].sum(axis=1)
    assert np.nanmin(fields) > 0
    assert np.abs(totals - 1).max() < 1e-12 if is_closed else totals.max() < 1
    check = gstl.check_realizations(fields, grid, data=sets)
    for own in check.correlations, check.rank_correlations:
        assert np.abs(own.mean - own.expected).max() < 0.1
