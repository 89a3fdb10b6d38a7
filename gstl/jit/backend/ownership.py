"""Finding the functions that need no reference counts.

A caller keeps its arguments alive, so a function that cannot leave an array behind may borrow them. Left in, the counts
are atomic calls in every hot loop: they stop vectorization, and are slow to compile.
"""

from typing import Any

from numba.core import ir, types
from numba.core.datamodel import default_manager
from numba.core.runtime.context import NRTContext

from gstl.jit.backend.structs import Struct, members_of

_PASS_ON = {"cast", "build_tuple", "pair_first", "exhaust_iter", "null", "undef"}
_VIEWING_METHODS = {"array.reshape", "array.transpose", "array.view"}


def is_counted(kind: Any) -> bool:
    return bool(default_manager[kind].contains_nrt_meminfo())


def is_plain(kind: Any) -> bool:
    """Return whether an argument has no place to store an array in. A typed list or a jitclass has one."""
    if (members := members_of(kind)) is not None:
        return all(map(is_plain, members))
    return isinstance(kind, types.Array | types.NumPyRandomGeneratorType) or not is_counted(kind)


def borrowed(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """Return the value with arrays that have no owner, which makes counting them do nothing."""

    def owners(kind: Any, path: tuple[int, ...]) -> list[tuple[int, ...]]:
        if isinstance(kind, types.Array):
            return [(*path, default_manager[kind].get_field_position("meminfo"))]
        return [found for i, member in enumerate(members_of(kind) or ()) for found in owners(member, (*path, i))]

    for path in owners(kind, ()):
        field = value.type
        for position in path:
            field = field.elements[position]
        value = builder.insert_value(value, field(None), list(path))
    return value


def owns_nothing(blocks: Any, typemap: Any, calltypes: Any) -> bool:
    """Return whether every array in a function is a view of an argument or of a constant."""
    assignments = (statement for block in blocks.values() for statement in block.find_insts(ir.Assign))
    counted = (statement.value for statement in assignments if is_counted(typemap[statement.target.name]))
    return all(_is_view(value, typemap, calltypes) for value in counted)


def _is_view(value: Any, typemap: Any, calltypes: Any) -> bool:
    if isinstance(value, ir.Const | ir.Global | ir.FreeVar):
        return not isinstance(value.value, str | list)
    if not isinstance(value, ir.Expr):
        return isinstance(value, ir.Arg | ir.Var)
    if value.op in _PASS_ON:
        return True
    if value.op == "call":
        callee = typemap[value.func.name]
        if isinstance(callee, Struct):
            return callee.gives_view(calltypes[value].args)
        return isinstance(callee, types.NamedTupleClass)
    if value.op not in ("getattr", "static_getitem", "getitem", "getiter", "iternext"):
        return False

    source = typemap[value.value.name]
    source = getattr(source, "sequence", source)
    if isinstance(source, Struct):
        index = calltypes[value].args[1:] if value.op.endswith("getitem") else (types.intp,)
        return (
            source.member_is_view(value.attr, ())
            if value.op == "getattr"
            else source.member_is_view("__getitem__", index)
        )
    if value.op == "getattr":
        return isinstance(source, types.BaseTuple)
    if value.op in ("getiter", "iternext"):
        return isinstance(source, types.Array | types.ArrayIterator)
    index = value.index if value.op == "getitem" else value.index_var
    return index is not None and _is_basic(typemap[index.name]) and isinstance(source, types.Array | types.BaseTuple)


def _is_basic(index: Any) -> bool:
    items = list(index) if isinstance(index, types.BaseTuple) else [index]
    return all(isinstance(item, types.Integer | types.SliceType) for item in items)


def allocating_line(blocks: Any, typemap: Any) -> int | None:
    """Return the first line on which a function makes a new array or list, or None."""
    assignments = (statement for block in blocks.values() for statement in block.find_insts(ir.Assign))
    containers = (each for each in assignments if isinstance(typemap[each.target.name], types.Array | types.List))
    return min((each.loc.line for each in containers if _is_new(each.value, typemap)), default=None)


def _is_new(value: Any, typemap: Any) -> bool:
    if not isinstance(value, ir.Expr):
        return False
    if value.op == "getitem":
        return isinstance(typemap[value.index.name], types.Array)
    if value.op == "call":
        callee = typemap[value.func.name]
        is_model = isinstance(callee, Struct)  # a model's allocations are reported at its own lines
        return not is_model and str(getattr(callee, "typing_key", "")) not in _VIEWING_METHODS
    return value.op in ("arrayexpr", "binop", "unary", "build_list")


class Uncounted(NRTContext):
    """The runtime of a function that owns nothing."""

    def incref(self, builder: Any, kind: Any, value: Any) -> None:
        pass

    def decref(self, builder: Any, kind: Any, value: Any) -> None:
        pass
