"""The check that realizations reproduce their data and their model."""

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
        realizations: An array whose first axis is that of the realizations, or an iterator such as `each_realization`.
            One realization is held at a time.
        targets: The Domain or the coordinates of the realizations. They must be points, since means over blocks vary
            less than the data.
        data: A PointSet, or None. For realizations of several variables, give a list with a PointSet for each.
            `covariance`, `marginal` and `transform` are then lists of the same length, but `transform=True` serves all.
        covariance: The Covariance whose variograms are expected. None expects the data's variograms. For categories, it
            gives the shape of each indicator's variogram, and may be a list whose last item serves the rest.
        marginal: The Cdf to expect. None takes that of the transform, the training image or the data, or else the
            Gaussian that has mean 0 and the covariance's sill.
        transform: The transform that the simulation used, or None. The variograms are then those of the scores, which
            suits skewed data. Tied values share one score here, so a large spike lowers the variograms.
        training_image: An array whose variograms are expected, or None. The targets must then be a Grid.
        rule: The TruncationRule of a plurigaussian simulation, or None. The covariances are then those of its Gaussian
            fields.
        steps: The directions on a Grid, as steps in nodes, such as `[[1, 1], [1, -1]]`. None uses the grid's axes. On
            other targets, the directions are north, east and down, among some thousand of the targets.
        weights: A weight for each row of the data, such as `decluster` gives, for their histogram and correlations.
            None makes them equal.

    Returns:
        A RealizationCheck or, for a list of data, a JointCheck. Print it, or draw it with `gstl.plot.check`.

    Warns:
        UserWarning: When some of the covariances are not used.

    Example:
        >>> data, grid = gstl.PointSet([[2, 3], [15, 8]], [1.5, -0.5]), gstl.Grid((20, 10))
        >>> covariance = gstl.Nugget(0.1) + gstl.Spherical(0.9, 30)
        >>> fields = gstl.simulate_gaussian(data, grid, covariance, realizations=10, seed=1)
        >>> check = gstl.check_realizations(fields, grid, data=data, covariance=covariance, marginal=gstl.GaussianCdf())
        >>> check.honored, list(check.variograms)
        (2, ['x', 'y'])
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
    """Return the first realization, and an iterator over all of them. Each has the shape (*variables, *nodes.shape)."""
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
