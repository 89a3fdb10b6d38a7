"""The warning that variables correlate most at a distance, where a search around the node does not look."""

import itertools

import numpy as np

from gstl.algorithms.search.neighborhoods import AnySearch
from gstl.calls.progress import unreported
from gstl.calls.warnings import EstimationWarning, warn
from gstl.concepts import Floats
from gstl.engine.batch import point_stencils
from gstl.engine.problem import KrigingProblem, covariance_of_stencils
from gstl.engine.search.finder import Searches, per_variable
from gstl.engine.search.listing import among_data, list_neighbors
from gstl.models.covariance import traits
from gstl.models.domains import PointSet
from gstl.models.domains.nodes import Nodes

_LAGS, _SHORTEST = 50_000, 1e-3  # how many lags are tried, and the shortest as a share of the targets' extent
_MISSED = 0.1  # of a correlation


def warn_of_delays(problem: KrigingProblem, nodes: Nodes, searches: Searches) -> None:
    if (
        searches is None
        or not problem.is_set
        or traits.coregionalized(problem.given_covariance)
        or not min(problem.sills) > 0
    ):
        return
    some = nodes.wide_locations(np.linspace(0, nodes.size - 1, min(nodes.size, 1009)).astype(np.int64))
    coords = some[:, : nodes.dim]
    lags = _lags(np.ptp(coords, axis=0))
    tails = (coords.min(axis=0) + coords.max(axis=0) - lags) / 2
    attributes = some[0, nodes.dim :] if problem.attributes else None

    def correlations(i: int, j: int, tails: Floats, heads: Floats) -> Floats:
        ends = (point_stencils(problem.padded(each, attributes)) for each in (tails, heads))
        found = covariance_of_stencils(problem.covariance, i, j, *ends)
        return np.abs(np.nan_to_num(found)) / np.sqrt(problem.sills[i] * problem.sills[j])

    for i, j in itertools.combinations(range(problem.variables), 2):
        cross = correlations(i, j, tails, tails + lags)
        peak = cross.argmax()
        if cross[peak] - cross[0] < _MISSED:
            continue
        center, *neighbors = _around(tails[peak], nodes, per_variable(searches, 1)[0])
        seen = correlations(i, j, np.tile(center, (len(neighbors), 1)), np.reshape(neighbors, (-1, nodes.dim)))
        if cross[peak] - seen.max(initial=0) > _MISSED:
            lag = ", ".join(f"{x:.2g}" for x in lags[peak])
            warn(
                f"Variables {i} and {j} correlate most at a lag of about ({lag}), but a search looks around each node, "
                "so the realizations will correlate less there than the model. Use search=None, or simulate without "
                "the delay and shift that variable.",
                EstimationWarning,
            )
            return


def _around(place: Floats, nodes: Nodes, search: AnySearch | None) -> Floats:
    """Return the locations of the nearest node, and then of its neighbors once all the nodes are known."""
    center = nodes.nearest(place[None])
    wide = nodes.wide_locations(center)
    target = Nodes(PointSet(wide[:, : nodes.dim], [0.0], attributes=wide[:, nodes.dim :]))
    with unreported():
        (found,) = list_neighbors(among_data(nodes, target, search), target, nodes.size)
    return nodes.wide_locations(np.append(center, found[found >= 0]))[:, : nodes.dim]


def _lags(extents: Floats) -> Floats:
    """Return a lag of 0, and then lags of every length in random directions. Half of them lie along an axis."""
    rng = np.random.default_rng(0)
    directions = rng.normal(size=(_LAGS, len(extents)))
    directions[::2] *= np.eye(len(extents))[rng.integers(len(extents), size=_LAGS // 2)]
    lengths = np.append(0, np.geomspace(_SHORTEST, 1, _LAGS - 1))
    return directions * (lengths / np.linalg.norm(directions, axis=1))[:, None] * extents
