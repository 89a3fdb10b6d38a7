"""Answers from dense NumPy algebra and brute force, which share no code with gstl."""

import numpy as np


def distances(a, b):
    return np.linalg.norm(np.asarray(a, float)[:, None] - np.asarray(b, float)[None], axis=-1)


def spherical(h, range_):
    r = np.minimum(h / range_, 1)
    return 1 - 1.5 * r + 0.5 * r**3


def exponential(h, range_):
    return np.exp(-3 * h / range_)


def nested(h):
    """Nugget(0.1) + Spherical(0.9, 30), the model that most tests share so that it compiles once."""
    return 0.1 * (h == 0) + 0.9 * spherical(h, 30)


def solve(matrix, right, prior, terms=None, goal=None):
    """Weights (n, m), multipliers (p, m) and variances (m,), from terms (n, p) and goals (m, p)."""
    n = len(matrix)
    if terms is not None:
        p = terms.shape[1]
        matrix, right = np.block([[matrix, terms], [terms.T, np.zeros((p, p))]]), np.vstack([right, goal.T])
    solution = np.linalg.solve(matrix, right)
    return solution[:n], solution[n:], prior - (solution * right).sum(axis=0)


def krige(coords, values, targets, covariance=nested, drift=None, k=None, error=0.0):
    """`covariance` is a function of distance, and `drift` one from coordinates to terms; None is a mean of 0."""
    targets, error = np.asarray(targets, float), np.broadcast_to(error, len(values))
    if k is not None:
        nearest = np.argsort(distances(targets, coords), axis=1)[:, :k]
        each = [krige(coords[i], values[i], [t], covariance, drift, None, error[i]) for t, i in zip(targets, nearest)]
        return np.hstack(each)
    matrix, right = covariance(distances(coords, coords)) + np.diag(error), covariance(distances(coords, targets))
    border = () if drift is None else (drift(coords), drift(targets))
    weights, _, variance = solve(matrix, right, covariance(np.zeros(1)), *border)
    return np.array([values @ weights, variance])


def conditional(coords, values, targets, covariance=nested, error=0.0):
    """The mean and the covariance matrix at the targets, by simple kriging."""
    between = covariance(distances(coords, targets))
    matrix = covariance(distances(coords, coords)) + np.diag(np.broadcast_to(error, len(values)))
    weights = np.linalg.solve(matrix, between)
    return values @ weights, covariance(distances(targets, targets)) - between.T @ weights


def cokrige(coords, variable, values, target, estimated, covariance, drift=None):
    """One target, from `covariance(i, j, a, b)` and `drift(i, x)` of single sites."""
    sites = list(zip(variable, coords))
    matrix = np.array([[covariance(i, j, a, b) for j, b in sites] for i, a in sites])
    right = np.array([[covariance(i, estimated, a, target)] for i, a in sites])
    border = ()
    if drift is not None:
        border = np.array([drift(*site) for site in sites], float), np.array([drift(estimated, target)], float)
    weights, _, variance = solve(matrix, right, covariance(estimated, estimated, target, target), *border)
    return values @ weights[:, 0], variance[0]


def constant(coords):
    return np.ones((len(coords), 1))


def linear(coords):
    return np.column_stack([np.ones(len(coords)), coords])


def quadratic(coords):
    x, y = coords.T
    return np.column_stack([np.ones(len(x)), x, y, x * x, x * y, y * y])


def sample(n, dim=2, seed=0, extent=100.0):
    rng = np.random.default_rng(seed)
    coords = rng.random((n, dim)) * extent
    return coords, np.sin(coords / 17).sum(axis=1) + 0.3 * rng.standard_normal(n)
