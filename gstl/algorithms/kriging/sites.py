"""The sites of many systems at once: gathering them, evaluating models there, and combining their values."""

import math
from typing import NamedTuple

import numpy as np

from gstl.algorithms.kriging.systems import Stencils
from gstl.concepts import CovarianceSet, Domain, Flags, Floats, Indices, KrigingConstraint, Origin, Site
from gstl.jit import compiled, kernel, location_at
from gstl.jit.places import widened
from gstl.jit.scalars import zero


class Gathered(NamedTuple):
    """The k neighbors of a run of targets, before any covariance or constraint is evaluated."""

    coords: Floats  # (run, k, dim)
    present: Flags  # (run, k)
    error_variance: Floats  # (run, k): zeros at first
    drift: Floats  # (run, k, e): the external drifts


@compiled
def gather(
    start: int,
    domain: Domain,
    error_variance: Floats,
    drift: Floats,
    origin: Origin,
    centers: Floats,
    table: Indices,
    targets: Indices,
    offset: int,
    out: Gathered,
) -> None:
    """Copy the elements in the targets' rows of `table` to the columns of `out` from `offset` on.

    An empty `error_variance` is 0 for all. Padding sits at the center, where every model can be evaluated.
    """
    for row in range(len(out.present)):
        t = np.uintp(targets[min(start + row, len(targets) - 1)])
        center = location_at(origin, centers, t)
        elements, coords, present = table[t], out.coords[row, offset:], out.present[row, offset:]
        for j in range(len(elements)):
            present[j] = elements[j] >= 0
        for j in range(len(elements)):
            location = widened(domain.location(elements[j])) if elements[j] >= 0 else center
            for axis in range(len(origin)):
                coords[j, axis] = location[axis]

        for j in range(len(elements) if len(error_variance) else 0):
            out.error_variance[row, offset + j] = error_variance[max(elements[j], 0)]
        for external in range(drift.shape[1]):
            for j in range(len(elements)):
                value = drift[max(elements[j], 0), external]
                out.drift[row, offset + j, external] = 0.0 if elements[j] < 0 and math.isnan(value) else value


@compiled
def evaluate_constraint(
    start: int,
    constraint: KrigingConstraint,
    origin: Origin,
    coords: Floats,
    variable: Indices,
    drift: Floats,
    centers: Floats,
    terms: Floats,
    means: Floats,
) -> None:
    """Fill `terms` (run, k, p) and `means` (run, k) for sites with these external drifts (run, k, e)."""
    zero(terms)
    for row in range(coords.shape[0]):
        center = location_at(origin, centers, min(start + row, len(centers) - 1))
        for i in range(coords.shape[1]):
            site = Site(location_at(origin, coords, row, i), variable[i], drift[row, i])
            constraint.drift(site, center, terms[row, i])
            means[row, i] = constraint.mean(site)


@kernel
def stencil_covariance(
    covariance: CovarianceSet, origin: Origin, i: int, j: int, a: Stencils, b: Stencils, out: Floats
) -> None:
    """Fill `out` with the covariance of variable i on each support of `a` with variable j on that of `b`."""
    for t in range(len(out)):
        total = 0.0
        for u in range(a.shares.shape[1]):
            for v in range(b.shares.shape[1]):
                pair = covariance(i, j, location_at(origin, a.points, t, u), location_at(origin, b.points, t, v))
                total += a.shares[t, u] * b.shares[t, v] * pair
        out[t] = total


@kernel
def combine(weights: Floats, offset: int, table: Indices, values: Floats, estimate: Floats) -> None:
    """Add to `estimate` (r, m) the weighted values in `table`, whose weights begin at `offset`."""
    for t in range(table.shape[0]):
        for r in range(len(estimate)):
            total = 0.0
            for j in range(table.shape[1]):
                if table[t, j] >= 0:
                    total += weights[t, r, np.uintp(offset + j)] * values[np.uintp(table[t, j])]
            estimate[r, t] += total
