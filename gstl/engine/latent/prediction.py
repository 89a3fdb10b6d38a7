"""The latent field at targets, from more data than one system can hold.

The estimate is kriged from the field's mode at the nearest data, which screens off the other data however noisy they
are. The variance comes from kriging the nearest Gaussian pseudo-data, and needs more neighbors than the estimate. The
trend is fitted to all the data, and its uncertainty is included in the variance.
"""

import functools
from typing import cast

import numpy as np

from gstl.algorithms import status
from gstl.calls.progress import unreported
from gstl.calls.warnings import EstimationWarning, warn
from gstl.concepts import Covariance, Floats
from gstl.engine.kriging.estimates import Estimates
from gstl.engine.kriging.estimation import choose_kriger, estimate_all
from gstl.engine.kriging.kriger import Kriger
from gstl.engine.latent.model import LatentModel, Law
from gstl.engine.problem import KrigingProblem
from gstl.engine.report import STEADYING_NUGGET
from gstl.engine.search.default import shaped_search
from gstl.engine.targets import Targets
from gstl.models.constraints import SKConstraint
from gstl.models.domains.nodes import Nodes

_COUNTS = 32, 64, 128, 256, 512  # of neighbors. The last only tells whether the one before it is enough
_PROBES = 32
_SETTLED, _TOO_HIGH = 0.04, 0.1  # share by which twice the neighbors lower the variance


def estimate_locally(model: LatentModel, law: Law, targets: Targets) -> Estimates:
    """Estimate the latent field from nearby data. The problem in `targets` has the covariance and the constraint."""
    (_, means, basis), found, deviation = law
    coefficients = found.posterior.coefficients(found.sites.values - means)
    noise = found.positive_sites(deviation).noise
    local = _Local(model, targets)

    residuals = local.pooled(found.field - means - basis @ coefficients, noise)
    mode = local.targets(np.full(len(residuals), STEADYING_NUGGET * targets.problem.sills[0]))
    with unreported():  # the variances take nearly all the time
        estimates = estimate_all(local.kriger(mode, _COUNTS[0], [residuals]), mode, variance=False)

    noisy = local.targets(local.pooled_noise(noise))
    columns = [local.pooled(term, noise) for term in basis.T]
    kriged = estimate_all(local.kriger(noisy, local.enough_neighbors(noisy), columns), noisy)

    terms, known = targets.trend(model.sample.center)
    terms = terms @ model.sample.change.T
    unexplained = terms - kriged.estimate[: len(columns)].T
    variance = kriged.variance + ((unexplained @ found.posterior.drift_covariance) * unexplained).sum(axis=1)
    codes = np.maximum(estimates.status, kriged.status)
    if (left_out := targets.left_out(np.arange(targets.nodes.size))) is not None:
        codes = np.maximum(codes, left_out)
    estimate = estimates.estimate + known + terms @ coefficients
    return Estimates(np.where(codes, np.nan, estimate), np.where(codes, np.nan, variance), codes)


class _Local:
    """Simple kriging of any values at the data, whose repeats are pooled."""

    def __init__(self, model: LatentModel, targets: Targets) -> None:
        self._evidence, self._targets = model.evidence, targets
        self._covariance = cast(Covariance, targets.problem.given_covariance)
        self._rows, self._element = np.unique(model.firsts, return_inverse=True)

    def pooled_noise(self, noise: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return 1 / np.bincount(self._element, 1 / noise)

    def pooled(self, values: Floats, noise: Floats) -> Floats:
        weights = 1 / np.where(noise > 0, noise, 1)  # exact data have no repeats
        return np.bincount(self._element, weights * values) / np.bincount(self._element, weights)

    def targets(self, noise: Floats) -> Targets:
        """Return the targets for data with this noise. Each datum's value is its own index, for codings to look up."""
        data = self._evidence.with_values(self._rows, np.arange(len(self._rows)), noise, has_drift=False)
        problem = KrigingProblem([data], self._covariance, SKConstraint())
        return Targets(problem, self._targets.nodes, block=self._targets.block)

    def kriger(self, targets: Targets, count: int, columns: list[Floats]) -> Kriger:
        search = shaped_search("auto", [self._covariance], Nodes(targets.problem.sets[0].points), count=count)
        return choose_kriger(targets, search, codings=[functools.partial(_looked_up, column) for column in columns])

    def enough_neighbors(self, targets: Targets) -> int:
        nodes = targets.nodes
        active = np.arange(nodes.size) if nodes.active is None else np.flatnonzero(nodes.active)
        if not len(active):
            return _COUNTS[0]
        batch = targets.batch(np.unique(np.random.default_rng(0).choice(active, _PROBES)))

        @functools.cache
        def variances(count: int) -> Floats:
            found = self.kriger(targets, count, []).estimate(targets, batch)
            return np.where(found.status == status.OK, found.variance, 0).clip(1e-300)

        for count in _COUNTS[:-1]:
            if (excess := float((variances(count) / variances(2 * count)).mean()) - 1) < _SETTLED:
                break
        if excess > _TOO_HIGH:
            warn(
                f"Each datum says so little that the nearest {count} leave the variance {excess:.0%} or more too high. "
                "Add the data up over small cells, or use neighbors=None or a MeshMatern.",
                EstimationWarning,
            )
        return count


def _looked_up(column: Floats, numbers: Floats) -> Floats:
    return column[np.nan_to_num(numbers).astype(np.int64)]
