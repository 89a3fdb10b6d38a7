"""Start-up time, peak memory and scaling: python tests/benchmarks/resources.py [NAME ...]

Each measurement runs in a process of its own. Memory is that process's peak resident size, on Linux.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time

import numpy as np
from run import best_time

import gstl

COVARIANCE = gstl.Nugget(0.1) + gstl.Spherical(0.9, 60)


def scattered(n, extent):
    rng = np.random.default_rng(0)
    return gstl.PointSet(rng.random((n, len(extent))) * extent, rng.standard_normal(n))


def startup():
    script = (
        "import gstl; gstl.krige(gstl.datasets.coal_ash(), gstl.Grid((16, 23)),"
        "gstl.Nugget(1) + gstl.Spherical(0.6, {}), search=gstl.Search(16))"
    )
    runs = {"first ever": "10", "later process": "12", "later process, new covariance type": "(9, 5)"}
    with tempfile.TemporaryDirectory() as cache:
        for label, ranges in runs.items():
            start = time.perf_counter()
            subprocess.run(
                [sys.executable, "-c", script.format(ranges)], env=os.environ | {"GSTL_CACHE_DIR": cache}, check=True
            )
            print(f"  import and krige, {label}: {time.perf_counter() - start:.1f} s")


def million_data_onto_ten_million_nodes():
    grid = gstl.Grid((400, 250, 100))
    gstl.krige(scattered(10**6, grid.shape), grid, COVARIANCE, search=gstl.Search(16))


def global_kriging_of_ten_thousand_data():
    gstl.krige(scattered(10_000, (500, 500)), gstl.Grid((100, 100), spacing=5), COVARIANCE)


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
