"""Grids as tables: what the readers of text share, and CSV that lists nodes or is a bare matrix."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Floats, Indices
from gstl.io.missing import Codes
from gstl.io.paths import FilePath, file_error
from gstl.io.remarks import remark_on
from gstl.io.text import axis_names, cells, delimited, numerals
from gstl.io.text.axis_names import first_word
from gstl.io.text.lines import Text
from gstl.io.text.rows import Dialect
from gstl.io.text.tables import Table, read_table
from gstl.models.domains import CellCenters, CurvilinearGrid, Grid, RectilinearGrid
from gstl.models.domains.grid import steps_on

_INDICES = ("i_index", "j_index", "k_index")
_ON_NODE = 0.01  # of a step, since coordinates are often printed in few digits
_MOST_TRIALS = 8  # of columns that may be the axes
_SPARSEST = 1000  # nodes for each one that is listed


AnyGrid = Grid | RectilinearGrid | CurvilinearGrid | CellCenters
Own = TypeVar("Own", bound=AnyGrid)
Given = TypeVar("Given", bound=AnyGrid)


class Request(NamedTuple):
    """The arguments of `read_grid` that the readers of text need."""

    grid: Grid | None
    codes: Codes
    decimal: numerals.Mark
    first_row: str | None
    coords: tuple[str, ...]


class GridFile(NamedTuple):
    grid: AnyGrid | None  # None if the file does not describe it
    arrays: dict[str, Floats]
    codes: Sequence[float] = ()  # for missing values, as the file states them
    crs: str | None = None
    classes: Sequence[str] = ()  # the arrays that the file marks as holding classes


def grid_of(shape: list[int], origin: ArrayLike = (0.0,) * 3, spacing: ArrayLike = (1.0,) * 3) -> Grid:
    """Return the grid of a header. A grid with one layer becomes two-dimensional."""
    dim = 2 if shape[2:] in ([], [1]) else 3
    return Grid(shape[:dim], np.asarray(origin)[:dim], np.asarray(spacing)[:dim])


def fits(own: AnyGrid, given: AnyGrid) -> bool:
    return long_sides(own.shape) == long_sides(given.shape)


def long_sides(shape: Sequence[int]) -> list[int]:
    return [side for side in shape if side > 1]


def chosen(path: FilePath, own: Own | None, given: Given | None) -> Own | Given:
    if own and given and not fits(own, given):
        raise file_error(path, None, f"it holds a grid of shape {own.shape}, not {given.shape}")
    if not (grid := given or own):
        raise file_error(path, 0, "the header does not describe the grid. Pass grid=gstl.Grid(shape, origin, spacing)")
    return grid


def numbers_in(table: Table, request: Request) -> dict[str, Floats]:
    numerals.require_clear_marks(table, request.decimal)
    columns = table.columns.values()
    return {each.name: numerals.parse_words(table, each, request.codes.meanings(each.words)) for each in columns}


def read_columns(text: Text, start: int, dialect: Dialect, names: Sequence[str], most: float = math.inf) -> Table:
    if len(set(names)) < len(names):
        raise text.error(dialect.header_line, f"two columns have the same name: {', '.join(names[:40])}")
    return read_table(text, text.blocks(start), start, dialect, dict(enumerate(names)), most)


def require_rows(text: Text, table: Table, needed: int, header_line: int, things: str = "rows") -> None:
    """Refuse a table that has too few or too many rows. It was read only a little beyond those `needed`."""
    if len(table) < needed:
        line = table.line_of(len(table) - 1) if len(table) else header_line
        raise text.error(line, f"the grid needs {needed:,} {things}, but there are {len(table):,}")
    if len(table) > needed:
        raise table.error(needed, f"the grid needs {needed:,} {things}, but there are {len(table):,} or more")


def placed(table: Table, columns: Mapping[str, Floats], grid: Grid | None, coords: Sequence[str]) -> GridFile | None:
    """Place the rows by the columns that say where each is. Return None if there are none, or they fit no grid."""
    for names in _candidate_axes(list(columns), coords):
        axes = [columns[name] for name in names]
        if not len(table) or not all((np.abs(x) < checks.LARGEST).all() for x in axes):
            continue
        are_indices = first_word(names[0]) in _INDICES
        found = _by_indices(table, axes, grid) if are_indices else _by_coordinates(axes, grid)
        if found is not None and _are_distinct(found[1]):
            return GridFile(found[0], {name: _spread(values, *found) for name, values in columns.items()})
    return None


def _candidate_axes(names: list[str], coords: Sequence[str]) -> Iterator[Sequence[str]]:
    """Yield the sets of columns that may be the axes.

    Where columns begin with the same word, as Y and Y (ppm) do, each is tried in the file's order.
    """
    if coords:
        yield from itertools.product(*([names[place] for place in delimited.position_of(own, names)] for own in coords))
        return
    heights = list(filter(axis_names.is_vertical, names))
    for fitting in axis_names.candidates(names, [_INDICES, *axis_names.USUAL]):
        fitting += [heights] if heights and len(fitting) == 2 and first_word(fitting[0][0]) not in _INDICES else []
        yield from itertools.islice(itertools.product(*fitting), _MOST_TRIALS)


def first_variable(arrays: Mapping[str, Floats], dim: int) -> str:
    """Return the name of the first array that is no coordinate or index, or else of the last array.

    In a plane, a height counts as a value.
    """
    words = {*_INDICES, *itertools.chain.from_iterable(usual[:2] for usual in axis_names.USUAL)}
    names = [name for name in arrays if first_word(name) not in words and (dim < 3 or not axis_names.is_vertical(name))]
    return names[0] if names else list(arrays)[-1]


def _are_distinct(nodes: Indices) -> bool:
    return np.bincount(nodes).max() == 1


def _spread(values: Floats, grid: Grid, nodes: Indices) -> Floats:
    checks.require_memory(8.0 * grid.size, f"A grid of shape {grid.shape}", "Read the file with read_points")
    array = np.full(grid.shape, np.nan)
    array.flat[nodes] = values
    return array


def _by_indices(table: Table, axes: list[Floats], grid: Grid | None) -> tuple[Grid, Indices] | None:
    """Find each row's node from columns of indices. They count from 1, as Petrel's do, unless one is 0."""
    steps = np.column_stack(axes)
    steps -= 1 if steps.min() > 0 else 0
    if steps.shape[1] == 3 and not steps[:, 2].any() and (grid is None or grid.dim == 2):
        steps = steps[:, :2]
    if grid is None and np.prod(steps.max(axis=0) + 1) > _SPARSEST * len(steps):
        return None
    grid = grid or Grid([max(int(last), 0) + 1 for last in steps.max(axis=0)])
    shape = (*grid.shape, 1, 1)[: max(grid.dim, steps.shape[1])]
    steps = np.pad(steps, ((0, 0), (0, len(shape) - steps.shape[1])))
    if (wrong := np.flatnonzero(((steps % 1 != 0) | (steps < 0) | (steps >= shape)).any(axis=1))).size:
        raise table.error(int(wrong[0]), f"the indices are those of no node in a grid of shape {grid.shape}")
    return grid, np.ravel_multi_index(tuple(steps.astype(np.int64).T), shape)


def _by_coordinates(axes: list[Floats], grid: Grid | None) -> tuple[Grid, Indices] | None:
    """Find each row's node on the given grid, or else on one of that shape which the coordinates make."""
    if grid is not None and grid.dim <= len(axes) and (nodes := _nodes_at(axes[: grid.dim], grid)) is not None:
        return grid, nodes
    if len(axes) == 3 and (np.ptp(axes[2]) == 0 or (grid and grid.dim == 2)):
        axes = axes[:2]
    for used in axes[:2], axes:  # where no two rows share their x and y, z is a value
        own = _lattice(used)
        if not own or (grid is not None and not fits(own, grid)):
            continue
        if (nodes := _nodes_at(used, own)) is not None and _are_distinct(nodes):
            return grid or own, nodes
    return None


