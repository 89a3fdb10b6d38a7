"""Python functions whose compiled form is written directly in LLVM's terms."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba.core import types, typing
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

Function = TypeVar("Function", bound=Callable[..., Any])
# The type of the result, and a function of (context, builder, *argument values) that emits the instructions.
Emission = tuple[Any, Callable[..., Any]] | None


def compiles(function: Any) -> Callable[[Function], Function]:
    """Give `function` a compiled meaning: the decorated rule maps argument types to an Emission, or to None."""

    def register(rule: Function) -> Function:
        class Template(AbstractTemplate):
            def generic(self, arguments: Any, keywords: Any) -> Any:
                arguments = [types.unliteral(argument) for argument in arguments]
                emission = None if keywords else rule(*arguments)
                return emission and typing.signature(emission[0], *arguments)

            def get_impl_key(self, signature: Any) -> Any:
                return rule

        @lower_builtin(rule, types.VarArg(types.Any))
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            result = rule(*signature.args)[1](context, builder, *values)
            return context.get_dummy_value() if signature.return_type == types.none else result

        infer_global(function)(Template)
        return rule

    return register
