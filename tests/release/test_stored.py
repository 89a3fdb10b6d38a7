"""Whatever a release stored opens whole, and its seeded calls give what they gave. `record.py` made the folders.

Numbers are compared to within rounding, since functions such as `cos` differ in the last bit between platforms.
"""

import hashlib
import importlib
import json
import pickle
import shutil
import zipfile
from pathlib import Path

import catalog
import catalog2
import numpy as np
import pandas as pd
import pytest
from record import CALLS, OBJECTS

import gstl

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")]

VERSION1, VERSION2 = VERSIONS = sorted(Path(__file__).parent.glob("version*"))
CHECKSUMS = {VERSION1: "5d24c4c9809bf822", VERSION2: "741bef9a5a33b3bb"}
MADE_ON_DEMAND = {"_measured"}
LAST_BITS = {"rtol": 1e-14, "atol": 0}


def entries(archive):
    """Each version's folder, with each name that it has answers for."""
    found = []
    for folder in VERSIONS:
        with np.load(folder / archive) as answers:
            found += [pytest.param(folder, name, id=f"{folder.name}-{name}") for name in answers]
    return found


def read_json(path):
    return json.loads(path.read_text("utf-8"))


def unpickle(stored, name):
    with zipfile.ZipFile(stored / "pickles.zip") as pickles:
        return pickle.loads(pickles.read(name))


def assert_as_stored(result, path, name):
    tolerance = 1e-6 if name.startswith("fit_") else 1e-9  # where an optimizer stops depends on the processor's BLAS
    with np.load(path) as answers:
        assert answers[name].size
        np.testing.assert_allclose(catalog.numbers(result), answers[name], rtol=0, atol=tolerance)
    if path.parent != VERSION1:
        assert catalog.words(result) == read_json(path.with_suffix(".json")).get(name, [])


def assert_same_fields(got, written):
    assert list(got) == list(written)
    for name, values in written.items():
        assert got[name].shape == values.shape
        np.testing.assert_allclose(got[name], values, **LAST_BITS)


def outline(thing):
    """The classes and attribute names all the way down, so that an attribute which a stored object lacks shows."""
    if isinstance(thing, list | tuple):
        return type(thing), [outline(item) for item in thing]
    if type(thing).__module__.startswith("gstl") and not isinstance(thing, int):
        kept = {name: value for name, value in vars(thing).items() if "sklearn" not in name}
        return type(thing), {name: None if name in MADE_ON_DEMAND else outline(value) for name, value in kept.items()}
    return None


@pytest.mark.parametrize("stored", VERSIONS, ids=lambda folder: folder.name)
def test_what_a_release_stored_has_not_been_changed(stored):
    files = {path.relative_to(stored).as_posix(): path for path in stored.rglob("[!.]*") if path.is_file()}
    content = b"".join(name.encode() + files[name].read_bytes() for name in sorted(files))
    assert hashlib.sha256(content).hexdigest()[:16] == CHECKSUMS[stored]


@pytest.mark.parametrize(("stored", "name"), entries("calls.npz"))
@pytest.mark.filterwarnings("ignore:With a search, the targets within one support")
def test_seeded_calls(stored, name):
    assert_as_stored(CALLS[name](), stored / "calls.npz", name)


@pytest.mark.parametrize(("stored", "name"), entries("objects.npz"))
@pytest.mark.filterwarnings("ignore::gstl.FitWarning")
def test_pickles(stored, name):
    build, observe = OBJECTS[name]
    loaded = unpickle(stored, name)
    assert outline(loaded) == outline(build())
    assert_as_stored(observe(loaded), stored / "objects.npz", name)
    assert_as_stored(observe(pickle.loads(pickle.dumps(loaded))), stored / "objects.npz", name)


@pytest.mark.parametrize("stored", VERSIONS, ids=lambda folder: folder.name)
def test_pickled_models_compile(stored):
    names = ["Nugget + Spherical", "SKConstraint", "Search over points"]
    covariance, constraint, search = (unpickle(stored, name) for name in names)
    result = gstl.krige(catalog.DATA, unpickle(stored, "Grid"), covariance, search=search)
    assert_as_stored(result, VERSION1 / "calls.npz", "krige")
    result = gstl.krige(catalog.DATA, catalog.GRID, covariance, constraint=constraint)
    assert_as_stored(result, VERSION1 / "calls.npz", "krige from all")


@pytest.mark.parametrize("stored", VERSIONS, ids=lambda folder: folder.name)
def test_pickled_functions_and_classes_are_the_public_ones(stored):
    for (module, name), thing in unpickle(stored, "callables").items():
        assert thing is getattr(importlib.import_module(module), name)


@pytest.mark.parametrize("name", read_json(VERSION2 / "models.json")["models"])
def test_models_as_json(name):
    _, observe = OBJECTS[name]
    assert_as_stored(observe(gstl.read_model(VERSION2 / "models.json")[name]), VERSION2 / "objects.npz", name)


@pytest.mark.parametrize("name", read_json(VERSION2 / "model_texts.json"))
def test_models_as_they_were_printed(name):
    _, observe = OBJECTS[name]
    text = read_json(VERSION2 / "model_texts.json")[name]
    assert_as_stored(observe(gstl.parse_model(text)), VERSION2 / "objects.npz", name)


@pytest.mark.parametrize("name", catalog.GRID_FILES)
def test_grid_files_of_version_1(name):
    fields, grid = catalog.GRID_FILES[name]
    got_grid, got_fields = gstl.read_grid(VERSION1 / name)
    assert got_grid == grid
    assert_same_fields(got_fields, fields)


@pytest.mark.parametrize("name", catalog.POINT_FILES)
def test_point_files_of_version_1(name):
    got, written = gstl.read_points(VERSION1 / name, coords=["x", "y"], value="value"), catalog.POINT_FILES[name]
    np.testing.assert_allclose(catalog.numbers(got), catalog.numbers(written), **LAST_BITS)


@pytest.mark.parametrize("name", catalog.MESH_FILES)
def test_mesh_files_of_version_1(name):
    mesh, fields = gstl.read_mesh(VERSION1 / name)
    assert mesh == catalog.MESH
    assert_same_fields(fields, catalog.MESH_FILES[name][0])


@pytest.mark.parametrize("name", catalog2.FILES)
def test_files_of_version_2(name, tmp_path):
    copies = shutil.copytree(VERSION2 / "files", tmp_path / "files")  # GDAL may leave notes beside a file
    _, read = catalog2.FILES[name]
    assert_as_stored(read(copies / name), VERSION2 / "files.npz", name)


@pytest.mark.parametrize("command", catalog2.COMMANDS)
def test_a_job_file_gives_the_table_that_it_gave(command, tmp_path):
    folder = shutil.copytree(VERSION2 / "job", tmp_path / "job")
    (folder / f"{command}.csv").unlink()
    catalog2.run_job(command, folder)
    got, stored = (pd.read_csv(each / f"{command}.csv") for each in (folder, VERSION2 / "job"))
    pd.testing.assert_frame_equal(got, stored, rtol=0, atol=1e-6 if command == "variogram" else 1e-9)
