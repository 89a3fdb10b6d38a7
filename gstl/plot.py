"""Pictures, with matplotlib.

Each function draws on `ax`, or on the current Axes, and passes `style` to what it draws. `colorbar` may be a label.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.search.locations import locations
from gstl.concepts import Covariance, Domain, Floats
from gstl.io.fields import axis_names
from gstl.labels.kinds import is_instance
from gstl.models.domains import CellCenters, Grid, LonLatGrid, Mesh, PointSet
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import require_points
from gstl.models.domains.polygons import Polygons
from gstl.workflows.analysis.comparison import CheckedStatistic, RealizationCheck
from gstl.workflows.analysis.validation import CrossValidation
from gstl.workflows.analysis.variogram import Variogram

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import Collection
    from matplotlib.colors import Normalize

__all__ = ["check", "cross_validation", "field", "points", "realizations", "variogram"]

_MEASURES = {"variogram": "semivariance", "robust": "semivariance"}
_FACES = {  # of solid cells; a triangle repeats its last vertex
    "tetra": [(0, 1, 2, 2), (0, 1, 3, 3), (1, 2, 3, 3), (0, 2, 3, 3)],
    "pyramid": [(0, 1, 2, 3), (0, 1, 4, 4), (1, 2, 4, 4), (2, 3, 4, 4), (3, 0, 4, 4)],
    "wedge": [(0, 1, 2, 2), (3, 4, 5, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)],
    "hexahedron": [(0, 1, 2, 3), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)],
    "triangle": [(0, 1, 2, 2)],
    "quad": [(0, 1, 2, 3)],
}


def _axes(ax: "Axes | None") -> "Axes":
    if ax is None:
        return checks.optional_module("matplotlib.pyplot", "plot").gca()
    if not is_instance(ax, "matplotlib.Axes"):
        raise TypeError(f"ax must be one matplotlib Axes, got {type(ax).__name__}")
    return ax


def _several_axes(axes: object) -> list["Axes"]:
    listed = checks.rectangular(axes, "axes").ravel().tolist()
    if not listed or not all(is_instance(ax, "matplotlib.Axes") for ax in listed):
        raise TypeError("axes must hold one or more matplotlib Axes")
    return listed


def _wants_bar(colorbar: bool | str) -> bool:
    if not isinstance(colorbar, str | int | np.bool_ | None):
        raise TypeError(f"colorbar must be True, False or its label, got {colorbar!r}")
    return bool(colorbar)


def _with_defaults(style: dict[str, Any], **defaults: Any) -> dict[str, Any]:
    """Add defaults to the style of a collection, whose keywords have several spellings."""
    from matplotlib import cbook, collections

    return defaults | cbook.normalize_kwargs(style, collections.Collection)


def _finish(
    ax: "Axes", artist: "Collection", names: Sequence[str], colorbar: bool | str, equal: bool = True
) -> "Collection":
    ax.set(xlabel=names[0], ylabel=names[1])
    if equal:
        ax.set_aspect("equal")
    if _wants_bar(colorbar):
        ax.figure.colorbar(artist, ax=ax, label=colorbar if isinstance(colorbar, str) else None, shrink=0.8)
    return artist


def points(data: PointSet, ax: "Axes | None" = None, *, colorbar: bool | str = True, **style: Any) -> Any:
    """The data in plan view, colored by value; in one dimension, against their coordinate."""
    require_points(data, "data", categories=True, inequalities=True)
    ax, known = _axes(ax), ~np.isnan(data.values)
    if data.dim == 1:
        ax.set(xlabel="x", ylabel="value")
        return ax.scatter(data.coords[known, 0], data.values[known], **style)
    style = _with_defaults(style, s=18)
    is_by_value = not {"color", "facecolor"} & set(style)
    if is_by_value:
        style = {"c": data.values[known], "edgecolor": "k", "linewidth": 0.3} | style
    return _finish(ax, ax.scatter(*data.coords[known, :2].T, **style), "xy", is_by_value and colorbar)


def field(
    values: ArrayLike,
    domain: Domain | ArrayLike,
    ax: "Axes | None" = None,
    *,
    axis: int = 2,
    index: int | None = None,
    colorbar: bool | str = True,
    **style: Any,
) -> Any:
    """One value per element of any domain: a curve, a map, a slice, a mesh or polygons.

    A grid with three axes is cut across `axis` at `index`, by default the middle. A mesh is seen from above or, on
    an Axes with `projection="3d"`, in perspective.
    """
    if not isinstance(axis, int | np.integer) or not isinstance(index, int | np.integer | None):
        raise TypeError(f"axis and index must be integers, got {axis!r} and {index!r}")
    ax, nodes = _axes(ax), Nodes(domain)
    array, domain = nodes.field(values, "values").reshape(nodes.shape), nodes.domain
    mesh = domain.parent if isinstance(domain, CellCenters) else domain
    if isinstance(mesh, Mesh) and mesh.cells[0][0] not in ("vertex", "line"):
        return _finish(ax, _draw_mesh(ax, mesh, array, mesh is domain, style), "xy", colorbar)
    if isinstance(domain, Polygons):
        return _finish(ax, _draw_polygons(ax, domain, array, style), "xy", colorbar)
    if isinstance(domain, LonLatGrid):
        artist = ax.pcolormesh(domain.lon, domain.lat, array.T, shading="nearest", **style)
        return _finish(ax, artist, ("longitude", "latitude"), colorbar)
    if array.ndim > 3:
        raise ValueError(f"a field of {array.ndim} axes cannot be drawn. Draw a part of it, on a Grid of that part")
    chosen, shown, names = np.arange(nodes.size).reshape(nodes.shape), [0, 1], axis_names(nodes.dim)
    if array.ndim == 3:
        if axis not in (0, 1, 2) or not -array.shape[axis] <= (index or 0) < array.shape[axis]:
            raise ValueError(f"axis must be 0, 1 or 2 and index within the shape {array.shape}, got {axis} and {index}")
        at, shown = array.shape[axis] // 2 if index is None else index, [a for a in range(3) if a != axis]
        chosen, array = np.moveaxis(chosen, axis, 0)[at], np.moveaxis(array, axis, 0)[at]
    coords = locations(domain, chosen.ravel())
    if nodes.dim == 1:
        order = np.argsort(coords[:, 0])
        ax.set(xlabel="x", ylabel="value")
        return ax.plot(coords[order, 0], array[order], **style)[0]
    if array.ndim == 1 or min(array.shape) == 1:
        return points(PointSet(coords[:, shown], array.ravel()), ax, colorbar=colorbar, **_without_edges(style))
    x, y = (coords[:, a].reshape(array.shape) for a in shown)
    if (
        shown[1] == 2 and isinstance(domain, Grid) and any(domain.angles)
    ):  # a turned section is drawn along its own trace
        x, names = np.linalg.norm(coords[:, :2] - coords[0, :2], axis=1).reshape(array.shape), ["distance"] * 2 + ["z"]
    artist = ax.pcolormesh(_corners(x), _corners(y), array, **style)
    return _finish(ax, artist, [names[a] for a in shown], colorbar, equal=shown == [0, 1])


def _corners(centers: Floats) -> Floats:
    padded = np.pad(centers, 1, "reflect", reflect_type="odd")
    return (padded[1:, 1:] + padded[1:, :-1] + padded[:-1, 1:] + padded[:-1, :-1]) / 4


def _without_edges(style: dict[str, Any]) -> dict[str, Any]:
    """The style without edges, unless it asks for them."""
    style = _with_defaults(style)
    return style if "edgecolor" in style else {"linewidth": 0} | style


def _colored(values: Floats, style: dict[str, Any]) -> dict[str, Any]:
    """A collection takes its limits as one keyword."""
    limits = style.pop("vmin", None), style.pop("vmax", None)
    return {"array": values, "clim": limits} | style


def _draw_polygons(ax: "Axes", polygons: Polygons, values: Floats, style: dict[str, Any]) -> Any:
    from matplotlib.collections import PatchCollection
    from shapely.plotting import patch_from_polygon

    patches = [patch_from_polygon(polygon.normalize()) for polygon in polygons.geometries]
    artist = ax.add_collection(
        PatchCollection(patches, **_colored(values, _with_defaults(style, edgecolor="k", linewidth=0.3)))
    )
    ax.autoscale_view()
    return artist


def _draw_mesh(ax: Any, mesh: Mesh, values: Floats, on_vertices: bool, style: dict[str, Any]) -> Any:
    from matplotlib.collections import PolyCollection
    from mpl_toolkits.mplot3d.art3d import Poly3DCollection

    faces = np.concatenate([vertices[:, _FACES[kind]].reshape(-1, 4) for kind, vertices in mesh.cells])
    per_cell = np.concatenate([np.full(len(vertices), len(_FACES[kind])) for kind, vertices in mesh.cells])
    is_triangle = faces[:, 3] == faces[:, 2]
    if on_vertices:
        colors = np.where(is_triangle, values[faces[:, :3]].mean(axis=1), values[faces].mean(axis=1))
    else:
        colors = np.repeat(values, per_cell)
    keys = np.sort(np.column_stack([faces[:, :3], np.where(is_triangle, -1, faces[:, 3])]))
    drawn, vertices = np.flatnonzero(~np.isnan(colors)), locations(mesh, np.arange(len(mesh)))
    _, first, counts = np.unique(keys[drawn], axis=0, return_index=True, return_counts=True)
    drawn, coords = drawn[first[counts == 1]], np.pad(vertices, ((0, 0), (0, 3 - mesh.dim)))  # the outside alone
    drawn = drawn[np.argsort(coords[faces[drawn], 2].mean(axis=1))]
    options = {"antialiased": False} | _colored(colors[drawn], _without_edges(style))
    if ax.name == "3d":
        ax.add_collection3d(artist := Poly3DCollection(coords[faces[drawn]], **options))
        ax.auto_scale_xyz(*coords.T)
        return artist
    artist = ax.add_collection(PolyCollection(coords[faces[drawn], :2], **options))  # type: ignore[arg-type]
    ax.autoscale_view()
    return artist


def variogram(
    experimental: Variogram, covariance: Covariance | None = None, ax: "Axes | None" = None, **style: Any
) -> Any:
    """The lags as dots that grow with their pairs, and the model as a line, for each direction. Returns the Axes."""
    if not isinstance(experimental, Variogram):
        raise TypeError(f"experimental must be what gstl.variogram returned, got {type(experimental).__name__}")
    ax, v, lengths = _axes(ax), experimental, np.linspace(1e-6, 1, 200) * experimental.lag_edges.max()
    curves = (
        [None] * np.atleast_2d(v.gamma).shape[0]
        if covariance is None
        else np.atleast_2d(v.expected(covariance, lengths))
    )
    labels = [f"azimuth {a:g}, dip {d:g}" if d else f"azimuth {a:g}" for a, d in v.directions] or [None]  # type: ignore[list-item]
    style = _with_defaults(style)
    is_hollow = str(style.get("facecolor")).lower() == "none"
    for pairs, distance, gamma, curve, label in zip(*np.atleast_2d(v.pairs, v.distance, v.gamma), curves, labels):
        defaults = {"s": 8 + 40 * pairs / max(v.pairs.max(), 1), "label": label}
        defaults |= {"edgecolor": f"C{len(ax.collections)}"} if is_hollow and "color" not in style else {}
        dots = ax.scatter(distance, gamma, **defaults | style)
        if curve is not None:
            ax.plot(lengths, curve, color=next(iter([*dots.get_facecolor(), *dots.get_edgecolor()]), None))
    ax.update_datalim([(0, 0)])
    ax.autoscale_view()
    ax.set(xlabel="distance", ylabel=_MEASURES.get(v.measure, v.measure.replace("_", " ")), xlim=(0, None))
    if v.directions or "label" in style:
        ax.legend()
    return ax


def cross_validation(result: CrossValidation, ax: "Axes | None" = None, **style: Any) -> Any:
    """Estimates against the data, with the line where they are equal and the main statistics. Returns the Axes."""
    if not isinstance(result, CrossValidation):
        raise TypeError(f"result must be what gstl.cross_validate returned, got {type(result).__name__}")
    ax, figures = _axes(ax), result.statistics
    ax.scatter(result.observed, result.estimate, **_with_defaults(style, s=12, alpha=0.6))
    ax.axline((float(np.nanmean(result.observed)),) * 2, slope=1, color="0.4", linewidth=1)
    text = "RMSE {root_mean_squared_error:.3g}\nmean error {mean_error:.2g}\ncorrelation {correlation:.2f}"
    ax.text(0.03, 0.97, text.format(**figures), transform=ax.transAxes, va="top")
    ax.set(xlabel="observed", ylabel="estimated")
    return ax


def realizations(
    fields: ArrayLike, domain: Domain | ArrayLike, axes: Any = None, *, colorbar: bool | str = True, **style: Any
) -> Any:
    """The first realizations on one color scale: one on each of `axes`, or up to four in a new figure."""
    nodes = Nodes(domain)
    array = nodes.stacked(fields, "fields")
    if array.ndim < 2 or np.isnan(array).all():
        raise ValueError(f"fields must hold realizations along its first axis, got shape {array.shape} with no values")
    if axes is None:
        count, pyplot = min(len(array), 4), checks.optional_module("matplotlib.pyplot", "plot")
        axes = pyplot.subplots(1, count, figsize=(3.2 * count + 1, 3.4), sharey=True, layout="constrained")[1]
    listed = _several_axes(axes)[: len(array)]
    if nodes.dim > 1:
        style["norm"] = _shared_norm(array[: len(listed)], *(style.pop(key, None) for key in ("norm", "vmin", "vmax")))
    for r, ax in enumerate(listed):
        artist = field(array[r], domain, ax, colorbar=False, **style)
        ax.set_title(f"realization {r}")
    if _wants_bar(colorbar) and nodes.dim > 1:
        listed[0].figure.colorbar(artist, ax=listed, label=colorbar if isinstance(colorbar, str) else None, shrink=0.8)
    return axes


def _shared_norm(values: Floats, norm: "Normalize | None", low: float | None, high: float | None) -> object:
    """`norm` may also be the name of a scale, or None."""
    from matplotlib.cm import ScalarMappable

    scale = ScalarMappable(norm)
    scale.set_clim(low, high)
    scale.norm.autoscale_None(values[np.isfinite(values)])
    return scale.norm


def check(result: RealizationCheck, axes: Any = None, **style: Any) -> Any:
    """The distribution and each variogram: what is expected, the realizations' mean, and nine in ten of them.

    It draws on as many of `axes` as there are, or on a new figure. Returns the Axes.
    """
    if not isinstance(result, RealizationCheck):
        raise TypeError(f"result must be what gstl.check_realizations returned, got {type(result).__name__}")
    if axes is None:
        count = 1 + len(result.variograms)
        columns = min(count, 4)
        rows, pyplot = -(-count // columns), checks.optional_module("matplotlib.pyplot", "plot")
        size = 3.4 * columns, 3.1 * rows
        _, grid = pyplot.subplots(rows, columns, figsize=size, layout="constrained", squeeze=False)
        axes = grid.ravel()[:count]
        for unused in grid.ravel()[count:]:
            unused.remove()

    first, *others = _several_axes(axes)
    if result.histogram:
        _draw_comparison(first, result.histogram, style).set(xlabel="probability", ylabel="quantile")
    elif result.proportions:
        _draw_proportions(first, result.proportions, style)
    first.legend()
    if result.data_on_nodes:
        first.set_title(f"{result.honored} of {result.data_on_nodes} data honored")
    for ax, (name, comparison) in zip(others, result.variograms.items()):
        _draw_comparison(ax, comparison, style).set(xlabel="distance", ylabel="semivariance", title=name)
        ax.set(xlim=(0, None), ylim=(0, None))
    return axes


def _draw_comparison(ax: "Axes", comparison: CheckedStatistic, style: dict[str, Any]) -> "Axes":
    style = {"label": "realizations", **style}
    (line,) = ax.plot(comparison.at, comparison.mean, **style)
    band = np.quantile(comparison.realized, [0.05, 0.95], axis=0)
    ax.fill_between(comparison.at, *band, color=line.get_color(), alpha=0.25, linewidth=0)
    if not np.isnan(comparison.expected).all():
        ax.plot(comparison.at, comparison.expected, "k--", label="expected")
    return ax


def _draw_proportions(ax: "Axes", comparison: CheckedStatistic, style: dict[str, Any]) -> None:
    names = [f"{category:g}" for category in comparison.at]
    style = {"label": "realizations", "alpha": 0.6, **style}
    ax.bar(names, comparison.mean, **style)
    ax.vlines(names, *np.quantile(comparison.realized, [0.05, 0.95], axis=0), color="0.3")
    if not np.isnan(comparison.expected).all():
        ax.plot(names, comparison.expected, "k_", markersize=25, label="expected")
    ax.set(xlabel="category", ylabel="proportion")
    ax.margins(y=0.35)
