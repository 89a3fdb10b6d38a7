"""The `model` decorator."""

import dataclasses
import functools
import inspect
import numbers
from collections.abc import Callable
from typing import Any, TypeVar, dataclass_transform

import numpy as np

from gstl.docstrings import documented
from gstl.jit.fields import as_floats, declared, kinds_of_number, within
from gstl.jit.frontend.typeof import type_of
from gstl.jit.snapshot import is_model

Class = TypeVar("Class", bound=type)
Model = TypeVar("Model")

_UNDER_CONSTRUCTION = "_under_construction"
_CONTAINERS = frozenset([list, tuple, np.ndarray])
_OPERATORS: dict[str, Any] = dict.fromkeys(["__add__", "__radd__", "__mul__", "__rmul__"])


@documented
@dataclass_transform(field_specifiers=(dataclasses.field,))
def model(cls: Class) -> Class:
    """Make a class a model: an immutable, picklable dataclass whose methods compile into gstl's algorithms.

    Use it for a covariance, a domain, a search or an estimator of your own that has parameters or several methods.

    Annotated fields hold numbers, tuples, arrays, other models or functions. Their values are data: only a change of
    type compiles again. Numbers annotated as `float` are stored as floats, a list as a tuple, and an array as a
    read-only copy. `__post_init__` may check fields and set those declared with `dataclasses.field(init=False)`.

    Methods are compiled by numba when first needed, with the plain Python functions that they call. From Python they
    run as written. Covariances made this way combine with `+` and `*`.

    Args:
        cls: The class, whose annotated attributes become its fields.

    Returns:
        The decorated class itself, made into a model.

    Raises:
        TypeError: When the decorated object is not a class. A plain function needs no decorator.

    Example:
        >>> @gstl.model
        ... class Cauchy:
        ...     sill: float
        ...     scale: float
        ...
        ...     def __call__(self, a, b):
        ...         return self.sill / (1 + (gstl.distance(a, b) / self.scale) ** 2)
        >>> covariance = Cauchy(2, 5)
        >>> print(covariance, covariance((0, 0), (3, 4)))
        Cauchy(sill=2.0, scale=5.0) 1.0
    """
    if not inspect.isclass(cls):
        raise TypeError(f"@gstl.model decorates a class, not {type(cls).__name__}. A function needs none")
    made: Any = dataclasses.dataclass(cls, eq=False, repr=False)
    fields = dataclasses.fields(made)
    made._float_fields = frozenset(field.name for field in fields if field.type in (float, "float"))
    made._shared_fields = frozenset(field.name for field in fields if not field.metadata.get("copied", True))
    made._conversions = {field.name: convert for field in fields if (convert := _conversion(made, field))}
    made._compiled_fields = (
        *(field.name for field in fields if field.metadata.get("compiled", True)),
        *_class_constants(made, {field.name for field in fields}),
    )
    made.__init__ = _sealing(made.__init__)
    made.__setattr__, made.__delattr__, made.__setstate__ = _set, _refuse, _restore
    made._numba_type_ = property(lambda self: type_of(self) if is_model(type(self)) else None)
    defaults: dict[str, Any] = {"__eq__": _equal, "__hash__": _hash, "__repr__": _describe}
    if any("__call__" in vars(base) for base in made.__mro__):
        defaults |= {name: _operator(name) for name in _OPERATORS}
    for name, method in defaults.items():
        if not any(name in vars(base) for base in made.__mro__[:-1]):
            setattr(made, name, method)
    return cls


def lend_operators(source: type) -> None:
    """Let every callable model take its `+` and `*` from this class.

    The class is itself built from models, so this module cannot import it.
    """
    _OPERATORS.update({name: vars(source)[name] for name in _OPERATORS})


def with_fields(original: Model, **changes: object) -> Model:
    """Return a copy of a model with other values in some fields. Nothing is checked or derived again."""
    copy = object.__new__(type(original))
    vars(copy).update(vars(original), **changes)
    return copy


def _conversion(cls: type, field: dataclasses.Field[Any]) -> Callable[[Any], Any] | None:
    if parameter := declared(field):
        return functools.partial(within, parameter.bounds, name=f"{cls.__name__}: {field.name}")
    converts_its_own = cls.__module__.startswith("gstl.")
    return as_floats if not converts_its_own and kinds_of_number(field) == {"float"} else None


