"""Kriging weights at one location, and the combination of values with them: for Python and for `@njit` code alike."""

from collections.abc import Mapping, Sequence

import numpy as np

from gstl import checks
from gstl.algorithms.kriging import plain, single
from gstl.algorithms.kriging.implied import drop_implied
from gstl.algorithms.kriging.single import NO_DRIFT, Numbers
from gstl.algorithms.kriging.sites import evaluate_constraint
from gstl.algorithms.kriging.systems import OneVariable, OnPlaces, RightSides, Rows, Stencils
from gstl.algorithms.linalg import dot
from gstl.algorithms.status import MISSING_DRIFT, OK, Status
from gstl.calls.call import public_call
from gstl.concepts import (
    Covariance,
    CovarianceSet,
    Floats,
    GeoValue,
    GeoValues,
    Indices,
    KrigingConstraint,
    KrigingWeights,
    Location,
    Site,
    Solver,
)
from gstl.docstrings import documented
from gstl.jit import compiled, compiled_as, location_at, require
from gstl.jit.lanes import STACK_ROOM, aligned_room, stack_room
from gstl.jit.places import attach, attributes_of, widened
from gstl.jit.scalars import origin_of
from gstl.labels.frames import as_row, by_axes

_BLANK_DRIFTS = np.zeros(64)


@compiled
def _sites(
    center: Location, neighborhoods: Sequence[GeoValues], variable: int, drift: Numbers
) -> tuple[Floats, Indices, Floats, Floats]:
    """Return the coordinates, variables, error variances and external drifts of the neighbors, and last the target."""
    k, externals = 0, len(drift)
    for v in range(len(neighborhoods)):
        neighbors = neighborhoods[v]
        k += len(neighbors)
        if len(neighbors):
            externals = max(externals, len(getattr(neighbors[0], "drift", NO_DRIFT)))

    coords = np.zeros((1, k + 1, len(widened(center))))
    drifts = np.full((1, k + 1, externals), np.nan)
    variables = np.full(k + 1, variable, np.int64)
    errors = np.zeros((1, k))
    row = 0
    for v in range(len(neighborhoods)):
        for i in range(len(neighborhoods[v])):
            neighbor = neighborhoods[v][i]
            _copy(widened(neighbor.location), coords[0, row], False)
            _copy(getattr(neighbor, "drift", NO_DRIFT), drifts[0, row], True)
            variables[row] = v
            errors[0, row] = getattr(neighbor, "error_variance", 0.0)
            row += 1
    _copy(widened(center), coords[0, k], False)
    _copy(drift, drifts[0, k], True)
    return coords, variables, errors, drifts


@compiled
def _copy(source: Location | Numbers, row: Floats, optional: bool) -> None:
    if len(source) != len(row) and not (optional and len(source) == 0):
        raise ValueError("the target and its neighbors must have the same dimension, attributes and external drifts")
    for i in range(len(source)):
        row[i] = source[i]


@compiled
def _cokriging_weights(
    center: Location,
    neighborhoods: Sequence[GeoValues],
    covariance_set: CovarianceSet,
    constraint: KrigingConstraint,
    variable: int = 0,
    solver: Solver | None = None,
    drift: Numbers = NO_DRIFT,
) -> KrigingWeights:
    if not 0 <= variable < len(neighborhoods):
        raise ValueError("variable must be the position of one of the neighborhoods")
    on_places = OnPlaces(covariance_set, attach(origin_of(center), attributes_of(center)))
    if solver is None and len(drift) <= len(_BLANK_DRIFTS):
        k, target = 0, single.Target(center, variable, drift)
        for v in range(len(neighborhoods)):
            k += len(neighborhoods[v])
        p = constraint.terms(Site(origin_of(center), variable, _BLANK_DRIFTS[: len(drift)]), len(neighborhoods))
        rows, columns = single.room_for(k, p, target)
        out = np.empty(k + p)
        room = stack_room(rows, columns) if rows * columns <= STACK_ROOM else aligned_room(rows, columns)
        is_solved, variance, intercept = single.solve_single(target, neighborhoods, on_places, constraint, k, room, out)
        if is_solved:
            return KrigingWeights(out[:k], out[k:], variance, intercept, OK)
    return _plain_weights(center, neighborhoods, on_places, constraint, variable, solver, drift)


