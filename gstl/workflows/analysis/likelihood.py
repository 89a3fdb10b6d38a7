"""The Gaussian likelihood of a covariance, and the fit that maximizes it."""

from collections.abc import Collection
from typing import Any, Literal

from numpy.typing import ArrayLike

from gstl.calls.call import public_call, run_with
from gstl.concepts import Covariance, KrigingConstraint
from gstl.engine.data import Data
from gstl.engine.fitting import doubts
from gstl.engine.fitting.parameters import Bounds, Parameters
from gstl.engine.fitting.scoring import standard_errors
from gstl.engine.inputs import read_data
from gstl.engine.likelihood.gaussian import GaussianObjective
from gstl.engine.likelihood.objective import Objective
from gstl.engine.simulation.ensemble import Seed, fixed_seed
from gstl.models.constraints import OKConstraint
from gstl.models.neighborhoods import Search


class Likelihood:
    """The log-likelihood of a covariance for these data, under a Gaussian model: `likelihood(covariance)`.

    Constants are included. Where the mean has unknown terms it is the restricted likelihood: the density of orthonormal
    combinations of the data that do not depend on those. So its values compare covariances, and not constraints.

    Args:
        data: A PointSet, Observations or a list of those, with their error variances, drifts and attributes.
        constraint: The model of the mean.
        neighbors: Vecchia's approximation predicts each datum from this many earlier ones, at a cost in proportion to
            the data. They are found once. A Search, such as an ellipsoid, may choose them. None is exact,
            and is the one to use for supports that overlap, such as rays. The likelihood of a `MeshMatern` is
            always exact.
        order: Of the data in that approximation: "maxmin", in which each is the farthest from those before it;
            "random", drawn from `seed`; or their rows in any order.
        threads: All cores by default. The results are identical for any number.
    """

    @public_call
    def __init__(
        self,
        data: Data,
        *,
        constraint: KrigingConstraint = OKConstraint(),
        neighbors: int | Search | None = 30,
        order: Literal["maxmin", "random"] | ArrayLike = "maxmin",
        seed: Seed = None,
        threads: int | None = None,
    ) -> None:
        run_with(threads)
        data, seed = read_data(data), fixed_seed(seed)
        self._objective: Objective = GaussianObjective(data, constraint, neighbors, order, seed)
        self._arguments: dict[str, Any] = {
            "data": data,
            "constraint": constraint,
            "neighbors": neighbors,
            "order": order if isinstance(order, str) and order == "maxmin" else self._objective.order,
            "threads": threads,
        }

    def __getstate__(self) -> dict[str, object]:
        """A pickle holds the arguments, and nothing of the engine."""
        return self._arguments

    def __setstate__(self, arguments: dict[str, Any]) -> None:
        Likelihood.__init__(self, **arguments)

    @public_call
    def __call__(self, covariance: Covariance) -> float:
        """Raises ValueError if the data have no density under it, as when it is not positive definite."""
        run_with(self._arguments["threads"])
        self._objective.check(covariance)
        return self._objective.value(covariance)

    @public_call
    def fit(self, start: Covariance, *, fixed: Collection[str] = (), bounds: Bounds = None) -> Any:
        """The most likely covariance of the same form as `start`. `fixed` and `bounds` are as for `fit_variogram`.

        The sizes of the sills and ranges in `start` do not matter, but their ratios are where the search begins. A fit
        that means little draws a FitWarning.
        """
        run_with(self._arguments["threads"])
        parameters = self._parameters(start, fixed, bounds)
        parameters.require_some()
        fit = self._objective.fit(start, parameters)
        doubts.report(self._objective.doubts(fit))
        return fit.covariance

    @public_call
    def standard_errors(self, covariance: Covariance, *, fixed: Collection[str] = ()) -> dict[str, float]:
        """The standard error of each fitted parameter, by names such as "1.range", from the average information.

        For a sill or a range, `value * exp(+-2 * error / value)` is a better 95 % interval than `value +- 2 * error`.
        """
        run_with(self._arguments["threads"])
        self(covariance)
        parameters = self._parameters(covariance, fixed, None)
        errors = standard_errors(self._objective.criterion(covariance), parameters)
        return {p.label: error for p, error in zip(parameters.free, errors.tolist())}

    @public_call
    def aic(self, covariance: Covariance, *, fixed: Collection[str] = ()) -> float:
        """Akaike's criterion: twice the number of fitted parameters, less twice the log-likelihood. Lower is better."""
        return 2 * len(self._parameters(covariance, fixed, None).free) - 2 * self(covariance)

    def _parameters(self, covariance: Covariance, fixed: Collection[str], bounds: Bounds) -> Parameters:
        self._objective.check(covariance)
        return Parameters(covariance, fixed, bounds, self._objective.scales(covariance), logarithmic_sills=True)

    def __repr__(self) -> str:
        return f"<Likelihood of {self._objective}>"
