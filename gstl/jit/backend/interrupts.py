"""Ctrl-C at the moments when numba cannot take it."""

import contextlib
import functools
import signal
import threading
from collections.abc import Iterator
from types import FrameType
from typing import Any

from numba.core import cgutils, types
from numba.core.boxing import box_tuple
from numba.core.pythonapi import PythonAPI, _BoxContext


@contextlib.contextmanager
def held() -> Iterator[None]:
    """Hold Ctrl-C back until the end of the block, unless it is pressed again.

    Within LLVM's callbacks and finalizers, Python drops the exception, and may go on with code that is half loaded.
    """
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    is_waiting = False

    def hold(number: int, frame: FrameType | None) -> None:
        nonlocal is_waiting
        if is_waiting:
            raise KeyboardInterrupt
        is_waiting = True

    signal.signal(signal.SIGINT, hold)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if is_waiting:
            raise KeyboardInterrupt from None


def guard_results(context: Any) -> None:
    """Let a kernel's wrapper return a named tuple while a signal is pending. `context` must be that kernel's own."""
    context.get_python_api = functools.partial(_GuardedApi, context)


class _GuardedApi(PythonAPI):
    """Numba's Python API, with checks around making a named tuple.

    Python may see a signal when numba looks the tuple's class up, and numba would then call a null pointer.
    """

    def from_native_value(self, kind: Any, value: Any, environment: Any = None) -> Any:
        if not isinstance(kind, types.BaseNamedTuple):
            return super().from_native_value(kind, value, environment)
        builder = self.builder
        result = cgutils.alloca_once_value(builder, self.get_null_object())
        items = box_tuple(kind, value, _BoxContext(self.context, builder, self, environment))
        with builder.if_then(builder.not_(self.c_api_error()), likely=True):
            cls = self.unserialize(self.serialize_object(kind.instance_class))
            with builder.if_then(cgutils.is_not_null(builder, cls), likely=True):
                builder.store(self.call(cls, items), result)
                self.decref(cls)
        self.decref(items)
        return builder.load(result)
