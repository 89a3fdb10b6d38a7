"""The values of rasters at other locations. Only the window that holds the locations is loaded."""

import functools
import math
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np

from gstl import checks
from gstl.calls.warnings import warn_once
from gstl.concepts import Flags, Floats, Indices
from gstl.labels.axes import crs_of_raster
from gstl.labels.conventions import has_flags, numbers_in
from gstl.labels.crs import common_crs, is_in_degrees, projected
from gstl.labels.kinds import Labelled
from gstl.labels.layouts import Curved, Layout, Regular, Uneven
from gstl.labels.longitudes import closes, near, unwrapped
from gstl.labels.rasters import layers_of, raster_of, values_of
from gstl.labels.sphere import in_degrees, is_on_sphere, spans_sphere

CHUNK = 2**20  # locations at a time
_JUDGED = 2**18  # pixels, by which a raster is judged to hold classes
_VERY_FEW = 4
_ON_NODE = 1e-6  # of a step
# Integers look like classes only with at most so many levels, and at least so many pixels for each.
_FEW_CLASSES, _PIXELS_EACH = 12, 4


class _ClassesWarning(UserWarning):
    """A raster that may hold classes is interpolated."""


class Located(NamedTuple):
    """Any number of locations, which are computed a part at a time."""

    shape: tuple[int, ...]
    crs: str | None
    locations: Callable[[Indices], Floats]
    lonlat: Callable[[Indices], Floats] | None = None  # on the sphere, where a pole's location has no longitude
    spread: Callable[[Indices], Floats] | None = None  # points (m, q, dim) in the areas to average over


def crs_of_layers(layers: Sequence[Labelled], name: str) -> str | None:
    return common_crs({f"{name}[{i}]" if i else name: crs_of_raster(layer) for i, layer in enumerate(layers)})


def on_nodes(layers: Sequence[Labelled], nodes: Located, name: str, *, nearest: bool = False) -> Floats:
    """Return the layers' values in the nodes' shape, with one more axis for several layers or bands.

    They are NaN outside a raster, and where it has no data.
    """
    common_crs({"the domain": nodes.crs, name: crs_of_layers(layers, name)})
    size = 8.0 * len(layers) * math.prod(nodes.shape)
    checks.require_memory(size, f"Sampling {name}", "Use fewer targets at a time")
    return _joined([_on_nodes(layer, nodes, name, nearest) for layer in layers], nodes.shape)


def at_points(layers: Sequence[Labelled], coords: Floats, name: str, *, nearest: bool = False) -> Floats:
    """Return the layers' values with a row for each location, and one more axis for several layers or bands.

    They are NaN outside a raster, and where it has no data.
    """
    sampled = [_Sampler(layer, coords[:100], name, nearest).at(coords) for layer in layers]
    return _joined(sampled, (len(coords),))


def at_data(
    rasters: object, coords: Floats, crs: str | None, needed: Flags, name: str, nearest: bool
) -> tuple[Floats, str | None]:
    """Return the rasters' values at the data, and the system that the data are then known to be in.

    Every `needed` row must have a value.
    """
    layers = layers_of(rasters, coords.shape[1])
    shared = common_crs({"the data": crs, name: crs_of_layers(layers, name)})
    values = at_points(layers, coords, name, nearest=nearest)
    lacking = np.flatnonzero(np.isnan(values).any(axis=tuple(range(1, values.ndim))) & needed)
    if len(lacking):
        raise ValueError(
            f"{name} has no value at {len(lacking)} of {needed.sum()} data, first in row {lacking[0]} at "
            f"{coords[lacking[0]].tolist()}: that is outside the raster, or a pixel without data. "
            "Check the coordinate systems, fill the raster, or leave those data out"
        )
    return values, crs if is_on_sphere(coords) else shared


def _joined(arrays: list[Floats], shape: tuple[int, ...]) -> Floats:
    if len(arrays) == 1:
        return arrays[0]
    return np.concatenate([array.reshape(*shape, math.prod(array.shape[len(shape) :])) for array in arrays], axis=-1)