@compiled
def _plain_weights(
    center: Location,
    neighborhoods: Sequence[GeoValues],
    on_places: CovarianceSet,
    constraint: KrigingConstraint,
    variable: int,
    solver: Solver | None,
    drift: Numbers,
) -> KrigingWeights:
    origin = origin_of(center)
    coords, variables, errors, drifts = _sites(center, neighborhoods, variable, drift)
    k = len(variables) - 1
    p = constraint.terms(Site(origin, variable, drifts[0, k]), len(neighborhoods))
    terms, means = np.zeros((1, k + 1, p)), np.zeros((1, k + 1))
    point = coords[:, k:].copy()
    evaluate_constraint(0, constraint, origin, coords, variables, drifts, point[0], terms, means)

    here = location_at(widened(center), coords, 0, k)
    prior = np.full((1, 1), float(on_places(variable, variable, here, here)))
    rows = Rows(coords, variables[:k], np.full((1, k), True), errors, terms, means)
    sides = RightSides(
        Stencils(point, np.full((1, 1), 1.0)), variables[k:], terms[:, k:].copy(), means[:, k:].copy(), prior
    )

    matrix, right = np.zeros((k + p, k + p)), np.zeros((1, k + p))
    status = np.zeros(1, np.int64)
    if drifts.shape[2]:
        drop_implied(rows.terms[0], rows.present[0], sides.terms[0])
    plain.assemble(on_places, on_places, here, rows, 0, sides, 0, matrix, right)
    plain.solve(matrix, right, rows.variable, rows.present[0], solver, prior[0], status)

    if np.isnan(terms.sum() + means.sum()):
        status[0], prior[0, 0], right[0, :] = MISSING_DRIFT, np.nan, np.nan
    intercept = np.nan if status[0] else means[0, k] - dot(right[0, :k], means[0])
    return KrigingWeights(right[0, :k], right[0, k:], prior[0, 0], intercept, status[0])


@compiled
def _kriging_weights(
    center: Location,
    neighbors: GeoValues,
    covariance: Covariance,
    constraint: KrigingConstraint,
    solver: Solver | None = None,
    drift: Numbers = NO_DRIFT,
) -> KrigingWeights:
    return _cokriging_weights(center, (neighbors,), OneVariable(covariance), constraint, 0, solver, drift)


@documented
@compiled_as(_kriging_weights)
def kriging_weights(
    center: Location,
    neighbors: GeoValues,
    covariance: Covariance,
    constraint: KrigingConstraint,
    solver: Solver | None = None,
    drift: Sequence[float] | Floats = (),
) -> KrigingWeights:
    """Solve the kriging system at one location, for neighbors that you give.

    Use it in your own estimators and loops, from Python or from `@njit` code. For many targets, `local_weights` is
    faster.

    Args:
        center: {system_center}
        neighbors: The n data to weigh, as a PointSet, a list of GeoValues, or the neighbors that gstl hands to an
            estimator. Their error variances and external drifts are used if they have any.
        covariance: {covariance}
        constraint: {system_constraint}
        solver: {system_solver}
        drift: {system_drift}

    Returns:
        A KrigingWeights, with the weights of shape (n,), the Lagrange multipliers, the variance, the intercept and the
        status. If the system has no solution, the status is not 0 and the numbers are NaN.

    Raises:
        ValueError: When the target and the neighbors differ in their dimension, attributes or number of external
            drifts.

    References:
        Remy, "GsTL: The Geostatistical Template Library in C++".

    Example:
        >>> data = gstl.PointSet([[0, 0], [10, 0]], [1, 3])
        >>> solved = gstl.kriging_weights((2.0, 0.0), data, gstl.Spherical(1, 30), gstl.OKConstraint())
        >>> print(solved.weights.round(2), round(solved.variance, 2), solved.status.name)
        [0.8 0.2] 0.16 OK
    """
    require(covariance, Covariance, "covariance")
    return cokriging_weights(center, (neighbors,), OneVariable(covariance), constraint, 0, solver, drift)


