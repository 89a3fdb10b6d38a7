"""Start-up time, peak memory and scaling: python tests/benchmarks/resources.py [NAME ...]

Each measurement runs in a process of its own. Memory is that process's peak resident size, on Linux.
"""

import contextlib
import functools
import os
import resource
import subprocess
import sys
import tempfile
import time
import tracemalloc

import numpy as np
from run import best_time

import gstl

COVARIANCE = gstl.Nugget(0.1) + gstl.Spherical(0.9, 60)


def scattered(n, extent):
    rng = np.random.default_rng(0)
    return gstl.PointSet(rng.random((n, len(extent))) * extent, rng.standard_normal(n))


def startup():
    start = "import gstl; data, grid = gstl.datasets.coal_ash(), gstl.Grid((16, 23)); "
    model = "gstl.Nugget(1) + gstl.Spherical(0.6, {}), search=gstl.Search(16), constraint=gstl.SKConstraint(9.8)"
    runs = [("first ever", "10"), ("later process", "12"), ("later process, new covariance type", "(9, 5)")]
    for function in "krige", "simulate_gaussian":
        with tempfile.TemporaryDirectory() as cache:
            for label, ranges in runs:
                script, began = f"{start}gstl.{function}(data, grid, {model.format(ranges)})", time.perf_counter()
                subprocess.run([sys.executable, "-c", script], env=os.environ | {"GSTL_CACHE_DIR": cache}, check=True)
                print(f"  import and {function}, {label}: {time.perf_counter() - began:.1f} s")


def million_data_onto_ten_million_nodes():
    grid = gstl.Grid((400, 250, 100))
    gstl.krige(scattered(10**6, grid.shape), grid, COVARIANCE, search=gstl.Search(16))


def global_kriging_of_ten_thousand_data():
    gstl.krige(scattered(10_000, (500, 500)), gstl.Grid((100, 100), spacing=5), COVARIANCE)


def simulation_of_ten_million_nodes():
    grid = gstl.Grid((400, 250, 100))
    gstl.simulate_gaussian(scattered(5000, grid.shape), grid, COVARIANCE, seed=0)


def sampled_field(n):
    """At a constant density."""
    grid, rng = gstl.Grid((round((2 * n) ** 0.5),) * 2), np.random.default_rng(0)
    nodes = rng.choice(len(grid), n, replace=False)
    values = gstl.gaussian_field(grid, gstl.Nugget(0.1) + gstl.Exponential(0.9, 20), seed=0).ravel()[nodes]
    return gstl.PointSet(grid.locations(nodes), values)


def likelihood_fit_of_a_million_data():
    for n in 10**4, 10**5, 10**6:  # the first one compiles
        data, start = sampled_field(n), time.perf_counter()
        likelihood = gstl.Likelihood(data)
        found = time.perf_counter()
        fit = likelihood.fit(gstl.Nugget(1) + gstl.Exponential(1, 1))
        print(f"  {n:,} data: neighbors {found - start:.2f} s, fit {time.perf_counter() - found:.1f} s, {fit}")


def auto_krige_of_a_million_data():
    result = gstl.auto_krige(sampled_field(10**6), gstl.Grid((1000, 1000), 0.5))
    print(" ", result.covariance)


def gridded_variogram():
    grid = gstl.Grid((500, 300), active=np.random.default_rng(0).random((500, 300)) < 0.7)
    coords = grid.locations(np.flatnonzero(grid.active))
    for label, noise in ("on a lattice", 0), ("moved off it", 0.1):
        data = gstl.PointSet(coords + noise * np.random.default_rng(1).random(coords.shape), np.sin(coords).sum(axis=1))
        gstl.variogram(data)
        print(f"  {len(data):,} data {label}: {best_time(lambda data=data: gstl.variogram(data))[0]:.3f} s")


def scaling():
    """Time, and memory beyond that of the inputs, when the data or the nodes grow tenfold."""
    search = gstl.Search(16)

    def kriging(n, layers):
        data, grid = scattered(n, (400, 250, 100)), gstl.Grid((400, 250, layers), spacing=(1, 1, 100 / layers))
        return lambda: gstl.krige(data, grid, COVARIANCE, search=search)

    def simulation(shape):
        return lambda: gstl.simulate_gaussian(None, gstl.Grid(shape), COVARIANCE, search=gstl.Search(24), seed=0)

    cases = {
        "kriging, 0.1 to 1 million data": (kriging(10**5, 10), kriging(10**6, 10)),
        "kriging, 1 to 10 million nodes": (kriging(10**5, 10), kriging(10**5, 100)),
        "simulation, 0.1 to 1 million nodes": (simulation((50, 50, 40)), simulation((100, 100, 100))),
        "simulation, 1 to 10 million nodes": (simulation((100, 100, 100)), simulation((400, 250, 100))),
    }
    for label, runs in cases.items():
        runs[0]()
        seconds, peaks = [best_time(run)[0] for run in runs], []
        for run in runs:
            tracemalloc.start()
            run()
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
        growth = f"{seconds[1] / seconds[0]:.1f} x the time, {peaks[1] / peaks[0]:.1f} x the memory"
        print(f"  {label}: {growth} ({seconds[1]:.1f} s)")


