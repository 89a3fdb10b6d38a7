"""The compile cache is used, and is never stale. Each run is a process of its own."""

import concurrent.futures
import os
import shutil
from pathlib import Path

import numba
import numpy as np
import pytest

import gstl

pytestmark = pytest.mark.slow

# Far from its one datum, the simple kriging variance is the covariance at distance 0.
PRELUDE = """
import numba, numpy as np, gstl
from gstl.jit import blueprint
compiled, compile_function = [], blueprint.compile_function
blueprint.compile_function = lambda *arguments: compiled.append(1) or compile_function(*arguments)
def sill(covariance):
    return gstl.krige(gstl.PointSet([0], [0]), [9], covariance, constraint=gstl.SKConstraint()).variance[0]
"""
HELPERS = """
import numba
IN_MODULE = 1
IN_HELPER = 1
@numba.njit(cache=True)
def jitted():
    return 1 * IN_HELPER
"""
MODEL = """
import helpers
GLOBAL, TABLE = 1, np.array([1.0])
def plain(default=1):
    return 1 * default * helpers.jitted()
def build(captured):
    @gstl.model
    class Model:
        def __call__(self, a, b):
            return (a[0] == b[0]) * 1 * GLOBAL * TABLE[0] * captured * plain() * helpers.IN_MODULE
    return Model()
print(sill(build(1)), bool(compiled))
"""
EDITS = [
    ("b[0]) * 1", "b[0]) * 2"),
    ("return 1 * default", "return 2 * default"),
    ("default=1", "default=2"),
    ("TABLE = 1", "TABLE = 2"),
    ("[1.0]", "[2.0]"),
    ("build(1)", "build(2)"),
    ("IN_MODULE = 1", "IN_MODULE = 2"),
    ("IN_HELPER = 1", "IN_HELPER = 2"),
    ("return 1 * IN_HELPER", "return 2 * IN_HELPER"),
]
BUILT_IN = PRELUDE + "print(sill(gstl.Nugget(3)), bool(compiled))"


def test_any_edit_to_a_model_changes_the_result(run_python, tmp_path):
    def run(old="", new=""):
        (tmp_path / "helpers.py").write_text(HELPERS.replace(old, new))
        shutil.rmtree(tmp_path / "__pycache__", ignore_errors=True)  # numba's cache of the helper, for Python's calls
        return run_python(PRELUDE + MODEL.replace(old, new), GSTL_CACHE_DIR=str(tmp_path / "cache"))

    assert run() == "1.0 True"
    for old, new in EDITS:
        assert old in MODEL + HELPERS
        assert run(old, new) == "2.0 True", old
    assert run() == "1.0 False"


def test_editing_gstl_changes_the_result_and_a_read_only_install_works(run_python, tmp_path):
    package = shutil.copytree(
        Path(gstl.__file__).parent, tmp_path / "gstl", ignore=shutil.ignore_patterns("__pycache__")
    )
    cache = {"GSTL_CACHE_DIR": str(tmp_path / "cache")}
    assert run_python(BUILT_IN, **cache) == "3.0 True"
    source = package / "models" / "covariance" / "basic.py"
    source.write_text(source.read_text().replace("return self.sill if apart", "return 2 * self.sill if apart"))
    files = sorted(package.rglob("*"))
    for path in files:
        path.chmod(0o555)
    try:
        assert run_python(BUILT_IN, **cache) == "6.0 True"
        assert run_python(BUILT_IN, **cache) == "6.0 False"
        assert run_python(BUILT_IN, GSTL_CACHE_DIR=os.path.join(os.devnull, "nowhere")) == "6.0 True"
        assert sorted(package.rglob("*")) == files
    finally:
        for path in files:
            path.chmod(0o755)


def test_processes_compile_at_once_and_a_damaged_cache_recovers(run_python, tmp_path):
    def run(name):
        return run_python(BUILT_IN.replace("Nugget(3)", name), GSTL_CACHE_DIR=str(tmp_path))

    names = ["Nugget(3)", "Nugget(3)", "Spherical(5, 1)"]
    with concurrent.futures.ThreadPoolExecutor(3) as pool:
        assert [output.split()[0] for output in pool.map(run, names)] == ["3.0", "3.0", "5.0"]
    assert [run(name) for name in names[1:]] == ["3.0 False", "5.0 False"]
    for i, file in enumerate(sorted(tmp_path.glob("*/*"))):
        content = file.read_bytes()
        file.write_bytes([b"", content[:999], content[:999] + bytes(500) + content[1499:]][i % 3])
    assert [run(names[0]), run(names[0])] == ["3.0 True", "3.0 False"]


def sill(covariance):
    return gstl.krige(gstl.PointSet([0], [0]), [9], covariance, constraint=gstl.SKConstraint()).variance[0]


def test_redefinition_in_a_notebook():
    notebook = {"gstl": gstl, "np": np, "numba": numba, "__name__": "__main__"}
    cell = "@gstl.model\nclass Model:\n    def __call__(self, a, b):\n        return (a[0] == b[0]) * {} * helper()"
    exec("TABLE = np.ones(1)\ndef helper():\n    return TABLE[0]\n" + cell.format(2), notebook)
    old = notebook["Model"]()
    assert sill(old) == 2
    exec(cell.format(3), notebook)
    assert (sill(notebook["Model"]()), sill(old)) == (3, 2)
    notebook["TABLE"][0] = 5
    assert sill(old) == 10
    exec("helper = numba.njit(lambda: 7)", notebook)
    assert sill(old) == 14


