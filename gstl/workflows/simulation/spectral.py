"""Gaussian simulation by the spectral method."""

from collections.abc import Sequence
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.call import Progress, public_call, run_with
from gstl.concepts import Covariance, CovarianceSet, Domain, Floats, KrigingConstraint
from gstl.docstrings import documented
from gstl.engine.data import Data, are_points
from gstl.engine.inputs import Inputs
from gstl.engine.markov.parts import warn_of_unused
from gstl.engine.markov.simulation import simulate_markov
from gstl.engine.search.default import AutoSearch
from gstl.engine.simulation.ensemble import Ensemble, Realizations, Seed
from gstl.engine.simulation.joint import with_joint_transforms
from gstl.engine.simulation.normal_scores import Scores, Transforms
from gstl.engine.simulation.spectral.pointwise import simulate_all
from gstl.engine.simulation.spectral.simulator import SpectralOptions, SpectralSimulator
from gstl.engine.simulation.spectral.spectrum import DEFAULT_WAVES
from gstl.engine.targets import AnyBlock
from gstl.jit import require
from gstl.models.constraints import SKConstraint
from gstl.models.covariance import traits
from gstl.models.covariance.algebra import has_precision
from gstl.models.domains import PointSet


@documented
@public_call
@with_joint_transforms(takes_sets=True)
def simulate_spectral(
    data: Data | Sequence[Data | None] | None,
    targets: Domain | ArrayLike,
    covariance: Covariance | CovarianceSet | Sequence[Covariance],
    *,
    constraint: KrigingConstraint | None = None,
    search: AutoSearch = "auto",
    realizations: Realizations = 1,
    seed: Seed = None,
    transform: Transforms = None,
    drift: ArrayLike | None = None,
    waves: int = DEFAULT_WAVES,
    threads: int | None = None,
    progress: Progress = False,
    block: AnyBlock = None,
) -> Floats:
    """Simulate Gaussian fields as sums of waves, and condition them by kriging.

    The covariance is reproduced without bias, whatever its range, smoothness or anisotropy. A node's value depends on
    the seed and on its location alone, so another call can add nodes to the same realization.

    Args:
        data: {data} None gives unconditional realizations. For an LMC, give a list with such an item for each variable.
        targets: {targets}
        covariance: Any sum or product of Nuggets and SpectralCovariances, or an LMC of those. The built-in models that
            have a sill are SpectralCovariances. A `MeshMatern` is drawn exactly, from its precision.
        constraint: {simulation_constraint}
        search: {conditioning_search}
        realizations: {realizations}
        seed: {seed}
        transform: {gaussian_transform} {joint_transform}
        drift: {drift}
        waves: {waves}
        threads: {threads}
        progress: {progress}
        block: {block} With a transform, the values are averaged in their own units, and the data must be at points.

    Returns:
        {simulated_fields} For an LMC, it has a second axis for the variables.

    Raises:
        ValueError: When data on supports come with a transform or with inequality data.

    Warns:
        EstimationWarning: When "auto" has to use a search, or the data do not suit the mean and variance of the model.

    References:
        Shinozuka and Jan, *Digital simulation of random processes and its applications*.

    Example:
        >>> data, grid = gstl.PointSet([[2, 3], [15, 8]], [1.5, -0.5]), gstl.Grid((20, 10))
        >>> fields = gstl.simulate_spectral(data, grid, gstl.Spherical(1, 30), realizations=3, seed=1)
        >>> print(fields.shape, fields[:, 2, 3].round(3))
        (3, 20, 10) [1.5 1.5 1.5]
    """
    run_with(threads, progress)
    ensemble = Ensemble(realizations, seed)
    covariance = cast(Covariance | CovarianceSet, covariance)  # a list is for a joint transform alone
    if has_precision(covariance):
        warn_of_unused(search=search, waves=None if checks.count(waves, "waves") == DEFAULT_WAVES else waves)
        given = Inputs(cast(Data | None, data), targets, drift=drift, takes_supports=True)
        return simulate_markov(given, cast(Covariance, covariance), constraint, block, transform, ensemble)
    method = spectral_method(data, targets, covariance, constraint, search, transform, drift, waves, block)
    return simulate_all(method, ensemble)


def spectral_method(
    data: Data | Sequence[Data | None] | None,
    targets: Domain | ArrayLike,
    covariance: Covariance | CovarianceSet,
    constraint: KrigingConstraint | None,
    search: AutoSearch,
    transform: Transforms,
    drift: ArrayLike | None,
    waves: int,
    block: AnyBlock = None,
) -> SpectralSimulator:
    several = traits.is_set(covariance)
    require(covariance, CovarianceSet if several else Covariance, "covariance")
    given = Inputs(data, targets, drift=drift, takes_supports=True)
    sets: list[Data | None] = [given.data]  # type: ignore[list-item]
    if several:
        sets = checks.listed(given.data, "data") or [None] * traits.variables(covariance, 1)  # type: ignore[arg-type]

    scores = Scores(
        [cast(PointSet | None, each) if are_points(each) else None for each in sets], [], _for(sets, transform)
    )
    filled = [own if are_points(each) else each for own, each in zip(scores.filled, sets)]
    constraint = given.constraint(constraint, SKConstraint())
    options = SpectralOptions(search, given.drift, waves, block)
    return SpectralSimulator(scores, filled, given.nodes, covariance, constraint, options, several=several)


def _for(sets: Sequence[Data | None], transform: Transforms) -> Transforms:
    """Return the transform if all the data are points. Otherwise return None, and refuse a transform or bounds."""
    if all(map(are_points, sets)):
        return transform
    if any(item is not None and item is not False for item in np.atleast_1d(np.array(transform, object))):
        raise ValueError(
            "a transform needs one PointSet for each variable, since a transform of a mean is not the mean of the "
            "transforms. Leave it out for data on supports"
        )
    if any(isinstance(each, PointSet) and each.lower is not None for each in sets):
        raise ValueError("inequality data cannot be simulated together with data on supports")
    return None
