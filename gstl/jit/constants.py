"""A model that compiled code builds from constants is built in Python, once, with all its checks and derived fields."""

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
        try:
            cls = self._function.infer_constant(call.func)
            if not (isinstance(cls, type) and is_model(cls) and is_own(cls)):
                return None
            arguments = [self._function.infer_constant(argument) for argument in call.args]
            keywords = {name: self._function.infer_constant(argument) for name, argument in call.kws}
        except errors.ConstantInferenceError:
            return None
        return cls(*arguments, **keywords)
