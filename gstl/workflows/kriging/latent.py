"""Kriging of the Gaussian field behind counts, proportions, outliers and bounds."""

from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.call import Progress, public_call, run_with
from gstl.calls.warnings import EstimationWarning, warn
from gstl.concepts import Covariance, Domain, Family, Floats, KrigingConstraint
from gstl.docstrings import documented
from gstl.engine.data import Data
from gstl.engine.fields.building import FieldArguments
from gstl.engine.frozen import frozen
from gstl.engine.inputs import Inputs
from gstl.engine.problem import KrigingProblem
from gstl.engine.targets import AnyBlock, Targets
from gstl.models.constraints import OKConstraint
from gstl.models.covariance import traits
from gstl.models.covariance.algebra import has_precision
from gstl.models.domains import PointSet
from gstl.models.neighborhoods import Search
from gstl.workflows.kriging.latent_results import LatentResult
from gstl.workflows.kriging.results import as_result
from gstl.workflows.kriging.univariate import krige

if TYPE_CHECKING:
    from gstl.engine.latent.model import LatentModel, Law


@documented
@public_call
def krige_latent(
    data: Data,
    targets: Domain | ArrayLike,
    covariance: Covariance,
    *,
    family: Family | None,
    constraint: KrigingConstraint | None = None,
    neighbors: int | Search | Literal["auto"] | None = "auto",
    method: Literal["laplace", "ep"] = "laplace",
    block: AnyBlock = None,
    drift: ArrayLike | None = None,
    threads: int | None = None,
    progress: Progress = False,
) -> LatentResult:
    """Estimate the Gaussian field behind data that are not Gaussian, such as the logarithm of a rate from counts.

    Args:
        data: A PointSet, Observations, or a list of those. Rows may repeat a location, and may have bounds in place
            of a value. An error variance is noise in that row's latent value.
        targets: {targets}
        covariance: The Covariance of the latent field, as `Likelihood` fits it with the same family. It may also be a
            `MeshMatern`.
        family: The law of a datum given the field, such as `Poisson(exposure)`. None is for Gaussian data with bounds.
        constraint: The model of the latent field's mean. None means ordinary kriging, or `KTConstraint(0)` if `drift`
            is a raster.
        neighbors: None uses all the data at once. A count or a Search uses Vecchia's approximation, which predicts each
            datum from its neighbors among the earlier ones. "auto" is None for up to 2,000 data, and 30 for more.
        method: {latent_method}
        block: {block} The average is that of the latent field.
        drift: {drift}
        threads: {threads}
        progress: {progress}

    Returns:
        A LatentResult, with arrays of the targets' shape. Its `estimate` and `variance` are the latent field's, and its
        `mean`, `quantile` and `exceedance` are in the data's units.

    Raises:
        ValueError: When a datum is impossible under the family, or the field has no mode, as when every count is 0.

    Warns:
        EstimationWarning: {failed_targets} Without a family, it also warns when skewed positive data with limits give
            negative estimates.

    References:
        Rasmussen and Williams, *Gaussian Processes for Machine Learning*.

    Example:
        >>> counts = gstl.PointSet([0, 1, 2, 3], [0, 2, 9, 14])
        >>> result = gstl.krige_latent(counts, [0.5, 2.5], gstl.Exponential(1, 6), family=gstl.Poisson())
        >>> result.mean.round(1), result.exceedance(5).round(2)
        (array([ 2.4, 11.6]), array([0.08, 0.9 ]))
    """
    from gstl.engine.latent.prediction import estimate_locally  # SciPy's sparse arrays are slow to import

    run_with(threads, progress)
    given = Inputs(data, targets, drift=drift, takes_supports=True)
    constraint = given.constraint(constraint, OKConstraint())
    checks.require_memory(100.0 * given.nodes.size, f"Results at {given.nodes.size:,} targets", "Use fewer at a time")

    model, law = latent_law(given.data, covariance, constraint, family, method, neighbors)
    pseudo_data = model.pseudo_data(law)
    if model.gaussian.is_exact or has_precision(covariance) or traits.intrinsic_order(covariance) >= 0:
        options = {"constraint": constraint, "block": block, "drift": given.drift, "progress": progress}
        latent = krige(pseudo_data, given.nodes.located, covariance, **options)
    else:
        problem = KrigingProblem([pseudo_data], covariance, constraint)
        checked = Targets(problem, given.nodes, block=block, drift=given.drift)
        latent = as_result(estimate_locally(model, law, checked), checked)

    if family is None:
        _doubt_negative(model.evidence.table, latent.estimate)
    arguments = FieldArguments(given.nodes.located, covariance, constraint, block, frozen(given.drift), "auto")
    observed = model.evidence.table.values
    return LatentResult(**vars(latent), family=family, pseudo_data=pseudo_data, _field=arguments, _observed=observed)


def _doubt_negative(table: PointSet, estimate: Floats) -> None:
    """Warn of negative estimates from skewed positive data.

    Gaussian values below a detection limit go on below 0, and concentrations do not.
    """
    if table.upper is None or (table.values < 0).any() or not (table.upper > 0).all():
        return
    known = table.values[~np.isnan(table.values)]
    is_skewed = len(known) > 2 and known.std() > known.mean()
    if is_skewed and (negative := np.count_nonzero(estimate < 0)):
        warn(
            f"{negative} estimate(s) are negative, though the data and their limits are positive. The values are too "
            "skewed to be taken as Gaussian. Use their logarithms, and those of the limits.",
            EstimationWarning,
        )


def latent_law(
    data: Data,
    covariance: Covariance,
    constraint: KrigingConstraint,
    family: Family | None,
    method: Literal["laplace", "ep"],
    neighbors: int | Search | Literal["auto"] | None,
) -> "tuple[LatentModel, Law]":
    from gstl.engine.latent.model import LatentModel, neighbors_for

    chosen = neighbors_for(neighbors, data, covariance)
    model = LatentModel(data, constraint, family, method, chosen, "maxmin", np.random.SeedSequence(0))
    model.gaussian.check(covariance)
    return model, model.law(covariance, family)
