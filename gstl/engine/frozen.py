"""Copies of arguments, for work that is done after the caller may have changed them."""

import copy
from typing import Any

import numpy as np

from gstl.jit.snapshot import is_model


def frozen(value: Any) -> Any:
    """Return the value with its arrays and frames copied, also inside containers. Models are immutable already."""
    if type(value) in (list, tuple):
        return type(value)(map(frozen, value))
    if type(value) is dict:
        return {key: frozen(item) for key, item in value.items()}
    if isinstance(value, np.memmap) and not value.flags.writeable:  # it may be larger than memory
        return value
    return copy.deepcopy(value) if hasattr(value, "__array__") and not is_model(type(value)) else value