def _lattice(axes: list[Floats]) -> Grid | None:
    ticks = [np.unique(x) for x in axes]
    gaps = [np.diff(own).min() if len(own) > 1 else 1.0 for own in ticks]
    if min(gaps) < 1 / checks.LARGEST**0.5:
        return None
    counts = [np.round(np.diff(own) / gap).sum() + 1 for own, gap in zip(ticks, gaps)]
    if sum(map(math.log, counts)) > math.log(_SPARSEST * len(axes[0])):
        return None
    spacing = [np.ptp(own) / (count - 1) if count > 1 else 1.0 for own, count in zip(ticks, counts)]
    return Grid(list(map(int, counts)), [own[0] for own in ticks], spacing) if max(spacing) < checks.LARGEST else None


def _nodes_at(axes: list[Floats], grid: Grid) -> Indices | None:
    steps = steps_on(grid, np.column_stack(axes))
    nearest = steps.round()
    if np.abs(steps - nearest).max() > _ON_NODE or (nearest < 0).any() or (nearest >= grid.shape).any():
        return None
    return np.ravel_multi_index(tuple(nearest.astype(np.int64).T), grid.shape)


def read(text: Text, request: Request) -> GridFile:
    """Read CSV that has a row for each node and columns x and y, or that is a bare matrix."""
    line, first = next(text.filled(), (0, ""))
    splits = {separator: delimited.cells_of(first, separator) for separator in delimited.SEPARATORS}
    separator = next((separator for separator, row in splits.items() if len(row) > 1), " ")
    widths = {len(delimited.cells_of(content, separator)) for _, content in itertools.islice(text.filled(), 5)}
    is_numeric = any(row := splits[separator]) and None not in map(numerals.to_number, row)
    if is_numeric and (request.first_row or len(widths) == 1):
        return _matrix(text, request, Dialect(separator, len(row), line))

    if axes := request.coords or _axes_in_heading(text):
        return _listed(text, request, delimited.find_heading(text, request.coords or axes[:2], 2))
    raise text.error(
        line,
        "its format is not one that gstl knows. Expected were ESRI's header, the number of columns followed by as many "
        "names, or a table with columns x and y. If it is a table with other names, pass coords=",
    )


