"""Ctrl-C at the moments when numba cannot take it."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from types import FrameType
from typing import Any

from numba.core import cgutils, types
from numba.core.boxing import box_tuple
from numba.core.pythonapi import _boxers


@contextlib.contextmanager
def held() -> Iterator[None]:
    """Ctrl-C waits for the end of the block, unless it is pressed again.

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


def _box_named_tuple(kind: Any, value: Any, c: Any) -> Any:
    """Python sees a signal when numba looks the tuple's class up, and numba's own version then calls a null pointer."""
    result = cgutils.alloca_once_value(c.builder, c.pyapi.get_null_object())
    items = box_tuple(kind, value, c)
    with c.builder.if_then(c.builder.not_(c.pyapi.c_api_error()), likely=True):
        cls = c.pyapi.unserialize(c.pyapi.serialize_object(kind.instance_class))
        with c.builder.if_then(cgutils.is_not_null(c.builder, cls), likely=True):
            c.builder.store(c.pyapi.call(cls, items), result)
            c.pyapi.decref(cls)
    c.pyapi.decref(items)
    return c.builder.load(result)


_boxers.functions.update(dict.fromkeys([types.NamedTuple, types.NamedUniTuple], _box_named_tuple))
