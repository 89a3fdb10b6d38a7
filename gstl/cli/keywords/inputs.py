"""The data and the targets that the options name."""

import math
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import gstl
from gstl import checks
from gstl.algorithms.search.coincidence import coincident
from gstl.cli.console import Console
from gstl.cli.keywords.settings import Settings
from gstl.concepts import Floats
from gstl.io.grids.grid_tables import AnyGrid, Request, first_variable
from gstl.io.grids.reading import read_file
from gstl.io.missing import checked_codes
from gstl.io.points.point_tables import coordinate_names, has_geometry
from gstl.io.text.axis_names import is_vertical
from gstl.models.domains.points import changed, is_inequality, is_informed

if TYPE_CHECKING:
    from xarray import DataArray

_NODES_BY_DEFAULT = 50_000
_COUNTED: dict[str, tuple[str, type[gstl.Poisson | gstl.Binomial]]] = {
    "exposure": ("poisson", gstl.Poisson),
    "trials": ("binomial", gstl.Binomial),
}


class Samples(NamedTuple):
    points: gstl.PointSet  # with their repeats
    name: str  # of the variable
    axes: list[str | int] | None  # the columns of the coordinates, unless they are a geometry
    rasters: list["DataArray"]  # the drifts, if they are no columns
    crs_as_read: str | None
    family: gstl.Family | None
    doubtful: list[str]  # the columns that may be an axis, and are not taken for one


class Targets(NamedTuple):
    domain: gstl.Domain
    drift: ArrayLike | None


def read_samples(settings: Settings, console: Console) -> Samples:
    settings.require("data", "value")
    sources = settings.drift or []
    paths = [source for source in sources if isinstance(source, Path)]
    if 0 < len(paths) < len(sources):
        raise settings.error("drift", "give rasters or columns, and not both")
    columns = [] if paths else sources

    optional = (getattr(settings, name, None) for name in ("error_variance", "exposure", "trials"))
    others = [settings.value, *columns, *(column for column in optional if column is not None)]
    axes, doubtful = (
        (settings.coords, []) if settings.coords else coordinate_names(settings.data, others, settings.layer)
    )
    points = read_column(settings, axes, settings.value, drift=columns, trim=settings.trim)
    if points.categories:
        raise settings.error(
            "value", f"it holds text such as {points.categories[0]!r}, and {settings.command} takes numbers"
        )
    if np.isnan(points.values).all():
        raise ValueError(f"{settings.data}: every value is missing")
    if points.crs is None and re.match(r"(?i)(lon|lng|lat)(gitude|itude|g)?\b", str((axes or [""])[0])):
        console.warn("distances are in degrees. To work in meters, pass --crs EPSG:4326 and --to-crs with a projection")
    crs_as_read = points.crs
    if settings.to_crs:
        with settings.blamed("to-crs"):
            points = points.to_crs(settings.to_crs)

    with settings.blamed("drift"):
        rasters = [_raster_in(settings, path) for path in paths]
        points = changed(points, drift=rasters or points.drift)
    name = settings.value if isinstance(settings.value, str) else "value"
    _describe(console, name, points, axes, doubtful)
    return Samples(points, name, axes, rasters, crs_as_read, _family(settings, axes, points), doubtful)


def averaged(samples: Samples, console: Console) -> gstl.PointSet:
    """Return the samples with those at one location averaged, and warn if there are any."""
    merged = changed(samples.points, duplicates="average")
    if repeated := int(is_informed(samples.points).sum() - is_informed(merged).sum()):
        console.warn(
            f"{repeated:,} sample(s) share a location with an earlier one, and are averaged with it{_advice(samples)}"
        )
    return merged


def warn_of_lost_axis(samples: Samples, console: Console) -> None:
    """Warn of samples that share a location, if a column that is not taken as a coordinate may be one."""
    rows, firsts = coincident(samples.points.coords, np.flatnonzero(is_informed(samples.points)))
    if samples.doubtful and (repeated := len(rows) - len(np.unique(firsts))):
        console.warn(
            f"{repeated:,} sample(s) share a location with an earlier one, and count as repeats{_advice(samples)}"
        )


