"""Multiple-point simulation by direct sampling."""

import math

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.simulation.direct_sampling import Scan
from gstl.calls.call import Progress, public_call, run_with, thread_count
from gstl.calls.warnings import EstimationWarning, warn
from gstl.concepts import Cdf, Floats, ValueDistance
from gstl.docstrings import documented
from gstl.engine.inputs import read_on_grid
from gstl.engine.simulation.ensemble import Ensemble, Realizations, Seed
from gstl.engine.simulation.patterns.direct_sampling import DirectSampler, scale_for
from gstl.engine.simulation.patterns.placing import checked_image, checked_passes, data_on_nodes
from gstl.jit import require
from gstl.jit.lanes import WIDTH
from gstl.labels.rasters import as_image
from gstl.models.cdfs import CategoricalCdf
from gstl.models.cdfs.empirical import require_categories
from gstl.models.distances import CategoricalDistance, ContinuousDistance, are_categories
from gstl.models.domains import Grid, PointSet

_STEEPEST = 16
_POOR = 0.03  # a best match that lies this far beyond the threshold is poor


@documented
@public_call
def simulate_direct_sampling(
    data: PointSet | None,
    grid: Grid,
    training_image: ArrayLike,
    *,
    realizations: Realizations = 1,
    seed: Seed = None,
    distance: ValueDistance | None = None,
    neighbors: int = 32,
    threshold: float = 0.02,
    candidates: int = 20_000,
    decay: float = 1.0,
    data_weight: float = 3.0,
    passes: int = 1,
    marginal: Cdf | None = None,
    threads: int | None = None,
    progress: Progress = False,
) -> Floats:
    """Simulate a grid by copying each node from a place with a similar pattern in a training image.

    It takes categories or continuous values, and builds no table of patterns. One realization runs on one thread.

    Args:
        data: {data_on_grid}
        grid: The Grid to simulate.
        training_image: An array of categories or continuous values. It is indexed as the grid is, and has its spacing.
            NaN is unknown.
        realizations: {realizations}
        seed: {seed}
        distance: The ValueDistance between two values. None means a CategoricalDistance if the image holds up to 20
            distinct integers, and otherwise a ContinuousDistance over the image's range. An image with a long tail is
            then compared by its normal scores.
        neighbors: How many of the nearest informed nodes make a pattern. In a plane, where no place in the image comes
            within 0.03 of the threshold, the farther half of them is dropped, down to 8.
        threshold: Patterns within this distance are taken as equal. A lower one is slower, and copies more of the
            image.
        candidates: The most places that are scanned for a node. After that, the best one so far is taken.
        decay: The power of its lag by which a neighbor's weight falls.
        data_weight: How many times more a datum weighs than a simulated node.
        passes: The number of passes over the grid. Later passes draw every node again among all its neighbors, which
            removes specks.
        marginal: A Cdf to steer the realizations toward. With None, the scan favors the image's commonest patterns.
        threads: {threads}
        progress: {progress}

    Returns:
        {simulated_grids}

    Warns:
        EstimationWarning: {lost_data} It also warns when data lie far outside the image's values.

    References:
        Mariethoz, Renard and Straubhaar, *The direct sampling method to perform multiple-point geostatistical
        simulations*.

    Example:
        >>> stripes = np.indices((40, 40))[0] // 4 % 2
        >>> well = gstl.PointSet([[5, 5]], [1])
        >>> fields = gstl.simulate_direct_sampling(well, gstl.Grid((20, 10)), stripes, realizations=2, seed=1)
        >>> print(fields.shape, fields[:, 5, 5])
        (2, 20, 10) [1. 1.]
    """
    run_with(threads, progress)
    ensemble = Ensemble(realizations, seed)
    data, grid = read_on_grid(data, grid)
    scan = Scan(
        checks.number(threshold, "threshold", at_least=0),
        math.ceil(checks.count(candidates, "candidates") / WIDTH),
        checks.number(decay, "decay", at_least=0),
        checks.number(data_weight, "data_weight", above=0),
        math.inf,
    )
    if scan.threshold > 1 or scan.decay > _STEEPEST or not 1e-6 <= scan.data_weight <= 1e6:
        raise ValueError(f"threshold must be at most 1, decay at most {_STEEPEST}, and data_weight from 1e-6 to 1e6")
    if sum(side > 1 for side in grid.shape) <= 2:  # in a volume, fewer neighbors only trade smoothness for specks
        scan = scan._replace(poor=scan.threshold + _POOR)
    image = checked_image(as_image(training_image, grid.spacing), grid)
    levels = np.unique(image[~np.isnan(image)])
    scale = None
    if distance is None:
        is_categorical = len(levels) == 1 or are_categories(levels)
        scale = None if is_categorical else scale_for(image)
        distance = (
            CategoricalDistance() if is_categorical else ContinuousDistance(np.ptp(scale.scores if scale else levels))
        )
    _check_models(distance, marginal, levels)

    out = ensemble.allocate(grid.size, spare=50.0 * grid.size * min(thread_count(), len(ensemble)))
    hard = data_on_nodes(data, grid)
    _check_data(hard, levels, distance)
    sampler = DirectSampler(
        grid,
        image,
        hard,
        distance,
        scan,
        neighbors=checks.count(neighbors, "neighbors"),
        passes=checked_passes(passes),
        marginal=marginal,
        scale=scale,
    )
    ensemble.fill(out, sampler.simulate)
    return out.reshape(len(ensemble), *grid.shape)


def _check_models(distance: ValueDistance, marginal: Cdf | None, levels: Floats) -> None:
    require(distance, ValueDistance, "distance")
    low, high = float(levels[0]), float(levels[-1])
    if distance(low, low) != 0 or not 0 <= distance(low, high) < math.inf:
        raise ValueError("distance must be 0 between equal values, and otherwise finite and not negative")
    if isinstance(marginal, CategoricalCdf):
        require_categories(marginal.categories, levels, "marginal")


def _check_data(hard: Floats, levels: Floats, distance: ValueDistance) -> None:
    if isinstance(distance, CategoricalDistance):
        require_categories(hard, levels, "data")
        return
    margin = 0.5 * (levels[-1] - levels[0])
    if beyond := np.count_nonzero((hard < levels[0] - margin) | (hard > levels[-1] + margin)):
        warn(
            f"{beyond} data lie far outside the training image's values, {levels[0]:g} to {levels[-1]:g}, so nothing "
            "around them will resemble them. Put the two in the same units.",
            EstimationWarning,
        )
