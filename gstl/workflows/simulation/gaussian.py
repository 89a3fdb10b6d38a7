"""Sequential Gaussian simulation of one variable or several."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gstl.concepts import Covariance, CovarianceSet, Domain, Floats, KrigingConstraint, Path, Sampler
from gstl.jit import public_call
from gstl.models.constraints import SKConstraint
from gstl.models.domains import PointSet
from gstl.models.estimators import CoGaussianEstimator, GaussianEstimator
from gstl.models.estimators.gaussian import GaussianPrior
from gstl.models.paths import RandomPath
from gstl.models.samplers import RandomSampler
from gstl.workflows.parallel import Progress, thread_count
from gstl.workflows.simulation.engine import Engine
from gstl.workflows.simulation.ensemble import Ensemble, Realizations, Seed
from gstl.workflows.simulation.general import AutoSearch, listed, shaped_search
from gstl.workflows.simulation.scores import Scores, Transform
from gstl.workflows.simulation.setting import Setting


@public_call
def simulate_gaussian(
    data: PointSet | None,
    targets: Domain | ArrayLike,
    covariance: Covariance | CovarianceSet,
    *,
    constraint: KrigingConstraint = SKConstraint(),
    search: AutoSearch = "auto",
    realizations: Realizations = 1,
    seed: Seed = None,
    shared_path: bool = False,
    threads: int | None = None,
    transform: Transform = None,
    secondary: Sequence[PointSet] | None = None,
    collocated: Sequence[ArrayLike] | None = None,
    intrinsic: bool = True,
    drift: ArrayLike | None = None,
    path: Path = RandomPath(),
    sampler: Sampler = RandomSampler(),
    progress: Progress = False,
) -> Floats:
    """Sequential Gaussian simulation. The result has shape (realizations, *targets' shape).

    Args:
        covariance: A Covariance or, with secondary variables, a CovarianceSet such as an LMC, MM1 or MM2.
        constraint: The model of the mean. The default is simple kriging around 0.
        search: "auto" is the 32 nearest, measured with the covariance's anisotropy. None is all.
        transform: A NormalScore, True to make one from the data, or a list of those with one per variable. The
            covariance and the mean are then those of the scores. Without it, values are taken as Gaussian.
        intrinsic: Use the collocated variables at a node's neighbors too. Without that, the variance is inflated.

    The other arguments are as for `simulate`.
    """
    threads, ensemble = thread_count(threads), Ensemble(realizations, seed)
    scores = Scores([data, *listed(secondary, "secondary")], listed(collocated, "collocated"), transform)
    several = len(scores.transforms) > 1
    setting = Setting(
        scores.data, targets, several=several, collocated=scores.collocated, intrinsic=intrinsic, drift=drift
    )
    fields = _engine(setting, covariance, constraint, search, path, sampler).run(
        ensemble, shared_path, threads, progress
    )
    return scores.restore(fields, setting.domain).reshape(len(ensemble), *setting.nodes.shape)


@public_call
def simulate_joint(
    data: Sequence[PointSet | None] | None,
    targets: Domain | ArrayLike,
    covariance_set: CovarianceSet,
    *,
    constraint: KrigingConstraint = SKConstraint(),
    search: AutoSearch = "auto",
    realizations: Realizations = 1,
    seed: Seed = None,
    shared_path: bool = False,
    threads: int | None = None,
    transform: Transform = None,
    drift: ArrayLike | None = None,
    path: Path = RandomPath(),
    sampler: Sampler = RandomSampler(),
    progress: Progress = False,
) -> Floats:
    """Gaussian simulation of all variables together. The result has shape (realizations, variables, *targets' shape).

    `data` has a PointSet or None for each variable. At each node they are drawn in turn, each given the neighbors of
    all. The other arguments are as for `simulate_gaussian`.
    """
    threads, ensemble = thread_count(threads), Ensemble(realizations, seed)
    sets = listed(data, "data") or [None] * getattr(covariance_set, "variables", 0)
    if not sets:
        raise ValueError(
            "covariance_set does not say how many variables it has: give data as a list, with None for each"
        )
    scores = Scores(sets, [], transform)
    setting = Setting(scores.data, targets, simulated=len(sets), several=True, drift=drift)
    engine = _engine(setting, covariance_set, constraint, search, path, sampler)
    fields = scores.restore(engine.run(ensemble, shared_path, threads, progress), setting.domain)
    return fields.reshape(len(ensemble), len(sets), *setting.nodes.shape)


def _engine(setting: Setting, covariance: Any, constraint: Any, search: Any, path: Any, sampler: Any) -> Engine:
    estimator = (CoGaussianEstimator if setting.several else GaussianEstimator)(covariance, constraint)
    problem = setting.problem(covariance, constraint)
    levels = np.zeros(setting.simulated)  # where the mean is unknown, the data's stands in for it
    for v, points in enumerate(setting.data[: setting.simulated] if problem.terms else ()):
        if points is not None and len(rows := np.flatnonzero(~np.isnan(points.values))):
            sites = points.coords[None, rows], np.full(len(rows), v), points.drift[None, rows], points.coords[rows[:1]]
            levels[v] = np.mean(points.values[rows] - problem.evaluate(*sites)[1][0])
    prior = GaussianPrior(problem.covariance, constraint, levels)
    return Engine(setting, estimator, prior, shaped_search(search, covariance), path, sampler)
