"""Cadmium at Jura's 100 validation sites, by cokriging with an LMC from likelihood and with one from `fit_lmc`.

Cadmium is known at the 259 prediction sites, and nickel and zinc at all 359. The structures and lags are those of
examples/jura_cokriging.py, and both fits get the same. Run it from the root: python tests/benchmarks/jura.py
"""

import time
import warnings
from pathlib import Path

import numpy as np

import gstl

FOLDER = Path(__file__).parents[2] / "examples" / "data"
STRUCTURES = gstl.Nugget(1) + gstl.Spherical(1, 0.2) + gstl.Spherical(1, 1.3)
EDGES = np.linspace(0, 2, 21)


def read(name, metal):
    return gstl.read_points(FOLDER / f"jura_{name}.csv", coords=["Xloc", "Yloc"], value=metal)


def everywhere(metal):
    a, b = read("prediction", metal), read("validation", metal)
    return gstl.PointSet(np.vstack([a.coords, b.coords]), np.append(a.values, b.values))


def by_variograms(data, fixed):
    return gstl.fit_lmc([[gstl.variogram(a, EDGES, other=b) for b in data] for a in data], STRUCTURES, fixed=fixed)


def by_likelihood(data, fixed):
    return gstl.Likelihood(data).fit(gstl.LMC([(np.eye(3), each) for each in STRUCTURES.structures]), fixed=fixed)


def main():
    data, truth = [read("prediction", "Cd"), everywhere("Ni"), everywhere("Zn")], read("validation", "Cd")
    exact = gstl.Likelihood(data, neighbors=None)
    print("fit            ranges  log-likelihood  mean absolute  root mean squared  95 % covers  seconds")
    for fixed in ["range"], []:
        for fitter in by_variograms, by_likelihood:
            with warnings.catch_warnings(record=True) as doubts:
                warnings.simplefilter("always")
                start = time.perf_counter()
                lmc = fitter(data, fixed)
                seconds = time.perf_counter() - start
            result = gstl.cokrige(data, truth.coords, lmc)
            errors = result.estimate - truth.values
            scores = np.abs(errors).mean(), np.sqrt((errors**2).mean()), (errors**2 < 1.96**2 * result.variance).mean()
            print(
                f"{fitter.__name__:14} {'fixed' if fixed else 'free':6} {exact(lmc):15.1f} {scores[0]:14.3f} "
                f"{scores[1]:18.3f} {scores[2]:12.2f} {seconds:8.1f}",
                *(doubt.message for doubt in doubts),
            )


if __name__ == "__main__":
    main()
