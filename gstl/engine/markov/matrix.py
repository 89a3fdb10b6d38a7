"""The dense covariances of a Markov field between two sets of elements."""

import numpy as np

from gstl.concepts import Covariance, Floats
from gstl.engine.chunks import split
from gstl.engine.data import any_datum
from gstl.engine.markov.parts import parts_of
from gstl.engine.markov.rows import nuggets_in, rows_of_targets
from gstl.engine.markov.system import System, require_one_system
from gstl.engine.targets import Targets
from gstl.models.constraints import SKConstraint
from gstl.models.domains.nodes import Nodes
from gstl.models.supports.listed import rows_in

_ENTRIES_AT_A_TIME = 2**23


def covariances_between(covariance: Covariance, a: Nodes, b: Nodes) -> Floats:
    """Return the covariance matrix between `a` and `b`. It takes a solve for each element of the smaller set."""
    parts = parts_of(covariance)
    require_one_system(parts, a=a.domain, b=b.domain)
    problem = parts.problem(any_datum(a, None), SKConstraint())
    system = System(parts, problem, has_data=False)
    groups = [rows_of_targets([field.domain for field in parts.fields], Targets(problem, own)) for own in (a, b)]
    for name, rows in zip("ab", groups):
        if rows.is_outside.any():
            raise ValueError(f"{name} lies outside the field's mesh in {rows_in(np.flatnonzero(rows.is_outside))}")
    factor = system.factor(system.precision(parts))
    system.warn_of_doubts(parts)

    matrix = np.empty((a.size, b.size))
    out, (many, few) = (matrix, groups) if a.size >= b.size else (matrix.T, groups[::-1])
    for run in split(range(few.size), max(_ENTRIES_AT_A_TIME // factor.pattern.size, 16)):
        columns = slice(run.start, run.stop)
        out[:, columns] = many.on_nodes @ factor.solve(few.on_nodes[columns].toarray().T)
    if parts.nugget:
        first, second = nuggets_in(*groups)
        shared = (first.shared @ second.shared.T).tocoo()
        matrix[shared.row, shared.col] += parts.nugget * shared.data
    return matrix
