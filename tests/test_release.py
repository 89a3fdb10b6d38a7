"""What must not change once it is released, and how the layers may depend on each other."""

import ast
import dataclasses
import importlib
import inspect
import re
from pathlib import Path

import pytest

import gstl

PINNED = Path(__file__).with_name("public_api.txt")
LAYERS = [
    "concepts",
    "checks",
    "jit",
    "algorithms",
    "models",
    "workflows",
    "io",
    "testing",
    "datasets",
    "plot",
    "dask",
    "sklearn",
]
RETURNED = {
    "CellCenters",
    "CrossValidation",
    "Declustering",
    "IndicatorResult",
    "KrigingResult",
    "KrigingSystem",
    "Summary",
    "TrendResult",
    "Variogram",
}  # users get these, and do not build them
SOURCES = sorted(Path(gstl.__file__).parent.rglob("*.py"))


def signature(function):
    listed = [
        p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values() if p.name != "self"
    ]
    return re.sub(r"<(\w+) object at \w+>", r"\1", str(inspect.Signature(listed)))


def members(cls):
    """Methods, properties and fields. A model's fields are internal unless they show in its repr."""
    for name, member in inspect.getmembers_static(cls):
        owner = next((base for base in cls.__mro__ if name in vars(base)), object)
        if owner.__module__.startswith("gstl") and (
            not name.startswith("_") or name in ("__call__", "__getitem__", "__len__")
        ):
            function = getattr(member, "__func__", member)
            if inspect.isfunction(function):
                yield name + signature(function)
            elif isinstance(member, property):
                yield name
    yield from getattr(cls, "_fields", ())
    yield from (f"{item.name} = {item.value}" for item in getattr(cls, "__members__", {}).values())
    yield from (
        field.name
        for field in (dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ())
        if field.init and (field.repr or not hasattr(cls, "_compiled_fields"))
    )


def public_api():
    for module in map(
        importlib.import_module, ["gstl", "gstl.dask", "gstl.datasets", "gstl.plot", "gstl.sklearn", "gstl.testing"]
    ):
        for name in sorted(module.__all__):
            thing, label = getattr(module, name), f"{module.__name__}.{name}"
            is_class = inspect.isclass(thing)
            bare = inspect.ismodule(thing) or (
                is_class and (issubclass(thing, BaseException | int) or vars(thing).get("_is_protocol"))
            )
            yield label if bare or name in RETURNED else label + signature(thing)
            yield from sorted({f"{label}.{member}" for member in members(thing)}) if is_class else ()


def test_public_signatures_are_pinned():
    """To add to them, run this file. Nothing that is there may change or go."""
    assert list(public_api()) == PINNED.read_text().splitlines()


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_one_way(layer):
    root = Path(gstl.__file__).parent
    own = [path for path in SOURCES if path.relative_to(root).parts[0].removesuffix(".py") == layer]
    assert own
    for path in own:
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for package, part, *_ in ((prefix + alias.name + ".").split(".") for alias in node.names):
                    assert package != "gstl" or LAYERS.index(part) <= LAYERS.index(layer), path
                    assert package not in ("numba", "llvmlite") or layer == "jit", path


def test_every_module_belongs_to_a_layer():
    assert {path.relative_to(Path(gstl.__file__).parent).parts[0].removesuffix(".py") for path in SOURCES} == {
        *LAYERS,
        "__init__",
    }


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in public_api()))
