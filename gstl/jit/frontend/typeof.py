"""The numba types of Python values."""

import functools
import inspect
import weakref
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba.core import types
from numba.core.dispatcher import Dispatcher

from gstl.calls.call import current_call
from gstl.jit import diagnostics
from gstl.jit.backend.structs import Struct, as_field, struct_of
from gstl.jit.blueprint import blueprint_of
from gstl.jit.places import Place
from gstl.jit.snapshot import has_borrowed_type, is_model, is_own


class NotCompilableError(TypeError):
    """An object has no numba type. The message says which object, and why."""


def type_of(value: Any) -> Any:
    """Return the numba type of an argument. Raises NotCompilableError for plain Python objects."""
    if isinstance(value, np.ndarray):
        flags = value.flags
        layout = "C" if flags.c_contiguous else "F" if flags.f_contiguous else "A"
        return _array_type(value.dtype, value.ndim, layout)
    if type(value) is float or type(value) is int:
        return types.float64 if type(value) is float else types.int64
    if isinstance(value, tuple) and not isinstance(value, Place):
        return types.BaseTuple.from_types([type_of(item) for item in value], type(value))
    if is_model(type(value)) or isinstance(value, Dispatcher):
        return model_type(value)
    if isinstance(value, FunctionType):
        return (is_own(value) and vars(value).get("_numba_type_")) or model_type(value)
    if has_borrowed_type(value):
        raise NotCompilableError(_why_plain(value))
    try:
        return numba.typeof(value)
    except (ValueError, NotCompilableError):
        raise NotCompilableError(_why_plain(value)) from None


def _why_plain(value: Any) -> str:
    cls = type(value)
    if isinstance(value, functools.partial) or inspect.isroutine(value):
        function = getattr(value, "func", value)
        place = f" ({diagnostics.place_of(function.__code__)})" if hasattr(function, "__code__") else ""
        name = getattr(function, "__qualname__", function)
        return f"{name}{place} is passed as a {cls.__name__}. Use a plain function, or a class with @gstl.model"
    return (
        f"{cls.__qualname__} is a plain Python class. Decorate it with @gstl.model ({diagnostics.place_of_class(cls)})"
    )


def model_type(value: Any) -> Struct:
    return _remembered(_struct_type, value)


def _remembered(function: Any, value: Any) -> Any:
    """Return `function(value)`, computed once for each public call and not for each chunk.

    The value is held weakly, since a long call makes many short-lived models with large arrays.
    """
    known, key = current_call().types, id(value)
    entry = known.get(key)
    if entry is None or entry[0]() is not value:
        entry = known[key] = (weakref.ref(value), function(value))
    return entry[1]


def _struct_type(value: Any) -> Struct:
    if isinstance(value, Dispatcher | FunctionType):
        return Struct(blueprint_of(value).ident, ())
    cls = type(value)
    fields = tuple((name, as_field(cls, name, type_of(getattr(value, name)))) for name in cls._compiled_fields)
    return struct_of(_remembered(blueprint_of, cls).ident, fields)


@functools.cache
def _array_type(dtype: np.dtype, ndim: int, layout: str) -> Any:
    try:
        return types.Array(numba.from_dtype(dtype), ndim, layout)
    except numba.NumbaError:
        raise NotCompilableError(f"a model holds an array of {dtype}. Use an array of numbers") from None
