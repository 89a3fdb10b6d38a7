"""Do realizations reproduce their data and their model?"""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.call import public_call
from gstl.concepts import Cdf, Covariance, Domain, Floats, TruncationRule
from gstl.docstrings import documented
from gstl.engine.inputs import Inputs
from gstl.engine.simulation.joint import is_joint
from gstl.engine.transforms import AnyTransform
from gstl.labels.axes import is_raster
from gstl.models.domains import PointSet
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import require_points
from gstl.workflows.analysis.checker import Checker, Correlations, Expected
from gstl.workflows.analysis.comparison import JointCheck


@documented
@public_call
def check_realizations(
    realizations: Iterable[ArrayLike],
    targets: Domain | ArrayLike,
    *,
    data: PointSet | Sequence[PointSet] | None = None,
    covariance: Covariance | Sequence[Covariance] | None = None,
    marginal: Cdf | Sequence[Cdf] | None = None,
    transform: AnyTransform | Sequence[AnyTransform] | None = None,
    training_image: ArrayLike | None = None,
    rule: TruncationRule | None = None,
    steps: ArrayLike | None = None,
    weights: ArrayLike | None = None,
) -> Any:
    """Compare realizations with whatever made them: their data, histograms, variograms and correlations.

    Up to 20 distinct integers are taken as categories, unless the marginal says otherwise. Conditional realizations
    follow their data, and may differ from the model for that reason alone.

    Args:
        realizations: An array, or an iterator such as `each_realization`, of which one is held at a time.
        targets: Where they are. They must be of points, since means over blocks vary less than the data.
        data: A PointSet. For realizations of several variables, a list with one for each. `covariance`, `marginal` and
            `transform` are then lists of the same length too, but `transform=True` serves all.
        covariance: Expect its variograms, in place of the data's. For categories, the shape of each indicator's: one,
            or a list whose last item serves the rest.
        marginal: The distribution to expect. By default that of the transform, the training image or the data, or else
            the Gaussian that has mean 0 and the covariance's sill.
        transform: As in the simulation. The variograms are then those of the scores, which suits skewed data. Tied
            values share one score here, so a large spike lowers them.
        training_image: Expect its variograms.
        rule: The covariances are those of this rule's Gaussian fields.
        steps: On a Grid, the directions as steps in nodes, such as `[[1, 1], [1, -1]]`. By default, its axes. Elsewhere
            the directions are north, east and down, among some thousand of the targets.
        weights: One for each row of the data, such as `decluster` gives, for their histogram and correlations.

    Returns:
        A RealizationCheck or, for a list of data, a JointCheck. Print it, or draw it with `gstl.plot.check`.
    """
    given = Inputs(data, targets)
    nodes = given.nodes
    if not isinstance(given.data, list | tuple):
        first, fields = _fields(realizations, nodes, ())
        expected = Expected._make([covariance, marginal, transform, training_image, rule])
        checker = Checker(first, nodes, cast(PointSet | None, given.data), weights, expected, steps)
        for field in fields:
            checker.add(field)
        return checker.result()

    sets = list(given.data)
    if len(sets) < 2 or training_image is not None or rule is not None or is_joint(transform, None):
        raise ValueError(
            "a list of data needs two or more variables, and takes no training image, rule or joint transform. "
            "For the variograms of each variable's normal scores, pass transform=True"
        )
    for v, points in enumerate(sets):
        require_points(points, f"data[{v}]", inequalities=True)
    transform = [transform] * len(sets) if isinstance(transform, str | bool) else transform
    listed = [
        _each(own, name, len(sets))
        for name, own in {"covariance": covariance, "marginal": marginal, "transform": transform}.items()
    ]

    first, fields = _fields(realizations, nodes, (len(sets),))
    checkers = [
        Checker(own, nodes, points, weights, Expected(*rest), steps) for own, points, *rest in zip(first, sets, *listed)
    ]
    correlations = Correlations(sets, weights)
    for stack in fields:
        correlations.add(stack)
        for checker, field in zip(checkers, stack):
            checker.add(field)
    return JointCheck(tuple(checker.result() for checker in checkers), *correlations.result())


def _each(value: Any, name: str, count: int) -> list[Any]:
    items = checks.listed(value, name) or [None] * count
    if len(items) != count:
        raise ValueError(f"{name} must have one item for each of the {count} variables")
    return items


def _fields(
    realizations: Iterable[ArrayLike], nodes: Nodes, variables: tuple[int, ...]
) -> tuple[Floats, Iterator[Floats]]:
    """The first realization, and an iterator over all of them. Each has the shape (*variables, *nodes.shape)."""
    shape = (*variables, *nodes.shape)
    if is_raster(realizations, nodes.dim):
        realizations = nodes.stacked(realizations, "realizations", nearest=True).reshape(-1, *shape)
    if not np.iterable(realizations):
        raise TypeError(f"realizations must be an array or an iterator of arrays, got {type(realizations).__name__}")

    def checked(realization: Any) -> Floats:
        if variables and (own := checks.shape(realization, "realizations")) != shape:
            raise ValueError(f"each of realizations must have the shape {shape}, got {own}")
        field = (
            checks.floats(realization, "realizations")
            if variables
            else nodes.field(realization, "each of realizations")
        )
        if np.isnan(field.reshape(-1, nodes.size)).all(axis=1).any() or (np.abs(field) >= checks.LARGEST).any():
            raise ValueError("each of realizations must hold finite values")
        return field.reshape(shape)

    is_single = isinstance(realizations, np.ndarray) and realizations.shape == shape
    fields = map(checked, [realizations] if is_single else realizations)
    if (first := next(fields, None)) is None:
        raise ValueError("there are no realizations")
    return first, itertools.chain([first], fields)
