"""Reading text beside pandas.read_csv: python tests/benchmarks/reading.py [ROWS ...]

Each reader runs in a process of its own. Time is that of the first call after the import, and the best of three.
Memory is the process's peak resident size after the first call, on Linux, and how far that call raised it.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

MEASURE = """
import re, sys, time, {module}
def peak(): return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1000
path, before, times = sys.argv[1], peak(), []
for _ in range(3):
    start = time.perf_counter()
    {call}
    times.append(time.perf_counter() - start)
    memory = memory if len(times) > 1 else peak()
print(times[0], min(times), memory, memory - before)
"""
POINTS = 'gstl.read_points(path, coords=["x", "y", "z"], value="v")'
CSV, GSLIB = "pandas.read_csv(path)", r'pandas.read_csv(path, sep=r"\s+", header=None, skiprows={})'


def measure(call, path):
    script = MEASURE.format(module=call.partition(".")[0], call=call)
    done = subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True, check=True)
    return np.array(done.stdout.split(), float).round(3)


def cases(n):
    """A name, the header, the columns, the separator, and the two calls."""
    rng = np.random.default_rng(0)
    x, y, z = rng.random((3, n)) * [[1e5], [1e5], [100]] + [[5e5], [4e6], [0]]
    full = {"x": x, "y": y, "z": z, "v": rng.lognormal(size=n)}
    short = {name: column.round(3) for name, column in full.items()}
    holes = pa.array([f"DH{i:05}" for i in range(5000)]).take(np.arange(n) * 5000 // n)
    assays = {"hole": holes, **short, "v": pa.array(short["v"], mask=rng.random(n) < 0.1)}

    yield "CSV, 17 digits", "x,y,z,v\n", full, ",", POINTS, CSV
    yield "CSV, 3 decimals", "x,y,z,v\n", short, ",", POINTS, CSV
    yield "CSV, names and gaps", "hole,x,y,z,v\n", assays, ",", POINTS, CSV
    yield "GSLIB points", "title\n4\nx\ny\nz\nv\n", short, " ", POINTS, GSLIB.format(6)
    yield (
        "GSLIB grid",
        f"100 100 {n // 10_000}\n1\nv\n",
        {"v": short["v"]},
        " ",
        "gstl.read_grid(path)",
        GSLIB.format(3),
    )


def main(sizes):
    print(f"{'':32}{'first call, s':>24}{'best, s':>24}{'peak, MB':>24}{'its rise, MB':>24}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.txt"
        for n in sizes:
            for name, header, columns, separator, ours, theirs in cases(n):
                with path.open("wb") as file:
                    file.write(header.encode())
                    options = pyarrow.csv.WriteOptions(include_header=False, delimiter=separator)
                    pyarrow.csv.write_csv(pa.table(columns), file, options)
                measure(ours, path)  # fills the compile cache
                figures = zip(measure(ours, path), measure(theirs, path))
                print(f"{name:20}{n:12,}" + "".join(f"{f'{a:.4g} / {b:.4g} = {a / b:.2f}':>24}" for a, b in figures))


if __name__ == "__main__":
    main([int(rows) for rows in sys.argv[1:]] or [10**6, 10**7])
