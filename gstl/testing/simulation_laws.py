"""Laws of cdfs, samplers and estimators."""

from typing import Any

import numpy as np
from numpy.random import Generator

from gstl.algorithms.kriging.weights import cokriging_weights, kriging_weights
from gstl.algorithms.search.geovalues import Neighborhoods, Neighbors
from gstl.algorithms.simulation.transform import indicator_means
from gstl.concepts import Cdf, CdfEstimator, Floats, GeoValues, Interpolator, NonParametricCdf, Sampler, Site
from gstl.jit import compiled, kernel, offers
from gstl.models.cdfs import GaussianCdf
from gstl.models.domains import PointSet
from gstl.testing.trial import Trial

_LEVELS = np.concatenate([[1e-6], np.linspace(0.001, 0.999, 201), [1 - 1e-6]])


@compiled
def _tabulate(cdf: Cdf, levels: Floats) -> Floats:
    """Return three rows, which hold the quantiles, their probabilities, and the probabilities just below them."""
    table = np.empty((3, len(levels)))
    for i in range(len(levels)):
        table[0, i] = z = cdf.inverse(levels[i])
        table[1, i], table[2, i] = cdf.prob(z + 1e-12 * abs(z)), cdf.prob(z - 1e-12 * abs(z) - 1e-300)
    return table


@kernel
def _table(cdf: Cdf, levels: Floats) -> Floats:
    return _tabulate(cdf, levels)


def _require_cdf(trial: Trial, table: Floats, levels: Floats, whose: str = "") -> None:
    z, at, below = table
    for wrong, flaw in [
        (~np.isfinite(table).all(axis=0), "is not finite"),
        ((table[1:] < 0).any(axis=0) | (table[1:] > 1).any(axis=0), "has a probability outside 0..1"),
        ((np.diff(table[:2], prepend=table[:2, :1]) < 0).any(axis=0), "is not monotone"),
        ((at < levels - 1e-7) | (below > levels + 1e-7), "is not inverted by its inverse"),
    ]:
        i = wrong.argmax()
        trial.require(
            not np.take(wrong, i),
            f"{whose or 'it'} {flaw}: inverse({levels[i]:.6g}) is {z[i]:.6g}, where prob is {at[i]:.6g}",
        )


def cdf(trial: Trial) -> None:
    table = trial.run(_table, _LEVELS)
    _require_cdf(trial, table, _LEVELS)
    span = np.ptp(table[0]) or 1.0
    z = np.linspace(table[0, 0] - span, table[0, -1] + span, 601)
    p = np.array([0, *map(trial.model.prob, z.tolist()), 1])
    i = int(np.argmin(np.diff(p) >= 0))
    trial.require(p[i + 1] >= p[i], f"it is not monotone from 0 to 1: prob is {p[i + 1]:.6g} near {z[min(i, 600)]:.6g}")


@kernel
def _updated(cdf: NonParametricCdf, probabilities: Floats, levels: Floats) -> Floats:
    return _tabulate(cdf.updated(probabilities), levels)


def non_parametric_cdf(trial: Trial) -> None:
    cdf(trial)
    probabilities = np.array(trial.model.probabilities)
    quantiles = np.array([trial.model.inverse((n + 0.5) / 1000) for n in range(1000)])
    means = trial.run(indicator_means, quantiles, np.ones(len(quantiles)))
    trial.require(
        np.allclose(means, probabilities, rtol=0, atol=0.002), f"its indicators have means {means}, not {probabilities}"
    )
    for _ in range(10):
        table = trial.run(_updated, trial.rng.uniform(-0.3, 1.3, len(probabilities)), _LEVELS[::10].copy())
        _require_cdf(trial, table, _LEVELS[::10], "updated with raw estimates, it")


@kernel
def _shape(interpolator: Interpolator, low: float, high: float, shares: Floats) -> Floats:
    table = np.empty((2, len(shares)))
    for i in range(len(shares)):
        table[0, i] = interpolator.value(low, high, shares[i])
        table[1, i] = interpolator.share(low, high, table[0, i])
    return table


def interpolator(trial: Trial) -> None:
    shares = np.linspace(0, 1, 21)
    for low, high in (1.0, 2.0), (0.01, 500.0):
        values, back = trial.run(_shape, low, high, shares)
        trial.require_close([low, high], values[[0, -1]], "its class ends at {1}, not at {0}")
        inside = np.count_nonzero(values < high)  # the end of the class may hold a probability of its own
        rises = (np.diff(values[: inside + 1]) > 0).all() and np.allclose(values[inside:], high)
        trial.require(rises, f"it is not monotone between {low} and {high}")
        trial.require_close(shares[:inside], back[:inside], "the value of share {0} has share {1}")
        trial.require_close(1.0, back[-1], "the end of its class has share {1}")


@kernel
def _chain(sampler: Sampler, cdf: Cdf, nodes: int, rng: Generator) -> Floats:
    values = np.full((20, nodes), np.nan)
    for step in range(1, len(values)):
        for node in range(nodes):
            values[step, node] = sampler(cdf, node, values[step - 1, node], rng)
    return values[1:]


def sampler(trial: Trial) -> None:
    arguments = trial.marginal or GaussianCdf(), 1 if trial.domain is None else min(len(trial.domain), 50)
    values, again = (trial.run(_chain, *arguments, np.random.default_rng(1)) for _ in range(2))
    trial.require(np.isfinite(values).all(), "it gives a value that is not finite. On a first visit, current is NaN")
    trial.require(np.array_equal(values, again), "it has randomness that does not come from rng")


@kernel
def _estimate(estimator: CdfEstimator, site: Site, neighbors: GeoValues, levels: Floats) -> tuple[bool, Floats]:
    cdf, ok = estimator(site, neighbors)
    return ok, _tabulate(cdf, levels) if ok else np.zeros((3, len(levels)))


def estimator(trial: Trial, several: bool = False) -> None:
    model, variables, levels = trial.model, trial.variables if several else 1, _LEVELS[1:-1:20].copy()
    marginal, successes = trial.marginal or getattr(model, "marginal", GaussianCdf()), 0
    for cloud in trial.clouds(11):
        site, n = trial.site(cloud[-1]), len(cloud) - 1
        points = PointSet(cloud[:-1], np.zeros(n), drift=trial.rng.random((n, trial.drifts)))
        values = np.array([marginal.inverse(p) for p in trial.rng.uniform(0.01, 0.99, n * variables)])
        together = Neighbors(points, values, np.arange(len(values)))
        neighbors: Any = (
            Neighborhoods(points, values, together.elements, n * np.arange(variables + 1)) if several else together
        )
        ok, table = trial.run(_estimate, site, neighbors, levels)
        successes += bool(ok)
        if ok:
            _require_cdf(trial, table, levels, "the cdf that it gives")
        if ok and offers(model, "from_weights", standing_for="__call__"):
            solve: Any = cokriging_weights if several else kriging_weights
            solved = [solve(site.location, neighbors, *system, drift=site.drift) for system in model.systems]
            fast = _tabulate(model.from_weights(site, solved, together), levels)
            trial.require_close(table[0], fast[0], "calling it gives a quantile of {0}, but from_weights gives {1}")
    trial.require(successes, "it failed on every set of neighbors. Pass a domain and a marginal that suit it")


def multi_estimator(trial: Trial) -> None:
    estimator(trial, several=True)
