"""The covariances between weighted sums, for any covariance of points."""

import itertools
from typing import NamedTuple

import numpy as np

from gstl.algorithms.kriging.sums import Memo, Sums, fill_pairs, new_room, tabulate_sums
from gstl.algorithms.kriging.tables import as_columns
from gstl.calls.threads import checkpoint, for_each
from gstl.concepts import CovarianceSet, Floats, Indices, Origin
from gstl.engine.chunks import Paced, evenly
from gstl.engine.supports.sums import chosen, new_sums, owners
from gstl.jit.lanes import WIDTH

_COLUMNS = 1024  # points of a piece
_POINTS_PER_TASK, _ROWS_PER_TASK = 8192, 96
_MOST_SLOTS = 2**22


class _Piece(NamedTuple):
    """Consecutive points that have one variable and one rule for the nugget.

    A piece may cut the elements at its ends.
    """

    elements: slice
    columns: Floats
    weights: Floats
    starts: Indices
    variable: int
    has_nugget: bool


class SumCovariances(NamedTuple):
    """A covariance set, applied to weighted sums. `averaged` is the covariance without its nugget."""

    at_points: CovarianceSet
    averaged: CovarianceSet
    origin: Origin

    def table(self, a: Sums, b: Sums) -> Floats:
        """Return the covariance of every element of `a` with every element of `b`."""
        if len(a.points) * len(b.variable) < len(b.points) * len(a.variable):  # the lanes take the shorter elements
            return np.ascontiguousarray(self.table(b, a).T)
        order = _by_kind(b)
        out = self._tabulated(a, chosen(b, order), is_lower=False)
        return out if (np.diff(order) > 0).all() else np.ascontiguousarray(out[:, np.argsort(order)])

    def matrix(self, sums: Sums) -> Floats:
        """Return the symmetric covariance matrix of the elements."""
        order = _by_kind(sums)
        ordered = chosen(sums, order)
        out = self._tabulated(ordered, ordered, is_lower=True)
        mirror(out)
        return out if (np.diff(order) > 0).all() else out[np.ix_(*[np.argsort(order)] * 2)]

    def variances(self, sums: Sums) -> Floats:
        counts = np.diff(sums.starts)
        elements = np.where(counts <= _POINTS_PER_TASK, np.arange(len(counts)), -1)[:, None]
        out = self.pairs(sums, no_memo(len(counts)), elements, elements)[:, 0, 0]
        for element in np.flatnonzero(counts > _POINTS_PER_TASK):  # in parts, for the threads and for Ctrl-C
            one = chosen(sums, np.array([element]))
            sizes = np.diff([*range(0, len(one.points), _COLUMNS), len(one.points)])
            out[element] = self.matrix(new_sums(one.points, one.weights, sizes, one.variable, one.has_nugget)).sum()
        return out

    def pairs(self, sums: Sums, memo: Memo, left: Indices, right: Indices) -> Floats:
        """Return the covariances (m, a, b) for tables (m, a) and (m, b) of elements. An element of -1 gives 0."""
        out, room = np.zeros((*left.shape, right.shape[1])), new_room(len(self.origin))
        models = self.at_points, self.averaged, self.origin
        for rows in Paced(evenly(len(out))).slices(len(out)):
            fill_pairs(*models, sums, memo, left[rows], right[rows], left is right, room, out[rows])
        return out

    def _tabulated(self, a: Sums, b: Sums, is_lower: bool) -> Floats:
        out, pieces = np.zeros((len(a.variable), len(b.variable))), _pieces(b)

        def fill(rows: slice) -> None:
            elements = np.arange(rows.start, rows.stop)
            for piece in pieces:
                if is_lower and piece.elements.start >= rows.stop:
                    return
                checkpoint()
                covariance = self.at_points if piece.has_nugget and a.has_nugget[rows.start] else self.averaged
                block = np.empty((len(elements), -(-len(piece.weights) // WIDTH) * WIDTH))
                tabulate_sums(covariance, self.origin, a, elements, piece.variable, piece.columns, block)
                weighted = block[:, : len(piece.weights)] * piece.weights
                if len(piece.starts) < len(piece.weights):
                    weighted = np.add.reduceat(weighted, piece.starts, axis=1)
                out[rows, piece.elements] += weighted

        tasks = _tasks(a)
        for_each(fill, tasks[:1])  # compiles in this thread, where Ctrl-C reaches it
        for_each(fill, tasks[:0:-1])
        return out


def _by_kind(sums: Sums) -> Indices:
    return np.argsort(2 * sums.variable + ~sums.has_nugget, kind="stable")


def _pieces(sums: Sums) -> list[_Piece]:
    changes = sums.starts[1:-1][np.diff(2 * sums.variable + sums.has_nugget) != 0]
    cuts = np.union1d([*range(0, len(sums.points), _COLUMNS), len(sums.points)], changes).tolist()
    owner, pieces = owners(sums), []
    for start, end in itertools.pairwise(cuts):
        first, last = int(owner[start]), int(owner[end - 1])
        starts = np.maximum(sums.starts[first : last + 1] - start, 0)
        kind = int(sums.variable[first]), bool(sums.has_nugget[first])
        columns, weights = as_columns(sums.points[start:end]), sums.weights[start:end]
        pieces.append(_Piece(slice(first, last + 1), columns, weights, starts, *kind))
    return pieces


def _tasks(sums: Sums) -> list[slice]:
    """Split the elements into runs that have one rule for the nugget and a bounded amount of work."""
    elements = np.arange(len(sums.variable))
    keys = np.stack([elements // _ROWS_PER_TASK, sums.starts[:-1] // _POINTS_PER_TASK, sums.has_nugget])
    cuts = np.flatnonzero(np.diff(keys, prepend=-1).any(axis=0)).tolist()
    return list(itertools.starmap(slice, itertools.pairwise([*cuts, len(elements)])))


def mirror(matrix: Floats) -> None:
    """Copy the lower triangle to the upper one, without a second matrix."""
    for start in range(0, len(matrix), 256):
        rows = slice(start, start + 256)
        matrix[:start, rows] = matrix[rows, :start].T
        matrix[rows, rows] = np.tril(matrix[rows, rows]) + np.tril(matrix[rows, rows], -1).T


def memo_slots(data: int) -> Indices:
    """Return an empty memo table for the pairs of `data` elements. Up to a few thousand, each pair has its own slot."""
    return np.zeros((min(data * (data + 1) // 2 + 1, _MOST_SLOTS - 3), 2), np.int64)


def no_memo(elements: int) -> Memo:
    return Memo(np.full(elements, -1), memo_slots(0))
