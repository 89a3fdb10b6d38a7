"""The numba type of a model or a function."""

import functools
import inspect
from types import CodeType
from typing import Any, Protocol

import numba
from numba.core import types, typing

from gstl.jit import cache


class Definition(Protocol):
    """What a Struct needs of the class or function that it stands for. Its dicts are keyed by the members' names."""

    source: Any
    ident: str
    own: bool  # whether it is gstl's
    portable: bool  # whether `ident` means the same in another process
    members: dict[str, Any]
    functions: dict[str, Any]
    codes: dict[str, CodeType]

    def takes_self(self, name: str) -> bool: ...

    def compile(self, name: str, arguments: tuple[Any, ...]) -> Any: ...


BLUEPRINTS: dict[str, Definition] = {}
CONSTRUCTORS = ("__init__", "__new__")  # the second always takes the compiled fields


class Struct(types.Callable):
    """A model's fields, or a function as a struct with none. Calling it calls `method`."""

    def __init__(self, ident: str, fields: tuple[tuple[str, Any], ...], method: str = "__call__") -> None:
        self.ident, self.fields, self.method = ident, fields, method
        super().__init__(f"{ident[:-25]}.{method}.{cache.digest(ident, [(n, describe(t)) for n, t in fields])}")

    @property
    def blueprint(self) -> Definition:
        return BLUEPRINTS[self.ident]

    @property
    def builder(self) -> "Struct | None":
        """The function, if any, that does the work of `__post_init__` in compiled code.

        Its first argument is the class, bound to `__new__`.
        """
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
        if self.method in CONSTRUCTORS:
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
        if self.method in CONSTRUCTORS:
            folded = tuple(as_field(blueprint.source, *pair) for pair in zip(names, folded))
            result = struct_of(self.ident, tuple(zip(names, folded)))
        else:
            result = self.compile(tuple(folded)).signature.return_type
        return typing.signature(result, *folded, recvr=self).replace(pysig=declared)

    def gives_view(self, arguments: Any) -> bool:
        """Return whether all the arrays in the result of this call belong to its arguments."""
        return self.method in CONSTRUCTORS or self.compile(tuple(arguments)).library.gives_view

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
    """Return the parameters from which compiled code builds a model: its fields.

    The last ones may default to numbers.
    """
    parameters, optional = [], True
    for name in reversed(cls._compiled_fields):
        default = getattr(cls, name, None)
        optional = optional and isinstance(default, int | float)
        default = default if optional else inspect.Parameter.empty
        parameters.append(inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD, default=default))
    return parameters[::-1]


def as_field(cls: Any, name: str, kind: Any) -> Any:
    if name in cls._float_fields and isinstance(kind, types.Number):
        return types.float64
    return _read_only(kind) if isinstance(kind, types.Array) else kind


@functools.cache
def _read_only(array: Any) -> Any:
    return array.copy(readonly=True)


@functools.cache
def struct_of(ident: str, fields: tuple[tuple[str, Any], ...]) -> Struct:
    is_sequence = {"__len__", "__getitem__"} <= BLUEPRINTS[ident].members.keys()
    return (SequenceStruct if is_sequence else Struct)(ident, fields)


def describe(kind: Any) -> str:
    """Return a name that differs wherever compiled code would.

    Numba's own name of a named tuple leaves out its fields.
    """
    if isinstance(kind, types.BaseTuple):
        return f"{kind}{getattr(kind, 'fields', '')}{list(map(describe, kind))}"
    return str(kind)


def members_of(kind: Any) -> list[Any] | None:
    """Return the types in a tuple or a model, or None for any other type."""
    if isinstance(kind, types.BaseTuple):
        return list(kind)
    return [field for _, field in kind.fields] if isinstance(kind, Struct) else None


def parts(kind: Any) -> list[Any]:
    """Return a type and all the types inside it."""
    return [kind] + [part for member in members_of(kind) or () for part in parts(member)]
