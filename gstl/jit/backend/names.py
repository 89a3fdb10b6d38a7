"""Names of numba's types that differ wherever compiled code would."""

from typing import Any

from numba.core import types


def describe(kind: Any) -> str:
    """Numba's own name of a named tuple leaves out its fields."""
    if isinstance(kind, types.BaseTuple):
        return f"{kind}{getattr(kind, 'fields', '')}{list(map(describe, kind))}"
    return str(kind)
