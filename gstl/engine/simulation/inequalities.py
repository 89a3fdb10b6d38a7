"""Values for inequality data, drawn for each realization from their distribution given all the data."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from gstl.algorithms.simulation.gibbs import Bounds, Couplings, Moves, draw_in_turn, move_together, relax, responses
from gstl.algorithms.simulation.plans import Plan
from gstl.algorithms.status import Status
from gstl.calls.threads import checkpoint, for_each
from gstl.concepts import Covariance, CovarianceSet, Floats, Indices, KrigingConstraint, Site
from gstl.engine.report import STEADYING_NUGGET, warn_of_steadying
from gstl.engine.search.default import AutoSearch, search_among_data
from gstl.engine.simulation.ensemble import DATA, Ensemble
from gstl.engine.simulation.sequential.gaussian import gaussian_model
from gstl.engine.simulation.sequential.planner import Planner
from gstl.engine.simulation.sequential.problem import SimulationProblem
from gstl.engine.simulation.sequential.route import Route
from gstl.engine.simulation.sequential.searches import PathSearches
from gstl.models.domains import PointSet
from gstl.models.domains.points import changed, is_inequality, joined, taken
from gstl.models.paths import RandomPath

if TYPE_CHECKING:
    from scipy.sparse import csc_array

_COOLING = 4.0  # the ratio of one nugget to the next
_ROUNDS, _LAST_ROUNDS = 12, 30  # rounds with each nugget, and then with none
_SLOW = 0.01  # The chain adds joint moves where neighbors pin a value's variance below this share of the sill.
_MOVES = 1 / 8  # joint moves for each value
_LEAST_VARIANCE = 1e-14  # of the sill
_UPDATES_PER_CALL = 2**16  # between looks at the stop flag


def filled(data: PointSet | None) -> PointSet | None:
    """Return the data with a value in place of each inequality, for work that depends only on the locations."""
    if data is None or data.lower is None or data.upper is None:
        return data
    nearest = np.where(np.isfinite(data.upper), data.upper, data.lower)
    return changed(data, values=np.where(is_inequality(data), nearest, data.values))


def has_inequalities(data: Sequence[PointSet | None]) -> bool:
    return any(points is not None and points.lower is not None for points in data)


class Inequalities:
    """The Gibbs sampler of some data sets, one for each variable. Their inequality data are its nodes.

    Close data pin each other, so a plain chain would move slowly. This chain starts under a large nugget, where it
    moves freely, and the nugget then shrinks to nothing. In the last stage, many values also move together.
    """

    def __init__(
        self,
        data: Sequence[PointSet | None],
        covariance: Covariance | CovarianceSet,
        constraint: KrigingConstraint,
        *,
        several: bool = False,
        search: AutoSearch = "auto",
        collocated: Sequence[Floats] = (),
    ) -> None:
        """`collocated` has each further variable at the inequality data, in the order of `sites_of`."""
        self._data = data
        self._rows = [np.arange(0) if points is None else np.flatnonzero(is_inequality(points)) for points in data]
        sites = sites_of(data)
        exact = [None if points is None else changed(points, lower=None, upper=None) for points in data]
        drift = sites.drift if sites.drift.size else None
        self._problem = problem = SimulationProblem(
            exact, sites, simulated=len(data), several=several, collocated=collocated, intrinsic=True, drift=drift
        )

        variables = np.repeat(np.arange(len(data)), list(map(len, self._rows)))
        self._elements = variables * len(problem.domain) + problem.originals()
        self._given = Bounds(np.asarray(sites.lower), np.asarray(sites.upper))
        self._bounds = self._by_element()
        self._noise = np.zeros(problem.values.shape)
        self._noise.put(self._elements, sites.error_variance)

        self._model = gaussian_model(problem, covariance, constraint)
        self._searches = PathSearches(problem, search_among_data(search, [covariance], problem.nodes, several=several))

    def _by_element(self) -> Bounds:
        lower, upper = np.full(self._problem.values.size, -np.inf), np.full(self._problem.values.size, np.inf)
        np.maximum.at(lower, self._elements, self._given.lower)
        np.minimum.at(upper, self._elements, self._given.upper)
        return Bounds(np.minimum(lower, upper), upper)

    def draw(self, ensemble: Ensemble) -> list[Floats | None]:
        """Draw the inequality data.

        Return each variable's values at all its rows, in the shape (realizations, rows).
        """
        values = np.tile(np.nan_to_num(self._problem.values.ravel()), (len(ensemble), 1))
        streams = [ensemble.stream(number, DATA) for number in ensemble.numbers]
        stages = self._stages() if self._problem.open.any() else ()

        for stage, (chain, rounds) in enumerate(stages):

            def advance(r: int, chain: _Chain = chain, rounds: int = rounds, is_first: bool = not stage) -> None:
                if is_first:
                    draw_in_turn(chain.plan, self._bounds, values[r], streams[r])
                chain.run(values[r], rounds, streams[r])

            advance(0)  # compiles in this thread, where Ctrl-C reaches it
            for_each(advance, range(1, len(ensemble)))
        return self._by_variable(np.clip(values[:, self._elements], *self._given))

    def _stages(self) -> Iterator[tuple["_Chain", int]]:
        plan = self._plan(0.0)
        sills = np.array(self._model.kriging.sills)
        if not sills.all():  # the largest kriging variance stands in for a sill that the model lacks
            solved = plan.variance[(plan.status == Status.OK) & (plan.counts > 0)]
            sills = np.where(sills > 0, sills, solved.max(initial=0) or 1.0)
        if (plan.status == Status.SINGULAR).any():
            warn_of_steadying()
            plan = self._plan(STEADYING_NUGGET * sills[:, None])
        last = self._chain(plan, sills)

        shares = last.couplings.deviations**2 / sills[last.free // len(self._problem.domain)]
        nugget, least = 1.0, max(np.quantile(shares, 0.1), STEADYING_NUGGET)
        while nugget > least:
            yield self._chain(self._plan(nugget * sills[:, None]), sills), _ROUNDS
            nugget /= _COOLING
        if least < _SLOW:
            last.add_moves()
        yield last, _LAST_ROUNDS

    def _plan(self, nuggets: Floats | float) -> Plan:
        planner = Planner(self._problem, self._model.estimator, self._searches, self._noise + nuggets)
        return planner.whole_plan(Route(self._problem, RandomPath(), np.random.default_rng(0)))

    def _chain(self, plan: Plan, sills: Floats) -> "_Chain":
        """Return the plan's Gibbs chain. Where a step has no solution, the prior stands in, as in a simulation."""
        domain = self._problem.domain
        for t in np.flatnonzero((plan.status != Status.OK) | ((plan.counts == 0) & bool(self._model.kriging.terms))):
            variable, node = divmod(int(plan.path[t]), len(domain))
            location = tuple(np.append(domain.location(node), domain.attributes[node]).tolist())
            prior = self._model.prior(Site(location, variable, domain.drift[node]))
            level = prior.mean if self._has_values(variable) or not self._model.kriging.terms else self._middle()
            variance = (prior.variance or sills[variable]) + self._noise[variable, node]
            plan.counts[t], plan.intercept[t], plan.variance[t] = 0, level, variance
        plan.variance[:] = np.maximum(plan.variance, _LEAST_VARIANCE * sills[plan.path // len(domain), None])
        return _Chain(plan, self._bounds)

    def _has_values(self, variable: int) -> bool:
        return not np.isnan(self._problem.values[variable]).all()

    def _middle(self) -> float:
        bounds = np.concatenate(self._given)
        return float(np.median(bounds[np.isfinite(bounds)]))

    def _by_variable(self, drawn: Floats) -> list[Floats | None]:
        columns = np.split(drawn, np.cumsum(list(map(len, self._rows)))[:-1], axis=1)
        complete: list[Floats | None] = []
        for points, rows, own in zip(self._data, self._rows, columns):
            values = None if points is None else np.tile(points.values, (len(drawn), 1))
            if values is not None:
                values[:, rows] = own
            complete.append(values)
        return complete


def sites_of(data: Sequence[PointSet | None]) -> PointSet:
    """Return the inequality data of all the variables in turn."""
    return joined(
        [
            taken(points, np.flatnonzero(is_inequality(points)))
            for points in data
            if points is not None and points.lower is not None
        ]
    )


class _Chain:
    """The joint distribution that a plan defines, as the standardized errors of its steps."""

    def __init__(self, plan: Plan, bounds: Bounds) -> None:
        from scipy.sparse import csr_array

        self.plan = plan
        steps = np.argsort(plan.path)  # in the data's order, neighbors tend to be close in memory
        self.free: Indices = plan.path[steps]
        self._bounds = Bounds(bounds.lower[self.free], bounds.upper[self.free])

        scales = plan.variance[steps] ** -0.5
        used = np.arange(-1, plan.elements.shape[1]) < plan.counts[steps, None]
        columns = np.column_stack([self.free, plan.elements[steps]])[used]
        slopes = np.column_stack([np.ones(len(steps)), -plan.weights[steps, 0]])[used] * np.repeat(scales, used.sum(1))
        starts = np.append(0, np.cumsum(used.sum(axis=1)))
        self._errors_of = csr_array((slopes, columns, starts), shape=(len(steps), len(bounds.lower)))
        self._offsets = (plan.intercept[steps] * scales).ravel()

        self._order, self._by_value = np.argsort(steps), self._errors_of.tocsc()[:, self.free]
        self.couplings = _couplings(self._by_value)
        self._moves: Moves | None = None

    def add_moves(self) -> None:
        """Let values move together too, at every scale, after Goodman and Sokal, "Multigrid Monte Carlo method"."""
        from scipy.sparse import csc_array

        count = math.ceil(_MOVES * len(self.free))
        parts = list(zip(*responses(self.couplings, self._by_value.diagonal(), self._order, count)))
        starts, values, shifts = np.cumsum([0, *map(len, parts[0])]), np.concatenate(parts[0]), np.concatenate(parts[1])
        directions = csc_array((shifts, values, starts), shape=(len(self.free), count), copy=True)
        self._moves = Moves(starts, values, shifts, _couplings(self._by_value @ directions))

    def run(self, values: Floats, rounds: int, rng: np.random.Generator) -> None:
        free, errors = values[self.free], self._errors_of @ values - self._offsets
        at_once = 1 if self._moves else max(_UPDATES_PER_CALL // len(free), 1)
        for done in range(0, rounds, at_once):
            checkpoint()
            if self._moves:
                move_together(self._moves, self._bounds, free, errors, rng)
            relax(self.couplings, self._bounds, free, errors, min(at_once, rounds - done), rng)
        values[self.free] = free


def _couplings(by_column: "csc_array") -> Couplings:
    precisions = np.add.reduceat(by_column.data**2, by_column.indptr[:-1])
    return Couplings(
        by_column.indptr.astype(np.int64), by_column.indices.astype(np.int64), by_column.data, precisions**-0.5
    )
