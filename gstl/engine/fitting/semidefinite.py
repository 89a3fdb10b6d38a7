"""Linear least squares whose unknowns are symmetric matrices that must be positive semi-definite.

The solver is the interior-point method of Helmberg, Rendl, Vanderbei and Wolkowicz, "An interior-point method for
semidefinite programming", with a quadratic cost.
"""

from typing import NamedTuple

import numpy as np

from gstl.concepts import Floats

_MOST_STEPS, _GAP = 50, 1e-14
_RIDGE = 1e-12  # for entries that the data do not determine


class Semidefinite(NamedTuple):
    entries: Floats  # the upper triangle of each matrix in turn
    stiffness: Floats  # the curvature that the constraint of definiteness adds at these entries


def least_squares(design: Floats, target: Floats, size: int) -> Semidefinite:
    """Return the matrices of this size whose entries, times the design, are nearest the target.

    The design and the target must be scaled to values of order 1.
    """
    rows, columns = np.triu_indices(size)
    units = np.zeros((len(rows), size, size))  # the matrix of each entry
    units[np.arange(len(rows)), rows, columns] = units[np.arange(len(rows)), columns, rows] = 1
    count, flat = design.shape[1] // len(rows), units.reshape(len(rows), -1)
    gram, pull = design.T @ design + _RIDGE * np.eye(design.shape[1]), design.T @ target

    both = np.tile(np.eye(size), (2, count, 1, 1))  # the matrices, and their multipliers
    stiffness, centering = np.zeros(gram.shape), 0.1
    for _ in range(_MOST_STEPS):
        (matrices, duals), (sizes, axes) = both, np.linalg.eigh(both)
        gap = float((matrices * duals).sum()) / (count * size)
        if gap < _GAP or sizes.min() <= 0:
            break
        roots = axes / np.sqrt(sizes)[..., None, :]  # of the inverses
        inverses = roots[0] @ roots[0].transpose(0, 2, 1)
        products = inverses[:, None] @ units @ duals[:, None]
        stiffness = np.einsum("st,sef->setf", np.eye(count), products.reshape(count, len(rows), -1) @ flat.T)
        stiffness = stiffness.reshape(gram.shape)

        aim = centering * gap * inverses
        slope = gram @ matrices[:, rows, columns].ravel() - pull - (aim.reshape(count, -1) @ flat.T).ravel()
        move = (np.linalg.solve(gram + stiffness, -slope).reshape(count, -1) @ flat).reshape(matrices.shape)
        turn = inverses @ move @ duals
        moves = np.array([move, aim - duals - (turn + turn.transpose(0, 2, 1)) / 2])
        share = 0.95 / max(-np.linalg.eigvalsh(roots.transpose(0, 1, 3, 2) @ moves @ roots).min(), 0.95)
        both, centering = both + share * moves, 0.03 if share > 0.8 else 0.3
    return Semidefinite(both[0][:, rows, columns].ravel(), (stiffness + stiffness.T) / 2)
