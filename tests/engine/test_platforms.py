"""The same answers from threads, from other processes, and on an old processor."""

import multiprocessing
import platform
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import oracle
import pytest
from threadpoolctl import threadpool_info

import gstl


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
