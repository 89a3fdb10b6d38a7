"""Whatever a release stored opens whole, and its seeded calls give what they gave. `record.py` made the folders."""

import importlib
import pickle
import zipfile
from pathlib import Path

import catalog
import numpy as np
import pytest

import gstl

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")


@pytest.fixture(params=sorted(Path(__file__).parent.glob("version*")), ids=lambda folder: folder.name)
def stored(request):
    return request.param


def unpickle(stored, name):
    with zipfile.ZipFile(stored / "pickles.zip") as pickles:
        return pickle.loads(pickles.read(name))


def assert_as_stored(result, path, name):
    tolerance = 1e-6 if name.startswith("fit_") else 1e-9  # where an optimizer stops depends on the processor's BLAS
    with np.load(path) as answers:
        assert answers[name].size
        np.testing.assert_allclose(catalog.numbers(result), answers[name], rtol=0, atol=tolerance)


def outline(thing):
    """The classes and attribute names all the way down, so that an attribute which a stored object lacks shows."""
    if isinstance(thing, list | tuple):
        return type(thing), [outline(item) for item in thing]
    if type(thing).__module__.startswith("gstl") and not isinstance(thing, gstl.Status):
        return type(thing), {name: outline(value) for name, value in vars(thing).items() if "sklearn" not in name}
    return None


@pytest.mark.parametrize("name", catalog.CALLS)
def test_seeded_calls(name, stored):
    assert_as_stored(catalog.CALLS[name](), stored / "calls.npz", name)


@pytest.mark.parametrize("name", catalog.OBJECTS)
@pytest.mark.filterwarnings("ignore::gstl.FitWarning")
def test_pickles(name, stored):
    build, observe = catalog.OBJECTS[name]
    loaded = unpickle(stored, name)
    assert outline(loaded) == outline(build())
    assert_as_stored(observe(loaded), stored / "objects.npz", name)
    assert_as_stored(observe(pickle.loads(pickle.dumps(loaded))), stored / "objects.npz", name)


def test_pickled_models_compile(stored):
    names = ["Nugget + Spherical", "SKConstraint", "Search over points"]
    covariance, constraint, search = (unpickle(stored, name) for name in names)
    result = gstl.krige(catalog.DATA, unpickle(stored, "Grid"), covariance, search=search)
    assert_as_stored(result, stored / "calls.npz", "krige")
    result = gstl.krige(catalog.DATA, catalog.GRID, covariance, constraint=constraint)
    assert_as_stored(result, stored / "calls.npz", "krige from all")


def test_pickled_functions_and_classes_are_the_public_ones(stored):
    for (module, name), thing in unpickle(stored, "callables").items():
        assert thing is getattr(importlib.import_module(module), name)


@pytest.mark.parametrize("name", catalog.GRID_FILES)
def test_grid_files(name, stored):
    fields, grid = catalog.GRID_FILES[name]
    got_grid, got_fields = gstl.read_grid(stored / name)
    assert got_grid == grid
    np.testing.assert_equal(got_fields, fields)


@pytest.mark.parametrize("name", catalog.POINT_FILES)
def test_point_files(name, stored):
    assert gstl.read_points(stored / name, coords=["x", "y"], value="value") == catalog.POINT_FILES[name]


@pytest.mark.parametrize("name", catalog.MESH_FILES)
def test_mesh_files(name, stored):
    mesh, fields = gstl.read_mesh(stored / name)
    assert mesh == catalog.MESH
    np.testing.assert_equal(fields, catalog.MESH_FILES[name][0])
