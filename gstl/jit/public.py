"""What lasts for one call of a public function: the types seen, the wait, and the warnings given."""

import contextvars
import functools
import os
import sys
import warnings
from collections.abc import Callable
from types import FrameType
from typing import Any, TypeVar, cast

from gstl.jit.diagnostics import Wait
from gstl.jit.typeof import known_types

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


class Call:
    """What the threads of one public call share."""

    def __init__(self) -> None:
        self.wait = Wait()
        self.warned: dict[type[Warning], object] = {}

    def is_first(self, category: type[Warning]) -> bool:
        token = object()  # of several threads, one finds its own token there
        return self.warned.setdefault(category, token) is token


current_call: contextvars.ContextVar[Call] = contextvars.ContextVar("call")


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the first line outside gstl."""
    frame, level = sys._getframe(), 1
    while frame.f_back and _is_own(frame):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def _is_own(frame: FrameType) -> bool:
    """The `__init__` that dataclasses write for gstl's models has no file, but runs in their module."""
    return str(frame.f_globals.get("__file__")).startswith(_PACKAGE)


def public_call(function: Function) -> Function:
    """Within the function, each model is fingerprinted once and each warning of slowness is given once."""

    @functools.wraps(function)
    def wrapper(*args: Any, **kwargs: Any) -> Any:
        if current_call.get(None) is not None:
            return function(*args, **kwargs)
        call, known = current_call.set(Call()), known_types.set({})
        try:
            return function(*args, **kwargs)
        finally:
            current_call.get().wait.end()
            current_call.reset(call)
            known_types.reset(known)

    return cast(Function, wrapper)
