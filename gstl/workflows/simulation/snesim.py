"""Multiple-point simulation from a training image, after Strebelle."""

from collections.abc import Callable, Sequence

from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.call import Progress, public_call, run_with, thread_count
from gstl.calls.pipeline import pipeline
from gstl.calls.progress import Meter, reporting
from gstl.concepts import Floats
from gstl.docstrings import documented
from gstl.engine.inputs import indicator_names, read_on_grid
from gstl.engine.simulation.ensemble import PATH, VALUES, Ensemble, Realizations, Seed
from gstl.engine.simulation.patterns.multiple_grids import GridLevel
from gstl.engine.simulation.patterns.placing import checked_passes, data_on_nodes
from gstl.labels.frames import as_row, column_names, matching_order, taken_in
from gstl.labels.rasters import as_image
from gstl.models.cdfs import CategoricalCdf
from gstl.models.cdfs.empirical import require_categories
from gstl.models.domains import Grid, PointSet
from gstl.models.estimators.search_tree import encode
from gstl.models.neighborhoods import Window

_REPEATED_LEVELS = 2  # on coarser levels, more passes would merge whole bodies


@documented
@public_call
def simulate_snesim(
    data: PointSet | None,
    grid: Grid,
    training_image: ArrayLike,
    *,
    template: Sequence[int] | Window = (9, 9),
    levels: int = 4,
    realizations: Realizations = 1,
    seed: Seed = None,
    proportions: ArrayLike | CategoricalCdf | None = None,
    min_replicates: int = 1,
    threads: int | None = None,
    progress: Progress = False,
    passes: int = 1,
) -> Floats:
    """Simulate categories with the patterns of a training image, which are counted in a search tree.

    Use it for shapes that a variogram cannot describe, such as winding channels.

    Args:
        data: {data_on_grid}
        grid: The Grid to simulate.
        training_image: An array of categories. It is indexed as the grid is, and has its spacing. NaN is unknown.
        template: The size of the window in nodes, odd along each axis, or a Window.
        levels: The number of nested grids. The coarsest has one node in `2 ** (levels - 1)` along each axis.
        realizations: {realizations}
        seed: {seed}
        proportions: The shares to steer toward. Give one for each category of the image in increasing order, or a
            CategoricalCdf. A Series is matched by its index, if that holds the categories. None does not steer.
        min_replicates: The farthest neighbors are dropped until their pattern occurs this often in the image.
        threads: {threads}
        progress: {progress}
        passes: The number of passes over the two finest levels. Later passes draw every node again among all its
            neighbors, which mends broken patterns.

    Returns:
        {simulated_grids}

    Raises:
        ValueError: When the data hold a category that the image lacks, or the template has the wrong number of axes.

    Warns:
        EstimationWarning: {lost_data}

    References:
        Strebelle, *Conditional simulation of complex geological structures using multiple-point statistics*.

    Example:
        >>> stripes = np.indices((40, 40))[0] // 4 % 2
        >>> well = gstl.PointSet([[5, 5]], [1])
        >>> fields = gstl.simulate_snesim(well, gstl.Grid((20, 10)), stripes, template=(5, 5), levels=2, seed=1)
        >>> print(fields.shape, np.unique(fields), fields[0, 5, 5])
        (1, 20, 10) [0. 1.] 1.0
    """
    run_with(threads, progress)
    ensemble = Ensemble(realizations, seed)
    data, grid = read_on_grid(data, grid)
    window = template if isinstance(template, Window) else Window(checks.counts(template, "template"))
    if window.offsets.shape[1] != grid.dim:
        raise ValueError(
            f"template has {window.offsets.shape[1]} axes and the grid has {grid.dim}: give one size per axis"
        )
    if checks.count(levels, "levels") > 20:
        raise ValueError(f"levels must be at most 20, got {levels}")

    passes = checked_passes(passes)
    image = checks.floats(as_image(training_image, grid.spacing), "training_image")
    marginal = encode(image)[1]
    out = ensemble.allocate(grid.size, spare=40.0 * grid.size * min(thread_count(), len(ensemble)))
    goal = _goal(proportions, marginal)
    hard = data_on_nodes(data, grid)
    if data is not None:
        require_categories(data.values, marginal.categories, "data")
    out[:] = hard

    def build(level: int) -> GridLevel:
        return GridLevel(grid, image, window, 2**level, min_replicates, hard, passes if level < _REPEATED_LEVELS else 1)

    def refiner(values: Floats, number: int) -> Callable[[GridLevel], None]:
        path_rng, rng = (ensemble.stream(number, purpose) for purpose in (PATH, VALUES))
        meter = Meter(grid.size, advance)

        def refine(level: GridLevel) -> None:
            level.simulate(values, goal, path_rng, rng)
            meter.reach(1, level.step**grid.dim)

        return refine

    with reporting(out.size, "nodes") as advance:  # the finer levels are built while the coarser ones are simulated
        pipeline(reversed(range(levels)), build, list(map(refiner, out, ensemble.numbers)))
    return out.reshape(len(ensemble), *grid.shape)


def _goal(proportions: ArrayLike | CategoricalCdf | None, marginal: CategoricalCdf) -> Floats | None:
    if proportions is None:
        return None
    if not isinstance(proportions, CategoricalCdf):
        order = matching_order(column_names(as_row(proportions)), indicator_names(marginal))
        return taken_in(order, CategoricalCdf(marginal.categories, proportions).proportions)
    require_categories(proportions.categories, marginal.categories, "proportions")
    return (marginal.categories[:, None] == proportions.categories) @ proportions.proportions
