"""The kriging weights of many targets, for algorithms of your own."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.call import Progress, public_call, run_with
from gstl.concepts import Covariance, Domain, Floats, Indices, KrigingConstraint, Statuses
from gstl.docstrings import documented
from gstl.engine.data import Data, row_count
from gstl.engine.inputs import Inputs
from gstl.engine.kriging.estimation import choose_kriger
from gstl.engine.kriging.weights import all_weights
from gstl.engine.problem import KrigingProblem
from gstl.engine.report import report
from gstl.engine.search.default import AutoSearch
from gstl.engine.targets import AnyBlock, Targets
from gstl.models.constraints import OKConstraint
from gstl.models.domains.nodes import Nodes

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@documented
@dataclass(frozen=True, eq=False, repr=False)
class LocalWeights:
    """The kriging weights of m targets, as `local_weights` gives them.

    Each array has a row for each target, in the order of the targets' indices. An estimate is the `intercept` plus the
    weighted data.

    Attributes:
        indices: The rows in the data of each target's neighbors, of shape (m, k). They are in the search's order, and
            padded with -1.
        weights: The weights of those neighbors, of shape (m, k). They are 0 at the padding.
        multipliers: The Lagrange multipliers of the p drift terms, of shape (m, p), with the covariance form's sign.
            Polynomial terms are measured from the target.
        intercept: What the known means add, of shape (m,). It is 0 in ordinary kriging, and `(1 - sum(weights)) * mean`
            in simple kriging.
        variance: The kriging variances, of shape (m,).
        status: {result_status}
        domain: {result_domain}
        data_count: The number of rows in the data, missing ones included.

    Example:
        >>> data = gstl.PointSet([[0, 0], [10, 0], [50, 0]], [1.0, 3.0, 8.0])
        >>> solved = gstl.local_weights(data, [[5, 0]], gstl.Spherical(1, 30), search=gstl.Search(2))
        >>> print(solved.apply([[1, 3, 8], [10, 20, 0]]).round(2))  # the values of two days
        [[ 2.]
         [15.]]
    """

    indices: Indices
    weights: Floats
    multipliers: Floats
    intercept: Floats
    variance: Floats
    status: Statuses
    domain: Any
    data_count: int

    def to_sparse(self) -> "csr_array":
        """Return the weights as a SciPy sparse array of shape (m, data_count).

        The row of a target that has no estimate holds NaN, so a product with it is never a silent 0.
        """
        from scipy.sparse import csr_array

        indices, weights = self.indices, self.weights
        if not indices.shape[1]:
            indices, weights = np.full((len(indices), 1), -1), np.zeros((len(indices), 1))
        stored = indices >= 0
        stored[self.status != 0, 0] = True

        counts = np.count_nonzero(stored, axis=1)
        starts = np.append(0, np.cumsum(counts))
        entries = weights[stored]
        entries[starts[:-1][self.status != 0]] = np.nan
        return csr_array((entries, indices[stored].clip(0), starts), shape=(len(indices), self.data_count))

    def apply(self, values: ArrayLike) -> Floats:
        """Estimate the targets from other values that have the same locations and the same model.

        Args:
            values: An array whose last axis has the length `data_count`. A NaN makes NaN of every estimate that uses
                it.

        Returns:
            The estimates, in the targets' shape. Any leading axes of `values`, such as one of days, come first.
        """
        array = checks.floats(values, "values")
        if array.shape[-1:] != (self.data_count,):
            hint = " Transpose it." if array.shape[:1] == (self.data_count,) else ""
            raise ValueError(f"values must have a last axis of {self.data_count} data, got shape {array.shape}.{hint}")
        rows = array.reshape(-1, self.data_count)
        checks.require_memory(8.0 * len(rows) * len(self.status), "These estimates", "Apply fewer values at a time")

        estimates = (self.to_sparse() @ rows.T).T
        estimates += self.intercept
        return estimates.reshape(*array.shape[:-1], *Nodes(self.domain).shape)

    def __repr__(self) -> str:
        targets, width = self.indices.shape
        return f"<LocalWeights: {targets} targets, with up to {width} of {self.data_count} data each>"


@documented
@public_call
def local_weights(
    data: Data,
    targets: Domain | ArrayLike,
    covariance: Covariance,
    *,
    search: AutoSearch,
    constraint: KrigingConstraint | None = None,
    block: AnyBlock = None,
    drift: ArrayLike | None = None,
    threads: int | None = None,
    progress: Progress = False,
) -> LocalWeights:
    """Solve the kriging system of each target, and return the neighbors, weights, multipliers and variances.

    Use it to examine the weights, or to apply them to many sets of values.

    Args:
        data: {data} The values matter only in that missing data are never neighbors. The rows of a list are counted
            through its sets in turn.
        targets: {targets}
        covariance: {covariance}
        search: {kriging_search} When all the data are used, they come in the order of their rows.
        constraint: {kriging_constraint}
        block: {block}
        drift: {drift}
        threads: {threads}
        progress: {progress}

    Returns:
        A LocalWeights, whose `indices` and `weights` have the shape (m, k) for m targets with up to k neighbors.

    Raises:
        ValueError: {refused_data}

    Warns:
        EstimationWarning: When some targets cannot be estimated. They get a `Status` that says why, and NaN for
            their variance and from `apply`. One warning counts them.

    Example:
        >>> data = gstl.PointSet([[0, 0], [10, 0], [50, 0]], [1.0, 3.0, 8.0])
        >>> solved = gstl.local_weights(data, [[2, 0]], gstl.Spherical(1, 30), search=gstl.Search(2))
        >>> print(solved.indices, solved.weights.round(2))
        [[0 1]] [[0.8 0.2]]
    """
    run_with(threads, progress)
    given = Inputs(data, targets, drift=drift, takes_supports=True)
    problem = KrigingProblem([given.data], covariance, given.constraint(constraint, OKConstraint()))
    checked = Targets(problem, given.nodes, block=block, drift=given.drift)
    kriger = choose_kriger(checked, search, codings=[np.zeros_like])

    indices, weights, multipliers, intercepts = all_weights(kriger, checked)
    report(intercepts.status, intercepts.culprit, problem.term_names)
    return LocalWeights(
        indices,
        weights,
        multipliers,
        intercept=intercepts.estimate[0],
        variance=intercepts.variance[0],
        status=intercepts.status[0],
        domain=checked.nodes.domain,
        data_count=row_count(given.data),
    )
