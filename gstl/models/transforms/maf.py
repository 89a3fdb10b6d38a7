"""Minimum and maximum autocorrelation factors."""

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.search.coincidence import coincident
from gstl.calls.call import public_call
from gstl.calls.warnings import warn
from gstl.concepts import Floats, Indices
from gstl.docstrings import documented
from gstl.labels.frames import coordinates
from gstl.models.domains import PointSet
from gstl.models.transforms.tables import JointTransform, Table, as_table, sphering_of

_MOST_PAIRS = 2e6  # with more pairs at the lag, only a part of the data is paired


@documented
class MAF(JointTransform):
    """A linear joint transform to factors that are uncorrelated both at one location and at a chosen lag.

    If the variables follow an LMC of two structures, the factors are uncorrelated at every lag, and can be simulated
    one by one. They have the mean 0 and the variance 1, and the most continuous comes first. It does not make them
    Gaussian, so chain it after `NormalScore` or `PPMT`.

    Args:
        table: {joint_table}
        weights: {row_weights} A pair counts by the geometric mean of its two weights.
        coords: The location of each row. PointSets have their own. Without any, successive rows are the pairs, as down
            a hole.
        lag: The distance of the pairs, give or take half of it, or its least and greatest. By default, each datum is
            paired with its nearest neighbor.

    Attributes:
        autocorrelations: For each factor, 1 less its variogram at the lag.
        variables: The number of columns in a table of values.
        factors: The number of columns in a table of scores.

    Raises:
        ValueError: When a row lacks some of its variables, the variables are collinear, or the lag has too few pairs.

    Warns:
        UserWarning: When there are no coordinates, and successive rows are not alike.

    References:
        Switzer and Green, Min/max autocorrelation factors for multivariate spatial imagery.

    Example:
        >>> x, noise = np.arange(500.0), np.random.default_rng(0).normal(size=500)
        >>> table = np.column_stack([np.sin(x / 9) + noise, np.sin(x / 9) - noise])
        >>> gstl.MAF(table, coords=x, lag=1).autocorrelations.round(1) + 0
        array([1., 0.])
    """

    @public_call
    def __init__(
        self,
        table: Table,
        weights: ArrayLike | None = None,
        *,
        coords: ArrayLike | PointSet | None = None,
        lag: float | tuple[float, float] | None = None,
    ) -> None:
        columns, shares, rows = self._sample_of(table, weights)
        sphering = sphering_of(columns, shares)
        if coords is None and isinstance(table, list | tuple) and isinstance(table[0], PointSet):
            coords = table[0]
        if coords is None and lag is not None:
            raise ValueError("a lag needs the coords of the rows")

        tails, heads = np.arange(len(rows) - 1), np.arange(1, len(rows))
        if coords is not None:
            places = coords.coords if isinstance(coords, PointSet) else coordinates(coords, "coords")
            if len(places) != (count := len(as_table(table, "table"))):
                raise ValueError(f"coords has {len(places)} rows, but table has {count}")
            tails, heads = _pairs(places[rows], lag)
        if len(tails) <= 2 * self.variables:
            raise ValueError(f"there are {len(tails)} pairs at this lag, which are too few. Choose another")

        factors, counts = sphering.forward(columns), np.sqrt(shares[tails] * shares[heads])
        changes = factors[:, heads] - factors[:, tails]
        semivariances, axes = np.linalg.eigh(np.einsum("ip,jp,p->ij", changes, changes, counts / counts.sum()) / 2)
        signs = np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(self.variables)])
        self._sphering = sphering.turned((axes * signs).T)
        self.autocorrelations: Floats = 1 - semivariances
        if coords is None and self.autocorrelations[0] < 4 * (self.variables / len(tails)) ** 0.5:
            warn("Successive rows are not alike, so these factors mean nothing in space. Give coords.", UserWarning)

    def _forward(self, columns: Floats, rows: Indices) -> Floats:
        return self._sphering.forward(columns)

    def _backward(self, columns: Floats) -> Floats:
        return self._sphering.backward(columns)

    def __repr__(self) -> str:
        return f"<MAF with the autocorrelations {self.autocorrelations.round(2).tolist()}>"


def _nearest_others(coords: Floats) -> Indices:
    """Return the nearest other row to each. Repeats at one location pair up in turn, as a tree would visit them all."""
    from scipy.spatial import KDTree

    every = np.arange(len(coords))
    rows, first = coincident(coords, every)
    distinct, alone = np.delete(every, rows[rows != first]), np.delete(every, rows)
    nearest = np.empty_like(every)
    found = distinct[KDTree(coords[distinct]).query(coords[alone], 2)[1]]
    nearest[alone] = np.where(found[:, 1] == alone, found[:, 0], found[:, 1])

    order = np.argsort(first, kind="stable")
    rows, first = rows[order], first[order]
    nearest[rows] = np.where(np.roll(first, -1) == first, np.roll(rows, -1), first)
    return nearest


def _pairs(coords: Floats, lag: float | tuple[float, float] | None) -> tuple[Indices, Indices]:
    """Return all the pairs at the lag or, if there are very many, those among a random part of the data."""
    from scipy.spatial import KDTree

    every = np.arange(len(coords))
    if lag is None:
        return every, _nearest_others(coords)
    low, high = (
        checks.vector(lag, "lag", 2) if np.iterable(lag) else [s * checks.number(lag, "lag") for s in (0.5, 1.5)]
    )
    if not 0 <= low < high < checks.LARGEST:
        raise ValueError(f"lag must be a positive distance, or the least and the greatest, got {lag}")

    shuffled = np.random.default_rng(0).permutation(every)
    listed = KDTree(coords).query_ball_point(coords[shuffled[:500]], high, return_length=True).mean() * len(coords) / 2
    some = shuffled[: int(len(coords) * min(_MOST_PAIRS / listed, 1) ** 0.5)]
    tails, heads = some[KDTree(coords[some]).query_pairs(high, output_type="ndarray").T]
    is_far = np.linalg.norm(coords[heads] - coords[tails], axis=1) >= low
    return tails[is_far], heads[is_far]