@documented
@compiled_as(_cokriging_weights)
@public_call
def cokriging_weights(
    center: Location,
    neighborhoods: Sequence[GeoValues],
    covariance_set: CovarianceSet,
    constraint: KrigingConstraint,
    variable: int = 0,
    solver: Solver | None = None,
    drift: Sequence[float] | Floats = (),
) -> KrigingWeights:
    """Solve the cokriging system at one location, for neighbors of several variables that you give.

    Use it in your own estimators and loops, from Python or from `@njit` code. For many targets, `cokrige` is faster.

    Args:
        center: {system_center}
        neighborhoods: One sequence of neighbors for each variable. Each is a PointSet, a list of GeoValues, or the
            neighbors that gstl hands to an estimator.
        covariance_set: The direct and cross covariances of the variables, such as an LMC.
        constraint: {system_constraint}
        variable: The variable to estimate, as its position in `neighborhoods`.
        solver: {system_solver}
        drift: {system_drift}

    Returns:
        A KrigingWeights, with the weights, the Lagrange multipliers, the variance, the intercept and the status. The
        weights are one flat array, with the first variable's neighbors first. If the system has no solution, the status
        is not 0 and the numbers are NaN.

    Raises:
        ValueError: When `variable` has no neighborhood, or there are more neighborhoods than `covariance_set` has
            variables. Also when the target and the neighbors differ in their dimension, attributes or number of
            external drifts.

    References:
        Remy, "GsTL: The Geostatistical Template Library in C++".

    Example:
        The primary datum is beyond the range, so the secondary datum at the target gets the correlation as its weight.

        >>> primary, secondary = gstl.PointSet([[99, 0]], [0.0]), gstl.PointSet([[0, 0]], [2.0])
        >>> covariances = gstl.MM1(gstl.Spherical(1, 30), [[1, 0.8], [0.8, 1]])
        >>> solved = gstl.cokriging_weights((0.0, 0.0), [primary, secondary], covariances, gstl.SKConstraint())
        >>> print(f"{solved.weights[1]:.2f} {solved.variance:.2f}")
        0.80 0.36
    """
    require(covariance_set, CovarianceSet, "covariance_set")
    require(constraint, KrigingConstraint, "constraint")
    if solver is not None:
        require(solver, Solver, "solver")
    _require_geovalues(neighborhoods)
    if len(neighborhoods) > getattr(covariance_set, "variables", len(neighborhoods)):
        raise ValueError(f"{len(neighborhoods)} neighborhoods were given, more than covariance_set has variables")
    row = by_axes(as_row(center), "center").reshape(1, -1)
    location = attach(tuple(checks.coordinates(row, "center")[0]), attributes_of(center))
    variable = checks.count(variable, "variable", at_least=0)
    externals = checks.floats(drift, "drift").ravel()

    found = _cokriging_weights(location, neighborhoods, covariance_set, constraint, variable, solver, externals)
    return found._replace(variance=float(found.variance), intercept=float(found.intercept), status=Status(found.status))


def _require_geovalues(neighborhoods: Sequence[GeoValues]) -> None:
    _require_sequence(neighborhoods, "neighborhoods")
    for neighbors in neighborhoods:
        _require_sequence(neighbors, "neighbors")
        if len(neighbors):
            require(neighbors[0], GeoValue, "a neighbor")


def _require_sequence(items: object, name: str) -> None:
    if isinstance(items, Mapping | np.ndarray):
        raise TypeError(f"{name} is not a GeoValues: use a PointSet or a list, not a {type(items).__name__}")
    require(items, GeoValues, name)


@compiled
def _multi_linear_combination(weights: Floats, neighborhoods: Sequence[GeoValues]) -> float:
    total, used = 0.0, 0
    for v in range(len(neighborhoods)):
        neighbors = neighborhoods[v]
        if used + len(neighbors) > len(weights):
            raise ValueError("there are fewer weights than neighbors")
        for i in range(len(neighbors)):
            total += weights[used + i] * neighbors[i].value
        used += len(neighbors)
    return total


@compiled
def _linear_combination(weights: Floats, neighbors: GeoValues) -> float:
    return _multi_linear_combination(weights, (neighbors,))


@documented
@compiled_as(_linear_combination)
def linear_combination(weights: Sequence[float] | Floats, neighbors: GeoValues) -> float:
    """Return the sum of each neighbor's value times its weight.

    Use it to turn the weights from `kriging_weights` into an estimate, from Python or from `@njit` code. With a known
    mean, add the solution's `intercept` to the sum.

    Args:
        weights: A sequence with a weight for each neighbor. Weights beyond the last neighbor are ignored.
        neighbors: A PointSet, a list of GeoValues, or the neighbors that gstl hands to an estimator.

    Returns:
        The weighted sum, as a float.

    Raises:
        ValueError: When there are fewer weights than neighbors.

    Example:
        >>> gstl.linear_combination([0.75, 0.25], gstl.PointSet([[0, 0], [10, 0]], [1, 3]))
        1.5
    """
    return multi_linear_combination(weights, (neighbors,))


@documented
@compiled_as(_multi_linear_combination)
def multi_linear_combination(weights: Sequence[float] | Floats, neighborhoods: Sequence[GeoValues]) -> float:
    """Return the sum of each neighbor's value times its weight, over the neighbors of several variables.

    Use it to turn the weights from `cokriging_weights` into an estimate, from Python or from `@njit` code. With known
    means, add the solution's `intercept` to the sum.

    Args:
        weights: One flat sequence with a weight for each neighbor, the first variable's first. Weights beyond the last
            neighbor are ignored.
        neighborhoods: One sequence of neighbors for each variable, such as a list of PointSets.

    Returns:
        The weighted sum, as a float.

    Raises:
        ValueError: When there are fewer weights than neighbors.

    Example:
        >>> primary, secondary = gstl.PointSet([[0, 0], [10, 0]], [1, 3]), gstl.PointSet([[5, 0]], [10])
        >>> gstl.multi_linear_combination([0.5, 0.5, 0.25], [primary, secondary])
        4.5
    """
    _require_geovalues(neighborhoods)
    with np.errstate(all="ignore"):  # as compiled code is
        return float(_multi_linear_combination(checks.floats(weights, "weights").ravel(), neighborhoods))
