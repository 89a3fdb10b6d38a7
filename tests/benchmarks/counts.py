"""Counts beside GPBoost, many counts, and seabirds: python tests/benchmarks/counts.py [NAME ...]

Each measurement runs in a process of its own, with all cores. Memory is the process's peak resident size, on Linux.
"""

import itertools
import time
import warnings
from pathlib import Path

import numpy as np
from apart import measure_apart, show
from run import best_time

LENGTH = 0.05  # of (1 + k h) exp(-k h), for k = sqrt(3) / LENGTH
RANGE = 4.749031 * LENGTH / 3**0.5  # where that is exp(-3)
STRIP = 0.736  # square km, as the commonest density of one bird shows


def counts(n):
    rng = np.random.default_rng(0)
    coords = rng.uniform(size=(n, 2))
    waves = rng.normal(size=(2, 1000)) / np.sqrt(rng.chisquare(3, 1000) / 3) / LENGTH
    phases = rng.uniform(0, 2 * np.pi, 1000)
    field = np.concatenate([np.cos(part @ waves + phases).sum(axis=1) for part in np.array_split(coords, n // 1000)])
    return coords, rng.poisson(np.exp(field * (2 / 1000) ** 0.5))


def ours():
    """One evaluation from a cold mode, with 20 neighbors that are already found."""
    import gstl

    coords, values = counts(20_000)
    likelihood = gstl.Likelihood(
        gstl.PointSet(coords, values), family=gstl.Poisson(), constraint=gstl.SKConstraint(), neighbors=20
    )
    covariance = gstl.Matern(1, RANGE, nu=1.5)
    likelihood(covariance)
    show("gstl, 20,000 counts", *best_time(lambda: likelihood(covariance) / len(values)))


def gpboost():
    import gpboost

    coords, values = counts(20_000)
    options = {"cov_function": "matern", "cov_fct_shape": 1.5, "gp_approx": "vecchia", "num_neighbors": 20, "seed": 1}
    model, parameters = gpboost.GPModel(gp_coords=coords, likelihood="poisson", **options), np.array([1.0, LENGTH])
    show("GPBoost", *best_time(lambda: -model.neg_log_likelihood(cov_pars=parameters, y=values) / len(values)))


def many():
    import gstl

    data, start = gstl.PointSet(*counts(200_000)), time.perf_counter()
    fit = gstl.Likelihood(data, family=gstl.Poisson()).fit(gstl.Matern(1, 1, nu=1.5), fixed=["nu"])
    show("fitting 200,000 counts", time.perf_counter() - start, f"{fit}, for 1 and {RANGE:.3f}")
    start = time.perf_counter()
    result = gstl.krige_latent(data, gstl.Grid((500, 500), spacing=0.002), fit, family=gstl.Poisson())
    show(
        "kriging 250,000 nodes",
        time.perf_counter() - start,
        f"mean {result.mean.mean():.3f}, for {data.values.mean():.3f}",
    )


def fulmar():
    """Each year has its own model, with the depth as a drift. It is fitted anew for five folds of 20 km blocks."""
    import pandas as pd

    import gstl

    warnings.simplefilter("ignore", gstl.FitWarning)
    table, rows = pd.read_csv(Path(__file__).parents[2] / "examples" / "data" / "fulmar.csv"), {}
    table["birds"] = np.round(table.fulmar * STRIP)
    for _, year in table.groupby("year"):
        folds = gstl.spatial_folds(year[["x", "y"]], 20_000, folds=5, seed=0)
        for train, test in ((year[folds != fold], year[folds == fold]) for fold in range(5)):
            data, trend = gstl.PointSet(train[["x", "y"]], train.birds, drift=train.depth), gstl.KTConstraint(0)
            for method in "Gaussian", "laplace", "ep":
                options = {"constraint": trend} | (
                    {} if method == "Gaussian" else {"family": gstl.Poisson(), "method": method}
                )
                fit = gstl.Likelihood(data, **options).fit(gstl.Nugget(1) + gstl.Exponential(1, 1))
                result = (gstl.krige_latent if "family" in options else gstl.krige)(
                    data, test[["x", "y"]], fit, drift=test.depth, **options
                )
                scores, mean = gstl.score(result, test.birds), getattr(result, "mean", result.estimate)
                figures = (
                    scores.crps,
                    scores.brier(0.5),
                    scores.coverage(0.9),
                    ((mean - test.birds) ** 2).mean(),
                    mean.mean(),
                )
                rows.setdefault(method, []).append(len(test) * np.array(figures) / len(table))
    print(f"{table.birds.mean():.3f} birds a strip. CRPS, Brier of presence, 90 % coverage, mean squared error, mean:")
    for method, figures in rows.items():
        print(f"  {method:10}", np.sum(figures, axis=0).round(3))


def bias():
    """The median of 30 fits to 400 data of a field with a sill of 2, and of the mapped mean over the data's."""
    import gstl

    warnings.simplefilter("ignore", gstl.FitWarning)
    laws = {
        "presence": (gstl.Binomial(), lambda rng, field: rng.binomial(1, 1 / (1 + np.exp(-field)))),
        "20 trials": (gstl.Binomial(20), lambda rng, field: rng.binomial(20, 1 / (1 + np.exp(-field)))),
        "counts of mean 0.5": (gstl.Poisson(), lambda rng, field: rng.poisson(0.5 * np.exp(field - 1))),
        "counts of mean 10": (gstl.Poisson(), lambda rng, field: rng.poisson(10 * np.exp(field - 1))),
    }
    for (name, (family, draw)), method in itertools.product(laws.items(), ["laplace", "ep"]):
        figures, options = [], {"family": family, "method": method, "neighbors": None}
        for rng in map(np.random.default_rng, range(30)):
            coords = rng.uniform(0, 100, (400, 2))
            field = gstl.RandomField(coords, gstl.Exponential(2, 20)).sample(seed=rng)[0]
            data = gstl.PointSet(coords, draw(rng, field))
            fit = gstl.Likelihood(data, **options).fit(gstl.Exponential(1, 20))
            figures.append(
                (fit.sill, gstl.krige_latent(data, coords, fit, **options).measured().mean.mean() / data.values.mean())
            )
        print(f"{name:20} {method:8}", np.median(figures, axis=0).round(2), flush=True)


if __name__ == "__main__":
    measure_apart([ours, gpboost, many, fulmar, bias])
