"""A DataArray or a Dataset as a layout of nodes, with its dimensions and values in the order of those nodes."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.warnings import warn
from gstl.concepts import Floats, Indices
from gstl.labels.axes import Axes, axes_of, grid_mapping, has_rasters, is_raster, ticks_of, unit_factor
from gstl.labels.conventions import unpacked
from gstl.labels.kinds import Labelled, is_data_array, is_dataset
from gstl.labels.layouts import EVEN, Curved, Layout, Regular, Ticks, azimuth_of, lattice_through

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

Either = TypeVar("Either", "DataArray", "Dataset", Labelled)


class Raster(NamedTuple):
    array: Labelled  # reordered so that its labels rise
    axes: Axes
    layout: Layout | None  # None for bare dimensions


def raster_of(value: Labelled, name: str, dim: int | None = None) -> Raster:
    """Read the layout of up to `dim` dimensions of space. No values are loaded."""
    axes = axes_of(value, dim)
    if not axes.labels:
        return Raster(value, axes, None)
    if axes.is_curved:
        return _curved(value, axes, name)
    for label in axes.labels:
        value = _rising(value, label, name)
    ticks = [_stored_ticks(value, label, name) for label in axes.labels]
    return Raster(value, axes, lattice_through(ticks, _stated_steps(value)))


def _rising(value: Labelled, label: Hashable, name: str) -> Labelled:
    ticks = ticks_of(value, label, name)
    if len(np.unique(ticks)) < len(ticks):
        raise ValueError(f"the coordinate {label} of {name} repeats a value")
    return reordered(value, label, np.argsort(ticks))


def reordered(value: Either, dim: Hashable, order: Indices) -> Either:
    """Reorder one dimension. A slice does that where it can, so that the values need no copy."""
    steps = np.diff(order)
    if (steps == 1).all():
        return value
    return value.isel({dim: slice(None, None, -1) if (steps == -1).all() else order})


def _stored_ticks(value: Labelled, label: Hashable, name: str) -> Ticks:
    ticks = ticks_of(value, label, name)
    kind = np.float32 if value.coords[label].dtype == np.float32 else np.float64
    return Ticks(ticks, float(np.spacing(kind(np.abs(ticks).max()))))


def _stated_steps(value: Labelled) -> tuple[float, ...]:
    transform = str(grid_mapping(value).get("GeoTransform", "")).split()
    return (abs(float(transform[1])), abs(float(transform[5]))) if len(transform) == 6 else ()


def _curved(value: Labelled, axes: Axes, name: str) -> Raster:
    """Read coordinates that vary along every dimension. They may turn out to be a turned, regular grid."""
    sizes = {dim: value.sizes[dim] for dim in axes.dims}
    spread = [value.coords[label].variable.set_dims(sizes).values for label in axes.labels]
    coords = checks.floats(np.stack(spread, axis=-1), f"the coordinates of {name}")
    coords = coords * [unit_factor(value, label) for label in axes.labels]
    rows = checks.coordinates(coords.reshape(-1, len(spread)), f"the coordinates of {name}")
    curved = Raster(value, axes, Curved(coords.shape[:-1], rows))
    if coords.ndim != 3 or coords.shape[2] != 2 or min(coords.shape) < 2:
        return curved

    along_x = (coords[-1, 0] - coords[0, 0]) / (coords.shape[0] - 1)
    along_y = (coords[0, -1] - coords[0, 0]) / (coords.shape[1] - 1)
    is_mirrored = along_x[0] * along_y[1] < along_x[1] * along_y[0]
    turned = coords[:, ::-1] if is_mirrored else coords
    spacing = np.hypot(*along_x), np.hypot(*along_y)
    if min(spacing) > 0:
        grid = Regular(coords.shape[:2], tuple(turned[0, 0]), spacing, azimuth_of(along_x))
        if np.abs(grid.locations(np.arange(len(rows))).reshape(coords.shape) - turned).max() <= EVEN * min(spacing):
            return Raster(value.isel({axes.dims[1]: slice(None, None, -1 if is_mirrored else 1)}), axes, grid)
    return curved


def values_of(array: Labelled, axes: Axes, name: str) -> Floats:
    """Return the values, indexed by the axes of space and then by any others that are longer than 1. No data is NaN."""
    others = [dim for dim in array.dims if dim not in axes.dims]
    stored = np.asarray(array.transpose(*axes.dims, *others))
    stored = stored.reshape([n for i, n in enumerate(stored.shape) if i < len(axes.dims) or n != 1])
    return unpacked(stored, array.attrs, array.encoding, name)


def layers_of(value: object, dim: int = 2) -> list["DataArray"]:
    """Return the rasters in a value as DataArrays: the value itself, a Dataset's variables, or those of a list.

    A list counts only if it holds nothing but rasters.
    """
    if not has_rasters(value, dim):
        return []
    if isinstance(value, list | tuple):
        return [layer for item in value for layer in layers_of(item, dim)]
    if not is_dataset(value):
        return [value] if is_data_array(value) else []
    variables = [array for array in value.data_vars.values() if is_raster(array, dim)]
    marker = {"spatial_ref": ((), 0, grid_mapping(value))} if grid_mapping(value) else {}
    stated = {"crs": value.attrs["crs"]} if "crs" in value.attrs else {}
    return [array.assign_coords(marker).assign_attrs(stated) for array in variables]


def as_image(value: ArrayLike, spacing: tuple[float, ...]) -> ArrayLike:
    """Return a training image, indexed `[ix, iy, iz]` if it is a raster.

    `spacing` is that of the grid, if there is one.
    """
    layers = layers_of(value)
    if not layers:
        return value
    if len(layers) > 1:
        raise ValueError(f"training_image must be one variable, and has {len(layers)}")
    array, axes, own = raster_of(layers[0], "training_image", len(spacing) or None)
    if isinstance(own, Regular) and spacing and _differs_in_scale(own.spacing, spacing):
        warn(
            f"training_image has spacing {own.spacing} and the grid {spacing}. A pixel stands for a node, "
            "so the patterns change in size. Resample the image to keep their size.",
            UserWarning,
        )
    return values_of(array, axes, "training_image")


def _differs_in_scale(of_image: tuple[float, ...], of_grid: tuple[float, ...]) -> bool:
    """Return whether the image's spacing differs from the grid's.

    Labels that merely count the pixels say nothing about their size.
    """
    return set(of_image) != {1.0} and not np.allclose(of_image[:2], of_grid[:2], rtol=1e-3)
