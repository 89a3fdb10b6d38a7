"""Sequential simulation with any estimator."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.simulation.realization import PerVariable
from gstl.algorithms.simulation.sequential import RandomSampler
from gstl.calls.call import Progress, public_call, run_with
from gstl.concepts import (
    Cdf,
    CdfEstimator,
    Covariance,
    Domain,
    Floats,
    KrigingConstraint,
    MultiCdfEstimator,
    Path,
    Sampler,
)
from gstl.docstrings import documented
from gstl.engine.inputs import Inputs
from gstl.engine.search.default import DEFAULT_NEIGHBORS, AutoSearch, shaped_search
from gstl.engine.simulation.ensemble import Ensemble, Realizations, Seed
from gstl.engine.simulation.sequential.problem import SimulationProblem
from gstl.engine.simulation.sequential.simulator import SequentialSimulator
from gstl.jit import optional, require
from gstl.models.cdfs.empirical import coded_for
from gstl.models.covariance import Nugget
from gstl.models.domains import PointSet
from gstl.models.neighborhoods import Search
from gstl.models.paths import RandomPath


@documented
@public_call
def simulate(
    data: PointSet | None,
    targets: Domain | ArrayLike,
    estimator: CdfEstimator | MultiCdfEstimator,
    *,
    marginal: Cdf,
    search: AutoSearch = Search(DEFAULT_NEIGHBORS),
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
    run_with(threads, progress)
    ensemble = Ensemble(realizations, seed)
    require(marginal, Cdf, "marginal")
    given = Inputs(data, targets, drift=drift, secondary=secondary, collocated=collocated)
    sets = [coded_for(marginal, given.data), *checks.listed(given.secondary, "secondary")]
    fields = given.collocated_fields()
    several = len(sets) + len(fields) > 1
    problem = SimulationProblem(
        sets, given.nodes, several=several, collocated=fields, intrinsic=intrinsic, drift=given.drift
    )

    systems: Sequence[tuple[Covariance, KrigingConstraint]] = optional(estimator, "systems", ())
    searches = shaped_search(search, [each for each, _ in systems] or [Nugget(1)], problem.nodes, several=several)
    simulator = SequentialSimulator(problem, estimator, PerVariable((marginal,)), searches, path, sampler)
    simulated = simulator.run(ensemble, shared_path)
    return simulated.reshape(len(ensemble), *problem.nodes.shape)
