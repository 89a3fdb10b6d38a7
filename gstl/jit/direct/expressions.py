"""Translating expressions."""

import ast
import builtins
import contextlib
import functools
import operator
from collections.abc import Callable, Sequence
from typing import Any

from numba.core import types

from gstl.jit.backend.structs import Struct
from gstl.jit.direct import indexing, members
from gstl.jit.direct.values import Constant, Emitter, Term, Untranslatable, Value, is_constant, kind_of, unify

_OPERATORS: dict[type, str] = {
    **{ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "truediv", ast.FloorDiv: "floordiv", ast.Mod: "mod"},
    **{ast.Pow: "pow", ast.LShift: "lshift", ast.RShift: "rshift", ast.BitAnd: "and_", ast.BitOr: "or_"},
    **{ast.BitXor: "xor", ast.USub: "neg", ast.Invert: "invert", ast.Not: "not_", ast.Is: "is_", ast.IsNot: "is_not"},
    **{ast.Eq: "eq", ast.NotEq: "ne", ast.Lt: "lt", ast.LtE: "le", ast.Gt: "gt", ast.GtE: "ge"},
}
Later = Callable[[], Term]


class Expressions(Emitter):
    def __init__(self, context: Any, builder: Any, scope: dict[str, Any], local_names: Sequence[str]) -> None:
        super().__init__(context, builder)
        self.variables: dict[str, Term] = {}
        self._scope = scope
        self._local_names = set(local_names)

    def evaluate(self, node: ast.expr) -> Term:
        method = getattr(self, f"_{type(node).__name__.lower()}", None)
        if method is None:
            raise Untranslatable(type(node).__name__)
        return method(node)

    def operate(self, sign: ast.AST, *terms: Term) -> Term:
        if type(sign) not in _OPERATORS:
            raise Untranslatable(type(sign).__name__)
        function = getattr(operator, _OPERATORS[type(sign)])
        if all(isinstance(term, Constant) for term in terms):
            with contextlib.suppress(ArithmeticError, ValueError):  # such as 1 / 0, on a path that may never be taken
                return Constant(function(*(term[0] for term in terms)))
        if function in (operator.is_, operator.is_not):
            if not is_constant(terms[1], None) or isinstance(kind_of(terms[0]), types.Optional):
                raise Untranslatable("is")
            return Constant(function(kind_of(terms[0]) == types.none, True))
        if function is operator.pow and is_constant(terms[1], 2):
            return self.apply(Constant(operator.mul), [terms[0], terms[0]])
        return self.apply(Constant(function), terms)

    def index(self, node: ast.expr) -> list[Term | indexing.Slice]:
        items: list[Term | indexing.Slice] = []
        for item in node.elts if isinstance(node, ast.Tuple) else [node]:
            if not isinstance(item, ast.Slice):
                items.append(self.evaluate(item))
            elif item.step is None:
                items.append(indexing.Slice(*(end and self.evaluate(end) for end in (item.lower, item.upper))))  # type: ignore[arg-type]
            else:
                raise Untranslatable("a slice with a step")
        return items

    def item(self, owner: Term, index: indexing.Index) -> Term:
        kind = kind_of(owner)
        if isinstance(kind, types.Array):
            return indexing.get_from_array(self, self.value(owner), index)
        if len(index) > 1 or isinstance(index[0], indexing.Slice):
            raise Untranslatable(f"such an index of {kind}")
        if isinstance(kind, types.BaseTuple):
            return indexing.get_from_tuple(self, owner, index[0])
        if isinstance(kind, Struct):
            return members.call(self, self._member(owner, "__getitem__"), [index[0]])
        return self.apply(Constant(operator.getitem), [owner, index[0]])

    def merge(self, ends: Sequence[tuple[Any, Term]], kind: Any) -> Value:
        """Return one value in the builder's block, merged from a term at the end of each block that leads there."""
        merged = self.builder.phi(self.context.get_value_type(kind))
        for block, term in ends:
            self.add_incoming(merged, kind, block, term)
        return Value(merged, kind)

    def add_incoming(self, merged: Any, kind: Any, block: Any, term: Term) -> None:
        with self.builder.goto_block(block):
            code = self.cast(term, kind)
            if self.builder.block is not block:
                raise Untranslatable("a conversion that branches")
        merged.add_incoming(code, block)

    def _either(self, condition: Term, if_true: Later, if_false: Later) -> Term:
        if isinstance(condition, Constant):
            return if_true() if condition.thing else if_false()
        builder, ends = self.builder, []
        first, second, after = (builder.append_basic_block() for _ in range(3))
        builder.cbranch(self.truth(condition), first, second)
        for block, evaluate in (first, if_true), (second, if_false):
            builder.position_at_end(block)
            term = evaluate()
            ends.append((builder.block, term))
            builder.branch(after)
        builder.position_at_end(after)
        if (kind := unify([kind_of(term) for _, term in ends])) is None:
            raise Untranslatable("alternatives of different types")
        return self.merge(ends, kind)

    def _member(self, owner: Term, name: str) -> Term:
        if (term := members.attribute(self, owner, name)) is None:
            raise Untranslatable(f"no attribute {name}")
        return term

    # One method for each kind of node.

    def _constant(self, node: ast.Constant) -> Term:
        return Constant(node.value)

    def _name(self, node: ast.Name) -> Term:
        if node.id in self.variables:
            return self.variables[node.id]
        if node.id in self._local_names:
            raise Untranslatable(f"{node.id} is not set on every path, or not to one type")
        return Constant(self._scope[node.id] if node.id in self._scope else getattr(builtins, node.id))

    def _attribute(self, node: ast.Attribute) -> Term:
        return self._member(self.evaluate(node.value), node.attr)

    def _subscript(self, node: ast.Subscript) -> Term:
        return self.item(self.evaluate(node.value), self.index(node.slice))

    def _tuple(self, node: ast.Tuple) -> Term:
        return self.make_tuple([self.evaluate(item) for item in node.elts])

    def _call(self, node: ast.Call) -> Term:
        if node.keywords:
            raise Untranslatable("keyword arguments")
        function = self.evaluate(node.func)
        terms: list[Term] = []
        for argument in node.args:
            is_starred = isinstance(argument, ast.Starred)
            terms += self.items(self.evaluate(argument.value)) if is_starred else [self.evaluate(argument)]  # type: ignore[attr-defined]
        return members.call(self, function, terms)

    def _unaryop(self, node: ast.UnaryOp) -> Term:
        return self.operate(node.op, self.evaluate(node.operand))

    def _binop(self, node: ast.BinOp) -> Term:
        return self.operate(node.op, self.evaluate(node.left), self.evaluate(node.right))

    def _ifexp(self, node: ast.IfExp) -> Term:
        return self._either(
            self.evaluate(node.test), lambda: self.evaluate(node.body), lambda: self.evaluate(node.orelse)
        )

    def _boolop(self, node: ast.BoolOp, position: int = 0) -> Term:
        term = self.evaluate(node.values[position])
        if position == len(node.values) - 1:
            return term
        rest = functools.partial(self._boolop, node, position + 1)
        return (
            self._either(term, rest, lambda: term)
            if isinstance(node.op, ast.And)
            else self._either(term, lambda: term, rest)
        )

    def _compare(self, node: ast.Compare, position: int = 0, left: Term | None = None) -> Term:
        left = left or self.evaluate(node.left)
        right = self.evaluate(node.comparators[position])
        holds = self.operate(node.ops[position], left, right)
        if position == len(node.ops) - 1:
            return holds
        return self._either(holds, lambda: self._compare(node, position + 1, right), lambda: holds)
