"""Calls of users' code in a short loop. Errors and doubts wait for its end, since they would stop vectorization."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils

from gstl.jit.backend.calls import declare_fragment
from gstl.jit.users.doubts import leave_doubt

_WORD = ir.IntType(64)
_WAITING = _WORD(1)  # neither null nor an address
_ADDRESS_BITS = 56


class DeferringCalls:
    """The calls of one loop, with their errors and doubts kept for `report`.

    Each pass keeps one word: its return code in the high bits, and below that the address of its exception or its
    doubt.
    """

    def __init__(self, context: Any, builder: Any, compiled: Any, passes: int) -> None:
        context.add_linking_libs([compiled.library])
        self._context, self._builder, self._kind = context, builder, compiled.signature.return_type
        self._function = declare_fragment(context, builder.module, compiled.fndesc)
        self._words = cgutils.alloca_once(builder, ir.VectorType(_WORD, passes))

    def call(self, position: Any, *values: Any) -> Any:
        builder, (of_result, of_place) = self._builder, (each.type.pointee for each in self._function.args[:2])
        result = cgutils.alloca_once_value(builder, of_result(None))
        place = cgutils.alloca_once_value(builder, builder.inttoptr(_WAITING, of_place))
        code = builder.zext(builder.call(self._function, [result, place, position, *values]), _WORD)
        word = builder.or_(builder.shl(code, _WORD(_ADDRESS_BITS)), builder.ptrtoint(builder.load(place), _WORD))
        builder.store(word, builder.gep(builder.bitcast(self._words, _WORD.as_pointer()), [position]))
        return self._context.get_returned_value(builder, self._kind, builder.load(result))

    def report(self) -> None:
        """Pass on one of the errors or, if there was none, one of the doubts."""
        builder, words = self._builder, self._builder.load(self._words)
        passes, form = words.type.count, ir.FunctionType(_WORD, [words.type])
        marks = builder.bitcast(builder.icmp_unsigned(">", words, words.type([_WAITING] * passes)), ir.IntType(passes))
        with cgutils.if_unlikely(builder, cgutils.is_not_null(builder, marks)):
            greatest = cgutils.get_or_insert_function(builder.module, form, f"llvm.vector.reduce.umax.v{passes}i64")
            word, place = builder.call(greatest, [words]), builder.function.args[1]
            code = builder.trunc(builder.ashr(word, _WORD(_ADDRESS_BITS)), cgutils.int32_t)
            address = builder.and_(word, _WORD(2**_ADDRESS_BITS - 1))
            with builder.if_then(cgutils.is_not_null(builder, code)):
                builder.store(builder.inttoptr(address, place.type.pointee), place)
                builder.ret(code)
            leave_doubt(builder, builder.inttoptr(address, cgutils.voidptr_t))
