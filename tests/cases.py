"""The reference cases and the data sets, as gstl's objects."""

import functools
import json
import operator
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gstl

HERE = Path(__file__).parent


def table(name):
    return pd.read_csv(HERE.parent / "examples" / "data" / name)


def fetched(name):
    """A published file that may not be redistributed with gstl, if it lies beside the clone."""
    path = HERE.parent.parent / "shared" / "data" / "fetched" / name
    if not path.exists():
        pytest.skip(f"{name} is not distributed with gstl")
    return path


def load(number):
    return json.loads(next((HERE / "reference").glob(f"{number:02}_*.json")).read_text())


def points(variable, drift_columns=()):
    if "points" in variable:
        return gstl.PointSet(variable["points"], variable["values"])
    frame = pd.concat([table(Path(file).name) for file in variable["files"]])
    values = frame[variable["column"]].to_numpy(float)
    values = (np.log(values) if variable.get("transform") else values) + variable.get("offset", 0)
    drift = frame[list(drift_columns)] if drift_columns else None
    return gstl.PointSet(frame[variable["coords"]], values, error_variance=variable.get("error_variance"), drift=drift)


def structure(entry, sill):
    if entry["type"] == "nugget":
        return gstl.Nugget(sill)
    extra = {name: entry[name] for name in ("nu", "exponent") if name in entry}
    ranges = entry["ranges"] if len(set(entry["ranges"])) > 1 else entry["ranges"][0]
    return getattr(gstl, entry["type"].title())(sill, ranges, entry["angles"], **extra)


def covariance(model):
    return functools.reduce(operator.add, [structure(entry, entry["sill"]) for entry in model])


def coregionalization(model):
    return gstl.LMC([(entry["sill"], structure(entry, 1.0)) for entry in model])


def constraint(method):
    if method["type"] == "simple":
        return gstl.SKConstraint(method["mean"])
    if method["type"] == "ordinary":
        return gstl.OKConstraint(method.get("shared_mean", False))
    return gstl.KTConstraint(method["degree"])


def search(neighborhood):
    if neighborhood is None:
        return None
    limits, radius = neighborhood["max_points"], neighborhood["max_distance"]
    if isinstance(limits, list):
        return [gstl.Search(limit, radius) for limit in limits]
    return gstl.Search(limits, radius, min_points=neighborhood["min_points"])


def assert_matches(case, **got):
    for field, values in got.items():
        expected, tolerance = np.array(case["expected"][field], float), case["tolerance"]
        np.testing.assert_allclose(values, expected, rtol=tolerance["rtol"], atol=tolerance["atol"][field])
