"""Indicators among the drift terms that the other terms imply within one neighborhood.

Where the class that has no indicator is absent, the others add up to the constant. One of them then asks nothing more
of the weights, and drops out as a term of zeros does.
"""

import numpy as np

from gstl.algorithms import linalg
from gstl.algorithms.kriging.systems import RightSides, Rows
from gstl.concepts import Flags, Floats
from gstl.jit import compiled


@compiled
def drop_implied(terms: Floats, present: Flags, goals: Floats) -> None:
    """Zero each indicator that the other terms imply, both at the neighbors (k, p) and at the target (r, p)."""
    k, p = min(len(present), len(terms)), terms.shape[1]
    for _ in range(p - 1):
        columns = np.zeros((p, k + len(goals)))
        for term in range(p):
            for i in range(k):
                columns[term, i] = terms[i, term] if present[i] else 0.0
            for r in range(len(goals)):
                columns[term, k + r] = goals[r, term]
        implied = linalg.orthonormalize(columns, np.zeros((p, p)))
        if implied < 0:
            return
        for i in range(k):
            if present[i] and terms[i, implied] != 0 and terms[i, implied] != 1:
                return
        for i in range(k):
            terms[i, implied] = 0.0
        for r in range(len(goals)):
            goals[r, implied] = 0.0


@compiled
def drop_implied_in_run(start: int, rows: Rows, sides: RightSides) -> None:
    for row in range(min(len(rows.present), len(sides.terms) - start)):
        drop_implied(rows.terms[row], rows.present[row], sides.terms[start + row])
