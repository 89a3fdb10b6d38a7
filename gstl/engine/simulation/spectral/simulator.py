"""Gaussian fields as sums of waves, conditioned by kriging what they miss at the data."""

from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.search.neighborhoods import AnySearch
from gstl.algorithms.status import Status
from gstl.calls.progress import unreported
from gstl.calls.threads import for_each
from gstl.calls.warnings import EstimationWarning, warn
from gstl.concepts import Covariance, CovarianceSet, Floats, KrigingConstraint
from gstl.engine.data import Data, DataSet, Sites, any_datum, are_points, listed_sets
from gstl.engine.kriging.dual_form import FactoredDual
from gstl.engine.kriging.estimation import checked_searches, estimate_all, warn_if_incoherent
from gstl.engine.kriging.iterative import IterativeDual
from gstl.engine.kriging.kriger import KrigerOfAnyValues
from gstl.engine.kriging.moving import MovingKriger
from gstl.engine.problem import KrigingProblem
from gstl.engine.report import warn_of_steadying
from gstl.engine.search.default import AutoSearch, shaped_search
from gstl.engine.simulation.ensemble import FIELD, NOISE, Ensemble
from gstl.engine.simulation.misfit import warn_of_unlikely_data
from gstl.engine.simulation.normal_scores import Scores
from gstl.engine.simulation.spectral.realized import Realized, exact_data
from gstl.engine.simulation.spectral.spectrum import Field, Spectrum
from gstl.engine.supports.sums import chosen
from gstl.engine.targets import AnyBlock, Targets
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import is_informed, taken
from gstl.models.supports.observations import as_rows

_MOST_FACTORED = 4000  # data of one variable, beyond which iterating is faster
_MOST_DATA, _MOST_OF_SEVERAL = 100_000, 8000  # the most data that "auto" uses all at once
_NEIGHBORS = 64


class SpectralOptions(NamedTuple):
    search: AutoSearch
    drift: ArrayLike | None
    waves: int
    block: AnyBlock = None


