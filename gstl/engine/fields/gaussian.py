"""A Gaussian field on some targets, before and after it is given data. All vectors are flat rows."""

import functools

import numpy as np

from gstl.algorithms import status
from gstl.calls.progress import reporting
from gstl.calls.threads import for_each
from gstl.concepts import Floats
from gstl.engine.chunks import Chunk, evenly, for_each_chunk, split
from gstl.engine.fields.choice import MOST_DENSE, Represented
from gstl.engine.fields.joint import Joint, Ties
from gstl.engine.kriging.all_data import dual_form, elements_in, factor, in_order, mean_of_data, ordered_sums
from gstl.engine.kriging.estimation import estimate_all
from gstl.engine.kriging.on_grid import kriger_for
from gstl.engine.report import cause, report, warn_of_steadying
from gstl.engine.simulation.ensemble import FIELD, Ensemble
from gstl.engine.supports.cross import CrossCovariance, lattice_under
from gstl.engine.targets import Targets

_NOISE_BLOCK = 2**18  # each block has its own stream, so that threads can share the work
_NOISE_AT_A_TIME = 2**25


def white_noise(ensemble: Ensemble, out: Floats) -> Floats:
    """Fill a row for each realization."""

    def draw(task: tuple[int, int]) -> None:
        row, start = task
        rng = ensemble.stream(ensemble.numbers[row], FIELD, start // 2)
        rng.standard_normal(out=out[row, start : start + _NOISE_BLOCK])

    for_each(draw, [(row, start) for row in range(len(out)) for start in range(0, out.shape[1], _NOISE_BLOCK)])
    return out


class Prior:
    """A field that has no data. Targets that are left out are NaN in fields, and 0 in products."""

    def __init__(self, targets: Targets, represented: Represented) -> None:
        self.targets, self._represented = targets, represented
        codes = targets.left_out(np.arange(targets.nodes.size))
        self.left_out = np.arange(0) if codes is None else np.flatnonzero(codes)
        if codes is not None:
            report(codes, -1, ())

    @property
    def represented(self) -> Represented:
        return self._represented

    @property
    def description(self) -> tuple[str, bool]:
        """The name of the representation, and whether it is exact. Reading this property builds nothing."""
        return self._represented.name, not self._represented.error

    @property
    def noise_size(self) -> int:
        return self.represented.vector.noise_size

    def require_mean(self) -> None:
        if (problem := self.targets.problem).terms:
            raise ValueError(
                f"the mean is unknown under {problem.mean.constraint!r}, so the field has no values until it has data. "
                "Condition it on some, or use SKConstraint"
            )

    def _center(self) -> Floats:
        return np.zeros((1, len(self.targets.problem.origin)))

    @functools.cached_property
    def _trend(self) -> tuple[Floats, Floats]:
        return self.targets.trend(self._center())

    def mean(self) -> Floats:
        return self._trend[1].copy()

    def variance(self) -> Floats:
        targets, out = self.targets, np.full(self.targets.nodes.size, np.nan)

        def evaluate(chunk: Chunk) -> None:
            for part, batch in targets.batches(chunk):
                out[part.indices] = targets.estimand.right_sides(batch, batch.centers).prior[:, 0]

        for_each_chunk(evaluate, np.delete(np.arange(len(out)), self.left_out), evenly(2**14))
        return out

    def from_noise(self, noise: Floats) -> Floats:
        fields = self._at_targets(self.represented.vector.from_noise(noise))
        fields += self._trend[1]
        return fields

    def linear_part(self, noise: Floats) -> Floats:
        return self._at_targets(self.represented.vector.from_noise(noise))

    def adjoint(self, vectors: Floats) -> Floats:
        return self.represented.vector.adjoint(self._at_members(vectors))

    def multiply(self, vectors: Floats) -> Floats:
        if (product := getattr(self._represented.vector, "multiply", None)) is None:
            return self.linear_part(self.adjoint(vectors))
        return self._exact_product(product(vectors), vectors)

    def _exact_product(self, prior: Floats, vectors: Floats) -> Floats:
        return prior

    def sample(self, ensemble: Ensemble) -> Floats:
        out = ensemble.allocate(self.targets.nodes.size, spare=32.0 * max(self.noise_size, _NOISE_AT_A_TIME / 8))
        size = int(np.clip(_NOISE_AT_A_TIME // self.noise_size, 1, 256))
        noise = np.empty((min(size, len(out)), self.noise_size))
        with reporting(out.size, "nodes") as advance:
            for group in split(range(len(out)), size):
                out[group.start : group.stop] = self.from_noise(white_noise(ensemble.part(group), noise[: len(group)]))
                advance(len(group) * out.shape[1])
        return out

    def _at_targets(self, vectors: Floats) -> Floats:
        """Return the values at the targets, from rows of the representation's vector."""
        members, size = self.represented.members, self.targets.nodes.size
        if len(members) == size:
            return vectors[:, :size]
        out = np.zeros((len(vectors), size))
        out[:, members] = vectors[:, : len(members)]
        return out

    def _at_members(self, vectors: Floats) -> Floats:
        vector, members, _, _ = self.represented
        if vector.size == len(members) == vectors.shape[1]:
            return vectors
        out = np.zeros((len(vectors), vector.size))
        out[:, : len(members)] = vectors[:, members]
        return out


class Posterior(Prior):
    """A field given data, whose mean and variance are those of kriging.

    A draw is a draw of the prior, plus the kriging of the differences between the data and that draw.
    """

    def __init__(self, targets: Targets, represented: Represented, may_change: bool) -> None:
        """`may_change` allows a dense factor to replace the representation if some data are not sums of the targets."""
        super().__init__(targets, represented)
        problem = targets.problem
        lattice = lattice_under(targets, problem.measured.sums) if problem.has_supports else None
        factored = factor(problem, lattice=lattice)
        if factored.system.status == status.SINGULAR:
            del factored  # so that the next factor takes its memory
            warn_of_steadying()
            factored = factor(problem.steadied(), lattice=lattice)
        if (system := factored.system).status != status.OK:
            raise np.linalg.LinAlgError(f"the data give {cause(system.status, system.culprit, problem.term_names)}")
        self._factored = factored
        if (unmet := system.idle & self._trend[0].any(axis=0)).any():
            raise ValueError(
                f"the data say nothing of the drift term '{problem.term_names[unmet.argmax()]}', as differences say "
                "nothing of a mean. Add a datum that does, or use SKConstraint"
            )

        sums, data = ordered_sums(problem, factored.order), in_order(problem, factored.order)
        self._cross = CrossCovariance(sums, targets, lattice if problem.has_supports else lattice_under(targets, sums))
        self._residuals = data.values - mean_of_data(problem, factored.order, factored.center)[1][0]
        self._noisy = np.flatnonzero(data.error_variance)
        self._deviations = np.sqrt(data.error_variance[self._noisy])

        self._ties = Ties(targets, represented)
        is_small = may_change and len(represented.members) + len(self._ties.loose) <= 1.5 * MOST_DENSE
        self._is_dense = bool(len(self._ties.loose)) and (represented.name == "dense" or is_small)

    @functools.cached_property
    def _joint(self) -> Joint:
        represented, seen = self._ties.joint(self._is_dense)
        return Joint(represented, seen[elements_in(self.targets.problem, self._factored.order)])

    @property
    def represented(self) -> Represented:
        return self._joint.represented

    @property
    def description(self) -> tuple[str, bool]:
        name, is_exact = super().description
        return ("dense", True) if self._is_dense else (name, is_exact and not len(self._ties.loose))

    @property
    def noise_size(self) -> int:
        return self.represented.vector.noise_size + len(self._noisy)

    def require_mean(self) -> None:
        """Do nothing, since the data determine the mean."""

    def _center(self) -> Floats:
        return self._factored.center

    def mean(self) -> Floats:
        return self._trend[1] + self._kriged(self._residuals[None])[0]

    def variance(self) -> Floats:
        estimates = estimate_all(kriger_for(self.targets, self._factored, True, self._cross.lattice), self.targets)
        if self._cross.lattice is not None:
            self._cross.lattice.kept = None
        estimates.status[:, self.left_out] = status.MASKED  # Prior has warned of these targets already
        report(estimates.status, estimates.culprit, self.targets.problem.term_names)
        return estimates.variance[0]

    def from_noise(self, noise: Floats) -> Floats:
        fields = self._corrected(noise, self._residuals)
        fields += self._trend[1]
        return fields

    def linear_part(self, noise: Floats) -> Floats:
        return self._corrected(noise, np.zeros_like(self._residuals))

    def _corrected(self, noise: Floats, residuals: Floats) -> Floats:
        (vector, _, _, _), seen = self._joint
        drawn = vector.from_noise(noise[:, : vector.noise_size])
        misses = np.array([residuals - seen @ row for row in drawn]).reshape(len(drawn), len(residuals))
        misses[:, self._noisy] -= self._deviations * noise[:, vector.noise_size :]
        fields = self._kriged(misses)
        fields += self._at_targets(drawn)
        return fields

    def _kriged(self, residuals: Floats) -> Floats:
        return self._spread(*dual_form(self._factored.system, residuals, self.targets.problem.terms))

    def _spread(self, weights: Floats, coefficients: Floats) -> Floats:
        fields = self._cross.spread(weights)
        if coefficients.size:
            fields += np.einsum("rp,np->rn", coefficients, self._trend[0])
        return fields

    def _weights(self, vectors: Floats) -> tuple[Floats, Floats]:
        """Return the kriging weights and multipliers of each weighted sum of the targets."""
        system = self._factored.system
        return system.weights(system.reduce(self._cross.gather(vectors), vectors @ self._trend[0]))

    def adjoint(self, vectors: Floats) -> Floats:
        (vector, _, _, _), seen = self._joint
        weights, _ = self._weights(vectors)
        of_field = vector.adjoint(self._at_members(vectors) - weights @ seen)
        return np.hstack([of_field, -self._deviations * weights[:, self._noisy]])

    def _exact_product(self, prior: Floats, vectors: Floats) -> Floats:
        return prior - self._spread(*self._weights(vectors))
