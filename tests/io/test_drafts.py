"""A write that fails loses nothing, and one that succeeds touches nothing of another data set."""

import contextlib
import os
import shutil
from pathlib import Path

import geopandas
import numpy as np
import pytest
import rasterio

import gstl
from gstl.cli import main

GRID = gstl.Grid((12, 9), (178_000, 330_000), 40, crs=28992)
SOLID = gstl.Grid((6, 6, 3))
SUFFIXES = "tif grd zmap asc asc.gz nc out sgems grdecl csv csv.xz tsv xlsx parquet shp gpkg fgb geojson vtu vtk json"

pytestmark = pytest.mark.filterwarnings("error::gstl.FileFormatWarning")


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def contents():
    return {path.name: path.is_file() and path.read_bytes() for path in Path().iterdir()}


def write(name, seed, grid=GRID):
    rng = np.random.default_rng(seed)
    if name.endswith("json") and not name.endswith("geojson"):
        return gstl.write_model(name, gstl.Spherical(rng.random(), 5))
    grid = SOLID if name.endswith("grdecl") else grid
    gstl.write_grid(name, rng.random(grid.shape), grid)


@contextlib.contextmanager
def files_up_to(size):
    resource = pytest.importorskip("resource", reason="it needs a limit on the size of files")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("suffix", SUFFIXES.split())
@pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::pytest.PytestUnraisableExceptionWarning")
def test_a_write_that_is_cut_raises_and_leaves_the_old_files(suffix):
    write(name := f"a.{suffix}", 1)
    sizes = sorted(map(len, contents().values()))
    write(name, 0)
    old = contents()

    largest = sizes[-1] - 8 * (suffix == "xlsx")  # whose size varies with the time in it
    near_ends = {size - short for size in (*sizes[:-1], largest) for short in (1, 2, 20, 200)}
    for cut in sorted(near_ends | set(range(0, largest, largest // 12))):
        with pytest.raises(OSError, match=name), files_up_to(max(cut, 0)):
            write(name, 1)
        assert contents() == old, cut


@pytest.mark.parametrize("name", ["a.shp", "a.asc", "a.grd"])
@pytest.mark.parametrize("failure", [PermissionError, KeyboardInterrupt])
def test_a_set_of_files_is_replaced_as_a_whole(name, failure, monkeypatch):
    write(name, 0)
    Path(f"{name}.ovr").write_text("stale")
    old, replace = contents(), Path.replace
    for step in range(2 * len(old) - 1):
        moves = iter(range(99))

        def move(source, destination, moves=moves, step=step):
            if next(moves) == step:
                raise failure
            return replace(source, destination)

        monkeypatch.setattr(Path, "replace", move)
        with pytest.raises(failure):
            write(name, 1, gstl.Grid((3, 2), crs=32631))
        assert contents() == old


@pytest.mark.parametrize("name", ["a.shp", "a.asc", "a.grd", "a.zmap"])
def test_the_old_side_files_go_with_the_old_file(name):
    write(name, 0)
    write(name, 1, gstl.Grid((3, 2), 5))
    assert not [file for file in contents() if file.endswith((".prj", ".xml"))]


@pytest.mark.parametrize(("first", "second"), [("a.shp", "a.asc"), ("a.asc", "a.shp"), ("a.asc.gz", "a.asc")])
def test_a_projection_file_that_another_data_set_has_stays(first, second):
    write(first, 0)
    old = contents()
    with pytest.raises(FileExistsError, match=f"a.prj belongs to {first}"):
        write(second, 0, gstl.Grid((3, 2), crs=32631))
    assert contents() == old

    write(second, 0)
    with pytest.warns(gstl.FileFormatWarning, match="has no coordinate system, but will be read with"):
        write(second, 0, gstl.Grid((3, 2)))
    assert old.items() <= contents().items()


def test_no_part_of_a_data_set_is_an_output():
    write("a.shp", 0)
    shutil.copy("a.dbf", "b.dbf")
    old = contents()
    for name in "a.prj", "a.shx", "b.shp":
        with pytest.raises(FileExistsError, match=r"belongs to a\.shp|b\.dbf is a table"):
            write(name, 1)
    assert contents() == old


def test_a_package_that_is_open_elsewhere_is_left_alone():
    write("a.gpkg", 0)
    Path("a.gpkg-wal").write_text("edits")
    with pytest.raises(PermissionError, match="another program has it open"):
        write("a.gpkg", 1)


def test_a_shapefile_says_when_it_loses_digits():
    with pytest.warns(gstl.FileFormatWarning, match="loses the digits of perm"):
        gstl.write_grid("a.shp", {"perm": np.full(GRID.shape, 3e-16)}, GRID)


KRIGE = ["krige", "wells.shp", "--value", "value", "--model", "Spherical(1, 200)", "--spacing", "40", "--quiet"]


def test_the_command_touches_no_file_of_its_input(capsys):
    write("wells.shp", 0)
    old = contents()
    for output in "wells.asc", "wells.prj", "wells.shp":
        assert main([*KRIGE, "--to-crs", "EPSG:32631", "-o", output]) != 0
        assert contents() == old
    assert "wells.prj belongs to wells.shp" in capsys.readouterr().err

    assert main([*KRIGE, "-o", "wells.asc"]) == 0
    assert old.items() <= contents().items()
    with rasterio.open("wells.asc") as file:
        assert file.crs.to_epsg() == geopandas.read_file("wells.shp").crs.to_epsg() == 28992


@pytest.mark.parametrize("output", ["a.tif", "a.shp", "a.geojson"])
def test_the_command_fails_as_a_whole(output, monkeypatch):
    write("wells.shp", 0)
    command = [*KRIGE, "-o", output, "--save-model", "a.json"]
    assert main(command) == 0
    size = max(len(content) for name, content in contents().items() if name.startswith("a."))
    write(output, 1)
    write("a.json", 1)
    old = contents()
    with files_up_to(size - 20):
        assert main(command) == 1
    assert contents() == old

    def full_disk(descriptor):
        if os.fstat(descriptor).st_size == size:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    assert main(command) == 1
    assert contents() == old


def test_side_files_of_data_sets_under_other_suffixes():
    gstl.write_grid("a.txt", np.zeros(GRID.shape), GRID, format="esri")
    for name in "b.csv", "b.prj", "c.tiff", "c.tfw":
        shutil.copy("a.prj", name)
    old = contents()
    for name in "a.asc", "b.asc":
        with pytest.raises(FileExistsError, match=r"\.prj belongs to (a\.txt|b\.csv)"):
            write(name, 0, gstl.Grid((3, 2), crs=32631))
    write("c.tif", 0)
    write("c.tif", 1)
    assert old.items() <= contents().items()


@pytest.mark.parametrize("text", [b"x\ty\tvalue\n0\t0\t1\n", b"", b"name\t!table\n"])
def test_a_table_with_tabs_owns_no_other_file(text):
    Path("a.tab").write_bytes(text)
    write("a.dat", 0, SOLID)
    old = contents()
    write("a.dat", 1, SOLID)
    assert contents()["a.dat"] != old["a.dat"]
    assert contents()["a.tab"] == text


@pytest.mark.parametrize("start", [b"!table", b"!TABLE", b"\xef\xbb\xbf!Table", b"\r\n" * 20 + b" \t!table"])
def test_a_mapinfo_table_keeps_its_data(start):
    Path("a.tab").write_bytes(start + b"\n!version 300\n")
    Path("a.dat").write_bytes(b"records")
    old = contents()
    with pytest.raises(FileExistsError, match=r"it belongs to a\.tab"):
        write("a.dat", 0, SOLID)
    assert contents() == old
