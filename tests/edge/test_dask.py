import cloudpickle
import dask
import numpy as np
import oracle
import pytest

import gstl

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("search", [None, gstl.Search(8)], ids=repr)
@pytest.mark.parametrize("chunk_size", [17, 1000])
def test_kriging_is_bit_identical(search, chunk_size, nested):
    data, grid = gstl.PointSet(*oracle.sample(500)), gstl.Grid((50, 40), spacing=2, active=np.tri(50, 40, 9, bool))
    lazy = gstl.dask.krige(data, grid, nested, search=search, chunk_size=chunk_size)
    plain = gstl.krige(data, grid, nested, search=search)
    assert max(np.prod(chunk.shape) for chunk in lazy.estimate.blocks.ravel()) <= chunk_size
    np.testing.assert_array_equal(
        dask.compute(lazy.estimate, lazy.variance, lazy.status), [plain.estimate, plain.variance, plain.status]
    )


def test_cokriging_and_joint_simulation():
    sills = np.array([[1.0, 1.2], [1.2, 4.0]])
    lmc = gstl.LMC([(0.1 * sills, gstl.Nugget(1)), (0.9 * sills, gstl.Spherical(1, 30))])
    arguments = [gstl.PointSet(*oracle.sample(30, seed=seed)) for seed in (0, 1)], oracle.sample(50, seed=2)[0], lmc
    lazy = gstl.dask.cokrige(*arguments, variables=[1, 0], chunk_size=20)
    np.testing.assert_array_equal(lazy.estimate, gstl.cokrige(*arguments, variables=[1, 0]).estimate)
    fields = gstl.dask.simulate(gstl.simulate_joint, *arguments, realizations=3, seed=0, chunk_size=2)
    assert fields.chunks == ((2, 1), (2,), (50,))
    np.testing.assert_array_equal(fields, gstl.simulate_joint(*arguments, realizations=3, seed=0))


def test_the_data_are_in_one_task_on_which_the_others_depend(nested):
    data = gstl.PointSet(*oracle.sample(20_000))
    lazy = gstl.dask.krige(data, gstl.Grid((100, 100)), nested, search=gstl.Search(8), chunk_size=500)
    tasks = dict(dask.optimize(lazy.estimate)[0].dask)
    assert len(tasks) > 20
    assert sum(len(cloudpickle.dumps(task)) > data.values.nbytes for task in tasks.values()) == 1


def test_bad_input_is_refused_before_anything_is_computed(nested):
    with pytest.raises(ValueError, match="duplicate"):
        gstl.dask.krige(gstl.PointSet([0, 0], [1, 2]), gstl.Grid(10**12), nested)


def test_on_worker_processes_with_a_scripts_own_model_and_a_killed_worker(run_python):
    source = """
        import logging, os, psutil, time
        import numpy as np, dask, distributed, gstl

        def square(x):
            return x * x

        @gstl.model
        class Cauchy:
            sill: float
            scale: float

            def __call__(self, a, b):
                return self.sill / (1 + (square(a[0] - b[0]) + square(a[1] - b[1])) / self.scale**2)

        rng = np.random.default_rng(0)
        data, grid = gstl.PointSet(rng.random((300, 2)) * 100, rng.random(300)), gstl.Grid((1200, 1000), spacing=0.1)
        covariance, search, small = gstl.Nugget(0.1) + Cauchy(0.9, 20), gstl.Search(16), gstl.Grid((30, 30), spacing=3)
        plain = gstl.krige(data, grid, covariance, search=search)
        fields = gstl.simulate_gaussian(data, small, covariance, realizations=4, seed=1)

        options = dict(threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0")
        options.update(silence_logs=logging.CRITICAL, scheduler_kwargs={"dashboard": False})
        with distributed.LocalCluster(2, **options) as cluster, distributed.Client(cluster) as client:
            lazy = gstl.dask.simulate(gstl.simulate_gaussian, data, small, covariance, realizations=4, seed=1)
            print(np.array_equal(lazy.compute(), fields))

            lazy = gstl.dask.krige(data, grid, covariance, search=search, chunk_size=20_000)
            pids = client.run(os.getpid)
            both = dask.array.stack([lazy.estimate, lazy.variance]).rechunk({0: 2}).persist()
            futures = distributed.futures_of(both)
            while not 0 < sum(future.done() for future in futures):
                time.sleep(0.005)
            psutil.Process(next(iter(pids.values()))).kill()
            print(not all(future.done() for future in futures))
            print(np.array_equal(both.compute(), [plain.estimate, plain.variance]))
    """
    assert run_python(source).split() == ["True"] * 3


@pytest.mark.parametrize("chunk_nodes", [7, 40, 10**6])
def test_one_realization_is_the_same_for_any_chunks(chunk_nodes):
    grid = gstl.Grid((6, 9), spacing=5, active=np.arange(54).reshape(6, 9) % 5 > 0)
    nested = gstl.Nugget(0.1) + gstl.Spherical(0.9, 30)
    data = gstl.PointSet([[5, 5], [12, 31], [20, 9]], [1, np.nan, 0], upper=0.5)
    sills = np.array([[1, 0.5], [0.5, 1]])
    lmc = gstl.LMC([(0.1 * sills, gstl.Nugget(1)), (0.9 * sills, gstl.Spherical(1, 30))])
    for method, arguments, options in [
        (gstl.simulate_spectral, (data, grid, nested), {}),
        (gstl.simulate_spectral, (None, grid, lmc), {}),
        (
            gstl.simulate_plurigaussian,
            (gstl.PointSet(data.coords, [1, 0, 0]), grid, nested),
            {"proportions": [0.5, 0.5]},
        ),
    ]:
        options |= {"realizations": 3, "seed": 1}
        lazy = gstl.dask.simulate(method, *arguments, chunk_size=2, chunk_nodes=chunk_nodes, **options)
        assert np.prod(lazy.chunksize[-2:]) <= chunk_nodes
        np.testing.assert_array_equal(lazy.compute(), method(*arguments, **options))
