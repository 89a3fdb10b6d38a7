"""Attributes and calls: of models, of tuples and arrays, and of the built-in functions that numba is slow to type."""

import operator
from collections.abc import Sequence
from types import ModuleType
from typing import Any

from numba.core import types
from numba.core.registry import cpu_target

from gstl.jit.backend.arrays import array_field
from gstl.jit.backend.calls import call_compiled, pack
from gstl.jit.backend.overloads import Overloaded
from gstl.jit.backend.ownership import is_counted
from gstl.jit.backend.structs import CONSTRUCTORS, Struct
from gstl.jit.direct.indexing import extent
from gstl.jit.direct.values import Constant, Emitter, Term, Untranslatable, Value, kind_of, unify


def attribute(emit: Emitter, owner: Term, name: str) -> Term | None:
    """Translate `owner.name`. Return None if the owner has no such attribute."""
    if isinstance(owner, Constant) and isinstance(owner.thing, ModuleType):
        return Constant(getattr(owner.thing, name))
    code, kind = value = emit.value(owner)
    if isinstance(kind, Struct):
        return _model_attribute(emit, value, name)
    if name in getattr(kind, "fields", ()) and isinstance(kind, types.BaseNamedTuple):
        position = kind.fields.index(name)
        return Value(emit.builder.extract_value(code, position), kind[position])
    if isinstance(kind, types.Array) and name == "shape":
        return Value(array_field(emit.context, emit.builder, kind, code, name), types.UniTuple(types.intp, kind.ndim))

    result = cpu_target.typing_context.resolve_getattr(kind, name)
    if result is None or isinstance(result, types.BoundFunction):
        return result and Value(code, result)
    if is_counted(result):
        raise Untranslatable(f"{name} of {kind}")
    return Value(emit.context.get_getattr(kind, name)(emit.context, emit.builder, kind, code, name), result)


def _model_attribute(emit: Emitter, model: Value, name: str) -> Term | None:
    for position, (field, kind) in enumerate(model.kind.fields):
        if field == name:
            return Value(emit.builder.extract_value(model.code, position), kind)
    member = model.kind.blueprint.members.get(name)
    if member is None:
        return None
    method = Value(model.code, model.kind.bound_to(name))
    return _call_model(emit, method, []) if isinstance(member, property) else method


def call(emit: Emitter, function: Term, terms: Sequence[Term]) -> Term:
    if isinstance(function, Constant):
        thing = function.thing
        if isinstance(thing, type) and issubclass(thing, tuple) and len(getattr(thing, "_fields", ())) == len(terms):
            return emit.make_tuple(terms, thing)
        if thing in _BUILT_IN and (result := _BUILT_IN[thing](emit, *terms)) is not None:
            return result

    kind = kind_of(function)
    if isinstance(kind, Overloaded):
        kind = kind.choose(list(map(kind_of, terms)))
    if not isinstance(kind, Struct):
        return emit.apply(function, terms)
    receiver = emit.value(function).code if kind.fields else emit.context.get_constant_undef(kind)
    return _call_model(emit, Value(receiver, kind), terms)


def _call_model(emit: Emitter, method: Value, terms: Sequence[Term]) -> Value:
    kind = method.kind
    signature = kind.get_call_type(cpu_target.typing_context, list(map(kind_of, terms)), {})
    if signature is None:
        raise Untranslatable(f"{kind} cannot be called")
    codes = emit.arguments(signature, terms)
    if kind.method == "__init__" and kind.builder is not None:
        raise Untranslatable(f"{kind} is built by a function")
    if kind.method in CONSTRUCTORS:
        return Value(pack(emit.context, emit.builder, signature.return_type, codes), signature.return_type)

    result = kind.compile(tuple(signature.args))
    if is_counted(signature.return_type) and not result.library.gives_view:
        raise Untranslatable(f"{kind} gives a new {signature.return_type}")
    if isinstance(signature.return_type, types.Optional):
        raise Untranslatable(f"{kind} may give None")
    declared = result.signature.args[len(result.signature.args) - len(codes) :]
    codes = [emit.cast(Value(code, given), wanted) for code, given, wanted in zip(codes, signature.args, declared)]
    receiver = [method.code] if kind.blueprint.takes_self(kind.method) else []
    code = call_compiled(emit.context, emit.builder, result, receiver + codes, owned=False)
    returned = signature.return_type
    return Value(code, types.unliteral(returned))


def _length(emit: Emitter, sized: Term) -> Term | None:
    kind = kind_of(sized)
    if isinstance(kind, types.BaseTuple):
        return Constant(len(kind))
    if isinstance(kind, types.Array) and kind.ndim:
        return Value(extent(emit, emit.value(sized), 0), types.intp)
    method = attribute(emit, sized, "__len__") if isinstance(kind, Struct) else None
    return method and call(emit, method, [])


def _optional_attribute(emit: Emitter, owner: Term, name: Constant, default: Term) -> Term:
    return attribute(emit, owner, name.thing) or default


def _extreme(beats: Any) -> Any:
    def choose(emit: Emitter, best: Term, *others: Term) -> Term | None:
        kind = unify([kind_of(term) for term in (best, *others)])
        if not others or not isinstance(kind, types.Number):
            return None
        best = Value(emit.cast(best, kind), kind)
        for other in others:
            other = Value(emit.cast(other, kind), kind)
            wins = emit.apply(Constant(beats), [other, best]).code
            best = Value(emit.builder.select(wins, other.code, best.code), kind)
        return best

    return choose


def _to_integer(emit: Emitter, number: Term) -> Term | None:
    kind = kind_of(number)
    if isinstance(kind, types.Integer):  # numba keeps its width and sign
        return number
    return Value(emit.cast(number, types.intp), types.intp) if isinstance(kind, types.Float | types.Boolean) else None


def _to_float(emit: Emitter, number: Term) -> Term | None:
    is_number = isinstance(kind_of(number), types.Integer | types.Float | types.Boolean)
    return Value(emit.cast(number, types.float64), types.float64) if is_number else None


# Each gives None to leave the call to numba.
_BUILT_IN: dict[Any, Any] = {
    len: _length,
    getattr: _optional_attribute,
    min: _extreme(operator.lt),
    max: _extreme(operator.gt),
    int: _to_integer,
    float: _to_float,
}
