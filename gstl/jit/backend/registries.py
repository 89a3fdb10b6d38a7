"""Loading the parts of numba that only compiling needs."""

import functools

from numba.core.registry import cpu_target


@functools.cache
def load_registries() -> None:
    """Load numba's registries without importing SciPy's linear algebra, which would be two fifths of the time.

    Numba imports that only to learn whether there is a BLAS. There always is, since gstl depends on SciPy.
    """
    from numba.np import linalg

    ensure_blas, linalg.ensure_blas = linalg.ensure_blas, lambda: None
    try:
        from numba.np import arraymath
    finally:
        linalg.ensure_blas = ensure_blas
    arraymath.ensure_blas = ensure_blas
    cpu_target.target_context.refresh()
