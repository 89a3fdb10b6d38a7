"""Teaches numba to loop over a model that is a sequence, such as a target's neighbors."""

import functools
from typing import Any

from numba.core import cgutils, rewrites, types
from numba.core.imputils import RefType, impl_ret_borrowed, iternext_impl
from numba.core.registry import cpu_target
from numba.extending import lower_builtin, models, register_model

from gstl.jit.backend.primitive import Emission, compiles
from gstl.jit.backend.structs import SequenceStruct, StructIterator
from gstl.jit.frontend.lowering import call_method


@register_model(StructIterator)
class _Layout(models.StructModel):
    def __init__(self, manager: Any, kind: StructIterator) -> None:
        members = [("sequence", kind.sequence), ("size", types.intp), ("index", types.EphemeralPointer(types.intp))]
        super().__init__(manager, kind, members)


@lower_builtin("getiter", SequenceStruct)
def _begin(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    length = signature.args[0].bound_to("__len__")
    size = call_method(context, builder, length, values[0], (), ())

    iterator = context.make_helper(builder, signature.return_type)
    iterator.sequence = values[0]
    iterator.size = context.cast(builder, size, length.compile(()).signature.return_type, types.intp)
    iterator.index = cgutils.alloca_once_value(builder, cgutils.intp_t(0))
    return impl_ret_borrowed(context, builder, signature.return_type, iterator._getvalue())


@lower_builtin("iternext", StructIterator)
@iternext_impl(RefType.NEW)
def _next(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    iterator = context.make_helper(builder, signature.args[0], value=values[0])
    index = builder.load(iterator.index)
    has_more = builder.icmp_signed("<", index, iterator.size)
    result.set_valid(has_more)
    with builder.if_then(has_more):
        getitem = signature.args[0].sequence.bound_to("__getitem__")
        result.yield_(call_method(context, builder, getitem, iterator.sequence, (types.intp,), (index,)))
        builder.store(builder.add(index, index.type(1)), iterator.index)


def _length(iterator: Any) -> Emission:
    """Emit an iterator's length, which numba needs to build `np.array([... for item in sequence])` without the list."""
    if not isinstance(iterator, StructIterator):
        return None
    return types.intp, lambda context, builder, value: context.make_helper(builder, iterator, value=value).size


@functools.cache
def _register_length() -> None:
    from numba.core.inline_closurecall import length_of_iterator

    compiles(length_of_iterator)(_length)
    cpu_target.target_context.refresh()
    cpu_target.typing_context.refresh()


@rewrites.register_rewrite("before-inference")
class _BeforeTyping(rewrites.Rewrite):
    """A hook that rewrites nothing. It puts a slow import off until something is compiled."""

    def match(self, *_: Any) -> bool:
        _register_length()
        return False
