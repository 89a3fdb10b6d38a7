"""Compilation: the `model` decorator, kernels, the disk cache and vector intrinsics.

All use of numba's internals is in this package.
"""

from numba import literal_unroll

from gstl.jit.conformance import require
from gstl.jit.decorator import PYTHON_ONLY, SHARED, Nestable, Sum, model
from gstl.jit.kernel import (
    InterpretedWarning,
    by_address,
    compiled,
    compiled_as,
    exact,
    is_compilable,
    kernel,
    overloaded,
    public_call,
    warn,
)
from gstl.jit.scalars import exp, in_bounds, location_at, with_coordinate

__all__ = [
    "PYTHON_ONLY",
    "SHARED",
    "InterpretedWarning",
    "Nestable",
    "Sum",
    "by_address",
    "compiled",
    "compiled_as",
    "exact",
    "exp",
    "in_bounds",
    "is_compilable",
    "kernel",
    "literal_unroll",
    "location_at",
    "model",
    "overloaded",
    "public_call",
    "require",
    "warn",
    "with_coordinate",
]