def _advice(samples: Samples) -> str:
    return f". If {' or '.join(samples.doubtful)} is a coordinate, pass --coords" if samples.doubtful else ""


def _family(settings: Settings, axes: list[str | int] | None, points: gstl.PointSet) -> gstl.Family | None:
    name = settings.given.get("family")
    for option, (owner, _) in _COUNTED.items():
        if settings.given.get(option) is not None and name != owner:
            raise settings.error(option, f"it is for the family {owner}")
    if name == "student-t":
        return gstl.StudentT()
    for option, (owner, build) in _COUNTED.items():
        if name == owner:
            column = getattr(settings, option)
            with settings.blamed("family" if column is None else option):
                family = build() if column is None else build(_numbers(settings, axes, column))
            with settings.blamed("value"):
                family.check(points.values)
            return family
    return None


def _numbers(settings: Settings, axes: list[str | int] | None, column: str | int) -> Floats:
    found = read_column(settings, axes, column)
    if found.categories:
        raise ValueError(f"it holds text such as {found.categories[0]!r}, and not numbers")
    return found.values


def read_column(settings: Settings, axes: list[str | int] | None, column: str | int, **options: Any) -> gstl.PointSet:
    return gstl.read_points(
        settings.data,
        coords=axes,
        value=column,
        error_variance=settings.error_variance,
        below_detection=settings.below_detection,
        drop_unlocated=bool(settings.drop_unlocated),
        layer=settings.layer,
        crs=settings.crs,
        **_notation(settings),
        **options,
    )


def _notation(settings: Settings) -> dict[str, Any]:
    """Return the codes for missing values and the decimal mark, which hold for every file of a run."""
    return {"missing": () if settings.missing == ["none"] else settings.missing, "decimal": settings.decimal}


def _raster_in(settings: Settings, path: Path) -> "DataArray":
    """Return the first band of the file, which is marked as classes or as integers where it holds those."""
    notation = _notation(settings)
    found = read_file(path, Request(None, checked_codes(notation["missing"]), notation["decimal"], None, ()))
    assert found.grid is not None
    values = found.arrays[name := first_variable(found.arrays, found.grid.dim)]
    raster = gstl.to_raster({"drift": values}, found.grid)["drift"]
    if name in found.classes:
        raster.attrs["flag_values"] = np.unique(values[~np.isnan(values)])
    elif not np.nan_to_num(values % 1).any():
        raster.encoding["dtype"] = np.dtype(np.int64)
    return raster


def _describe(
    console: Console, name: str, read: gstl.PointSet, axes: list[str | int] | None, doubtful: list[str]
) -> None:
    known = read.values[~np.isnan(read.values)]
    places = ", ".join(axis if isinstance(axis, str) else f"column {axis + 1}" for axis in axes or ())
    notes = [f"at {places}" if places else f"in {read.dim}-D"]
    notes += [f"and not at {' or '.join(doubtful)}"] if any(map(is_vertical, doubtful)) else []
    notes += [f"in {read.crs}"] if read.crs and len(read.crs) < 20 else []
    console.say(
        f"Data: {len(known):,} values of {name} from {known.min():.6g} to {known.max():.6g}, {', '.join(notes)}"
    )

    if bounded := np.count_nonzero(is_inequality(read)):
        console.say(f"Rows with a bound in place of a value: {bounded:,}")
    if lacking := len(read) - len(known) - bounded:
        console.say(f"Rows without a value: {lacking:,}")


