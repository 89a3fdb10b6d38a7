"""Time whole processes that start from an empty compile cache: python tests/benchmarks/waits.py [--rounds N]

A small study takes turns with the same study in PyKrige, and the best time of each counts.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

DATA = Path(__file__).parents[2] / "examples" / "data" / "coalash.csv"
LOAD = f"import numpy as np\nx, y, z = np.loadtxt({str(DATA)!r}, delimiter=',', skiprows=1).T\n"
STUDY = """import gstl
data, grid = gstl.PointSet(np.column_stack([x, y]), z), gstl.Grid((80, 115), spacing=0.2)
model = gstl.fit_variogram(gstl.variogram(data, np.arange(0.5, 11)), gstl.Nugget(1) + gstl.Spherical(0.6, 10))
gstl.krige(data, grid, model, search=gstl.Search(16))
"""
PYKRIGE = """from pykrige.ok import OrdinaryKriging
kriging = OrdinaryKriging(x, y, z, variogram_model="spherical")
kriging.execute("grid", np.arange(80) * 0.2, np.arange(115) * 0.2, {})
"""
PYKRIGE_OPTIONS = {
    "its defaults, with all the data": "",
    "16 neighbors": "n_closest_points=16, backend='loop'",
    "16 neighbors, its C backend": "n_closest_points=16, backend='C'",
}
EDITS = """import time, gstl
data, grid = gstl.PointSet(np.column_stack([x, y]), z - z.mean()), gstl.Grid((80, 115), spacing=0.2)
for scale in {}:
    covariance = eval(f"lambda a, b: 0.6 / (1 + (gstl.distance(a, b) / {{scale}}) ** 2)")
    start = time.perf_counter()
    gstl.{}(data, grid, gstl.Nugget(1) + covariance, search=gstl.Search(16))
    print(time.perf_counter() - start)
"""


def run(source, cache):
    """The process's time, and the numbers that it printed."""
    start = time.perf_counter()
    environment = os.environ | {"GSTL_CACHE_DIR": cache}
    printed = subprocess.check_output([sys.executable, "-c", LOAD + source], env=environment, cwd=cache)
    return time.perf_counter() - start, list(map(float, printed.split()))


def one_round():
    with tempfile.TemporaryDirectory() as cache:
        times = {"the study, the first time": run(STUDY, cache)[0], "the study, later": run(STUDY, cache)[0]}
        for name, options in PYKRIGE_OPTIONS.items():
            times[f"PyKrige, {name}"] = run(PYKRIGE.format(options), cache)[0]
        first, second = run(EDITS.format([3, 4], "krige"), cache)[1]
        times |= {"krige after an edit, in a new process": first, "krige after an edit, in the same": second}
        times["simulate_gaussian after an edit, in the same"] = run(EDITS.format([5, 6], "simulate_gaussian"), cache)[
            1
        ][1]
    return times


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    rounds = [one_round() for _ in range(parser.parse_args().rounds)]
    for name in rounds[0]:
        print(f"{name:48} {min(times[name] for times in rounds):6.2f} s")


if __name__ == "__main__":
    main()
