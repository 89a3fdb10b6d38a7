"""From the Gaussian law of the latent field at each target, to laws in the data's units."""

import functools
import itertools
import math
from collections.abc import Callable

import numpy as np

from gstl.concepts import Flags, Floats

Function = Callable[[Floats], Floats]

_FAR = 8.0  # standard deviations
_NODES, _NODES_PER_PIECE = 48, 16
_EDGE = 0.02  # a probability changes fast between this value and its complement
_MOST_DOUBLINGS = 200


def normal_cdf(scores: Floats) -> Floats:
    from scipy.special import ndtr

    return ndtr(scores)


def expectation(function: Function) -> Floats:
    """Return the expectation of a smooth function of a standard Gaussian score."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(_NODES)
    return functools.reduce(
        np.add, (weight * function(np.array(node)) for node, weight in zip(nodes, weights / weights.sum()))
    )


def chance_below(function: Function, level: Floats) -> Floats:
    """Return the probability that a monotone function of a standard Gaussian score does not exceed the level."""
    score, rises = _crossing(function, level, halvings=48)
    chances = np.where(np.abs(score) < _FAR - 1e-9, normal_cdf(np.where(rises, score, -score)), (score > 0) == rises)
    return np.where(np.isnan(function(score) + level), np.nan, chances)


def mean_probability(function: Function) -> Floats:
    """Return the expectation of a monotone probability, as a function of a standard Gaussian score.

    The function may be nearly a step, so the integral is cut into pieces on both sides of that step.
    """
    nodes, weights = np.polynomial.legendre.leggauss(_NODES_PER_PIECE)
    inner = np.sort([_crossing(function, np.array(level), halvings=16)[0] for level in (_EDGE, 1 - _EDGE)], axis=0)
    ends = np.sort([np.full(inner.shape[1:], end) for end in (-_FAR, 0.0, _FAR)] + list(inner), axis=0)
    total = mass = np.zeros(inner.shape[1:])
    for start, stop in itertools.pairwise(ends):
        for node, weight in zip(nodes, weights):
            score = start + (stop - start) * (node + 1) / 2
            share = (stop - start) * weight * np.exp(-(score**2) / 2)
            total, mass = total + share * function(score), mass + share
    return total / mass


def _crossing(function: Function, level: Floats, halvings: int) -> tuple[Floats, Flags]:
    """Return the score at which a monotone function passes the level, and whether the function rises."""
    rises = function(np.array(_FAR)) >= function(np.array(-_FAR))
    score: Floats = np.zeros(np.broadcast_shapes(rises.shape, level.shape))
    for step in _FAR * 0.5 ** np.arange(1, halvings + 1):
        score = score + np.where((function(score) <= level) == rises, step, -step)
    return score, rises


def least_reaching(cdf: Function, p: Floats, guess: Floats, scale: Floats, is_discrete: bool) -> Floats:
    """Return the least value whose cumulative probability is p or more, or NaN where the guess is NaN."""
    is_known, p = ~np.isnan(guess + p), p - 1e-12
    rounded = np.ceil if is_discrete else np.asarray
    width = rounded(scale + 1e-9 * np.abs(guess) + 1e-300)
    low, high = rounded(guess) - width, rounded(guess)
    for _ in range(_MOST_DOUBLINGS):
        is_above, is_below = is_known & (cdf(high) < p), is_known & (cdf(low) >= p)
        if not (is_above | is_below).any():
            break
        width = 2 * width
        low, high = np.where(is_above, (high, high + width), np.where(is_below, (low - width, low), (low, high)))

    longest = np.max(high - low, initial=1, where=is_known)
    for _ in range(math.ceil(math.log2(longest)) if is_discrete else 26):
        middle = rounded((low + high) / 2)
        low, high = np.where(cdf(middle) < p, (middle, high), (low, middle))
    return np.where(is_known, high, np.nan)
