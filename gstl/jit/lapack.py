"""SciPy's BLAS and LAPACK, without the GIL and in place on parts of arrays, which its Python wrappers cannot do."""

import contextlib
import ctypes
import functools
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.extending import get_cython_function_address
from threadpoolctl import ThreadpoolController

from gstl.jit.backend.primitive import Emission, compiles


@functools.cache
def _address(name: str) -> int:
    library = "blas" if name in ("dgemm", "dsymm", "dsyrk", "dtrmm", "dtrsm") else "lapack"
    return get_cython_function_address(f"scipy.linalg.cython_{library}", name)


@functools.cache
def integer() -> type[np.signedinteger]:
    """Return the type of LAPACK's integers, which have 64 bits in some builds.

    The width shows in how many bytes a routine overwrites.
    """
    version = np.full((3, 2), -1, np.int32)
    _call_with("ilaver", [part.ctypes.data for part in version])
    return np.int32 if version[0, 1] == -1 else np.int64


def _call_with(name: str, pointers: list[int]) -> None:
    ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * len(pointers))(_address(name))(*pointers)


def call(name: str, *arguments: Any) -> None:
    """Call a routine with Fortran's conventions. Strings are options; arrays pass the address of their first item.

    Arrays of integers must be of the type `integer()`.
    """
    held = [
        ctypes.c_char(a.encode()) if isinstance(a, str) else ctypes.c_double(a) if isinstance(a, float) else a
        for a in arguments
    ]
    held = [np.array(a, integer()) if isinstance(a, int | np.integer) else a for a in held]
    _call_with(name, [a.ctypes.data if isinstance(a, np.ndarray) else ctypes.addressof(a) for a in held])


def _routine(name: str) -> Callable[..., None]:
    """Return a function that calls one routine as `call` does.

    It also works in compiled code, once `link` has run. There an option is the code of its letter.
    """

    def routine(*arguments: Any) -> None:
        call(name, *arguments)

    routine.__name__ = name
    return routine


_ROUTINES = [_routine(name) for name in ("dgemm", "dgesv", "dpotrf", "dpotri", "dsymm", "dsyrk", "dtrsm")]
dgemm, dgesv, dpotrf, dpotri, dsymm, dsyrk, dtrsm = _ROUTINES
LEFT, NO, RIGHT, TRANSPOSED, UPPER = map(ord, "LNRTU")


def link() -> None:
    for routine in _ROUTINES:
        binding.add_symbol(f"gstl_{routine.__name__}", _address(routine.__name__))


def _compiled_call(name: str, *kinds: Any) -> Emission:
    def emit(context: Any, builder: Any, *values: Any) -> None:
        pointers = [_pointer_to(context, builder, *argument) for argument in zip(values, kinds)]
        form = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] * len(pointers))
        routine = cgutils.get_or_insert_function(builder.module, form, f"gstl_{name}")
        builder.call(routine, [builder.bitcast(pointer, cgutils.voidptr_t) for pointer in pointers])

    return types.none, emit


def _pointer_to(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """Return the address of an argument.

    An integer gets 64 bits. A routine that takes 32 reads the low half, which is first on numba's platforms.
    """
    if isinstance(kind, types.Array):
        return context.make_array(kind)(context, builder, value).data
    wide = types.int64 if isinstance(kind, types.Integer) else types.float64
    return cgutils.alloca_once_value(builder, context.cast(builder, value, kind, wide))


for _each in _ROUTINES:
    compiles(_each)(functools.partial(_compiled_call, _each.__name__))


@functools.cache
def _controller() -> Any:
    _address("dgemm")  # loads SciPy's library, so that the controller finds it
    return ThreadpoolController()


class _ProcessLimit:
    """Holds BLAS to one thread while any call needs that.

    Where the limit is process-wide, only the thread that set it can lift it. So a thread of its own does both.
    """

    def __init__(self) -> None:
        self.lock, self.users = threading.Lock(), 0

    def __enter__(self) -> None:
        with self.lock:
            if not self.users:
                self.keeper = ThreadPoolExecutor(1)
                self.limit = self.keeper.submit(lambda: _controller().limit(limits=1, user_api="blas")).result()
            self.users += 1

    def __exit__(self, *_: object) -> None:
        with self.lock:
            self.users -= 1
            if not self.users:
                self.keeper.submit(self.limit.restore_original_limits)
                self.keeper.shutdown()


_PROCESS_LIMIT = _ProcessLimit()
if hasattr(os, "register_at_fork"):  # the child has none of the parent's threads
    os.register_at_fork(after_in_child=functools.partial(_ProcessLimit.__init__, _PROCESS_LIMIT))


@contextlib.contextmanager
def single_threaded() -> Iterator[None]:
    """Keep BLAS to the calling thread. gstl splits the work itself, so results do not depend on the thread count."""
    with _PROCESS_LIMIT, _controller().limit(limits=1, user_api="blas"):  # the second serves per-thread limits
        yield
