"""Gaussian fields as sums of waves, conditioned by kriging what they miss at the data."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.search.coincidence import Places, find_data, places_of
from gstl.algorithms.search.neighborhoods import AnySearch
from gstl.algorithms.status import Status
from gstl.calls.progress import unreported
from gstl.calls.warnings import EstimationWarning, warn
from gstl.concepts import Covariance, CovarianceSet, Floats, Indices, KrigingConstraint, Statuses
from gstl.engine.batch import TargetBatch
from gstl.engine.data import DataSet
from gstl.engine.kriging.dual_form import FactoredDual
from gstl.engine.kriging.estimation import checked_searches, estimate_all
from gstl.engine.kriging.iterative import IterativeDual
from gstl.engine.kriging.kriger import Kriger, KrigerOfAnyValues
from gstl.engine.kriging.moving import MovingKriger
from gstl.engine.problem import KrigingProblem
from gstl.engine.report import STEADYING_NUGGET, warn_of_steadying
from gstl.engine.search.default import AutoSearch, shaped_search
from gstl.engine.simulation.ensemble import FIELD, NOISE, Ensemble
from gstl.engine.simulation.normal_scores import Scores
from gstl.engine.simulation.spectral.pointwise import Values
from gstl.engine.simulation.spectral.spectrum import Field, Spectrum
from gstl.engine.targets import Targets
from gstl.models.domains import PointSet
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import changed, is_informed, taken

_MOST_FACTORED = 4000  # data of one variable, beyond which iterating is faster
_MOST_DATA, _MOST_OF_SEVERAL = 100_000, 8000  # that the default search uses all at once
_NEIGHBORS = 64
_ROUND_OFF = 1e-12


class SpectralSimulator:
    """A model of Pointwise. `several` says that the covariance is a set."""

    def __init__(
        self,
        scores: Scores,
        nodes: Nodes,
        covariance: Covariance | CovarianceSet,
        constraint: KrigingConstraint,
        *,
        several: bool,
        search: AutoSearch,
        drift: ArrayLike | None,
        waves: int,
    ) -> None:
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

        count = sum(int(is_informed(points).sum()) for points in scores.filled if points is not None)
        problem = self._problem(scores.filled if count else [_any_datum(nodes, drift)] * len(scores.data))
        self.targets = Targets(problem, nodes, drift=drift, variables=range(len(scores.data)))
        scores.warn_of_misfit(problem)

        self._sets = problem.sets if count else []
        self._kriger = self._steady_kriger(count) if count else None

    def _problem(self, data: Sequence[PointSet | None]) -> KrigingProblem:
        return KrigingProblem(data, self._covariance, self._constraint, len(data) if self.variables else None)

    def _steady_kriger(self, count: int) -> KrigerOfAnyValues:
        problem = self.targets.problem
        kriger, is_singular = self._kriger_of(problem, count)
        if not is_singular:
            return kriger
        del kriger  # so that the next factor takes its memory
        warn_of_steadying()
        steadied = [
            None if points is None else changed(points, error_variance=points.error_variance + nugget)
            for points, nugget in zip(self.scores.filled, STEADYING_NUGGET * np.array(problem.sills))
        ]
        return self._kriger_of(self._problem(steadied), count)[0]

    def _kriger_of(self, problem: KrigingProblem, count: int) -> tuple[KrigerOfAnyValues, bool]:
        """The kriger that suits so many data, and whether its systems are singular."""
        covariances, several = [self._covariance], bool(self.variables)
        is_auto = isinstance(self._search, str)
        if self._search is not None and not (is_auto and count <= (_MOST_OF_SEVERAL if several else _MOST_DATA)):
            searches = shaped_search(self._search, covariances, self.nodes, several=several, count=_NEIGHBORS)
            if is_auto:
                warn(
                    f"So many data ({count:,}) are kriged from the nearest alone, which along drill holes can be off "
                    "by a third of a standard deviation. Give search=None to use all, or a search of your own.",
                    EstimationWarning,
                )
            moving = MovingKriger(problem, checked_searches(searches, problem))
            return moving, _is_singular(moving)

        reach = np.append(self.spectrum.reach, np.full(len(problem.origin) - self.nodes.dim, np.inf))
        if several or count <= _MOST_FACTORED:
            factored = FactoredDual(problem, reach)
            return factored, factored.status == Status.SINGULAR
        among = shaped_search("auto", covariances, Nodes(problem.sets[0].points), count=_NEIGHBORS)
        iterative = IterativeDual(problem, cast(Covariance, self._covariance), cast(AnySearch, among), reach)
        return iterative, iterative.status == Status.SINGULAR

    def draw(self, ensemble: Ensemble) -> "_Realized":
        fields = [self.spectrum.draw(ensemble.stream(number, FIELD)) for number in ensemble.numbers]
        realized = _Realized(self.spectrum, fields, self.targets, self.scores, None, [])
        if self._kriger is None:
            return realized

        drawn = self.scores.complete(self._covariance, self._constraint, self._search, self.nodes, ensemble)
        misses = []
        for data in self._sets:
            values = data.points.values[None] if drawn is None else drawn[data.variable]
            assert values is not None
            simulated = self.spectrum.at(fields, data.points.coords)[:, data.variable]
            misses.append(values - simulated - _errors(data, ensemble))
            realized.exact.append(_exact(data, values, self.targets))
        realized.kriger = self._kriger.with_values(misses)
        return realized


@dataclass(frozen=True)
class _Exact:
    """The data of one variable that have no error. A node that lies on one, and has its attributes, takes its value."""

    variable: int
    rows: Indices
    places: Places
    values: Floats  # of all rows; one row, or one per realization


@dataclass
class _Realized:
    spectrum: Spectrum
    fields: list[list[Field]]
    targets: Targets
    scores: Scores
    kriger: Kriger | None
    exact: list[_Exact]

    def __call__(self, indices: Indices) -> Values:
        batch = self.targets.batch(indices)
        values = self.spectrum.at(self.fields, batch.centers)
        kriged, status = self._kriged(batch)
        values += kriged
        if (codes := self.targets.left_out(indices)) is not None:
            status = np.where(codes, codes, status)
        values[:, :, status != Status.OK] = np.nan

        held = {exact.variable: _hold(values[:, exact.variable], exact, batch.centers) for exact in self.exact}
        for variable in range(values.shape[1]):
            self.scores.restore_variable(variable, values[:, variable], *held.get(variable, (indices[:0], indices[:0])))
        return Values(values, status)

    def _kriged(self, batch: TargetBatch) -> tuple[Floats, Statuses]:
        """What the mean and the data add: shape (realizations or 1, variables, m)."""
        m, estimand = len(batch.indices), self.targets.estimand
        if self.kriger is None:
            _, means = estimand.mean_over(batch.support, batch.drift, estimand.variables, batch.centers)
            return means.T[None], np.zeros(m, np.uint8)

        found = self.kriger.estimate(self.targets, batch)
        return found.estimate.reshape(len(self.fields), -1, m), found.status.max(axis=0)


def _exact(data: DataSet, values: Floats, targets: Targets) -> _Exact:
    rows = data.rows[data.points.error_variance[data.rows] == 0]
    attributes = data.points.attributes[rows]
    of_attributes = _ROUND_OFF * np.abs(attributes).max(axis=0, initial=1e-100)
    tolerances = np.append(targets.places_of_data.tolerances, of_attributes)
    return _Exact(data.variable, rows, places_of(np.hstack([data.points.coords[rows], attributes]), tolerances), values)


def _hold(fields: Floats, exact: _Exact, centers: Floats) -> tuple[Indices, Indices]:
    """Give the nodes that lie on data their values. Returns those nodes, and the data's rows."""
    found = np.empty(len(centers), np.int64)
    find_data(exact.places, centers, found)
    nodes = np.flatnonzero(found >= 0)
    rows = exact.rows[found[nodes]]
    fields[:, nodes] = exact.values[:, rows]
    return nodes, rows


def _errors(data: DataSet, ensemble: Ensemble) -> Floats | float:
    """Of measuring each realization as the data were measured."""
    variances = data.points.error_variance
    if not variances.any():
        return 0.0
    streams = (ensemble.stream(number, NOISE, data.variable) for number in ensemble.numbers)
    return np.array([np.sqrt(variances) * rng.standard_normal(len(variances)) for rng in streams])


def _is_singular(kriger: MovingKriger) -> bool:
    """A search is tried at the data, where its neighbors are closest, so that any targets get one answer."""
    problem = kriger.problem
    data = problem.sets[0]
    sites = taken(data.points, data.rows)
    targets = Targets(problem, sites, drift=sites.drift if problem.externals else None, variables=[data.variable])
    with unreported():
        return bool((estimate_all(kriger, targets, variance=False).status == Status.SINGULAR).any())


def _any_datum(nodes: Nodes, drift: ArrayLike | None) -> PointSet:
    """For where kriging's checks need a datum, and not its value."""
    drifts, attributes = np.zeros((1, nodes.columns_in(drift, "drift"))), np.zeros((1, nodes.attributes.shape[1]))
    return PointSet(np.zeros((1, nodes.dim)), [0.0], drift=drifts, attributes=attributes)
