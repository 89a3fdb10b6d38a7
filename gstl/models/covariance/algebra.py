"""Sums, multiples and products of covariances: what the operators of every callable model build."""

import abc
import dataclasses
import functools
import itertools
import math
import numbers
import operator
from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, Self, TypeGuard, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.kriging.tables import covariances_from
from gstl.calls.warnings import EstimationWarning, warn_once
from gstl.concepts import Covariance, CovarianceSet, Floats, Location
from gstl.docstrings import documented
from gstl.jit import Composite, lend_operators, model, with_fields
from gstl.jit.operators import compile_arithmetic
from gstl.jit.snapshot import is_own
from gstl.labels.frames import by_axes
from gstl.models.covariance import traits
from gstl.models.covariance.probes import covariance_between

Owner = TypeVar("Owner")
Value = TypeVar("Value")

_MOST_AXES = 8  # the highest dimension at which to evaluate a covariance that does not state its sill
_LONGEST_CHAIN = 16  # the most operands to join from left to right. The compiler recurses once for each level


class _Derived(Generic[Owner, Value]):
    """A property that gives way to a subclass's field of the same name, and that compiled code does not see."""

    def __init__(self, function: Callable[[Owner], Value]) -> None:
        self._function = function
        self.__doc__ = function.__doc__

    def __get__(self, instance: Owner | None, owner: type | None = None) -> Value:
        if instance is None:
            raise AttributeError("this attribute exists only on instances")  # so a dataclass finds no default here
        return self._function(instance)


@documented
class Nestable:
    """A base class for covariance models, which gives them `nugget`, `structures` and `variogram`.

    It also shows type checkers the `+` and `*` that `model` gives to every callable class.

    Attributes:
        nugget: {nugget}
        structures: {structures}

    Example:
        >>> @gstl.model
        ... class Cauchy(gstl.Nestable):
        ...     def __call__(self, a, b):
        ...         return 1 / (1 + gstl.distance(a, b) ** 2)
        >>> print(Cauchy().variogram([1, 3]))
        [0.5 0.9]
    """

    __array_ufunc__ = None  # so that a NumPy number leaves `*` to this class

    def __add__(self: Covariance, other: Covariance) -> "Sum":
        return Sum._of(self, other) if callable(other) else NotImplemented

    def __radd__(self: Covariance, other: Covariance | int) -> "Sum":
        if isinstance(other, int) and other == 0:  # the start of `sum`
            return cast(Sum, self)
        return Sum._of(other, self) if callable(other) else NotImplemented

    def __mul__(self: Covariance, other: Covariance | float) -> "Combination":
        return _multiply(self, other) if callable(other) else Nestable.__rmul__(self, other)

    def __rmul__(self: Covariance, other: Covariance | float) -> "Combination":
        if isinstance(other, numbers.Real):
            return cast(Combination, scaled(checks.number(other, "the multiple of a covariance", at_least=0), self))
        return _multiply(other, self) if callable(other) else NotImplemented

    @_Derived
    def structures(self: Covariance) -> tuple[Covariance, ...]:
        """The terms of a sum. Anything else is its own only term."""
        return tuple(structures(self))

    @_Derived
    def nugget(self: Covariance) -> float:
        """The jump of the variogram at the origin."""
        own = [term for term in structures(self) if not has_precision(term)]
        return sum((_variance(term) - _variance(traits.without_nugget(term)) for term in own), 0.0)

    def variogram(self: Covariance, lags: ArrayLike) -> Floats:
        """Return the variogram `C(0) - C(h)` at some lags.

        Args:
            lags: Distances of shape (n,), or lag vectors of shape (n, dim). An anisotropic model needs vectors.

        Returns:
            The semivariances, of shape (n,).

        Raises:
            ValueError: When the lags do not have the model's dimension.
        """
        given = by_axes(lags, "lags")
        vectors = checks.coordinates(given.reshape(-1, 1) if given.ndim < 2 else given, "lags")
        origin = (0.0,) * vectors.shape[1]
        try:
            at_zero = covariance_between(self, origin, origin)
        except ValueError as error:
            raise ValueError(f"give lags as vectors of this covariance's dimension, (n, dim): {error}") from error
        return (at_zero - covariances_from(self, origin, vectors)).reshape(given.shape[:1])


class Elementary(Nestable):
    """A covariance that has no parts, and that its `sill` multiplies."""

    sill: float

    stationary = True
    _is_white = False

    @abc.abstractmethod
    def __call__(self, a: Location, b: Location) -> float: ...

    @abc.abstractmethod
    def _reach_along(self, directions: Floats) -> Floats:
        """Return the length along each unit vector beyond which the covariance is 0. It may be infinite."""

    def _flaw_in(self, dim: int) -> str | None:
        """Return a sentence on why the covariance is not valid in this dimension, or None if it is valid."""
        return None


