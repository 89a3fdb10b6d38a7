"""Transforms one after the other."""

import functools
import inspect
from collections.abc import Callable, Sequence
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.call import public_call
from gstl.concepts import Floats, Transform
from gstl.docstrings import documented
from gstl.jit import optional, require
from gstl.labels.frames import Names, checked_order, column_names, taken_in
from gstl.models.cdfs import NormalScore
from gstl.models.domains import PointSet
from gstl.models.transforms.tables import Table, as_table

Maker = Callable[[Floats, ArrayLike | None], Transform]


@documented
class Chain:
    """A Transform that applies several in turn, each to the scores of the one before. The inverse undoes them all.

    Args:
        steps: Transforms that are fitted already. A step that is a list has one for each column. `Chain.fitted` fits
            the steps in turn.

    Attributes:
        variables: The number of columns in a table of values. It is None if the chain is of one variable.
        factors: The number of columns in a table of scores, or None if the last step does not say it.

    Example:
        >>> table = np.random.default_rng(0).dirichlet([2, 3, 5], 300)
        >>> chain = gstl.Chain.fitted(table, [gstl.LogRatio, gstl.PPMT])
        >>> chain.transform(table).shape, chain.inverse([[0, 0], [2, -3]]).sum(axis=1)
        ((300, 2), array([1., 1.]))
    """

    def __init__(self, steps: Sequence[Transform | Sequence[Transform]]) -> None:
        if not isinstance(steps, list | tuple) or not steps:
            raise TypeError("steps must be a list of one or more transforms")
        self.steps = tuple(_ByColumn(step) if isinstance(step, list | tuple) else step for step in steps)
        for step in self.steps:
            require(step, Transform, "each of steps, unless it is for Chain.fitted,")
        self.variables: int | None = next(filter(None, map(variables_of, self.steps)), None)
        self.factors: int | None = optional(self.steps[-1], "factors", variables_of(self.steps[-1]))
        self._names: Names = ()

    @staticmethod
    @public_call
    def fitted(table: Table, steps: Sequence[Maker | Transform], weights: ArrayLike | None = None) -> "Chain":
        """Fit each step to the scores that those before it give.

        Args:
            table: {joint_table}
            steps: Classes or functions that make a transform from `(table, weights)`, such as `gstl.LogRatio` or
                `functools.partial(gstl.PPMT, seed=1)`. `gstl.NormalScore` makes one for each column. A transform that
                is fitted already is taken as it is. A step that takes `coords`, as MAF does, gets those of the
                PointSets.
            weights: {row_weights} Every step gets them.

        Returns:
            The Chain of the fitted steps.
        """
        values = given = as_table(table, "table")
        made, coords = (
            [],
            table[0] if isinstance(table, list | tuple) and table and isinstance(table[0], PointSet) else None,
        )
        for step in checks.listed(steps, "steps"):
            own = _made(step, values, weights, coords)
            require(own, Transform, "what a step makes")
            made.append(own)
            values = checks.floats(own.transform(values), "the scores")
        chain = Chain(made)
        chain._names = column_names(table)
        chain.variables = given.shape[1] if given.ndim == 2 else None
        return chain

    @public_call
    def transform(self, values: Table) -> Floats:
        """Return the scores of some values after all the steps.

        Args:
            values: A table of shape (n, variables), or any array if the chain is of one variable. The columns of a
                frame go by their names.

        Returns:
            The scores that the last step gives.
        """
        if self._names:
            values = taken_in(checked_order(column_names(values), self._names, "values"), as_table(values, "values"))
        table = cast(Floats, values if column_names(values) else as_table(values, "values"))
        return functools.reduce(lambda own, step: step.transform(own), self.steps, table)

    @public_call
    def inverse(self, scores: ArrayLike) -> Floats:
        """{Transform.inverse}"""
        return functools.reduce(lambda own, step: step.inverse(own), self.steps[::-1], checks.floats(scores, "scores"))

    def __repr__(self) -> str:
        return f"Chain({list(self.steps)})"


def _made(step: Maker | Transform, values: Floats, weights: ArrayLike | None, coords: PointSet | None) -> Transform:
    if not inspect.isclass(step) and hasattr(step, "inverse"):
        return cast(Transform, step)
    if not callable(step):
        raise TypeError(f"each of steps must make a transform, as gstl.PPMT does, or be one. Got {step!r}")
    make, kind = cast(Maker, step), step.func if isinstance(step, functools.partial) else step
    if inspect.isclass(kind) and issubclass(kind, NormalScore) and values.ndim == 2:
        return _ByColumn([make(column, weights) for column in values.T])
    wanted = inspect.signature(make).parameters.get("coords")
    if coords is not None and wanted and wanted.default is None:
        make = functools.partial(make, coords=coords)  # type: ignore[call-arg]
    return make(values, weights)


def variables_of(transform: object) -> int | None:
    """Return the number of columns that a transform takes, if it says that it is joint."""
    return optional(transform, "variables", None)


class _ByColumn:
    def __init__(self, transforms: Sequence[Transform]) -> None:
        for each in transforms:
            require(each, Transform, "each item of a step")
        self.transforms, self.variables = tuple(transforms), len(transforms)

    def _columns(self, table: Floats) -> Floats:
        if np.shape(table)[-1:] != (self.variables,):
            raise ValueError(f"the table must have the shape (n, {self.variables}), got {np.shape(table)}")
        return np.moveaxis(checks.floats(table, "the table"), -1, 0)

    def transform(self, values: Floats) -> Floats:
        return np.stack([own.transform(column) for own, column in zip(self.transforms, self._columns(values))], -1)

    def inverse(self, scores: Floats) -> Floats:
        return np.stack([own.inverse(column) for own, column in zip(self.transforms, self._columns(scores))], -1)

    def __repr__(self) -> str:
        return repr(list(self.transforms))
