"""Doubts, which are the warnings of compiled code.

The code leaves the address of a text and goes on, and Python warns later.
"""

import ctypes
import json
from typing import Any

from llvmlite import binding
from numba.core import cgutils

from gstl.calls.warnings import warn_once
from gstl.jit.backend.structs import BLUEPRINTS
from gstl.jit.diagnostics import Spot, place_of

_SYMBOL = "gstl_latest_doubt"
latest = ctypes.c_char_p()
binding.add_symbol(_SYMBOL, ctypes.addressof(latest))


def doubt_text(context: Any, builder: Any, spot: Spot, message: str) -> Any:
    return context.insert_const_string(builder.module, json.dumps([*spot, message]))


def leave_doubt(builder: Any, text: Any) -> None:
    """Emit code that stores the address of a doubt's text.

    It goes to a global, unless a vectorized loop collects the doubts. Such a loop marks the place for the function's
    exception, which is otherwise null, and the address then goes there.
    """
    module, place = builder.module, builder.bitcast(builder.function.args[1], cgutils.voidptr_t.as_pointer())
    shared = module.globals.get(_SYMBOL) or cgutils.add_global_variable(module, cgutils.voidptr_t, _SYMBOL)
    builder.store(text, builder.select(cgutils.is_null(builder, builder.load(place)), shared, place))


def warn_of_doubt() -> None:
    text, latest.value = latest.value, None
    if text:
        ident, method, offset, message = json.loads(text)
        warn_once(f"At {place_of(BLUEPRINTS[ident].codes[method], offset)}, {message}.", RuntimeWarning)
