"""Cross-validation of every kind of kriging."""

import dataclasses
import functools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, cast

import numpy as np

from gstl import checks
from gstl.algorithms import status
from gstl.calls.call import public_call, run_with
from gstl.concepts import Covariance, CovarianceSet, Family, Floats, KrigingConstraint, NonParametricCdf
from gstl.docstrings import documented
from gstl.engine.data import Data, as_one_table, listed_sets
from gstl.engine.fields.building import FieldArguments
from gstl.engine.folds import Folds, data_as_targets, labels_by_variable, labels_of, nodes_of, numbered_through
from gstl.engine.inputs import read_data
from gstl.engine.kriging.indicators import IndicatorProblem
from gstl.engine.kriging.leave_out import held_out
from gstl.engine.markov.parts import parts_of, warn_of_unused
from gstl.engine.problem import KrigingProblem
from gstl.engine.report import report
from gstl.engine.search.default import AutoSearch
from gstl.engine.simulation.ensemble import Seed
from gstl.engine.transforms import AnyTransform
from gstl.jit import lapack
from gstl.models.cdfs.empirical import coded_for
from gstl.models.cdfs.traits import categories_of
from gstl.models.constraints import OKConstraint
from gstl.models.covariance import traits
from gstl.models.covariance.algebra import has_precision
from gstl.models.covariance.traits import is_set
from gstl.models.domains.points import PointSet, changed, is_informed, require_points
from gstl.models.estimators import IndicatorEstimator
from gstl.workflows.analysis.scores import Scores, score
from gstl.workflows.kriging.indicator import IndicatorResult, as_indicator_result
from gstl.workflows.kriging.latent import latent_law
from gstl.workflows.kriging.latent_results import LatentResult
from gstl.workflows.kriging.results import KrigingResult, as_result
from gstl.workflows.kriging.transformed import transformed_back, transformed_problem

_ORDINARY = OKConstraint()  # this very object means that the validated method's own default is used
_QUANTILES = (np.arange(100) + 0.5) / 100


