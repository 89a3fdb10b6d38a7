"""Refusing exact data that repeat each other, whatever the covariance."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from gstl.concepts import Floats, Indices
from gstl.engine.data import DataSet
from gstl.engine.supports.overlaps import overlaps
from gstl.models.domains import Block
from gstl.models.domains.grid import is_lattice
from gstl.models.supports import Cells
from gstl.models.supports.listed import Listed, chained, rows_in

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_SAME_PLACE = 2.0**-36  # of the largest coordinate
_DEPENDENT = 1e-11  # a row is dependent if the others leave less than this share of its squared length
_SLIVER = 0.01  # that share for a shape. Sampled points cannot resolve a smaller part of one
_MOST_ROWS = 5000  # the most that are tested together. Larger groups are left to the factorization


def are_pixels(sets: Sequence[DataSet]) -> bool:
    """Return whether the data are the cells of one Grid. Such cells are independent, and may number millions."""
    if len(sets) > 1 or not isinstance(cells := sets[0].support, Cells):
        return False
    return is_lattice(cells.domain) and cells.block == Block(cells.domain.spacing)


def require_independent(sets: Sequence[DataSet], parts: Sequence[Listed]) -> None:
    """Raise ValueError, with the rows, if the weights of an error-free datum are a combination of those of others."""
    exact = [np.flatnonzero(data.points.error_variance[data.rows] == 0) for data in sets]
    if sum(map(len, exact)) < 2:
        return
    flat = chained([part.take(own) for part, own in zip(parts, exact)])
    variables = np.repeat([data.variable for data in sets], list(map(len, exact)))
    if len(culprits := dependent_rows(_as_matrix(flat, variables))):
        raise ValueError(
            f"{named_rows(sets, exact, culprits)} have no error, and depend on each other: one is a combination of the "
            "rest. Leave one of them out, or give them an error_variance"
        )

    for variable in np.unique(variables):
        own = [rows if data.variable == variable else rows[:0] for data, rows in zip(sets, exact)]
        for elements, gram in overlaps(
            [data.support for data in sets], [data.rows[rows] for data, rows in zip(sets, own)]
        ):
            if len(culprits := elements[_dependent_in(gram, _SLIVER)]):
                raise ValueError(
                    f"{named_rows(sets, own, np.sort(culprits))} have no error, and depend on each other: the shape "
                    "of one is made up of the rest, or nearly. Leave one of them out, or give them an error_variance"
                )


def named_rows(sets: Sequence[DataSet], taken: Sequence[Indices], positions: Indices) -> str:
    """Return words such as "rows 2 and 3 of data[0]". `positions` count through the elements `taken` from each set."""
    rows = np.concatenate([data.rows[own] for data, own in zip(sets, taken)])[positions]
    which_set = np.repeat(np.arange(len(sets)), list(map(len, taken)))[positions]
    return ", and ".join(
        f"{rows_in(rows[which_set == number])} of {sets[number].name}" for number in np.unique(which_set)
    )


def _as_matrix(flat: Listed, variables: Indices) -> "csr_array":
    """Return the data's weights, with a column for each variable's value and slopes at each distinct point."""
    from scipy.sparse import csr_array

    owners, largest = flat.owners, np.abs(flat.points).max(axis=0)
    cells = np.round(flat.points / np.where(largest > 0, _SAME_PLACE * largest, 1.0) + 1 / np.pi)
    is_value = np.full(len(owners), flat.directions is None or ~flat.directions.any(axis=1))
    keys = [*cells.T, variables[owners], flat.has_nugget[owners] & is_value]
    order = np.lexsort(keys)
    place = np.empty(len(owners), np.int64)
    place[order] = np.append(0, np.cumsum(np.any([np.diff(key[order]) != 0 for key in keys], axis=0)))

    kinds = is_value[:, None] if flat.directions is None else np.column_stack([is_value, flat.directions])
    points, kind = np.nonzero(kinds)
    entries = flat.weights[points] * kinds[points, kind], (owners[points], place[points] * kinds.shape[1] + kind)
    return csr_array(entries, shape=(len(flat.counts), (place.max() + 1) * kinds.shape[1]))


def dependent_rows(matrix: "csr_array") -> Indices:
    """Return some rows of which one is a combination of the others, or no rows if all are independent."""
    rows = np.arange(matrix.shape[0])
    for _ in range(8):  # a row that has a column to itself is independent
        is_private = np.bincount(matrix.indices, minlength=matrix.shape[1]) == 1
        is_suspect = abs(matrix) @ is_private == 0
        matrix, rows = matrix[is_suspect], rows[is_suspect]
        if is_suspect.all() or not len(rows):
            break
    return rows[_dependent_in(matrix @ matrix.T, _DEPENDENT)] if len(rows) else rows


def _dependent_in(gram: "csr_array", tolerance: float) -> Indices:
    """Return some rows of which one is a combination of the others, given the rows' inner products."""
    from scipy.sparse.csgraph import connected_components

    _, group = connected_components(gram, directed=False)
    is_tried = (np.bincount(group)[group] > 1) | (gram.diagonal() == 0)
    order = np.flatnonzero(is_tried)[np.argsort(group[is_tried], kind="stable")]
    for members in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
        is_small = 0 < len(members) <= _MOST_ROWS
        if is_small and len(found := _one_dependence(gram[members][:, members].toarray(), tolerance)):
            return members[found]
    return order[:0]


def _one_dependence(gram: Floats, tolerance: float) -> Indices:
    from scipy.linalg import lapack, solve_triangular

    lengths = np.sqrt(np.diagonal(gram)).clip(1e-150)
    factor, pivots, rank, _ = lapack.dpstrf(gram / np.outer(lengths, lengths), tol=tolerance)
    if rank == len(gram):
        return np.arange(0)
    shares = solve_triangular(factor[:rank, :rank], factor[:rank, rank]) if rank else np.zeros(0)
    return np.sort(np.append(pivots[:rank][np.abs(shares) > max(tolerance, 1e-6)], pivots[rank]) - 1)
