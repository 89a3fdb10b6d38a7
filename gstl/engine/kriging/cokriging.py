"""The arguments of cokriging, checked and turned into a problem and its targets."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.warnings import EstimationWarning, warn
from gstl.concepts import CovarianceSet, Domain, Floats, KrigingConstraint
from gstl.engine.data import Data
from gstl.engine.inputs import Drifts, Inputs
from gstl.engine.problem import KrigingProblem
from gstl.engine.targets import AnyBlock, Targets
from gstl.labels.axes import is_placed
from gstl.labels.rasters import layers_of
from gstl.labels.sampling import at_points
from gstl.models.constraints import OKConstraint
from gstl.models.covariance import traits
from gstl.models.domains import PointSet
from gstl.models.domains.grid import is_lattice
from gstl.models.domains.nodes import Nodes


def cokriging_targets(
    data: Sequence[Data | None],
    targets: Domain | ArrayLike,
    covariance_set: CovarianceSet,
    constraint: KrigingConstraint | None,
    *,
    collocated: Sequence[ArrayLike] | None = None,
    variables: int | Sequence[int] = 0,
    intrinsic: bool = False,
    block: AnyBlock = None,
    drift: Drifts = None,
) -> Targets:
    """Check the arguments of `cokrige`, and return its targets with their problem."""
    if not isinstance(data, list | tuple):
        raise TypeError(f"data must be a list with a PointSet per variable, got {type(data).__name__}")
    given = Inputs(data, targets, drift=drift, collocated=collocated, takes_supports=True)
    data, nodes = given.data, given.nodes
    secondaries = _listed_fields(given.collocated, nodes)
    total = traits.variables(covariance_set, len(data) + len(secondaries))
    if not max(len(data), len(secondaries) + 1) <= total <= len(data) + len(secondaries):
        raise ValueError(
            f"covariance_set has {total} variables, but there are {len(data)} in data and {len(secondaries)} collocated"
        )
    wanted = [checks.count(v, "variables", at_least=0) for v in (variables if np.iterable(variables) else [variables])]
    if not wanted or max(wanted) >= total:
        raise ValueError(f"variables must name some of the variables 0 to {total - 1}, got {variables!r}")

    if checks.flag(intrinsic, "intrinsic"):
        data = _with_secondaries_at_primary(data, nodes, secondaries, total)
    problem = KrigingProblem(data, covariance_set, given.constraint(constraint, OKConstraint()), total)
    checked = Targets(problem, nodes, block=block, drift=given.drift, collocated=secondaries, variables=wanted)
    _warn_of_idle_secondaries(checked)
    return checked


def _listed_fields(collocated: Sequence[ArrayLike] | None, targets: Nodes) -> list[ArrayLike]:
    if collocated is None:
        return []
    if not (isinstance(collocated, list | tuple | np.ndarray) and np.iterable(collocated)):
        raise TypeError(f"collocated must be a list with an array per secondary, got {type(collocated).__name__}")
    is_one_field = isinstance(collocated, np.ndarray) and collocated.shape == targets.shape
    return [collocated] if is_one_field else list(collocated)


def _warn_of_idle_secondaries(targets: Targets) -> None:
    mean = targets.problem.mean
    sampled = [data.variable for data in targets.problem.sets]
    for variable in targets.secondaries.tolist():
        if variable not in targets.estimand.variables and mean.is_isolated(variable, sampled):
            warn(
                f"Collocated variable {variable} has no effect: under {mean.constraint!r} its only weight must be 0. "
                "Use SKConstraint or StandardizedConstraint, or give it data.",
                EstimationWarning,
            )
            return


def _with_secondaries_at_primary(
    data: Sequence[Data | None], targets: Nodes, secondaries: Sequence[ArrayLike], total: int
) -> list[Data | None]:
    primary, first = data[0], total - len(secondaries)
    if not len(secondaries):
        raise ValueError("intrinsic=True needs collocated variables")
    sampled = [*data, *[None] * (total - len(data))]
    for variable, values in enumerate(secondaries, first):
        if sampled[variable] is not None:
            continue
        if (layers := layers_of(values)) and is_placed(values) and isinstance(primary, PointSet):
            sampled[variable] = _at_primary(primary, at_points(layers, primary.coords, "collocated", nearest=True))
            continue
        grid = targets.domain
        if not (is_lattice(grid) and isinstance(primary, PointSet)):
            raise ValueError(
                "intrinsic=True reads the secondaries from a Grid or a raster. On other targets, put them in data"
            )
        nodes = grid.nearest(primary.coords)
        sampled[variable] = _at_primary(
            primary, np.where(nodes < 0, np.nan, targets.field(values, "collocated")[nodes])
        )
    return sampled


def _at_primary(primary: PointSet, values: Floats) -> PointSet:
    there = np.where(np.isnan(primary.values), np.nan, values)
    return PointSet(primary.coords, there, drift=primary.drift, attributes=primary.attributes)
