"""Building a field's Prior or Posterior from its arguments."""

from typing import NamedTuple

from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.search.locations import begins_with
from gstl.concepts import Covariance, Domain, KrigingConstraint
from gstl.engine.data import Data, any_datum
from gstl.engine.fields.choice import Choice, Represented, represent
from gstl.engine.fields.gaussian import Posterior, Prior
from gstl.engine.inputs import Inputs
from gstl.engine.kriging.all_data import require_room_to_factor
from gstl.engine.problem import KrigingProblem
from gstl.engine.search.default import AutoSearch
from gstl.engine.simulation.misfit import warn_of_unlikely_data
from gstl.engine.supports.dependence import require_independent
from gstl.engine.targets import AnyBlock, Targets
from gstl.jit import require
from gstl.models.constraints import SKConstraint
from gstl.models.covariance import traits
from gstl.models.covariance.algebra import has_precision


class FieldArguments(NamedTuple):
    targets: Domain | ArrayLike
    covariance: Covariance
    constraint: KrigingConstraint | None
    block: AnyBlock
    drift: ArrayLike | None
    representation: Choice
    search: AutoSearch = "auto"


def build_field(
    arguments: FieldArguments, data: Data | None, earlier: tuple[Domain, Represented] | None = None
) -> Prior:
    """Return the field's Prior, or its Posterior if there are data.

    `earlier` has the targets and the representation of the same field without these data, for reuse.
    """
    if has_precision(arguments.covariance):
        return _markov_field(arguments, data)
    require(arguments.covariance, Covariance, "covariance")
    if traits.intrinsic_order(arguments.covariance) >= 0:
        raise ValueError("the covariance has no sill, so the field has no variance. Use one with a sill, or use krige")
    given = Inputs(data, arguments.targets, drift=arguments.drift, takes_supports=True)
    size = given.nodes.size
    checks.require_memory(64.0 * size, f"A field of {size:,} nodes", "Use simulate_spectral through gstl.dask")

    sets = any_datum(given.nodes, given.drift) if data is None else given.data
    problem = KrigingProblem([sets], arguments.covariance, given.constraint(arguments.constraint, SKConstraint()))
    targets = Targets(problem, given.nodes, block=arguments.block, drift=given.drift)
    if data is not None:
        _check_data(problem)

    is_reusable = earlier is not None and begins_with(earlier[0], given.nodes.domain)
    represented = (
        earlier[1] if earlier and is_reusable else represent(targets, arguments.representation, arguments.search)
    )
    if data is None:
        return Prior(targets, represented)
    return Posterior(
        targets, represented, may_change=isinstance(choice := arguments.representation, str) and choice == "auto"
    )


def _markov_field(arguments: FieldArguments, data: Data | None) -> Prior:
    from gstl.engine.markov.field import markov_field  # SciPy's sparse arrays are slow to import

    if not (isinstance(choice := arguments.representation, str) and choice in ("auto", "precision")):
        raise ValueError('a field with a precision has the representation "precision" alone. Leave the argument out')
    given = Inputs(data, arguments.targets, drift=arguments.drift, takes_supports=True)
    field = markov_field(
        given, arguments.covariance, given.constraint(arguments.constraint, SKConstraint()), arguments.block
    )
    field.doubt_mean()
    return field


def _check_data(problem: KrigingProblem) -> None:
    if problem.has_error_axis:
        raise ValueError("a field takes no data with an error_coordinate. Use error_variance")
    require_room_to_factor(problem, "Use simulate_spectral, which takes far more, or krige with a search")
    # KrigingProblem checks any Observations itself.
    if len(problem.sets) > 1 and not any(each.is_observed for each in problem.sets):
        require_independent(problem.sets, problem.measured.parts)
    warn_of_unlikely_data(problem)
