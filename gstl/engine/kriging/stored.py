"""What a pickle of DualKriging or GlobalKriging holds, and the conversion of pickles from format version 1."""

from typing import Any, NamedTuple

import numpy as np

from gstl.concepts import Covariance, KrigingConstraint
from gstl.engine.data import Data
from gstl.engine.kriging.all_data import Factored
from gstl.models.domains import PointSet


class Fit(NamedTuple):
    data: Data
    covariance: Covariance
    constraint: KrigingConstraint
    threads: int | None
    factored: Factored


class Record:
    """A stand-in for a private class that old pickles name. It keeps their attributes, and drops a tuple's items."""

    def __new__(cls, *items: object) -> "Record":
        return super().__new__(cls)


def upgraded(state: dict[str, Any]) -> dict[str, Any]:
    """Return a pickle's state in the current format, without solving anything again.

    Format version 1 holds a whole checked problem and a method, which are unpickled as Records.
    """
    if "_stored" in state:
        return state
    problem, method = state.pop("_problem"), state.pop("_method")
    one_variable = getattr(problem.covariance, "at_points", problem.covariance)
    factored = Factored(
        method.system, method.order, method.center, method.dual_weights[None], method.coefficients[None]
    )
    fit = Fit(_data_of(problem), one_variable.covariance, problem.constraint, state.pop("_threads"), factored)
    return state | {"_stored": fit}


def _data_of(problem: Any) -> Data:
    sets = [each.points for each in problem.sets]
    has_error_axis = len(problem.origin) > problem.dim
    externals = max(points.drift.shape[1] for points in sets)
    if externals < problem.externals or has_error_axis > any(points.error_coordinate is not None for points in sets):
        # Version 1 does not store a set without values, although such a set shapes the system.
        errors = np.zeros(0) if has_error_axis else None
        sets.append(
            PointSet(np.zeros((0, problem.dim)), [], drift=np.zeros((0, problem.externals)), error_coordinate=errors)
        )
    return sets[0] if len(sets) == 1 else sets
