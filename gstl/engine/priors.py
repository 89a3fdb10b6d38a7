"""The probabilities of categories or thresholds, where they differ from place to place."""

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.search.coincidence import coincident
from gstl.concepts import Flags, Floats, Indices, NonParametricCdf
from gstl.models.cdfs.traits import categories_of
from gstl.models.domains import PointSet, SoftData
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import is_informed

_SLACK = 1e-4  # probabilities come in single precision, or from files


class Priors:
    """The probabilities of a marginal's indicators before kriging, at every node and at the soft data.

    `sites` are the soft data that lie on no hard datum. They take the drifts and attributes of their nearest nodes.
    """

    def __init__(
        self,
        marginal: NonParametricCdf,
        data: PointSet | None,
        nodes: Nodes,
        proportions: ArrayLike | None,
        soft: SoftData | None,
        drift: ArrayLike | None,
        *,
        gaps: bool = False,
    ) -> None:
        """If `gaps` is True, a soft datum may lack some of its probabilities."""
        self.marginal, self._nodes = marginal, nodes
        count, cumulative = len(marginal.probabilities), categories_of(marginal) is None
        self.local = (
            None if proportions is None else local_probabilities(proportions, nodes, count, cumulative=cumulative)
        )

        self.sites, self.soft = None, np.zeros((0, count))
        if soft is not None:
            if not isinstance(soft, SoftData):
                raise TypeError(f"soft must be a gstl.SoftData, got {type(soft).__name__}")
            if soft.probabilities.shape[1] != count or soft.coords.shape[1] != nodes.dim:
                raise ValueError(
                    f"soft must have {nodes.dim} coordinate(s) and {count} probabilities for each location"
                )
            rows = _apart_from(data, soft.coords)
            table = _without_gaps(soft.probabilities, cumulative) if gaps else soft.probabilities
            table = valid_rows(table, "soft probabilities", cumulative)
            self.soft = np.where(np.isnan(soft.probabilities), np.nan, table)[rows]
            self.sites = self._sites_at(soft.coords[rows], drift)

    def _sites_at(self, coords: Floats, drift: ArrayLike | None) -> PointSet:
        nodes = self._nodes
        drifts = np.zeros((nodes.size, 0))
        if drift is not None:
            drifts = nodes.field(drift, "drift", nodes.columns_in(drift, "drift"))
        nearest = nodes.nearest(coords)
        return PointSet(coords, np.zeros(len(coords)), drift=drifts[nearest], attributes=nodes.attributes[nearest])

    def at(self, coords: Floats) -> Floats:
        """Return the prior probabilities at the node nearest to each location."""
        if self.local is None:
            return np.tile(self.marginal.probabilities, (len(coords), 1))
        return self.local[self._nodes.nearest(coords)]


def refuse_with_proportions(data: PointSet | None, constraints: object, drift: object) -> None:
    if constraints is not None or drift is not None or (data is not None and data.drift.size):
        raise ValueError("proportions are the means of simple kriging, so they allow no constraints and no drift")


def _without_gaps(table: Floats, cumulative: bool) -> Floats:
    """Return the table with each NaN filled in so that its row is a valid distribution, if that is possible."""
    is_gap = np.isnan(table)
    if cumulative:
        return np.where(is_gap, np.maximum.accumulate(np.nan_to_num(table), axis=1), table)
    rest = 1 - np.nansum(table, axis=1, keepdims=True)
    return np.where(is_gap, rest / np.maximum(is_gap.sum(axis=1, keepdims=True), 1), table)


def _apart_from(data: PointSet | None, coords: Floats) -> Indices:
    hard = coords[:0] if data is None else data.coords[is_informed(data)]
    rows, firsts = coincident(np.vstack([hard, coords]), np.arange(len(hard) + len(coords)))
    if (twins := np.flatnonzero((firsts >= len(hard)) & (rows != firsts))).size:
        a, b = firsts[twins[0]] - len(hard), rows[twins[0]] - len(hard)
        raise ValueError(f"soft has duplicate locations, as in rows {a} and {b}. Combine their probabilities")
    return np.setdiff1d(np.arange(len(coords)), rows - len(hard))


def local_probabilities(given: ArrayLike, nodes: Nodes, count: int | None, *, cumulative: bool = False) -> Floats:
    """Return a row of probabilities for each node, from an array of the targets' shape plus a first or last axis."""
    array = checks.floats(given, "proportions")
    array = array[..., None] if count == 1 and array.shape == nodes.shape else array
    layouts = [array.reshape(nodes.size, -1)] if array.shape[:-1] == nodes.shape and array.size else []
    layouts += [array.reshape(-1, nodes.size).T] if array.shape[1:] == nodes.shape and array.size else []
    layouts = [table for table in layouts if count in (None, table.shape[1])]
    if not layouts:
        each = f"an axis of {count}" if count else "an axis for the categories"
        raise ValueError(f"proportions must have the targets' shape {nodes.shape} and {each}, got shape {array.shape}")

    active = True if nodes.active is None else nodes.active
    table = next((table for table in layouts if not (_is_invalid(table, cumulative) & active).any()), layouts[0])
    return valid_rows(table, "proportions", cumulative, active)


def valid_rows(table: Floats, name: str, cumulative: bool, needed: Flags | bool = True) -> Floats:
    """Check rows of probabilities, and return them with round-off corrected. Rows that are not `needed` become NaN."""
    if (wrong := np.flatnonzero(_is_invalid(table, cumulative) & needed)).size:
        law = "never decrease" if cumulative else "sum to 1"
        raise ValueError(
            f"{name} must lie in 0..1 and {law}, but are {table[wrong[0]].tolist()} at index {wrong[0]} "
            f"({len(wrong)} places in all)"
        )
    table = np.ascontiguousarray(np.where(np.reshape(needed, (-1, 1)), table.clip(0, 1), np.nan))
    return np.maximum.accumulate(table, axis=1) if cumulative else table / table.sum(axis=1, keepdims=True)


def _is_invalid(table: Floats, cumulative: bool) -> Flags:
    inside = (table >= -_SLACK) & (table <= 1 + _SLACK)
    table = table.clip(-1, 2)
    lawful = np.diff(table, axis=1) >= -_SLACK if cumulative else np.abs(table.sum(axis=1, keepdims=True) - 1) <= _SLACK
    return np.asarray(~np.hstack([inside, lawful]).all(axis=1))
