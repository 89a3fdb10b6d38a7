"""The files that go with a data set under its name, such as a shapefile's .dbf or a raster's .aux.xml."""

import html
from collections.abc import Mapping, Sequence
from pathlib import Path

from gstl.io.paths import FilePath, is_compressed, suffix_of
from gstl.io.text.lines import decoded
from gstl.labels.crs import checked_crs, has_pyproj, parsed

_WITH_HEADER = (".hdr", ".prj", ".clr", ".stx")
_INSTEAD_OF_SUFFIX = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg", ".qpj", ".qix", ".sbn", ".sbx"),
    ".asc": (".prj",),
    ".tif": (".tfw",),
    ".sdat": (".sgrd", ".prj"),
    ".rst": (".rdc",),
    ".tab": (".dat", ".map", ".id"),
    **dict.fromkeys([".bil", ".bip", ".bsq", ".flt"], _WITH_HEADER),
}
_AFTER_NAME = (".aux.xml", ".ovr", ".msk")  # GDAL's notes, overviews and mask


def with_suffix(path: FilePath, suffix: str) -> Path:
    """The file of the same stem. One that exists with the suffix in capitals is found too."""
    plain = Path(path).with_suffix("") if is_compressed(path) else Path(path)
    small, capital = plain.with_suffix(suffix), plain.with_suffix(suffix.upper())
    return capital if capital.exists() and not small.exists() else small


def side_files(path: FilePath) -> list[Path]:
    """The files that would be a part of this data set, whether they exist or not."""
    by_stem = [with_suffix(path, suffix) for suffix in _INSTEAD_OF_SUFFIX.get(suffix_of(path), ())]
    return [*by_stem, *(Path(f"{path}{suffix}") for suffix in _AFTER_NAME)]


def owners_of(path: Path) -> list[Path]:
    """The data sets of which this file is a part, or would be one."""
    suffix = path.suffix.lower()
    candidates = [with_suffix(path, main) for main, sides in _INSTEAD_OF_SUFFIX.items() if suffix in sides]
    candidates += [Path(f"{main}{packing}") for main in candidates for packing in (".gz", ".bz2", ".xz")]
    candidates += [Path(str(path).removesuffix(end)) for end in _AFTER_NAME if path.name.endswith(end)]
    return [main for main in candidates if main.is_file()]


def as_wkt(crs: str) -> str:
    if not has_pyproj():
        return crs
    return parsed(crs).to_wkt("WKT1_GDAL") or parsed(crs).to_wkt()


def crs_in(projection: Path) -> str | None:
    """The system in a .prj file. It raises ValueError if that is none that pyproj knows."""
    return checked_crs(decoded(projection.read_bytes()).lstrip("\ufeff")) or None


def noted_crs(path: FilePath) -> str | None:
    """The system in GDAL's notes on a raster whose format has no place for one."""
    from xml.etree import ElementTree

    try:
        return checked_crs(ElementTree.parse(f"{path}.aux.xml").findtext("SRS") or None)
    except (OSError, ElementTree.ParseError, ValueError):
        return None


def write_notes(draft: Path, crs: str | None, legends: Mapping[int, Sequence[str]]) -> None:
    """Write GDAL's notes on a raster, if there is a system or any band, counted from 1, has named categories."""
    parts = [f"<SRS>{html.escape(as_wkt(crs), quote=False)}</SRS>"] if crs else []
    for band, names in legends.items():
        listed = "".join(f"<Category>{html.escape(name, quote=False)}</Category>" for name in names)
        parts.append(f'<PAMRasterBand band="{band}"><CategoryNames>{listed}</CategoryNames></PAMRasterBand>')
    if parts:
        Path(f"{draft}.aux.xml").write_text("\n".join(["<PAMDataset>", *parts, "</PAMDataset>\n"]), "utf-8")