class Factor(NamedTuple):
    covariance: Covariance  # never a Combination
    axes: tuple[int, ...] | None = None  # the axes that OnAxes lets it see, or None for all


class Term(NamedTuple):
    """A multiple of a product. Every covariance is a sum of these."""

    multiple: float
    factors: tuple[Factor, ...]


class Combination(Nestable, Composite):
    """A covariance that is made of others."""

    @abc.abstractmethod
    def __call__(self, a: Location, b: Location) -> float: ...

    @abc.abstractmethod
    def _parts(self) -> dict[str, Covariance]: ...

    @abc.abstractmethod
    def _terms(self) -> list[Term]: ...

    def _flaw_in(self, dim: int) -> str | None:
        return next(filter(None, (flaw_in(part, dim) for part in self._parts().values())), None)

    @_Derived
    def sill(self: "Combination") -> float:
        """The total, with the nugget. It is infinite if the variogram is unbounded."""
        return math.inf if self.intrinsic_order >= 0 else _variance(self)

    @_Derived
    def stationary(self: "Combination") -> bool:
        return all(map(traits.is_stationary, self._parts().values()))

    @_Derived
    def intrinsic_order(self: "Combination") -> int:
        return max(map(traits.intrinsic_order, self._parts().values()))

    def without_nugget(self) -> Self:
        """Return the same model without its nuggets, which is what to average over blocks."""
        return with_fields(self, **{name: traits.without_nugget(part) for name, part in self._parts().items()})


@model
class _Pair(Combination):
    left: Covariance
    right: Covariance

    @classmethod
    def _of(cls, left: Covariance, right: Covariance) -> Self:
        """Build the pair of two covariances. A long chain of pairs is regrouped, and its operands keep their order."""
        pair = cls(left, right)
        return pair if pair._depth() < 2 * _LONGEST_CHAIN else joined(cls, pair._operands())

    def _depth(self) -> int:
        return 1 + max(part._depth() if isinstance(part, type(self)) else 0 for part in (self.left, self.right))

    def _operands(self) -> list[Covariance]:
        parts = self.left, self.right
        return [each for part in parts for each in (part._operands() if isinstance(part, type(self)) else [part])]

    def _parts(self) -> dict[str, Covariance]:
        return {"left": self.left, "right": self.right}

    def _chain(self) -> list[Covariance]:
        """List the operands that give this pair, with the same rounding, when they are joined from left to right."""
        return [*(self.left._chain() if isinstance(self.left, type(self)) else [self.left]), self.right]


@model
class Sum(_Pair):
    """Two nested covariances: what `+` builds."""

    def __call__(self, a: Location, b: Location) -> float:
        return self.left(a, b) + self.right(a, b)

    def _terms(self) -> list[Term]:
        return terms(self.left) + terms(self.right)

    def _arguments(self) -> dict[str, object]:
        return {"terms": self._chain()}

    def __repr__(self) -> str:
        return f"{self.left!r} + {self.right!r}"


@model
class Product(_Pair):
    """The product of two covariances, which `*` builds."""

    def __call__(self, a: Location, b: Location) -> float:
        return self.left(a, b) * self.right(a, b)

    def _terms(self) -> list[Term]:
        pairs = itertools.product(terms(self.left), terms(self.right))
        return [Term(a.multiple * b.multiple, a.factors + b.factors) for a, b in pairs]

    def _arguments(self) -> dict[str, object]:
        return {"factors": self._chain()}

    def __repr__(self) -> str:
        return f"{_as_factor(self.left)} * {_as_factor(self.right)}"


@model
class Multiple(Combination):
    """A number times a covariance. `*` builds it if the covariance has no `sill` field to scale."""

    factor: float
    covariance: Covariance

    def __call__(self, a: Location, b: Location) -> float:
        return self.factor * self.covariance(a, b)

    def _parts(self) -> dict[str, Covariance]:
        return {"covariance": self.covariance}

    def _terms(self) -> list[Term]:
        return [Term(self.factor * multiple, factors) for multiple, factors in terms(self.covariance)]

    def __repr__(self) -> str:
        return f"{self.factor!r} * {_as_factor(self.covariance)}"


lend_operators(Nestable)
compile_arithmetic(Sum, Product, Multiple)


def is_as_built(covariance: object) -> bool:
    """Tell whether a covariance has gstl's own formula.

    What a class states about itself, such as its reach, does not hold for a subclass that overrides `__call__`.
    """
    return is_own(type(covariance).__call__)


def is_elementary(covariance: object) -> TypeGuard[Elementary]:
    return isinstance(covariance, Elementary) and is_as_built(covariance)


def flaw_in(covariance: Covariance, dim: int) -> str | None:
    """Return the covariance's own sentence on why it is not valid in this dimension, or None."""
    is_described = isinstance(covariance, Elementary | Combination) and is_as_built(covariance)
    return cast(Elementary, covariance)._flaw_in(dim) if is_described else None