def _axes_in_heading(text: Text) -> Sequence[str] | None:
    candidates = (_candidate_axes(names, ()) for _, _, names in delimited.possible_headings(text))
    return next(itertools.chain.from_iterable(candidates), None)


def _listed(text: Text, request: Request, heading: delimited.Heading) -> GridFile:
    """Read a table with a row for each node. Columns of text are left out, and so are those without a name."""
    names = [name or f" {place}" for place, name in enumerate(heading.names)]
    table = read_columns(text, heading.first_row, heading.dialect, names)
    delimited.account_for(text, heading, table)
    of_text = [place for place, column in table.columns.items() if cells.is_text(column, request.codes)]
    remark_on((names[place] for place in of_text if heading.names[place]), "These columns hold text, and are left out")
    table.columns = {
        place: own for place, own in table.columns.items() if heading.names[place] and place not in of_text
    }
    if not table.columns or (found := placed(table, numbers_in(table, request), request.grid, request.coords)) is None:
        grid = "the grid" if request.grid else "a grid"
        cause = f"the rows are not at distinct nodes of {grid}, or some lack a coordinate. Use read_points"
        raise text.error(heading.dialect.header_line, cause if len(table) else "no rows of data follow the header")
    return found


def _matrix(text: Text, request: Request, dialect: Dialect) -> GridFile:
    if request.first_row is None:
        raise text.error(
            dialect.header_line,
            "it is a bare matrix, which does not say where its first row lies. "
            'Pass first_row="north", as in a picture, or first_row="south"',
        )
    names = [f"column {i}" for i in range(dialect.width)]
    table = read_columns(text, dialect.header_line, dialect, names, request.grid.size if request.grid else math.inf)
    if not len(table):
        raise text.error(dialect.header_line, "it has no values")
    table.account()
    values = np.array(list(numbers_in(table, request).values()))
    ends_with_separator = text.lines[dialect.header_line].rstrip(" ").endswith(dialect.separator)
    if ends_with_separator and np.isnan(values[-1]).all() and not (request.grid and request.grid.size == values.size):
        values = values[:-1]
    values = values[:, ::-1] if request.first_row == "north" else values
    grid = chosen(text.name, Grid(values.shape), request.grid)
    return GridFile(grid, {"value": np.ascontiguousarray(values).reshape(grid.shape)})
