"""A fingerprint of a user's code with everything that it reads, and a frozen copy to compile.

Numba bakes globals, closures and helpers into machine code. The fingerprint covers them all, and the copy is what gets
compiled, so code stored under a fingerprint is the code that the fingerprint describes.
"""

import dis
import enum
import functools
import hashlib
import inspect
import sys
import uuid
from collections.abc import Callable
from types import BuiltinFunctionType, CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
from numba.core import errors
from numba.core.dispatcher import Dispatcher
from numba.core.registry import cpu_target
from numba.core.typing.templates import builtin_registry

from gstl.jit.cache import COMPILED_PACKAGES, SOURCE, digest
from gstl.jit.places import Place
from gstl.jit.users import special

_PROCESS = uuid.uuid4().hex
_VERSIONED = {"builtins", "cmath", "math", "_operator", "operator", "random", "numpy", "numba"}
# The Python functions of these packages never compile, and walking them would lead into much other code.
_PYTHON_ONLY = {"gstl", "logging", "matplotlib", "pandas", "plotly", "pyvista", "scipy", "seaborn", "sklearn", "xarray"}
_LONGEST_TUPLE = 1000  # the most items that numba takes in a tuple
_SPECIAL_METHODS = {"__call__", "__len__", "__getitem__"}
_kept_alive: dict[int, object] = {}  # so that the id of an opaque object is never reused

SUBSTITUTES: dict[int, object] = {}  # by the id of a function, what compiled code calls in its place


def is_own(thing: Any) -> bool:
    """Return whether a function or class is part of the source that `SOURCE` stands for."""
    module = getattr(thing, "__module__", None) or ""
    path = module.split(".")
    is_copy = module == __name__  # the frozen copies of users' functions belong here
    is_claimed = path[0] == "gstl" and len(path) > 1 and path[1] in COMPILED_PACKAGES and not is_copy
    if is_claimed and isinstance(thing, type):  # a class has no name in its module while it is being decorated
        named = getattr(sys.modules.get(module), thing.__name__, None)
        return named is thing or (named is None and all(map(is_own, filter(callable, members(thing).values()))))
    return is_claimed and _package_of(thing) == "gstl"


def has_borrowed_type(thing: Any) -> bool:
    """Return whether an object is a wrapper that has copied the compiled form of one of gstl's functions."""
    kind = getattr(thing, "__dict__", {}).get("_numba_type_")
    return type(kind).__module__.startswith("gstl.") and not is_own(thing)


def is_model(cls: type) -> bool:
    """Return whether a class is decorated with `model`.

    An undecorated subclass does not count, since its fields and methods are its own.
    """
    return "_compiled_fields" in vars(cls)


def members(cls: type) -> dict[str, Any]:
    """Return the methods and properties that compiled code may use."""
    found = {name: member for base in reversed(cls.__mro__) for name, member in vars(base).items()}
    return {
        name: member
        for name, member in found.items()
        if (name in _SPECIAL_METHODS or not name.endswith("__"))
        and name != "_numba_type_"
        and isinstance(member, FunctionType | property | staticmethod)
    }


