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
    """A row for each of m targets, in the order of their indices. The estimate is `intercept` plus the weighted data.

    Wherever `status` is not 0, it is the `Status` that says why the numbers are NaN.
    """

    indices: Indices
    """(m, k): the rows of each target's neighbors in the data, in the search's order, padded with -1."""
    weights: Floats
    """(m, k): 0 at the padding."""
    multipliers: Floats
    """(m, p): one per drift term, in the covariance form's sign. Polynomial terms are measured from the target."""
    intercept: Floats
    """What the known means add: 0 in ordinary kriging, and `(1 - sum(weights)) * mean` in simple kriging."""
    variance: Floats
    status: Statuses
    domain: Any
    """The targets, as a Domain."""
    data_count: int
    """The number of rows in the data, missing ones included."""

    def to_sparse(self) -> "csr_array":
        """The weights as a SciPy sparse array of shape (m, data_count).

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
        """The estimates, in the targets' shape, from other values at the same data locations and with the same model.

        `values` has a last axis of `data_count`. Any axes before it, such as one of days, come first in the result too.
        A NaN makes NaN of every estimate that uses it.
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
    """What `krige` solves for: each target's neighbors, their weights, the multipliers and the variance.

    The arguments are as for `krige`. The values of `data` matter only in that missing ones are never neighbors. The
    rows of a list of PointSets are counted through them in turn. Where all the data are used, they come by row.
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
