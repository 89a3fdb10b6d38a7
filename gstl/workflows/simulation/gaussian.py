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
    """Simulate a continuous variable by sequential Gaussian simulation.

    With a block, targets that are a Support, or Observations, the realizations are those of a `RandomField`. The search
    is then that of Vecchia's representation. There can then be no secondary variable, path, sampler, or transform that
    is not joint. The same holds for a `MeshMatern`, which is drawn exactly, except that it takes a transform of data at
    points.

    Args:
        data: {data} None gives unconditional realizations. A PointSet may hold inequality data, for which each
            realization first draws values by a Gibbs sampler.
        targets: {targets}
        covariance: {covariance} With secondary variables, it is a CovarianceSet such as an LMC, MM1 or MM2.
        constraint: {simulation_constraint}
        search: {sequential_search}
        realizations: {realizations}
        seed: {seed}
        shared_path: {shared_path}
        threads: {threads}
        transform: {gaussian_transform} {joint_transform}
        secondary: {secondary_data}
        collocated: {collocated_fields}
        intrinsic: True uses the collocated variables at a node's neighbors too. Without that, the variance is inflated.
        drift: {drift}
        path: {simulation_path}
        sampler: {simulation_sampler}
        progress: {progress}
        simple_below: A node with fewer neighbors than this gets simple kriging, around the data's mean or their
            regression on the drift. An unknown mean would inflate the variance there. GSLIB uses 4.
        block: {block}

    Returns:
        {simulated_fields} The values are in the data's units, and masked nodes are NaN.

    Raises:
        ValueError: {refused_data}

    Warns:
        EstimationWarning: When kriging fails at some nodes, or the data do not suit the mean and variance of the model.

    References:
        {gslib_book}

    Example:
        >>> data, grid = gstl.PointSet([[2, 3], [15, 8]], [1.5, -0.5]), gstl.Grid((20, 10))
        >>> covariance = gstl.Nugget(0.1) + gstl.Spherical(0.9, 30)
        >>> fields = gstl.simulate_gaussian(data, grid, covariance, realizations=3, seed=1)
        >>> print(fields.shape, fields[:, 2, 3])  # every realization honors the data
        (3, 20, 10) [1.5 1.5 1.5]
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
    """Simulate several variables together by sequential Gaussian simulation.

    At each node the variables are drawn in turn, each given the neighbors of all the variables.

    Args:
        data: A list with a PointSet or None for each variable. None alone gives unconditional realizations.
        targets: {point_targets}
        covariance_set: {covariance_set} With a joint transform, they are the covariances of its factors. A list of
            Covariances then makes the factors independent, which is faster.
        constraint: {simulation_constraint}
        search: {sequential_search}
        realizations: {realizations}
        seed: {seed}
        shared_path: {shared_path}
        threads: {threads}
        transform: {gaussian_transform} It may also be a joint transform, such as a PPMT.
        drift: {drift}
        path: {simulation_path}
        sampler: {simulation_sampler}
        progress: {progress}

    Returns:
        An array of shape `(realizations, variables, *shape)`, where `shape` is that of the targets.

    Warns:
        EstimationWarning: When kriging fails at some nodes, or the data do not suit the mean and variance of the model.

    Example:
        >>> data, grid = gstl.PointSet([[2, 3], [15, 8]], [1.5, -0.5]), gstl.Grid((20, 10))
        >>> lmc = gstl.LMC([([[1, 0.8], [0.8, 1]], gstl.Spherical(1, 30))])
        >>> fields = gstl.simulate_joint([data, None], grid, lmc, realizations=3, seed=1)
        >>> print(fields.shape, fields[:, 0, 2, 3])
        (3, 2, 20, 10) [1.5 1.5 1.5]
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
        warn_of_approximation(field.represented, "vecchia")  # sequential simulation is always approximate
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
    """Return the fields in the data's units, of shape (realizations, simulated variables, nodes)."""
    estimator, prior, kriging = model
    covariance, constraint = estimator.systems[0]
    searches = shaped_search(search, [covariance], problem.nodes, several=problem.several)
    simulator = SequentialSimulator(problem, estimator, prior, searches, path, sampler)
    scores.warn_of_misfit(kriging, search)
    warn_of_delays(kriging, problem.nodes, searches)

    values = scores.complete(covariance, constraint, search, problem.nodes, ensemble)
    fields = simulator.run(ensemble, shared_path, problem.drawn(values) if values else None)
    return scores.restore(fields, problem.domain)
