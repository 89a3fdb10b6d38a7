"""What an expression is while it is being translated, and numba's operations on such values."""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

from numba.core import cgutils, errors, types, typing
from numba.core.registry import cpu_target

from gstl.jit.backend.ownership import is_counted


class Untranslatable(Exception):
    """Numba must compile this function. The message says why."""


class Value(NamedTuple):
    code: Any  # LLVM's value
    kind: Any  # numba's type


class Constant(NamedTuple):
    """A term that is known while translating: a literal, a global, a module or a function."""

    thing: Any


Term = Value | Constant


def is_constant(term: Term, thing: object) -> bool:
    """Return whether the term is that very constant. Equality would not do: 2.0 equals 2, and gives another type."""
    return isinstance(term, Constant) and type(term.thing) is type(thing) and term.thing == thing


def kind_of(term: Term) -> Any:
    if isinstance(term, Value):
        return term.kind
    try:
        return types.unliteral(cpu_target.typing_context.resolve_value_type(term.thing))
    except (ValueError, errors.TypingError) as error:
        raise Untranslatable(str(error)) from None


def unify(kinds: Sequence[Any]) -> Any:
    """Return the type that holds all these types, or None."""
    if all(kind == kinds[0] for kind in kinds):
        return kinds[0]
    kind = cpu_target.typing_context.unify_types(*kinds)
    return None if isinstance(kind, types.Optional) else kind


@functools.cache
def _signature(callee: Any, kinds: tuple[Any, ...]) -> Any:
    try:
        signature = cpu_target.typing_context.resolve_function_type(callee, kinds, {})
    except errors.TypingError as error:
        raise Untranslatable(str(error)) from None
    if signature is None:
        raise Untranslatable(f"{callee} does not take {kinds}")
    return signature


class Emitter:
    """Emits instructions at the builder's position. No value that it makes owns a reference."""

    def __init__(self, context: Any, builder: Any) -> None:
        self.context = context
        self.builder = builder

    def value(self, term: Term) -> Value:
        if isinstance(term, Value):
            return term
        kind = kind_of(term)
        if isinstance(kind, types.List | types.UnicodeType):
            raise Untranslatable(f"a constant {kind}")
        return Value(self.context.get_constant_generic(self.builder, kind, term.thing), kind)

    def cast(self, term: Term, kind: Any) -> Any:
        code, own = self.value(term)
        if own == kind:
            return code
        if isinstance(own, types.Array) and isinstance(kind, types.Array):  # they differ in their flags alone
            return code
        if isinstance(own, types.BaseTuple) and isinstance(kind, types.BaseTuple):
            items = [self.cast(item, wanted) for item, wanted in zip(self.items(term), kind)]
            return self.context.make_tuple(self.builder, kind, items)
        return self.context.cast(self.builder, code, own, kind)

    def truth(self, term: Term) -> Any:
        if not isinstance(kind_of(term), types.Number | types.Boolean):
            raise Untranslatable(f"the truth of {kind_of(term)}")
        return self.cast(term, types.boolean)

    def items(self, term: Term) -> list[Term]:
        """Return the items of a tuple."""
        if isinstance(term, Constant):
            return [Constant(item) for item in term.thing]
        if not isinstance(term.kind, types.BaseTuple):
            raise Untranslatable(f"unpacking {term.kind}")
        return [Value(self.builder.extract_value(term.code, i), kind) for i, kind in enumerate(term.kind)]

    def make_tuple(self, terms: Sequence[Term], cls: type | None = None) -> Value:
        values = [self.value(term) for term in terms]
        kind = types.BaseTuple.from_types([value.kind for value in values], cls)
        return Value(self.context.make_tuple(self.builder, kind, [value.code for value in values]), kind)

    def fail_if(self, condition: Any, error: type[Exception], message: str) -> None:
        with cgutils.if_unlikely(self.builder, condition):
            self.context.call_conv.return_user_exc(self.builder, error, (message,))

    def arguments(self, signature: Any, terms: Sequence[Term]) -> list[Any]:
        """Return the terms cast to the signature's types, with its defaults filled in."""
        if signature.pysig is None:
            return [self.cast(term, kind) for term, kind in zip(terms, signature.args)]
        kinds = signature.args
        return list(
            typing.fold_arguments(
                signature.pysig,
                terms,
                {},
                lambda i, _, given: self.cast(given, kinds[i]),
                lambda i, _, default: self.context.get_constant_generic(self.builder, kinds[i], default),
                lambda i, _, rest: cgutils.make_anonymous_struct(self.builder, list(map(self.cast, rest, kinds[i]))),
            )
        )

    def apply(self, function: Term, terms: Sequence[Term]) -> Value:
        """Emit any operator or function that numba knows, unless its result would have to be released."""
        callee = kind_of(function)
        signature = _signature(callee, tuple(map(kind_of, terms)))
        kind = signature.return_type
        if is_counted(kind) and not isinstance(kind, types.NumPyRandomGeneratorType):
            raise Untranslatable(f"{callee} gives {kind}")

        receiver = [self.value(function).code] if signature.recvr else []
        codes = receiver + self.arguments(signature, terms)
        code = self.context.get_function(callee, signature)(self.builder, codes)
        return Value(self.context.get_dummy_value() if code is None else code, types.unliteral(kind))
