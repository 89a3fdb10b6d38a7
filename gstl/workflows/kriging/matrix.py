"""The dense matrix of a covariance."""

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.kriging.tables import as_columns, fill_table
from gstl.calls.call import public_call, run_with
from gstl.calls.threads import for_each
from gstl.concepts import Covariance, Domain, Floats, Support
from gstl.docstrings import documented
from gstl.engine.chunks import split
from gstl.engine.inputs import Inputs
from gstl.engine.supports.lattice import matrix_of
from gstl.engine.supports.model import FieldModel
from gstl.jit import require
from gstl.jit.places import narrowed
from gstl.models.covariance.algebra import has_precision, warn_if_invalid
from gstl.models.covariance.probes import covariance_between
from gstl.models.domains import PointSet
from gstl.models.domains.nodes import Nodes
from gstl.models.supports.cells import as_points, support_of
from gstl.models.supports.listed import Listed, grid_under

_ENTRIES_PER_TASK = 2**18


@documented
@public_call
def covariance_matrix(
    covariance: Covariance, a: Domain | ArrayLike, b: Domain | ArrayLike | None = None, *, threads: int | None = None
) -> Floats:
    """Compute the covariance between every element of `a` and every element of `b`, in compiled code.

    Args:
        covariance: {covariance}
        a: Coordinates of shape (n, dim), any Domain with its attributes, or any Support. Every element has a row in
            index order, masked or not. Values and error variances play no part. A Grid and `cell_centers()` are
            points, as they are in kriging: wrap them in `Cells` for the means over their cells.
        b: The elements of the columns, in any of the forms that `a` takes. None uses `a`.
        threads: {threads}

    Returns:
        An array of shape (len(a), len(b)).

    Raises:
        ValueError: When `a` and `b` differ in dimension or in their number of attributes.

    Example:
        >>> gstl.covariance_matrix(gstl.Spherical(2, 10), [[0, 0], [0, 5]], gstl.Grid((1, 3), spacing=5))
        array([[2.   , 0.625, 0.   ],
               [0.625, 2.   , 0.625]])
    """
    run_with(threads)
    if not has_precision(covariance):
        require(covariance, Covariance, "covariance")
    rows = _checked(a, None, "a")
    columns = rows
    if b is not None:
        columns = _checked(Inputs(rows.located, b, takes_supports=True, name="b").nodes.located, rows.dim, "b")
    if rows.attributes.shape[1] != columns.attributes.shape[1]:
        raise ValueError(f"a has {rows.attributes.shape[1]} attribute(s), but b has {columns.attributes.shape[1]}")
    checks.require_memory(8.0 * rows.size * columns.size, "This matrix", "Ask for some of its rows at a time")
    if not rows.size * columns.size:
        return np.empty((rows.size, columns.size))
    if has_precision(covariance):
        from gstl.engine.markov.matrix import covariances_between  # SciPy's sparse arrays are slow to import

        return covariances_between(covariance, *(Nodes(_support(own) or own.located) for own in (rows, columns)))

    first, other = (
        narrowed(rows.origin, tuple(own.wide_locations(np.arange(1))[0].tolist())) for own in (rows, columns)
    )
    covariance_between(covariance, first, other)
    warn_if_invalid(covariance, rows.dim)
    model = FieldModel(covariance, None, rows.dim, attributes=rows.attributes.shape[1])
    if _support(rows) is None and _support(columns) is None:
        return _between_points(model, rows, columns)

    parts = [_discretized(model, nodes) for nodes in ([rows] if b is None else [rows, columns])]
    extent = np.ptp(np.concatenate([part.points[:, : rows.dim] for part in parts]), axis=0).max() or 1.0
    sums = [model.sums(part, [0], extent) for part in parts]
    return matrix_of(model, sums[0], grid_under(_support(rows))) if b is None else model.covariances.table(*sums)


def _between_points(model: FieldModel, rows: Nodes, columns: Nodes) -> Floats:
    matrix, located = np.empty((rows.size, columns.size)), model.covariances.at_points
    others = as_columns(columns.wide_locations(np.arange(columns.size)))

    def fill(part: range) -> None:
        fill_table(located, rows.wide_locations(np.array(part)), others, matrix[part.start : part.stop])

    for_each(fill, split(range(rows.size), max(_ENTRIES_PER_TASK // columns.size, 1)))
    return matrix


def _checked(locations: Domain | ArrayLike, dim: int | None, name: str) -> Nodes:
    nodes = Nodes(locations, dim, name)
    if isinstance(nodes.domain, PointSet) and nodes.domain.error_coordinate is not None:
        raise ValueError(f"{name} has an error coordinate, which is for kriging. Pass {name}.coords")
    return nodes


def _support(nodes: Nodes) -> Support | None:
    has_block = isinstance(nodes.domain, PointSet) and nodes.domain.block is not None
    return support_of(nodes, "cell" if has_block else None)


def _discretized(model: FieldModel, nodes: Nodes) -> Listed:
    return model.discretized(_support(nodes) or as_points(nodes), np.arange(nodes.size), nodes.attributes)
