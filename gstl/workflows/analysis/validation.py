"""Cross-validation of kriging."""

import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms import status
from gstl.concepts import Covariance, Floats, Indices, KrigingConstraint
from gstl.jit import lapack, public_call
from gstl.models.constraints import OKConstraint
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import PointSet, require_points
from gstl.workflows.everything import Global
from gstl.workflows.finder import AnySearch
from gstl.workflows.local import Local
from gstl.workflows.parallel import for_each, thread_count
from gstl.workflows.problem import Problem
from gstl.workflows.results import KrigingResult
from gstl.workflows.run import Fields, as_result, estimate_all, takes_all
from gstl.workflows.simulation.ensemble import Seed, fixed_seed
from gstl.workflows.targets import Request

_UNDETERMINED = 1e-11  # precision, in units of a datum's variance, below which the others leave its drift unknown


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
        """Over its predicted standard deviation, which includes the datum's own error variance."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.error / np.sqrt(self.variance + self.domain.error_variance)

    @property
    def statistics(self) -> dict[str, float]:
        """Over the data that were estimated. A good model has means near 0, and `mean_squared_standardized` near 1."""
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
    data: PointSet,
    covariance: Covariance,
    *,
    constraint: KrigingConstraint = OKConstraint(),
    search: AnySearch = None,
    folds: int | ArrayLike | None = None,
    seed: Seed = None,
    threads: int | None = None,
) -> CrossValidation:
    """Estimate each datum from the others. Without a search, one factorization serves all of them.

    `folds` is None to leave one out at a time; a count, for that many random folds drawn from `seed`; or a name or
    number for each datum, such as its drill hole, to leave out by group. The other arguments are as for `krige`.
    """
    threads = thread_count(threads)
    require_points(data, "data")
    if data.error_coordinate is not None:
        raise ValueError("data with an error_coordinate cannot be cross-validated. Use error_variance")
    problem, nodes = Problem([data], covariance, constraint, None), Nodes(data)
    rows, nodes.active = problem.sets[0].rows, ~np.isnan(data.values)
    labels = _labels(folds, rows, len(data), seed)
    request = Request(problem, nodes, block=data.block, drift=data.drift if problem.needs_drift(0) else None)
    if takes_all(search, len(rows)):
        fields = _in_closed_form(Global(problem, threads), data, labels, threads)
    else:
        fields = estimate_all(Local(problem, [search], folds=labels), request, threads)
    return CrossValidation(**vars(as_result(fields, request)))


def _labels(folds: Any, rows: Indices, size: int, seed: Seed) -> Indices:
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


def _in_closed_form(method: Global, data: PointSet, labels: Indices, threads: int) -> Fields:
    """After Dubrule: a fold's block of the inverse system is the inverse of the covariance of its errors."""
    system, rows = method.system, method.order[0]
    (estimate, variance), codes = np.full((2, len(data)), np.nan), np.full(len(data), status.MASKED, np.uint8)
    codes[rows] = system.status
    order = np.argsort(labels[rows], kind="stable")
    folds = sorted(np.split(order, np.flatnonzero(np.diff(labels[rows][order])) + 1), key=lambda fold: fold[0])

    def task(batch: list[Indices]) -> None:
        members = np.concatenate(batch)
        units = np.zeros((len(members), system.n))
        units[np.arange(len(members)), members] = np.sqrt(system.sizes[members])
        whitened = system.reduce(units, np.zeros((len(members), method.problem.terms))).whitened
        for fold, part in zip(batch, np.split(whitened, np.cumsum([len(fold) for fold in batch])[:-1])):
            precisions, vectors = np.linalg.eigh(part @ part.T)
            known = precisions > _UNDETERMINED
            scaled = vectors[:, known] * np.sqrt(system.sizes[fold, None] / precisions[known])
            good, own = (vectors[:, ~known] ** 2).sum(axis=1) < 1e-9, rows[fold]
            estimate[own] = np.where(good, data.values[own] - scaled @ (method.dual_weights[fold] @ scaled), np.nan)
            variance[own] = np.where(good, np.maximum((scaled**2).sum(axis=1) - data.error_variance[own], 0), np.nan)
            codes[own[~good]] = status.TOO_FEW_DATA if len(fold) == system.n else status.DEPENDENT_DRIFT

    size = max(256 // max(map(len, folds)), 1)
    with lapack.single_threaded():
        for_each(task, [folds[i : i + size] for i in range(0, len(folds), size) if system.status == status.OK], threads)
    return Fields(estimate[None], variance[None], codes[None], system.culprit)
