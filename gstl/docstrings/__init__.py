"""What `help()` shows of a public name: a short signature, and shared passages in full.

A docstring names a shared passage in braces, as in `threads: {threads}`. The modules of this folder hold the passages.
The docstring of a concept's method is one too, so a model's method may have just `{Domain.location}` as its own.
"""

import inspect
import re
import textwrap
from types import FunctionType
from typing import TypeVar

from gstl.docstrings import edge, models, workflows

Public = TypeVar("Public")

_PASSAGES = {**workflows.PASSAGES, **models.PASSAGES, **edge.PASSAGES}
_OF_CONCEPTS: dict[str, str] = {}
_NAME = re.compile(r"\{([\w.]+)\}")
_ENTRY_WITH_NAME = re.compile(r"^( *)(\S+: )?(.*\{\w+\}.*(?(2)(?:\n\1 +\S.*)*))$", re.MULTILINE)
_WIDTH = 116


def documented(thing: Public) -> Public:
    """Prepare a public function for `help()`, or a public class with its methods. Put it above all other decorators."""
    if not isinstance(thing, type):
        _prepare(thing)
        return thing

    thing.__doc__ = _filled(thing.__doc__)
    for base in thing.__mro__:
        for name, member in vars(base).items() if base.__module__.startswith("gstl.") else ():
            if name.startswith("__") or not name.startswith("_"):
                _prepare(getattr(member, "__func__", member))
            if vars(base).get("_is_protocol") and isinstance(member, FunctionType) and member.__doc__:
                _OF_CONCEPTS[f"{base.__name__}.{name}"] = member.__doc__
    return thing


def _prepare(function: object) -> None:
    if not isinstance(function, FunctionType) or function.__module__.startswith("typing"):
        return
    function.__doc__ = _filled(function.__doc__)
    if (innermost := inspect.unwrap(function)).__annotations__:
        innermost.__wrapped__ = _without_annotations(innermost)


def _without_annotations(function: FunctionType) -> FunctionType:
    """Return a copy for `help()` to take the signature from. NumPy's types alone would fill a screen.

    A `__signature__` would do too, but `functools.wraps` hands that on to wrappers that take other arguments.
    """
    bare = FunctionType(function.__code__, function.__globals__, None, function.__defaults__, function.__closure__)
    bare.__kwdefaults__ = function.__kwdefaults__
    return bare


def _filled(docstring: str | None) -> str | None:
    """Return the docstring with the passages in place of their names. An example keeps its braces."""
    if not docstring or "{" not in docstring:
        return docstring
    if whole := _OF_CONCEPTS.get(docstring.strip("{}")):
        return whole
    text, heading, example = docstring.partition("Example:")
    return _ENTRY_WITH_NAME.sub(_filled_entry, text) + heading + example


def _filled_entry(entry: re.Match[str]) -> str:
    """Fill in and wrap one line or, if it has a label such as an argument's name, all the lines of that entry."""
    indent, label, rest = entry.groups("")
    text = _NAME.sub(lambda name: _PASSAGES.get(name[1], name[0]), " ".join(rest.split()))
    hanging = indent + "    " * bool(label)
    return textwrap.fill(label + text, _WIDTH, initial_indent=indent, subsequent_indent=hanging, break_on_hyphens=False)