def _on_nodes(layer: Labelled, nodes: Located, name: str, nearest: bool) -> Floats:
    shape, count = nodes.shape, math.prod(nodes.shape)
    if not count:
        return np.zeros(shape)
    locations = nodes.lonlat if nodes.lonlat and is_in_degrees(crs_of_raster(layer)) else nodes.locations
    probes = np.linspace(0, count - 1, min(count, 1009)).astype(np.int64)
    probed = locations(probes)
    array, axes, layout = raster_of(layer, name, probed.shape[1])
    if layout is None or _has_nodes(layout, shape, probes, probed):
        values = values_of(array, axes, name)
        if values.shape[: len(shape)] != shape:
            raise ValueError(f"{name} has no coordinates, so from x on it must have shape {shape}, not {values.shape}")
        return values

    sampler, spread = _Sampler(layer, probed, name, nearest), None if nearest else nodes.spread
    size = CHUNK // (spread(probes[:1]).shape[1] if spread else 1)
    parts = []
    for start in range(0, count, size):
        indices = np.arange(start, min(start + size, count))
        parts.append(_means(sampler, spread(indices)) if spread else sampler.at(locations(indices)))
    if not sampler.inside:
        first, last = _ends(layout).tolist()
        raise ValueError(f"{name} covers {first} to {last}, where none of the locations lies. Check its coordinates")
    values = np.concatenate(parts)
    return values.reshape(*shape, *values.shape[1:])


def _has_nodes(layout: Layout, shape: tuple[int, ...], probes: Indices, there: Floats) -> bool:
    if layout.shape != shape or (own := layout.locations(probes)).shape != there.shape:
        return False
    step = min(layout.spacing) if isinstance(layout, Regular) else 0.0
    return bool(np.abs(own - there).max() <= _ON_NODE * step)


def _means(sampler: "_Sampler", points: Floats) -> Floats:
    """Average over those points of each area that have values."""
    values = sampler.at(points.reshape(-1, 2))
    values = values.reshape(*points.shape[:2], *values.shape[1:])
    with np.errstate(invalid="ignore"):
        return np.nansum(values, axis=1) / np.count_nonzero(~np.isnan(values), axis=1)


def _ends(layout: Layout) -> Floats:
    return layout.locations([0, math.prod(layout.shape) - 1])