def _class_constants(cls: type, taken: set[str]) -> list[str]:
    """Return the names of the class attributes that compiled code gets as fields, so that they too are data.

    Those of gstl's own classes are left out, since only the workflows read them.
    """
    constants = {
        name
        for base in cls.__mro__
        if not base.__module__.startswith(("gstl.", "typing"))
        for name, value in vars(base).items()
        if isinstance(value, numbers.Number | tuple | np.ndarray) and not name.startswith("__")
    }
    return sorted(constants - taken - {"_compiled_fields", "_is_protocol", "_is_runtime_protocol"})


def _sealing(initialize: Any) -> Any:
    @functools.wraps(initialize)
    def wrapper(self: Any, *args: Any, **kwargs: Any) -> None:
        outermost = _UNDER_CONSTRUCTION not in vars(self)
        if not is_model(type(self)) and any(isinstance(each, dataclasses.Field) for each in vars(type(self)).values()):
            raise TypeError(f"{type(self).__name__} declares fields of its own, so decorate it with @gstl.model")
        vars(self)[_UNDER_CONSTRUCTION] = True
        initialize(self, *args, **kwargs)
        if outermost:
            del vars(self)[_UNDER_CONSTRUCTION]
            _derive(self)

    return wrapper


def _set(self: Any, name: str, value: Any) -> None:
    state = self.__dict__
    if _UNDER_CONSTRUCTION not in state:
        _refuse(self, name)
    if name in self._float_fields:
        if not isinstance(value[()] if isinstance(value, np.ndarray) else value, numbers.Real | np.bool_):
            raise TypeError(f"{type(self).__name__}: {name} must be a number, got {value!r}")
        value = float(value)
    if name in self._conversions:
        value = self._conversions[name](value)
    state[name] = _frozen(value) if type(value) in _CONTAINERS and name not in self._shared_fields else value


def _frozen(value: Any) -> Any:
    if type(value) is list or type(value) is tuple:
        return tuple([_frozen(item) if type(item) in _CONTAINERS else item for item in value])
    if value.flags.writeable or value.base is not None or not value.flags.c_contiguous:
        value = value.copy()
        value.setflags(write=False)
    return value


def _refuse(self: Any, name: str) -> None:
    raise dataclasses.FrozenInstanceError(f"{type(self).__name__} is immutable: build another to change {name!r}")


def _restore(self: Any, state: dict[str, Any]) -> None:
    for value in state.values():
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
    vars(self).update(state)
    if hasattr(self, "_fields_added_later"):  # fields that a pickle from an older release lacks
        vars(self).update(self._fields_added_later() | state)
    _derive(self)


def _derive(self: Any) -> None:
    """Set the fields that follow from the others. This runs on unpickling too, since older pickles lack them."""
    if hasattr(type(self), "_fields_derived_anew"):
        vars(self).update(self._fields_derived_anew())


def _parameters(self: Any) -> list[Any]:
    return [getattr(self, field.name) for field in dataclasses.fields(self) if field.compare]


def _equal(self: Any, other: object) -> bool:
    return type(self) is type(other) and all(map(_same, _parameters(self), _parameters(other)))


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, tuple) and isinstance(b, tuple):
        return len(a) == len(b) and all(map(_same, a, b))
    if isinstance(a, np.ndarray) or isinstance(b, np.ndarray):
        return np.array_equal(a, b, equal_nan=True)
    return bool(a == b)


def _hash(self: Any) -> int:
    return hash((type(self), *(value for value in _parameters(self) if isinstance(value, numbers.Number))))


def _describe(self: Any) -> str:
    shown = [
        f"{field.name}={_brief(getattr(self, field.name))}"
        for field in dataclasses.fields(self)
        if field.init and field.repr and (declared(field) or not _same(getattr(self, field.name), field.default))
    ]
    return f"{type(self).__name__}({', '.join(shown)})"


def _brief(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return repr(value.tolist()) if value.size <= 16 else f"<array of shape {value.shape}>"
    return repr(value)


def _operator(name: str) -> Callable[[Any, Any], Any]:
    return lambda self, other: _OPERATORS[name](self, other)
