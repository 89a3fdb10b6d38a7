"""The compiled side of a model class or a function, and the numba type of its instances."""

import contextvars
import functools
import inspect
import weakref
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba.core import types, typing
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher
from numba.core.registry import cpu_target

from gstl.jit import cache, diagnostics
from gstl.jit.names import describe
from gstl.jit.pipeline import compile_function
from gstl.jit.places import Place
from gstl.jit.snapshot import Snapshot, is_model, is_own, members

# Never "nnan" or "ninf": NaN marks missing values. Never "reassoc": it undoes differences of large coordinates.
FAST = {"fastmath": {"contract", "arcp", "nsz"}, "forceinline": True}
# A user's code rounds as Python does, and raises IndexError where Python would.
_AS_IN_PYTHON = {"fastmath": False, "boundscheck": True}
_COMMON = {"error_model": "numpy", "nogil": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}

_CONSTRUCTORS = ("__init__", "__new__")  # the second always takes the compiled fields

BLUEPRINTS: dict[str, "Blueprint"] = {}
_own: dict[object, "Blueprint"] = {}

# The models and classes seen during one public call: a user's code is fingerprinted once a call, not once a chunk.
known_types: contextvars.ContextVar[dict[int, tuple[Any, Any]]] = contextvars.ContextVar("known_types")


class NotCompilableError(TypeError):
    """Its message says which object, and why."""


class Blueprint:
    def __init__(self, source: Any, enclosing: tuple[Any, ...] = ()) -> None:
        self.source = source
        self.own = is_own(source)
        self.is_class = inspect.isclass(source)
        self.options = dict(getattr(source, "_jit_options", FAST))
        self._locals: dict[str, dict[str, Any]] = {}
        self._signatures: dict[str, Any] = {}
        self._results: dict[tuple[str, Any], Any] = {}
        self.members = members(source) if self.is_class else {"__call__": source}
        self.functions = {name: self._function_of(name, member) for name, member in self.members.items()}
        self.codes = {name: function.__code__ for name, function in self.functions.items()}
        self.portable = True
        fingerprint = cache.digest(cache.SOURCE, source.__module__, source.__qualname__)
        if not self.own:
            fingerprint = self._freeze(Snapshot(blueprint_of, (*enclosing, source)))
        self.ident = f"{source.__name__}_{fingerprint}"

    def _function_of(self, name: str, member: Any) -> Any:
        function = member.fget if isinstance(member, property) else getattr(member, "__func__", member)
        if not isinstance(function, Dispatcher):
            return function
        self._locals[name] = function.locals  # declared types change what the function computes
        if not function._can_compile:
            self._signatures[name] = function.nopython_signatures
        return function.py_func

    def _freeze(self, snapshot: Snapshot) -> str:
        source = self.source
        snapshot.note(source.__module__, source.__qualname__, getattr(source, "_compiled_fields", None))
        snapshot.note(self._locals, self._signatures)
        for name, function in self.functions.items():
            snapshot.note(name, type(self.members[name]))
            if is_own(function):
                snapshot.note(function.__module__, function.__qualname__)
            else:
                self.functions[name] = snapshot.function(function)
        self.portable = snapshot.portable
        return snapshot.fingerprint

    @property
    def _numba_type_(self) -> "Struct":
        return Struct(self.ident, ())

    def takes_self(self, name: str) -> bool:
        return self.is_class and not isinstance(self.members[name], staticmethod)

    @global_compiler_lock
    def compile(self, name: str, arguments: tuple[Any, ...]) -> Any:
        """The compile result of one method for these argument types."""
        if (name, arguments) not in self._results:
            self._results[name, arguments] = None
            try:
                self._results[name, arguments] = self._compile(name, arguments)
            except BaseException as error:
                del self._results[name, arguments]
                if not self.own and not failures:
                    place = diagnostics.place_of_error(error, self.codes[name])
                    failures.append(f"{self.source.__qualname__} did not compile at {place}: {diagnostics.gist(error)}")
                raise
        if self._results[name, arguments] is None:
            raise numba.TypingError(f"{name} calls itself, which a compiled method cannot")
        return self._results[name, arguments]

    def _compile(self, name: str, arguments: tuple[Any, ...]) -> Any:
        function, result = self.functions[name], None
        if name in self._signatures:
            signature = cpu_target.typing_context.resolve_overload(name, self._signatures[name], arguments, {})
            if signature is None:
                raise numba.TypingError(f"none of its signatures takes {arguments}")
            arguments, result = signature.args, signature.return_type
        options = {**_COMMON, **self.options, "fragment": self.options["forceinline"], "own": is_own(function)}
        if is_own(function):
            return compile_function(function, arguments, result, options)

        function.__qualname__ = f"{self.ident}.{name}"  # versions of a function may meet in one process
        options |= {**_AS_IN_PYTHON, "locals": self._locals.get(name, {})}
        compiled = compile_function(function, arguments, result, options)
        library = compiled.library
        library.is_foreign = True
        library.is_pointwise = _is_pointwise(arguments[self.takes_self(name) :])
        if library.allocating_line:
            offset = diagnostics.offset_of(function.__code__, library.allocating_line)
            library.allocation = diagnostics.Spot(self.ident, name, offset)
        return compiled