@pytest.mark.parametrize(
    "helper",
    [
        "@numba.vectorize\ndef helper(x):\n    return x * FACTOR",
        "def helper(x):\n    return 1\n@numba.extending.overload(helper)\ndef _(x):\n    return lambda x: x * FACTOR",
    ],
    ids=["vectorize", "overload"],
)
def test_code_that_cannot_be_fingerprinted_is_not_stored(helper, run_python, tmp_path):
    model = "\n@gstl.model\nclass M:\n    def __call__(self, a, b):\n        return helper(1.0) * (a[0] == b[0])\n"
    for factor in 2, 3:
        source = f"{PRELUDE}FACTOR = {factor}\n{helper}{model}print(sill(M()))"
        assert float(run_python(source, GSTL_CACHE_DIR=str(tmp_path))) == factor


def test_a_kernels_own_copy_of_a_function_does_not_stand_in_for_it(run_python, tmp_path):
    """The optimizer changes how such a copy is called, and LLVM's loader finds even local symbols by name."""
    source = """
        import gstl, numba
        data, covariance = gstl.PointSet([0.0, 10.0], [1.0, 3.0]), gstl.Spherical(1, 30)

        def twice(site, neighbors):
            here = gstl.kriging_weights(site.location, neighbors, covariance, gstl.OKConstraint())
            there = gstl.kriging_weights((1.0,), neighbors, covariance, gstl.OKConstraint())
            return here.variance + there.variance

        @numba.njit
        def estimate(data, covariance, constraint):
            return gstl.linear_combination(gstl.kriging_weights((5.0,), data, covariance, constraint).weights, data)

        gstl.map_neighborhoods(twice, data, [5.0], search=None)
        print(estimate(data, covariance, gstl.OKConstraint()))
    """
    assert float(run_python(source, GSTL_CACHE_DIR=str(tmp_path))) == pytest.approx(2)


def test_an_edit_holds_under_three_megabytes_and_new_values_or_old_code_hold_none(run_python, tmp_path):
    source = """
        import gc, gstl, psutil
        cell = "@gstl.model\\nclass Model:\\n    sill: float\\n    def __call__(self, a, b):\\n"
        cell += "        return self.sill * gstl.exp(-gstl.distance(a, b) / {})"

        def megabytes_after(scales, sills):
            for scale, sill in zip(scales, sills):
                exec(cell.format(scale), globals())
                gstl.krige(gstl.PointSet([0, 1], [1, 2]), [0.5], Model(sill), search=gstl.Search(2))
            gc.collect()
            return psutil.Process().memory_info().rss / 1e6

        start = megabytes_after(range(1, 4), [1] * 3)
        edited = megabytes_after(range(4, 16), [1] * 12)
        rerun = megabytes_after([1, 2, 3] * 100, range(1, 301))
        print((edited - start) / 12, (rerun - edited) / 300)
    """
    each_edit, each_rerun = map(float, run_python(source, GSTL_CACHE_DIR=str(tmp_path)).split())
    assert each_edit < 3
    assert each_rerun < 0.03


HELPED = """
    import os, subprocess, gstl
    from gstl.jit import blueprint, helper

    started, compiled = [], []
    start, compile = subprocess.Popen, blueprint.Blueprint._compile
    subprocess.Popen = lambda *arguments, **options: started.append(start(*arguments, **options)) or started[-1]
    blueprint.Blueprint._compile = lambda self, *rest: compiled.append(self.source.__name__) or compile(self, *rest)
    helper.thread_count = lambda: 2

    gstl.Grid(3).locations()
    statuses = [each.wait() for each in started]
    kriged = gstl.krige(gstl.PointSet([0, 2], [1, 3]), [1], gstl.Spherical(1, 9), search=gstl.Search(2))
    print(statuses, len(started), sorted({"_finish", "_load", "combine"} & {*compiled}), kriged.estimate.round(9))
"""


def test_a_helper_compiles_the_common_kernels_the_first_time_alone(run_python, tmp_path):
    for expected in "[0] 1 [] [2.]", "[] 0 [] [2.]":
        assert run_python(HELPED, GSTL_CACHE_DIR=str(tmp_path / "cache"), GSTL_NO_HELPER="0") == expected


def test_the_helper_can_be_switched_off(run_python, tmp_path):
    printed = run_python(HELPED, GSTL_CACHE_DIR=str(tmp_path / "cache"), GSTL_NO_HELPER="1")
    assert printed == "[] 0 ['_finish', '_load', 'combine'] [2.]"


@pytest.mark.parametrize("ending", ["finishes", "dies", "hangs"])
def test_a_process_waits_for_the_kernel_that_its_helper_is_compiling(ending, monkeypatch, tmp_path):
    from gstl.jit import cache, helper

    looks = []

    class Process:
        def poll(self):
            looks.append(1)
            if len(looks) == 3 and ending == "finishes":
                (tmp_path / "key.compiling").unlink()
            return 1 if len(looks) == 3 and ending == "dies" else None

    (tmp_path / "key.compiling").touch()
    monkeypatch.setattr(helper, "_running", [Process()])
    monkeypatch.setattr(helper, "_LONGEST_WAIT", 0.05 if ending == "hangs" else 600)
    monkeypatch.setattr(cache, "path_of", lambda key: tmp_path / key)
    monkeypatch.setattr(cache, "load", lambda key: None if (tmp_path / "key.compiling").exists() else "code")
    assert helper.awaited("key") == ("code" if ending == "finishes" else None)
    assert len(looks) == 3 or ending == "hangs"
