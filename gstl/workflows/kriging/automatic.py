"""Kriging with a model that is chosen from the data."""

import dataclasses
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from gstl.calls.call import Progress, public_call, run_with
from gstl.concepts import Domain, Family
from gstl.docstrings import documented
from gstl.engine.automatic.choice import Choice, method_for
from gstl.engine.automatic.choosing import choose_model
from gstl.engine.automatic.trends import krige_around
from gstl.engine.inputs import Inputs, read_data
from gstl.engine.problem import KrigingProblem
from gstl.engine.sphere import accept_axes_on_sphere
from gstl.engine.targets import AnyBlock, Targets
from gstl.models.constraints import KTConstraint
from gstl.models.covariance import Nugget
from gstl.models.domains.points import PointSet, changed, is_informed, require_points
from gstl.workflows.kriging.automatic_results import AutoKrigingResult as AutoKrigingResult
from gstl.workflows.kriging.automatic_results import AutoLatentResult
from gstl.workflows.kriging.latent import krige_latent
from gstl.workflows.kriging.results import KrigingResult, as_result
from gstl.workflows.kriging.univariate import krige


@documented
@public_call
def auto_krige(
    data: PointSet,
    targets: Domain | ArrayLike,
    *,
    drift: ArrayLike | None = None,
    block: AnyBlock = None,
    threads: int | None = None,
    progress: Progress = False,
    family: Family | None = None,
) -> AutoKrigingResult:
    """Choose a covariance, a trend and a search from the data alone, and krige with them.

    A nugget and an exponential are fitted by likelihood, with a constant mean and with a linear trend. Anisotropy,
    Matern's smoothness and a second structure are then each kept if they lower the Bayesian information criterion.
    With a time among the coordinates, separable and sum forms and a station effect are tried. For skewed data, the
    covariance takes its shape from their logarithms, but the values are kriged as they are. The same call always gives
    the same choice.

    Args:
        data: A PointSet. Rows that repeat a location are used to estimate the noise of a measurement. Rows that have
            bounds in place of a value count too. A coordinate is a time if it came as dates, or is named as a time.
        targets: {targets}
        drift: {drift} It is needed if the data have drifts.
        block: {block}
        threads: {threads}
        progress: {progress}
        family: The law of each datum given the field, such as `Poisson(exposure)`. None is for Gaussian data. The
            `scale` and `df` of `StudentT` are fitted, as is any field that a family declares with `parameter`.

    Returns:
        An AutoKrigingResult, with arrays of the targets' shape. With a family or with bounds it is a LatentResult
        too: `estimate` and `variance` are then the latent field's, and `mean`, `quantile` and `exceedance` are in the
        data's units.

    Warns:
        FitWarning: When a drift varies too little among the data to tell its effect at the targets. It is left out.
        EstimationWarning: {failed_targets}

    Example:
        >>> result = gstl.auto_krige(gstl.datasets.coal_ash(), [[5.5, 10.5], [10.5, 20.5]])
        >>> print(result.estimate.round())
        [10.  9.]

        Counts need a family:

        >>> x = np.arange(80.0)
        >>> nests = gstl.PointSet(x, np.random.default_rng(0).poisson(2 * np.exp(1 + np.sin(x / 6))))
        >>> print(gstl.auto_krige(nests, [9.5, 28.5], family=gstl.Poisson(exposure=2)).mean.round())
        [8. 1.]
    """
    run_with(threads, progress)
    given = Inputs(data, targets, drift=drift, takes_supports=True)
    require_points(given.data, "data", inequalities=True)
    checked = _checked_targets(given, block)
    accept_axes_on_sphere()

    choice = choose_model(given.data, checked, family)
    return _kriged(choice, given, checked, progress)


@public_call
def choose(
    data: PointSet,
    targets: Domain | ArrayLike | None,
    *,
    drift: ArrayLike | None = None,
    family: Family | None = None,
    threads: int | None = None,
) -> Choice:
    """Choose a model as `auto_krige` does, for callers that amend the choice or that have no targets yet."""
    run_with(threads)
    accept_axes_on_sphere()
    if targets is None:
        return choose_model(read_data(data), None, family)
    given = Inputs(data, targets, drift=drift, takes_supports=True)
    return choose_model(given.data, _checked_targets(given, None), family)


@public_call
def krige_chosen(
    choice: Choice,
    targets: Domain | ArrayLike,
    *,
    drift: ArrayLike | None = None,
    block: AnyBlock = None,
    threads: int | None = None,
    progress: Progress = False,
) -> AutoKrigingResult:
    """Krige with a model that `choose` returned, as `auto_krige` does."""
    run_with(threads, progress)
    accept_axes_on_sphere()
    given = Inputs(choice.data, targets, drift=drift, takes_supports=True)
    return _kriged(choice._replace(data=given.data), given, _checked_targets(given, block), progress)


def _checked_targets(given: Inputs[PointSet], block: AnyBlock) -> Targets:
    """Refuse unfit targets before the long search for a model. The stand-in error variance lets duplicates pass."""
    values = np.where(is_informed(given.data), 0.0, np.nan)
    stand_ins = changed(given.data, values=values, error_variance=1.0, lower=None, upper=None)
    problem = KrigingProblem([stand_ins], Nugget(1), KTConstraint(degree=0))
    return Targets(problem, given.nodes, block=block, drift=given.drift)


def _kriged(choice: Choice, given: Inputs[PointSet], targets: Targets, progress: Progress) -> AutoKrigingResult:
    data, covariance, constraint, search, candidates, _, noise, family = choice
    trend = choice.known_trend
    model: dict[str, Any] = {"data": data, "covariance": covariance, "constraint": constraint}
    where: dict[str, Any] = {"targets": given.nodes.located, "drift": given.drift, "block": targets.block}

    result: KrigingResult
    if choice.is_latent:
        result = latent = krige_latent(**model, **where, family=family, method=method_for(family), progress=progress)
        if trend:
            _, added = krige_around(trend, cast(PointSet, latent.pseudo_data), covariance, search, targets)
    elif trend:
        estimates, added = krige_around(trend, data, covariance, search, targets)
        result = as_result(estimates, targets)
    else:
        result = krige(**model, **where, search=search, progress=progress)
    if trend:
        result = dataclasses.replace(result, variance=result.variance + added.reshape(result.status.shape))

    return (AutoLatentResult if choice.is_latent else AutoKrigingResult)(
        **vars(result),
        **model,
        search=search,
        candidates=tuple(candidates),
        noise=noise,
        _local_mean=choice.trend.known if choice.trend and search else None,
        _left_out=trend.left_out if trend else 0,
        _averaged=int(is_informed(given.data).sum() - is_informed(data).sum()),
    )
