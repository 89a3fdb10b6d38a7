"""Time a user's Structure beside the built-in ones, in each workflow: python tests/benchmarks/structures.py

They take turns, and each figure is the median of the ratios. The fits leave the smoothness fixed, so that all have the
same number of parameters.
"""

import time
import warnings

import numpy as np

import gstl


@gstl.model
class Stable(gstl.Structure):
    alpha: float = gstl.parameter(1.0, low=0, high=2)

    def correlation(self, r):
        return gstl.exp(-3 * r**self.alpha)


STRUCTURES = gstl.Exponential(0.9, 50), Stable(0.9, 50), Stable(0.9, 50, alpha=1.5), gstl.Matern(0.9, 50, nu=1.5)


def workflows():
    coords = np.random.default_rng(0).random((5000, 2)) * 480
    values = gstl.simulate_spectral(None, coords, gstl.Nugget(0.1) + STRUCTURES[0], seed=1)[0]
    data, few = gstl.PointSet(coords, values), gstl.PointSet(coords[:500], values[:500])
    grid, search, sills = gstl.Grid((300, 300), spacing=1.6), gstl.Search(24), [[1, 0.5], [0.5, 1]]
    lags, likelihood = gstl.variogram(data, np.arange(0, 100, 5)), gstl.Likelihood(data)
    halves = gstl.CategoricalCdf([0, 1], [0.5, 0.5])

    def smoothness(covariance):
        return [name for name in ("alpha", "nu") if hasattr(covariance.right, name)]

    return {
        "krige": lambda c: gstl.krige(data, grid, c, search=search),
        "krige from all": lambda c: gstl.krige(few, gstl.Grid((150, 150), spacing=3), c),
        "100 targets": lambda c: gstl.krige(data, coords[:100] + 1, c, search=search),
        "cokrige": lambda c: gstl.cokrige([data, few], grid, gstl.LMC([(sills, c)]), search=gstl.Search(12)),
        "cross_validate": lambda c: gstl.cross_validate(data, c, search=search),
        "simulate_gaussian": lambda c: gstl.simulate_gaussian(data, grid, c, seed=1),
        "simulate_indicator": lambda c: gstl.simulate_indicator(None, grid, c, marginal=halves, seed=1),
        "simulate_spectral": lambda c: gstl.simulate_spectral(few, grid, c, seed=1),
        "simulate_plurigaussian": lambda c: gstl.simulate_plurigaussian(None, grid, c, proportions=halves, seed=1),
        "gaussian_field": lambda c: gstl.gaussian_field(gstl.Grid((700, 700)), c, seed=1),
        "Likelihood": likelihood,
        "Likelihood.fit": lambda c: likelihood.fit(c, fixed=smoothness(c)),
        "fit_variogram": lambda c: gstl.fit_variogram(lags, c, fixed=smoothness(c)),
        "covariance_matrix": lambda c: gstl.covariance_matrix(c, coords[:2000]),
    }


def seconds(run, structure):
    start = time.perf_counter()
    run(gstl.Nugget(0.1) + structure)
    return time.perf_counter() - start


def main():
    warnings.simplefilter("ignore", gstl.FitWarning)
    print(f"{'':24}alpha 1 / Exponential   alpha 1.5 / Exponential   alpha 1.5 / Matern")
    for name, run in workflows().items():
        rounds = []
        while len(rounds) < 10 or np.sum(rounds[1:]) < 2:
            rounds.append([seconds(run, structure) for structure in STRUCTURES])
        exponential, rough, smooth, matern = np.transpose(rounds[1:])  # the first compiles
        ratios = np.median([rough / exponential, smooth / exponential, smooth / matern], axis=1)
        print(f"{name:24}" + "".join(f"{ratio:21.2f}" for ratio in ratios), flush=True)


if __name__ == "__main__":
    main()
