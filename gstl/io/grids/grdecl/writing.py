"""Writing cells as a corner-point grid, with every digit."""

import itertools
import re
from typing import IO

import numpy as np

from gstl.concepts import Floats
from gstl.io.drafts import open_to_write, replacing
from gstl.io.fields import Arrays, as_columns
from gstl.io.grids.grdecl.reading import RESERVED
from gstl.io.paths import FilePath
from gstl.io.text.numerals import write_rows
from gstl.models.domains import CellCenters, Grid
from gstl.models.domains.nodes import Nodes

_KEYWORD_LENGTH = 8
_PER_LINE = 4  # Eclipse reads 132 characters of a line
_SIDES = list(itertools.product((0, 1), repeat=2))


def write(path: FilePath, nodes: Nodes, arrays: Arrays) -> None:
    numbered = Arrays(arrays)  # a keyword has no room for a category's name
    columns = as_columns(numbered, nodes)
    keywords = _keywords(columns)
    is_active = np.ones(nodes.size, bool) if nodes.active is None else nodes.active
    for name, column in columns.items():
        if (gaps := np.isnan(column) & is_active).any():
            raise ValueError(f"GRDECL has no missing values, and {name} lacks {gaps.sum()}. Fill or mask those cells")
    corners = _corners(nodes)
    pillars = _pillars(corners)

    numbered.legends = arrays.legends | arrays.layers
    with replacing(path) as draft, open_to_write(draft) as file:
        file.writelines(f"-- {line}\n" for line in numbered.described_legends())
        file.write("SPECGRID\n{} {} {} 1 F\n/\n".format(*nodes.shape))
        _write_keyword(file, "COORD", pillars.transpose(1, 0, 2).ravel())
        _write_keyword(file, "ZCORN", corners[..., 2].transpose(2, 5, 1, 4, 0, 3).ravel())
        on_cells = {} if is_active.all() else {"ACTNUM": is_active}
        for keyword, column in (on_cells | dict(zip(keywords, columns.values()))).items():
            _write_keyword(file, keyword, np.nan_to_num(column).astype(float).reshape(nodes.shape).ravel(order="F"))


def _write_keyword(file: IO[str], keyword: str, values: Floats) -> None:
    file.write(f"{keyword}\n")
    lines = np.pad(values, (0, -len(values) % _PER_LINE), constant_values=np.nan).reshape(-1, _PER_LINE)
    write_rows(file, list(lines.T), " ", "")
    file.write("/\n")


def _keywords(columns: dict[str, Floats]) -> list[str]:
    """Return a keyword for each column. A long name with a number, such as estimate_12, keeps the number."""
    keywords: list[str] = []
    for name in columns:
        stem, number = re.fullmatch(r"(.*?)(_\d+)?", name.upper()).groups("")  # type: ignore[union-attr]
        keyword = stem[: _KEYWORD_LENGTH - len(number)] + number
        if not re.fullmatch(r"[A-Z][A-Z0-9_]{0,7}", keyword) or keyword in (*keywords, *RESERVED):
            raise ValueError(f"{name!r} makes no keyword of its own, which has up to 8 letters and digits. Rename it")
        keywords.append(keyword)
    return keywords


def _corners(nodes: Nodes) -> Floats:
    """Return the corners of the cells, of shape (ni, nj, nk, 2, 2, 2, 3)."""
    domain = nodes.domain
    if len(nodes.shape) != 3 or nodes.dim != 3 or not isinstance(domain, Grid | CellCenters):
        raise ValueError("GRDECL holds the cells of a grid in 3-D: a Grid, cell_centers(), or what read_grid gave")
    if isinstance(domain, CellCenters):
        return domain.vertices[domain.corners].reshape(*nodes.shape, 2, 2, 2, 3)
    offsets = (np.array(list(itertools.product((-0.5, 0.5), repeat=3))) * domain.spacing) @ domain.axes
    return (domain.locations()[:, None] + offsets).reshape(*nodes.shape, 2, 2, 2, 3)


def _pillars(corners: Floats) -> Floats:
    """Return the pillars (ni + 1, nj + 1, 6), each through the least and the greatest z of its corners."""
    ni, nj, nk = corners.shape[:3]
    on_pillars = np.full((ni + 1, nj + 1, 4, 2 * nk, 3), np.nan)
    for side, (i, j) in enumerate(_SIDES):
        on_pillars[i : ni + i, j : nj + j, side] = corners[:, :, :, i, j].reshape(ni, nj, -1, 3)
    points = on_pillars.reshape(ni + 1, nj + 1, -1, 3)
    top, bottom = (
        np.take_along_axis(points, find(points[..., 2], axis=2)[..., None, None], 2)
        for find in (np.nanargmin, np.nanargmax)
    )
    bottom[..., 2] += bottom[..., 2] == top[..., 2]

    along = (points - top)[..., 2:] / (bottom - top)[..., 2:]
    if np.nanmax(np.abs(top + along * (bottom - top) - points)) > 1e-6 * np.abs(corners).max():
        raise ValueError("GRDECL needs the corners of each column on straight pillars. Use write_mesh")
    return np.concatenate([top, bottom], axis=-1)[:, :, 0]