class Snapshot:
    """Walks code and what it refers to. `link` turns a helper into something that compiled code can call."""

    def __init__(self, link: Callable[[Any, tuple[Any, ...]], Any], enclosing: tuple[Any, ...]) -> None:
        self._link, self._enclosing = link, enclosing
        self._facts: list[object] = [SOURCE]
        self.portable = True  # whether the fingerprint means the same in another process

    @property
    def fingerprint(self) -> str:
        return digest(*self._facts)

    def note(self, *facts: object) -> None:
        self._facts.append(facts)

    def function(self, function: Any) -> FunctionType:
        code = function.__code__
        description, global_names, names = _read(code)
        self.note(description)
        if not names.isdisjoint(_extensions()[1]):
            self._opaque(code)
        scope = {"__builtins__": function.__builtins__, "__name__": __name__}
        for name in global_names:
            if name in function.__globals__:
                scope[name] = self.value(function.__globals__[name], names)
            self.note(name in scope)
        cells = tuple(CellType(self.value(cell.cell_contents, names)) for cell in function.__closure__ or ())
        copy = FunctionType(code, scope, function.__name__, self.value(function.__defaults__, names), cells)
        self.note(function.__kwdefaults__)
        copy.__kwdefaults__ = function.__kwdefaults__
        return copy

    def value(self, value: Any, names: frozenset[str]) -> Any:
        """Record a constant, and return what compiled code should see in its place."""
        if value is None or isinstance(value, bool | int | float | complex | str | bytes | np.generic | np.dtype):
            self.note(type(value), value)
        elif isinstance(value, np.ndarray):
            value = value.copy(order="K")
            self.note(value.dtype, value.shape, value.strides, hashlib.sha256(value.tobytes()).digest())
        elif isinstance(value, Place):
            self.note(value, value.attributes)
        elif isinstance(value, tuple):
            self.note(len(value), getattr(value, "_fields", None))
            items = [self.value(item, names) for item in value]
            return value._make(items) if hasattr(value, "_make") else tuple(items)
        elif isinstance(value, list) and len(value) <= _LONGEST_TUPLE and all(map(np.isscalar, value)):
            return self.value(tuple(value), names)  # numba takes no list as a constant
        elif isinstance(value, ModuleType):
            return self._module(value, names)
        elif id(value) in SUBSTITUTES:
            self.note(value.__name__)
            return SUBSTITUTES[id(value)]
        elif (stand_in := special.stand_in(value)) is not None:
            self.note(stand_in.__name__, sys.modules["scipy"].__version__)
            return stand_in
        elif is_model(type(value)):
            self._code(type(value))
            for name in value._compiled_fields:
                self.value(getattr(value, name), names)
        elif id(value) in _extensions()[0]:
            self._opaque(value)
        elif is_own(value) or _is_versioned(value):
            self.note(getattr(value, "__module__", None), getattr(value, "__qualname__", None) or repr(value))
        elif isinstance(value, FunctionType | Dispatcher) or (inspect.isclass(value) and is_model(value)):
            return self._code(value)
        elif isinstance(value, enum.EnumMeta):
            self.note(value.__qualname__, value.__mro__[1:], value.__members__)
        elif inspect.isclass(value) and issubclass(value, tuple) and hasattr(value, "_fields"):
            self.note(value.__qualname__, value._fields, getattr(value, "_field_defaults", None))
        elif has_borrowed_type(value):
            self.note("borrowed")
            return object()  # a plain object does not compile
        elif _has_numba_type(value):
            self._opaque(value)
        else:  # whatever reads it does not compile
            self.note(type(value).__qualname__)
        return value

    def _code(self, source: Any) -> Any:
        if source is self._enclosing[-1] and inspect.isclass(source):  # a method that builds its own class
            self.note("own class")
            return source
        is_recursive = any(source is outer for outer in self._enclosing)
        if isinstance(source, FunctionType) and (is_recursive or _package_of(source) in _PYTHON_ONLY):
            self.note(source.__module__, source.__qualname__)  # numba has no type for it, so its callers do not compile
            return source
        if is_recursive:
            self._opaque(source)
            return source
        blueprint = self._link(source, self._enclosing)
        self.note(blueprint.ident)
        self.portable &= blueprint.portable
        return source if inspect.isclass(source) else blueprint

    def _module(self, module: ModuleType, names: frozenset[str]) -> ModuleType:
        self.note(module.__name__)
        copy = ModuleType(module.__name__)
        if module.__name__.partition(".")[0] in _VERSIONED:
            used = {id(vars(module).get(name)): name for name in names}
            if not used.keys().isdisjoint(_extensions()[0]):
                self._opaque(module)
            if used.keys().isdisjoint(SUBSTITUTES):
                return module
            vars(copy).update(vars(module), **{used[key]: SUBSTITUTES[key] for key in used.keys() & SUBSTITUTES.keys()})
            return copy
        waiting = module.__all__ if module.__name__ == "gstl" else ()  # names that are imported only at their first use
        for name in sorted(names & {*vars(module), *waiting}):
            self.note(name)
            setattr(copy, name, self.value(getattr(module, name), names - {name}))
        return copy

    def _opaque(self, value: object) -> None:
        """Record a value that cannot be described by its identity, which holds in this process alone."""
        _kept_alive[id(value)] = value
        self.note(_PROCESS, id(value))
        self.portable = False


def _is_versioned(value: Any) -> bool:
    if isinstance(value, np.ufunc):
        return getattr(np, value.__name__, None) is value
    is_code = (inspect.isroutine(value) or inspect.isclass(value)) and not isinstance(value, Dispatcher)
    return is_code and _package_of(value) in _VERSIONED


def _package_of(value: Any) -> str:
    """Return the package in which a value was really defined.

    Its `__module__` may be a copy, as `functools.wraps` makes.
    """
    if isinstance(value, FunctionType):
        module = value.__globals__.get("__name__")
    else:
        module = (value if isinstance(value, type | BuiltinFunctionType | MethodType) else type(value)).__module__
    return str(module).partition(".")[0]


def _has_numba_type(value: Any) -> bool:
    cpu_target.typing_context.refresh()
    try:
        cpu_target.typing_context.resolve_value_type(value)
    except (ValueError, TypeError, errors.NumbaError):
        return False
    return True


@functools.lru_cache(maxsize=4096)
def _read(code: CodeType) -> tuple[str, tuple[str, ...], frozenset[str]]:
    """Return a digest of the code alone, the globals that it loads, and all the names that it mentions."""
    global_names = {step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"}
    names = set(code.co_names)
    constants: list[object] = []
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            description, inner_globals, inner_names = _read(constant)
            constants.append(description)
            global_names.update(inner_globals)
            names |= inner_names
        else:
            constants.append(sorted(map(repr, constant)) if isinstance(constant, frozenset) else constant)
    shape = (code.co_argcount, code.co_kwonlyargcount, code.co_flags, code.co_varnames, code.co_freevars)
    description = digest(code.co_code, code.co_exceptiontable, code.co_names, constants, shape)
    return description, tuple(sorted(global_names)), frozenset(names)


def _extensions() -> tuple[set[int], set[str]]:
    """Return the functions and attributes that someone gave a compiled meaning with numba's extension API."""
    return _scan_extensions(len(builtin_registry.globals), len(builtin_registry.attributes))


@functools.lru_cache(maxsize=1)
def _scan_extensions(*_sizes: int) -> tuple[set[int], set[str]]:
    def foreign(template: Any) -> bool:
        implementation = getattr(template, "_overload_func", None)
        return implementation is not None and not (implementation.__module__ or "").startswith("numba.")

    functions = {id(f) for f, kind in builtin_registry.globals if any(map(foreign, getattr(kind, "templates", ())))}
    return functions, {template._attr for template in builtin_registry.attributes if foreign(template)}
