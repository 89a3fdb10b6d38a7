"""Sequential indicator simulation."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from gstl.algorithms.simulation.realization import PerVariable
from gstl.algorithms.simulation.sequential import Marginal
from gstl.concepts import Covariance, Domain, Floats, KrigingConstraint, NonParametricCdf, Path, Sampler
from gstl.engine.priors import Priors, refuse_with_proportions
from gstl.engine.progress import Progress
from gstl.engine.simulation.default_search import AutoSearch, search_among_data, shaped_search
from gstl.engine.simulation.ensemble import Ensemble, Realizations, Seed
from gstl.engine.simulation.problem import SimulationProblem
from gstl.engine.simulation.sequential import SequentialSimulator
from gstl.engine.simulation.soft import uncertain_data
from gstl.engine.threads import thread_count
from gstl.jit import public_call
from gstl.models.cdfs.empirical import coded_for
from gstl.models.domains import PointSet, SoftData
from gstl.models.domains.conditioning import require_point_data
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import joined, taken
from gstl.models.estimators import IndicatorEstimator
from gstl.models.estimators.indicator import LocalIndicators, LocalMarginal, around_drift
from gstl.models.paths import RandomPath
from gstl.models.samplers import RandomSampler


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
    """Sequential indicator simulation of categories, or of a continuous variable cut at thresholds.

    Args:
        covariances: One for all indicators, or a list whose last item serves the rest.
        marginal: A CategoricalCdf or a ContinuousCdf, such as `build_cdf` gives. It names the indicators.
        search: "auto" is as for `simulate_gaussian`.
        constraints: Listed as the covariances are. None is simple kriging around the marginal.
        proportions: The marginal's probabilities at each node, to krige around: the targets' shape, and an axis for
            the indicators, last or first. A datum takes its nearest node's.
        soft: Probabilities at scattered locations. Each is taken as independent evidence, so give dense ones, such as
            from seismic, as `proportions`.

    The other arguments are as for `simulate`. Its order relations need correcting, which makes the result rougher than
    the model: `simulate_plurigaussian` has no such bias.
    """
    threads = thread_count(threads)
    ensemble = Ensemble(realizations, seed)
    plain = IndicatorEstimator(covariances, marginal, constraints)
    data = coded_for(marginal, data)
    if data is not None:
        require_point_data(data, inequalities=True)
    nodes = Nodes(targets, None if data is None else data.dim)
    priors = Priors(marginal, data, nodes, proportions, soft, drift)
    uncertain = uncertain_data(data, priors)

    estimator: IndicatorEstimator | LocalIndicators = plain
    prior: Marginal = PerVariable((marginal,))
    if priors.local is not None:
        refuse_with_proportions(data, constraints, drift)
        estimator, prior = around_drift(covariances, marginal), LocalMarginal(marginal)
        drift = priors.local.reshape(*nodes.shape, -1)

    def with_priors(points: PointSet) -> PointSet:
        own = points.drift if priors.local is None else priors.at(points.coords)
        return taken(points, slice(None), drift=own, lower=None, upper=None)

    listed = [covariance for covariance, _ in plain.systems]
    hard = None if data is None else with_priors(data)
    values = None
    if uncertain is not None:
        sites = with_priors(uncertain.sites)
        first = SimulationProblem([hard], sites, drift=sites.drift if sites.drift.size else None)
        among = search_among_data(search, listed, first.nodes)
        drawing = SequentialSimulator(first, estimator, prior, among, uncertain.path, uncertain.sampler)
        values = drawing.run(ensemble.branch(0), True, threads, False)[:, 0]
        if hard is not None:
            values, sites = np.hstack([np.tile(hard.values, (len(values), 1)), values]), joined([hard, sites])
        hard = sites

    problem = SimulationProblem([hard], targets, drift=drift)
    simulator = SequentialSimulator(problem, estimator, prior, shaped_search(search, listed, nodes), path, sampler)
    fields = simulator.run(
        ensemble, shared_path, threads, progress, None if values is None else problem.drawn([values])
    )
    return fields.reshape(len(ensemble), *nodes.shape)
