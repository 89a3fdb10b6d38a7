"""Compilation: the `model` decorator, kernels, the disk cache and vector intrinsics.

All use of numba's internals is in this package.
"""

from gstl.jit.conformance import require
from gstl.jit.decorator import PYTHON_ONLY, Sum, model
from gstl.jit.kernel import (
    InterpretedWarning,
    by_address,
    compiled,
    compiled_as,
    exact,
    is_compilable,
    kernel,
    public_call,
)
from gstl.jit.scalars import exp, location_at, with_coordinate

__all__ = [
    "PYTHON_ONLY",
    "InterpretedWarning",
    "Sum",
    "by_address",
    "compiled",
    "compiled_as",
    "exact",
    "exp",
    "is_compilable",
    "kernel",
    "location_at",
    "model",
    "public_call",
    "require",
    "with_coordinate",
]
