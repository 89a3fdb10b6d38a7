"""The dense matrix of a covariance."""

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.kriging.systems import OneVariable, OnPlaces
from gstl.algorithms.kriging.tables import as_columns, fill_table
from gstl.calls.call import public_call, run_with
from gstl.calls.threads import for_each
from gstl.concepts import Covariance, Domain, Floats
from gstl.engine.chunks import split
from gstl.engine.inputs import Inputs
from gstl.jit import require
from gstl.models.covariance.algebra import warn_if_invalid
from gstl.models.covariance.probes import covariance_between
from gstl.models.domains import PointSet, Polygons
from gstl.models.domains.nodes import Nodes

_ENTRIES_PER_TASK = 2**18


@public_call
def covariance_matrix(
    covariance: Covariance, a: Domain | ArrayLike, b: Domain | ArrayLike | None = None, *, threads: int | None = None
) -> Floats:
    """The covariance between every location of `a` and every location of `b`, in compiled code.

    Args:
        covariance: Any Covariance.
        a: Coordinates of shape (n, dim), or any Domain, with its attributes. Every node has a row in index order,
            masked or not. The values and the error variances of a PointSet play no part.
        b: The same for the columns. By default it is `a`.
        threads: All cores by default.

    Returns:
        An array of shape (len(a), len(b)).

    Raises:
        ValueError: The locations differ in dimension or in their attributes, or they stand for areas or volumes.

    Example:
        >>> gstl.covariance_matrix(gstl.Spherical(2, 10), [[0, 0], [0, 5]], gstl.Grid((1, 3), spacing=5))
        array([[2.   , 0.625, 0.   ],
               [0.625, 2.   , 0.625]])
    """
    run_with(threads)
    require(covariance, Covariance, "covariance")
    rows = _points(a, None, "a")
    columns = rows
    if b is not None:
        columns = _points(Inputs(rows.located, b, takes_polygons=True, name="b").nodes.located, rows.dim, "b")
    if rows.attributes.shape[1] != columns.attributes.shape[1]:
        raise ValueError(f"a has {rows.attributes.shape[1]} attribute(s), but b has {columns.attributes.shape[1]}")
    checks.require_memory(8.0 * rows.size * columns.size, "This matrix", "Ask for some of its rows at a time")
    matrix = np.empty((rows.size, columns.size))
    if not matrix.size:
        return matrix

    covariance_between(covariance, rows.located.location(0), columns.located.location(0))
    warn_if_invalid(covariance, rows.dim)
    as_set = OneVariable(covariance)
    located = OnPlaces(as_set, rows.origin) if rows.attributes.shape[1] else as_set
    others = as_columns(columns.wide_locations(np.arange(columns.size)))

    def fill(part: range) -> None:
        fill_table(located, rows.wide_locations(np.array(part)), others, matrix[part.start : part.stop])

    for_each(fill, split(range(rows.size), max(_ENTRIES_PER_TASK // columns.size, 1)))
    return matrix


def _points(locations: Domain | ArrayLike, dim: int | None, name: str) -> Nodes:
    nodes = Nodes(locations, dim, name)
    domain = nodes.domain
    if isinstance(domain, PointSet) and (domain.block is not None or domain.error_coordinate is not None):
        raise ValueError(f"{name} has a block or an error coordinate, but the matrix is of points. Pass {name}.coords")
    if isinstance(domain, Polygons):
        raise ValueError(f"{name} holds polygons, but the matrix is of points. Pass their centroids")
    return nodes
