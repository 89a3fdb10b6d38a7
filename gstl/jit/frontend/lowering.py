"""Teaches numba to store, pass, call and return the Struct type."""

import dataclasses
import operator
from types import FunctionType
from typing import Any

from numba.core import types
from numba.core.imputils import impl_ret_borrowed, lower_constant
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    box,
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

from gstl.jit.backend.calls import call_compiled, pack
from gstl.jit.backend.primitive import Emission, compiles
from gstl.jit.backend.structs import BLUEPRINTS, CONSTRUCTORS, SequenceStruct, Struct
from gstl.jit.blueprint import blueprint_of
from gstl.jit.snapshot import has_borrowed_type, is_model


@register_model(Struct)
@register_model(SequenceStruct)
class _Layout(models.StructModel):
    def __init__(self, manager: Any, kind: Struct) -> None:
        super().__init__(manager, kind, list(kind.fields))

    # Stored just as it is held. Numba's parallel loops assume that, and would otherwise fail on a bool.

    def get_data_type(self) -> Any:
        return self.get_value_type()

    def as_data(self, builder: Any, value: Any) -> Any:
        return value

    from_data = as_return = from_return = as_data

    def load_from_data_pointer(self, builder: Any, pointer: Any, align: int | None = None) -> Any:
        return builder.load(pointer, align=align)


@unbox(Struct)
def _unbox(kind: Struct, instance: Any, c: Any) -> Any:
    natives = []
    for name, field in kind.fields:
        attribute = c.pyapi.object_getattr_string(instance, name)
        natives.append(c.unbox(field, attribute))
        c.pyapi.decref(attribute)

    def cleanup() -> None:
        for native in natives:
            if native.cleanup:
                native.cleanup()

    struct = pack(c.context, c.builder, kind, [native.value for native in natives])
    return NativeValue(struct, is_error=c.pyapi.c_api_error(), cleanup=cleanup)


def _rebuild(ident: str, *values: Any) -> Any:
    source = BLUEPRINTS[ident].source
    if not isinstance(source, type):
        return source
    given = {field.name for field in dataclasses.fields(source) if field.init}
    return source(**{name: value for name, value in zip(source._compiled_fields, values) if name in given})  # type: ignore[attr-defined]


@box(Struct)
def _box(kind: Struct, struct: Any, c: Any) -> Any:
    objects = [c.pyapi.unserialize(c.pyapi.serialize_object(constant)) for constant in (_rebuild, kind.ident)]
    objects += [c.box(field, c.builder.extract_value(struct, i)) for i, (_, field) in enumerate(kind.fields)]
    instance = c.pyapi.call_function_objargs(objects[0], objects[1:])
    for used in objects:
        c.pyapi.decref(used)
    return instance


@lower_constant(Struct)
def _constant(context: Any, builder: Any, kind: Struct, instance: Any) -> Any:
    values = [context.get_constant_generic(builder, field, getattr(instance, name)) for name, field in kind.fields]
    return pack(context, builder, kind, values)


_typeof_other_class, _typeof_other = map(typeof_impl.dispatch, (type, FunctionType))


@typeof_impl.register(type)
def _typeof_class(cls: type, c: Any) -> Any:
    return Struct(blueprint_of(cls).ident, (), "__init__") if is_model(cls) else _typeof_other_class(cls, c)


@typeof_impl.register(FunctionType)
def _typeof_function(function: FunctionType, c: Any) -> Any:
    return Struct(blueprint_of(function).ident, ()) if has_borrowed_type(function) else _typeof_other(function, c)


@infer_getattr
class _Attributes(AttributeTemplate):
    key = Struct

    def generic_resolve(self, kind: Struct, name: str) -> Any:
        fields, member = dict(kind.fields), kind.blueprint.members.get(name)
        if name in ("find", "max_points") and name not in fields and _is_unbound_search(kind):
            label = kind.blueprint.source.__name__
            raise TypeError(f"a {label} has no domain to search yet. Pass search.over(domain) to compiled code")
        if name in fields or member is None or name == "__call__":
            return fields.get(name)
        method = kind.bound_to(name)
        return method.compile(()).signature.return_type if isinstance(member, property) else method


def _is_unbound_search(kind: Struct) -> bool:
    return "over" in kind.blueprint.members and "find" not in kind.blueprint.members


@lower_getattr_generic(Struct)
def _getattr(context: Any, builder: Any, kind: Struct, struct: Any, name: str) -> Any:
    for position, (field_name, field) in enumerate(kind.fields):
        if field_name == name:
            return impl_ret_borrowed(context, builder, field, builder.extract_value(struct, position))
    if isinstance(kind.blueprint.members[name], property):
        return call_method(context, builder, kind.bound_to(name), struct, (), ())
    return impl_ret_borrowed(context, builder, kind, struct)


def call_method(context: Any, builder: Any, kind: Struct, struct: Any, kinds: Any, values: Any) -> Any:
    result = kind.compile(tuple(kinds))
    declared = result.signature.args[len(result.signature.args) - len(kinds) :]
    values = [context.cast(builder, *conversion) for conversion in zip(values, kinds, declared)]
    receiver = [struct] if kind.blueprint.takes_self(kind.method) else []
    return call_compiled(context, builder, result, receiver + values)


@lower_builtin(Struct, Struct, types.VarArg(types.Any))
def _call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind, built = signature.args[0], signature.return_type
    if kind.method == "__init__" and kind.builder is not None:
        kinds = (kind.bound_to("__new__"), *signature.args[1:])
        return call_method(context, builder, kind.builder, None, kinds, values)
    if kind.method in CONSTRUCTORS:
        return impl_ret_borrowed(context, builder, built, pack(context, builder, built, values[1:]))
    return call_method(context, builder, kind, values[0], signature.args[1:], values[1:])


def _forward(function: Any, name: str) -> None:
    @compiles(function)
    def rule(kind: Any, *kinds: Any) -> Emission:
        if not isinstance(kind, Struct) or name not in kind.blueprint.members:
            return None
        method = kind.bound_to(name)

        def emit(context: Any, builder: Any, struct: Any, *values: Any) -> Any:
            return call_method(context, builder, method, struct, kinds, values)

        return method.compile(kinds).signature.return_type, emit


_forward(len, "__len__")
_forward(operator.getitem, "__getitem__")
