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
    """Run sequential simulation with any estimator of the local distribution.

    Use it for an estimator of your own. `simulate_gaussian` and `simulate_indicator` serve the usual ones.

    Args:
        data: A PointSet on or off the nodes, or None. A node that holds a datum keeps it.
        targets: {point_targets}
        estimator: A CdfEstimator or, with secondary variables, a MultiCdfEstimator. Its call returns `(cdf, ok)`,
            where a False `ok` asks for the marginal. A KrigingCdfEstimator runs on the fast path.
        marginal: The Cdf for nodes without neighbors, and for nodes where the estimator fails.
        search: Which data and simulated nodes each node uses, or a list with a search for each variable. The default is
            the 32 nearest. "auto" measures distance as the estimator's covariances do. None uses all of them.
        realizations: {realizations}
        seed: {seed}
        shared_path: {shared_path}
        threads: {threads}
        path: {simulation_path}
        sampler: {simulation_sampler}
        secondary: {secondary_data}
        collocated: {collocated_fields}
        intrinsic: True uses the collocated variables at a node's neighbors too.
        drift: {drift}
        progress: {progress}

    Returns:
        {simulated_fields} Masked nodes are NaN.

    Raises:
        ValueError: {refused_data}

    Warns:
        EstimationWarning: When the estimator fails at some nodes. One warning counts them.

    References:
        Remy, *GsTL: The Geostatistical Template Library in C++*.

    Example:
        >>> data, grid = gstl.PointSet([[2, 3], [15, 8]], [1.5, -0.5]), gstl.Grid((20, 10))
        >>> estimator = gstl.GaussianEstimator(gstl.Spherical(1, 30))
        >>> fields = gstl.simulate(data, grid, estimator, marginal=gstl.GaussianCdf(), realizations=3, seed=1)
        >>> print(fields.shape, fields[:, 2, 3])
        (3, 20, 10) [1.5 1.5 1.5]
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
