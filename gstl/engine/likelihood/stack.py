"""The data of several variables as those of one, Z(x, i), in which the variable i is an attribute.

Each variable has its trend removed and is divided by its standard deviation, so that the systems have one scale.
"""

from collections.abc import Sequence

import numpy as np

from gstl.algorithms.kriging.systems import OneVariable
from gstl.concepts import CovarianceSet, Floats, KrigingConstraint
from gstl.engine.data import Data, listed_sets
from gstl.engine.latent.evidence import Evidence
from gstl.engine.likelihood.repeats import are_at_points, with_errors
from gstl.engine.likelihood.sample import orthonormal, trend_of
from gstl.engine.mean import Trend
from gstl.engine.problem import KrigingProblem
from gstl.models.covariance import LMC, Gaussian, Nugget
from gstl.models.covariance.tagged import Stacked, place_with, tagged
from gstl.models.domains.points import PointSet, changed, is_informed
from gstl.models.supports.observations import Observations, as_rows, with_rows

Constraints = KrigingConstraint | Sequence[KrigingConstraint]  # for all the variables, or one for each

_EXPLAINED = 1e-12  # of the values: residuals this small are round-off


class Stack:
    """Several variables as one. `data` has all the sets in turn, with every variable's drift terms as their drifts."""

    def __init__(self, data: Sequence[Data], constraint: Constraints) -> None:
        evidence = []
        for v, item in enumerate(data):
            if item is None or not (own := Evidence(item)).is_informed.any():
                raise ValueError(f"data[{v}] holds no values, so nothing tells the covariances of that variable")
            evidence.append(own)
        rows = [np.flatnonzero(own.is_informed) for own in evidence]
        guesses = [own.guesses()[each] for own, each in zip(evidence, rows)]
        filled = [own.with_values(each, values) for own, each, values in zip(evidence, rows, guesses)]
        filled = [with_errors(item) if are_at_points(item) else item for item in filled]
        self.problems = _problems(filled, constraint)
        terms, means, names = _trend(self.problems)

        values, variable = np.concatenate(guesses) - means, np.repeat(np.arange(len(data)), list(map(len, rows)))
        spreads = np.array([_spread(values[variable == v], terms[variable == v]) for v in range(len(data))])
        self.constant_variables = np.flatnonzero(spreads == 0).tolist()
        self.deviations = np.where(spreads > 0, spreads, [np.abs(each).max() or 1.0 for each in guesses])
        units = self.deviations[variable]
        basis, _ = orthonormal(terms / units[:, None], names)
        trend = means + units * np.einsum("i,ij->j", (basis * values / units).sum(axis=1), basis)

        self.data: list[PointSet | Observations] = []
        start, densities = 0, 0.0
        for v, each in ((v, each) for v, item in enumerate(data) for each in listed_sets(item)):
            place = slice(start, start + int(is_informed(as_rows(each)).sum()))
            start = place.stop
            self.data.append(_stacked(each, v, self.deviations[v], trend[place], basis[:, place].T))
            densities += _count_of_values(as_rows(each)) * np.log(self.deviations[v])
        volume = np.log(np.abs(np.diagonal(np.linalg.qr((basis * units).T, "r")))).sum() if len(basis) else 0.0
        self.log_jacobian = float(volume - densities)
        """Added to a restricted log-likelihood of the stacked data, it gives that of the original data."""

    def as_one(self, covariance_set: CovarianceSet) -> Stacked:
        return Stacked(covariance_set, 1 / self.deviations, place_with(self.problems[0].attributes))


def _problems(data: Sequence[Data], constraint: Constraints) -> list[KrigingProblem]:
    """Return a problem for each constraint. Their covariances are stand-ins."""
    stand_in = LMC([(np.eye(len(data)), Nugget(1))])
    if not isinstance(constraint, list | tuple):
        return [KrigingProblem(data, stand_in, constraint, len(data))]  # type: ignore[arg-type]
    if len(constraint) != len(data):
        raise ValueError(f"there are {len(data)} variables in data, but {len(constraint)} constraints")
    return [KrigingProblem([item], stand_in, own, 1) for item, own in zip(data, constraint)]


def _trend(problems: Sequence[KrigingProblem]) -> tuple[Floats, Floats, list[str]]:
    """Return the drift terms and the known means of all the data in turn, and the names of the terms."""
    trends: list[Trend] = []
    for problem in problems:
        problem.mean.warn_of_unused_drift()
        smooth = OneVariable(Gaussian(1, problem.measured.extent))  # any field that has derivatives will do
        trends.append(trend_of(problem.with_covariance(smooth), np.arange(len(problem.measured.drift))))
    ends = np.cumsum([0] + [problem.terms for problem in problems])
    terms = [np.pad(each.terms, ((0, 0), (ends[i], ends[-1] - ends[i + 1]))) for i, each in enumerate(trends)]
    names = [name for problem in problems for name in problem.term_names]
    return np.concatenate(terms), np.concatenate([each.means for each in trends]), names


def _spread(values: Floats, terms: Floats) -> float:
    """Return one variable's standard deviation about its own trend, or 0 if the trend explains the values."""
    terms = terms[:, terms.any(axis=0)]
    terms = terms / np.abs(terms).max(axis=0)
    residuals = values - terms @ np.linalg.lstsq(terms, values)[0] if terms.size else values
    spread = float(np.sqrt((residuals**2).mean()))
    return spread if spread > _EXPLAINED * np.abs(values).max() else 0.0


def _count_of_values(rows: PointSet) -> int:
    """Count the rows that have a density. Bounds have a probability instead, which does not depend on the unit."""
    is_pinned = False if rows.lower is None else rows.lower == rows.upper
    return int((~np.isnan(rows.values) | is_pinned).sum())


def _stacked(
    data: PointSet | Observations, variable: int, deviation: float, trend: Floats, terms: Floats
) -> PointSet | Observations:
    rows = as_rows(data)
    shifts, drift = np.zeros(len(rows)), np.zeros((len(rows), terms.shape[1]))
    shifts[is_informed(rows)], drift[is_informed(rows)] = trend, terms
    given = {"values": rows.values, "lower": rows.lower, "upper": rows.upper}
    scaled = {name: (column - shifts) / deviation for name, column in given.items() if column is not None}
    errors, attributes = rows.error_variance / deviation**2, tagged(variable, rows.attributes)
    rows = changed(rows, error_variance=errors, drift=drift, attributes=attributes, **scaled)
    return with_rows(data, rows) if isinstance(data, Observations) else rows
