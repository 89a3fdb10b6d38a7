"""Choosing the likelihood for some data. The kind of covariance decides if a list is one variable or several."""

import contextlib
import copy
import functools
from collections.abc import Sequence
from typing import Any, Literal, cast

import numpy as np
from numpy.typing import ArrayLike

from gstl.concepts import Family, KrigingConstraint, Location
from gstl.engine.data import Data, listed_sets
from gstl.engine.latent.evidence import has_bounds
from gstl.engine.likelihood.gaussian import GaussianLikelihood
from gstl.engine.likelihood.protocol import AnyLikelihood
from gstl.engine.likelihood.several import SeveralVariables
from gstl.engine.likelihood.stack import Constraints
from gstl.models.covariance import traits
from gstl.models.domains.points import is_informed
from gstl.models.neighborhoods import Search
from gstl.models.supports.observations import as_rows

_SITES = 32  # locations near one datum, and as many again from all over


class Engines:
    """The likelihoods of some data, as one variable and as several, each built when it is first needed.

    `first` is built at once, so that data which allow neither are refused early.
    """

    def __init__(
        self,
        data: Data | Sequence[Data],
        constraint: Constraints,
        neighbors: int | Search | None,
        order: str | ArrayLike,
        seed: np.random.SeedSequence,
        family: Family | None,
        method: Literal["laplace", "ep"],
    ) -> None:
        self._data, self._constraint, self._family = data, constraint, family
        order = order if isinstance(order, str) else copy.copy(order)  # an engine may be built later
        self._engine = functools.partial(_new_engine, family, method, neighbors, order, seed)
        self._built: dict[bool, AnyLikelihood] = {}
        first: AnyLikelihood | None = None
        if isinstance(data, list | tuple) and len(data) > 1 and family is None:
            is_plain = not any(isinstance(item, list | tuple | None) for item in [constraint, *data])
            with contextlib.suppress(*[ValueError, TypeError] * is_plain):  # it may still be one variable
                first = self._of(is_set=True)
        self.first = first or self._of(is_set=False)

    def checked_for(self, covariance: Any) -> AnyLikelihood:
        is_set = traits.is_set(covariance)
        engine = self._of(is_set)
        engine.check(covariance)
        return engine

    def _of(self, is_set: bool) -> AnyLikelihood:
        if is_set not in self._built:
            self._built[is_set] = self._of_several() if is_set else self._of_one()
        return self._built[is_set]

    def _of_one(self) -> AnyLikelihood:
        if isinstance(self._constraint, list | tuple):
            raise TypeError(
                "a list of constraints is for several variables, which need a list of data and a covariance set"
            )
        return self._engine(cast(Data, self._data), cast(KrigingConstraint, self._constraint))

    def _of_several(self) -> AnyLikelihood:
        if not isinstance(self._data, list | tuple):
            raise TypeError("a covariance set needs a list of data, with an item for each variable")
        if self._family is not None:
            raise TypeError("a family is for one variable, so it takes a covariance, and not a covariance set")
        return SeveralVariables(self._data, self._constraint, functools.partial(self._engine, is_stacked=True))

    @property
    def sites(self) -> list[Location]:
        """Some locations of the data, near each other and far apart."""
        sets = [as_rows(each) for item in listed_sets(cast(Data, self._data)) for each in listed_sets(item)]
        points = max(sets, key=len)
        rows = np.flatnonzero(is_informed(points))
        rows = rows[np.argsort(((points.coords[rows] - points.coords[rows[:1]]) ** 2).sum(axis=1))]
        chosen = np.union1d(rows[:_SITES], rows[:: len(rows) // _SITES + 1])
        return [points.location(row) for row in chosen.tolist()]


def _new_engine(
    family: Family | None,
    method: Literal["laplace", "ep"],
    neighbors: int | Search | None,
    order: str | ArrayLike,
    seed: np.random.SeedSequence,
    data: Data,
    constraint: KrigingConstraint,
    is_stacked: bool = False,
) -> AnyLikelihood:
    if family is None and not has_bounds(data):
        return GaussianLikelihood(data, constraint, neighbors, order, seed, is_stacked=is_stacked)
    from gstl.engine.latent.likelihood import LatentLikelihood  # SciPy's sparse arrays are slow to import
    from gstl.engine.latent.model import LatentModel

    return LatentLikelihood(
        LatentModel(data, constraint, family, method, neighbors, order, seed, is_stacked=is_stacked)
    )
