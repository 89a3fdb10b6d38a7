"""How the layers may depend on each other."""

import ast
import re
from pathlib import Path

import pytest

import gstl

LAYERS = [
    "concepts",
    "times",
    "machine",
    "checks",
    "calls",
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
