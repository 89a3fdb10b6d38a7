"""Sequential Gaussian simulation of one variable or several."""

from collections.abc import Sequence
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Covariance, CovarianceSet, Domain, Floats, KrigingConstraint, Path, Sampler
from gstl.engine.problem import KrigingProblem
from gstl.engine.progress import Progress
from gstl.engine.simulation.ensemble import Ensemble, Realizations, Seed
from gstl.engine.simulation.normal_scores import Scores, Transform
from gstl.engine.simulation.problem import SimulationProblem
from gstl.engine.simulation.searches import AutoSearch, shaped_search
from gstl.engine.simulation.sequential import SequentialSimulator
from gstl.engine.threads import thread_count
from gstl.jit import public_call
from gstl.models.constraints import SKConstraint
from gstl.models.domains import PointSet
from gstl.models.estimators import CoGaussianEstimator, GaussianEstimator
from gstl.models.estimators.gaussian import GaussianPrior
from gstl.models.paths import RandomPath
from gstl.models.samplers import RandomSampler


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
    threads = thread_count(threads)
    ensemble = Ensemble(realizations, seed)
    sets = [data, *checks.listed(secondary, "secondary")]
    scores = Scores(sets, checks.listed(collocated, "collocated"), transform)
    several = len(scores.transforms) > 1
    problem = SimulationProblem(
        scores.data, targets, several=several, collocated=scores.collocated, intrinsic=intrinsic, drift=drift
    )

    simulator = _simulator(problem, covariance, constraint, search, path, sampler)
    fields = simulator.run(ensemble, shared_path, threads, progress)
    return scores.restore(fields, problem.domain).reshape(len(ensemble), *problem.nodes.shape)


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
    threads = thread_count(threads)
    ensemble = Ensemble(realizations, seed)
    sets = checks.listed(data, "data") or [None] * getattr(covariance_set, "variables", 0)
    if not sets:
        raise ValueError(
            "covariance_set does not say how many variables it has: give data as a list, with None for each"
        )
    scores = Scores(sets, [], transform)
    problem = SimulationProblem(scores.data, targets, simulated=len(sets), several=True, drift=drift)

    simulator = _simulator(problem, covariance_set, constraint, search, path, sampler)
    fields = simulator.run(ensemble, shared_path, threads, progress)
    return scores.restore(fields, problem.domain).reshape(len(ensemble), len(sets), *problem.nodes.shape)


def _simulator(
    problem: SimulationProblem,
    covariance: Covariance | CovarianceSet,
    constraint: KrigingConstraint,
    search: AutoSearch,
    path: Path,
    sampler: Sampler,
) -> SequentialSimulator:
    estimator: GaussianEstimator | CoGaussianEstimator
    if problem.several:
        estimator = CoGaussianEstimator(cast(CovarianceSet, covariance), constraint)
    else:
        estimator = GaussianEstimator(cast(Covariance, covariance), constraint)

    kriging = problem.kriging(covariance, constraint)
    levels = [_level(kriging, problem.data[variable], variable) for variable in range(problem.simulated)]
    prior = GaussianPrior(kriging.covariance, constraint, np.array(levels))
    return SequentialSimulator(problem, estimator, prior, shaped_search(search, covariance), path, sampler)


def _level(kriging: KrigingProblem, data: PointSet | None, variable: int) -> float:
    """Where the mean is unknown, that of the data's residuals stands in for it at a node without neighbors."""
    if not kriging.terms or data is None or np.isnan(data.values).all():
        return 0.0
    rows = np.flatnonzero(~np.isnan(data.values))
    variables = np.full(len(rows), variable)
    _, known = kriging.mean.at(data.coords[None, rows], variables, data.drift[None, rows], data.coords[rows[:1]])
    return float(np.mean(data.values[rows] - known[0]))
