"""Sequential indicator simulation."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from gstl.concepts import Covariance, Domain, Floats, KrigingConstraint, NonParametricCdf, Path, Sampler
from gstl.engine.progress import Progress
from gstl.engine.simulation.ensemble import Realizations, Seed
from gstl.engine.simulation.searches import AutoSearch, shaped_search
from gstl.jit import public_call
from gstl.models.domains import PointSet
from gstl.models.estimators import IndicatorEstimator
from gstl.models.paths import RandomPath
from gstl.models.samplers import RandomSampler
from gstl.workflows.simulation.sequential import simulate


@public_call
def simulate_indicator(
    data: PointSet | None,
    targets: Domain | ArrayLike,
    covariances: Covariance | Sequence[Covariance],
    *,
    marginal: NonParametricCdf,
    search: AutoSearch = "auto",
    realizations: Realizations = 1,
    seed: Seed = None,
    constraints: KrigingConstraint | Sequence[KrigingConstraint | None] | None = None,
    shared_path: bool = False,
    threads: int | None = None,
    path: Path = RandomPath(),
    sampler: Sampler = RandomSampler(),
    drift: ArrayLike | None = None,
    progress: Progress = False,
) -> Floats:
    """Sequential indicator simulation of categories, or of a continuous variable cut at thresholds.

    Args:
        covariances: One for all indicators, or a list whose last item serves the rest.
        marginal: A CategoricalCdf or a ContinuousCdf, such as `build_cdf` gives. It names the indicators.
        search: "auto" is the 32 nearest, measured with the first covariance's anisotropy.
        constraints: Listed as the covariances are. None is simple kriging around the marginal.

    The other arguments are as for `simulate`.
    """
    estimator = IndicatorEstimator(covariances, marginal, constraints)
    return simulate(
        data,
        targets,
        estimator,
        marginal=marginal,
        search=shaped_search(search, estimator.systems[0][0]),
        realizations=realizations,
        seed=seed,
        shared_path=shared_path,
        threads=threads,
        path=path,
        sampler=sampler,
        drift=drift,
        progress=progress,
    )
