"""Gaussian simulation by the spectral method."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.call import Progress, public_call, run_with
from gstl.concepts import Covariance, CovarianceSet, Domain, Floats, KrigingConstraint
from gstl.engine.inputs import Inputs
from gstl.engine.search.default import AutoSearch
from gstl.engine.simulation.ensemble import Ensemble, Realizations, Seed
from gstl.engine.simulation.normal_scores import Scores, Transform
from gstl.engine.simulation.spectral.pointwise import simulate_all
from gstl.engine.simulation.spectral.simulator import SpectralSimulator
from gstl.engine.simulation.spectral.spectrum import DEFAULT_WAVES
from gstl.jit import require
from gstl.jit.conformance import flaw_of
from gstl.models.constraints import SKConstraint
from gstl.models.covariance import traits
from gstl.models.domains import PointSet


@public_call
def simulate_spectral(
    data: PointSet | Sequence[PointSet | None] | None,
    targets: Domain | ArrayLike,
    covariance: Covariance | CovarianceSet,
    *,
    constraint: KrigingConstraint | None = None,
    search: AutoSearch = "auto",
    realizations: Realizations = 1,
    seed: Seed = None,
    transform: Transform = None,
    drift: ArrayLike | None = None,
    waves: int = DEFAULT_WAVES,
    threads: int | None = None,
    progress: Progress = False,
) -> Floats:
    """Gaussian fields as sums of waves, conditioned by kriging. The result has shape (realizations, *targets' shape).

    The covariance is reproduced without bias, whatever its range, smoothness or anisotropy. A node's value depends on
    the seed and on its location alone: another call can add nodes to the same realization.

    Args:
        data: A PointSet or None. For an LMC, a list with one for each variable; the result then has the variables as
            its second axis.
        covariance: Any sum or product of Nuggets and SpectralCovariances, which the built-in models with a sill are.
            Or an LMC of those.
        search: Of the kriging that conditions. None is all the data, which is exact. "auto" is that for up to
            100,000 data, or 8,000 of several variables, and otherwise the 64 nearest, with a warning.
        waves: For each structure. Time grows with their number, and one realization comes closer to the model.

    The other arguments are as for `simulate_gaussian`.
    """
    run_with(threads, progress)
    ensemble = Ensemble(realizations, seed)
    method = spectral_method(data, targets, covariance, constraint, search, transform, drift, waves)
    return simulate_all(method, ensemble)


def spectral_method(
    data: PointSet | Sequence[PointSet | None] | None,
    targets: Domain | ArrayLike,
    covariance: Covariance | CovarianceSet,
    constraint: KrigingConstraint | None,
    search: AutoSearch,
    transform: Transform,
    drift: ArrayLike | None,
    waves: int,
) -> SpectralSimulator:
    several = is_set(covariance)
    require(covariance, CovarianceSet if several else Covariance, "covariance")
    given = Inputs(data, targets, drift=drift)
    sets: list[PointSet | None] = [given.data]  # type: ignore[list-item]
    if several:
        sets = checks.listed(given.data, "data") or [None] * traits.variables(covariance, 1)  # type: ignore[arg-type]

    scores = Scores(sets, [], transform)
    constraint = given.constraint(constraint, SKConstraint())
    return SpectralSimulator(
        scores, given.nodes, covariance, constraint, several=several, search=search, drift=given.drift, waves=waves
    )


def is_set(covariance: Covariance | CovarianceSet) -> bool:
    return bool(flaw_of(covariance, Covariance)) and not flaw_of(covariance, CovarianceSet)
