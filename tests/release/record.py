"""Store what the installed gstl writes and computes: python tests/release/record.py FOLDER

Run it once, with the release that begins a format version. What it has stored never changes.
"""

import importlib
import pickle
import sys
import zipfile
from pathlib import Path

import catalog
import numpy as np

import gstl

MODULES = ["gstl", "gstl.dask", "gstl.datasets", "gstl.plot", "gstl.sklearn", "gstl.testing"]


def public_callables():
    """Pickles name a function or a class by the module that defined it."""
    modules = map(importlib.import_module, MODULES)
    named = {(module.__name__, name): getattr(module, name) for module in modules for name in module.__all__}
    return {key: thing for key, thing in named.items() if callable(thing)}


def record(folder):
    folder.mkdir()
    for name, arguments in catalog.GRID_FILES.items():
        gstl.write_grid(folder / name, *arguments)
    for name, points in catalog.POINT_FILES.items():
        gstl.write_points(folder / name, points)
    for name, arguments in catalog.MESH_FILES.items():
        gstl.write_mesh(folder / name, *arguments)

    np.savez_compressed(folder / "calls.npz", **{name: catalog.numbers(call()) for name, call in catalog.CALLS.items()})

    answers = {}
    with zipfile.ZipFile(folder / "pickles.zip", "w", zipfile.ZIP_DEFLATED) as pickles:
        pickles.writestr("callables", pickle.dumps(public_callables()))
        for name, (build, observe) in catalog.OBJECTS.items():
            thing = build()
            pickles.writestr(name, pickle.dumps(thing))
            answers[name] = catalog.numbers(observe(thing))
    np.savez_compressed(folder / "objects.npz", **answers)


if __name__ == "__main__":
    record(Path(sys.argv[1]))
