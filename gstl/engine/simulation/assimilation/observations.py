"""The data of one update, with their predictions and their errors."""

import math

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.status import NEGATIVE_VARIANCE, SINGULAR_PIVOT
from gstl.calls.warnings import warn
from gstl.concepts import Floats
from gstl.engine.simulation.assimilation.factors import cholesky_in_place
from gstl.engine.simulation.ensemble import Ensemble
from gstl.models.domains.points import PointSet, require_points

_PERTURBATION = int.from_bytes(b"ESMD")  # the key of the perturbations' random streams, far from the simulations' keys


class Misfits:
    """The data that have a value, beside each member's predictions of them.

    Each datum is divided by a size of its own, so that all are of order 1 whatever their units.
    """

    def __init__(
        self, predicted: ArrayLike, observed: PointSet | ArrayLike, error_variance: ArrayLike, inflation: float
    ) -> None:
        inflation = checks.number(inflation, "inflation", above=0)
        self.values = _checked_values(observed)
        self.rows = np.flatnonzero(~np.isnan(self.values))
        predictions = self._checked_predictions(predicted)
        variances, self.correlations = self._checked_errors(error_variance)
        if isinstance(observed, PointSet):
            self._warn_of_unused(observed, variances)
        self.members, self.count = predictions.shape

        anomalies = predictions - predictions.mean(axis=0)
        anomalies -= anomalies.mean(axis=0)  # remove what the round-off of a large mean has left
        spreads = np.abs(anomalies).max(axis=0)
        self._require_spread_or_error(spreads, np.abs(predictions).max(axis=0), variances)

        deviations = math.sqrt(inflation) * np.sqrt(variances)
        sizes = np.maximum(spreads, deviations)
        self.anomalies = anomalies / sizes / math.sqrt(self.members - 1)  # (members, count): A'A is C_dd
        self.deviations = deviations / sizes  # of the inflated errors
        self._misses = (self.values[self.rows] - predictions) / sizes

    def perturbed(self, ensemble: Ensemble) -> Floats:
        """Return, for each member, the data plus random errors of its own, minus its predictions."""
        noise = np.empty((self.members, self.count))
        for member, row in zip(ensemble.numbers, noise):
            ensemble.stream(member, _PERTURBATION).standard_normal(out=row)
        if self.correlations is not None:
            noise = noise @ _square_root(self.correlations).T
        return self._misses + noise * self.deviations

    def _checked_predictions(self, predicted: ArrayLike) -> Floats:
        table, count = checks.floats(predicted, "predicted"), len(self.values)
        if table.ndim != 2 or table.shape[1] != count:
            hint = ". Transpose it" if table.ndim == 2 and len(table) == count else ""
            raise ValueError(
                f"predicted must have shape (realizations, {count}), with a column for each value of observed, "
                f"got {table.shape}{hint}"
            )
        if len(table) < 2:
            raise ValueError(f"predicted has {len(table)} realization(s), but a covariance needs at least two")
        checks.require_memory(64.0 * table.size, f"An update with {count:,} data", "Use a part of the data at a time")

        table = table[:, self.rows]
        if len(wrong := np.argwhere(~(np.abs(table) < checks.LARGEST))):
            member, column = wrong[0]
            raise ValueError(
                f"predicted must be finite and below {checks.LARGEST:g}, but is {table[member, column]:g} for member "
                f"{member} in row {self.rows[column]} of the data. Drop that member, or make that datum NaN in observed"
            )
        return table

    def _checked_errors(self, error_variance: ArrayLike) -> tuple[Floats, Floats | None]:
        """Return the error variances, and the errors' correlation matrix or None if they are independent."""
        given, count = checks.floats(error_variance, "error_variance"), len(self.values)
        if given.shape not in ((), (count,), (count, count)):
            raise ValueError(
                f"error_variance must be a number, or have shape ({count},) or ({count}, {count}), got {given.shape}"
            )
        variances = (given.diagonal() if given.ndim == 2 else np.broadcast_to(given, count))[self.rows]
        if len(wrong := np.flatnonzero(~(np.isfinite(variances) & (variances >= 0)))):
            raise ValueError(
                f"error_variance must be finite and not negative, but is {variances[wrong[0]]:g} in row "
                f"{self.rows[wrong[0]]}"
            )
        return variances, self._correlations_in(given, variances) if given.ndim == 2 else None

    def _correlations_in(self, covariances: Floats, variances: Floats) -> Floats | None:
        remedy = "Give one variance per datum, or use a part of the data at a time"
        checks.require_memory(32.0 * len(variances) ** 2, f"The correlated errors of {len(variances):,} data", remedy)
        matrix = covariances[np.ix_(self.rows, self.rows)]
        if np.count_nonzero(matrix) == np.count_nonzero(variances):
            return None

        deviations = np.sqrt(variances)
        is_covered = matrix != 0  # a datum without error has no covariance with any other
        np.divide(matrix, deviations, out=matrix, where=is_covered)
        np.divide(matrix, deviations[:, None], out=matrix, where=is_covered)
        np.fill_diagonal(matrix, 1)
        rules = {
            "finite, with no correlation beyond 1": np.abs(matrix) <= 1 + NEGATIVE_VARIANCE,
            "symmetric": np.abs(matrix - matrix.T) <= NEGATIVE_VARIANCE,
        }
        for rule, holds in rules.items():
            if not holds.all():
                row, column = self.rows[list(divmod(holds.argmin(), len(holds)))]
                raise ValueError(f"error_variance must be {rule}, but is not so in row {row} and column {column}")
        return matrix

    def _require_spread_or_error(self, spreads: Floats, magnitudes: Floats, variances: Floats) -> None:
        """Refuse an exact datum whose predictions differ only by round-off, which must not pass for information."""
        if len(rigid := self.rows[(variances == 0) & (spreads <= SINGULAR_PIVOT * magnitudes)]):
            raise ValueError(
                f"all members predict the same value in row {rigid[0]} of the data, and its error_variance is 0. "
                "Give it an error variance, or make it NaN in observed"
            )

    def _warn_of_unused(self, points: PointSet, variances: Floats) -> None:
        own = points.error_variance[self.rows]
        if own.any() and not np.allclose(own, variances, rtol=1e-9, atol=0):
            warn(
                "The error variances of observed differ from error_variance, and are not used. "
                "To use them, pass error_variance=observed.error_variance.",
                UserWarning,
            )
        holds = {
            "drift": bool(points.drift.shape[1]),
            "block": points.block is not None,
            "error coordinate": points.error_coordinate is not None,
        }
        if unused := " and the ".join(name for name, is_held in holds.items() if is_held):
            warn(f"The update does not use the {unused} of observed. Only predicted says what a datum is.", UserWarning)


def _checked_values(observed: PointSet | ArrayLike) -> Floats:
    if isinstance(observed, PointSet):
        require_points(observed, "observed")
        return observed.values
    values = checks.floats(observed, "observed")
    if values.ndim != 1:
        raise ValueError(f"observed must be a PointSet or have shape (data,), got {values.shape}")
    if len(huge := np.flatnonzero(np.abs(values) >= checks.LARGEST)):
        raise ValueError(
            f"observed must be finite and below {checks.LARGEST:g}, but is {values[huge[0]]:g} in row {huge[0]}. "
            "Use NaN if it is missing"
        )
    return values


def _square_root(correlations: Floats) -> Floats:
    """Return a matrix L for which LL' is the correlation matrix. That may be singular, as when data share one error."""
    factor = correlations.copy()
    if cholesky_in_place(factor) is None:
        return factor
    variances, directions = np.linalg.eigh(correlations)
    if variances[0] < -NEGATIVE_VARIANCE:
        raise ValueError(
            "error_variance is not a covariance matrix, since it gives some combination of the data a negative variance"
        )
    variances[variances < len(variances) * np.finfo(float).eps * variances[-1]] = 0  # round-off
    return directions * np.sqrt(variances)