class _Sampler:
    """An interpolator of one raster.

    It is linear between nodes, and constant from the outer ones to the edge. A pixel without data gives NaN.

    A raster of classes is constant in each pixel.
    """

    def __init__(self, layer: Labelled, some: Floats, name: str, nearest: bool) -> None:
        self._crs = crs_of_raster(layer)
        self._in_degrees = is_in_degrees(self._crs)
        self._on_sphere = is_on_sphere(some) if self._in_degrees else bool(self._crs) and spans_sphere(some)
        dim = 2 if self._on_sphere else some.shape[1]
        self._array, self._axes, layout = raster_of(unwrapped(layer), name, dim)
        if layout is None:
            raise ValueError(f"{name} has no coordinates, so it has no value at any location. Give it x and y")
        self._ends = _ends(layout)
        if self._ends.shape[1] > dim:
            raise ValueError(f"{name} has {self._ends.shape[1]} coordinates, but the locations have {dim}")
        self._layout, self._name = layout, name
        self._nearest = nearest or self._has_classes()
        self._around = _around_the_globe(layout) if self._in_degrees else None
        self.inside = 0

    def at(self, coords: Floats) -> Floats:
        steps = self._steps(coords)
        last = np.array(self._layout.shape) - 1
        last[0] += self._around is not None
        inside = ((steps >= -0.5 - _ON_NODE) & (steps <= last + 0.5 + _ON_NODE)).all(axis=1)
        self.inside += int(inside.sum())
        steps = steps[inside].clip(0, last)
        steps = np.where(np.abs(steps - steps.round()) <= _ON_NODE, steps.round(), steps)

        low = steps.min(axis=0).astype(int) if len(steps) else 0 * last
        high = np.ceil(steps.max(axis=0)).astype(int) if len(steps) else low
        sides: dict[Hashable, slice | Indices] = {dim: slice(a, b + 1) for dim, a, b in zip(self._axes.dims, low, high)}
        if high[0] == self._layout.shape[0]:  # the first meridian comes again
            sides[self._axes.dims[0]] = np.arange(low[0], high[0] + 1) % high[0]
        checks.require_memory(
            30.0 * np.prod(high - low + 1.0), f"The part of {self._name} that is needed", "Coarsen it"
        )
        window = values_of(self._array.isel(sides), self._axes, self._name)
        if np.isinf(window).any():
            raise ValueError(f"{self._name} holds an infinity. Use NaN where it is missing")

        values = np.full((len(coords), *window.shape[len(last) :]), np.nan)
        for band in np.ndindex(values.shape[1:]):
            values[(inside, *band)] = _looked_up(window[(..., *band)], steps - low, self._nearest)
            if not self._nearest and _is_of_integers(self._array) and (steps % 1).any():
                _doubt_classes((window if window.size > _JUDGED else self._overview)[(..., *band)], self._name)
        return values

    @functools.cached_property
    def _overview(self) -> Floats:
        """The values around the raster's middle. For a small raster, those are all of them."""
        half = int(_JUDGED ** (1 / len(self._axes.dims))) // 2
        sides = {
            dim: slice(max(n // 2 - half, 0), n // 2 + half) for dim, n in zip(self._axes.dims, self._layout.shape)
        }
        return values_of(self._array.isel(sides), self._axes, self._name)

    def _has_classes(self) -> bool:
        """Return whether the raster is boolean, or holds CF's flags alone.

        Flags among measurements only mark some pixels.
        """
        if not has_flags(self._array.attrs):
            return self._array.dtype == bool
        flags = numbers_in(self._array.attrs, "flag_values")
        are_listed = flags.size and "flag_masks" not in self._array.attrs
        return not are_listed or bool(np.isin(self._overview[~np.isnan(self._overview)], flags).all())

    def _steps(self, coords: Floats) -> Floats:
        """Return the fractional indices of some locations.

        Further coordinates play no part: an elevation model serves at any depth or time.
        """
        coords = in_degrees(coords) if self._on_sphere else coords[:, : self._ends.shape[1]].copy()
        if self._on_sphere and self._crs and not self._in_degrees:
            coords = np.nan_to_num(projected(coords, self._crs), nan=checks.LARGEST**0.5)  # far outside any raster
        if self._in_degrees:
            span = self._ends[:, 0] if self._around is None else self._around.ticks[0][[0, -1]]
            coords[:, 0] = near(coords[:, 0], span.mean())
        steps = self._layout.steps(coords)
        if self._around is not None:
            steps[:, :1] = self._around.steps(coords[:, :1])
        return steps


def _around_the_globe(layout: Layout) -> Uneven | None:
    """Return the longitudes of a global raster, with the first once more after the last. Other rasters give None."""
    if isinstance(layout, Curved) or not layout.ticks or not closes(lon := layout.ticks[0]):
        return None
    return Uneven((len(lon) + 1,), (np.append(lon, lon[0] + 360),))


def _is_of_integers(layer: Labelled) -> bool:
    """Return whether a layer holds integers, or did in its file.

    Readers turn integers into floats to make room for NaN.
    """
    stored = layer.encoding.get("rasterio_dtype") or layer.encoding.get("dtype", layer.dtype)
    return np.dtype(stored).kind in "iu" and (layer.encoding | layer.attrs).get("scale_factor", 1) == 1


def _doubt_classes(window: Floats, name: str) -> None:
    """Warn if the integers that are interpolated look like classes and not like heights.

    Classes are few. They are either very few, or some neighboring pixels skip a level between them.
    """
    if len(np.unique(window.flat[:: window.size // 1000 + 1])) > _FEW_CLASSES + 1:
        return
    levels = np.unique(window[~np.isnan(window)])
    if not 1 < len(levels) <= min(_FEW_CLASSES, window.size / _PIXELS_EACH):
        return
    ranks = np.where(np.isnan(window), np.nan, np.searchsorted(levels, window))
    has_skips = any((np.abs(np.diff(ranks, axis=axis)) > 1).any() for axis in range(window.ndim))
    if has_skips or len(levels) <= _VERY_FEW:
        warn_once(
            f"{name} holds only {len(levels)} different integers there, and is interpolated between them. If they are "
            "classes, pass a raster such as `raster == 1` for each, or give it the attribute flag_values. If they are "
            "not, pass raster.astype(float).",
            _ClassesWarning,
        )


def _looked_up(window: Floats, steps: Floats, nearest: bool) -> Floats:
    from scipy.ndimage import map_coordinates

    own = window[tuple(np.floor(steps + 0.5).astype(np.int64).T)]
    if nearest:
        return own
    known = ~np.isnan(window)
    values = map_coordinates(np.where(known, window, 0.0), steps.T, order=1, mode="nearest")
    if not known.all():
        weights = map_coordinates(known.view(np.uint8), steps.T, float, order=1, mode="nearest")
        values = np.where(np.isnan(own), np.nan, values / np.maximum(weights, 1e-300))
    return values
