"""The indicator model of a simulation: its estimator and prior, and its data with the uncertain ones drawn."""

from collections.abc import Sequence

import numpy as np

from gstl.algorithms.simulation.realization import PerVariable
from gstl.algorithms.simulation.sequential import Marginal
from gstl.calls.progress import unreported
from gstl.concepts import Covariance, Floats, KrigingConstraint
from gstl.engine.priors import Priors
from gstl.engine.search.default import AutoSearch, search_among_data
from gstl.engine.simulation.ensemble import Ensemble
from gstl.engine.simulation.sequential.problem import SimulationProblem
from gstl.engine.simulation.sequential.simulator import SequentialSimulator
from gstl.engine.simulation.sequential.soft import uncertain_data
from gstl.models.domains import PointSet
from gstl.models.domains.points import changed, joined
from gstl.models.estimators import IndicatorEstimator
from gstl.models.estimators.indicator import LocalIndicators, LocalMarginal, around_drift


class IndicatorModel:
    """The estimator and the prior of an indicator simulation. Local proportions are passed as external drifts."""

    def __init__(
        self,
        covariances: Covariance | Sequence[Covariance],
        constraints: KrigingConstraint | Sequence[KrigingConstraint | None] | None,
        priors: Priors,
    ) -> None:
        self._priors, marginal = priors, priors.marginal
        self.estimator: IndicatorEstimator | LocalIndicators
        self.prior: Marginal
        if priors.local is None:
            self.estimator, self.prior = (
                IndicatorEstimator(covariances, marginal, constraints),
                PerVariable((marginal,)),
            )
        else:
            self.estimator, self.prior = around_drift(covariances, marginal), LocalMarginal(marginal)
        self.covariances = [covariance for covariance, _ in self.estimator.systems]

    def complete(
        self, data: PointSet | None, search: AutoSearch, ensemble: Ensemble
    ) -> tuple[PointSet | None, Floats | None]:
        """Return the hard data followed by any uncertain data, and each realization's values for all of those.

        The values have the shape (realizations, rows), or are None if no data are uncertain.
        """
        hard = None if data is None else self._with_priors(data)
        if (uncertain := uncertain_data(data, self._priors)) is None:
            return hard, None

        sites = self._with_priors(uncertain.sites)
        problem = SimulationProblem([hard], sites, drift=sites.drift if sites.drift.size else None)
        among = search_among_data(search, self.covariances, problem.nodes)
        simulator = SequentialSimulator(problem, self.estimator, self.prior, among, uncertain.path, uncertain.sampler)
        with unreported():
            drawn = simulator.run(ensemble.branch(0), shared_path=True)[:, 0]
        if hard is None:
            return sites, drawn
        return joined([hard, sites]), np.hstack([np.tile(hard.values, (len(drawn), 1)), drawn])

    def _with_priors(self, points: PointSet) -> PointSet:
        drift = points.drift if self._priors.local is None else self._priors.at(points.coords)
        return changed(points, drift=drift, lower=None, upper=None)
