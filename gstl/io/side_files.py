"""The files that go with a data set under its name, such as a shapefile's .dbf or a raster's .aux.xml."""

import codecs
import glob
import html
import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from gstl.io.paths import FilePath, is_compressed, suffix_of
from gstl.io.remarks import remark
from gstl.io.text.lines import decoded
from gstl.io.text.numerals import to_number
from gstl.labels.crs import checked_crs, has_pyproj, parsed

_WITH_HEADER = (".hdr", ".prj", ".clr", ".stx")
_INSTEAD_OF_SUFFIX = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg", ".qpj", ".qix", ".sbn", ".sbx"),
    ".asc": (".prj",),
    **dict.fromkeys([".tif", ".tiff", ".gtiff"], (".tfw",)),
    ".sdat": (".sgrd", ".prj"),
    ".rst": (".rdc",),
    ".tab": (".dat", ".map", ".id"),
    **dict.fromkeys([".bil", ".bip", ".bsq", ".flt"], _WITH_HEADER),
}
_AFTER_NAME = (".aux.xml", ".ovr", ".msk")  # GDAL's notes, overviews and mask


def with_suffix(path: FilePath, suffix: str) -> Path:
    """Return the file of the same stem with this suffix. One that exists with the suffix in capitals is found too."""
    plain = Path(path).with_suffix("") if is_compressed(path) else Path(path)
    small, capital = plain.with_suffix(suffix), plain.with_suffix(suffix.upper())
    return capital if capital.exists() and not small.exists() else small


def side_files(path: FilePath) -> list[Path]:
    """Return the files that would be a part of this data set, whether they exist or not."""
    of_same_stem = [with_suffix(path, suffix) for suffix in _side_suffixes(path)]
    return [*of_same_stem, *(Path(f"{path}{suffix}") for suffix in _AFTER_NAME)]


def _side_suffixes(path: FilePath) -> tuple[str, ...]:
    """Return the suffixes of this file's side files.

    The content is read too, since a .tab may be MapInfo's or any table with tabs, and an Esri text raster may have any
    suffix.
    """
    suffix = suffix_of(path)
    if suffix in _INSTEAD_OF_SUFFIX and (suffix != ".tab" or _starts_with(path, b"!table")):
        return _INSTEAD_OF_SUFFIX[suffix]
    return (".prj",) if _starts_with(path, b"ncols", b"nrows") else ()


def _starts_with(path: FilePath, *words: bytes) -> bool:
    """Return whether the file begins with one of the words, in any case, after any byte order mark and blanks."""
    if not Path(path).is_file() or not os.access(path, os.R_OK):
        return False
    with Path(path).open("rb") as file:
        return file.read(1024).removeprefix(codecs.BOM_UTF8).lstrip().lower().startswith(words)


def namesakes(path: Path) -> list[Path]:
    """Return the other files in the folder that have the same stem."""
    return [
        file for file in path.parent.glob(f"{glob.escape(path.stem)}.*") if file.name != path.name and file.is_file()
    ]


def owners_of(path: Path) -> list[Path]:
    """Return the data sets of which this file is a part, or would be one."""
    if ending := next(filter(path.name.endswith, _AFTER_NAME), None):
        return [main for main in [Path(str(path).removesuffix(ending))] if main.is_file()]
    if not any(path.suffix.lower() in suffixes for suffixes in _INSTEAD_OF_SUFFIX.values()):
        return []
    return [main for main in namesakes(path) if path.name.lower() in (side.name.lower() for side in side_files(main))]


def as_wkt(crs: str) -> str:
    if not has_pyproj():
        return crs
    return parsed(crs).to_wkt("WKT1_GDAL") or parsed(crs).to_wkt()


def crs_in(projection: Path) -> str | None:
    """Return the coordinate system in a .prj file. Raise ValueError if pyproj does not know it."""
    return checked_crs(decoded(projection.read_bytes()).lstrip("\ufeff")) or None


def _noted(path: FilePath, element: str) -> str | None:
    """Return an entry of the raster's .aux.xml, where GDAL keeps its notes, or None."""
    from xml.etree import ElementTree

    try:
        return ElementTree.parse(f"{path}.aux.xml").findtext(element) or None
    except (OSError, ElementTree.ParseError):
        return None


def noted_crs(path: FilePath) -> str | None:
    """Return the system of a raster whose format has no place for one."""
    try:
        return checked_crs(_noted(path, "SRS"))
    except ValueError:
        remark("Its .aux.xml describes no coordinate system that pyproj knows, and that is left out. Pass crs.")
        return None


def remark_on_notes(path: FilePath) -> None:
    """Remark on a scale or an offset in the .aux.xml, which only GDAL's own readers apply."""
    for entry, neutral in ("Scale", 1), ("Offset", 0):
        if (text := _noted(path, f"PAMRasterBand/{entry}")) and to_number(text) != neutral:
            remark(f"The {entry} of {text} in its .aux.xml is not applied.")


def write_notes(draft: Path, crs: str | None, legends: Mapping[int, Sequence[str]]) -> None:
    """Write GDAL's notes on a raster, if there is a system or any band, counted from 1, has named categories."""
    parts = [f"<SRS>{html.escape(as_wkt(crs), quote=False)}</SRS>"] if crs else []
    for band, names in legends.items():
        listed = "".join(f"<Category>{html.escape(name, quote=False)}</Category>" for name in names)
        parts.append(f'<PAMRasterBand band="{band}"><CategoryNames>{listed}</CategoryNames></PAMRasterBand>')
    if parts:
        Path(f"{draft}.aux.xml").write_text("\n".join(["<PAMDataset>", *parts, "</PAMDataset>\n"]), "utf-8")
