"""What a Family says of the data as a function of the latent field, however the family is written."""

import contextlib
from collections.abc import Callable

import numpy as np

from gstl.algorithms.families import log_densities
from gstl.concepts import Family, Floats, Indices
from gstl.jit import is_compilable, name_of, optional, require
from gstl.models.domains.points import PointSet, is_inequality

_STEP = 0.02  # of a derivative, in standard deviations


def log_density_of(family: Family, values: Floats, latent: Floats) -> Floats:
    """Return the log densities of arrays of values, whether the family takes arrays or only single numbers."""
    values, latent = np.broadcast_arrays(values, latent)
    with np.errstate(all="ignore"):
        with contextlib.suppress(TypeError, ValueError):
            if np.shape(found := family.log_density(values, latent)) == values.shape:
                return np.asarray(found, float)
        out, known = np.full(values.shape, np.nan), ~np.isnan(values)
        out[known] = _one_at_a_time(family, values[known], latent[known])
    return out


def _one_at_a_time(family: Family, values: Floats, latent: Floats) -> Floats:
    out = np.full(len(values), -np.inf)
    if is_compilable(family):
        log_densities(family, values, latent, out)
        return out
    for i, pair in enumerate(zip(values.tolist(), latent.tolist())):
        # The math module raises these in place of infinity and NaN.
        with contextlib.suppress(ArithmeticError, ValueError):
            out[i] = family.log_density(*pair)
    return out


def shape_held_by(family: Family) -> tuple[int, ...]:
    """Return the shape of any arrays that the family holds with an item per datum, or () if it holds none."""
    with np.errstate(all="ignore"), contextlib.suppress(TypeError, ValueError, ArithmeticError):
        return np.shape(family.log_density(np.array(1.0), np.array(1.0)))
    return ()


def require_suited(family: Family, table: PointSet) -> None:
    """Refuse an object that is not a Family, and data that the family cannot have produced."""
    require(family, Family, "family")
    if check := optional(family, "check", None):
        check(table.values)
    if (shape := shape_held_by(family)) not in ((), table.values.shape):
        raise ValueError(f"{name_of(family)} holds an array of shape {shape}, but the data have {len(table)} rows")
    if table.lower is not None and not optional(family, "probability", None, standing_for="log_density"):
        raise TypeError(
            f"row {is_inequality(table).argmax()} has bounds in place of a value, so {name_of(family)} needs the "
            "method probability(self, lower, upper, latent)"
        )


class Densities:
    """The log densities of some `rows` of the table, as a function of the latent field.

    The family always gets all the rows, since it may hold an item for each.
    """

    def __init__(self, family: Family, table: PointSet, rows: Indices, deviation: float) -> None:
        """`deviation` is a rough standard deviation of the latent field."""
        self._family, self._table, self.rows, self.deviation = family, table, rows, deviation
        self._is_bounded = is_inequality(table)[rows]
        self.values = table.values[rows]

    def _in_table(self, latent: Floats) -> Floats:
        whole = np.zeros(len(self._table))
        whole[self.rows] = latent
        return whole

    def __call__(self, latent: Floats) -> Floats:
        """Return the log density of each row, or minus infinity where it is not defined."""
        table, whole = self._table, self._in_table(latent)
        logs = log_density_of(self._family, table.values, whole)[self.rows]
        if self._is_bounded.any():
            with np.errstate(all="ignore"):
                chances = getattr(self._family, "probability")(table.lower, table.upper, whole)  # noqa: B009
                logs = np.where(self._is_bounded, np.log(chances[self.rows]), logs)
        return np.where(logs < np.inf, logs, -np.inf)

    def derivatives(self, latent: Floats) -> tuple[Floats, Floats]:
        own = optional(self._family, "derivatives", None, standing_for="log_density")
        if own is None:
            return differenced(self, latent, self.deviation)
        with np.errstate(all="ignore"):
            slopes, bends = (
                np.broadcast_to(each, len(self._table))[self.rows]
                for each in own(self._table.values, self._in_table(latent))
            )
        if self._is_bounded.any():
            slopes, bends = np.where(self._is_bounded, differenced(self, latent, self.deviation), (slopes, bends))
        return slopes, bends


@np.errstate(all="ignore")
def differenced(function: Callable[[Floats], Floats], at: Floats, deviation: float) -> tuple[Floats, Floats]:
    """Return the first two derivatives, from five points whose spacing suits each row's own curvature."""
    here, small = function(at), _STEP**2 * deviation
    rough = np.abs(function(at + small) + function(at - small) - 2 * here) / small**2
    step = _STEP / np.sqrt(np.nan_to_num(rough, nan=small**-2, posinf=small**-2) + deviation**-2)
    far_down, down, up, far_up = (function(at + k * step) - here for k in (-2, -1, 1, 2))
    return (8 * (up - down) - far_up + far_down) / (12 * step), (16 * (up + down) - far_up - far_down) / (12 * step**2)
