"""Recursive residuals, after Brown, Durbin and Evans: each datum's error when the drift too comes from earlier data.

They are to the restricted likelihood what the innovations are to that of a known mean. So its information follows
from them in the same way.
"""

import numpy as np

from gstl.concepts import Floats
from gstl.engine.chunks import split
from gstl.engine.likelihood.innovations import Evaluation

_VAGUE = 1e-4  # the precision of the drift before any datum, as a share of what one datum adds on average
_ENTRIES = 2**20  # of the running sums that are held at a time


def recursive_residuals(evaluation: Evaluation, reference: Evaluation) -> tuple[Floats, Floats]:
    """Return the errors and their variances, in the data's order.

    The drift starts at the estimate of the `reference`, so that evaluations with one reference can be subtracted.
    """
    columns, variances, weights, _, ranks = evaluation.innovations
    if len(columns) == 1 or np.ndim(weights):
        return evaluation.errors, evaluation.variances
    order = slice(None) if ranks is None else np.argsort(ranks)
    errors = (columns[0] - reference.coefficients @ columns[1:])[order]
    terms = np.linalg.solve(np.linalg.cholesky(reference.gram), columns[1:]).T[order]  # nearly orthonormal
    variances, (count, size) = variances[order].copy(), terms.shape

    gram, moments = np.eye(size) * _VAGUE / count, np.zeros(size)
    for part in split(range(count), max(_ENTRIES // size**2, 1)):
        own, error, variance = (each[part.start : part.stop] for each in (terms, errors, variances))
        weighted = own / variance[:, None]
        grams = np.cumsum(np.concatenate([gram[None], weighted[:, :, None] * own[:, None]]), axis=0)
        sums = np.cumsum(np.vstack([moments, weighted * error[:, None]]), axis=0)
        gram, moments = grams[-1], sums[-1]

        gains = np.linalg.solve(grams[:-1], own[:, :, None])[:, :, 0]
        error -= (gains * sums[:-1]).sum(axis=1)
        variance += (gains * own).sum(axis=1)
    return errors, variances
