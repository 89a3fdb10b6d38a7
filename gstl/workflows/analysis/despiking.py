"""Normal scores without ties."""

import numpy as np

from gstl import checks
from gstl.calls.call import public_call
from gstl.concepts import Floats
from gstl.docstrings import documented
from gstl.engine.inputs import read_data
from gstl.engine.simulation.ensemble import Seed, fixed_seed
from gstl.engine.simulation.normal_scores import scores_between
from gstl.engine.transforms import AnyTransform, chosen_transform
from gstl.models.cdfs import NormalScore
from gstl.models.cdfs.normal_score import spans_of
from gstl.models.domains import PointSet
from gstl.models.domains.points import changed, require_points
from gstl.models.neighborhoods import Search
from gstl.workflows.kriging.neighborhoods import find_neighbors


@documented
@public_call
def despike(data: PointSet, transform: AnyTransform | None = None, *, neighbors: int = 8, seed: Seed = 0) -> PointSet:
    """Compute the data's normal scores, with the scores of equal values spread over the range that they stand for.

    Equal values are ranked by the scores around them, after Verly, and then at random. Use the result for the
    variogram of the scores, or simulate it and apply `transform.inverse`. One such ranking is smoother than the truth,
    and the same in all realizations; `simulate_gaussian` draws the scores of a large spike anew for each.

    Args:
        data: A PointSet, which may hold inequality data.
        transform: The NormalScore to apply. None means `NormalScore(data)`.
        neighbors: How many of the nearest data are averaged, by inverse distance.
        seed: The seed for breaking the remaining ties. None breaks them differently at each call.

    Returns:
        A PointSet at the same locations, whose values and bounds are normal scores.

    Raises:
        ValueError: When the transform is not a NormalScore.

    Example:
        >>> data = gstl.PointSet([[0, 0], [1, 0], [2, 0], [3, 0], [4, 0]], [0, 0, 0, 2, 5])
        >>> print(gstl.despike(data).values.round(2) + 0.0)  # the zero beside the high values ranks highest
        [-0.97 -0.52 -0.17  0.52  1.28]
    """
    from scipy.special import ndtri

    require_points(data := read_data(data), "data", inequalities=True)
    chosen = chosen_transform(True if transform is None else transform, data)
    if not isinstance(chosen, NormalScore):
        raise ValueError("despike spreads normal scores, so its transform must be a NormalScore")
    scores = chosen.transform(data.values)
    levels, lows, highs = spans_of(chosen)
    rows = np.flatnonzero(np.isin(data.values, levels))
    around = _scores_around(data, scores, checks.count(neighbors, "neighbors"))[rows]

    rng = np.random.default_rng(fixed_seed(seed))
    rows = rows[np.lexsort([rng.random(len(rows)), around.round(9), data.values[rows]])]
    _, firsts, group, sizes = np.unique(data.values[rows], return_index=True, return_inverse=True, return_counts=True)
    places = np.searchsorted(levels, data.values[rows])
    bottoms, tops = lows[places], highs[places]
    shares = (np.arange(len(rows)) - firsts[group] + 0.5) / sizes[group]
    scores[rows] = np.where(sizes[group] > 1, ndtri(bottoms + shares * (tops - bottoms)), scores[rows])

    if data.lower is None or data.upper is None:
        return changed(data, values=scores)
    lower, upper = scores_between(chosen, data.lower, data.upper)
    return changed(data, values=scores, lower=lower, upper=upper)


def _scores_around(data: PointSet, scores: Floats, count: int) -> Floats:
    table = find_neighbors(changed(data, lower=None, upper=None), search=Search(count))
    distances = np.linalg.norm(data.coords[table] - data.coords[:, None], axis=2)
    weights = np.where(table >= 0, 1 / (distances + 1e-3 * distances.max(axis=1, initial=0, keepdims=True) + 1e-150), 0)
    return (weights * np.nan_to_num(scores[table])).sum(axis=1) / weights.sum(axis=1).clip(1e-300)
