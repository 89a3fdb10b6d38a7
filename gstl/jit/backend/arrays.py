"""Reading arrays in compiled code. Numba's own way copies an array's struct to the stack, which is slow to compile."""

from typing import Any

from numba.core import cgutils, types


def array_field(context: Any, builder: Any, kind: Any, array: Any, name: str) -> Any:
    return builder.extract_value(array, context.data_model_manager[kind].get_field_position(name))


def item_pointer(context: Any, builder: Any, kind: Any, array: Any, index_kinds: Any, index: Any) -> Any:
    """Return the address of the item at a full index. Negative indices do not wrap around."""
    at = [context.cast(builder, value, declared, types.intp) for value, declared in zip(index, index_kinds)]
    if kind.layout != "C" or context.enable_boundscheck:
        array = context.make_array(kind)(context, builder, array)
        return cgutils.get_item_pointer(context, builder, kind, array, at, boundscheck=context.enable_boundscheck)
    shape = context.data_model_manager[kind].get_field_position("shape")
    offset = at[0]
    for axis in range(1, len(at)):
        offset = builder.add(builder.mul(offset, builder.extract_value(array, [shape, axis])), at[axis])
    return builder.gep(array_field(context, builder, kind, array, "data"), [offset])
