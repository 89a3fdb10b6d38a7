"""Compiled meanings that the layers above can give to operators and functions."""

import operator
from collections.abc import Callable
from typing import Any

from numba.core import types
from numba.core.imputils import impl_ret_borrowed

from gstl.jit.backend.calls import pack
from gstl.jit.backend.primitive import Emission, compiles
from gstl.jit.backend.structs import Struct
from gstl.jit.blueprint import blueprint_of
from gstl.jit.kernel import compiled, compiled_as


def compile_arithmetic(of_sums: type, of_products: type, of_multiples: type) -> None:
    """Name the models that compiled code builds for `model + model`, `model * model` and `number * model`."""

    @compiles(operator.add)
    def add(left: Any, right: Any) -> Emission:
        return _built(of_sums, left, right) if isinstance(left, Struct) and isinstance(right, Struct) else None

    @compiles(operator.mul)
    def multiply(left: Any, right: Any) -> Emission:
        if isinstance(left, Struct) and isinstance(right, types.Number):
            kind, emit = _built(of_multiples, right, left)
            return kind, lambda context, builder, first, second: emit(context, builder, second, first)
        if isinstance(left, Struct | types.Number) and isinstance(right, Struct):
            return _built(of_products if isinstance(left, Struct) else of_multiples, left, right)
        return None


def _built(cls: type, *kinds: Any) -> tuple[Any, Callable[..., Any]]:
    signature = Struct(blueprint_of(cls).ident, (), "__new__").get_call_type(None, kinds, {})
    kind = signature.return_type

    def emit(context: Any, builder: Any, *values: Any) -> Any:
        fields = [context.cast(builder, *conversion) for conversion in zip(values, kinds, signature.args)]
        return impl_ret_borrowed(context, builder, kind, pack(context, builder, kind, fields))

    return kind, emit


@compiled
def _skip(first: object, second: object) -> None:
    pass


# Compiled code skips a check of two arguments that has this decorator, since its `raise` would stop vectorization.
# Algorithms try each model in Python first.
in_python_only = compiled_as(_skip)


def squared(x: float) -> float:
    """Return `x * x`. Where x is a square root, compiled code takes no root."""
    return x * x


@compiles(squared)
def _squared(x: Any) -> Emission:
    def emit(context: Any, builder: Any, value: Any) -> Any:
        value = context.cast(builder, value, x, types.float64)
        return builder.fmul(value, value, flags=("reassoc", "nnan", "nsz"))  # with these, LLVM cancels a root

    return types.float64, emit
