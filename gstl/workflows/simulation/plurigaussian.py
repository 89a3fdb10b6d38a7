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
    """Simulate categories by truncating one or more independent Gaussian fields.

    Use it where a rule says which categories may touch. The fields are made as `simulate_spectral` makes them.

    Args:
        data: A PointSet of categories, on or off the nodes, or None. A Gibbs sampler gives the fields their values
            there.
        targets: {point_targets}
        covariances: The Covariance of the Gaussian fields, and not of the indicators. A list has one for each field
            that the rule cuts, and its last item serves the rest. The sills do not matter.
        proportions: The shares of the categories 0, 1, and so on. For shares that vary, give an array of the targets'
            shape with a last or a first axis for the categories; a datum takes those of its nearest node. For other
            numbers or for names, give a CategoricalCdf, a dict or a Series. The rule counts the categories in the order
            of the CategoricalCdf, or in the sorted order of the labels.
        rule: The TruncationRule, which says which categories may touch. By default they lie in order along the first
            field, and no other field is used.
        realizations: {realizations}
        seed: {seed}
        search: {conditioning_search}
        waves: {waves}
        threads: {threads}
        progress: {progress}

    Returns:
        {simulated_fields} Categories that have names are given as their codes.

    Raises:
        ValueError: {refused_data}

    Warns:
        EstimationWarning: When there are more covariances than the rule has fields.

    References:
        Armstrong and others, *Plurigaussian Simulations in Geosciences*.

    Example:
        >>> data, grid = gstl.PointSet([[2, 3], [15, 8]], [0, 2]), gstl.Grid((20, 10))
        >>> fields = gstl.simulate_plurigaussian(data, grid, gstl.Spherical(1, 30), proportions=[0.3, 0.4, 0.3], seed=1)
        >>> print(np.unique(fields), fields[0, 2, 3], fields[0, 15, 8])
        [0. 1. 2.] 0.0 2.0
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
