"""The folds of data that are left out together, and the data themselves as the targets of a problem."""

import dataclasses
import numbers
from collections.abc import Sequence
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Flags, Indices
from gstl.engine.problem import KrigingProblem
from gstl.engine.simulation.ensemble import Seed, fixed_seed
from gstl.engine.targets import Targets
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import PointSet

Folds = int | ArrayLike | Sequence[ArrayLike | None] | None


def is_by_set(folds: Folds) -> bool:
    """Return whether `folds` lists the labels of several data sets."""
    return isinstance(folds, list | tuple) and any(np.ndim(item) for item in folds)


def labels_of(folds: Folds, is_known: Flags, seed: Seed) -> Indices:
    """Return the fold of each row, numbered from 0."""
    size, rows = len(is_known), np.flatnonzero(is_known)
    if folds is None:
        return np.arange(size)
    labels = np.zeros(size, np.int64)
    if isinstance(folds, numbers.Integral):
        if not 2 <= int(folds) <= len(rows):
            raise ValueError(f"folds must be from 2 to the number of data, {len(rows)}, got {folds}")
        labels[rows] = np.random.default_rng(fixed_seed(seed)).permutation(len(rows)) % int(folds)
        return labels
    if is_by_set(folds) and all(np.ndim(item) == 1 for item in cast(list[ArrayLike], folds)):
        folds = np.concatenate(cast(list[ArrayLike], folds))
    if (given := checks.rectangular(folds, "folds")).shape != (size,):
        raise ValueError(
            f"folds must be a count, or have one item for each of the {size} data, got shape {given.shape}"
        )
    labels[rows] = checks.labels(given[rows], "folds")
    return labels


def labels_by_variable(folds: Folds, are_known: Sequence[Flags], variable: int, seed: Seed) -> Indices:
    """Return the fold of each row of all the variables in turn. A row that is never left out gets a fold of its own."""
    ends = np.cumsum([0, *map(len, are_known)])
    labels, labelled = ends[-1] + np.arange(ends[-1]), [variable]
    if is_by_set(folds):
        listed = cast(list[ArrayLike | None], folds)
        labelled = [v for v, item in enumerate(listed) if item is not None]
        shapes = [(len(own),) for own in are_known]
        if (
            len(listed) != len(shapes)
            or variable not in labelled
            or any(np.asarray(listed[v]).shape != shapes[v] for v in labelled)
        ):
            raise ValueError(
                f"folds must have the labels of variable {variable}, and labels or None for each other one. The "
                f"variables have {[len(own) for own in are_known]} rows"
            )
        folds = [listed[v] for v in labelled]
    rows = np.concatenate([np.arange(ends[v], ends[v + 1]) for v in labelled])
    labels[rows] = labels_of(folds, np.concatenate(are_known)[rows], seed)
    return labels


def nodes_of(table: PointSet, is_known: Flags) -> Nodes:
    """Return the rows of the table as targets, with the rows that have no value masked.

    Data on supports are estimated over those supports, so their locations serve only the search.
    """
    nodes = Nodes(table)
    nodes.active = is_known
    return nodes


def data_as_targets(problem: KrigingProblem, table: PointSet, variable: int = 0) -> Targets:
    """Return one variable's data as targets. `table` has the rows of all variables, but only this variable's values."""
    if problem.has_error_axis:
        raise ValueError("data with an error_coordinate cannot be cross-validated. Use error_variance")
    problem.warn_of_idle_nugget()
    drift = {variable: table.drift} if problem.mean.needs_drift(variable) else None
    return Targets(problem, nodes_of(table, ~np.isnan(table.values)), drift=drift, variables=[variable])


def numbered_through(problem: KrigingProblem, tables: Sequence[PointSet | None], variable: int) -> PointSet:
    """Make the problem count its rows through all the variables, and return the table that `data_as_targets` takes."""
    own, ends = cast(PointSet, tables[variable]), np.cumsum([0, *(len(table or ()) for table in tables)])
    problem.sets = [dataclasses.replace(each, first=each.first + ends[each.variable]) for each in problem.sets]
    rows = np.arange(ends[-1]) - ends[variable]
    kept = rows.clip(0, len(own) - 1)
    values = np.where(rows == kept, own.values[kept], np.nan)
    return PointSet(own.coords[kept], values, drift=own.drift[kept], attributes=own.attributes[kept])
