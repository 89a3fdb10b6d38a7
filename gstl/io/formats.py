"""The formats of files. A reader tells them by their content, and a writer by the suffix."""

import re
import zipfile
from typing import NamedTuple

from gstl.io.compression import names_in
from gstl.io.paths import FileFormatError, FilePath, checked_path, file_error, is_compressed, is_stream, suffix_of
from gstl.io.side_files import with_suffix
from gstl.io.text.lines import narrowed


class Format(NamedTuple):
    name: str
    reader: str  # the function that reads it, with its extra; or advice, if gstl reads no such file
    suffixes: tuple[str, ...] = ()
    start: bytes = b"(?!)"  # a pattern for its first bytes


_RASTER, _GEO, _TABLES = "read_grid [raster]", "read_points [geo]", "read_points [tables]"
_FIRST_BYTES = 2**13
_NONE = "gstl does not read that format"

GEOTIFF = Format("GeoTIFF", _RASTER, (".tif", ".tiff", ".gtiff"), rb"II[*+]\0|MM\0[*+]")
NETCDF = Format("NetCDF", _RASTER, (".nc", ".nc4"), rb"CDF[\x01\x02\x05]|\x89HDF")
SURFER = Format("Surfer", _RASTER, (".grd",), rb"DSAA\s+\d|DSBB.{0,50}\0|DSRB\x04\0")
ZMAP = Format("ZMAP", "read_grid", (".zmap", ".zmp"), rb"(?:\s*[!+][^\n]*\n)*+\s*@[^\n,]*,\s*GRID\s*,")
IRAP = Format("Irap", "read_grid [reservoir]", (".gri", ".fgr", ".irap"), rb"\0\0\0 \xff\xff\xfc\x1c|\s*-996\s+\d+\s")
_OF_GDAL = (
    ".img",
    ".bil",
    ".bip",
    ".bsq",
    ".flt",
    ".sdat",
    ".rst",
    ".ers",
    ".gxf",
    ".hgt",
    ".dem",
    ".adf",
    ".jp2",
    ".vrt",
)
GDAL = Format("GDAL raster", _RASTER, _OF_GDAL, rb"EHFA_HEADER_TAG|\[general\]\s|north:\s+[-\d]|#POINTS\s")
_PROPERTY = rb"(?:\s++|--[^\n]*+|NOECHO|ECHO)*+[A-Z][A-Z0-9_]{0,7}(?:[ \t]*--[^\n]*+)?\s(?:--[^\n]*+|[-+.*\d\sEeDd])++"
_DECK = rb"(?:[^\n]*\n)*?[ \t]*(?:SPECGRID|DIMENS)[ \t]*(?:--|[\r\n]+\s*(?:--|\d))|%s/\s" % _PROPERTY
GRDECL = Format("GRDECL", "read_grid", (".grdecl", ".inc"), _DECK)
SHAPEFILE = Format("shapefile", _GEO, (".shp",), rb"\0\0\x27\x0a")
GEOPACKAGE = Format("GeoPackage", _GEO, (".gpkg",), rb"SQLite format 3\0")
FLATGEOBUF = Format("FlatGeobuf", _GEO, (".fgb",), rb"fgb\x03")
GEOJSON = Format("GeoJSON", _GEO, (".geojson",), rb'\s*\{.*?"Feature(?:Collection)?"')
PARQUET = Format("Parquet", _TABLES, (".parquet", ".pq", ".geoparquet"), rb"PAR1\x15")
XLSX = Format("Excel", _TABLES, (".xlsx",))
VTK = Format("VTK", "read_mesh [mesh]", (".vtu", ".vtk"), rb"# vtk DataFile|(?:<\?xml[^>]*>)?\s*<VTKFile")
TSURF = Format("GOCAD", "read_mesh", (".ts", ".tsurf"), rb"GOCAD \w+ [\d.]+\s")
ODS = Format("OpenDocument", f"{_NONE}: save it as .xlsx or CSV", (".ods",))
ESRI = Format("ESRI ASCII", "read_grid", (".asc",))
SGEMS = Format("SGeMS", "read_grid", (".sgems",))
CSV = Format("CSV", "read_points", (".csv", ".tsv"))
VECTORS = (SHAPEFILE, GEOPACKAGE, FLATGEOBUF, GEOJSON)
_RMS_WELL = rb"1\.0\s*\n[^\n]*\n[^\n]+?(?:[ \t]+-?[\d.]+){2,3}\s*\n\s*\d+\s*\n\s*\S+[ \t]+\S+[ \t]+\S"

