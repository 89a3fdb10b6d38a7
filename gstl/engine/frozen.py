"""Arguments as they are now, for work that is done later."""

import copy
from typing import Any

import numpy as np

from gstl.jit.snapshot import is_model


def frozen(value: Any) -> Any:
    """Arrays, frames and the containers of those are copied. Models are immutable already."""
    if type(value) in (list, tuple):
        return type(value)(map(frozen, value))
    if type(value) is dict:
        return {key: frozen(item) for key, item in value.items()}
    if isinstance(value, np.memmap) and not value.flags.writeable:  # it may be larger than memory
        return value
    return copy.deepcopy(value) if hasattr(value, "__array__") and not is_model(type(value)) else value
