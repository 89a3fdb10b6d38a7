"""Store what the installed gstl writes and computes: python tests/release/record.py FOLDER

Run it once, with the release that begins a format version. What it has stored never changes.
"""

import contextlib
import importlib
import json
import pickle
import shutil
import sys
import zipfile
from pathlib import Path

import catalog
import catalog2
import numpy as np

import gstl

MODULES = ["gstl", "gstl.dask", "gstl.datasets", "gstl.plot", "gstl.sklearn", "gstl.testing"]
CALLS, OBJECTS = catalog.CALLS | catalog2.CALLS, catalog.OBJECTS | catalog2.OBJECTS


def public_callables():
    """Pickles name a function or a class by the module that defined it."""
    modules = map(importlib.import_module, MODULES)
    named = {(module.__name__, name): getattr(module, name) for module in modules for name in module.__all__}
    return {key: thing for key, thing in named.items() if callable(thing)}


def save_answers(path, results):
    """The numbers of each result go into a NumPy archive, and its words into a JSON file of the same name."""
    np.savez_compressed(path.with_suffix(".npz"), **{name: catalog.numbers(each) for name, each in results.items()})
    save_json(path, {name: found for name, each in results.items() if (found := catalog.words(each))})


def save_json(path, content):
    path.with_suffix(".json").write_text(json.dumps(content, indent=0) + "\n")


def record_objects(folder):
    """Each is stored as a pickle and, where the release can read that back, as JSON and as the text that it prints."""
    results, models, texts = {}, {}, {}
    with zipfile.ZipFile(folder / "pickles.zip", "w", zipfile.ZIP_DEFLATED) as pickles:
        pickles.writestr("callables", pickle.dumps(public_callables()))
        for name, (build, observe) in OBJECTS.items():
            thing = build()
            pickles.writestr(name, pickle.dumps(thing))
            results[name] = observe(thing)
            with contextlib.suppress(TypeError):
                gstl.write_model(folder / "models.json", thing)
                models[name] = thing
            with contextlib.suppress(ValueError):
                gstl.parse_model(repr(thing))
                texts[name] = repr(thing)
    save_answers(folder / "objects", results)
    gstl.write_model(folder / "models.json", models)
    save_json(folder / "model_texts", texts)


def record_files(folder):
    (folder / "files").mkdir()
    for name, (write, _) in catalog2.FILES.items():
        write(folder / "files" / name)
    save_answers(folder / "files", {name: read(folder / "files" / name) for name, (_, read) in catalog2.FILES.items()})


def record_job(folder):
    folder.mkdir()
    (folder / "job.toml").write_text(catalog2.JOB)
    gstl.write_points(folder / "samples.csv", catalog.DATA)
    for command in catalog2.COMMANDS:
        catalog2.run_job(command, folder)


def record(folder):
    """Version 1 holds the files and calls of `catalog.py`, which later releases write and compute alike."""
    folder.mkdir()
    shutil.copy(Path(__file__).with_name("public_api.txt"), folder)
    save_answers(folder / "calls", {name: call() for name, call in catalog2.CALLS.items()})
    record_objects(folder)
    record_files(folder)
    record_job(folder / "job")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