def faults():
    """Kriging 100,000 nodes with one wavy fault, cut into ever more triangles."""
    data, grid = scattered(5000, (100, 100, 10)), gstl.Grid((100, 100, 10))
    for side in 0, 8, 70, 700:
        y, z = np.meshgrid(np.linspace(-1, 101, side + 2), np.linspace(-1, 11, side + 2), indexing="ij")
        sheet = np.stack([50 + 9 * np.sin(y / 9) + z, y, z], axis=-1)
        a, b, c, d = (sheet[i : i + side + 1, j : j + side + 1].reshape(-1, 3) for i in (0, 1) for j in (0, 1))
        facets = np.concatenate([np.stack([a, b, d], axis=1), np.stack([a, d, c], axis=1)])
        search = gstl.Filtered(gstl.Search(16), gstl.Faults(facets)) if side else gstl.Search(16)
        run = functools.partial(gstl.krige, data, grid, COVARIANCE, search=search)
        run()
        print(f"  {len(facets) if side else 0} triangles: {best_time(run)[0]:.2f} s")


@contextlib.contextmanager
def two_workers():
    """Gives a client and a folder, and at the end prints the workers' peaks."""
    import distributed

    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.LocalCluster(2, **options) as cluster,
        distributed.Client(cluster) as client,
        tempfile.TemporaryDirectory() as folder,
    ):
        yield client, folder
        peaks = client.run(lambda: resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9)
        print("  peaks of the workers:", ", ".join(f"{peak:.2f} GB" for peak in peaks.values()))


def hundred_million_nodes_to_zarr():
    import zarr

    grid = gstl.Grid((1000, 1000, 100))
    with two_workers() as (client, folder):
        lazy = gstl.dask.krige(scattered(10**5, grid.shape), grid, COVARIANCE, search=gstl.Search(16))
        client.gather(
            client.compute([getattr(lazy, n).to_zarr(f"{folder}/{n}", compute=False) for n in ("estimate", "variance")])
        )
        assert np.isfinite(zarr.open(f"{folder}/variance")[-1]).all()


def realization_of_two_hundred_million_nodes_to_zarr():
    import zarr

    grid = gstl.Grid((1000, 1000, 200))
    collars = np.random.default_rng(0).choice(1000, (50, 2), replace=False)
    holes = np.array([[x, y, z] for x, y in collars for z in range(200)])
    data = gstl.PointSet(holes, gstl.simulate_spectral(None, holes, COVARIANCE, seed=0)[0])
    with two_workers() as (_, folder):
        gstl.dask.simulate(gstl.simulate_spectral, data, grid, COVARIANCE, seed=1).to_zarr(f"{folder}/field")
        stored = zarr.open(f"{folder}/field")
        assert np.array_equal(stored[0, *collars[0]], data.values[:200])
        line = gstl.simulate_spectral(data, [[777, 333, z] for z in range(200)], COVARIANCE, seed=1)
        assert np.array_equal(stored[0, 777, 333], line[0])


def inequality_data():
    for n in 10**4, 10**5:
        coords = scattered(n, (n**0.5 * 5,) * 2).coords
        truth = gstl.simulate_spectral(None, coords, COVARIANCE, seed=0)[0]
        data = gstl.PointSet(coords, np.where(truth < 1, np.nan, truth), upper=1)
        seconds, _ = best_time(lambda data=data: gstl.simulate_gaussian(data, [[0, 0]], COVARIANCE, seed=1))
        print(f"  {n:,} data, five in six of them inequalities: {seconds:.2f} s")


def search_against_all_data():
    """The number of neighbors at which a search takes as long as using all the data."""
    grid = gstl.Grid((200, 100), spacing=2)
    for n in 100, 250, 750, 2000, 5000:
        data = scattered(n, (400, 200))

        def seconds(search, data=data):
            return best_time(lambda: gstl.krige(data, grid, COVARIANCE, search=search))[0]

        everything, low, high = seconds(None), 1, min(n - 1, 500)
        while high - low > max(1, low // 20):
            middle = round((low * high) ** 0.5 + 0.25)
            low, high = (middle, high) if seconds(gstl.Search(middle)) < everything else (low, middle)
        print(f"  {n} data: {everything / len(grid) * 1e6:.1f} us a target, as {low} neighbors ({low / n:.0%})")


MEASUREMENTS = [
    startup,
    million_data_onto_ten_million_nodes,
    global_kriging_of_ten_thousand_data,
    simulation_of_ten_million_nodes,
    likelihood_fit_of_a_million_data,
    auto_krige_of_a_million_data,
    gridded_variogram,
    scaling,
    faults,
    hundred_million_nodes_to_zarr,
    realization_of_two_hundred_million_nodes_to_zarr,
    inequality_data,
    search_against_all_data,
]

if __name__ == "__main__":
    by_name = {function.__name__: function for function in MEASUREMENTS}
    if sys.argv[1:2] == ["--child"]:
        start = time.perf_counter()
        by_name[sys.argv[2]]()
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
        print(f"  in all {time.perf_counter() - start:.1f} s, peak {peak:.2f} GB")
    else:
        for name in sys.argv[1:] or by_name:
            print(name, flush=True)
            subprocess.run([sys.executable, __file__, "--child", name], check=True)
