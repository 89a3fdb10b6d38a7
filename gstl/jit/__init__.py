"""Compilation: the `model` decorator, kernels, the disk cache and vector intrinsics.

All use of numba's internals is in this package.
"""
# ruff: noqa: F401

from numba import literal_unroll

from gstl.jit import versions

with versions.importing_internals():
    from gstl.jit.conformance import Composite, may_read, name_of, offers, optional, require
    from gstl.jit.decorator import lend_operators, model, with_fields
    from gstl.jit.diagnostics import InterpretedWarning, SlowCodeWarning
    from gstl.jit.fields import PYTHON_ONLY, SHARED, parameter
    from gstl.jit.kernel import compiled, compiled_as, exact, is_compilable, kernel, overloaded
    from gstl.jit.scalars import exp, in_bounds, location_at, with_coordinate
    from gstl.jit.users import substitutes  # it registers them
