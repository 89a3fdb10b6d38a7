"""Truncated Gaussian and plurigaussian simulation."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from gstl.calls.call import Progress, public_call, run_with
from gstl.calls.warnings import EstimationWarning, warn
from gstl.concepts import Covariance, Domain, Floats, TruncationRule
from gstl.docstrings import documented
from gstl.engine.inputs import Inputs
from gstl.engine.mean import warn_of_any_drift
from gstl.engine.search.default import AutoSearch
from gstl.engine.simulation.ensemble import Ensemble, Realizations, Seed
from gstl.engine.simulation.spectral.plurigaussian import PlurigaussianSimulator, Proportions, Truncation
from gstl.engine.simulation.spectral.pointwise import simulate_all
from gstl.engine.simulation.spectral.spectrum import DEFAULT_WAVES
from gstl.models.domains import PointSet
from gstl.models.domains.points import changed_keeping_names, require_points
from gstl.models.rules import OrderedRule


@documented
@public_call
def simulate_plurigaussian(
    data: PointSet | None,
    targets: Domain | ArrayLike,
    covariances: Covariance | Sequence[Covariance],
    *,
    proportions: Proportions,
    rule: TruncationRule = OrderedRule(),
    realizations: Realizations = 1,
    seed: Seed = None,
    search: AutoSearch = "auto",
    waves: int = DEFAULT_WAVES,
    threads: int | None = None,
    progress: Progress = False,
) -> Floats:
    """Categories by truncating independent Gaussian fields. The result has shape (realizations, *targets' shape).

    Args:
        data: Categories, on or off the nodes. A Gibbs sampler gives the fields values there.
        covariances: Of the Gaussian fields, and not of the indicators: one for each field that the rule cuts, the last
            serving the rest. Their sills do not matter.
        proportions: Of the categories 0, 1, and so on. Or an array with those at each node, along its last axis or
            its first; a datum takes its nearest node's. For other numbers or for names, a CategoricalCdf, in whose
            order the rule counts, or a dict or a Series, whose labels it takes in sorted order.
        rule: Which categories may touch. By default they lie in order along the first field, and no other is used.

    The other arguments are as for `simulate_spectral`, which makes the fields.
    """
    run_with(threads, progress)
    ensemble = Ensemble(realizations, seed)
    method = plurigaussian_method(data, targets, covariances, proportions, rule, search, waves)
    return simulate_all(method, ensemble)


def plurigaussian_method(
    data: PointSet | None,
    targets: Domain | ArrayLike,
    covariances: Covariance | Sequence[Covariance],
    proportions: Proportions,
    rule: TruncationRule,
    search: AutoSearch,
    waves: int,
) -> PlurigaussianSimulator:
    given = Inputs(data, targets, proportions=proportions)
    data, nodes = given.data, given.nodes
    if data is not None:
        require_points(data, "data", categories=True)
        warn_of_any_drift(data)
        data = changed_keeping_names(data, drift=None)
    truncation = Truncation(rule, given.proportions(), nodes, () if data is None else data.categories)

    listed = list(covariances) if isinstance(covariances, Sequence) else [covariances]
    if not listed:
        raise ValueError("covariances must have one item for each of the rule's fields, got none")
    if len(listed) > truncation.fields:
        warn(
            f"There are {len(listed)} covariances, but {rule!r} cuts {truncation.fields} field(s), so the others are "
            "not used. To use more fields, give a rule such as gstl.NestedRule.",
            EstimationWarning,
        )
    per_field = [listed[min(field, len(listed) - 1)] for field in range(truncation.fields)]
    return PlurigaussianSimulator(data, nodes, per_field, truncation, search=search, waves=waves)
