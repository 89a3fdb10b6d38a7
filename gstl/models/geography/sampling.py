"""The values of rasters at other locations. Only the window that holds those is loaded."""

import math
from collections.abc import Sequence

import numpy as np

from gstl import checks
from gstl.algorithms.search.locations import dimension, locations
from gstl.concepts import Domain, Flags, Floats, Indices
from gstl.models.domains.grid import Grid, steps_on
from gstl.models.domains.sphere import LonLatGrid, in_degrees, is_on_sphere
from gstl.models.domains.structured import CurvilinearGrid, RectilinearGrid
from gstl.models.geography.crs import common_crs, crs_of, is_in_degrees
from gstl.models.geography.labels import Labelled, crs_of_raster
from gstl.models.geography.polygons import Polygons
from gstl.models.geography.rasters import Raster, RasterDomain, layers_of, raster_of, values_of

_CHUNK = 2**20  # locations at a time
_ON_NODE = 1e-6  # of a step


def crs_of_layers(layers: Sequence[Labelled], name: str) -> str | None:
    return common_crs({f"{name}[{i}]" if i else name: crs_of_raster(layer) for i, layer in enumerate(layers)})


def on_domain(layers: Sequence[Labelled], domain: Domain, name: str, *, nearest: bool = False) -> Floats:
    """An array of the domain's shape, and one more axis for several layers or bands. NaN is outside, or no data."""
    common_crs({"the domain": crs_of(domain), name: crs_of_layers(layers, name)})
    shape = tuple(getattr(domain, "shape", (len(domain),)))
    checks.require_memory(8.0 * len(layers) * len(domain), f"Sampling {name}", "Use fewer targets at a time")
    return _joined([_on_domain(layer, domain, shape, name, nearest) for layer in layers], shape)


def at_points(layers: Sequence[Labelled], coords: Floats, name: str, *, nearest: bool = False) -> Floats:
    """As `on_domain`."""
    sampled = [_Sampler(layer, coords[:100], name, nearest).at(coords) for layer in layers]
    return _joined(sampled, (len(coords),))


def at_data(
    rasters: object, coords: Floats, crs: str | None, needed: Flags, name: str, nearest: bool
) -> tuple[Floats, str | None]:
    """Their values, which every `needed` row must have, and the system that the data are now known to be in."""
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
    return values, crs if is_on_sphere(coords[:100]) else shared


def _joined(arrays: list[Floats], shape: tuple[int, ...]) -> Floats:
    if len(arrays) == 1:
        return arrays[0]
    return np.concatenate([array.reshape(*shape, math.prod(array.shape[len(shape) :])) for array in arrays], axis=-1)


def _on_domain(layer: Labelled, domain: Domain, shape: tuple[int, ...], name: str, nearest: bool) -> Floats:
    if not len(domain):
        return np.zeros(shape)
    if isinstance(domain, LonLatGrid) and is_in_degrees(crs_of_raster(layer)):  # a pole on the sphere has no longitude
        pairs = np.stack(np.meshgrid(domain.lon, domain.lat, indexing="ij"), axis=-1)
        domain = CurvilinearGrid(pairs)
    probes = np.linspace(0, len(domain) - 1, min(len(domain), 1009)).astype(np.int64)
    probed = locations(domain, probes)
    raster = raster_of(layer, name, dimension(domain))
    if raster.domain is None or _has_nodes(raster.domain, shape, probes, probed):
        values = values_of(raster.array, raster.axes, name)
        if values.shape[: len(shape)] != shape:
            raise ValueError(f"{name} has no coordinates, so from x on it must have shape {shape}, not {values.shape}")
        return values

    sampler = _Sampler(layer, probed, name, nearest)
    is_averaged = isinstance(domain, Polygons) and not nearest
    size = _CHUNK // (domain.points if is_averaged else 1)  # type: ignore[attr-defined]
    parts = []
    for start in range(0, len(domain), size):
        indices = np.arange(start, min(start + size, len(domain)))
        parts.append(_means(sampler, domain, indices) if is_averaged else sampler.at(locations(domain, indices)))  # type: ignore[arg-type]
    if not sampler.inside:
        raise ValueError(
            f"{name} covers {_extent(raster.domain)}, where none of the locations lies. Check its coordinates"
        )
    values = np.concatenate(parts)
    return values.reshape(*shape, *values.shape[1:])


