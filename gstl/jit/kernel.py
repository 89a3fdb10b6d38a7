"""Generic functions: one source, compiled where the arguments allow it and interpreted where they do not."""

import contextvars
import functools
import os
import sys
import warnings
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import config, types
from numba.core.compiler_lock import global_compiler_lock

from gstl.jit import cache, lowering  # noqa: F401  (lowering registers the Struct type)
from gstl.jit.blueprint import FAST, NotCompilableError, Struct, blueprint_of, failures, known_types, parts, type_of

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
_PORTABLE = (types.Number, types.Boolean, types.Array, types.BaseTuple, types.NoneType, types.UnicodeType)
_reasons: contextvars.ContextVar[list[str]] = contextvars.ContextVar("reasons")


class InterpretedWarning(UserWarning):
    """A model could not be compiled. The results are the same, but they come slowly."""


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the first line outside gstl."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def public_call(function: Function) -> Function:
    """Within the function, each model is fingerprinted once and at most one InterpretedWarning is given."""

    @functools.wraps(function)
    def wrapper(*args: Any, **kwargs: Any) -> Any:
        if _reasons.get(None) is not None:
            return function(*args, **kwargs)
        reasons, known = _reasons.set([]), known_types.set({})
        try:
            return function(*args, **kwargs)
        finally:
            _reasons.reset(reasons)
            known_types.reset(known)

    return cast(Function, wrapper)


def _declare(function: Function, options: dict[str, Any]) -> Function:
    vars(function)["_jit_options"] = options
    vars(function)["_numba_type_"] = blueprint_of(function)._numba_type_
    return function


def compiled(function: Function) -> Function:
    """A helper that compiled callers inline. Called from Python, it runs as Python."""
    return _declare(function, FAST)


def exact(function: Function) -> Function:
    """As `compiled`, but rounding every operation as NumPy does."""
    return _declare(function, {"fastmath": False, "forceinline": True})


def compiled_as(core: Any) -> Callable[[Function], Function]:
    """The decorated function checks arguments that come from Python; compiled callers go straight to `core`."""

    def decorate(function: Function) -> Function:
        vars(function)["_numba_type_"] = core._numba_type_
        return function

    return decorate


def kernel(function: Function) -> Function:
    """A function that runs compiled, without the GIL, also when it is called from Python."""
    _declare(function, {**FAST, "forceinline": False, "no_cpython_wrapper": False})
    blueprint = blueprint_of(function)
    entries: dict[tuple[Any, ...], Any] = {}

    @public_call
    @functools.wraps(function)
    def dispatch(*arguments: Any) -> Any:
        try:
            kinds = tuple(map(type_of, arguments))
            entry = entries.get(kinds) or entries.setdefault(kinds, _entry_point(blueprint, kinds))
        except NotCompilableError as error:
            entry = str(error)
        if not isinstance(entry, str):
            return entry(*arguments)
        reasons = _reasons.get()
        reasons.append(entry)
        if len(reasons) == 1 and not config.DISABLE_JIT:
            warn(f"Running interpreted, which is slow: {entry} to compile it.", InterpretedWarning)
        with np.errstate(all="ignore"):
            return function(*arguments)

    return cast(Function, dispatch)


def _entry_point(blueprint: Any, kinds: tuple[Any, ...]) -> Any:
    """Machine code for these argument types, or the reason why a user's model has none."""
    if config.DISABLE_JIT:
        return "NUMBA_DISABLE_JIT is set"
    inside = [part for kind in kinds for part in parts(kind)]
    portable = all(
        part.blueprint.portable
        if isinstance(part, Struct)
        else isinstance(part, (*_PORTABLE, types.NumPyRandomGeneratorType))
        for part in inside
    )
    key = cache.digest(blueprint.ident, [(str(part), getattr(part, "fields", None)) for part in inside])
    with global_compiler_lock:
        if portable and (result := cache.load(key)):
            return result.entry_point
        failures.clear()
        try:
            result = blueprint.compile("__call__", kinds)
        except Exception as error:
            foreign = [part for part in inside if isinstance(part, Struct) and not part.blueprint.own]
            if failures:
                return f"{failures[0]}. Use only what numba supports"
            if foreign and isinstance(error, numba.NumbaError):
                name = foreign[0].blueprint.source.__qualname__
                return f"a method of {name} returns what its concept does not expect. Give it one numeric type"
            raise
        if portable:
            cache.save(key, result)
    return result.entry_point


def is_compilable(*arguments: Any) -> bool:
    """Whether all of these have numba types, and nothing in this public call has had to be interpreted."""
    try:
        type_of(arguments)
    except NotCompilableError:
        return False
    return not _reasons.get([])