def read_targets(settings: Settings, samples: Samples, console: Console) -> Targets:
    columns = [] if samples.rasters else settings.drift or []
    if settings.points:
        points = _read_locations(settings, samples, columns)
        console.say(f"Targets: {len(points):,} points")
        return Targets(points, points.drift if columns else samples.rasters or None)

    has_own_grid = settings.spacing or settings.margin or settings.hull or settings.area
    template = settings.grid or (settings.drift[0] if samples.rasters and not has_own_grid else None)
    grid, arrays = _read_template(settings, template) if template else (_covering(settings, samples.points), {})
    if lacking := [column for column in columns if column not in arrays]:
        raise settings.error(
            "drift", f"the targets lack {lacking[0]}. Give a raster, or --points or --grid that has it"
        )

    count = len(grid) if grid.active is None else np.count_nonzero(grid.active)
    steps = f", {' by '.join(f'{step:g}' for step in grid.spacing)} apart" if isinstance(grid, gstl.Grid) else ""
    console.say(f"Targets: {count:,} nodes of a {' by '.join(map(str, grid.shape))} grid{steps}")
    return Targets(grid, np.stack([arrays[name] for name in columns], axis=-1) if columns else samples.rasters or None)


def _read_locations(settings: Settings, samples: Samples, drift: list[str | int]) -> gstl.PointSet:
    """Read the targets. Without a system of their own, they are in that of the data's file."""
    dim = samples.points.dim
    refusals = []
    for axes in _possible_axes(settings, samples):
        try:
            read = gstl.read_points(
                settings.points, coords=axes, value=(axes or "x")[0], drift=drift, **_notation(settings)
            )
        except gstl.FileFormatError as error:
            refusals.append(error)
            continue
        if read.dim >= dim:
            crs = read.crs or samples.crs_as_read
            points = gstl.PointSet(read.coords[:, :dim], np.zeros(len(read)), drift=read.drift, crs=crs)
            return points.to_crs(settings.to_crs) if settings.to_crs else points
    raise refusals[0]


def _possible_axes(settings: Settings, samples: Samples) -> list[list[str | int] | None]:
    """Return the targets' axes to try in turn: the geometry, the data's columns, and then x, y, z.

    None stands for the geometry, which is tried only if no columns are named.
    """
    usual: list[str | int] = list("xyz"[: samples.points.dim])
    columns = [samples.axes or usual, usual]
    return [None, *columns] if has_geometry(settings.points) and not settings.coords else [*columns]


def _read_template(settings: Settings, path: Path) -> tuple[AnyGrid, dict[str, Floats]]:
    grid, arrays = gstl.read_grid(path, **_notation(settings))
    has_value = ~np.isnan(arrays[first_variable(arrays, grid.dim)]).reshape(-1, *grid.shape)[0]
    if isinstance(grid, gstl.Grid) and not has_value.all():
        grid = gstl.Grid(grid.shape, grid.origin, grid.spacing, angles=grid.angles, active=has_value, crs=grid.crs)
    return grid, arrays


def _covering(settings: Settings, data: gstl.PointSet) -> gstl.Grid:
    area, extents = data, np.ptp(data.coords[is_informed(data)], axis=0)
    if settings.area:
        with settings.blamed("area"):
            polygons = checks.optional_module("geopandas", "geo").read_file(settings.area.resolve())
            area = polygons.to_crs(data.crs) if data.crs and polygons.crs else polygons
            extents = np.diff(area.total_bounds.reshape(2, 2), axis=0)[0]

    spacing = settings.spacing or [_round_step(extents)]
    with settings.blamed("area" if settings.area else "spacing"):
        masked = bool(settings.hull or settings.area)
        return gstl.Grid.covering(area, np.squeeze(spacing), margin=settings.margin or 0, masked=masked)


def _round_step(extents: np.ndarray) -> float:
    """Return a default spacing for a grid of these extents, which is 1, 2 or 5 times a power of ten."""
    lengths = extents[extents > 0] if extents.any() else np.ones(1)
    step = max(math.exp(np.log(lengths).mean()) / _NODES_BY_DEFAULT ** (1 / len(lengths)), lengths.max() / 2000)
    power = 10.0 ** math.floor(math.log10(step))
    return min(power * factor for factor in (1, 2, 5, 10) if power * factor >= step)
