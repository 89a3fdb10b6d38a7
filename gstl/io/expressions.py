"""Built-in models from the text that they print as. It is parsed, and never run."""

import ast
import math
import operator
from typing import Any

from gstl.docstrings import documented
from gstl.io.model_types import BUILDERS

_CONSTANTS = {"inf": math.inf}
_OPERATIONS = {ast.Add: operator.add, ast.Mult: operator.mul}
_LONGEST = 10**5


@documented
def parse_model(text: str) -> Any:
    """Build a built-in covariance, constraint or search from the text that it prints as.

    The text is parsed and never run, so it may come from a form or a file of settings.

    Args:
        text: An expression such as "Nugget(0.1) + Spherical(0.9, 50)". It may hold the models that `write_model` saves,
            sums, products, numbers, `inf`, strings and lists.

    Returns:
        The model.

    Raises:
        ValueError: When the text holds anything else, or a model's arguments are not valid.

    Example:
        >>> gstl.parse_model("Nugget(0.1) + Spherical(0.9, 30)") == gstl.Nugget(0.1) + gstl.Spherical(0.9, 30)
        True
    """
    if not isinstance(text, str):
        raise TypeError(f"text must be a string, got {type(text).__name__}")
    try:
        tree = ast.parse(" ".join(text[:_LONGEST].split()), mode="eval") if len(text) <= _LONGEST else None
        model = tree and _value(tree.body)
    except (SyntaxError, RecursionError, MemoryError):
        model = None
    if model is None or _is_plain(model):
        raise ValueError(f'{text[:60]!r} is not a model, such as "Nugget(0.1) + Spherical(0.9, 50)"')
    return model


def _is_plain(value: object) -> bool:
    return isinstance(value, int | float | str | tuple | None)


def _value(node: ast.expr) -> object:
    match node:
        case ast.Constant(value=int() | float() | str() | None as value):
            return value
        case ast.Name(id=name) if name in _CONSTANTS:
            return _CONSTANTS[name]
        case ast.UnaryOp(op=ast.USub(), operand=operand) if isinstance(number := _value(operand), int | float):
            return -number
        case ast.Tuple(elts=items) | ast.List(elts=items):
            return tuple(map(_value, items))
        case ast.BinOp(op=ast.Add() | ast.Mult()):
            return _combined(node)
        case ast.Call(func=ast.Name(id=name) | ast.Attribute(value=ast.Name(id="gstl"), attr=name)):
            return _built(name, node)
    raise ValueError(f"{ast.unparse(node)[:60]!r} has no place in a model")


def _combined(node: ast.BinOp) -> object:
    operands = _value(node.left), _value(node.right)
    if not any(map(callable, operands)):
        raise ValueError(f"{ast.unparse(node)[:60]!r} is not a sum or product of covariances")
    try:
        return _OPERATIONS[type(node.op)](*operands)
    except (TypeError, OverflowError):
        raise ValueError(f"{ast.unparse(node)[:60]!r} is not a sum or product of covariances") from None


def _built(name: str, call: ast.Call) -> object:
    if name not in BUILDERS:
        import difflib

        likely = difflib.get_close_matches(name.capitalize(), BUILDERS, 1, 0.45)
        raise ValueError(f"{name} is not a built-in model" + "".join(f". Did you mean {each}?" for each in likely))
    arguments = [_value(argument) for argument in call.args]
    keywords = {str(keyword.arg): _value(keyword.value) for keyword in call.keywords}
    try:
        return BUILDERS[name](*arguments, **keywords)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{ast.unparse(call)[:60]} is not valid: {error}") from None
