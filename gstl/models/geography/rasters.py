"""A DataArray or a Dataset as one of gstl's domains, with its dimensions and values in that domain's order."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.warnings import warn
from gstl.concepts import Floats, Indices
from gstl.models.domains.grid import Grid
from gstl.models.domains.structured import CurvilinearGrid, RectilinearGrid
from gstl.models.geography.crs import with_crs
from gstl.models.geography.labels import (
    Axes,
    Labelled,
    axes_of,
    crs_of_raster,
    grid_mapping,
    has_rasters,
    is_raster,
    ticks_of,
)

RasterDomain = Grid | RectilinearGrid | CurvilinearGrid

_EVEN = 1e-6  # of a step: labels that stray no farther are evenly spaced
_NO_DATA = ("_FillValue", "missing_value", "nodata")


class Raster(NamedTuple):
    array: Labelled  # whose labels rise
    axes: Axes
    domain: RasterDomain | None  # None for bare dimensions


def raster_of(value: Labelled, name: str, dim: int | None = None) -> Raster:
    """With up to `dim` dimensions of space. No values are loaded."""
    axes = axes_of(value, dim)
    if not axes.labels:
        return Raster(value, axes, None)
    if axes.is_curved:
        value, domain = _curved(value, axes, name)
    else:
        for label in axes.labels:
            value = _rising(value, label, name)
        domain = lattice_through([_stored_ticks(value, label, name) for label in axes.labels], _stated_steps(value))
    return Raster(value, axes, with_crs(domain, crs_of_raster(value)))


def _rising(value: Labelled, label: object, name: str) -> Labelled:
    ticks = ticks_of(value, label, name)
    if len(np.unique(ticks)) < len(ticks):
        raise ValueError(f"the coordinate {label} of {name} repeats a value")
    return reordered(value, label, np.argsort(ticks))


def reordered(value: Labelled, dim: object, order: Indices) -> Labelled:
    """By a slice where the order is one, so that the values need no copy."""
    steps = np.diff(order)
    if (steps == 1).all():
        return value
    return value.isel({dim: slice(None, None, -1) if (steps == -1).all() else order})


class Ticks(NamedTuple):
    values: Floats  # rising
    round_off: float = 0.0  # of the type that they were stored in

    @property
    def step(self) -> float | None:
        """None unless there are several, evenly spaced."""
        first, last, count = self.values[0], self.values[-1], len(self.values)
        if count < 2:
            return None
        step = (last - first) / (count - 1)
        strays = np.abs(self.values - np.linspace(first, last, count)).max()
        return step if strays <= min(max(_EVEN * step, 2 * self.round_off), step / 4) else None


def _stored_ticks(value: Labelled, label: object, name: str) -> Ticks:
    ticks = ticks_of(value, label, name)
    kind = np.float32 if value.coords[label].dtype == np.float32 else np.float64
    return Ticks(ticks, float(np.spacing(kind(np.abs(ticks).max()))))


def lattice_through(axes: list[Ticks], stated: tuple[float, ...] = ()) -> Grid | RectilinearGrid:
    """`stated` has the steps for axes of one node, which otherwise take another axis's."""
    steps = [ticks.step for ticks in axes]
    if any(step is None and len(ticks.values) > 1 for ticks, step in zip(axes, steps)):
        return RectilinearGrid(*(ticks.values for ticks in axes))
    usual = next((step for step in steps[:2] if step), 1.0)
    spare = [*stated, *[usual] * len(axes)]
    spacing = [step or other for step, other in zip(steps, spare)]
    grid = Grid([len(ticks.values) for ticks in axes], [ticks.values[0] for ticks in axes], spacing)
    vars(grid)["labels"] = tuple(ticks.values.copy() for ticks in axes)
    return grid


def _stated_steps(value: Labelled) -> tuple[float, ...]:
    transform = str(grid_mapping(value).get("GeoTransform", "")).split()
    return (abs(float(transform[1])), abs(float(transform[5]))) if len(transform) == 6 else ()


