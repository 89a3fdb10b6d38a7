"""A compiled function that is one of several, by the type of an argument."""

from typing import Any

from numba.core import types
from numba.core.imputils import lower_constant
from numba.extending import lower_builtin, models, register_model

_KINDS = {"integer": types.Integer, "array": types.Array, "sequence": types.BaseTuple}


class Overloaded(types.Callable):
    def __init__(self, position: int, default: Any, others: dict[str, Any]) -> None:
        self.position, self.default, self.others = position, default, others
        super().__init__(f"overloaded{position, default, others}")

    @property
    def _numba_type_(self) -> "Overloaded":
        return self

    def choose(self, arguments: Any) -> Any:
        kind = arguments[self.position]
        return next((other for name, other in self.others.items() if isinstance(kind, _KINDS[name])), self.default)

    def get_call_type(self, context: Any, arguments: Any, keywords: Any) -> Any:
        if len(arguments) <= self.position:
            return None
        return self.choose(arguments).get_call_type(context, arguments, keywords).replace(recvr=self)

    def get_call_signatures(self) -> tuple[tuple[()], bool]:
        return (), True

    def get_impl_key(self, signature: Any) -> type:
        return Overloaded


register_model(Overloaded)(models.OpaqueModel)
lower_constant(Overloaded)(lambda context, *_: context.get_dummy_value())


@lower_builtin(Overloaded, Overloaded, types.VarArg(types.Any))
def _call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    chosen = signature.args[0].choose(signature.args[1:])
    call = context.get_function(chosen, signature.replace(args=signature.args[1:], recvr=chosen))
    return call(builder, (context.get_constant_undef(chosen), *values[1:]))
