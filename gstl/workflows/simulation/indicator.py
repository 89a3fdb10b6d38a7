"""Sequential indicator simulation."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from gstl.algorithms.simulation.sequential import RandomSampler
from gstl.calls.call import Progress, public_call, run_with
from gstl.concepts import Covariance, Domain, Floats, KrigingConstraint, NonParametricCdf, Path, Sampler
from gstl.docstrings import documented
from gstl.engine.inputs import Inputs
from gstl.engine.priors import Priors, refuse_with_proportions
from gstl.engine.search.default import AutoSearch, shaped_search
from gstl.engine.simulation.ensemble import Ensemble, Realizations, Seed
from gstl.engine.simulation.sequential.indicator import IndicatorModel
from gstl.engine.simulation.sequential.problem import SimulationProblem
from gstl.engine.simulation.sequential.simulator import SequentialSimulator
from gstl.engine.zones.pooling import doubt_same_zone
from gstl.jit import require
from gstl.models.cdfs.empirical import coded_for
from gstl.models.domains import PointSet, SoftData
from gstl.models.domains.conditioning import require_point_data
from gstl.models.paths import RandomPath


@documented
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
    proportions: ArrayLike | None = None,
    soft: SoftData | None = None,
) -> Floats:
    """Simulate categories, or a continuous variable cut at thresholds, by sequential indicator simulation.

    The order relations need correcting, which makes the result rougher than the model. `simulate_plurigaussian` has no
    such bias.

    Args:
        data: A PointSet of numbers, categories or bounds, on or off the nodes. None gives unconditional realizations.
        targets: {point_targets}
        covariances: {indicator_covariances}
        marginal: {indicator_marginal}
        search: {sequential_search}
        realizations: {realizations}
        seed: {seed}
        constraints: {indicator_constraints}
        shared_path: {shared_path}
        threads: {threads}
        path: {simulation_path}
        sampler: {simulation_sampler}
        drift: {drift}
        progress: {progress}
        proportions: {local_proportions}
        soft: SoftData with probabilities at scattered locations, or None. Each is taken as independent evidence, so
            give dense ones, such as from seismic, as `proportions`.

    Returns:
        {simulated_fields} Categories that have names are given as their codes.

    Raises:
        ValueError: {refused_data}

    Warns:
        EstimationWarning: When kriging fails at some nodes. They are drawn from the marginal.

    References:
        {gslib_book}

    Example:
        >>> data, facies = gstl.PointSet([[2, 3], [15, 8]], [1, 0]), gstl.CategoricalCdf([0, 1], [0.7, 0.3])
        >>> fields = gstl.simulate_indicator(data, gstl.Grid((20, 10)), gstl.Spherical(1, 30), marginal=facies, seed=1)
        >>> print(fields.shape, np.unique(fields), fields[0, 2, 3])
        (1, 20, 10) [0. 1.] 1.0
    """
    run_with(threads, progress)
    ensemble = Ensemble(realizations, seed)
    require(marginal, NonParametricCdf, "marginal")
    given = Inputs(data, targets, drift=drift, proportions=proportions, soft=soft)
    data, nodes, drift = coded_for(marginal, given.data), given.nodes, given.drift
    if data is not None:
        require_point_data(data, inequalities=True)
    priors = Priors(marginal, data, nodes, given.proportions(marginal), given.soft(marginal), drift)
    if priors.local is not None:
        refuse_with_proportions(data, constraints, drift)
        drift = priors.local.reshape(*nodes.shape, -1)

    if data is not None and drift is None and constraints is None:
        doubt_same_zone(search, data.values, data.attributes, "marginal")

    indicators = IndicatorModel(covariances, given.constraint(constraints, None), priors)
    searches = shaped_search(search, indicators.covariances, nodes)
    data, values = indicators.complete(data, search, ensemble)

    problem = SimulationProblem([data], nodes, drift=drift)
    simulator = SequentialSimulator(problem, indicators.estimator, indicators.prior, searches, path, sampler)
    drawn = None if values is None else problem.drawn([values])
    return simulator.run(ensemble, shared_path, drawn).reshape(len(ensemble), *nodes.shape)
