"""A model that compiled code builds from constants is built in Python, once, with all its checks and derived fields."""

import contextlib
import inspect
from typing import Any

from numba.core import errors, ir, rewrites

from gstl.jit.snapshot import is_model, is_own


@rewrites.register_rewrite("before-inference")
class _BuildConstantModels(rewrites.Rewrite):
    def match(self, function: Any, block: Any, typemap: Any, calltypes: Any) -> bool:
        if is_own(function.func_id.func):
            return False
        self._function, self._block = function, block
        for statement in block.find_insts(ir.Assign):
            if (instance := self._instance(statement.value)) is not None:
                self._found = statement, instance
                return True
        return False

    def apply(self) -> Any:
        statement, instance = self._found
        statement.value = ir.Global(type(instance).__name__, instance, statement.loc)
        return self._block

    def _instance(self, call: Any) -> Any:
        if not (isinstance(call, ir.Expr) and call.op == "call") or call.vararg or call.varkwarg:
            return None
        constant = self._function.infer_constant
        try:
            cls = constant(call.func)
        except errors.ConstantInferenceError:
            return None
        if not (isinstance(cls, type) and is_model(cls)):
            return None
        if is_own(cls):
            with contextlib.suppress(errors.ConstantInferenceError):
                return cls(*map(constant, call.args), **{name: constant(argument) for name, argument in call.kws})
        _require_buildable(cls, call)
        return None


def _require_buildable(cls: Any, call: Any) -> None:
    """Refuse to build a model in compiled code from an argument that only Python sees.

    Such an argument, like a range with its angles, would be taken for another field.
    """
    builder = getattr(cls, "_build_compiled", None) if is_own(cls) else None
    known = inspect.signature(builder).parameters if builder else cls._compiled_fields
    given = [*list(inspect.signature(cls).parameters)[: len(call.args)], *dict(call.kws)]
    if unknown := [name for name in given if name not in known]:
        raise errors.TypingError(f"{cls.__name__} cannot be built from its {unknown[0]} in compiled code", call.loc)
