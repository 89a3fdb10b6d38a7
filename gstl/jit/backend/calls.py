"""Calls of fragments: functions that have no machine code of their own, and are inlined into their callers.

Numba passes a struct field by field and checks every call for an exception. For a workspace of a dozen arrays, that is
most of the code there is to compile. A fragment takes its arguments whole, and is checked only if it can raise.
"""

from typing import Any

from llvmlite import ir
from numba.core import callconv, cgutils, imputils, types

_RETURNS = (callconv.RETCODE_OK, callconv.RETCODE_NONE)


class _Whole:
    """Stands in for numba's packer of arguments."""

    def __init__(self, context: Any, kinds: Any) -> None:
        self.argument_types = tuple(context.get_value_type(kind) for kind in kinds)

    def as_arguments(self, builder: Any, values: Any) -> Any:
        return values

    from_arguments = as_arguments


class FragmentConvention(callconv.CPUCallConv):
    def _get_arg_packer(self, argtypes: Any) -> _Whole:
        return _Whole(self.context, argtypes)


def declare_fragment(context: Any, module: Any, descriptor: Any) -> Any:
    form = FragmentConvention(context).get_function_type(descriptor.restype, descriptor.argtypes)
    return cgutils.get_or_insert_function(module, form, descriptor.mangled_name)


def can_raise(function: Any) -> bool:
    endings = (block.terminator for block in function.blocks if isinstance(block.terminator, ir.Ret))
    return not all(isinstance(end.return_value, ir.Constant) and end.return_value in _RETURNS for end in endings)


def call_compiled(context: Any, builder: Any, result: Any, values: Any, *, owned: bool = True) -> Any:
    """Call a compile result, whether it is a fragment or not.

    A view in the result gets a reference count only if `owned` is true.
    """
    context.add_linking_libs([result.library])
    descriptor, signature = result.fndesc, result.signature
    if not result.library.takes_whole_arguments:
        return context.call_internal(builder, descriptor, signature, values)

    function, kind = declare_fragment(context, builder.module, descriptor), signature.return_type
    if values and isinstance(rest := signature.args[-1], types.StarArgUniTuple):  # numba packs these as a struct
        values = [*values[:-1], context.make_tuple(builder, rest, cgutils.unpack_tuple(builder, values[-1], len(rest)))]
    if isinstance(kind, types.Optional) or getattr(builder, "_in_try_block", False):
        status, value = FragmentConvention(context).call_function(builder, function, kind, signature.args, values)
        with cgutils.if_unlikely(builder, status.is_error):
            context.call_conv.return_status_propagate(builder, status)
        value = imputils.fix_returning_optional(context, builder, signature, status, value)
    else:
        value = _call_plainly(context, builder, function, kind, values, result.library.can_raise)
    if result.library.gives_view and owned:
        context.nrt.incref(builder, kind, value)
    return value


def _call_plainly(context: Any, builder: Any, function: Any, kind: Any, values: Any, may_raise: bool) -> Any:
    """Call a fragment, and let it write any exception straight to the place that the caller's caller reads."""
    with builder.goto_entry_block():
        slot = builder.alloca(function.args[0].type.pointee)
    code = builder.call(function, [slot, builder.function.args[1], *values])
    if may_raise:
        failed = builder.and_(*(builder.icmp_signed("!=", code, fine) for fine in _RETURNS))
        with cgutils.if_unlikely(builder, failed):
            builder.ret(code)
    return (
        context.get_dummy_value()
        if kind == types.none
        else context.get_returned_value(builder, kind, builder.load(slot))
    )


def pack(context: Any, builder: Any, kind: Any, values: Any) -> Any:
    """Build a model's struct from its fields, which is all that calling its class does in compiled code."""
    struct = context.get_constant_undef(kind)
    for position, value in enumerate(values):
        struct = builder.insert_value(struct, value, position)
    return struct


def loop_hints(module: Any, hints: list[list[Any]]) -> Any:
    """Return LLVM's metadata for one loop."""
    nodes = [module.add_metadata(hint) for hint in hints]
    loop = ir.MDValue(module, nodes, name=str(len(module.metadata)))
    loop.operands = (loop, *nodes)
    return loop
