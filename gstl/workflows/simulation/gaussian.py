"""Sequential Gaussian simulation of one variable or several."""

from collections.abc import Sequence
from typing import cast

from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.simulation.sequential import RandomSampler
from gstl.calls.call import Progress, public_call, run_with
from gstl.concepts import Covariance, CovarianceSet, Domain, Floats, KrigingConstraint, Path, Sampler
from gstl.docstrings import documented
from gstl.engine.data import Data, are_points
from gstl.engine.fields.building import FieldArguments, build_field
from gstl.engine.fields.choice import Choice, warn_of_approximation
from gstl.engine.inputs import Inputs
from gstl.engine.markov.parts import warn_of_unused
from gstl.engine.markov.simulation import simulate_markov
from gstl.engine.search.default import AutoSearch, shaped_search
from gstl.engine.simulation.delays import warn_of_delays
from gstl.engine.simulation.ensemble import Ensemble, Realizations, Seed
from gstl.engine.simulation.joint import with_joint_transforms
from gstl.engine.simulation.normal_scores import Scores, Transforms
from gstl.engine.simulation.sequential.gaussian import GaussianModel, gaussian_model
from gstl.engine.simulation.sequential.problem import SimulationProblem
from gstl.engine.simulation.sequential.simulator import SequentialSimulator
from gstl.engine.targets import AnyBlock
from gstl.jit import lapack
from gstl.models.constraints import SKConstraint
from gstl.models.covariance import traits
from gstl.models.covariance.algebra import has_precision
from gstl.models.domains import PointSet
from gstl.models.paths import RandomPath


@documented
@public_call
@with_joint_transforms(takes_sets=False)
def simulate_gaussian(
    data: Data | None,
    targets: Domain | ArrayLike,
    covariance: Covariance | CovarianceSet | Sequence[Covariance],
    *,
    constraint: KrigingConstraint | None = None,
    search: AutoSearch = "auto",
    realizations: Realizations = 1,
    seed: Seed = None,
    shared_path: bool = False,
    threads: int | None = None,
    transform: Transforms = None,
    secondary: Sequence[PointSet] | None = None,
    collocated: Sequence[ArrayLike] | None = None,
    intrinsic: bool = True,
    drift: ArrayLike | None = None,
    path: Path = RandomPath(),
    sampler: Sampler = RandomSampler(),
    progress: Progress = False,
    simple_below: int = 0,
    block: AnyBlock = None,
) -> Floats:
    """Sequential Gaussian simulation. The result has shape (realizations, *targets' shape).

    Args:
        data: It may hold inequality data. Each realization draws values for those first, by a Gibbs sampler.
        covariance: A Covariance or, with secondary variables, a CovarianceSet such as an LMC, MM1 or MM2.
        constraint: The model of the mean. None is simple kriging around 0 or, if `drift` is a raster,
            `KTConstraint(0)`.
        search: "auto" is the 32 nearest, measured with the covariance's anisotropy, or more if its structures differ
            in that. None is all.
        transform: A NormalScore or another Transform; "normal_score" or True, to make one from the data; "log"; or a
            list of those with one per variable. The covariance, the mean and any error variances are then those of the
            transformed values. Without it, values are taken as Gaussian. A joint transform, such as a PPMT, takes a
            list of data and a covariance for each factor, and gives the result a second axis for the variables.
        intrinsic: Use the collocated variables at a node's neighbors too. Without that, the variance is inflated.
        simple_below: An unknown mean inflates the variance where neighbors are few. A node with fewer than this gets
            simple kriging instead, around the data's mean or their regression on the drift. GSLIB has 4.
        block: Simulate the mean over this Block around each target, or with "cell" over its own cell.

    With a block, targets that are a Support, or Observations, the realizations are those of a `RandomField`. A search
    is then that of Vecchia's representation, and there can be no secondary variable, path, sampler, or transform that
    is not joint. The same holds for a `MeshMatern`, which is exact, but takes a transform of data at points.

    The other arguments are as for `simulate`.
    """
    run_with(threads, progress)
    ensemble = Ensemble(realizations, seed)
    given = Inputs(data, targets, drift=drift, secondary=secondary, collocated=collocated, takes_supports=True)
    covariance = cast(Covariance | CovarianceSet, covariance)  # a list is for a joint transform alone
    is_markov = has_precision(covariance)
    if is_markov or block is not None or given.nodes.is_support or not are_points(given.data):
        unused = {
            "transform": None if is_markov else transform,
            "secondary": secondary,
            "collocated": collocated,
            "simple_below": simple_below,
        }
        _refuse_on_supports(unused | {"path": path != RandomPath(), "sampler": sampler != RandomSampler()})
        if is_markov:
            warn_of_unused(search=search)
            return simulate_markov(given, cast(Covariance, covariance), constraint, block, transform, ensemble)
        choice: Choice = "auto" if isinstance(search, str) else "dense" if search is None else "vecchia"
        arguments = FieldArguments(targets, cast(Covariance, covariance), constraint, block, drift, choice, search)
        return _on_supports(arguments, data, ensemble)

    sets = [cast(PointSet | None, given.data), *checks.listed(given.secondary, "secondary")]
    scores = Scores(sets, given.collocated_fields(), transform)
    several = len(scores.transforms) > 1
    problem = SimulationProblem(
        scores.filled,
        given.nodes,
        several=several,
        collocated=scores.collocated,
        intrinsic=intrinsic,
        drift=given.drift,
    )

    model = gaussian_model(problem, covariance, given.constraint(constraint, SKConstraint()), simple_below)
    fields = _simulated(problem, scores, model, search, path, sampler, ensemble, shared_path)
    return fields.reshape(len(ensemble), *problem.nodes.shape)


