"""The compiled side of a model class or a function."""

import inspect
from typing import Any

import numba
from numba.core import types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher
from numba.core.registry import cpu_target

from gstl.jit import cache, diagnostics
from gstl.jit.backend.ownership import is_counted
from gstl.jit.backend.structs import BLUEPRINTS, Definition, Struct
from gstl.jit.pipeline import compile_function
from gstl.jit.snapshot import Snapshot, is_own, members

# Never "nnan" or "ninf": NaN marks missing values. Never "reassoc": it undoes differences of large coordinates.
FAST = {"fastmath": {"contract", "arcp", "nsz"}, "forceinline": True}
# A user's code rounds as Python does, and raises IndexError where Python would.
_AS_IN_PYTHON = {"fastmath": False, "boundscheck": True}
_COMMON = {"error_model": "numpy", "nogil": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}

OPTIONS: dict[object, dict[str, Any]] = {}  # the compile options of the functions that declare their own
_own: dict[object, Definition] = {}


class Blueprint:
    def __init__(self, source: Any, enclosing: tuple[Any, ...] = ()) -> None:
        self.source = source
        self.own = is_own(source)
        self.is_class = inspect.isclass(source)
        self.options = OPTIONS.get(source, FAST)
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
    def _numba_type_(self) -> Struct:
        return Struct(self.ident, ())

    def takes_self(self, name: str) -> bool:
        return self.is_class and not isinstance(self.members[name], staticmethod)

    @global_compiler_lock
    def compile(self, name: str, arguments: tuple[Any, ...]) -> Any:
        """Return the compile result of one method for these argument types."""
        if (name, arguments) not in self._results:
            self._results[name, arguments] = None
            try:
                self._results[name, arguments] = self._compile(name, arguments)
            except BaseException as error:
                del self._results[name, arguments]
                if not self.own and not failures:
                    place = diagnostics.place_of_error(error, self.codes[name])
                    cause = f"{diagnostics.gist(error)}. {diagnostics.remedy(error)}"
                    failures.append(f"{self.source.__qualname__} did not compile at {place}: {cause}")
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
        function.power = getattr(self.source, "_powers", {}).get(name)  # what stands in for `**` on floats, if any
        options |= {**_AS_IN_PYTHON, "locals": self._locals.get(name)}
        compiled = compile_function(function, arguments, result, options)
        library = compiled.library
        library.is_foreign = True
        library.is_pointwise = _is_pointwise(name, arguments[self.takes_self(name) :], compiled.signature.return_type)
        if library.allocating_line:
            offset = diagnostics.offset_of(function.__code__, library.allocating_line)
            library.allocation = diagnostics.Spot(self.ident, name, offset)
        return compiled


failures: list[str] = []  # why a user's function did not compile, innermost first; guarded by numba's compiler lock


def _is_pointwise(name: str, arguments: tuple[Any, ...], result: Any) -> bool:
    """Return whether a function works on locations and numbers alone, and so has no need to make arrays."""
    takes_more = any(isinstance(kind, Struct | types.Array) for kind in arguments)
    return name == "drift" or not (takes_more or is_counted(result))


def blueprint_of(source: Any, enclosing: tuple[Any, ...] = ()) -> Definition:
    if source in _own:
        return _own[source]
    fresh = Blueprint(source, enclosing)
    blueprint = BLUEPRINTS.setdefault(fresh.ident, fresh)
    # Of two equal definitions, values returned to Python and lines in warnings belong to the one in use.
    blueprint.source, blueprint.codes = source, fresh.codes
    if blueprint.own:
        _own[source] = blueprint
    return blueprint
