"""Translating statements. A variable is whatever was last assigned to it, and is merged where paths meet."""

import ast
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from numba import literal_unroll
from numba.core import cgutils, types

from gstl.jit.backend.calls import loop_hints
from gstl.jit.direct import indexing
from gstl.jit.direct.expressions import Expressions
from gstl.jit.direct.values import Constant, Term, Untranslatable, Value, is_constant, kind_of, unify

# Unrolled copies of loops of unknown length, with their remainders, would be most of the code to compile.
_NO_COPIES = [["llvm.loop.unroll.runtime.disable"]]

LoopTypes = dict[tuple[ast.stmt, str], Any]  # of the variables that a loop carries, where they outgrow their first type


class Widened(Exception):
    """A loop's variable has turned out to need a wider type, so the translation starts again."""


class Edge(NamedTuple):
    """The end of a block, with the variables there."""

    block: Any
    variables: dict[str, Term]


class _Loop(NamedTuple):
    breaks: list[Edge]
    continues: list[Edge]


class Statements(Expressions):
    """The translator of a function's body.

    `returns` collects each block that returns, with its result. Those blocks are left open.
    """

    def __init__(
        self, context: Any, builder: Any, scope: dict[str, Any], local_names: Sequence[str], loop_types: LoopTypes
    ) -> None:
        super().__init__(context, builder, scope, local_names)
        self.returns: list[tuple[Any, Term]] = []
        self._loop_types = loop_types
        self._loops: list[_Loop] = []

    def run(self, body: Sequence[ast.stmt]) -> bool:
        """Translate the statements, and return whether control reaches their end.

        The method for each kind of statement returns the same.
        """
        for node in body:
            method = getattr(self, f"_{type(node).__name__.lower()}", None)
            if method is None:
                raise Untranslatable(type(node).__name__)
            if not method(node):
                return False
        return True

    def _edge(self) -> Edge:
        return Edge(self.builder.block, dict(self.variables))

    def _join(self, edges: Sequence[Edge]) -> bool:
        """Go on from where these open blocks meet, with the variables that all of them have."""
        if len(edges) < 2:
            for block, self.variables in edges:
                self.builder.position_at_end(block)
            return bool(edges)

        after = self.builder.append_basic_block()
        for block, _ in edges:
            self.builder.position_at_end(block)
            self.builder.branch(after)
        self.builder.position_at_end(after)
        self.variables = {}
        for name, first in edges[0].variables.items():
            ends = [(block, variables[name]) for block, variables in edges if name in variables]
            if len(ends) < len(edges):
                continue
            if all(term is first for _, term in ends):
                self.variables[name] = first
            elif (kind := unify([kind_of(term) for _, term in ends])) is not None:
                self.variables[name] = self.merge(ends, kind)
        return True

    def _store(self, target: ast.expr, term: Term) -> None:
        if isinstance(target, ast.Name):
            self.variables[target.id] = term
        elif isinstance(target, ast.Subscript):
            indexing.set_in_array(self, self.value(self.evaluate(target.value)), self.index(target.slice), term)
        elif isinstance(target, ast.Tuple):
            self._store_each(target, self.items(term))
        else:
            raise Untranslatable(f"an assignment to {type(target).__name__}")

    def _store_each(self, targets: ast.Tuple, terms: Sequence[Term]) -> None:
        if len(terms) != len(targets.elts):
            raise Untranslatable("unpacking of another length")
        for target, term in zip(targets.elts, terms):
            self._store(target, term)

    def _repeat(self, node: ast.For | ast.While, go_on: Callable[[], Term], begin: Callable[[], None]) -> bool:
        """Translate a loop. `go_on` is evaluated before each pass, and `begin` starts one."""
        builder, before = self.builder, self._edge()
        head = builder.append_basic_block()
        builder.branch(head)
        builder.position_at_end(head)
        assigned = {
            name.id for name in ast.walk(node) if isinstance(name, ast.Name) and isinstance(name.ctx, ast.Store)
        }
        carried = {}
        for name in sorted((assigned | {_position_name(node)}) & self.variables.keys()):
            first = self.variables.pop(name)
            if (kind := self._loop_types.get((node, name), kind_of(first))) is not None:
                carried[name] = self.variables[name] = self.merge([(before.block, first)], kind)

        loop, condition = _Loop([], []), go_on()
        if not (isinstance(condition, Constant) and condition.thing):
            body, done = builder.append_basic_block(), builder.append_basic_block()
            builder.cbranch(self.truth(condition), body, done)
            loop.breaks.append(Edge(done, dict(self.variables)))
            builder.position_at_end(body)
        begin()
        self._loops.append(loop)
        if self.run(node.body):
            loop.continues.append(self._edge())
        self._loops.pop()

        if self._join(loop.continues):
            last = builder.block
            builder.branch(head).set_metadata("llvm.loop", loop_hints(builder.module, _NO_COPIES))
            self._carry(node, carried, last)
        return self._join(loop.breaks)

    def _carry(self, node: ast.stmt, carried: dict[str, Value], last: Any) -> None:
        needed = {
            name: unify([value.kind, kind_of(self.variables[name])]) if name in self.variables else None
            for name, value in carried.items()
        }
        if wider := {(node, name): kind for name, kind in needed.items() if kind != carried[name].kind}:
            self._loop_types.update(wider)
            raise Widened
        for name, (merged, kind) in carried.items():
            self.add_incoming(merged, kind, last, self.variables[name])

    # One method for each kind of node.

    def _pass(self, node: ast.Pass) -> bool:
        return True

    def _expr(self, node: ast.Expr) -> bool:
        self.evaluate(node.value)
        return True

    def _assign(self, node: ast.Assign) -> bool:
        target = node.targets[0]
        if len(node.targets) == 1 and isinstance(target, ast.Tuple) and isinstance(node.value, ast.Tuple):
            self._store_each(target, [self.evaluate(item) for item in node.value.elts])
            return True
        term = self.evaluate(node.value)
        for target in node.targets:
            self._store(target, term)
        return True

    def _augassign(self, node: ast.AugAssign) -> bool:
        if not isinstance(node.target, ast.Subscript):
            self._store(node.target, self.operate(node.op, self.evaluate(node.target), self.evaluate(node.value)))
            return True
        array, index = self.value(self.evaluate(node.target.value)), self.index(node.target.slice)
        changed = self.operate(node.op, self.item(array, index), self.evaluate(node.value))
        indexing.set_in_array(self, array, index, changed)
        return True

    def _return(self, node: ast.Return) -> bool:
        term = Constant(None) if node.value is None else self.evaluate(node.value)
        self.returns.append((self.builder.block, term))
        return False

    def _raise(self, node: ast.Raise) -> bool:
        parts = (
            [self.evaluate(part) for part in (node.exc.func, *node.exc.args)] if isinstance(node.exc, ast.Call) else []
        )
        if not parts or not all(isinstance(part, Constant) for part in parts):
            raise Untranslatable("an exception that is not constant")
        error, *arguments = (part[0] for part in parts)
        self.context.call_conv.return_user_exc(self.builder, error, tuple(arguments))
        return False

    def _break(self, node: ast.Break) -> bool:
        self._loops[-1].breaks.append(self._edge())
        return False

    def _continue(self, node: ast.Continue) -> bool:
        self._loops[-1].continues.append(self._edge())
        return False

    def _if(self, node: ast.If) -> bool:
        condition = self.evaluate(node.test)
        if isinstance(condition, Constant):
            return self.run(node.body if condition.thing else node.orelse)
        blocks = self.builder.append_basic_block(), self.builder.append_basic_block()
        self.builder.cbranch(self.truth(condition), *blocks)
        before, edges = self.variables, []
        for block, body in zip(blocks, (node.body, node.orelse)):
            self.builder.position_at_end(block)
            self.variables = dict(before)
            if self.run(body):
                edges.append(self._edge())
        return self._join(edges)

    def _while(self, node: ast.While) -> bool:
        if node.orelse:
            raise Untranslatable("else after a loop")
        return self._repeat(node, lambda: self.evaluate(node.test), lambda: None)

    def _for(self, node: ast.For) -> bool:
        """Translate a loop over a range, a flat array, or `literal_unroll` of a tuple."""
        source, array = node.iter, None
        if node.orelse:
            raise Untranslatable("else after a loop")
        if isinstance(source, ast.Call) and is_constant(self.evaluate(source.func), literal_unroll):
            return self._unroll(node, self.items(self.evaluate(source.args[0])))
        if isinstance(source, ast.Call) and is_constant(self.evaluate(source.func), range):
            limits = [self.evaluate(argument) for argument in source.args]
        else:
            array = self.value(self.evaluate(source))
            if not isinstance(array.kind, types.Array):
                raise Untranslatable(f"a loop over {array.kind}")
            limits = [Value(indexing.extent(self, array, 0), types.intp)]
        if not all(isinstance(kind_of(limit), types.Integer) for limit in limits):
            raise Untranslatable("a range of other than integers")

        builder, name, zero = self.builder, _position_name(node), cgutils.intp_t(0)
        start, stop, step = {1: [Constant(0), *limits, Constant(1)], 2: [*limits, Constant(1)], 3: limits}[len(limits)]
        first, end, stride = (self.cast(limit, types.intp) for limit in (start, stop, step))
        if not (isinstance(step, Constant) and step.thing):
            self.fail_if(builder.icmp_signed("==", stride, zero), ValueError, "range() arg 3 must not be zero")
        self.variables[name] = Value(first, types.intp)

        def go_on() -> Term:
            position = self.variables[name][0]
            below, above = builder.icmp_signed("<", position, end), builder.icmp_signed(">", position, end)
            return Value(builder.select(builder.icmp_signed(">", stride, zero), below, above), types.boolean)

        def begin() -> None:
            position = self.variables[name]
            self.variables[name] = Value(builder.add(position[0], stride, flags=["nsw"]), types.intp)
            self._store(node.target, position if array is None else self.item(array, [position]))

        return self._repeat(node, go_on, begin)

    def _unroll(self, node: ast.For, items: Sequence[Term]) -> bool:
        breaks: list[Edge] = []
        for item in items:
            self._store(node.target, item)
            self._loops.append(loop := _Loop(breaks=breaks, continues=[]))
            if self.run(node.body):
                loop.continues.append(self._edge())
            self._loops.pop()
            if not self._join(loop.continues):
                return self._join(breaks)
        return self._join([*breaks, self._edge()])


def _position_name(loop: ast.stmt) -> str:
    return f"position in line {loop.lineno}"
