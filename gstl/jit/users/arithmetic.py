"""Arithmetic in users' code. Where the machine's differs from Python's, it gives Python's result, fails or warns."""

import math
import operator
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types

from gstl.jit.backend.calls import call_compiled
from gstl.jit.backend.numba_lowering import Lower
from gstl.jit.diagnostics import Spot, offset_of
from gstl.jit.users.doubts import doubt_text, leave_doubt
from gstl.jit.users.retyping import is_integral, is_narrow, operation_of

_WIDE, _DOUBLE = ir.IntType(128), ir.DoubleType()
_SHIFTS: dict[object, str] = {operator.lshift: "shl", operator.rshift: "ashr"}
_INSTRUCTIONS = {operator.add: "add", operator.sub: "sub", operator.mul: "mul", operator.neg: "neg", **_SHIFTS}
_TO_INTEGER = (int, round, math.floor, math.ceil, math.trunc)
_OVERFLOW = "integer arithmetic overflowed {}. Convert an operand with float(), or a small integer with int()"
_NEGATIVE_POWER = "integers to negative integer powers are not allowed in {}. Make the base a float, as in 2.0 ** k"


def _static_exponent(expression: Any) -> object:
    """Return the right side of an operator if it is a constant. A call such as `np.power` has none."""
    return expression.static_rhs if expression.op in ("binop", "inplace_binop") else None


def _by_squaring(base: np.uint64, exponent: np.uint64) -> np.uint64:
    power = one = np.uint64(1)
    while exponent:
        power *= base if exponent & one else one
        base, exponent = base * base, exponent >> one
    return power


