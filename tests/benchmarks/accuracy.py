"""Held-out errors of auto_krige beside other automatic methods: python tests/benchmarks/accuracy.py [--heaton FILE]

Meuse and coal ash are scored by ten folds, each with a fit of its own; Jura at its validation sites; and Walker Lake at
every 13th node of the exhaustive set. The figures are root mean squared errors. With --pm10, it is scored in space and
time instead.
"""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import gstl

DATA = Path(__file__).parents[2] / "examples" / "data"


def ours(coords, values, targets):
    return gstl.auto_krige(gstl.PointSet(coords, values), targets).estimate


def pykrige(model):
    def predict(coords, values, targets):
        from pykrige.ok import OrdinaryKriging

        return OrdinaryKriging(*coords.T, values, variogram_model=model).execute("points", *targets.T)[0]

    return predict


def gaussian_process(coords, values, targets):
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    center = coords.mean(axis=0)
    kernel = kernels.ConstantKernel() * kernels.Matern(0.1, nu=1.5) + kernels.WhiteKernel(0.1)
    scale = (coords - center).std()
    process = GaussianProcessRegressor(kernel, normalize_y=True).fit((coords - center) / scale, values)
    return process.predict((targets - center) / scale)


METHODS = {
    "gstl": ours,
    "PyKrige linear": pykrige("linear"),
    "spherical": pykrige("spherical"),
    "exponential": pykrige("exponential"),
    "scikit-learn": gaussian_process,
}


def folds(coords, values):
    coords, values = np.array(coords, float), np.array(values, float)
    labels = np.random.default_rng(0).permutation(len(values)) % 10
    return [(coords[labels != k], values[labels != k], coords[labels == k], values[labels == k]) for k in range(10)]


def held_out(known, unknown, axes, name):
    known = known[known[name].notna()]
    return [tuple(table[columns].to_numpy(float) for table in (known, unknown) for columns in (axes, name))]


def cases():
    meuse, ash, jura, sites, walker, lake = (
        pd.read_csv(DATA / name)
        for name in (
            *("meuse.csv", "coalash.csv", "jura_prediction.csv", "jura_validation.csv"),
            *("walker_sample.csv", "walker_exhaustive.csv.gz"),
        )
    )
    for name in "zinc", "cadmium", "copper", "lead":
        yield f"Meuse log {name}", folds(meuse[["x", "y"]], np.log(meuse[name]))
    yield "Meuse zinc", folds(meuse[["x", "y"]], meuse.zinc)
    yield "Coal ash", folds(ash[["x", "y"]], ash.coalash)
    for name in "Cd", "Co", "Cr", "Cu", "Ni", "Pb", "Zn":
        yield f"Jura {name}", held_out(jura, sites, ["Xloc", "Yloc"], name)
    for name in "VU":
        yield f"Walker Lake {name}", held_out(walker, lake[::13], ["X", "Y"], name)


def error_of(method, splits):
    return np.sqrt(np.mean(np.concatenate([method(*split[:3]) - split[3] for split in splits]) ** 2))


def scored(result, values):
    errors = result.estimate - values
    covered = np.mean(np.abs(errors) < 1.96 * np.sqrt(result.variance))
    return f"RMSE {np.sqrt(np.mean(errors**2)):.3f}, coverage {covered:.1%}"


def heaton(path):
    """Heaton et al., "A Case Study Competition Among Methods for Analyzing Large Spatial Data"."""
    table = pd.read_csv(path)
    hidden = table[table.MaskTemp.isna() & table.TrueTemp.notna()]
    start = time.perf_counter()
    result = gstl.auto_krige(gstl.PointSet(table[["Lon", "Lat"]], table.MaskTemp), hidden[["Lon", "Lat"]])
    seconds = time.perf_counter() - start
    print(f"{result}\n{scored(result, hidden.TrueTemp)}, {seconds:.0f} s")


def pm10():
    """Daily PM10 to the end of March, with every fifth station of the file held out, beside a model built by hand."""
    table = pd.read_csv(DATA / "pm10.csv.gz", parse_dates=["date"]).query("date < '2005-04-01'")
    is_hidden, axes = table.station.isin(table.station.unique()[::5]), ["x", "y", "date"]
    data, hidden = gstl.PointSet(table[~is_hidden][axes], table.PM10[~is_hidden]), table[is_hidden]

    def by_hand(data, targets):
        space, days = gstl.OnAxes(gstl.Exponential(80, 1e6), (0, 1)), gstl.OnAxes(gstl.Exponential(1, 6), 2)
        start = gstl.Nugget(5) + space * days + gstl.OnAxes(gstl.Nugget(10), (0, 1))
        return gstl.krige(data, targets, gstl.Likelihood(data).fit(start))

    for name, method in ("separable with a station effect, from all data", by_hand), ("auto_krige", gstl.auto_krige):
        start = time.process_time()
        result = method(data, hidden[axes])
        print(f"{name}: {scored(result, hidden.PM10)}, {time.process_time() - start:.1f} s of CPU")
    print(result)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--heaton", help="a CSV file of the satellite temperatures: Lon, Lat, MaskTemp, TrueTemp")
    parser.add_argument("--pm10", action="store_true", help="score daily readings at stations")
    arguments = parser.parse_args()
    if arguments.heaton:
        return heaton(arguments.heaton)
    if arguments.pm10:
        return pm10()
    warnings.filterwarnings("ignore", module="sklearn")
    rows = {name: [error_of(method, splits) for method in METHODS.values()] for name, splits in cases()}
    table = pd.DataFrame.from_dict(rows, "index", columns=list(METHODS))
    ratios = table.rdiv(table.gstl, axis=0).iloc[:, 1:]
    print(table.to_string(float_format="{:.4g}".format), "\n\ngstl's over theirs")
    print(pd.concat([ratios, ratios.agg(["mean", "max"])]).round(3).to_string())


if __name__ == "__main__":
    main()
