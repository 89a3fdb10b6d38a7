"""The likelihood of a covariance, and the fit that maximizes it."""

from collections.abc import Collection, Sequence
from typing import Any, Literal

from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.call import public_call, run_with
from gstl.concepts import Covariance, CovarianceSet, Family
from gstl.docstrings import documented
from gstl.engine.data import Data
from gstl.engine.fitting import doubts
from gstl.engine.fitting.control import best_valid_fit, listed_starts
from gstl.engine.fitting.parameter import Bounds
from gstl.engine.fitting.parameters import Parameters, Total
from gstl.engine.fitting.scoring import standard_errors
from gstl.engine.fitting.search import Fit
from gstl.engine.fitting.sharing import Shared
from gstl.engine.inputs import read_data
from gstl.engine.latent.carrier import apart, together
from gstl.engine.likelihood.engines import Engines
from gstl.engine.likelihood.several import SeveralVariables
from gstl.engine.likelihood.stack import Constraints
from gstl.engine.simulation.ensemble import Seed, fixed_seed
from gstl.models.constraints import OKConstraint
from gstl.models.neighborhoods import Search

AnyCovariance = Covariance | CovarianceSet


@documented
class Likelihood:
    """The log-likelihood of covariance models for some data, under a Gaussian field.

    Call it with a covariance, or use `fit` to find the most likely one without a variogram. Constants are included.
    Where the mean has unknown terms, it is the restricted likelihood. That is the density of orthonormal combinations
    of the data that do not depend on those terms. So its values compare covariances, and not constraints.

    Args:
        data: A PointSet, Observations or a list of those, with their error variances, drifts and attributes. Rows that
            have bounds in place of a value count too. Under a CovarianceSet, each item of a list is a variable. Repeats
            at one site that have no error variance differ by the nugget.
        constraint: The model of the mean, which is an unknown constant by default. For several variables, it is one
            constraint for all, or a list with one for each.
        neighbors: The number of earlier data from which Vecchia's approximation predicts each datum. The cost is then
            in proportion to the data. The neighbors are the nearest or, if the covariance is far from isotropic, the
            most informative under it. A Search chooses them instead, once for all covariances. None is exact, and is
            the choice for supports that overlap, such as rays. The likelihood of a `MeshMatern` is always exact.
        order: The order of the data in that approximation. In "maxmin", each datum is the farthest from those before
            it. "random" is drawn from `seed`. An array lists the rows in an order of your own.
        seed: The seed of the random order, such as an integer. None gives another order each time.
        threads: {threads}
        family: The law of each datum given the field, such as `Poisson(exposure)`. The covariance and the constraint
            are then those of that latent field. None is for Gaussian data.
        method: {latent_method}

    References:
        Vecchia, *Estimation and model identification for continuous spatial processes*.

    Example:
        >>> data, covariance = gstl.datasets.coal_ash(), gstl.Nugget(1.1) + gstl.Spherical(0.6, 14)
        >>> likelihood = gstl.Likelihood(data)
        >>> round(likelihood(covariance)), round(likelihood(gstl.Nugget(1.6)))
        (-318, -344)

        Counts need a family:

        >>> likelihood = gstl.Likelihood(gstl.PointSet([0, 1, 2, 3], [0, 2, 9, 14]), family=gstl.Poisson())
        >>> round(likelihood(gstl.Exponential(1, 6)), 2), round(likelihood(gstl.Exponential(0.1, 6)), 2)
        (-10.58, -14.73)
    """

    @public_call
    def __init__(
        self,
        data: Data | Sequence[Data],
        *,
        constraint: Constraints = OKConstraint(),
        neighbors: int | Search | None = 30,
        order: Literal["maxmin", "random"] | ArrayLike = "maxmin",
        seed: Seed = None,
        threads: int | None = None,
        family: Family | None = None,
        method: Literal["laplace", "ep"] = "laplace",
    ) -> None:
        run_with(threads)
        data, seed = read_data(data), fixed_seed(seed)
        checks.choice(method, "method", "laplace", "ep")
        self._engines = Engines(data, constraint, neighbors, order, seed, family, method)
        self._arguments: dict[str, Any] = {
            "data": data,
            "constraint": constraint,
            "neighbors": neighbors,
            "order": "maxmin" if self._engines.first.order is None else self._engines.first.order,
            "threads": threads,
            "family": family,
            "method": method,
        }

    def __getstate__(self) -> dict[str, object]:
        """Return the arguments alone, so that a pickle holds nothing of the engine."""
        return self._arguments

    def __setstate__(self, arguments: dict[str, Any]) -> None:
        Likelihood.__init__(self, **arguments)

    @public_call
    def __call__(self, covariance: AnyCovariance) -> float:
        """Compute the log-likelihood of a covariance.

        Args:
            covariance: A Covariance, or a CovarianceSet for several variables.

        Returns:
            The log-likelihood, as a float. Higher is better.

        Raises:
            ValueError: When the data have no density under the covariance, as when it is not positive definite.
        """
        run_with(self._arguments["threads"])
        return self._engines.checked_for(covariance).value(covariance)  # type: ignore[arg-type]

    @public_call
    def fit(
        self,
        start: AnyCovariance | Sequence[AnyCovariance],
        *,
        fixed: Collection[str] = (),
        bounds: Bounds = None,
        shared: Shared = (),
        total_sill: Total = None,
        starts: int = 1,
    ) -> Any:
        """Find the most likely covariance, or covariance set, of the same form as `start`.

        The sizes of the sills and ranges in `start` do not matter, but the search begins from their ratios.

        Args:
            start: A model, or a list of models of which the best fit is returned.
            fixed: {fit_fixed} An LMC also has "1.sill[0]" for a variable, and "1.correlation[0,1]" for two.
            bounds: {fit_bounds}
            shared: {fit_shared}
            total_sill: {total_sill} A covariance set takes one for all the variables, or one for each.
            starts: {fit_starts}

        Returns:
            A model of the same form as `start`, with the fitted numbers.

        Warns:
            FitWarning: {doubtful_fit}

        Example:
            >>> ash = gstl.Likelihood(gstl.datasets.coal_ash(), constraint=gstl.KTConstraint())
            >>> round(ash.fit(gstl.Nugget(1) + gstl.Exponential(1, 5), total_sill=1.25, starts=3).sill, 6)
            1.25
        """
        run_with(self._arguments["threads"])
        models = listed_starts(start, "start")
        given = [self._parameters(each, fixed, bounds, shared, total_sill) for each in models]
        engine, *others = {self._engines.checked_for(each): None for each in models}
        if others:
            raise ValueError("start must list covariances or covariance sets, and not both")

        def fitter(parameters: Parameters) -> Fit:
            return engine.fit(parameters.model_with({}), parameters)

        fit, found, _ = best_valid_fit(given, starts, fitter, lambda fit: -engine.value(fit.model), self._engines.sites)
        doubts.report([*found, *engine.doubts(fit)])
        return fit.model

    @public_call
    def fit_with_family(
        self,
        start: Covariance | Sequence[Covariance],
        *,
        fixed: Collection[str] = (),
        bounds: Bounds = None,
        shared: Shared = (),
        total_sill: float | None = None,
        starts: int = 1,
    ) -> tuple[Any, Any]:
        """Fit the covariance together with the floats of the family, such as the `scale` and `df` of `StudentT`.

        Args:
            start: A Covariance, or a list of them of which the best fit is returned.
            fixed: {fit_fixed} The family's floats go by their own names, such as "df".
            bounds: {fit_bounds}
            shared: {fit_shared}
            total_sill: {total_sill}
            starts: {fit_starts}

        Returns:
            A tuple of the fitted covariance and the fitted family.

        Raises:
            ValueError: When this Likelihood has no family.

        Warns:
            FitWarning: {doubtful_fit}

        Example:
            >>> x = np.arange(60.0)
            >>> wild = gstl.PointSet(x, np.sin(x / 5) + 0.1 * np.random.default_rng(1).standard_t(3, 60))
            >>> likelihood = gstl.Likelihood(wild, family=gstl.StudentT(df=3))
            >>> covariance, family = likelihood.fit_with_family(gstl.Cubic(1, 20), fixed=["df"])
            >>> round(family.scale, 1)
            0.1
        """
        models = list(map(self._with_family, listed_starts(start, "start")))
        fitted = self.fit(models, fixed=fixed, bounds=bounds, shared=shared, total_sill=total_sill, starts=starts)
        return apart(fitted, None)

    @public_call
    def standard_errors(
        self,
        covariance: AnyCovariance,
        *,
        fixed: Collection[str] = (),
        with_family: bool = False,
        shared: Shared = (),
        total_sill: Total = None,
    ) -> dict[str, float]:
        """Compute the standard error of each fitted parameter, from the information matrix.

        For a sill or a range, `value * exp(+-2 * error / value)` is a better 95 % interval than `value +- 2 * error`.

        Args:
            covariance: The fitted Covariance or CovarianceSet.
            fixed: {fit_fixed_names}
            with_family: True says that the family's floats were fitted too. Build the Likelihood with the fitted family
                then.
            shared: {fit_shared_names}
            total_sill: {fit_total_sill}

        Returns:
            A dict of standard errors, by names such as "1.range".
        """
        run_with(self._arguments["threads"])
        model: Any = self._with_family(covariance) if checks.flag(with_family, "with_family") else covariance
        self(model)
        parameters = self._parameters(model, fixed, None, shared, total_sill)
        return standard_errors(self._engines.checked_for(model).criterion(model), parameters)

    @public_call
    def aic(
        self,
        covariance: AnyCovariance,
        *,
        fixed: Collection[str] = (),
        shared: Shared = (),
        total_sill: Total = None,
        with_family: bool = False,
    ) -> float:
        """Compute Akaike's information criterion, to choose among fitted models. Lower is better.

        Args:
            covariance: The fitted Covariance or CovarianceSet.
            fixed: {fit_fixed_names}
            shared: {fit_shared_names}
            total_sill: {fit_total_sill}
            with_family: True counts the family's floats too, as after `fit_with_family`. Build the Likelihood with the
                fitted family then.

        Returns:
            Twice the number of free parameters, minus twice the log-likelihood. `fixed`, `shared` and `total_sill` each
            leave fewer parameters free.
        """
        model = self._with_family(covariance) if checks.flag(with_family, "with_family") else covariance
        parameters = self._parameters(model, fixed, None, shared, total_sill)
        parameters.require_links_met()
        return 2 * len(parameters.free) - 2 * self(covariance)

    def _with_family(self, covariance: Any) -> Covariance:
        if (family := self._arguments["family"]) is None:
            raise ValueError("this Likelihood has no family. Build it with one, such as family=gstl.StudentT()")
        self._engines.checked_for(covariance)
        return together(covariance, family)

    def _parameters(
        self, covariance: Any, fixed: Collection[str], bounds: Bounds, shared: Shared, total_sill: Total
    ) -> Parameters:
        engine = self._engines.checked_for(covariance)
        variables = engine.variables if isinstance(engine, SeveralVariables) else None
        links: dict[str, Any] = {"shared": shared, "total_sill": total_sill, "variables": variables}
        return Parameters(covariance, fixed, bounds, engine.scales(covariance), logarithmic_sills=True, **links)

    def __repr__(self) -> str:
        return f"<Likelihood of {self._engines.first}>"
