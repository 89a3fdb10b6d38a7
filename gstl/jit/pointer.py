"""Compiled functions as values, called through their address."""

from typing import Any

from numba.core import cgutils, types, typing
from numba.extending import NativeValue, lower_builtin, models, register_model, unbox


class PointerType(types.Callable):
    def __init__(self, signature: Any) -> None:
        self.result, self.arguments = signature.return_type, tuple(signature.args)
        super().__init__(f"pointer{self.arguments} -> {self.result}")

    def get_call_type(self, context: Any, arguments: Any, keywords: Any) -> Any:
        return typing.signature(self.result, *self.arguments, recvr=self)

    def get_call_signatures(self) -> tuple[tuple[()], bool]:
        return (), True

    def get_impl_key(self, signature: Any) -> type:
        return PointerType


class Pointer:
    def __init__(self, function: Any, result: Any) -> None:
        self.function = function
        self.address = result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
        self._numba_type_ = PointerType(result.signature)

    def __call__(self, *arguments: Any) -> Any:
        return self.function(*arguments)


def pointer_to(function: Any, result: Any) -> Pointer:
    if "pointer" not in vars(result.library):
        result.library.pointer = Pointer(function, result)
    return result.library.pointer


register_model(PointerType)(models.OpaqueModel)


@unbox(PointerType)
def _unbox(kind: PointerType, pointer: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(pointer, "address")
    value = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(value, is_error=c.pyapi.c_api_error())


@lower_builtin(PointerType, PointerType, types.VarArg(types.Any))
def _call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind, convention = signature.args[0], context.call_conv
    callee = builder.bitcast(values[0], convention.get_function_type(kind.result, kind.arguments).as_pointer())
    status, result = convention.call_function(builder, callee, kind.result, kind.arguments, values[1:])
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return result
