"""Cross-validation of kriging."""

import numbers
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms import status
from gstl.calls.call import public_call, run_with
from gstl.concepts import Covariance, Floats, Indices, KrigingConstraint
from gstl.engine.data import Data, as_one_table, listed_sets
from gstl.engine.inputs import read_data
from gstl.engine.kriging.estimation import checked_searches, estimate_all, takes_all
from gstl.engine.kriging.leave_out import leave_folds_out
from gstl.engine.kriging.moving import MovingKriger
from gstl.engine.markov.parts import parts_of, warn_of_unused
from gstl.engine.problem import KrigingProblem
from gstl.engine.search.default import AutoSearch
from gstl.engine.simulation.ensemble import Seed, fixed_seed
from gstl.engine.targets import Targets
from gstl.jit import lapack
from gstl.models.constraints import OKConstraint
from gstl.models.covariance.algebra import has_precision
from gstl.models.domains.nodes import Nodes
from gstl.workflows.kriging.results import KrigingResult, as_result


@dataclass(frozen=True, eq=False)
class CrossValidation(KrigingResult):
    """Each datum, estimated without its fold. Arrays have an item per row of the data; a missing datum is MASKED."""

    @property
    def observed(self) -> Floats:
        return self.domain.values

    @property
    def error(self) -> Floats:
        """The estimate less the datum."""
        return self.estimate - self.observed

    @property
    def standardized_error(self) -> Floats:
        """The error over its predicted standard deviation, which includes the datum's own error variance."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.error / np.sqrt(self.variance + self.domain.error_variance)

    @property
    def statistics(self) -> dict[str, float]:
        """Figures of the estimated data. A good model has means near 0, and `mean_squared_standardized` near 1."""
        good = self.status == status.OK
        error, standardized = self.error[good], self.standardized_error[good]
        a, b = (x[good] - x[good].sum() / max(len(error), 1) for x in (self.estimate, self.observed))
        with np.errstate(divide="ignore", invalid="ignore"):
            figures = {
                "mean_error": error.sum() / len(error),
                "mean_absolute_error": np.abs(error).sum() / len(error),
                "root_mean_squared_error": np.sqrt(error @ error / len(error)),
                "mean_standardized": standardized.sum() / len(error),
                "mean_squared_standardized": standardized @ standardized / len(error),
                "correlation": a @ b / np.sqrt(a @ a) / np.sqrt(b @ b),
            }
        return {"count": len(error)} | {name: float(value) for name, value in figures.items()}


@public_call
def cross_validate(
    data: Data,
    covariance: Covariance,
    *,
    constraint: KrigingConstraint = OKConstraint(),
    search: AutoSearch = None,
    folds: int | ArrayLike | None = None,
    seed: Seed = None,
    threads: int | None = None,
) -> CrossValidation:
    """Estimate each datum from the others. Without a search, one factorization serves all of them.

    `data` may be Observations, or a list of sets, whose rows then count through them in turn.
    `folds` is None to leave one out at a time; a count, for that many random folds drawn from `seed`; or a name or
    number for each datum, such as its drill hole, to leave out by group. The other arguments are as for `krige`.
    To use the data's drift, pass a constraint such as `KTConstraint(0)`. A drift that is not used draws a warning.
    """
    run_with(threads)
    data, parts = read_data(data), parts_of(covariance) if has_precision(covariance) else None
    problem = parts.problem(data, constraint) if parts else KrigingProblem([data], covariance, constraint)
    if problem.has_error_axis:
        raise ValueError("data with an error_coordinate cannot be cross-validated. Use error_variance")
    table, sets = as_one_table(data), listed_sets(data)
    labels = _labels(folds, np.flatnonzero(~np.isnan(table.values)), len(table), seed)

    # Data on supports are estimated as what they are, so their locations serve the search alone.
    problem.warn_of_idle_nugget()
    nodes = Nodes(table)
    nodes.active = ~np.isnan(table.values)
    targets = Targets(problem, nodes, drift=table.drift if problem.mean.needs_drift(0) else None)
    searches = checked_searches(search, problem)
    if parts:
        from gstl.engine.markov import leave_out  # SciPy's sparse arrays are slow to import

        warn_of_unused(search=search)
        with lapack.single_threaded():
            estimates = leave_out.leave_folds_out(parts, problem, labels)
    elif all(takes_all(searches[0], len(each.rows)) for each in problem.sets):
        estimates = leave_folds_out(problem, labels)
    else:
        estimates = estimate_all(MovingKriger(problem, searches, folds=labels), targets)
    fields = vars(as_result(estimates, targets))
    fields["domain"] = sets[0] if len(sets) == 1 else table
    return CrossValidation(**fields)


def _labels(folds: int | ArrayLike | None, rows: Indices, size: int, seed: Seed) -> Indices:
    if folds is None:
        return np.arange(size)
    labels = np.zeros(size, np.int64)
    if isinstance(folds, numbers.Integral):
        if not 2 <= int(folds) <= len(rows):
            raise ValueError(f"folds must be from 2 to the number of data, {len(rows)}, got {folds}")
        labels[rows] = np.random.default_rng(fixed_seed(seed)).permutation(len(rows)) % int(folds)
    elif checks.rectangular(folds, "folds").shape != (size,):
        raise ValueError(
            f"folds must be a count, or have one item for each of the {size} data, got shape {np.shape(folds)}"
        )
    else:
        labels[rows] = checks.labels(np.asarray(folds)[rows], "folds")
    return labels