class _InvalidModelWarning(EstimationWarning):
    """A covariance says that it is not valid for these locations."""


def warn_if_invalid(covariance: Covariance | CovarianceSet, dim: int) -> None:
    parts = [part for _, part in traits.coregionalized(covariance)] or [cast(Covariance, covariance)]
    for flaw in filter(None, (flaw_in(part, dim) for part in parts)):
        warn_once(f"{flaw}. The results may mean nothing.", _InvalidModelWarning)


def is_white(covariance: Covariance) -> bool:
    """Tell whether a covariance states that it is 0 between any two different locations, as a nugget is."""
    return is_elementary(covariance) and covariance._is_white


def has_precision(covariance: object) -> bool:
    """Tell whether any part of a covariance is a Markov field, which has a precision matrix in place of a formula."""
    factors = (factor for term in terms(cast(Covariance, covariance)) for factor in term.factors)
    return any(getattr(factor.covariance, "_is_markov", False) for factor in factors)


def reach_along(covariance: Covariance, directions: Floats) -> Floats:
    """Return a length along each unit vector beyond which the covariance is known to be 0, or infinity."""

    def of_factor(part: Covariance, axes: tuple[int, ...] | None) -> Floats:
        seen = directions if axes is None else directions[:, axes]
        is_blind = np.count_nonzero(seen, axis=1) < np.count_nonzero(directions, axis=1)
        return np.where(is_blind, np.inf, part._reach_along(seen) if is_elementary(part) else np.inf)

    products = [np.min([of_factor(*factor) for factor in term.factors], axis=0) for term in terms(covariance)]
    return np.max(products, axis=0) * (1 + 1e-9)


def terms(covariance: Covariance) -> list[Term]:
    """Multiply a covariance out into a list of terms."""
    if isinstance(covariance, Combination) and is_as_built(covariance):
        return covariance._terms()
    return [Term(1.0, (Factor(covariance),))]


def structures(covariance: Covariance) -> list[Covariance]:
    """List the operands of a sum. Any other covariance gives a list of itself alone."""
    return covariance._operands() if isinstance(covariance, Sum) else [covariance]


def nested(structures: Sequence[Covariance]) -> Covariance:
    """Return the sum of these structures."""
    return functools.reduce(operator.add, structures)


def joined(join: Callable[..., Value], operands: Sequence[object]) -> Value:
    """Join operands in pairs: from left to right if they are few, and otherwise as a shallow tree."""
    if len(operands) <= _LONGEST_CHAIN:
        return cast(Value, functools.reduce(join, operands))
    half = len(operands) // 2
    return join(joined(join, operands[:half]), joined(join, operands[half:]))


def scaled(factor: float, covariance: Covariance) -> Covariance:
    """Multiply a covariance by a number. Structures keep their type, so they compile nothing new and fit as before."""
    if isinstance(covariance, Sum):
        return Sum(scaled(factor, covariance.left), scaled(factor, covariance.right))
    if isinstance(covariance, Multiple):
        return Multiple(factor * covariance.factor, covariance.covariance)
    if is_elementary(covariance):
        return with_fields(covariance, sill=checks.number(factor * covariance.sill, "sill"))
    return Multiple(factor, covariance)


def split_sill(structure: Covariance, name: str) -> tuple[float, Covariance]:
    """Return the `sill` field of a structure, and the same structure with a sill of 1."""
    if not dataclasses.is_dataclass(structure) or "sill" not in vars(structure):
        raise TypeError(f"{name} holds {structure!r}, which is not a model with a sill field")
    return vars(structure)["sill"], dataclasses.replace(structure, sill=1.0)


def _multiply(left: Covariance, right: Covariance) -> Product:
    product = Product._of(left, right)
    if product.intrinsic_order >= 0:
        raise ValueError(f"{product!r} is not a covariance: a model without a sill cannot be a factor")
    return product


def _variance(covariance: Covariance) -> float:
    return sum(multiple * math.prod(_sill_of(each.covariance) for each in own) for multiple, own in terms(covariance))


def _sill_of(covariance: Covariance) -> float:
    """Return the variance of one factor.

    A model with a formula of its own is evaluated, since its `sill` may mean something else, or be absent.
    """
    if is_elementary(covariance) or has_precision(covariance):
        return cast(Elementary, covariance).sill
    for dim in range(1, _MOST_AXES + 1):
        try:
            here, there = (float(covariance((x,) * dim, (x,) * dim)) for x in (0.0, math.pi))
        except (AttributeError, IndexError, ValueError):
            continue
        if math.isclose(here, there, rel_tol=1e-12):
            return here
    raise AttributeError(f"{covariance!r} has no one sill: its variance depends on the location")


def _as_factor(covariance: Covariance) -> str:
    return f"({covariance!r})" if isinstance(covariance, Sum) else repr(covariance)
