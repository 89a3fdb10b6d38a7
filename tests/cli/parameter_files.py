"""Parameter files whose lines have names, and the files that they read and write."""

from pathlib import Path

import numpy as np

CASES = Path(__file__).parent / "gslib_cases"
SAMPLES = np.loadtxt(CASES / "samples.dat", skiprows=11)
COORDS, (VALUE, DRIFT, HOLE, SPARSE, SECOND, FACIES) = SAMPLES[:, :3], SAMPLES[:, 3:].T

MODEL = "2 90\n1 500 35 -20 40\n60 30 12\n2 310 290 15 -25\n90 50 20"
GRID = "10 5 10\n8 5 10\n4 5 10"
NODES = 5 + 10.0 * np.indices((4, 8, 10)).reshape(3, -1).T[:, ::-1]
PLANE = "40 1.25 2.5\n32 1.25 2.5\n1 0 1"

_LOG = {"level": 0, "log": "run.dbg", "output": "run.out"}
_DATA = {"data": "samples.dat"}
_LIMITS = {"limits": "-998 1e21"}
_OPTION = {"option": 0, "listed": "listed.dat"}
_ELLIPSOID = {"radii": "70 40 22", "angles": "35 -20 40"}
_SECONDARY = {"secondary": "drift.dat", "secondary_column": 1}
_REFERENCE = {"uses_reference": 0, "reference": "reference.dat", "reference_columns": "1 2"}
_TAILS = {"ends": "0 200", "lower": "1 0", "upper": "1 0"}
_INDICATORS = {"count": 3, "levels": "80 100 120", "probabilities": "0.2 0.5 0.8"}
_SOFT = {"soft": "none.dat", "soft_columns": "1 2 3 4 5 6"}
_REALIZATIONS = {"realizations": 2, "grid": PLANE, "seed": 69069}
_NODES = {"assigns": 1, "grids": "0 3", "octant": 0, "radii": "50 50 1", "angles": "0 0 0", "table": "41 41 1"}

LINES = {
    "kt3d": _DATA | {"columns": "0 1 2 3 4 5"} | _LIMITS | _OPTION | {"listed_columns": "1 2 3 4 5"} | _LOG
    | {"grid": GRID, "block": "1 1 1", "counts": "4 16", "octant": 0} | _ELLIPSOID
    | {"kind": "1 100", "terms": "0 0 0 0 0 0 0 0 0", "trend": 0} | _SECONDARY | {"model": MODEL},
    "cokb3d": _DATA | {"variables": 2, "columns": "1 2 3 7 8"} | _LIMITS | {"collocated": 0} | _SECONDARY | _LOG
    | {"grid": GRID, "block": "1 1 1", "counts": "1 8 12", "radii": "70 40 22", "secondary_radii": "70 40 22"}
    | {"angles": "35 -20 40", "kind": 0, "means": "100 40 60", "models": None},
    "ik3d": {"thresholds": 1} | _OPTION | {"listed_columns": "1 2 3 4"} | _INDICATORS | _DATA
    | {"columns": "0 1 2 3 4"} | _SOFT | _LIMITS | _LOG | {"grid": GRID, "counts": "1 12"} | _ELLIPSOID
    | {"octant": 0, "median": "0 0", "kind": 0, "models": None},
    "sgsim": _DATA | {"columns": "1 2 0 4 0 0"} | _LIMITS | {"transforms": 1, "scores": "run.trn"} | _REFERENCE
    | _TAILS | _LOG | _REALIZATIONS | {"counts": "0 12", "nodes": 20} | _NODES | {"kind": "0 0.6 1"} | _SECONDARY
    | {"model": "1 0.1\n1 0.9 90 0 0\n30 15 1"},
    "sisim": {"thresholds": 1} | _INDICATORS | _DATA | {"columns": "1 2 0 4"} | _SOFT
    | {"markov": 0, "calibration": "0.5 0.5 0.5"} | _LIMITS | {"ends": "0 200", "lower": "1 0", "middle": "1 0"}
    | {"upper": "1 0", "tabulated": "samples.dat", "tabulated_columns": "4 0"} | _LOG | _REALIZATIONS
    | {"most_data": 12, "nodes": 20, "most_soft": 1} | _NODES | {"median": "0 0", "kind": 0}
    | {"models": "\n".join(["1 0.1\n2 0.9 90 0 0\n30 15 1"] * 3)},
    "gamv": _DATA | {"axes": "1 2 3", "variables": "3 4 7 9"} | _LIMITS
    | {"output": "run.out", "lags": 5, "spacing": 10, "tolerance": 6, "directions": "1\n0 90 1e21 0 90 1e21"}
    | {"standardizes": 0, "requests": "1\n1 1 1"},
    "declus": _DATA | {"columns": "1 2 3 4"} | _LIMITS | {"summary": "run.sum", "output": "run.out"}
    | {"anisotropy": "1 1", "highest": 0, "sizes": "4 10 30", "origins": 3},
    "nscore": _DATA | {"columns": "4 0"} | _LIMITS | _REFERENCE | {"output": "run.out", "scores": "run.trn"},
    "backtr": {"data": "scores.dat", "column": 1} | _LIMITS | {"output": "back.out", "scores": "run.trn"} | _TAILS,
}  # fmt: skip


def text_of(program, **changes):
    """A line that is None is left out."""
    assert changes.keys() <= LINES[program].keys()
    named = (LINES[program] | changes).items()
    lines = [f"{line}    -{name}" for name, text in named if text is not None for line in str(text).split("\n")]
    return "\n".join(["A test", "", "START OF PARAMETERS:", *lines, ""])


def line_of(name):
    """In the last parameter file, from 1."""
    return next(n for n, line in enumerate(Path("job.par").read_text().split("\n"), 1) if line.endswith(f"-{name}"))


def write_table(path, *columns):
    table = np.column_stack(columns)
    header = "\n".join(["A table", str(table.shape[1]), *(f"column{i}" for i in range(table.shape[1]))])
    np.savetxt(path, table, "%.12g", header=header, comments="")


def read_table(path="run.out", missing=-999):
    """As a post-processor does, by the count of columns."""
    lines = Path(path).read_text().splitlines()
    table = np.loadtxt(lines[2 + int(lines[1].split()[0]) :], ndmin=2)
    assert table.shape[1] == int(lines[1].split()[0])
    return np.where(table == missing, np.nan, table)


def read_lags(path="run.out"):
    """An array for each title."""
    blocks = []
    for line in Path(path).read_text().splitlines():
        if line[0].isalpha():
            blocks.append([])
        else:
            blocks[-1].append(line.split())
    return [np.array(rows, float) for rows in blocks]