@documented
@dataclass(frozen=True, eq=False)
class CrossValidation(KrigingResult):
    """The estimate of each datum without its fold, as `cross_validate` gives it.

    The arrays have an item for each row of the data, and are in the data's own units.

    Attributes:
        estimate: The estimate of each datum. For categories, it is the most likely one.
        variance: The predicted variance of each estimate's error. It is NaN for categories.
        status: A `Status` code for each datum. It is 0 for an estimate, and MASKED for a missing datum.
        domain: The data that were estimated.
        prediction: The predicted distribution of each datum, with the methods `prob` and `quantile`. It is None for
            plain kriging, whose distributions are Gaussian.

    Example:
        >>> data, covariance = gstl.datasets.coal_ash(), gstl.Nugget(1.1) + gstl.Spherical(0.6, 14)
        >>> result = gstl.cross_validate(data, covariance)
        >>> worst = np.abs(result.standardized_error).argmax()
        >>> print(data.coords[worst], result.observed[worst], result.estimate[worst].round(1))
        [5. 6.] 17.61 10.5
    """

    prediction: Any = field(default=None, repr=False)

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update({"prediction": None} | state)  # older pickles lack this field

    @property
    def observed(self) -> Floats:
        """The value of each datum."""
        return self.domain.values

    @property
    def error(self) -> Floats:
        """The estimate minus the datum."""
        return self.estimate - self.observed

    @property
    def standardized_error(self) -> Floats:
        """The error over its predicted standard deviation, which includes the datum's own error variance."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.error / np.sqrt(self.variance + self.domain.error_variance * (self.prediction is None))

    @functools.cached_property
    def scores(self) -> Scores:
        """The Scores, which give the CRPS, the Brier score and the coverage of intervals."""
        if self.prediction is None:
            return score(self, self.domain)
        return Scores(self.prediction, as_one_table(self.domain), self.status.shape)

    @property
    def statistics(self) -> dict[str, float]:
        """A dict of figures over the data that were estimated.

        It has `count`, `mean_error`, `mean_absolute_error`, `root_mean_squared_error`, `mean_standardized`,
        `mean_squared_standardized` and `correlation`. A good model has `mean_error` and `mean_standardized` near 0, and
        `mean_squared_standardized` near 1.

        Categories have only the `count` and the `share_correct`. Data that are bounds have no error, and
        `bounds_not_scored` counts them. The other data are then a biased sample, so compare methods by their `scores`.
        """
        good = (self.status == status.OK) & ~np.isnan(self.observed)
        if isinstance(self.prediction, IndicatorResult) and categories_of(self.prediction.marginal) is not None:
            return {
                "count": int(good.sum()),
                "share_correct": float((self.error[good] == 0).sum() / max(good.sum(), 1)),
            }
        error, standardized = self.error[good], self.standardized_error[good]
        a, b = (x[good] - x[good].sum() / max(len(error), 1) for x in (self.estimate, self.observed))
        with np.errstate(divide="ignore", invalid="ignore"):
            figures = {
                "mean_error": error.sum() / len(error),
                "mean_absolute_error": np.abs(error).sum() / len(error),
                "root_mean_squared_error": np.sqrt(error @ error / len(error)),
                "mean_standardized": standardized.sum() / len(error),
                "mean_squared_standardized": standardized @ standardized / len(error),
                "correlation": a @ b / np.sqrt(a @ a) / np.sqrt(b @ b),
            }
        bounds = np.count_nonzero((self.status == status.OK) & np.isnan(self.observed))
        counts = {"count": len(error)} | ({"bounds_not_scored": int(bounds)} if bounds else {})
        return counts | {name: float(value) for name, value in figures.items()}


@documented
@public_call
def cross_validate(
    data: Data | Sequence[Data | None],
    covariance: Covariance | CovarianceSet | Sequence[Covariance],
    *,
    constraint: KrigingConstraint = _ORDINARY,
    search: AutoSearch = None,
    folds: Folds = None,
    seed: Seed = None,
    threads: int | None = None,
    variable: int = 0,
    transform: AnyTransform | None = None,
    marginal: NonParametricCdf | None = None,
    family: Family | None = None,
    method: Literal["laplace", "ep"] | None = None,
) -> CrossValidation:
    """Estimate each datum from the other data, to judge a model or to compare several.

    Without a search, one factorization serves all the data. Give at most one of a CovarianceSet, a `transform`, a
    `marginal`, and a `family` or its `method`.

    Args:
        data: {data} The rows of a list are counted through its sets in turn. For cokriging, give a list with such an
            item for each variable.
        covariance: {covariance} A CovarianceSet validates `cokrige`. With a `marginal`, it may be a list for the
            indicators.
        constraint: The model of the mean. The default is that of the method that is validated. To use the data's drift,
            pass a constraint such as `KTConstraint(0)`.
        search: {kriging_search}
        folds: What is left out together. None leaves out one datum at a time, and a count makes that many random folds.
            A name or number for each datum leaves out groups, such as drill holes or the blocks of `spatial_folds`. In
            cokriging the other variables stay, unless this is a list with the labels of each variable, or None for a
            variable that stays.
        seed: The seed of the random folds, such as an integer. None gives other folds at each call.
        threads: {threads}
        variable: The number of the variable that is estimated in cokriging.
        transform: A transform such as "log", to validate `krige_transformed`. Normal scores are those of all the data.
        marginal: A CategoricalCdf or a ContinuousCdf, to validate `krige_indicator` with its categories or thresholds.
        family: A Family, to validate `krige_latent`. Its `pseudo_data` are found once, and left out in turn.
        method: "laplace" or "ep", which is the approximation of `krige_latent`. None means "laplace" if there is a
            family. Without a family, "ep" validates `krige_latent` for Gaussian data with bounds.

    Returns:
        A CrossValidation, with each datum's `estimate` and `error`, their `statistics`, and proper `scores`.

    Raises:
        ValueError: {refused_data}

    Warns:
        EstimationWarning: When some data cannot be estimated. {unused_drift}

    Example:
        >>> data, covariance = gstl.datasets.coal_ash(), gstl.Nugget(1.1) + gstl.Spherical(0.6, 14)
        >>> figures = gstl.cross_validate(data, covariance).statistics
        >>> round(figures["root_mean_squared_error"], 2), round(figures["mean_squared_standardized"], 2)
        (1.09, 0.97)
        >>> of_logarithms, folds = gstl.Nugget(0.011) + gstl.Spherical(0.006, 14), gstl.spatial_folds(data, size=4)
        >>> gstl.cross_validate(data, of_logarithms, transform="log", folds=folds).scores
        <Scores of 208 targets: CRPS 0.581, 90 % intervals cover 93 %>
    """
    run_with(threads)
    data, chosen = read_data(data), None if constraint is _ORDINARY else constraint
    is_latent, has_several = family is not None or method is not None, marginal is None and is_set(covariance)
    if is_latent + has_several + (transform is not None) + (marginal is not None) > 1:
        raise ValueError("give only one of a CovarianceSet, a transform, a marginal, and a family or its method")
    if has_several:
        return _of_cokriging(data, cast(CovarianceSet, covariance), constraint, search, folds, seed, variable)
    if checks.count(variable, "variable", at_least=0):
        raise ValueError("variable is for cokriging, which needs a CovarianceSet such as an LMC")
    if marginal is not None:
        estimator = IndicatorEstimator(cast(Covariance | Sequence[Covariance], covariance), marginal, chosen)
        return _of_indicators(cast(PointSet, data), estimator, search, folds, seed)

    data, covariance = cast(Data, data), cast(Covariance, covariance)
    if transform is not None:
        return _of_transformed(cast(PointSet, data), covariance, chosen, transform, search, folds, seed)
    if is_latent:
        return _of_latent(
            data, covariance, constraint, family, "laplace" if method is None else method, search, folds, seed
        )
    return _plain(_kriged(data, covariance, constraint, search, folds, seed), data)


def _plain(result: KrigingResult, data: Data) -> CrossValidation:
    return CrossValidation(result.estimate, result.variance, result.status, _whole(data))


def _whole(data: Data) -> object:
    sets = listed_sets(data)
    return sets[0] if len(sets) == 1 else as_one_table(data)


def _kriged(
    data: Data, covariance: Covariance, constraint: KrigingConstraint, search: AutoSearch, folds: Folds, seed: Seed
) -> KrigingResult:
    parts = parts_of(covariance) if has_precision(covariance) else None
    problem = parts.problem(data, constraint) if parts else KrigingProblem([data], covariance, constraint)
    table = as_one_table(data)
    targets, labels = data_as_targets(problem, table), labels_of(folds, ~np.isnan(table.values), seed)
    if not parts:
        return as_result(held_out(targets, search, labels), targets)

    from gstl.engine.markov.leave_out import leave_folds_out  # SciPy's sparse arrays are slow to import

    warn_of_unused(search=search)
    with lapack.single_threaded():
        return as_result(leave_folds_out(parts, problem, labels), targets)


def _of_cokriging(
    data: object,
    covariances: CovarianceSet,
    constraint: KrigingConstraint,
    search: AutoSearch,
    folds: Folds,
    seed: Seed,
    variable: int,
) -> CrossValidation:
    listed: list[Data | None] = checks.listed(cast(list[Data | None], data), "data")
    if (total := traits.variables(covariances, len(listed))) != len(listed):
        raise ValueError(f"the covariance has {total} variables, but there are {len(listed)} in data")
    if not checks.count(variable, "variable", at_least=0) < total or listed[variable] is None:
        raise ValueError(f"variable must name one of the {total} variables that has data, got {variable}")
    problem = KrigingProblem(listed, covariances, constraint, total)
    tables = [None if each is None else as_one_table(each) for each in listed]
    are_known = [np.zeros(0, bool) if table is None else ~np.isnan(table.values) for table in tables]

    targets = data_as_targets(problem, numbered_through(problem, tables, variable), variable)
    found = held_out(targets, search, labels_by_variable(folds, are_known, variable, seed))
    rows = sum(map(len, are_known[:variable])) + np.arange(len(are_known[variable]))
    report(found.status[:, rows], found.culprit, problem.term_names)
    own = _whole(cast(Data, listed[variable]))
    return CrossValidation(found.estimate[0, rows], found.variance[0, rows], found.status[0, rows], own)


def _of_transformed(
    data: PointSet,
    covariance: Covariance,
    constraint: KrigingConstraint | None,
    transform: AnyTransform,
    search: AutoSearch,
    folds: Folds,
    seed: Seed,
) -> CrossValidation:
    problem, chosen = transformed_problem(data, covariance, constraint, transform)
    targets = data_as_targets(problem, data)
    estimates = held_out(targets, search, labels_of(folds, ~np.isnan(data.values), seed), with_spread=True)
    estimates.variance += data.error_variance
    law = transformed_back(estimates, targets, chosen)
    return CrossValidation(law.estimate, law.variance, law.status, data, law)


def _of_indicators(
    data: PointSet, estimator: IndicatorEstimator, search: AutoSearch, folds: Folds, seed: Seed
) -> CrossValidation:
    require_points(data := coded_for(estimator.marginal, data), "data", inequalities=True)
    if data.error_coordinate is not None:
        raise ValueError("data with an error_coordinate cannot be cross-validated. Use error_variance")
    uses_drift = data.drift.shape[1] and any(_uses_drift(data, *system) for system in estimator.systems)
    problem = IndicatorProblem(data, nodes_of(data, is_informed(data)), estimator, data.drift if uses_drift else None)
    law = as_indicator_result(problem, problem.krige(search, labels_of(folds, is_informed(data), seed)))
    if (categories := categories_of(estimator.marginal)) is not None:
        estimate = np.where(law.status, np.nan, categories[law.probabilities.argmax(axis=0)])
        return CrossValidation(estimate, np.full(len(data), np.nan), law.status, data, law)
    variance = np.mean([(law.quantile(p) - law.mean) ** 2 for p in _QUANTILES], axis=0)
    return CrossValidation(law.mean, variance, law.status, data, law)


def _uses_drift(data: PointSet, covariance: Covariance, constraint: KrigingConstraint) -> bool:
    return KrigingProblem([changed(data, lower=None, upper=None)], covariance, constraint).mean.needs_drift(0)


def _of_latent(
    data: Data,
    covariance: Covariance,
    constraint: KrigingConstraint,
    family: Family | None,
    method: Literal["laplace", "ep"],
    search: AutoSearch,
    folds: Folds,
    seed: Seed,
) -> CrossValidation:
    """Validate `krige_latent` by leaving out its pseudo-data.

    This follows Vehtari et al., "Bayesian leave-one-out cross-validation approximations for Gaussian latent variable
    models".
    """
    model, law = latent_law(data, covariance, constraint, family, method, "auto")
    pseudo_data, table = model.pseudo_data(law), model.evidence.table
    latent = _kriged(pseudo_data, covariance, constraint, search, folds, seed)
    if family is None:
        return _plain(latent, data)
    latent = dataclasses.replace(latent, variance=latent.variance + table.error_variance)
    arguments = FieldArguments(table, covariance, constraint, None, None, "auto")
    measured = LatentResult(
        **vars(latent), family=family, pseudo_data=pseudo_data, _field=arguments, _observed=table.values
    ).measured(family)
    return CrossValidation(measured.mean, measured.variance, latent.status, _whole(data), measured)
