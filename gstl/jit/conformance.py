"""Checking that an object models a concept, and finding which of its optional members it has."""

import abc
import dis
import functools
import inspect
from collections.abc import Callable, Mapping
from types import CodeType
from typing import Any, TypeVar

from typing_extensions import get_protocol_members

from gstl import checks

Member = TypeVar("Member")


class Composite:
    """A model that conforms to a concept if its parts do."""

    @abc.abstractmethod
    def _parts(self) -> Mapping[str, object]:
        """Return the parts, by the names of their fields."""


def require(thing: Any, concept: type, argument: str) -> None:
    """Raise TypeError unless `thing` has every member of the protocol, each callable as the protocol calls it."""
    if isinstance(thing, Composite):
        for part in thing._parts().values():
            require(part, concept, argument)
    elif flaw := flaw_of(thing, concept):
        article = "an" if concept.__name__[0] in "AEIO" else "a"
        raise TypeError(f"{argument} is not {article} {concept.__name__}: {flaw}")


def offers(thing: object, member: str, *, standing_for: str) -> bool:
    """Return whether `thing` has an optional member that may be used in place of its method `standing_for`.

    An inherited member knows nothing of a subclass that overrides that method, so such a subclass does not offer it.
    """
    cls: type = type(thing)
    return hasattr(thing, member) and not _is_outdated(cls, member, standing_for)


def optional(thing: object, member: str, default: Member, *, standing_for: str | None = None) -> Member:
    """Return an optional member of a concept, or the default if `thing` lacks it.

    With `standing_for`, the default also serves where `offers` would say no.
    """
    cls: type = type(thing)
    is_outdated = standing_for is not None and _is_outdated(cls, member, standing_for)
    return default if is_outdated else getattr(thing, member, default)


@functools.lru_cache(maxsize=256)
def _is_outdated(cls: type, member: str, method: str) -> bool:
    """Return whether a subclass overrides `method` below the class that defines `member`.

    If that class left the method abstract or absent, the first implementation is no override.
    """
    scopes = [vars(base) for base in cls.__mro__]
    homes = [i for i, scope in enumerate(scopes) if member in scope]
    homes = homes or [i for i, scope in enumerate(scopes) if member in scope.get("__dataclass_fields__", ())][-1:]
    if not homes:
        return False
    overrides = sum(method in scope for scope in scopes[: homes[0]])
    original = next((scope[method] for scope in scopes[homes[0] :] if method in scope), None)
    was_to_come = original is None or getattr(original, "__isabstractmethod__", False)
    return overrides > was_to_come


def may_read(method: Callable[..., object], position: int) -> bool:
    """Return False only if the code of a bound method shows that it never looks at the argument in this position."""
    is_plain = inspect.ismethod(method) and inspect.isfunction(method.__func__)
    return not is_plain or _mentions(method.__code__, position + 1)


@functools.lru_cache(maxsize=256)
def _mentions(code: CodeType, position: int) -> bool:
    if position >= code.co_argcount or {"locals", "vars", "eval"} & {*code.co_names}:
        return True
    name, operands = code.co_varnames[position], (each.argval for each in dis.get_instructions(code))
    return name in code.co_cellvars or any(name in (each if type(each) is tuple else [each]) for each in operands)


def name_of(thing: object) -> str:
    """Return the name of a function, or of an instance's class."""
    return getattr(thing, "__name__", type(thing).__name__)


def flaw_of(thing: Any, concept: type) -> str | None:
    if inspect.isclass(thing):
        return f"{thing.__name__} is a class. Pass an instance, as in {thing.__name__}(...)"
    label = name_of(thing)
    if reason := getattr(type(thing), "_refusals", {}).get(concept):  # it has the members, but declares itself unfit
        return f"{label} {reason}"
    for name, parameters in _demands(concept).items():
        if parameters is None:
            if not hasattr(thing, name):
                return f"{label} has no attribute {name}"
            continue
        form = f"{name}({', '.join(parameters)})"
        member = getattr(thing, name, None)
        if not callable(member):
            return f"{label} has no method {form}"
        if inspect.ismethod(member) and str(member.__module__).startswith("gstl."):
            fits = _own_method_takes(member.__func__, len(parameters))
        else:
            fits = checks.takes(thing if name == "__call__" else member, len(parameters), follow_wrapped=False)
        if fits is False:
            return f"{label} cannot be called as {form}"
    return None


@functools.cache
def _own_method_takes(function: Callable[..., object], count: int) -> bool | None:
    """Return whether one of gstl's methods takes `count` arguments.

    The answer is cached, since reading signatures would be a fifth of a small call.
    """
    return checks.takes(function, count + 1, follow_wrapped=False)


@functools.cache
def _demands(concept: type) -> dict[str, list[str] | None]:
    """Return the parameters of each method, and None for each attribute."""
    members = {name: getattr(concept, name, None) for name in sorted(get_protocol_members(concept))}
    return {
        name: list(inspect.signature(member).parameters)[1:] if inspect.isfunction(member) else None
        for name, member in members.items()
    }
