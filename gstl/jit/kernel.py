"""Generic functions: one source, compiled where the arguments allow it and interpreted where they do not."""

import functools
import inspect
import operator
from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba._dispatcher import compute_fingerprint
from numba.core import config, types
from numba.core.compiler_lock import global_compiler_lock
from numpy.random import Generator

from gstl.calls.call import current_call, public_call
from gstl.calls.warnings import warn, warn_once
from gstl.jit import cache, helper, versions
from gstl.jit.backend import interrupts
from gstl.jit.backend.overloads import Overloaded
from gstl.jit.backend.structs import BLUEPRINTS, Struct, describe, parts
from gstl.jit.blueprint import FAST, OPTIONS, blueprint_of, failures
from gstl.jit.diagnostics import WITH_NUMBERS, InterpretedWarning, SlowCodeWarning, Spot, place_of
from gstl.jit.frontend import constants, iteration, lowering  # noqa: F401  (they extend numba)
from gstl.jit.frontend.typeof import NotCompilableError, model_type, type_of
from gstl.jit.places import Place
from gstl.jit.snapshot import is_own
from gstl.jit.users import doubts

Function = TypeVar("Function", bound=Callable[..., Any])

# The compiler recurses for each level. A RecursionError could leave LLVM locked, and other threads waiting for good.
_DEEPEST = 44
_PORTABLE = (types.Number, types.Boolean, types.Array, types.BaseTuple, types.NoneType, types.UnicodeType)
_OWN_FUNCTIONS: set[object] = set()  # their code cannot change, so each is its own key


def _declare(function: Function, options: dict[str, Any]) -> Function:
    OPTIONS[function] = options
    if is_own(function):
        _OWN_FUNCTIONS.add(function)
    vars(function)["_numba_type_"] = Struct(blueprint_of(function).ident, ())
    return function


def compiled(function: Function) -> Function:
    """Declare a function that compiled callers inline. Called from Python, it runs as Python."""
    return _declare(function, FAST)


def exact(function: Function) -> Function:
    """Declare a function that compiled callers inline, and that rounds every operation as NumPy does."""
    return _declare(function, {"fastmath": False, "forceinline": True})


def compiled_as(core: Any) -> Callable[[Function], Function]:
    """Send compiled callers straight to `core`. The decorated function checks arguments that come from Python."""

    def decorate(function: Function) -> Function:
        vars(function)["_numba_type_"] = core._numba_type_
        return function

    return decorate


def overloaded(position: int, default: Any, **others: Any) -> Any:
    """Return a core for `compiled_as` that chooses a function by the type of the argument at `position`.

    `others` may name one for an `integer`, an `array` or a `sequence`.
    """
    return Overloaded(position, default._numba_type_, {name: other._numba_type_ for name, other in others.items()})


def kernel(function: Function) -> Function:
    """Declare a function that runs compiled, without the GIL, also when it is called from Python."""
    _declare(function, {**FAST, "forceinline": False, "no_cpython_wrapper": False})
    blueprint = blueprint_of(function)
    named, takes_more = function.__code__.co_argcount, function.__code__.co_flags & inspect.CO_VARARGS
    by_key: dict[object, Any] = {}
    by_types: dict[object, Any] = {}

    def specialize(arguments: tuple[Any, ...]) -> Any:
        try:
            key = tuple(map(_key, arguments))
            if (result := by_key.get(key)) is None:
                kinds = tuple(type_of(arguments))
                if takes_more:  # numba sees the starred arguments as one tuple
                    kinds = (*kinds[:named], types.BaseTuple.from_types(kinds[named:]))
                result = by_types.get(kinds) or _load_or_compile(blueprint, kinds)
                by_key[key] = by_types[kinds] = result
        except NotCompilableError as error:
            return str(error)
        if not isinstance(result, str) and result.library.slow_spot:
            _warn_of_allocation(result.library.slow_spot)
        return result

    @functools.wraps(function)
    def dispatch(*arguments: Any) -> Any:
        result = specialize(arguments)
        if isinstance(result, str):
            return _interpret(function, arguments, result)
        try:
            return result.entry_point(*((*arguments[:named], arguments[named:]) if takes_more else arguments))
        finally:
            if doubts.latest:
                doubts.warn_of_doubt()

    return cast(Function, dispatch)