failures: list[str] = []  # why a user's function did not compile, innermost first; guarded by numba's compiler lock


def _is_pointwise(arguments: tuple[Any, ...]) -> bool:
    """Whether a function works on locations or numbers alone, unlike one that is given a neighborhood or a system."""
    return not any(isinstance(kind, Struct) or getattr(kind, "ndim", 0) > 1 for kind in arguments)


def blueprint_of(source: Any, enclosing: tuple[Any, ...] = ()) -> Blueprint:
    if source in _own:
        return _own[source]
    fresh = Blueprint(source, enclosing)
    blueprint = BLUEPRINTS.setdefault(fresh.ident, fresh)
    # Of two equal definitions, values returned to Python and lines in warnings belong to the one in use.
    blueprint.source, blueprint.codes = source, fresh.codes
    if blueprint.own:
        _own[source] = blueprint
    return blueprint


class Struct(types.Callable):
    """A model's fields, or a function as a struct with none. Calling it calls `method`."""

    def __init__(self, ident: str, fields: tuple[tuple[str, Any], ...], method: str = "__call__") -> None:
        self.ident, self.fields, self.method = ident, fields, method
        super().__init__(f"{ident[:-25]}.{method}.{cache.digest(ident, [(n, describe(t)) for n, t in fields])}")

    @property
    def blueprint(self) -> Blueprint:
        return BLUEPRINTS[self.ident]

    @property
    def builder(self) -> "Struct | None":
        """What does the work of `__post_init__` in compiled code. It is given the class as `__new__`."""
        blueprint = self.blueprint
        function = getattr(blueprint.source, "_build_compiled", None) if blueprint.own else None
        return function and function._numba_type_

    def bound_to(self, method: str) -> "Struct":
        return type(self)(self.ident, self.fields, method)

    def compile(self, arguments: tuple[Any, ...]) -> Any:
        receiver = (self.bound_to("__call__"),) if self.blueprint.takes_self(self.method) else ()
        return self.blueprint.compile(self.method, receiver + arguments)

    def get_call_type(self, context: Any, arguments: Any, keywords: Any) -> Any:
        blueprint = self.blueprint
        if self.method == "__init__" and (builder := self.builder) is not None:
            signature = builder.get_call_type(context, (self.bound_to("__new__"), *arguments), keywords)
            declared = inspect.Signature(list(signature.pysig.parameters.values())[1:])
            return typing.signature(signature.return_type, *signature.args[1:], recvr=self).replace(pysig=declared)
        if self.method in _CONSTRUCTORS:
            names = blueprint.source._compiled_fields
            parameters = _field_parameters(blueprint.source)
        elif self.method in blueprint.functions:
            parameters = list(inspect.signature(blueprint.functions[self.method]).parameters.values())
            parameters = parameters[blueprint.takes_self(self.method) :]
        else:
            return None
        declared = inspect.Signature(parameters)
        folded = typing.fold_arguments(
            declared,
            [types.unliteral(argument) for argument in arguments],
            {name: types.unliteral(argument) for name, argument in dict(keywords).items()},
            lambda _index, _parameter, given: given,
            lambda _index, _parameter, default: numba.typeof(default),
            lambda _index, _parameter, rest: types.StarArgTuple(rest),
        )
        if self.method in _CONSTRUCTORS:
            folded = tuple(_as_field(blueprint.source, *pair) for pair in zip(names, folded))
            result = _struct(self.ident, tuple(zip(names, folded)))
        else:
            result = self.compile(tuple(folded)).signature.return_type
        return typing.signature(result, *folded, recvr=self).replace(pysig=declared)

    def gives_view(self, arguments: Any) -> bool:
        """Whether all the arrays that calling it gives belong to its arguments."""
        return self.method in _CONSTRUCTORS or self.compile(tuple(arguments)).library.gives_view

    def member_is_view(self, name: str, arguments: Any) -> bool:
        member = self.blueprint.members.get(name)
        if name != "__getitem__" and (name in dict(self.fields) or not isinstance(member, property)):
            return True
        return self.bound_to(name).gives_view([types.unliteral(argument) for argument in arguments])

    def get_call_signatures(self) -> tuple[tuple[()], bool]:
        return (), True

    def get_impl_key(self, signature: Any) -> type:
        return Struct