class SpectralSimulator:
    """A Pointwise simulation of Gaussian fields by the spectral method. `several` says that the covariance is a set."""

    def __init__(
        self,
        scores: Scores,
        data: Sequence[Data | None],
        nodes: Nodes,
        covariance: Covariance | CovarianceSet,
        constraint: KrigingConstraint,
        options: SpectralOptions,
        *,
        several: bool,
    ) -> None:
        """`data` has each variable's scores, with a value for any inequality, or its data on supports."""
        search, drift, waves, block = options
        self.scores, self.nodes = scores, nodes
        self.variables: tuple[int, ...] = (len(scores.data),) if several else ()
        if isinstance(search, str):
            checks.choice(search, "search, unless it is a search or None,", "auto")
        self._covariance, self._constraint, self._search = covariance, constraint, search
        self.spectrum = Spectrum(covariance, nodes.dim, several, checks.count(waves, "waves"))
        checks.require_memory(16e3 * waves * nodes.dim, "So many waves", "Use fewer")
        if self.spectrum.variables != len(scores.data):
            raise ValueError(
                f"the covariances are of {self.spectrum.variables} variables, but there are {len(scores.data)}"
            )

        tables = [as_rows(each) for item in data for each in listed_sets(item)]
        count = sum(int(is_informed(points).sum()) for points in tables)
        sets = data if count else [any_datum(nodes, drift)] * len(data)
        problem = KrigingProblem(sets, covariance, constraint, len(data) if several else None)
        if problem.has_error_axis:
            raise ValueError("simulation takes no data with an error_coordinate. Use error_variance")
        self.targets = Targets(problem, nodes, block=block, drift=drift, variables=range(len(data)))
        scores.warn_of_misfit(problem, search)
        if count and not all(map(are_points, data)):
            warn_of_unlikely_data(problem)

        self._sets = problem.sets if count else []
        self._kriger = self._steady_kriger(count) if count else None

    def _steady_kriger(self, count: int) -> KrigerOfAnyValues:
        kriger, is_singular = self._kriger_of(self.targets.problem, count)
        if not is_singular:
            return kriger
        del kriger  # so that the next factor can reuse the memory
        warn_of_steadying()
        return self._kriger_of(self.targets.problem.steadied(), count)[0]

    def _kriger_of(self, problem: KrigingProblem, count: int) -> tuple[KrigerOfAnyValues, bool]:
        """Return the kriger that suits `count` data, and whether its systems are singular."""
        covariances, several = [self._covariance], bool(self.variables)
        is_auto = isinstance(self._search, str)
        can_iterate = not (several or problem.has_supports) and len(problem.sets) == 1
        if self._search is not None and not (is_auto and count <= (_MOST_DATA if can_iterate else _MOST_OF_SEVERAL)):
            searches = shaped_search(self._search, covariances, self.nodes, several=several, count=_NEIGHBORS)
            if is_auto:
                warn(
                    f"So many data ({count:,}) are kriged from the nearest alone, which along drill holes can be off "
                    "by a third of a standard deviation. Give search=None to use all, or a search of your own.",
                    EstimationWarning,
                )
            warn_if_incoherent(self.targets, checked := checked_searches(searches, problem))
            moving = MovingKriger(problem, checked)
            return moving, _is_singular(moving)

        reach = np.append(self.spectrum.reach, np.full(len(problem.origin) - self.nodes.dim, np.inf))
        if not can_iterate or count <= _MOST_FACTORED:
            factored = FactoredDual(problem, self.targets, reach)
            return factored, factored.status == Status.SINGULAR
        among = shaped_search("auto", covariances, Nodes(problem.sets[0].points), count=_NEIGHBORS)
        iterative = IterativeDual(problem, cast(Covariance, self._covariance), cast(AnySearch, among), reach)
        return iterative, iterative.status == Status.SINGULAR

    def draw(self, ensemble: Ensemble) -> Realized:
        fields = [self.spectrum.draw(ensemble.stream(number, FIELD)) for number in ensemble.numbers]
        realized = Realized(self.spectrum, fields, self.targets, self.scores, None, [])
        if self._kriger is None:
            return realized

        drawn = self.scores.complete(self._covariance, self._constraint, self._search, self.nodes, ensemble)
        misses = []
        for data, sites in zip(self._sets, self.targets.problem.sites):
            values = data.points.values[None] if drawn is None else drawn[data.variable]
            assert values is not None
            misses.append(values - self._simulated(fields, data, sites) - _errors(data, ensemble))
            if data.support is None:
                realized.exact.append(exact_data(data, values, self.targets))
        realized.kriger = self._kriger.with_values(misses)
        return realized

    def _simulated(self, fields: list[list[Field]], data: DataSet, sites: Sites) -> Floats:
        """Return what each row of the data would have been in each realization."""
        if data.support is None or sites.elements is None:
            return self.spectrum.at(fields, data.points.coords)[:, data.variable]
        out = np.zeros((len(fields), len(data.points)))
        sums = chosen(self.targets.problem.measured.sums, sites.elements[data.rows])

        def measure(row: int) -> None:
            out[row, data.rows] = self.spectrum.over(fields[row : row + 1], sums)[0, data.variable]

        for_each(measure, range(len(fields)))
        return out


def _errors(data: DataSet, ensemble: Ensemble) -> Floats | float:
    """Return random measurement errors for each realization, with the data's error variances."""
    variances = data.points.error_variance
    if not variances.any():
        return 0.0
    purpose = (data.variable, data.first) if data.first else (data.variable,)
    streams = (ensemble.stream(number, NOISE, *purpose) for number in ensemble.numbers)
    return np.array([np.sqrt(variances) * rng.standard_normal(len(variances)) for rng in streams])


def _is_singular(kriger: MovingKriger) -> bool:
    """Return whether any system is singular at the data.

    Neighbors are closest there, and the answer then does not depend on the targets.
    """
    problem = kriger.problem
    data = problem.sets[0]
    sites = taken(data.points, data.rows, block=None)
    targets = Targets(problem, sites, drift=sites.drift if problem.externals else None, variables=[data.variable])
    with unreported():
        return bool((estimate_all(kriger, targets, variance=False).status == Status.SINGULAR).any())
