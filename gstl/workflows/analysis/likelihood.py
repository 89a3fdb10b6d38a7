"""The likelihood of a covariance, and the fit that maximizes it."""

from collections.abc import Collection
from typing import Any, Literal

from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.call import public_call, run_with
from gstl.concepts import Covariance, Family, KrigingConstraint
from gstl.engine.data import Data
from gstl.engine.fitting import doubts
from gstl.engine.fitting.parameters import Bounds, Parameters
from gstl.engine.fitting.scoring import standard_errors
from gstl.engine.inputs import read_data
from gstl.engine.latent.carrier import apart, together
from gstl.engine.latent.evidence import has_bounds
from gstl.engine.likelihood.gaussian import GaussianLikelihood
from gstl.engine.likelihood.protocol import AnyLikelihood
from gstl.engine.simulation.ensemble import Seed, fixed_seed
from gstl.models.constraints import OKConstraint
from gstl.models.neighborhoods import Search


class Likelihood:
    """The log-likelihood of a covariance for these data, under a Gaussian field: `likelihood(covariance)`.

    Constants are included. Where the mean has unknown terms it is the restricted likelihood: the density of orthonormal
    combinations of the data that do not depend on those. So its values compare covariances, and not constraints.

    Args:
        data: A PointSet, Observations or a list of those, with their error variances, drifts and attributes. Rows
            that have bounds in place of a value count too.
        constraint: The model of the mean.
        neighbors: Vecchia's approximation predicts each datum from this many earlier ones, at a cost in proportion to
            the data. They are the nearest or, if the covariance is far from isotropic, those that tell most under it.
            A Search may choose them instead, once for all covariances. None is exact,
            and is the one to use for supports that overlap, such as rays. The likelihood of a `MeshMatern` is
            always exact.
        order: Of the data in that approximation: "maxmin", in which each is the farthest from those before it;
            "random", drawn from `seed`; or their rows in any order.
        threads: All cores by default. The results are identical for any number.
        family: The law of each datum given the field, such as `Poisson(exposure)`. The covariance and the constraint
            are then those of that latent field. None is for Gaussian data.
        method: How the latent field is integrated out: "laplace" by Laplace's approximation, or "ep" by expectation
            propagation, which is slower and closer. Gaussian data with bounds always use the latter.

    Example:
        >>> counts = gstl.PointSet([0, 1, 2, 3], [0, 2, 9, 14])
        >>> likelihood = gstl.Likelihood(counts, family=gstl.Poisson())
        >>> round(likelihood(gstl.Exponential(1, 6)), 2), round(likelihood(gstl.Exponential(0.1, 6)), 2)
        (-9.77, -14.98)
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
        family: Family | None = None,
        method: Literal["laplace", "ep"] = "laplace",
    ) -> None:
        run_with(threads)
        data, seed = read_data(data), fixed_seed(seed)
        checks.choice(method, "method", "laplace", "ep")
        self._engine: AnyLikelihood
        if family is None and not has_bounds(data):
            self._engine = GaussianLikelihood(data, constraint, neighbors, order, seed)
        else:
            from gstl.engine.latent.likelihood import LatentLikelihood  # SciPy's sparse arrays are slow to import
            from gstl.engine.latent.model import LatentModel

            self._engine = LatentLikelihood(LatentModel(data, constraint, family, method, neighbors, order, seed))
        self._arguments: dict[str, Any] = {
            "data": data,
            "constraint": constraint,
            "neighbors": neighbors,
            "order": "maxmin" if self._engine.order is None else self._engine.order,
            "threads": threads,
            "family": family,
            "method": method,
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
        self._engine.check(covariance)
        return self._engine.value(covariance)

    @public_call
    def fit(self, start: Covariance, *, fixed: Collection[str] = (), bounds: Bounds = None) -> Any:
        """The most likely covariance of the same form as `start`. `fixed` and `bounds` are as for `fit_variogram`.

        The sizes of the sills and ranges in `start` do not matter, but their ratios are where the search begins. A fit
        that means little draws a FitWarning.
        """
        run_with(self._arguments["threads"])
        parameters = self._parameters(start, fixed, bounds)
        parameters.require_some()
        fit = self._engine.fit(start, parameters)
        doubts.report(self._engine.doubts(fit))
        return fit.covariance

    @public_call
    def fit_with_family(
        self, start: Covariance, *, fixed: Collection[str] = (), bounds: Bounds = None
    ) -> tuple[Any, Any]:
        """As `fit`, but the floats of the family are fitted too, such as the `scale` and `df` of `StudentT`.

        Returns:
            The covariance and the family. `fixed` and `bounds` take the names of the family's floats too.

        Example:
            >>> x = np.arange(60.0)
            >>> wild = gstl.PointSet(x, np.sin(x / 5) + 0.1 * np.random.default_rng(1).standard_t(3, 60))
            >>> likelihood = gstl.Likelihood(wild, family=gstl.StudentT(df=3))
            >>> covariance, family = likelihood.fit_with_family(gstl.Cubic(1, 20), fixed=["df"])
            >>> round(family.scale, 1)
            0.1
        """
        fitted = self.fit(self._with_family(start), fixed=fixed, bounds=bounds)
        return apart(fitted, None)

    @public_call
    def standard_errors(
        self, covariance: Covariance, *, fixed: Collection[str] = (), with_family: bool = False
    ) -> dict[str, float]:
        """The standard error of each fitted parameter, by names such as "1.range", from the information.

        `with_family` says that the family's floats were fitted too. Build the Likelihood with the fitted family then.

        For a sill or a range, `value * exp(+-2 * error / value)` is a better 95 % interval than `value +- 2 * error`.
        """
        run_with(self._arguments["threads"])
        covariance = self._with_family(covariance) if checks.flag(with_family, "with_family") else covariance
        self(covariance)
        parameters = self._parameters(covariance, fixed, None)
        errors = standard_errors(self._engine.criterion(covariance), parameters)
        return {p.label: error for p, error in zip(parameters.free, errors.tolist())}

    @public_call
    def aic(self, covariance: Covariance, *, fixed: Collection[str] = ()) -> float:
        """Akaike's criterion: twice the number of fitted parameters, less twice the log-likelihood. Lower is better."""
        return 2 * len(self._parameters(covariance, fixed, None).free) - 2 * self(covariance)

    def _with_family(self, covariance: Covariance) -> Covariance:
        if (family := self._arguments["family"]) is None:
            raise ValueError("this Likelihood has no family. Build it with one, such as family=gstl.StudentT()")
        self._engine.check(covariance)
        return together(covariance, family)

    def _parameters(self, covariance: Covariance, fixed: Collection[str], bounds: Bounds) -> Parameters:
        self._engine.check(covariance)
        return Parameters(covariance, fixed, bounds, self._engine.scales(covariance), logarithmic_sills=True)

    def __repr__(self) -> str:
        return f"<Likelihood of {self._engine}>"