@documented
@public_call
@with_joint_transforms(takes_sets=True, of_one=simulate_gaussian)
def simulate_joint(
    data: Sequence[PointSet | None] | None,
    targets: Domain | ArrayLike,
    covariance_set: CovarianceSet | Sequence[Covariance],
    *,
    constraint: KrigingConstraint | None = None,
    search: AutoSearch = "auto",
    realizations: Realizations = 1,
    seed: Seed = None,
    shared_path: bool = False,
    threads: int | None = None,
    transform: Transforms = None,
    drift: ArrayLike | None = None,
    path: Path = RandomPath(),
    sampler: Sampler = RandomSampler(),
    progress: Progress = False,
) -> Floats:
    """Gaussian simulation of all variables together. The result has shape (realizations, variables, *targets' shape).

    `data` has a PointSet or None for each variable. At each node they are drawn in turn, each given the neighbors of
    all. With a joint transform, such as a PPMT, the covariances are those of its factors: a set, or a list if they are
    independent, which is faster. The other arguments are as for `simulate_gaussian`.
    """
    run_with(threads, progress)
    ensemble = Ensemble(realizations, seed)
    given = Inputs(data, targets, drift=drift)
    sets = checks.listed(given.data, "data") or [None] * traits.variables(covariance_set, 0)
    if not sets:
        raise ValueError(
            "covariance_set does not say how many variables it has: give data as a list, with None for each"
        )
    scores = Scores(sets, [], transform)
    problem = SimulationProblem(scores.filled, given.nodes, simulated=len(sets), several=True, drift=given.drift)

    model = gaussian_model(problem, cast(CovarianceSet, covariance_set), given.constraint(constraint, SKConstraint()))
    fields = _simulated(problem, scores, model, search, path, sampler, ensemble, shared_path)
    return fields.reshape(len(ensemble), len(sets), *problem.nodes.shape)


def _refuse_on_supports(arguments: dict[str, object]) -> None:
    for name, value in arguments.items():
        if not (value is None or (isinstance(value, int) and not value)):
            raise ValueError(
                f"simulate_gaussian takes {name} only for a covariance with a formula, and data and targets at points. "
                "Leave it out. simulate_spectral takes several variables on supports, and means of a transformed one"
            )


def _on_supports(arguments: FieldArguments, data: Data | None, ensemble: Ensemble) -> Floats:
    if isinstance(arguments.search, str):
        checks.choice(arguments.search, "search, unless it is a search or None,", "auto")
    with lapack.single_threaded():
        field = build_field(arguments, data)
        field.require_mean()
        warn_of_approximation(field.represented, "vecchia")  # which sequential simulation always is
        return field.sample(ensemble).reshape(len(ensemble), *field.targets.nodes.shape)


def _simulated(
    problem: SimulationProblem,
    scores: Scores,
    model: GaussianModel,
    search: AutoSearch,
    path: Path,
    sampler: Sampler,
    ensemble: Ensemble,
    shared_path: bool,
) -> Floats:
    """The fields in the data's units, of shape (realizations, simulated variables, nodes)."""
    estimator, prior, kriging = model
    covariance, constraint = estimator.systems[0]
    searches = shaped_search(search, [covariance], problem.nodes, several=problem.several)
    simulator = SequentialSimulator(problem, estimator, prior, searches, path, sampler)
    scores.warn_of_misfit(kriging, search)
    warn_of_delays(kriging, problem.nodes, searches)

    values = scores.complete(covariance, constraint, search, problem.nodes, ensemble)
    fields = simulator.run(ensemble, shared_path, problem.drawn(values) if values else None)
    return scores.restore(fields, problem.domain)