def _has_nodes(own: RasterDomain, shape: tuple[int, ...], probes: Indices, there: Floats) -> bool:
    if own.shape != shape or own.dim != there.shape[1]:
        return False
    step = min(own.spacing) if isinstance(own, Grid) else 0.0
    return bool(np.abs(own.locations(probes) - there).max() <= _ON_NODE * step)


def _means(sampler: "_Sampler", polygons: Polygons, indices: Indices) -> Floats:
    """Over the part of each polygon that has values."""
    points, _ = polygons.support(indices)
    values = sampler.at(points.reshape(-1, 2))
    values = values.reshape(*points.shape[:2], *values.shape[1:])
    with np.errstate(invalid="ignore"):
        return np.nansum(values, axis=1) / np.count_nonzero(~np.isnan(values), axis=1)


def _extent(domain: RasterDomain) -> str:
    first, last = domain.locations([0, len(domain) - 1]).tolist()
    return f"{first} to {last}"


class _Sampler:
    """Linear between nodes, and constant from the outer ones to the raster's edge. A pixel without data gives NaN."""

    def __init__(self, layer: Labelled, some: Floats, name: str, nearest: bool) -> None:
        self._in_degrees = is_in_degrees(crs_of_raster(layer))
        self._on_sphere = self._in_degrees and is_on_sphere(some)
        dim = 2 if self._on_sphere else some.shape[1]
        self._raster: Raster = raster_of(layer, name, dim)
        if self._raster.domain is None:
            raise ValueError(f"{name} has no coordinates, so it has no value at any location. Give it x and y")
        if self._raster.domain.dim > dim:
            raise ValueError(f"{name} has {self._raster.domain.dim} coordinates, but the locations have {dim}")
        self._domain, self._name, self._nearest = self._raster.domain, name, nearest
        self.inside = 0

    def at(self, coords: Floats) -> Floats:
        steps = self._steps(coords)
        last = np.array(self._domain.shape) - 1
        inside = ((steps >= -0.5 - _ON_NODE) & (steps <= last + 0.5 + _ON_NODE)).all(axis=1)
        self.inside += int(inside.sum())
        steps = steps[inside].clip(0, last)
        steps = np.where(np.abs(steps - steps.round()) <= _ON_NODE, steps.round(), steps)

        low = steps.min(axis=0).astype(int) if len(steps) else 0 * last
        high = np.ceil(steps.max(axis=0)).astype(int) if len(steps) else low
        array, axes, _ = self._raster
        sides = {dim: slice(a, b + 1) for dim, a, b in zip(axes.dims, low, high)}
        checks.require_memory(
            30.0 * np.prod(high - low + 1.0), f"The part of {self._name} that is needed", "Coarsen it"
        )
        window = values_of(array.isel(sides), axes, self._name)
        if np.isinf(window).any():
            raise ValueError(f"{self._name} holds an infinity. Use NaN where it is missing")

        values = np.full((len(coords), *window.shape[len(last) :]), np.nan)
        for band in np.ndindex(values.shape[1:]):
            values[(inside, *band)] = _looked_up(window[(..., *band)], steps - low, self._nearest)
        return values

    def _steps(self, coords: Floats) -> Floats:
        """Fractional indices. Further coordinates play no part: an elevation model serves at any depth or time."""
        domain = self._domain
        coords = in_degrees(coords) if self._on_sphere else coords[:, : domain.dim].copy()
        if self._in_degrees:
            middle = domain.locations([0, len(domain) - 1])[:, 0].mean()
            coords[:, 0] -= 360 * np.round((coords[:, 0] - middle) / 360.000001)
        if isinstance(domain, CurvilinearGrid):
            return domain.unfold(coords)
        if isinstance(domain, RectilinearGrid):
            return np.column_stack(list(map(_steps_along, domain.axes, coords.T)))
        return steps_on(domain, coords)


def _steps_along(ticks: Floats, x: Floats) -> Floats:
    if len(ticks) == 1:
        return np.where(x == ticks[0], 0.0, np.nan)
    return np.interp(x, np.pad(ticks, 1, "reflect", reflect_type="odd"), np.arange(-1.0, len(ticks) + 1))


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