def _curved(value: Labelled, axes: Axes, name: str) -> tuple[Labelled, RasterDomain]:
    """A turned Grid, if the coordinates make one."""
    sizes = {dim: value.sizes[dim] for dim in axes.dims}
    spread = [value.coords[label].variable.set_dims(sizes).values for label in axes.labels]
    coords = checks.floats(np.stack(spread, axis=-1), f"the coordinates of {name}")
    if coords.ndim != 3 or coords.shape[2] != 2 or min(coords.shape) < 2:
        return value, CurvilinearGrid(coords)

    along_x = (coords[-1, 0] - coords[0, 0]) / (coords.shape[0] - 1)
    along_y = (coords[0, -1] - coords[0, 0]) / (coords.shape[1] - 1)
    is_mirrored = along_x[0] * along_y[1] < along_x[1] * along_y[0]
    turned = coords[:, ::-1] if is_mirrored else coords
    spacing = np.hypot(*along_x), np.hypot(*along_y)
    if min(spacing) > 0:
        grid = Grid(coords.shape[:2], turned[0, 0], spacing, angles=azimuth_of(along_x))
        if np.abs(grid.locations().reshape(coords.shape) - turned).max() <= _EVEN * min(spacing):
            return value.isel({axes.dims[1]: slice(None, None, -1 if is_mirrored else 1)}), grid
    return value, CurvilinearGrid(coords)


def azimuth_of(along_x: ArrayLike) -> tuple[float, ...]:
    """The angles of a Grid whose x axis has this direction."""
    east, north = np.asarray(along_x)
    azimuth = round(math.degrees(math.atan2(-north, east)), 11)
    return (azimuth,) if azimuth else ()


def values_of(array: Labelled, axes: Axes, name: str) -> Floats:
    """Indexed by the axes of space, and then by any others that are longer than 1. No-data values become NaN."""
    others = [dim for dim in array.dims if dim not in axes.dims]
    stored = array.transpose(*axes.dims, *others).values
    stored = stored.reshape([n for i, n in enumerate(stored.shape) if i < len(axes.dims) or n != 1])
    values = checks.floats(stored, name)

    codes = np.concatenate([np.ravel(array.attrs.get(key, [])) for key in _NO_DATA])
    if codes.size and codes.dtype.kind == "f" and stored.dtype != bool:
        with np.errstate(over="ignore"):
            rounded = codes.astype(stored.dtype) if stored.dtype.kind == "f" else codes
        values = np.where(np.isin(stored, rounded), np.nan, values)
    scale, offset = array.attrs.get("scale_factor", 1), array.attrs.get("add_offset", 0)
    return values if (scale, offset) == (1, 0) else values * scale + offset


def layers_of(value: object, dim: int = 2) -> list[Labelled]:
    """The DataArrays that are rasters: itself, a Dataset's variables, or those of a list that holds nothing else."""
    if not has_rasters(value, dim):
        return []
    if isinstance(value, list | tuple):
        return [layer for item in value for layer in layers_of(item, dim)]
    if not hasattr(type(value), "data_vars"):
        return [value]
    variables = [array for array in value.data_vars.values() if is_raster(array, dim)]  # type: ignore[attr-defined]
    marker = {"spatial_ref": ((), 0, grid_mapping(value))} if grid_mapping(value) else {}
    return [array.assign_coords(marker).assign_attrs(_stated_crs(value)) for array in variables]


def _stated_crs(dataset: Labelled) -> dict[str, object]:
    return {"crs": dataset.attrs["crs"]} if "crs" in dataset.attrs else {}


def as_image(value: ArrayLike, grid: Grid | None) -> ArrayLike:
    """A training image, indexed `[ix, iy, iz]` if it is a raster. A pixel stands for a node, whatever its size."""
    layers = layers_of(value)
    if not layers:
        return value
    if len(layers) > 1:
        raise ValueError(f"training_image must be one variable, and has {len(layers)}")
    array, axes, own = raster_of(layers[0], "training_image", None if grid is None else grid.dim)
    if isinstance(own, Grid) and grid is not None and _differs_in_scale(own, grid):
        warn(
            f"training_image has spacing {own.spacing} and the grid {grid.spacing}. A pixel stands for a node, "
            "so the patterns change in size. Resample the image to keep their size.",
            UserWarning,
        )
    return values_of(array, axes, "training_image")


def _differs_in_scale(image: Grid, grid: Grid) -> bool:
    """Labels that merely count say nothing."""
    return set(image.spacing) != {1.0} and not np.allclose(image.spacing[:2], grid.spacing[:2], rtol=1e-3)