class CheckedArithmetic(Lower):
    def pre_lower(self) -> None:
        super().pre_lower()
        # A vectorized loop leaves a mark in the place for an exception, which numba's `try` would mistake for one.
        if self.func_ir.func_id.code.co_exceptiontable:
            place = self.function.args[1]
            self.builder.store(place.type.pointee(None), place)

    def lower_expr(self, wanted: Any, expression: Any) -> Any:
        function, operands = operation_of(expression, self.fndesc.typemap)
        kinds = [self.typeof(each.name) for each in operands]
        if function is round and len(kinds) == 2 and kinds[0] == types.float64 and is_integral(kinds[1]):
            return self.context.cast(self.builder, self._rounded(*map(self._real, operands)), types.float64, wanted)
        if function is operator.pow and (power := self._own_power(expression, kinds)):
            result = call_compiled(self.context, self.builder, power, list(map(self._real, operands)))
            return self.context.cast(self.builder, result, types.float64, wanted)
        if function in _TO_INTEGER and len(kinds) == 1 and isinstance(kinds[0], types.Float):
            self._doubt_size(self._real(operands[0]), "NaN, infinity or a float beyond 2**63 was made an integer")
            self.library.looks_up = any(isinstance(kind, types.Array) for kind in self._indexed_types())
        elif function in (*_INSTRUCTIONS, operator.floordiv, operator.pow) and all(map(is_integral, kinds)):
            self._check_operands(function, operands)
            kind = self.fndesc.calltypes[expression].return_type
            if function is operator.floordiv and set(map(types.unliteral, kinds)) == {types.uint64, types.int64}:
                self._doubt_size(self._real(operands[kinds.index(types.uint64)]), _OVERFLOW.format("int64"))
            if function in _INSTRUCTIONS and isinstance(kind, types.Integer):
                return self.context.cast(self.builder, self._integer(function, operands, kind), kind, wanted)
            is_power = function is operator.pow and isinstance(kind, types.Integer)
            if is_power and not isinstance(_static_exponent(expression), int):  # numba multiplies constant ones out
                return self.context.cast(
                    self.builder, self._integer_power(operands), types.int64 if kind.signed else types.uint64, wanted
                )
        return super().lower_expr(wanted, expression)

    def fail_if(self, condition: Any, error: type[Exception], message: str) -> None:
        with cgutils.if_unlikely(self.builder, condition):
            self.return_exception(error, (message.format(self.func_ir.func_id.code.co_qualname),))

    def _own_power(self, expression: Any, kinds: list[Any]) -> Any:
        """Return the compiled function that the model names for powers of floats. A square stays a product."""
        power = self.func_ir.func_id.func.power
        if power is None or kinds != [types.float64] * 2 or _static_exponent(expression) == 2:
            return None
        return power._numba_type_.compile((types.float64, types.float64))

    def _indexed_types(self) -> list[Any]:
        """Return the types of whatever the function indexes with a variable."""
        return [self.typeof(each.value.name) for block in self.blocks.values() for each in block.find_exprs("getitem")]

    def _check_operands(self, function: Any, operands: list[Any]) -> None:
        builder, last = self.builder, self._wide(operands[-1])
        if function is operator.floordiv:
            is_zero = builder.icmp_signed("==", last, _WIDE(0))
            self.fail_if(is_zero, ZeroDivisionError, "integer division or modulo by zero in {}")
        elif function in _SHIFTS:
            self.fail_if(builder.icmp_signed("<", last, _WIDE(0)), ValueError, "negative shift count in {}")
        elif function is operator.pow:
            self.fail_if(builder.icmp_signed("<", last, _WIDE(0)), ValueError, _NEGATIVE_POWER)
            rough = self._math("pow", *map(self._real, operands), flags=["afn"])
            self._doubt_size(rough, _OVERFLOW.format("int64"))

    def _integer(self, function: Any, operands: list[Any], kind: Any) -> Any:
        """Emit an integer operation, whose result is exact if it fits in `kind`.

        A warning is left if the result would not fit in the type that NumPy gives.
        """
        builder, values = self.builder, list(map(self._wide, operands))
        if function in _SHIFTS:  # a longer shift would change nothing in 64 bits
            values[1] = builder.select(builder.icmp_signed(">", values[1], _WIDE(64)), _WIDE(64), values[1])
        exact = getattr(builder, _INSTRUCTIONS[function])(*values)

        typed = [each for each in (self.typeof(each.name) for each in operands) if type(each) is types.Integer]
        limit = numba.from_dtype(np.result_type(*map(str, typed))) if typed and all(map(is_narrow, typed)) else kind
        wrapped = self._widened(builder.trunc(exact, ir.IntType(limit.bitwidth)), limit)
        overflows = builder.icmp_signed("!=", wrapped, exact)
        if function is operator.mul and limit == types.int64 and types.uint64 not in typed:  # the same, but faster
            words = [builder.trunc(value, ir.IntType(64)) for value in values]
            overflows = builder.extract_value(builder.smul_with_overflow(*words), 1)
        self._doubt(overflows, _OVERFLOW.format(limit))
        may_pass_zero = not kind.signed and function in (operator.sub, operator.neg)
        return builder.trunc(wrapped if may_pass_zero else exact, ir.IntType(kind.bitwidth))

    def _integer_power(self, operands: list[Any]) -> Any:
        """Emit a power of integers, since that of numba 0.61 goes through a float and loses digits."""
        words = [self.builder.trunc(self._wide(each), ir.IntType(64)) for each in operands]
        signature = types.uint64(types.uint64, types.uint64)
        return self.context.compile_internal(self.builder, _by_squaring, signature, words)

    def _rounded(self, x: Any, digits: Any) -> Any:
        """Emit `round(x, digits)`.

        Scaling may create a false tie, and its rounding error then tells which way to round.
        """
        builder, is_coarse = self.builder, self.builder.fcmp_ordered("<", digits, _DOUBLE(0))
        scale = self._math("pow", _DOUBLE(10), self._math("minnum", self._math("fabs", digits), _DOUBLE(308)))
        product, quotient = builder.fmul(x, scale), builder.fdiv(x, scale)
        scaled = builder.select(is_coarse, quotient, product)
        error_of_product = self._math("fma", x, scale, builder.fneg(product))
        error = builder.select(is_coarse, self._math("fma", builder.fneg(quotient), scale, x), error_of_product)

        whole = self._math("rint", scaled)
        is_tie = builder.fcmp_ordered("==", self._math("fabs", builder.fsub(scaled, whole)), _DOUBLE(0.5))
        is_false_tie = builder.and_(is_tie, builder.fcmp_ordered("!=", error, _DOUBLE(0)))
        whole = builder.select(is_false_tie, builder.fadd(scaled, self._math("copysign", _DOUBLE(0.5), error)), whole)
        rounded = builder.select(is_coarse, builder.fmul(whole, scale), builder.fdiv(whole, scale))
        return builder.select(builder.fcmp_ordered("<", self._math("fabs", scaled), _DOUBLE(2.0**53)), rounded, x)

    def _doubt_size(self, real: Any, message: str) -> None:
        self._doubt(self.builder.fcmp_unordered(">=", self._math("fabs", real), _DOUBLE(2.0**63)), message)

    def _doubt(self, condition: Any, message: str) -> None:
        if self.library.may_wrap:
            return
        self._has_doubts, identity = True, self.func_ir.func_id
        ident, _, method = identity.func.__qualname__.rpartition(".")
        spot = Spot(ident, method, offset_of(identity.code, self.loc.line))
        with cgutils.if_unlikely(self.builder, condition):
            leave_doubt(self.builder, doubt_text(self.context, self.builder, spot, message))

    def _math(self, name: str, *values: Any, flags: Any = ()) -> Any:
        form = ir.FunctionType(_DOUBLE, [_DOUBLE] * len(values))
        return self.builder.call(self.module.declare_intrinsic(f"llvm.{name}", [_DOUBLE], form), values, fastmath=flags)

    def _real(self, variable: Any) -> Any:
        return self.context.cast(self.builder, self.loadvar(variable.name), self.typeof(variable.name), types.float64)

    def _wide(self, variable: Any) -> Any:
        kind = self.typeof(variable.name)
        plain = types.unliteral(kind)
        return self._widened(self.context.cast(self.builder, self.loadvar(variable.name), kind, plain), plain)

    def _widened(self, value: Any, kind: Any) -> Any:
        return (self.builder.sext if getattr(kind, "signed", False) else self.builder.zext)(value, _WIDE)
