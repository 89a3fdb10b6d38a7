"""Sums, multiples and products of covariances: what the operators of every callable model build."""

import dataclasses
import math
import numbers
import operator
from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np
from numba.core import types
from numba.core.imputils import impl_ret_borrowed
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Covariance, Floats, Location
from gstl.jit.blueprint import blueprint_of
from gstl.jit.calls import pack
from gstl.jit.decorator import model
from gstl.jit.primitive import Emission, compiles
from gstl.jit.snapshot import is_own
from gstl.jit.structs import Struct

Value = TypeVar("Value")
_MOST_AXES = 8  # that are tried on a covariance that does not state its sill


class _Derived(Generic[Value]):
    """A property that gives way to a subclass's field of the same name, and that compiled code does not see."""

    def __init__(self, function: Callable[[Any], Value]) -> None:
        self._function = function
        self.__doc__ = function.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> Value:
        if instance is None:
            raise AttributeError("it belongs to instances")  # so a dataclass finds no default here
        return self._function(instance)


class Nestable:
    """A base for covariance models. It gives them `nugget`, `structures` and `variogram`.

    It also shows type checkers the `+` and `*` that `model` gives to every callable class.
    """

    __array_ufunc__ = None  # a NumPy number leaves `*` to us

    def __add__(self: Any, other: Covariance) -> "Sum":
        return Sum(self, other) if callable(other) else NotImplemented

    def __radd__(self: Any, other: Covariance | int) -> "Sum":
        if isinstance(other, int) and other == 0:  # the start of `sum`
            return self
        return Sum(other, self) if callable(other) else NotImplemented

    def __mul__(self: Any, other: Covariance | float) -> "Combination":
        return _multiply(self, other) if callable(other) else Nestable.__rmul__(self, other)

    def __rmul__(self: Any, other: Covariance | float) -> "Combination":
        if isinstance(other, numbers.Real):
            return scaled(checks.number(other, "the multiple of a covariance", at_least=0), self)
        return _multiply(other, self) if callable(other) else NotImplemented

    @_Derived
    def structures(self: Any) -> tuple[Covariance, ...]:
        """The terms of a sum. Anything else is its own only term."""
        return tuple(structures(self))

    @_Derived
    def nugget(self: Any) -> float:
        """The jump of the variogram at the origin."""
        return sum(_variance(term) - _variance(without_nugget(term)) for term in structures(self))

    def variogram(self: Any, lags: ArrayLike) -> Floats:
        """`C(0) - C(h)` at distances of shape (n,), or at lag vectors of shape (n, dim). Anisotropy needs vectors."""
        given = checks.floats(lags, "lags")
        vectors = checks.coordinates(given.reshape(-1, 1) if given.ndim < 2 else given, "lags")
        origin = (0.0,) * vectors.shape[1]
        try:
            at_zero = self(origin, origin)
        except (IndexError, ValueError) as error:
            raise ValueError(f"give lags as vectors of this covariance's dimension, (n, dim): {error}") from error
        gamma = np.array([at_zero - self(origin, tuple(vector)) for vector in vectors], float)
        return gamma.reshape(given.shape[:1])


class Combination(Nestable):
    """A covariance that is made of others."""

    def __call__(self, a: Location, b: Location) -> float:
        raise NotImplementedError

    def _parts(self) -> tuple[Covariance, ...]:
        raise NotImplementedError

    def _with_parts(self, *parts: Covariance) -> "Combination":
        return type(self)(*parts)

    def _variance_from(self, *variances: float) -> float:
        raise NotImplementedError

    @_Derived
    def sill(self: Any) -> float:
        """The total, with the nugget. It is infinite if the variogram is unbounded."""
        return math.inf if self.intrinsic_order >= 0 else _variance(self)

    @_Derived
    def stationary(self: Any) -> bool:
        return all(getattr(part, "stationary", False) for part in self._parts())

    @_Derived
    def intrinsic_order(self: Any) -> int:
        return max(getattr(part, "intrinsic_order", -1) for part in self._parts())

    def without_nugget(self) -> "Combination":
        return self._with_parts(*map(without_nugget, self._parts()))


