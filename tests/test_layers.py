"""How the layers may depend on each other."""

import ast
import graphlib
import re
from pathlib import Path

import pytest

import gstl

LAYERS = [
    "docstrings",
    "concepts",
    "machine",
    "checks",
    "calls",
    "labels",
    "jit",
    "algorithms",
    "models",
    "engine",
    "workflows",
    "io",
    "testing",
    "datasets",
    "plot",
    "dask",
    "sklearn",
    "_moved",
    "_public",
    "cli",
    "__main__",
]
SOURCES = sorted(Path(gstl.__file__).parent.rglob("*.py"))


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_one_way(layer):
    root = Path(gstl.__file__).parent
    own = [path for path in SOURCES if path.relative_to(root).parts[0].removesuffix(".py") == layer]
    assert own
    for path in own:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for package, part, *_ in ((prefix + alias.name + ".").split(".") for alias in node.names):
                    part = part or "_public"
                    assert package != "gstl" or LAYERS.index(part) <= LAYERS.index(layer), path
                    assert package not in ("numba", "llvmlite") or layer == "jit", path


def test_every_module_belongs_to_a_layer():
    assert {path.relative_to(Path(gstl.__file__).parent).parts[0].removesuffix(".py") for path in SOURCES} == {
        *LAYERS,
        "__init__",
    }


def test_the_fingerprint_of_the_cache_covers_every_kernel():
    with_kernels = [
        path for path in SOURCES if re.search(r"^@(kernel|compiled|exact)\b", path.read_text("utf-8"), re.M)
    ]
    assert "scanning.py" in [path.name for path in with_kernels]
    assert set(map(str, with_kernels)) <= set(gstl.jit.cache.SOURCE_FILES)


def module_name(path):
    parts = path.relative_to(Path(gstl.__file__).parent.parent).with_suffix("").parts
    return ".".join(parts).removesuffix(".__init__")


def imported_by(source, modules):
    """The modules that any import in the source names, also within a function."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in modules else node.module for name in names)


def require_no_circle(sources):
    graph = {name: set(imported_by(source, sources)) for name, source in sources.items()}
    graphlib.TopologicalSorter(graph).prepare()


def test_no_files_import_each_other_in_a_circle():
    require_no_circle({module_name(path): path.read_text("utf-8") for path in SOURCES})


def test_a_circle_through_a_function_is_found():
    with pytest.raises(graphlib.CycleError):
        require_no_circle({"p.a": "from p import b", "p.b": "import p.c", "p.c": "def f():\n    from p.a import g"})
