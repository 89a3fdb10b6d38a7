"""Classes as drifts: one that is absent from a neighborhood drops out, the one without an indicator too."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

import gstl

FOLDER = Path(__file__).parents[3] / "examples" / "data"
KNOWN, WANTED = (pd.read_csv(FOLDER / f"jura_{name}.csv") for name in ("prediction", "validation"))
COORDS, TARGETS = (each[["Xloc", "Yloc"]].to_numpy() for each in (KNOWN, WANTED))
CLASSES, OWN = (each["Rock"].to_numpy()[:, None] == np.arange(1, 6) for each in (KNOWN, WANTED))
DATA, COVARIANCE = gstl.PointSet(COORDS, KNOWN["Cd"], drift=1.0 * CLASSES[:, 1:]), gstl.Exponential(1, 1.5)


@pytest.mark.parametrize("solver", [None, gstl.PivotingSolver()])
def test_it_equals_a_solve_with_the_classes_that_are_there(solver):
    options = {"search": gstl.Search(32), "constraint": gstl.KTConstraint(0), "drift": 1.0 * OWN[:, 1:]}
    with pytest.warns(gstl.EstimationWarning, match="2 of 100 estimates"):
        result = gstl.krige(DATA, TARGETS, COVARIANCE, solver=solver, **options)
    for target, own, estimate, rows in zip(
        TARGETS, OWN, result.estimate, gstl.find_neighbors(DATA, TARGETS, search=gstl.Search(32))
    ):
        there = CLASSES[rows].any(axis=0)
        terms = CLASSES[rows][:, there]
        left = np.block(
            [[np.exp(-2 * cdist(COORDS[rows], COORDS[rows])), terms], [terms.T, np.zeros((there.sum(),) * 2)]]
        )
        weights = np.linalg.solve(left, np.append(np.exp(-2 * cdist([target], COORDS[rows])), own[there]))
        assert estimate == pytest.approx(weights[:32] @ DATA.values[rows] if there[own] else np.nan, nan_ok=True)


def test_simulation_has_it_too():
    x = np.arange(90.0)
    drift = 1.0 * (x[:, None] // 30 == [1, 2])
    data = gstl.PointSet(x[::3], 100 * (x[::3] // 30), drift=drift[::3])
    options = {"constraint": gstl.KTConstraint(0), "drift": drift, "search": gstl.Search(8), "seed": 1}
    field = gstl.simulate_gaussian(data, gstl.Grid(90), gstl.Exponential(1, 9), **options)
    np.testing.assert_allclose(field[0], 100 * (x // 30), atol=5)