def _key(value: Any) -> object:
    """Return a key that differs for values of different numba types. It is far cheaper to make and hash than a type."""
    kind: type = type(value)
    if kind is np.ndarray or (isinstance(value, tuple) and kind is not Place):
        try:
            return compute_fingerprint(value)
        except (NotImplementedError, ValueError):  # a tuple that holds models, or an array of objects
            return (kind, *map(_key, value)) if isinstance(value, tuple) else type_of(value).name
    if kind is float or kind is int or kind is bool or kind is Generator:
        return kind
    if kind is FunctionType and value in _OWN_FUNCTIONS:
        return value
    if kind is Place:
        return len(value), len(value.attributes)
    if fields := _fields_of_own(kind):
        return (kind, *map(_key, fields(value)))
    if "_compiled_fields" in vars(kind):
        return model_type(value).name
    return type_of(value).name


@functools.lru_cache(maxsize=1024)
def _fields_of_own(kind: Any) -> Callable[[Any], tuple[Any, ...]] | None:
    """Return a function that gives a model's compiled fields, or None unless the class is one of gstl's models."""
    if "_compiled_fields" not in vars(kind) or not is_own(kind):
        return None
    if len(names := kind._compiled_fields) > 1:
        return operator.attrgetter(*names)
    return lambda value: tuple(getattr(value, name) for name in names)


@public_call
def _interpret(function: Any, arguments: tuple[Any, ...], reason: str) -> Any:
    current_call().is_interpreted = True
    if not config.DISABLE_JIT:
        warn_once(f"Running interpreted, which is slow: {reason}.", InterpretedWarning)
    with np.errstate(all="ignore"):
        return function(*arguments)


def _warn_of_allocation(spot: Spot) -> None:
    if current_call().is_first(SlowCodeWarning):
        blueprint = BLUEPRINTS[spot.ident]
        place = place_of(blueprint.codes[spot.method], spot.offset)
        warn(
            f"{blueprint.source.__qualname__} makes an array or a list each time that it is evaluated, at {place}. "
            f"That is many times slower. {WITH_NUMBERS}.",
            SlowCodeWarning,
        )


@public_call
def _load_or_compile(blueprint: Any, kinds: tuple[Any, ...]) -> Any:
    """Return machine code for these argument types, or the reason why a user's model has none."""
    if config.DISABLE_JIT:
        return "NUMBA_DISABLE_JIT is set"
    if (levels := max(map(_depth, kinds), default=0)) > _DEEPEST:
        raise ValueError(
            f"the models lie {levels} levels deep within each other, and {_DEEPEST} at most can be compiled"
        )
    inside = [part for kind in kinds for part in parts(kind)]
    portable = all(
        part.blueprint.portable
        if isinstance(part, Struct)
        else isinstance(part, (*_PORTABLE, types.NumPyRandomGeneratorType))
        for part in inside
    )
    key = cache.digest(blueprint.ident, list(map(describe, kinds)))
    with interrupts.held(), global_compiler_lock, helper.announcing(key):
        if portable and (result := cache.load(key) or helper.awaited(key)):
            return result
        helper.start_if_first()
        failures.clear()
        try:
            with current_call().wait.compiling():
                result = blueprint.compile("__call__", kinds)
        except Exception as error:
            if not versions.is_tested():
                return f"{failures[0] if failures else 'compiling failed'}. The cause may be that {versions.mismatch()}"
            foreign = [part for part in inside if isinstance(part, Struct) and not part.blueprint.own]
            if failures:
                return failures[0]
            if foreign and isinstance(error, numba.NumbaError):
                return _misfit(foreign[0].blueprint)
            if isinstance(error, numba.NumbaError):
                raise TypeError("the models do not fit together: one stands where another concept is needed") from error
            raise
        if portable:
            cache.save(key, result)
    return result


def _depth(kind: Any) -> int:
    """Count how deep callable models lie within each other.

    Other models do not count, since a chain of them is often carried and never compiled.
    """
    if not isinstance(kind, Struct):
        return 0
    return ("__call__" in kind.blueprint.members) + max((_depth(field) for _, field in kind.fields), default=0)


def _misfit(blueprint: Any) -> str:
    places = "".join(f" ({place_of(code)})" for code in list(blueprint.codes.values())[:1])
    name = blueprint.source.__qualname__
    remedy = "Return one type, in the form that help() of the concept shows"
    return f"a method of {name}{places} returns what its concept does not expect. {remedy}"


def is_compilable(*arguments: Any) -> bool:
    """Return whether all arguments have numba types, and nothing in this public call has had to be interpreted."""
    try:
        type_of(arguments)
    except NotCompilableError:
        return False
    return not current_call().is_interpreted
