"""Kriging as a scikit-learn regressor. Importing this module imports scikit-learn."""

from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from gstl import checks
from gstl.calls.call import public_call, run_with
from gstl.concepts import Covariance, Floats, KrigingConstraint
from gstl.docstrings import documented
from gstl.engine.automatic.choice import Choice
from gstl.engine.automatic.choosing import choose_model
from gstl.engine.kriging.estimation import checked_searches
from gstl.engine.problem import KrigingProblem
from gstl.engine.search.default import AutoSearch
from gstl.labels.frames import Headings, Names, axis_order, column_names, headings_of, matching_order, taken_in
from gstl.labels.kinds import is_frame
from gstl.models.constraints import KTConstraint, OKConstraint
from gstl.models.covariance import Exponential, Nugget
from gstl.models.domains import PointSet
from gstl.models.domains.points import headed
from gstl.workflows.analysis.fitting import fit_variogram
from gstl.workflows.analysis.variogram import variogram
from gstl.workflows.kriging.automatic import krige_chosen
from gstl.workflows.kriging.univariate import krige

__all__ = ["KrigingRegressor"]


@documented
class KrigingRegressor(RegressorMixin, BaseEstimator):
    """Kriging as a scikit-learn regressor, with the columns of X as coordinates.

    Use it in pipelines and in scikit-learn's searches and cross-validation. Error-free samples at one location are
    averaged. The columns of a frame are matched by their names. Columns that are named after an axis are taken as x, y
    and z, whatever their order.

    After `fit`, `covariance_`, `constraint_` and `search_` hold the model that is used, and `data_` holds the samples.

    Args:
        covariance: A Covariance. None fits a nugget and an exponential to the variogram of the residuals from the
            constraint. "auto" chooses the covariance, the constraint and the search as `auto_krige` does. Samples at
            one location are then used to estimate the noise of a measurement, and a column that is named as a time is
            taken for one.
        constraint: The model of the mean. None means ordinary kriging, with the external drifts if there are any.
        search: {kriging_search} With `covariance="auto"`, None leaves the choice to the fit.
        error_variance: The variance of the error of every sample.
        drift_columns: How many of the last columns of X are external drifts rather than coordinates.
        threads: {threads}

    Example:
        >>> from gstl.sklearn import KrigingRegressor
        >>> data, covariance = gstl.datasets.coal_ash(), gstl.Nugget(1.1) + gstl.Spherical(0.6, 14)
        >>> regressor = KrigingRegressor(covariance).fit(data.coords, data.values)
        >>> estimate, deviation = regressor.predict([[5.5, 10.5]], return_std=True)
        >>> print(estimate.round(2), deviation.round(2))
        [10.44] [1.1]
    """

    def __init__(
        self,
        covariance: Covariance | Literal["auto"] | None = None,
        *,
        constraint: KrigingConstraint | None = None,
        search: AutoSearch = None,
        error_variance: float = 0.0,
        drift_columns: int = 0,
        threads: int | None = None,
    ) -> None:
        self.covariance, self.constraint, self.search = covariance, constraint, search
        self.error_variance, self.drift_columns, self.threads = error_variance, drift_columns, threads

    @public_call
    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Keep the samples, and fit a covariance unless one was given.

        Args:
            X: An array or a frame of shape (n, columns), with the coordinates first and then any external drifts.
            y: The values, of shape (n,).

        Returns:
            This regressor.
        """
        run_with(self.threads)
        table, values = validate_data(self, X, y, dtype=float, y_numeric=True)
        coords, drift = self._split(table)
        names = self._names()[: coords.shape[1]]
        order = axis_order(names)
        repeats: Literal["keep", "average"] = "keep" if isinstance(self.covariance, str) else "average"
        data = PointSet(
            taken_in(order, coords), values, error_variance=self.error_variance, drift=drift, duplicates=repeats
        )
        self.data_ = headed(data, Headings(tuple(names[column] for column in order)))
        if isinstance(self.covariance, str):
            self.data_, self.covariance_, self._constraint, self._search, _, self._trend, *_ = self._chosen()
        else:
            self.covariance_ = self._fitted_covariance(self.data_) if self.covariance is None else self.covariance
        problem = KrigingProblem([self.data_], self.covariance_, self.constraint_)
        checked_searches(self.search_, problem)
        problem.mean.warn_of_unused_drift()
        return self

    def predict(self, X: ArrayLike, return_std: bool = False) -> Any:
        """Krige at new locations.

        Args:
            X: An array or a frame of shape (m, columns), with the same columns as in `fit`.
            return_std: True also returns the kriging standard deviations.

        Returns:
            The estimates, of shape (m,). With `return_std`, a tuple of the estimates and the standard deviations.
        """
        check_is_fitted(self)
        names = self._names()
        if is_frame(X) and sorted(column_names(X)) == sorted(names) != []:
            X = X[list(names)]
        coords, drift = self._split(validate_data(self, X, dtype=float, reset=False))
        coords = taken_in(matching_order(names[: coords.shape[1]], headings_of(self.data_).coords), coords)
        trend = getattr(self, "_trend", None)
        if trend and trend.known is self.constraint_:  # its uncertainty belongs in the variance
            choice = Choice(self.data_, self.covariance_, self.constraint_, self.search_, [], trend)
            kriged = krige_chosen(choice, coords, drift=drift, threads=self.threads)
            return (kriged.estimate, np.sqrt(kriged.variance)) if return_std else kriged.estimate
        result = krige(
            self.data_,
            coords,
            self.covariance_,
            constraint=self.constraint_,
            search=self.search_,
            drift=drift,
            variance=return_std,
            threads=self.threads,
        )
        return result.estimate if result.variance is None else (result.estimate, np.sqrt(result.variance))

    @property
    def constraint_(self) -> KrigingConstraint:
        """The model of the mean that is used, whether it was given or chosen."""
        if isinstance(self.covariance, str):
            return self._constraint
        if self.constraint is not None:
            return self.constraint
        return KTConstraint(degree=0) if self.drift_columns else OKConstraint()

    @property
    def search_(self) -> AutoSearch:
        """The search that is used, whether it was given or chosen. None means all the data."""
        return self._search if self.search is None and isinstance(self.covariance, str) else self.search

    def _names(self) -> Names:
        """Return the names of the columns that X had in `fit`, if it was a frame."""
        return tuple(getattr(self, "feature_names_in_", ()))

    def _chosen(self) -> Choice:
        checks.choice(self.covariance, "covariance", "auto")
        if self.constraint is not None:
            raise ValueError('covariance="auto" chooses the constraint too, so leave that None')
        if len(self.data_) == 1:
            raise ValueError('covariance="auto" needs more than 1 sample')
        return choose_model(self.data_)

    def _split(self, table: Floats) -> tuple[Floats, Floats | None]:
        dim = table.shape[1] - checks.count(self.drift_columns, "drift_columns", at_least=0)
        if dim < 1:
            raise ValueError(f"drift_columns={self.drift_columns} leaves none of the {table.shape[1]} for coordinates")
        return table[:, :dim], table[:, dim:] if self.drift_columns else None

    def _fitted_covariance(self, data: PointSet) -> Covariance:
        reach = float(np.linalg.norm(np.ptp(data.coords, axis=0))) / 2 or 1.0
        lags = variogram(data, np.linspace(0, reach, 16), constraint=self.constraint_)
        if not (lags.gamma > 0).any():  # too few data, or constant ones: any model will do
            return Nugget(0.0) + Exponential(float(np.nanvar(data.values)) or 1.0, reach)
        bounds = {"range": (reach / 100, reach * 10)}
        return fit_variogram(lags, Nugget(1) + Exponential(1, reach), bounds=bounds)
