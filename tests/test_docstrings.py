"""Every public name has a docstring that can be read alone, and whose example runs."""

import ast
import doctest
import enum
import functools
import importlib
import inspect
import pydoc
import re
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import gstl
from gstl.docstrings import _PASSAGES

ROOT = Path(__file__).parent.parent
MODULES = ["gstl", "gstl.dask", "gstl.datasets", "gstl.plot", "gstl.sklearn", "gstl.testing"]
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in map(importlib.import_module, MODULES)
    for name in module.__all__
    if not inspect.ismodule(getattr(module, name))
}
PINNED = {line.partition("(")[0].strip() for line in (ROOT / "tests/release/public_api.txt").read_text().splitlines()}
SOURCES = sorted(Path(gstl.__file__).parent.rglob("*.py"))
REFERRAL = re.compile(r"(arguments|others|rest)\s+(are|is)\s+(as|those)\b|\bas\s+for\s+`|^As\s+`", re.IGNORECASE)
FRAGMENT = re.compile(r"(Of|And|Or|But|Unless|Which|Whether|Also|Else|Likewise|So|As|It|They|That|Those|Its|Their)\b")


def section(docstring, *headings):
    found = re.findall(rf"^(?:{'|'.join(headings)}):\n((?:(?:    .*)?(?:\n|\Z))+)", docstring, re.MULTILINE)
    return "".join(found)


def entries(docstring, *headings):
    return re.findall(r"^    \**(\w+): \S", section(docstring, *headings), re.MULTILINE)


def arguments_of(thing):
    is_class = inspect.isclass(thing)
    if is_class and (issubclass(thing, BaseException | enum.Enum) or vars(thing).get("_is_protocol")):
        return []
    return [
        name
        for name in inspect.signature(thing).parameters
        if name not in ("self", "cls") or "." not in thing.__qualname__
    ]


def flaws_in_text(docstring):
    text = docstring.partition("Example:")[0]
    if not text.strip():
        yield "has no docstring"
    elif not text.split("\n\n")[0].strip().endswith("."):
        yield "does not begin with a sentence"
    if unfilled := re.search(r"\{[\w.]+\}", re.sub(r"`[^`]*`", "", text)):
        yield f"names the unknown passage {unfilled[0]}"
    if referral := REFERRAL.search(text):
        yield f"sends the reader elsewhere: {referral[0]!r}"


def flaws_in_call(thing, docstring):
    arguments = arguments_of(thing)
    described = entries(docstring, "Args", "Attributes")
    yield from (f"does not describe {name}" for name in arguments if name not in described and name[0] != "_")
    yield from (f"describes {name}, which it lacks" for name in entries(docstring, "Args") if name not in arguments)
    gives_result = inspect.isfunction(thing) and thing.__annotations__.get("return") is not None
    if gives_result and (arguments or "." not in thing.__qualname__) and not section(docstring, "Returns", "Yields"):
        yield "does not describe its result"
    if arguments and re.search(r"numpy\.|typing\.|collections\.|gstl\.\w+\.", str(inspect.signature(thing))):
        yield "has a long signature"


def flaws_in_members(label, cls):
    described = entries(inspect.cleandoc(cls.__doc__ or ""), "Args", "Attributes")
    for name in sorted(each.removeprefix(f"{label}.") for each in PINNED if each.startswith(f"{label}.")):
        name = name.partition(" = ")[0]
        member = inspect.getattr_static(cls, name, None)
        function = getattr(member, "__func__", member)
        if name in ("__len__", "__getitem__"):
            continue
        if inspect.isfunction(function):
            docstring = inspect.getdoc(getattr(cls, name)) or ""
            found = [*flaws_in_text(docstring), *flaws_in_call(function, docstring)]
        elif isinstance(member, property | functools.cached_property) and name not in described:
            found = flaws_in_text(inspect.getdoc(member) or "")
        else:
            found = [] if name in described else ["is not described among the class's Args or Attributes"]
        yield from (f"{name} {flaw}" for flaw in found)


def flaws_in(label, thing):
    docstring = inspect.cleandoc(thing.__doc__ or "")
    yield from flaws_in_text(docstring)
    yield from flaws_in_call(thing, docstring)
    if not re.search(r"^Example:\n(?:.*\n)*?    >>> ", docstring, re.MULTILINE):
        yield "has no example"
    if inspect.isclass(thing):
        yield from flaws_in_members(label, thing)


def with_module(label):
    return f"{PUBLIC[label].__module__}:{label}"


@pytest.mark.parametrize("label", PUBLIC, ids=with_module)
def test_a_public_name_is_described_in_full(label):
    assert list(flaws_in(label, PUBLIC[label])) == []


@pytest.mark.slow
@pytest.mark.parametrize("label", PUBLIC, ids=with_module)
def test_the_examples_of_a_public_name_print_what_they_show(label, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    for examples in doctest.DocTestFinder().find(PUBLIC[label], label, globs={"gstl": gstl, "np": np}):
        runner.run(examples)
    plt.close("all")
    assert runner.failures == 0


def test_each_kind_of_gap_is_found():
    def scale(values: np.ndarray, factor=1) -> float:
        """Scale the values. The other arguments are as for `other`.

        Args:
            values: {numbers}
            offset: A number.
        """

    assert list(flaws_in("scale", scale)) == [
        "names the unknown passage {numbers}",
        "sends the reader elsewhere: 'arguments are as'",
        "does not describe factor",
        "describes offset, which it lacks",
        "does not describe its result",
        "has a long signature",
        "has no example",
    ]


def test_help_shows_a_short_signature_and_shared_passages_in_full():
    page = " ".join(pydoc.plain(pydoc.render_doc(gstl.krige)).split())
    assert "krige(data, targets, covariance, *, constraint=None, search=None," in page.replace("( ", "(")
    assert f"threads: {_PASSAGES['threads']}" in page
    assert gstl.krige.__annotations__["return"] is gstl.KrigingResult


def test_a_users_subclass_has_a_signature_of_its_own():
    @gstl.model
    class Stable(gstl.Structure):
        alpha: float = gstl.parameter(1.0)

    assert list(inspect.signature(Stable).parameters) == ["sill", "range", "angles", "alpha"]


def test_every_shared_passage_is_used():
    source = "".join(path.read_text("utf-8") for path in SOURCES)
    assert [name for name in _PASSAGES if f"{{{name}}}" not in source] == []


@pytest.mark.parametrize(
    "folder",
    sorted({path.parent for path in SOURCES}),
    ids=lambda path: path.relative_to(Path(gstl.__file__).parents[1]).as_posix(),
)
def test_no_docstring_begins_in_the_middle_of_a_sentence(folder):
    kinds = ast.Module | ast.ClassDef | ast.FunctionDef
    trees = {path.name: ast.parse(path.read_text("utf-8")) for path in folder.glob("*.py")}
    found = [
        (name, ast.get_docstring(node)) for name in trees for node in ast.walk(trees[name]) if isinstance(node, kinds)
    ]
    assert [f"{name}: {text[:60]}" for name, text in found if text and FRAGMENT.match(text)] == []
