"""The Kalman gain of an ensemble, as factors that do not grow with the number of nodes."""

import math
from typing import NamedTuple

import numpy as np

from gstl import checks
from gstl.algorithms.status import SINGULAR_PIVOT
from gstl.calls.call import thread_count
from gstl.calls.threads import for_each
from gstl.concepts import Floats
from gstl.engine.simulation.assimilation.factors import cholesky_in_place, ridge_inverse, solved, tiles
from gstl.engine.simulation.assimilation.observations import Misfits
from gstl.engine.simulation.assimilation.tapers import CorrelationTapers, Reach, Tapers
from gstl.engine.simulation.ensemble import Ensemble


class Gain(NamedTuple):
    """The Kalman gain. Nodes with anomalies X (members, nodes) change by `amounts' (tapers' * (loadings X))`."""

    loadings: Floats  # (data, members)
    amounts: Floats | None  # (data, members), or None if `loadings` already holds their product

    def change(self, anomalies: Floats, reach: Reach | None) -> Floats:
        if self.amounts is None:
            return self.loadings @ anomalies
        if reach is None:
            return self.amounts.T @ (self.loadings @ anomalies)
        influences = anomalies.T @ self.loadings[reach.data].T
        influences *= reach.tapers
        return self.amounts[reach.data].T @ influences.T


def gain_for(misfits: Misfits, tapers: Tapers | None, ensemble: Ensemble) -> Gain:
    innovations = misfits.perturbed(ensemble)
    has_many_data = misfits.count >= misfits.members
    if isinstance(tapers, CorrelationTapers):  # they multiply C_md, so the inverse goes with the innovations
        loadings, amounts = misfits.anomalies, solved(_factor_among_data(misfits, tapers), innovations)
    elif has_many_data and misfits.correlations is None:
        loadings, amounts = _loadings_among_members(misfits), innovations
    else:
        loadings, amounts = solved(_factor_among_data(misfits, None), misfits.anomalies), innovations

    loadings = loadings / math.sqrt(misfits.members - 1)
    if has_many_data and tapers is None:
        return Gain(amounts @ loadings.T, None)
    return Gain(np.ascontiguousarray(loadings.T), np.ascontiguousarray(amounts.T))


def _factor_among_data(misfits: Misfits, tapers: CorrelationTapers | None) -> Floats:
    """Return the Cholesky factor of C_dd + inflation R."""
    count, anomalies, deviations = misfits.count, misfits.anomalies, misfits.deviations
    remedy = "Use a part of the data at a time, or give independent errors and localization as a sparse array"
    checks.require_memory(8.0 * count * (count + 1024 * thread_count()), f"The system of {count:,} data", remedy)
    matrix = np.empty((count, count))

    def fill(rows: slice) -> None:
        matrix[rows] = anomalies[:, rows].T @ anomalies
        if tapers is not None:
            matrix[rows] *= tapers.among_data(rows)
        if misfits.correlations is None:
            np.einsum("ii->i", matrix)[rows] += deviations[rows] ** 2
        else:
            matrix[rows] += deviations[rows, None] * misfits.correlations[rows] * deviations

    first, *others = tiles(count)
    fill(first)  # compiles in this thread, where Ctrl-C reaches it
    for_each(fill, others)
    if (dependent := cholesky_in_place(matrix)) is not None:
        raise _dependence(misfits, dependent, is_localized=tapers is not None)
    return matrix


def _loadings_among_members(misfits: Misfits) -> Floats:
    """Return `A (A'A + inflation R)^-1` for anomalies A and independent errors, without a matrix of data by data.

    The result gives the combination of members that fits some innovations best. Data without error fix a part of that
    combination, and the other data choose the rest by ridge regression.
    """
    from scipy.linalg import qr, solve_triangular

    members, anomalies = misfits.members, misfits.anomalies
    is_exact = misfits.deviations < 1 / checks.LARGEST
    exact, noisy = np.flatnonzero(is_exact), np.flatnonzero(~is_exact)
    if len(exact) >= members:
        raise ValueError(
            f"{len(exact):,} data have an error_variance of 0, but {members} members can match at most {members - 1}. "
            "Give the data an error variance, use more members, or pass a covariance as localization"
        )

    # Anomalies sum to 0, so the same share of every member changes nothing. The first column sets that aside.
    fixed = np.column_stack([np.ones(members), anomalies[:, exact]])
    basis, triangle = qr(fixed)
    is_dependent = triangle.diagonal() ** 2 <= SINGULAR_PIVOT * (fixed**2).sum(axis=0)
    if is_dependent.any():
        raise _dependence(misfits, exact[is_dependent.argmax() - 1], is_localized=False)
    bound, free = np.hsplit(basis, [fixed.shape[1]])
    matching = solve_triangular(triangle[: fixed.shape[1]], bound.T)[1:].T

    others, deviations = anomalies[:, noisy], misfits.deviations[noisy]
    fitting = free @ ridge_inverse((others / deviations).T @ free)
    fitting /= deviations
    loadings = np.empty(anomalies.shape)
    loadings[:, noisy] = fitting
    loadings[:, exact] = matching - fitting @ (others.T @ matching)
    return loadings


def _dependence(misfits: Misfits, position: int, *, is_localized: bool) -> ValueError:
    message = (
        f"row {misfits.rows[position]} of the data follows from the rows before it in every member, and its "
        "error_variance is too small to tell it from them. Give the data a larger one, or make that row NaN in observed"
    )
    if is_localized:
        return ValueError(f"{message}. A localization that is not a valid covariance causes this too")
    if position >= misfits.members - 1:
        return ValueError(f"{message}. {misfits.members} members can match at most {misfits.members - 1} data exactly")
    return ValueError(message)