@model
class Sum(Combination):
    """Two nested covariances: what `+` builds."""

    left: Covariance
    right: Covariance

    def __call__(self, a: Location, b: Location) -> float:
        return self.left(a, b) + self.right(a, b)

    def _parts(self) -> tuple[Covariance, ...]:
        return self.left, self.right

    def _variance_from(self, *variances: float) -> float:
        return sum(variances)

    def __repr__(self) -> str:
        return f"{self.left!r} + {self.right!r}"


@model
class Product(Combination):
    """What `*` builds of two covariances."""

    left: Covariance
    right: Covariance

    def __call__(self, a: Location, b: Location) -> float:
        return self.left(a, b) * self.right(a, b)

    def _parts(self) -> tuple[Covariance, ...]:
        return self.left, self.right

    def _variance_from(self, *variances: float) -> float:
        return math.prod(variances)

    def __repr__(self) -> str:
        return f"{_as_factor(self.left)} * {_as_factor(self.right)}"


@model
class Multiple(Combination):
    """What `*` builds of a number and a covariance that has no sill for it to change."""

    factor: float
    covariance: Covariance

    def __call__(self, a: Location, b: Location) -> float:
        return self.factor * self.covariance(a, b)

    def _parts(self) -> tuple[Covariance, ...]:
        return (self.covariance,)

    def _with_parts(self, *parts: Covariance) -> "Multiple":
        return Multiple(self.factor, *parts)

    def _variance_from(self, *variances: float) -> float:
        return self.factor * variances[0]

    def __repr__(self) -> str:
        return f"{self.factor!r} * {_as_factor(self.covariance)}"


def structures(covariance: Any) -> list[Any]:
    """The terms of a nested covariance."""
    return structures(covariance.left) + structures(covariance.right) if isinstance(covariance, Sum) else [covariance]


def without_nugget(covariance: Any) -> Any:
    """The model to average over blocks. Nuggets stay with a sill of 0, so that it shares the compiled code."""
    return covariance.without_nugget() if hasattr(covariance, "without_nugget") else covariance


def has_sill_field(covariance: Any) -> bool:
    return dataclasses.is_dataclass(covariance) and "sill" in {each.name for each in dataclasses.fields(covariance)}


def _multiply(left: Covariance, right: Covariance) -> Product:
    product = Product(left, right)
    if product.intrinsic_order >= 0:
        raise ValueError(f"{product!r} is no covariance: a model without a sill cannot be a factor")
    return product


def scaled(factor: float, covariance: Any) -> Any:
    """Built-in models keep their type, so that a multiple compiles nothing new, and fits as they do."""
    if isinstance(covariance, Sum):
        return Sum(scaled(factor, covariance.left), scaled(factor, covariance.right))
    if isinstance(covariance, Multiple):
        return Multiple(factor * covariance.factor, covariance.covariance)
    if is_own(type(covariance)) and has_sill_field(covariance):
        return dataclasses.replace(covariance, sill=factor * covariance.sill)
    return Multiple(factor, covariance)


def _variance(covariance: Any) -> float:
    """A user's model is evaluated, since its `sill` may mean something else, and it may have none."""
    if isinstance(covariance, Combination):
        return covariance._variance_from(*map(_variance, covariance._parts()))
    if is_own(type(covariance)) and has_sill_field(covariance):
        return covariance.sill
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


@compiles(operator.add)
def _compiled_add(left: Any, right: Any) -> Emission:
    return _built(Sum, left, right) if isinstance(left, Struct) and isinstance(right, Struct) else None


@compiles(operator.mul)
def _compiled_multiply(left: Any, right: Any) -> Emission:
    if isinstance(left, Struct) and isinstance(right, types.Number):
        kind, emit = _built(Multiple, right, left)
        return kind, lambda context, builder, first, second: emit(context, builder, second, first)
    if isinstance(left, Struct | types.Number) and isinstance(right, Struct):
        return _built(Product if isinstance(left, Struct) else Multiple, left, right)
    return None


def _built(cls: type, *kinds: Any) -> tuple[Any, Callable[..., Any]]:
    signature = Struct(blueprint_of(cls).ident, (), "__new__").get_call_type(None, kinds, {})
    kind = signature.return_type

    def emit(context: Any, builder: Any, *values: Any) -> Any:
        fields = [context.cast(builder, *conversion) for conversion in zip(values, kinds, signature.args)]
        return impl_ret_borrowed(context, builder, kind, pack(context, builder, kind, fields))

    return kind, emit
