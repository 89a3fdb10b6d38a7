"""A Grid as GIS programs describe one: by the affine transform from the column and row of a pixel's corner."""

import json

import numpy as np

from gstl.algorithms.search.locations import same_places
from gstl.concepts import Floats
from gstl.io.paths import FilePath, file_error
from gstl.labels.crs import DEGREES, with_crs
from gstl.labels.layouts import Regular, Ticks, azimuth_of, lattice_through
from gstl.models.domains import CurvilinearGrid, Grid, LonLatGrid, RectilinearGrid
from gstl.models.domains.grid import grid_with, is_lattice

TAG = "gstl_grid"


def transform_of(grid: Grid) -> tuple[float, ...]:
    """Return the grid's affine transform in rasterio's order, with the last y in the first row."""
    along_x, along_y = (np.array(grid.axes[axis][:2]) * grid.spacing[axis] for axis in range(2))
    corner = grid.origin[:2] - along_x / 2 + (grid.shape[1] - 0.5) * along_y
    return tuple((np.column_stack([along_x, -along_y, corner]).ravel() + 0.0).tolist())


def placed_by(
    path: FilePath, transform: tuple[float, ...], width: int, height: int
) -> tuple[Grid | CurvilinearGrid, tuple[int, ...]]:
    """Return the grid of an affine transform, and the axes along which the file runs the other way."""
    along_x, along_y, corner = np.reshape(transform, (2, 3)).T
    try:
        if not np.isfinite(transform).all():
            raise ValueError("it is not finite")
        if abs(along_x @ along_y) <= 1e-6 * np.hypot(*along_x) * np.hypot(*along_y):
            return _upright(along_x, along_y, corner, width, height)
        columns, rows = np.indices((width, height))[..., None] + 0.5
        return CurvilinearGrid(corner + columns * along_x + rows * along_y), ()
    except ValueError as error:
        raise file_error(path, None, f"its transform gives no valid grid: {error}") from None


def _upright(along_x: Floats, along_y: Floats, corner: Floats, width: int, height: int) -> tuple[Grid, tuple[int, ...]]:
    flips = [0] if along_x[0] < 0 == along_x[1] else []
    direction = -along_x if flips else along_x
    flips += [1] if direction[0] * along_y[1] < direction[1] * along_y[0] else []

    spacing = np.hypot(*along_x), np.hypot(*along_y)
    column, row = (count - 0.5 if axis in flips else 0.5 for axis, count in enumerate((width, height)))
    origin = corner + column * along_x + row * along_y
    return Grid((width, height), origin, spacing, angles=azimuth_of(direction)), tuple(flips)


def as_regular(domain: object) -> tuple[Grid | None, tuple[int, ...]]:
    """Return the Grid that has these nodes, if there is one, and the axes along which the domain runs the other way."""
    if is_lattice(domain):
        return domain, ()
    if not isinstance(domain, RectilinearGrid | LonLatGrid):
        return None, ()
    axes, crs = ([domain.lon, domain.lat], DEGREES) if isinstance(domain, LonLatGrid) else (domain.axes, domain.crs)
    flips = tuple(axis for axis, ticks in enumerate(axes) if ticks[-1] < ticks[0])
    rising = [ticks[::-1] if axis in flips else ticks for axis, ticks in enumerate(axes)]
    if not all((np.diff(ticks) > 0).all() for ticks in rising):
        return None, ()
    layout = lattice_through(list(map(Ticks, rising)))
    return (grid_with(layout, crs), flips) if isinstance(layout, Regular) else (None, ())


def map_grid(domain: object, format_name: str) -> tuple[Grid, tuple[int, ...]]:
    """Return the regular grid and its reversed axes, for a format that holds only a map. Refuse other domains."""
    grid, flips = as_regular(domain)
    if grid is None or grid.dim not in (2, 3) or grid.shape[2:] > (1,) or any(grid.angles[1:]):
        raise ValueError(f"the format {format_name} holds a level, evenly spaced grid in 2-D. Use .nc for any other")
    return grid, flips


def require_one_surface(grid: Grid, count: int, format_name: str) -> None:
    if count != 1 or any(grid.angles) or min(grid.shape[:2]) < 2:
        raise ValueError(
            f"the format {format_name} holds one array on an unrotated grid of 2 x 2 nodes or more. "
            "Pass one, as in write_grid(path, result.estimate, result.domain), or use .tif"
        )


def as_text(grid: Grid) -> str:
    return json.dumps({"shape": grid.shape, "origin": grid.origin, "spacing": grid.spacing, "angles": grid.angles})


def from_text(text: object) -> Grid | None:
    try:
        stated = json.loads(text)  # type: ignore[arg-type]
        return Grid(stated["shape"], stated["origin"], stated["spacing"], angles=stated["angles"])
    except (ValueError, TypeError, KeyError, RecursionError):
        return None


def exact(found: Grid, stated: Grid | None) -> Grid:
    """Return the grid that gstl noted in the file, which is exact to the last bit.

    If another program has moved or cut the raster, return the grid that was found instead.
    """
    if stated is None or stated.shape[: found.dim] != found.shape or stated.size != found.size:
        return found
    corners = [0, found.shape[-1] - 1, found.size - 1]
    is_same = same_places(stated.locations(corners)[:, : found.dim], found.locations(corners))
    return with_crs(stated, found.crs) if is_same else found
