"""sgsim and sisim honor their data, their histogram and their variogram."""

from pathlib import Path

import numpy as np
import oracle
import pytest
from parameter_files import COORDS, FACIES, VALUE, line_of, read_table, write_table
from sampling import assert_mean, gamma
from scipy.special import ndtr, ndtri

pytestmark = pytest.mark.slow

SHAPE = 40, 32
X, Y = 1.25 + 2.5 * np.indices(SHAPE)
CELLS = (COORDS[:, :2] // 2.5).astype(int)
FREE = {"data": "none.dat", "realizations": 60}


@pytest.fixture
def simulate(program):
    def run(name, **lines):
        run.said = program(name, **lines)
        return read_table(missing=-99).reshape(-1, *SHAPE[::-1]).transpose(0, 2, 1)

    return run


def assert_variogram(fields, shape, sill=1.0):
    """Of 0.1 + 0.9 shape(30 along x, 15 along y)."""
    for axis, lag in (0, 1), (0, 4), (1, 1), (1, 3):
        assert_mean(gamma(fields, lag, axis), sill * (1 - 0.9 * shape(2.5 * lag, (30, 15)[axis])))


def assert_honored(fields, values):
    """Of the samples in a cell, the nearest to its node."""
    distances = np.abs(COORDS[:, :2] - (1.25 + 2.5 * CELLS)).sum(axis=1)
    expected = np.full(SHAPE, np.nan)
    for row in np.argsort(-distances):
        expected[tuple(CELLS[row])] = values[row]
    assert (fields[:, ~np.isnan(expected)] == expected[~np.isnan(expected)]).all()
    assert (fields[0] != fields[1]).any()


@pytest.mark.parametrize("lines", [{}, {"grids": "1 2"}, {"octant": 4}, {"table": None, "radii": "50 50 0"}], ids=str)
def test_sgsim_has_the_models_moments(simulate, lines):
    fields = simulate("sgsim", **FREE, transforms=0, **lines)
    assert "unconditional" in simulate.said.err
    assert_mean(fields.mean(axis=(1, 2)), 0)
    assert_mean((fields**2).mean(axis=(1, 2)), 1)
    assert_variogram(fields, oracle.spherical)


def test_sgsim_finds_nodes_by_their_covariance_and_within_the_table(simulate):
    layered = {"transforms": 0, "model": "1 0\n1 1 90 0 0\n50 1 1", "nodes": 4}
    assert_mean(gamma(simulate("sgsim", **FREE, **layered), 2, 0), 1 - oracle.spherical(5, 50))
    assert_mean(gamma(simulate("sgsim", **FREE, **layered, table="1 41 1"), 1, 0), 1)


def test_sgsim_has_the_histogram_of_a_weighted_reference_and_its_tails(simulate):
    write_table("reference.dat", [10, 20, 40, 80], [4, 3, 2, 1])
    fields = simulate("sgsim", **FREE, uses_reference=1, ends="0 100", lower="2 2", upper="4 2")
    between = ndtr(ndtri([0.2, 0.55]).mean())
    for value, share in (5, 0.05), (10, 0.2), (15, between), (40, 0.8), (99.99, 1 - 0.05 * 0.64):
        assert_mean((fields <= value).mean(axis=(1, 2)), share)
    assert fields.max() == 100
    np.testing.assert_allclose(np.loadtxt("run.trn")[:, 1], ndtri([0.2, 0.55, 0.8, 0.95]), atol=1e-5)


@pytest.mark.parametrize("kind", [0, 1])
def test_sgsim_honors_assigned_data_and_repeats_itself(simulate, kind):
    fields = simulate("sgsim", kind=kind)
    assert_honored(fields, VALUE)
    assert Path("run.out").read_text().startswith("SGSIM Realizations\n    1   40   32    1\nvalue\n")
    np.testing.assert_array_equal(simulate("sgsim", kind=kind, realizations=3)[:2], fields)
    assert (simulate("sgsim", kind=kind, seed=1) != fields).mean() > 0.8


@pytest.mark.parametrize("assigns", [0, 1])
def test_sgsim_is_conditioned_by_data_where_they_are_and_outside_the_grid(simulate, assigns):
    coords, values = (
        np.array([[-2.0, 40], [51.25, 41.25], [70.1, 20.3]])[: 3 - assigns],
        np.array([2.5, -2, 2])[: 3 - assigns],
    )
    write_table("few.dat", coords, values)
    lines = {"data": "few.dat", "columns": "1 2 0 3 0 0", "transforms": 0, "model": "1 0.1\n1 0.9 0 0 0\n30 30 1"}
    fields = simulate("sgsim", **lines, assigns=assigns, realizations=100)
    assert ("outside the grid" in simulate.said.err) == assigns

    nodes = [0, 20, 21, 28], [16, 16, 16, 8]
    assert_mean(fields[:, *nodes], oracle.krige(coords, values, np.column_stack([X[nodes], Y[nodes]]))[0])


def test_sgsim_leaves_out_nodes_with_too_few_data(simulate):
    fields = simulate("sgsim", assigns=0, counts="3 8", radii="8 8 1")
    counts = (oracle.distances(np.column_stack([X.ravel(), Y.ravel()]), COORDS[:, :2]) <= 8).sum(axis=1)
    np.testing.assert_array_equal(np.isnan(fields[0]).ravel(), counts < 3)


def test_sgsim_cuts_its_results_off_at_the_limits_and_says_so(simulate):
    fields = simulate("sgsim", ends="0 120")
    assert f"line {line_of('ends')}: least and greatest value" in simulate.said.err
    assert_honored(fields, np.minimum(VALUE, 120))


def test_sgsim_says_that_it_cuts_a_datum_off_beyond_a_reference(simulate):
    write_table("reference.dat", [10, 20, 40, 80], [4, 3, 2, 1])
    fields = simulate("sgsim", uses_reference=1, ends="0 120")
    assert f"the data run from {VALUE.min():g} to {VALUE.max():g}, and the results are cut off" in simulate.said.err
    assert_honored(fields, np.minimum(VALUE, 120))


@pytest.mark.parametrize("assigns", [0, 1])
def test_sgsim_without_simulated_nodes_draws_each_node_given_the_data_alone(simulate, assigns):
    write_table("one.dat", [[51.25, 41.25]], [2])
    lines = {"data": "one.dat", "columns": "1 2 0 3 0 0", "transforms": 0, "realizations": 100}
    fields = simulate("sgsim", **lines, nodes=0, assigns=assigns)
    assert "lack the variogram" in simulate.said.err
    assert (fields[:, 20, 16] == 2).all()
    assert_mean(fields[:, 21, 16], 0 if assigns else 2 * 0.9 * oracle.spherical(2.5, 30))  # GSLIB's assigned are nodes
    assert_mean(gamma(fields[:, :5], 1, 0), 1)


def test_sgsim_without_data_in_its_search_is_not_informed_by_them(simulate):
    write_table("one.dat", [[51, 41]], [2])
    lines = {"data": "one.dat", "columns": "1 2 0 3 0 0", "transforms": 0, "realizations": 60}
    assert_mean(simulate("sgsim", **lines, counts="0 0", assigns=0)[:, 20, 16], 0)
    assert "do not inform the nodes" in simulate.said.err


@pytest.mark.parametrize("correlation", [1, -1])
def test_sgsim_copies_a_perfectly_correlated_secondary(simulate, correlation):
    ranks = np.random.default_rng(0).permutation(1280)
    write_table("drift.dat", ranks)
    fields = simulate("sgsim", data="nodata", transforms=0, kind=f"4 {correlation} 1")
    scores = ndtri((ranks + 0.5) / 1280).reshape(SHAPE, order="F")
    np.testing.assert_allclose(fields, [correlation * scores] * 2, atol=1e-4)
    assert "GSLIB's form, with a variance factor of 1" in simulate.said.out


def test_sgsim_keeps_the_share_of_a_spike(simulate):
    write_table("reference.dat", np.maximum(np.arange(100) - 39, 0), np.ones(100))
    assert_mean((simulate("sgsim", **FREE, uses_reference=1) == 0).mean(axis=(1, 2)), ndtr(ndtri(0.395)))


def test_sgsim_around_a_local_mean(simulate):
    mean = X / 25 - Y / 40
    write_table("drift.dat", mean.ravel(order="F"))
    residuals = simulate("sgsim", **FREE, transforms=0, kind=2) - mean
    assert_mean(residuals.reshape(60, 4, -1).mean(axis=2), 0)
    assert_variogram(residuals, oracle.spherical)


@pytest.mark.parametrize(("assigns", "own_column"), [(1, 0), (0, 4)])
def test_sgsim_with_an_external_drift_follows_its_jumps(simulate, assigns, own_column):
    stripes = np.indices(SHAPE)[0] % 2
    write_table("drift.dat", stripes.ravel(order="F"))
    at_data = stripes[tuple(CELLS.T)]
    write_table("striped.dat", COORDS[:, :2], 20 * at_data, at_data)
    lines = {"data": "striped.dat", "columns": f"1 2 0 3 0 {own_column}", "transforms": 0, "assigns": assigns}
    fields = simulate("sgsim", **lines, kind=3, realizations=20)
    assert_mean(fields[:, 1::2].mean(axis=(1, 2)) - fields[:, ::2].mean(axis=(1, 2)), 20)


def test_sgsim_turns_to_simple_kriging_where_ordinary_has_under_four_neighbors(simulate):
    fields = simulate("sgsim", **FREE, transforms=0, kind=1, nodes=3)
    np.testing.assert_array_equal(fields, simulate("sgsim", **FREE, transforms=0, kind=0, nodes=3))
    assert (
        simulate("sgsim", transforms=0, data="none.dat", kind=1, nodes=4)
        != simulate("sgsim", transforms=0, data="none.dat", nodes=4)
    ).mean() > 0.9


def test_sgsim_takes_a_collocated_field_for_each_realization(simulate):
    secondaries = simulate("sgsim", **FREE, transforms=0, seed=5)
    write_table("drift.dat", np.exp(secondaries).transpose(0, 2, 1).ravel())
    scores = ndtri((secondaries.reshape(60, -1).argsort().argsort() + 0.5) / 1280).reshape(secondaries.shape)

    fields = simulate("sgsim", **FREE, transforms=0, kind="4 -0.7")
    assert "the intrinsic form" in simulate.said.out
    assert_mean((fields * scores).mean(axis=(1, 2)), -0.7)
    assert_mean((fields**2).mean(axis=(1, 2)), 1)

    noise = {"transforms": 0, "model": "1 1\n1 0 0 0 0\n1 1 1"}
    assert_mean((simulate("sgsim", **FREE, **noise, kind="4 0.8 0.5") * scores).mean(axis=(1, 2)), 0.4)


def test_sisim_honors_thresholds_and_categories(simulate):
    assert_honored(simulate("sisim"), VALUE)
    assert Path("run.out").read_text().startswith(f"{'SISIM SIMULATIONS:  Generated data':80}\n    1   40   32    1\n")
    fields = simulate("sisim", thresholds=0, levels="3 1 2", probabilities="0.3 0.3 0.4", columns="1 2 0 9", kind=1)
    assert_honored(fields, FACIES)
    assert set(fields.ravel()) == {1, 2, 3}


@pytest.mark.parametrize("lines", [{}, {"median": "1 100", "table": None}], ids=str)
def test_sisim_has_the_histogram_and_the_variogram_at_the_median(simulate, lines):
    fields = simulate("sisim", **FREE, lower="2 2", middle="2 3", upper="4 3", **lines)
    shares = {40: 0.05, 80: 0.2, 90: 0.2 + 0.3 / 8, 100: 0.5, 120: 0.8, 150: 1 - 0.2 * 0.8**3}
    for value, share in shares.items():
        assert_mean((fields <= value).mean(axis=(1, 2)), share)
    assert_variogram(1.0 * (fields <= 100), oracle.exponential, sill=0.25)


def test_sisim_spreads_a_class_as_the_tabulated_values_are(simulate):
    write_table(
        "reference.dat",
        np.concatenate([np.linspace(60, 80, 20), np.linspace(80.01, 82, 500), np.linspace(100, 130, 20)]),
    )
    fields = simulate("sisim", data="none.dat", middle="3 0", tabulated="reference.dat", tabulated_columns="1 0")
    assert np.mean(fields[(fields > 80) & (fields < 100)] <= 82) > 0.98


def test_sisim_says_where_its_tabulated_tail_and_its_octants_differ_from_gslibs(simulate):
    fields = simulate("sisim", data="nodata", ends="0 130", upper="3 0", octant=3)
    assert f"upper tail: {np.sum(VALUE > 130)} tabulated value(s) lie beyond its end" in simulate.said.err
    assert "GSLIB's sisim limits only data" in simulate.said.out
    assert 120 < fields.max() < 130


def test_sisim_cuts_values_off_at_ends_within_the_thresholds_and_keeps_its_data(simulate):
    noise = {"models": "\n".join(["1 1\n1 0 0 0 0\n1 1 1"] * 3)}
    fields = simulate("sisim", **FREE, **noise, ends="90 110")
    assert "the thresholds run from 80 to 120" in simulate.said.err
    assert_mean((fields == 90).mean(axis=(1, 2)), 0.35)
    assert_mean((fields == 110).mean(axis=(1, 2)), 0.35)
    assert_honored(simulate("sisim", ends="90 110"), VALUE)


def test_sisim_draws_soft_data_and_keeps_intervals(simulate):
    write_table("soft.dat", [[11, 11, 0], [89, 69, 0]], [[0.7, 0.9, 0.9], [0, -9, 1]])
    fields = simulate("sisim", data="none.dat", soft="soft.dat", realizations=300)
    assert_mean(fields[:, 4, 4, None] <= [80, 100, 120], [0.7, 0.9, 0.9])
    assert 80 <= fields[:, 35, 27].min() < 90 < 110 < fields[:, 35, 27].max() <= 120


def test_sisim_refuses_what_it_cannot_do_by_line_and_name(program):
    write_table("soft.dat", [[11, 11, 0]], [[0.7, -9, 0.9]])
    error = program("sisim", soft="soft.dat", markov=1, fails=True).err
    assert f"job.par, line {line_of('markov')}: Markov-Bayes simulation: it is not supported" in error
    assert "soft.dat, line 9: a soft datum needs all" in program("sisim", soft="soft.dat", fails=True).err