_FORMATS = [
    *(GEOTIFF, NETCDF, SURFER, ZMAP, IRAP, GDAL, GRDECL, *VECTORS, PARQUET, XLSX, VTK, TSURF, ODS, ESRI, SGEMS, CSV),
    Format("Excel 97", f"{_NONE}: save it as .xlsx or CSV", (".xls",), rb"\xd0\xcf\x11\xe0"),
    Format("binary SGeMS", f"{_NONE}: export it from SGeMS as GSLIB", (), rb"\xb2\x11\x17\x5d"),
    Format(
        "Eclipse",
        f"{_NONE}: export it as GRDECL",
        (".egrid", ".fegrid", ".roff"),
        rb"\0\0\0\x10[A-Z ]{8}.{4}(?:INTE|REAL|CHAR)|roff-",
    ),
    Format(
        "Geosoft grid",
        f"{_NONE}: use harmonica, or export it as GXF",
        (),
        rb"[\x01\x02\x04\x08][\0\x04]\0\0[\0-\x03]\0\0\0.{8}(?:\x01\0\0\0|\xff{4})",
    ),
    Format("RMS well", f"{_NONE}: use xtgeo.well_from_file", (".rmswell",), _RMS_WELL),
    Format("GRIB", f"{_NONE}: use xarray with cfgrib", (), rb"GRIB.{3}[\x01\x02]"),
    Format("HDF4", f"{_NONE}: convert it to NetCDF", (), rb"\x0e\x03\x13\x01"),
    Format("Git LFS pointer", "its data have not been fetched: run git lfs pull", (), rb"version https://git-lfs"),
    Format("NumPy", f"{_NONE}: use numpy.load", (".npy", ".npz"), rb"\x93NUMPY"),
    Format("Arrow", f"{_NONE}: use pandas.read_feather", (".feather", ".arrow"), rb"ARROW1\0"),
    Format("MATLAB", f"{_NONE}: use scipy.io.loadmat", (".mat",), rb"MATLAB \d\.\d MAT-file"),
    Format(
        "LAS", f"{_NONE}: use laspy for lidar, or lasio for logs", (".las", ".laz"), rb"LASF.{0,20}\0|~V(?i:ersion)"
    ),
    Format("picture", _NONE, (".png", ".jpg", ".jpeg", ".gif", ".bmp", ".svg"), rb"\x89PNG|\xff\xd8\xff|GIF8[79]a"),
    Format("PDF", _NONE, (".pdf",), rb"%PDF-"),
    Format("Zstandard", f"{_NONE}: unpack it", (".zst",), rb"\x28\xb5\x2f\xfd"),
]
_OTHER_SUFFIXES = re.compile(
    r"\.(json|xml|html|ya?ml|toml|pkl|pickle|rds|rdata|h5|hdf5?|zarr|gri?b|sqlite|db|dbf|xls[mb]|km[lz]|gml|gpx|dxf|xyz|"
    r"se?gy|vt[iprs]|xdmf|msh|ply|obj|stl|zip|7z|tar|tgz)"
)
# The starts of gstl's own text files. They are tried first, since a column's name could look like another format.
_WRITTEN_BY_GSTL = re.compile(rb'grid \(\d+x|points missing=|ncols \d|"x0?"[,\n]|"lon",')


def format_of(path: FilePath) -> Format | None:
    """Return the format that the file's content shows, or None for plain text.

    The suffix does not decide, since a writer's `format` puts text under any suffix.
    """
    if is_stream(path):
        return None
    with checked_path(path).open("rb") as file:
        start = narrowed(file.read(_FIRST_BYTES))
    if _WRITTEN_BY_GSTL.match(start):
        return None
    if start.startswith(b"PK\3\4") and zipfile.is_zipfile(path):
        return _format_in_zip(path)
    by_content = (known for known in _FORMATS if re.match(known.start, start, re.DOTALL))
    return next(by_content, None) or (unmarked_format(path) if b"\0" in start else None)


def unmarked_format(path: FilePath) -> Format | None:
    """Return a format whose first bytes may not show it, from the suffix or from the rest of the file."""
    if with_suffix(path, ".hdr").is_file() and checked_path(path).suffix.lower() in ("", ".dat", ".bin", ".raw"):
        return GDAL  # ENVI keeps its header in a .hdr file
    if _is_long_property(path):
        return GRDECL
    return next((known for known in (GDAL, GRDECL, ZMAP) if checked_path(path).suffix.lower() in known.suffixes), None)


def _is_long_property(path: FilePath) -> bool:
    """Return whether a keyword's numbers fill the first bytes, and a slash is among the last."""
    if is_stream(path):
        return False
    with checked_path(path).open("rb") as file:
        start = file.read(_FIRST_BYTES)
        file.seek(max(checked_path(path).stat().st_size - _FIRST_BYTES, 0))
        return re.fullmatch(_PROPERTY, narrowed(start)) is not None and b"/" in file.read()


def _format_in_zip(path: FilePath) -> Format | None:
    names = [name.lower() for name in names_in(path)]
    if "xl/workbook.xml" in names:
        return XLSX
    if "content.xml" in names:
        return ODS
    return SHAPEFILE if any(name.endswith(".shp") for name in names) else None


def wrong_reader(path: FilePath, found: Format) -> FileFormatError:
    function, _, extra = found.reader.partition(" ")
    remedy = found.reader
    if function.startswith("read_"):
        remedy = f"gstl.{function} reads those" + (f", with the extra {extra}" if extra else "")
    return file_error(path, None, f"its format is {found.name}, and {remedy}")


def names_a_format(suffix: str) -> bool:
    return any(suffix in known.suffixes for known in _FORMATS) or _OTHER_SUFFIXES.fullmatch(suffix) is not None


def format_to_write(path: FilePath, function: str, offered: tuple[Format, ...]) -> Format | None:
    """Return the format that the suffix names, or None if it names none. Refuse one that is not `offered`."""
    suffix = suffix_of(path)
    named = next((known for known in _FORMATS if suffix in known.suffixes), None)
    if named not in offered and names_a_format(suffix):
        listed = " ".join(known.suffixes[0] for known in offered)
        raise ValueError(
            f"{function} does not write {named.name if named else 'the format'} ({suffix}). It writes {listed}, and "
            'GSLIB\'s text under a suffix such as .dat or with format="gslib"'
        )
    if is_compressed(path) and named not in (None, CSV, ESRI, SGEMS):
        raise ValueError(f"{function} compresses only text. Leave out {checked_path(path).suffix}")
    return named
