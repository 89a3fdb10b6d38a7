"""Ctrl-C while a kernel runs that returns a named tuple.

Python sees the signal when numba looks the tuple's class up, and numba then calls a null pointer. This puts a version
that checks in place of numba's, so the call raises KeyboardInterrupt.
"""

from typing import Any

from numba.core import cgutils, types
from numba.core.boxing import box_tuple
from numba.core.pythonapi import _boxers


def _box_named_tuple(kind: Any, value: Any, c: Any) -> Any:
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
