"""The real-valued functions of scipy.special, for compiled code.

They are linked by name, so that the code can be cached.
"""

import ctypes
import functools
import re
import sys
from typing import Any, NamedTuple

from llvmlite import binding, ir
from numba.core import cgutils, types

from gstl.jit.backend.primitive import Emission, compiles

_C_TYPES = {
    "double": types.float64,
    "long": types.long_,
    "Py_ssize_t": types.intp,
    "int": types.intc,
}
_capsule_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
capsule_address = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


class _Routine(NamedTuple):
    symbol: str
    parameters: tuple[Any, ...]

    def takes(self, kinds: tuple[Any, ...]) -> bool:
        def fits(kind: Any, parameter: Any) -> bool:
            return isinstance(kind, types.Integer) or (isinstance(kind, types.Float) and parameter == types.float64)

        return len(kinds) == len(self.parameters) and all(map(fits, kinds, self.parameters))


def stand_in(function: Any) -> Any:
    """Return what compiled code calls in place of a function of scipy.special, or None for anything else."""
    name = getattr(function, "__name__", None) if callable(function) else None
    modules = sys.modules.get("scipy.special"), sys.modules.get("scipy.special.cython_special")
    if isinstance(name, str) and any(module and vars(module).get(name) is function for module in modules):
        return _stand_in(name)
    return None


@functools.cache
def _stand_in(name: str) -> Any:
    routines = _routines(name)
    if not routines:
        return None

    def special(*arguments: float) -> float:
        raise NotImplementedError("only compiled code calls it")

    special.__name__ = special.__qualname__ = f"scipy.special.{name}"
    globals()[special.__name__] = special  # numba looks it up there

    @compiles(special)
    def rule(*kinds: Any) -> Emission:
        routine = next((routine for routine in routines if routine.takes(kinds)), None)
        return routine and (types.float64, functools.partial(_call, routine, kinds))

    return special


def _routines(name: str) -> list[_Routine]:
    """Return SciPy's C functions of this name that give one double.

    Those that take integers come first, as in its ufuncs.
    """
    from scipy.special import cython_special

    routines = []
    for exported, capsule in vars(cython_special)["__pyx_capi__"].items():
        if not re.fullmatch(rf"(__pyx_fuse_[\d_]*\d)?{name}", exported):
            continue
        declaration = _capsule_name(capsule)
        form = re.fullmatch(r"double \((.*), int __pyx_skip_dispatch\)", declaration.decode())
        if form and set(parameters := form[1].split(", ")) <= _C_TYPES.keys():
            routines.append(_Routine(f"gstl_special_{exported}", tuple(_C_TYPES[each] for each in parameters)))
            binding.add_symbol(routines[-1].symbol, capsule_address(capsule, declaration))
    return sorted(routines, key=lambda routine: routine.parameters.count(types.float64))


def _call(routine: _Routine, kinds: tuple[Any, ...], context: Any, builder: Any, *values: Any) -> Any:
    arguments = [context.cast(builder, *conversion) for conversion in zip(values, kinds, routine.parameters)]
    arguments.append(cgutils.int32_t(0))
    form = ir.FunctionType(ir.DoubleType(), [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, form, routine.symbol), arguments)
