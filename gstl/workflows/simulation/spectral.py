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
    """Gaussian fields as sums of waves, conditioned by kriging. The result has shape (realizations, *targets' shape).

    The covariance is reproduced without bias, whatever its range, smoothness or anisotropy. A node's value depends on
    the seed and on its location alone: another call can add nodes to the same realization.

    Args:
        data: A PointSet, Observations, a list of those, or None. For an LMC, a list with such an item for each
            variable; the result then has the variables as its second axis.
        covariance: Any sum or product of Nuggets and SpectralCovariances, which the built-in models with a sill are.
            Or an LMC of those. A `MeshMatern` is drawn exactly, as by `simulate_gaussian`.
        search: Of the kriging that conditions. None is all the data, which is exact. "auto" is that for up to
            100,000 data, or 8,000 of several variables or on supports, and otherwise the 64 nearest, with a warning.
        waves: For each structure. Time grows with their number, and one realization comes closer to the model.
        block: Simulate the mean over this Block around each target, or with "cell" over its own cell. With a
            transform, that is the mean of the values in their own units. The data must then be at points.

    The other arguments are as for `simulate_gaussian`.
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
    """The transform, if these data allow one."""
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
