"""The base of the models that have a sparse precision matrix, and the one that takes it as given."""

from collections.abc import Iterator
from dataclasses import field
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Covariance, Domain, Floats, Indices, Location
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, model, name_of
from gstl.models.covariance import Exponential
from gstl.models.covariance.algebra import Nestable
from gstl.models.domains.nodes import Nodes

if TYPE_CHECKING:
    from scipy.sparse import csr_array, sparray

_SERVES = (
    "has a precision matrix and no formula, so it serves krige, cross_validate, Likelihood, RandomField, "
    "simulate_gaussian, simulate_spectral and covariance_matrix alone"
)
_SPACINGS_PER_RANGE = 10


@documented
@model
class Markov(Nestable):
    """The base of a Gaussian field that is given by the inverse of its covariance matrix at the nodes of a domain.

    Derive a class from it, decorate that with `model`, and write its `precision`. It then stands in for a covariance
    wherever `MeshMatern` does, and `Likelihood` fits its floats. It may be multiplied by a number, and added to a
    Nugget or to another such field.

    Args:
        domain: {markov_domain}

    Attributes:
        nugget: {nugget}
        structures: {structures}

    Example:
        >>> @gstl.model
        ... class Chain(gstl.Markov):
        ...     pull: float = gstl.parameter(low=0)
        ...
        ...     def precision(self):
        ...         steps = np.diff(np.eye(len(self.domain)), axis=0)
        ...         return steps.T @ steps + self.pull * np.eye(len(self.domain))
        >>> gstl.covariance_matrix(Chain(gstl.Grid(2), pull=1.0), [0, 1]).round(2)
        array([[0.67, 0.33],
               [0.33, 0.67]])
    """

    domain: Domain = field(metadata=PYTHON_ONLY)

    _is_markov: ClassVar = True
    _refusals: ClassVar = {Covariance: _SERVES}

    def __post_init__(self) -> None:
        self.domain = Nodes(self.domain, name="domain").domain

    def precision(self) -> "sparray | ArrayLike":
        """Return the symmetric, positive definite matrix, sparse or dense, with a row for each node in index order."""
        raise TypeError(f"{type(self).__name__} is a Markov, so it needs the method precision(self)")

    def __call__(self, a: Location, b: Location) -> float:
        """Refuse to give a covariance, since the field has no formula for it. Use `covariance_matrix`.

        Args:
            a: One location.
            b: Another location.

        Returns:
            Nothing, since it always raises.

        Raises:
            TypeError: Always. The message lists the functions that take such a field.
        """
        raise TypeError(f"{name_of(self)} {_SERVES}")

    def _stand_in(self) -> Covariance:
        """Return a covariance that varies about as fast as the field, by which to choose the points of supports."""
        nodes = Nodes(self.domain)
        sides = np.ptp(nodes.wide_locations(np.arange(nodes.size))[:, : nodes.dim], axis=0)
        spacing = (sides.max() or 1.0) / nodes.size ** (1 / (int(np.count_nonzero(sides)) or 1))
        return Exponential(1, _SPACINGS_PER_RANGE * spacing)

    def _doubts(self, points: Floats) -> Iterator[str]:
        """Yield sentences on why the field's results may mean little, given data at these points."""
        return iter(())


@documented
@model
class Precision(Markov):
    """The Gaussian field whose covariance matrix, at the nodes of a domain, is the inverse of a sparse matrix.

    It stands in for a covariance wherever `MeshMatern` does. To fit its scale, write it as `1.0 * Precision(...)`. To
    fit more, derive a class from `Markov`.

    Args:
        domain: {markov_domain}
        matrix: A symmetric, positive definite array, sparse or dense, with a row for each node in index order.

    Attributes:
        nugget: {nugget}
        structures: {structures}

    Raises:
        ValueError: When the matrix has the wrong shape. One that is not positive definite is refused when it is used.

    Example:
        >>> pair = gstl.Precision(gstl.Grid(2), [[2, -1], [-1, 2]])
        >>> gstl.krige(gstl.PointSet([0], [4.0]), [1], pair, constraint=gstl.SKConstraint()).estimate.round(6)
        array([2.])
    """

    _entries: tuple[Floats, Indices, Indices] = field(metadata=PYTHON_ONLY, repr=False, init=False)

    def __init__(self, domain: Domain | ArrayLike, matrix: "ArrayLike | sparray") -> None:
        self.domain = Nodes(domain, name="domain").domain
        rows = checked_precision(matrix, "matrix", len(self.domain))
        self._entries = rows.data, rows.indices.astype(np.int64), rows.indptr.astype(np.int64)

    def precision(self) -> "csr_array":
        """Return a copy of the matrix, as a SciPy sparse array."""
        from scipy.sparse import csr_array

        return csr_array(self._entries, shape=(len(self.domain),) * 2, copy=True)

    def __repr__(self) -> str:
        return f"<Precision of {len(self.domain)} nodes>"


def checked_precision(matrix: "ArrayLike | sparray", name: str, *sizes: int) -> "csr_array":
    """Check a square matrix of finite numbers, which may have any of these sizes, and return it as a sparse array."""
    from scipy.sparse import csr_array, issparse

    given: csr_array | Floats = matrix if issparse(matrix) else checks.floats(matrix, name)
    if given.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, got {given.dtype}")
    if given.shape not in [(size, size) for size in sizes] or not given.shape[0]:
        raise ValueError(f"{name} must have a row and a column for each of {sizes[0]} nodes, got shape {given.shape}")
    rows = csr_array(given, dtype=float)
    rows.check_format()
    if not np.isfinite(rows.data).all():
        row = np.searchsorted(rows.indptr, np.isfinite(rows.data).argmin(), "right") - 1
        raise ValueError(f"{name} must be finite, and is not in row {row}")
    return rows
