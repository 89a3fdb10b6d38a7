"""gstat's answers."""

import contextlib

import cases
import numpy as np
import pytest

import gstl


@pytest.mark.parametrize("solver", [None, gstl.PivotingSolver()], ids=["fast", "plain"])
@pytest.mark.parametrize("number", [*range(1, 8), *range(9, 18)])
def test_kriging(number, solver):
    case = cases.load(number)
    method, targets = case["method"], case["targets"]
    block = targets.get("block") and gstl.Block(targets["block"]["size"], targets["block"]["counts"])
    with pytest.warns(gstl.EstimationWarning) if None in case["expected"]["estimate"] else contextlib.nullcontext():
        result = gstl.krige(
            cases.points(case["variables"][0], method.get("external_drift")),
            targets["points"],
            cases.covariance(case["model"]),
            constraint=cases.constraint(method),
            search=cases.search(case["neighborhood"]),
            block=block,
            drift=targets.get("external_drift"),
            solver=solver,
        )
    cases.assert_matches(case, estimate=result.estimate, variance=result.variance)
    np.testing.assert_array_equal(result.status != 0, np.isnan(result.estimate))


@pytest.mark.parametrize("search", [None, gstl.Search(200)], ids=["global", "lanes"])
def test_trend(search):
    case = cases.load(8)
    data, targets = cases.points(case["variables"][0]), np.array(case["targets"]["points"])
    covariance = cases.covariance(case["model"])
    result = gstl.krige_trend(data, targets, covariance, constraint=gstl.KTConstraint(1), search=search)
    cases.assert_matches(case, estimate=result.estimate, variance=result.variance)
    cases.assert_matches(case, estimate=result.coefficients[:, 0] + (result.coefficients[:, 1:] * targets).sum(axis=1))
    cases.assert_matches(
        case, estimate=gstl.DualKriging(data, covariance, constraint=gstl.KTConstraint()).trend(targets)
    )


@pytest.mark.parametrize("number", range(18, 24))
def test_cokriging(number):
    case = cases.load(number)
    result = gstl.cokrige(
        [cases.points(variable) for variable in case["variables"]],
        case["targets"]["points"],
        cases.coregionalization(case["model"]),
        constraint=cases.constraint(case["method"]),
        search=cases.search(case["neighborhood"]),
    )
    cases.assert_matches(case, estimate=result.estimate, variance=result.variance)


def test_collocated_cokriging_with_mm1():
    case = cases.load(23)
    primary, secondary = map(cases.points, case["variables"])
    targets, markov = np.array(case["targets"]["points"]), case["method"]["collocated"]
    at_targets = [secondary.values[(secondary.coords == target).all(axis=1)].item() for target in targets]
    model = [entry | {"sill": entry["sill"][0][0]} for entry in case["model"]]
    sill, other = sum(entry["sill"] for entry in model), markov["secondary_variance"]
    cross = markov["correlation"] * np.sqrt(sill * other)
    mm1 = gstl.MM1(cases.covariance(model), [[sill, cross], [cross, other]])
    constraint = cases.constraint(case["method"])
    result = gstl.cokrige(
        [primary], targets, mm1, constraint=constraint, search=gstl.Search(16), collocated=[at_targets]
    )
    cases.assert_matches(case, estimate=result.estimate, variance=result.variance)
