"""Conversions that give a user's integers the types that they have in Python, where numba would choose others."""

import math
import operator
from typing import Any

import numpy as np
from numba.core import ir, ir_utils, types

_SYNONYMS = {pow: operator.pow, np.power: operator.pow, divmod: operator.floordiv, operator.mod: operator.floordiv}
# These give the same for an integer as for the equal float.
_AS_FOR_FLOATS = {
    *(operator.add, operator.sub, operator.mul, operator.truediv, operator.pow, operator.neg),
    *(operator.lt, operator.le, operator.gt, operator.ge, float, math.exp, math.log, math.sqrt),
}


def operation_of(value: Any, typemap: Any) -> tuple[Any, list[Any]]:
    """Return the function that an expression applies, however it is spelled, and the operands."""
    form, function, operands = value.op if isinstance(value, ir.Expr) else None, None, []
    if form in ("binop", "inplace_binop"):
        function, operands = value.fn if form == "binop" else value.immutable_fn, [value.lhs, value.rhs]
    elif form == "unary":
        function, operands = value.fn, [value.value]
    elif form == "call" and not (value.vararg or value.kws):
        function, operands = getattr(typemap[value.func.name], "typing_key", None), value.args
    return _SYNONYMS.get(function, function), operands


def is_integral(kind: Any) -> bool:
    return isinstance(kind, types.Integer | types.Boolean)


def is_narrow(kind: Any) -> bool:
    return isinstance(kind, types.Integer) and kind.bitwidth < 64


def insert_conversion(function: Any, typemap: Any) -> bool:
    """Convert one operand that needs it, and say whether there was one. The types must then be inferred again."""
    for block in function.blocks.values():
        for statement in block.find_insts(ir.Assign):
            applied, operands = operation_of(statement.value, typemap)
            if applied in (int, range) and (narrow := [each for each in operands if is_narrow(typemap[each.name])]):
                _convert(block, statement, narrow[0], np.int64)
                return True
            if applied is operator.pow and _is_real_power(function, statement.target, operands, typemap):
                _convert(block, statement, operands[0], np.float64)
                return True
    return False


def _is_real_power(function: Any, power: Any, operands: list[Any], typemap: Any) -> bool:
    """Return whether a power of integers should be a float, which it is in Python if the exponent is negative."""
    if not all(is_integral(typemap[each.name]) for each in operands):
        return False
    if isinstance(exponent := typemap[operands[1].name], types.Literal):
        return exponent.literal_value < 0
    definition = ir_utils.guard(ir_utils.get_definition, function, operands[1])
    return operation_of(definition, typemap)[0] is operator.neg or _ends_in_floats(function, power, typemap)


def _ends_in_floats(function: Any, variable: Any, typemap: Any) -> bool:
    """Return whether an integer serves only to compute floats, so that it may as well be one."""
    statements = [statement for block in function.blocks.values() for statement in block.body]
    integers = [variable]
    for integer in integers:  # the list grows with what is computed from it
        for use in (each for each in statements if integer in each.list_vars()):
            if not isinstance(use, ir.Assign):
                return False
            is_copy = use.target == integer or isinstance(use.value, ir.Var) or use.value.op == "phi"
            if not is_copy and operation_of(use.value, typemap)[0] not in _AS_FOR_FLOATS:
                return False
            if use.target not in integers and not isinstance(typemap[use.target.name], types.Float | types.Boolean):
                integers.append(use.target)
    return True


def _convert(block: Any, statement: Any, operand: Any, cls: type) -> None:
    place = statement.loc
    callee, converted = (block.scope.make_temp(place) for _ in range(2))
    position = next(i for i, each in enumerate(block.body) if each is statement)
    block.body[position:position] = [
        ir.Assign(ir.Global(cls.__name__, cls, place), callee, place),
        ir.Assign(ir.Expr.call(callee, [operand], (), place), converted, place),
    ]
    ir_utils.replace_vars_inner(statement.value, {operand.name: converted})
