"""The function through which Python calls a kernel that owns nothing.

Numba's takes a counted reference to every array and checks every step, which often comes to more code than the kernel.
Here the types are known to be right and the caller keeps the arrays alive, so their fields are simply read.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from gstl.jit.backend.libraries import hand_over
from gstl.jit.backend.structs import Struct, members_of
from gstl.jit.places import PlaceType

_WORD = cgutils.intp_t
_HEADER = object.__basicsize__ * 8 // _WORD.width  # words of a Python object, before its own fields
_DATA, _SHAPE, _STRIDES = _HEADER, _HEADER + 2, _HEADER + 3  # of NumPy's PyArrayObject


def can_borrow(kind: Any) -> bool:
    if (members := members_of(kind)) is not None:
        return all(map(can_borrow, members))
    return type(kind) is types.Array or isinstance(kind, types.Number | types.Boolean | types.NoneType)


def define_wrapper(context: Any, library: Any, descriptor: Any) -> None:
    module = context.create_module("wrapper")
    context.declare_env_global(module, context.get_env_name(descriptor))
    form = context.call_conv.get_function_type(descriptor.restype, descriptor.argtypes)
    kernel = ir.Function(module, form, descriptor.llvm_func_name)
    pyobject = context.get_argument_type(types.pyobject)
    wrapper = ir.Function(module, ir.FunctionType(pyobject, [pyobject] * 3), descriptor.llvm_cpython_wrapper_name)
    builder = ir.IRBuilder(wrapper.append_basic_block("entry"))
    api = context.get_python_api(builder)

    reader = _Reader(context, builder, api)
    scalars = reader.items(descriptor.argtypes, wrapper.args[1])
    with cgutils.if_unlikely(builder, api.c_api_error()):  # an integer was too large
        reader.release()
        builder.ret(api.get_null_object())

    result, error = (cgutils.alloca_once(builder, each.type.pointee) for each in kernel.args[:2])
    thread = api.save_thread()
    code = builder.call(kernel, [result, error, *scalars], attrs=("noinline",))
    api.restore_thread(thread)
    reader.release()

    if library.can_raise:
        status = context.call_conv._get_return_status(builder, code, builder.load(error))
        with cgutils.if_unlikely(builder, status.is_error):
            context.call_conv.raise_error(builder, api, status)
            builder.ret(api.get_null_object())
    value = context.get_returned_value(builder, descriptor.restype, builder.load(result))
    builder.ret(api.from_native_return(descriptor.restype, value, None))
    hand_over(module, library)


class _Reader:
    """Turns Python objects into the scalars that numba passes for them."""

    def __init__(self, context: Any, builder: Any, api: Any) -> None:
        self._context, self._builder, self._api = context, builder, api
        self._held: list[Any] = []

    def items(self, kinds: Any, instance: Any) -> list[Any]:
        items = ((kind, self._api.tuple_getitem(instance, position)) for position, kind in enumerate(kinds))
        return [scalar for kind, item in items for scalar in self._read(kind, item)]

    def release(self) -> None:
        for instance in self._held:
            self._api.decref(instance)

    def _read(self, kind: Any, instance: Any) -> list[Any]:
        if isinstance(kind, types.Array):
            return self._array(kind, instance)
        if isinstance(kind, Struct):
            fields = [self._api.object_getattr_string(instance, name) for name, _ in kind.fields]
            self._held += fields
            return [scalar for (_, each), field in zip(kind.fields, fields) for scalar in self._read(each, field)]
        if isinstance(kind, types.BaseTuple) and not isinstance(kind, PlaceType):
            return self.items(kind, instance)
        value = self._api.to_native_value(kind, instance).value
        return list(self._context.get_arg_packer([kind]).as_arguments(self._builder, [value]))

    def _array(self, kind: Any, instance: Any) -> list[Any]:
        """Return an array's scalars: a null owner and parent, the size, item size, data, shape and strides."""
        builder = self._builder
        owner, parent, _, _, data, *_ = self._context.get_arg_packer([kind]).argument_types
        header = builder.bitcast(instance, _WORD.as_pointer().as_pointer())
        start, lengths, steps = (self._word(header, field) for field in (_DATA, _SHAPE, _STRIDES))
        shape, strides = ([self._word(table, axis) for axis in range(kind.ndim)] for table in (lengths, steps))

        size = _WORD(1)
        for length in shape:
            size = builder.mul(size, length)
        itemsize = _WORD(self._context.get_abi_sizeof(self._context.get_data_type(kind.dtype)))
        return [owner(None), parent(None), size, itemsize, builder.bitcast(start, data), *shape, *strides]

    def _word(self, table: Any, position: int) -> Any:
        return self._builder.load(self._builder.gep(table, [_WORD(position)]) if position else table)