class SequenceStruct(Struct, types.IterableType):
    """A model with `__len__` and `__getitem__`, which a `for` can loop over as it does in Python."""

    @property
    def iterator_type(self) -> "StructIterator":
        return StructIterator(self)


class StructIterator(types.SimpleIteratorType):
    def __init__(self, sequence: SequenceStruct) -> None:
        self.sequence = sequence
        item = sequence.bound_to("__getitem__").compile((types.intp,)).signature.return_type
        super().__init__(f"iter({sequence})", item)


def _field_parameters(cls: Any) -> list[inspect.Parameter]:
    """Compiled code builds a model from its fields, of which the last may default to numbers."""
    parameters, optional = [], True
    for name in reversed(cls._compiled_fields):
        default = getattr(cls, name, None)
        optional = optional and isinstance(default, int | float)
        default = default if optional else inspect.Parameter.empty
        parameters.append(inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD, default=default))
    return parameters[::-1]


def _as_field(cls: Any, name: str, kind: Any) -> Any:
    if name in cls._float_fields and isinstance(kind, types.Number):
        return types.float64
    return _read_only(kind) if isinstance(kind, types.Array) else kind


@functools.cache
def _read_only(array: Any) -> Any:
    return array.copy(readonly=True)


def type_of(value: Any) -> Any:
    """The numba type of an argument. Raises NotCompilableError for plain Python objects."""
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
    if isinstance(value, FunctionType) and not hasattr(value, "_numba_type_"):
        return model_type(value)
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
        return f"{name}{place} is passed as a {cls.__name__}. Use a lambda or a class with @gstl.model"
    return (
        f"{cls.__qualname__} is a plain Python class. Decorate it with @gstl.model ({diagnostics.place_of_class(cls)})"
    )


def model_type(value: Any) -> Struct:
    return _remembered(_struct_type, value)


def _remembered(function: Any, value: Any) -> Any:
    """Held weakly, since a long call makes many short-lived models with large arrays."""
    known, key = known_types.get({}), id(value)
    entry = known.get(key)
    if entry is None or entry[0]() is not value:
        entry = known[key] = (weakref.ref(value), function(value))
    return entry[1]


def _struct_type(value: Any) -> Struct:
    if isinstance(value, Dispatcher | FunctionType):
        return blueprint_of(value)._numba_type_
    cls = type(value)
    fields = tuple((name, _as_field(cls, name, type_of(getattr(value, name)))) for name in cls._compiled_fields)
    return _struct(_remembered(blueprint_of, cls).ident, fields)


@functools.cache
def _struct(ident: str, fields: tuple[tuple[str, Any], ...]) -> Struct:
    is_sequence = {"__len__", "__getitem__"} <= BLUEPRINTS[ident].members.keys()
    return (SequenceStruct if is_sequence else Struct)(ident, fields)


@functools.cache
def _array_type(dtype: np.dtype, ndim: int, layout: str) -> Any:
    try:
        return types.Array(numba.from_dtype(dtype), ndim, layout)
    except numba.NumbaError:
        raise NotCompilableError(f"a model holds an array of {dtype}. Use an array of numbers") from None


def parts(kind: Any) -> list[Any]:
    """A type and all the types inside it."""
    inner = [field for _, field in kind.fields] if isinstance(kind, Struct) else []
    if isinstance(kind, types.BaseTuple):
        inner = list(kind)
    return [kind] + [part for field in inner for part in parts(field)]
