"""Sequential simulation with any estimator, and with the indicator estimator."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from gstl.algorithms.simulation import PerVariable
from gstl.concepts import (
    Cdf,
    CdfEstimator,
    Covariance,
    Domain,
    Floats,
    KrigingConstraint,
    MultiCdfEstimator,
    NonParametricCdf,
    Path,
    Sampler,
)
from gstl.jit import public_call, require
from gstl.models.cdfs.empirical import require_categories
from gstl.models.covariance import traits
from gstl.models.domains import PointSet
from gstl.models.estimators import IndicatorEstimator
from gstl.models.neighborhoods import Search
from gstl.models.paths import RandomPath
from gstl.models.samplers import RandomSampler
from gstl.workflows.finder import AnySearch
from gstl.workflows.parallel import Progress, thread_count
from gstl.workflows.simulation.engine import Engine
from gstl.workflows.simulation.ensemble import Ensemble, Realizations, Seed
from gstl.workflows.simulation.setting import Setting

Searches = AnySearch | Sequence[AnySearch]
AutoSearch = Searches | Literal["auto"]

_DEFAULT_NEIGHBORS = 32


def shaped_search(search: Any, covariance: Any) -> Any:
    """For "auto", the nearest neighbors as the covariance's main structure measures distance, without a limit to it."""
    if not isinstance(search, str):
        return search
    if search != "auto":
        raise ValueError(f'search must be a search, None for all, or "auto", got {search!r}')
    if hasattr(covariance, "structures"):
        parts = [
            (sills[0, 0] * getattr(s, "sill", 1), s) for sills, c in covariance.structures for s in traits.structures(c)
        ]
    else:
        parts = [(getattr(s, "sill", 0), s) for s in traits.structures(covariance)]
    main = max(
        (pair for pair in parts if hasattr(pair[1], "squared_lag")), key=lambda pair: pair[0], default=(0, None)
    )[1]
    if main is None or not isinstance(main.range, tuple):
        return Search(_DEFAULT_NEIGHBORS)
    lengths = np.minimum(main.range, 1e3 * min(main.range))
    return Search(_DEFAULT_NEIGHBORS, tuple(lengths * 2.0**40), angles=main.angles)


def listed(items: Any, name: str) -> list[Any]:
    if items is not None and not isinstance(items, list | tuple):
        raise TypeError(f"{name} must be a list with one item per variable, got {type(items).__name__}")
    return list(items or ())


@public_call
def simulate(
    data: PointSet | None,
    targets: Domain | ArrayLike,
    estimator: CdfEstimator | MultiCdfEstimator,
    *,
    marginal: Cdf,
    search: Searches = Search(_DEFAULT_NEIGHBORS),
    realizations: Realizations = 1,
    seed: Seed = None,
    shared_path: bool = False,
    threads: int | None = None,
    path: Path = RandomPath(),
    sampler: Sampler = RandomSampler(),
    secondary: Sequence[PointSet] | None = None,
    collocated: Sequence[ArrayLike] | None = None,
    intrinsic: bool = False,
    drift: ArrayLike | None = None,
    progress: Progress = False,
) -> Floats:
    """Sequential simulation with any estimator. The result has shape (realizations, *targets' shape).

    Args:
        data: On or off the nodes, or None. A node that holds a datum keeps it. Masked nodes are NaN.
        targets: A Grid, an (m, dim) array, or any Domain.
        estimator: A CdfEstimator or, with secondary variables, a MultiCdfEstimator. A KrigingCdfEstimator runs on the
            fast path.
        marginal: For nodes without neighbors, and those where the estimator fails, which one warning counts.
        search: Over the data and the nodes simulated so far. None is all. Or a list with one per variable.
        realizations: How many, or which: `range(10, 20)` gives those ten of a longer run.
        seed: A realization depends on this and on its number alone.
        shared_path: Give all realizations one path, so that they share the searches and the kriging.
        threads: All cores by default. The results are identical for any number.
        path: The order of the nodes.
        sampler: How a value is chosen from a cdf.
        secondary: A PointSet for each further variable.
        collocated: An array of the targets' shape for each variable after those, NaN where missing.
        intrinsic: Also use the collocated variables at a node's neighbors.
        drift: The external drifts at the targets.
        progress: True for a progress bar, or a function of (done, total).
    """
    threads, ensemble = thread_count(threads), Ensemble(realizations, seed)
    require(marginal, Cdf, "marginal")
    sets, fields = [data, *listed(secondary, "secondary")], listed(collocated, "collocated")
    several = len(sets) + len(fields) > 1
    setting = Setting(sets, targets, several=several, collocated=fields, intrinsic=intrinsic, drift=drift)
    if data is not None and hasattr(marginal, "categories"):
        require_categories(data.values, marginal.categories, "data")
    engine = Engine(setting, estimator, PerVariable((marginal,)), search, path, sampler)
    return engine.run(ensemble, shared_path, threads, progress).reshape(len(ensemble), *setting.nodes.shape)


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
