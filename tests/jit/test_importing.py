"""Importing gstl depends on nothing outside it, and changes nothing outside it."""

import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

VERSION1 = Path(__file__).parents[1] / "release" / "version1"


@pytest.mark.parametrize("name", ["gstl", "gstl.exe"])
def test_a_script_may_have_the_commands_name(name, tmp_path):
    (tmp_path / name).write_text("import gstl\nprint(gstl.Nugget(2).sill)")
    done = subprocess.run([sys.executable, name], cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("2.0\n", "")


@pytest.mark.parametrize(
    "source",
    [
        "import sys; del sys.argv; import gstl; print(gstl.Nugget(2).sill)",
        "import sys; sys.argv = ['-m']; sys.orig_argv = ['-m', 'gstl']; from gstl import *; print(Nugget(2).sill)",
        "import gstl; print(2.0 * ({'krige', 'plot'} <= set(dir(gstl))))",
        "import gstl.cli; print(gstl.Nugget(2).sill)",
        "import gstl.jit.lanes; print(gstl.Nugget(2).sill)",
        "from gstl.sklearn import KrigingRegressor; import gstl; print(gstl.Nugget(2).sill)",
        "from gstl import testing, Nugget; print(Nugget(2).sill)",
    ],
)
def test_the_names_are_there_however_it_is_imported(source, run_python):
    assert run_python(source) == "2.0"


@pytest.mark.parametrize(
    ("name", "loaded"),
    [
        ("krige", ""),
        ("write_points", "io.writers"),
        *((name, name) for name in ["dask", "datasets", "plot", "testing"]),
    ],
)
def test_each_part_of_the_edge_waits_for_its_first_use(name, loaded, run_python):
    source = f"""
        import sys, gstl
        gstl.{name}
        edge = "io.writers", "dask", "datasets", "plot", "testing"
        print(*(part for part in edge if "gstl." + part in sys.modules))
    """
    assert run_python(source) == loaded


def test_kriging_imports_no_simulation(run_python):
    source = """
        import sys, gstl
        gstl.krige(gstl.PointSet([0, 1], [1, 2]), [0.5], gstl.Spherical(1, 3), search=gstl.Search(2))
        print([name for name in sys.modules if name.startswith("gstl.engine.simulation")])
    """
    assert run_python(source) == "[]"


def test_compiled_code_may_be_the_first_to_use_a_name(run_python):
    source = """
        import numba, numpy as np, gstl

        def mean(site, neighbors):
            return gstl.linear_combination(np.full(2, 0.5), neighbors)

        @numba.njit
        def median(sample):
            return gstl.build_cdf(sample, 3).inverse(0.5)

        print(median(np.arange(5.0)), gstl.map_neighborhoods(mean, gstl.PointSet([0, 1], [1, 2]), [0], search=None))
    """
    assert run_python(source) == "2.0 [1.5]"


def test_a_users_covariances_add_up_before_any_of_ours_is_named(run_python):
    source = """
        import gstl

        @gstl.model
        class Constant:
            def __call__(self, a, b):
                return 1.0

        print((Constant() + 2 * Constant())((0,), (1,)))
    """
    assert run_python(source) == "3.0"


def test_old_names_do_not_hide_the_modules_that_still_exist(run_python):
    source = """
        import importlib, pathlib, gstl
        gstl.krige
        for old, names in gstl._moved._MOVED.items():
            module, path = importlib.import_module(f"gstl.{old}"), pathlib.Path(*gstl.__path__, *old.split("."))
            assert hasattr(module, "__file__") == (path.with_suffix(".py").exists() or (path / "__init__.py").exists())
            assert all(getattr(module, name) for name in names)
    """
    assert run_python(source) == ""


def test_threads_may_use_it_first_at_once(run_python):
    source = """
        import concurrent.futures, gstl
        with concurrent.futures.ThreadPoolExecutor(4) as pool:
            print(*pool.map(lambda name: getattr(gstl, name).__name__, ["krige", "read_grid", "plot", "Grid"]))
    """
    assert run_python(source) == "krige read_grid gstl.plot Grid"


@pytest.mark.parametrize("name", ["Nugget + Spherical", "KrigingResult"])
def test_an_old_pickle_may_be_what_imports_it(name, run_python):
    source = f"""
        import pickle, zipfile
        loaded = pickle.loads(zipfile.ZipFile({str(VERSION1 / "pickles.zip")!r}).read({name!r}))
        import gstl
        print(isinstance(loaded, gstl.Nestable | gstl.KrigingResult))
    """
    assert run_python(source) == "True"


def test_numba_and_the_process_are_left_as_they_were(run_python, tmp_path):
    source = """
        import collections, gc, os, signal, sys, warnings
        import numba, numpy as np, scipy.linalg, scipy.spatial, scipy.special, threadpoolctl
        from numba.core import inline_closurecall, pythonapi
        from numba.core.datamodel import default_manager

        Pair = collections.namedtuple("Pair", "a b")

        def theirs(k):
            return Pair(2**-k + k * 2**62, round(k * 0.135, 2))

        numba.njit(theirs)(3)  # numba fills its registries
        registries = pythonapi._boxers.functions, pythonapi._unboxers.functions, default_manager._handlers
        entries = [(registry, kind) for registry in registries for kind in registry]

        def state():
            of_numba = [registry[kind] for registry, kind in entries]
            of_python = dict(os.environ), list(sys.meta_path), list(sys.path_hooks), list(warnings.filters)
            switches = inline_closurecall.enable_inline_arraycall, signal.getsignal(signal.SIGINT), gc.isenabled()
            return numba.njit(theirs)(3), of_numba, of_python, switches, np.geterr()

        before = state()
        import gstl
        data = gstl.PointSet([0, 1], [1, 2])
        gstl.map_neighborhoods(lambda site, near: np.array([a.location for a in near]).sum(), data, [0.5], search=None)
        print([i for i, (old, new) in enumerate(zip(before, state())) if old != new])
    """
    assert run_python(source, GSTL_CACHE_DIR=str(tmp_path)) == "[]"


def test_loading_the_library_spares_what_numba_needs_only_to_compile(run_python):
    source = "import sys, gstl; gstl.krige; print('numba.core.inline_closurecall' in sys.modules)"
    assert run_python(source) == "False"
