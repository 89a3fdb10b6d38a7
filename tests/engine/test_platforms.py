"""The same answers from threads and other processes, on an old processor, and with other builds of the libraries."""

import ctypes
import multiprocessing
import platform
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import oracle
import pytest
import scipy
from threadpoolctl import threadpool_info

import gstl
from gstl.jit import lapack

pytestmark = pytest.mark.slow


def study(seed):
    data, grid = gstl.PointSet(*oracle.sample(450, seed=seed)), gstl.Grid((60, 50), spacing=2)
    covariance = gstl.Nugget(0.1) + gstl.Spherical(0.9, 30 + seed)
    return [
        gstl.krige(data, grid, covariance).variance,
        gstl.krige(data, grid, covariance, search=gstl.Search(8)).estimate,
        gstl.simulate_gaussian(data, grid, covariance, search=gstl.Search(8), seed=seed)[0],
    ]


def test_calls_from_several_threads_at_once():
    expected, before = list(map(study, range(6))), threadpool_info()
    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_array_equal(list(pool.map(study, range(6))), expected)
    assert threadpool_info() == before


@pytest.mark.filterwarnings("ignore:This process .* is multi-threaded")
@pytest.mark.parametrize("method", sorted({"fork", "spawn"} & set(multiprocessing.get_all_start_methods())))
def test_calls_from_other_processes(method):
    expected = list(map(study, range(2)))
    with ProcessPoolExecutor(2, multiprocessing.get_context(method)) as pool:
        np.testing.assert_array_equal(list(pool.map(study, range(2), timeout=300)), expected)


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="AVX is an x86 extension")
def test_a_processor_without_avx(run_python, tmp_path):
    coords, values = oracle.sample(200)
    np.save(tmp_path / "data.npy", np.column_stack([coords, values]))
    source = """
        import numpy as np, gstl
        table = np.load("data.npy")
        data, targets = gstl.PointSet(table[:150, :2], table[:150, 2]), table[150:, :2]
        results = [gstl.krige(data, targets, gstl.Exponential(1, 40), search=s) for s in (None, gstl.Search(9))]
        np.save("results.npy", [[result.estimate, result.variance] for result in results])
    """
    run_python(source, NUMBA_CPU_NAME="x86-64", NUMBA_CPU_FEATURES="")
    for got, k in zip(np.load(tmp_path / "results.npy"), (None, 9)):
        expected = oracle.krige(
            coords[:150], values[:150], coords[150:], lambda h: oracle.exponential(h, 40), oracle.constant, k
        )
        np.testing.assert_allclose(got, expected, atol=1e-10)


def test_blas_is_found_and_held_to_one_thread():
    if "accelerate" in scipy.show_config("dicts")["Build Dependencies"]["blas"]["name"].lower():
        pytest.skip("threadpoolctl cannot limit Apple's Accelerate")
    with lapack.single_threaded():
        assert {each["num_threads"] for each in threadpool_info() if "scipy" in each["filepath"].lower()} <= {1}
        assert any(each["user_api"] == "blas" and each["num_threads"] == 1 for each in threadpool_info())


def test_a_lapack_with_64_bit_integers(run_python, tmp_path):
    """NumPy's wheels hold one, which stands in for SciPy's here."""
    paths = [each["filepath"] for each in threadpool_info() if "openblas64_" in each["filepath"]]
    if not paths:
        pytest.skip("this NumPy has no OpenBLAS with 64-bit integers")
    prefix = "scipy_" if hasattr(ctypes.CDLL(paths[0]), "scipy_dgesv_64_") else ""
    source = f"""
        import ctypes, numpy as np, gstl
        from gstl.jit import lapack

        library = ctypes.CDLL({paths[0]!r})
        lapack._address = lambda name: ctypes.cast(library["{prefix}" + name + "_64_"], ctypes.c_void_p).value
        table = np.random.default_rng(0).random((620, 3))
        data, targets = gstl.PointSet(table[20:, :2], table[20:, 2]), table[:20, :2]
        options = {{}}, {{"solver": gstl.LapackSolver(), "search": gstl.Search(9)}}
        results = [gstl.krige(data, targets, gstl.Exponential(1, 0.4), **each) for each in options]
        np.save("results.npy", [result.estimate for result in results])
        print(lapack.integer().__name__)
    """
    assert run_python(source) == "int64"
    table = np.random.default_rng(0).random((620, 3))
    for got, k in zip(np.load(tmp_path / "results.npy"), (None, 9)):
        arrays = table[20:, :2], table[20:, 2], table[:20, :2]
        np.testing.assert_allclose(
            got, oracle.krige(*arrays, lambda h: oracle.exponential(h, 0.4), oracle.constant, k)[0]
        )


LATER_NUMBA = """
        import numba
        numba.__version__, numba.version_info = "0.99.0", numba.version_info._replace(short=(0, 99))
"""


def test_an_untested_numba_that_fails_to_compile_is_named(run_python, tmp_path):
    source = """
        import warnings, gstl

        def changed(*arguments):
            raise numba.TypingError("an internal that has changed")

        gstl.jit.blueprint.compile_function = changed
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            data = gstl.PointSet([[0, 0], [2, 0]], [1.0, 3.0])
            print(gstl.krige(data, [[1, 0]], lambda a, b: 9 - gstl.distance(a, b), search=gstl.Search(2)).estimate)
        print(*(each.message for each in caught))
    """
    printed = run_python(LATER_NUMBA + source, GSTL_CACHE_DIR=str(tmp_path))
    assert printed.startswith("[2.]")
    assert "tested with numba 0.61 to 0.68, and not with 0.99.0" in printed
    assert "Give it" not in printed


def test_an_untested_numba_that_lacks_an_internal_is_named(run_python):
    source = """
        del numba.core.pythonapi._BoxContext
        try:
            from gstl import krige
        except ImportError as error:
            print(error)
    """
    assert "not with 0.99.0" in run_python(LATER_NUMBA + source)
