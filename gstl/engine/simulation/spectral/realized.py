"""Some realizations of the spectral method, as a function of the targets."""

from dataclasses import dataclass

import numpy as np

from gstl.algorithms.search.coincidence import Places, find_data, places_of
from gstl.algorithms.search.visibility import after_all
from gstl.algorithms.status import Status
from gstl.concepts import Floats, Indices, Statuses, Transform
from gstl.engine.batch import TargetBatch, point_stencils
from gstl.engine.chunks import Chunk, split
from gstl.engine.data import DataSet
from gstl.engine.kriging.kriger import Kriger
from gstl.engine.simulation.normal_scores import Scores
from gstl.engine.simulation.spectral.pointwise import Values
from gstl.engine.simulation.spectral.spectrum import Field, Spectrum
from gstl.engine.supports.sums import add_up, owners
from gstl.engine.targets import Targets
from gstl.models.supports.listed import is_congruent

_ROUND_OFF = 1e-12
_VALUES_AT_A_TIME = 2**22  # at the points of supports
_WORTH_DAMPING = 64  # from this many equal targets on, each wave is averaged over the support only once
_STEPS_PER_SCORE = 64


@dataclass(frozen=True)
class Exact:
    """The data of one variable that have no error. A node that lies on one, and has its attributes, takes its value."""

    variable: int
    rows: Indices
    places: Places
    values: Floats  # of all rows; one row, or one per realization


@dataclass
class Realized:
    spectrum: Spectrum
    fields: list[list[Field]]
    targets: Targets
    scores: Scores
    kriger: Kriger | None
    exact: list[Exact]

    def __post_init__(self) -> None:
        targets = self.targets
        self._is_transformed = any(transform is not None for transform in self.scores.transforms)
        self._damped: list[list[Field]] | None = None
        if targets.support is None or self._is_transformed or targets.problem.has_supports:
            return
        if is_congruent(targets.support) and targets.nodes.size >= _WORTH_DAMPING:
            first = targets.sums(np.arange(1))
            offsets = (first.points - targets.nodes.wide_locations(np.arange(1)))[:, : targets.nodes.dim]
            if not first.has_nugget[0] and len(offsets) <= 4096:
                self._damped = [[field.summed(offsets, first.weights) for field in own] for own in self.fields]

    def __call__(self, indices: Indices) -> Values:
        if self.targets.support is None:
            return self._at_points(self.targets.batch(indices))
        values = np.empty((len(self.fields), self.spectrum.variables, len(indices)))
        status = np.empty(len(indices), np.uint8)
        size = max(_VALUES_AT_A_TIME // (len(values) * self.targets.points_each), 1)
        for run in split(range(len(indices)), size):
            place = slice(run.start, run.stop)
            for part, batch in self.targets.batches(Chunk(indices[place], place)):
                found = self._transformed(batch) if self._is_transformed else self._on_supports(batch)
                values[:, :, part.place], status[part.place] = found
        return Values(values, status)

    def _at_points(self, batch: TargetBatch) -> Values:
        values, status = self._conditioned(self.spectrum.at(self.fields, batch.centers), batch)
        nothing = batch.indices[:0], batch.indices[:0]
        held = {exact.variable: _hold(values[:, exact.variable], exact, batch.centers) for exact in self.exact}
        for variable in range(values.shape[1]):
            self.scores.restore_variable(variable, values[:, variable], *held.get(variable, nothing))
        return Values(values, status)

    def _on_supports(self, batch: TargetBatch) -> Values:
        if self._damped is not None:
            return self._conditioned(self.spectrum.at(self._damped, batch.centers, np.zeros(1, bool)), batch)
        return self._conditioned(
            self.spectrum.over(self.fields, self.targets.estimand.as_sums(batch.support, 0)), batch
        )

    def _transformed(self, batch: TargetBatch) -> Values:
        """Return values on supports under a transform. Scores at the points are transformed back, and then summed."""
        sums = self.targets.estimand.as_sums(batch.support, 0)
        owner = owners(sums)
        stencils, turns = point_stencils(sums.points), after_all(len(owner))
        points = TargetBatch(batch.indices[owner], batch.centers[owner], stencils, batch.drift[owner], turns)
        values, status = self._conditioned(self.spectrum.at(self.fields, sums.points, sums.has_nugget[owner]), points)

        nuggets = self.spectrum.nuggets * (not sums.has_nugget[0])
        for variable, transform in enumerate(self.scores.transforms):
            if transform is not None:
                values[:, variable] = _expected_values(transform, values[:, variable], nuggets[variable])
        return Values(add_up(sums, values), np.maximum.reduceat(status, sums.starts[:-1]))

    def _conditioned(self, values: Floats, batch: TargetBatch) -> Values:
        kriged, status = self._kriged(batch)
        values += kriged
        if (codes := self.targets.left_out(batch.indices)) is not None:
            status = np.where(codes, codes, status)
        values[:, :, status != Status.OK] = np.nan
        return Values(values, status)

    def _kriged(self, batch: TargetBatch) -> tuple[Floats, Statuses]:
        """Return what the mean and the data add, in the shape (realizations or 1, variables, m), and the statuses."""
        m, estimand = len(batch.indices), self.targets.estimand
        if self.kriger is None:
            _, means = estimand.mean_over(batch.support, batch.drift, estimand.variables, batch.centers)
            return means.T[None], np.zeros(m, np.uint8)

        found = self.kriger.estimate(self.targets, batch)
        return found.estimate.reshape(len(self.fields), -1, m), found.status.max(axis=0)


def _expected_values(transform: Transform, scores: Floats, nugget: float) -> Floats:
    """Return the mean value in the data's units, averaged over a nugget that is added to each score."""
    known = scores[np.isfinite(scores)]
    if not nugget or not len(known):
        return transform.inverse(scores)
    nodes, weights = np.polynomial.hermite_e.hermegauss(48)
    ticks = np.arange(np.floor(known.min()) * _STEPS_PER_SCORE, np.ceil(known.max()) * _STEPS_PER_SCORE + 1)
    table = transform.inverse(ticks[:, None] / _STEPS_PER_SCORE + np.sqrt(nugget) * nodes)
    return np.interp(scores, ticks / _STEPS_PER_SCORE, np.einsum("tn,n->t", table, weights / weights.sum()))


def exact_data(data: DataSet, values: Floats, targets: Targets) -> Exact:
    rows = data.rows[data.points.error_variance[data.rows] == 0]
    attributes = data.points.attributes[rows]
    of_attributes = _ROUND_OFF * np.abs(attributes).max(axis=0, initial=1e-100)
    tolerances = np.append(targets.places_of_data.tolerances, of_attributes)
    return Exact(data.variable, rows, places_of(np.hstack([data.points.coords[rows], attributes]), tolerances), values)


def _hold(fields: Floats, exact: Exact, centers: Floats) -> tuple[Indices, Indices]:
    """Give the nodes that lie on data their values. Return those nodes, and the data's rows."""
    found = np.empty(len(centers), np.int64)
    find_data(exact.places, centers, found)
    nodes = np.flatnonzero(found >= 0)
    rows = exact.rows[found[nodes]]
    fields[:, nodes] = exact.values[:, rows]
    return nodes, rows
