"""Boolean simulation: random objects on a background."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.call import Progress, public_call, run_with
from gstl.concepts import Domain, Floats, ObjectShape
from gstl.docstrings import documented
from gstl.engine.inputs import Inputs
from gstl.engine.mean import warn_of_any_drift
from gstl.engine.simulation.ensemble import Ensemble, Realizations, Seed
from gstl.engine.simulation.patterns.boolean import BooleanSimulator
from gstl.jit import require
from gstl.models.cdfs.empirical import require_categories
from gstl.models.domains import PointSet
from gstl.models.domains.conditioning import require_point_data


@documented
@public_call
def simulate_boolean(
    data: PointSet | None,
    targets: Domain | ArrayLike,
    shapes: ObjectShape | Sequence[ObjectShape],
    *,
    proportions: ArrayLike,
    realizations: Realizations = 1,
    seed: Seed = None,
    threads: int | None = None,
    progress: Progress = False,
) -> Floats:
    """Simulate categories by scattering objects until they cover a share of the nodes.

    Use it for bodies of a known shape, such as channels or lenses. Later shapes erode earlier ones. One realization
    runs on one thread.

    Args:
        data: A PointSet of categories at any locations, such as wells, or None. They are numbered as in the result.
        targets: {point_targets}
        shapes: An ObjectShape, such as an Ellipsoid or a Channel, or a list of them.
        proportions: For each shape, the share of the nodes at which it shows. It is met to within half an object.
        realizations: {realizations}
        seed: {seed}
        threads: {threads}
        progress: {progress}

    Returns:
        {simulated_fields} It holds 0 in the background, 1 in objects of the first shape, and so on.

    Raises:
        ValueError: When `proportions` does not have one share for each shape, or their sum is not below 1.

    Warns:
        EstimationWarning: When no object can honor some of the data, or a proportion is missed.

    Example:
        >>> lenses = gstl.Ellipsoid((6, 2))
        >>> fields = gstl.simulate_boolean(None, gstl.Grid((60, 60)), lenses, proportions=0.3, seed=1)
        >>> print(fields.shape, fields.mean().round(1))
        (1, 60, 60) 0.3
    """
    run_with(threads, progress)
    ensemble = Ensemble(realizations, seed)
    given = Inputs(data, targets)
    data, nodes = given.data, given.nodes
    listed = list(shapes) if isinstance(shapes, Sequence) else [shapes]
    for shape in listed:
        require(shape, ObjectShape, "each of shapes")
    shares = checks.vector(proportions, "proportions")
    if len(shares) != len(listed) or not ((shares >= 0) & (shares < 1)).all() or shares.sum() >= 1:
        raise ValueError(
            f"proportions must have one share for each of the {len(listed)} shape(s), without the background's, "
            f"and a sum below 1. Got {shares.tolist()}"
        )

    if data is not None:
        require_point_data(data)
        warn_of_any_drift(data)
        require_categories(data.values, np.arange(len(listed) + 1.0), "data")
    out = ensemble.allocate(nodes.size, spare=(16.0 * nodes.dim + 64) * nodes.size * len(listed))
    wells = PointSet(np.zeros((0, nodes.dim)), [], attributes=nodes.attributes[:0]) if data is None else data

    simulator = BooleanSimulator(wells, nodes, listed, shares)
    ensemble.fill(out, simulator.simulate)
    simulator.report()
    return out.reshape(len(ensemble), *nodes.shape)
