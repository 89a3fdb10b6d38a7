"""Maps and sections of data, fields and realizations."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.search.locations import locations
from gstl.concepts import Domain, Floats
from gstl.docstrings import documented
from gstl.io.fields import axis_names
from gstl.labels.conventions import legend_of
from gstl.labels.kinds import is_data_array, is_labelled
from gstl.labels.longitudes import in_one_piece, near
from gstl.labels.sphere import in_degrees, spans_sphere
from gstl.models.domains import CellCenters, Grid, LonLatGrid, Mesh, PointSet
from gstl.models.domains.categories import Coded, checked_legend, codes_and_names
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import require_points
from gstl.models.domains.polygons import Polygons
from gstl.plot.arguments import one_axes, several_axes, wants_bar, with_defaults, without_edges
from gstl.plot.scales import Names, add_bar, set_scale, shared_norm
from gstl.plot.shapes import draw_cells, draw_mesh, draw_polygons, is_drawn_in_degrees

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import Collection


@documented
def points(data: PointSet, ax: "Axes | None" = None, *, colorbar: bool | str = True, **style: Any) -> Any:
    """Draw the data in plan view, colored by value. Data in one dimension are drawn against their coordinate.

    Over a field, the data share its color scale and its bar. To give them their own, pass another `cmap` or other
    limits.

    Args:
        data: A PointSet of numbers or categories. Rows without a value are left out.
        ax: {ax}
        colorbar: {colorbar}
        **style: Keywords for Matplotlib's `scatter`, such as `s`, `cmap`, `vmin` and `vmax`.

    Returns:
        The Matplotlib collection of the dots.

    Example:
        >>> dots = gstl.plot.points(gstl.datasets.coal_ash(), colorbar="ash (%)")
        >>> dots.figure.savefig("data.png")
    """
    require_points(data, "data", categories=True, inequalities=True)
    ax, known = one_axes(ax), ~np.isnan(data.values)
    if data.dim == 1:
        _label_curve(ax, data.categories)
        return ax.scatter(data.coords[known, 0], data.values[known], **style)
    style = with_defaults(style, s=18)
    is_by_value = not {"color", "facecolor"} & set(style)
    defaults: dict[str, Any] = {"c": data.values[known], "edgecolor": "k", "linewidth": 0.3}
    is_global = spans_sphere(data.coords)
    plan = in_degrees(data.coords[known]) if is_global else data.coords[known, :2]
    if is_global and ax.has_data():  # follow the map's range of longitudes
        plan[:, 0] = near(plan[:, 0], float(np.mean(ax.dataLim.intervalx)))
    artist = ax.scatter(*plan.T, **(defaults | style if is_by_value else style))
    set_scale(ax, artist, () if "c" in style else data.categories, style, colorbar)
    return _finish(ax, artist, ("longitude", "latitude") if is_global else "xy", is_by_value and colorbar)


@documented
def field(
    values: ArrayLike,
    domain: Domain | ArrayLike,
    ax: "Axes | None" = None,
    *,
    axis: int = 2,
    index: int | None = None,
    colorbar: bool | str = True,
    categories: Sequence[str] | None = None,
    **style: Any,
) -> Any:
    """Draw one value for each element of any domain, as a curve, a map, a slice, a mesh or polygons.

    A mesh is seen from above or, on axes with `projection="3d"`, in perspective. A mesh on the Earth is drawn in
    longitude and latitude.

    Args:
        values: An array of the domain's shape. It may hold the names of categories, with "" for none, which the color
            bar then lists.
        domain: The Domain or the coordinates of the values.
        ax: {ax}
        axis: The axis across which a grid with three axes is cut. The default gives a plan view.
        index: The position of that cut along `axis`. None is the middle.
        colorbar: {colorbar}
        categories: {plotted_categories}
        **style: {map_style}

    Returns:
        The Matplotlib artist, which is a line in one dimension and otherwise a collection.

    Raises:
        ValueError: When the domain has more than three axes, or the cut lies outside the grid.

    Example:
        >>> data, covariance = gstl.datasets.coal_ash(), gstl.Nugget(1.1) + gstl.Spherical(0.6, 14)
        >>> result = gstl.krige(data, gstl.Grid((32, 46), spacing=0.5), covariance)
        >>> image = gstl.plot.field(result.estimate, result.domain, colorbar="ash (%)")
        >>> image.figure.savefig("estimate.png")
    """
    if not isinstance(axis, int | np.integer) or not isinstance(index, int | np.integer | None):
        raise TypeError(f"axis and index must be integers, got {axis!r} and {index!r}")
    ax, nodes, (codes, names) = one_axes(ax), Nodes(domain), _coded(values, "values", categories)
    array = nodes.field(codes, "values").reshape(nodes.shape)
    if array.ndim > 3:
        raise ValueError(f"a field of {array.ndim} axes cannot be drawn. Draw a part of it, on a Grid of that part")
    if nodes.dim == 1:
        x = locations(nodes.domain, np.arange(nodes.size))[:, 0]
        _label_curve(ax, names)
        return ax.plot(np.sort(x), array[np.argsort(x)], **style)[0]

    artist, labels = _draw(ax, nodes, array, (axis, index), bool(names), dict(style))
    set_scale(ax, artist, names, style, colorbar)
    return _finish(ax, artist, labels, colorbar if artist.get_array() is not None else False)


def _coded(values: object, name: str, categories: Sequence[str] | None = None) -> tuple[object, Names]:
    """Return names as codes, and the names in the codes' order.

    Numbers stay as they are, with any names from a raster.
    """
    if categories is not None:
        return values, checked_legend(categories, checks.floats(values, name), name)
    if isinstance(values, Coded):
        return values
    if is_data_array(values) and values.dtype.kind in "OU":
        codes, names = codes_and_names(values.values, name)
        return values.copy(data=codes), names
    if is_data_array(values):
        return values, legend_of(values.attrs)
    if any(map(is_labelled, values if isinstance(values, list | tuple) else [values])):
        return values, ()
    return codes_and_names(values, name)


def _draw(
    ax: "Axes", nodes: Nodes, array: Floats, cut: tuple[int, int | None], are_codes: bool, style: dict[str, Any]
) -> tuple["Collection", Sequence[str]]:
    """Draw a field in two or three dimensions, and give the names of the picture's axes."""
    domain = nodes.domain
    mesh = domain.parent if isinstance(domain, CellCenters) else domain
    if isinstance(mesh, Mesh) and mesh.cells[0][0] not in ("vertex", "line"):
        names = ("longitude", "latitude") if is_drawn_in_degrees(ax, mesh) else "xy"
        return draw_mesh(ax, mesh, array, mesh is domain, are_codes, style), names
    if isinstance(domain, Polygons):
        return draw_polygons(ax, domain, array, style), "xy"
    if isinstance(domain, LonLatGrid):
        order = np.argsort(lon := in_one_piece(domain.lon))
        artist = ax.pcolormesh(lon[order], domain.lat, array[order].T, shading="nearest", **style)
        return artist, ("longitude", "latitude")

    (axis, index), chosen, shown = cut, np.arange(nodes.size).reshape(nodes.shape), [0, 1]
    if array.ndim == 3:
        if axis not in (0, 1, 2) or not -array.shape[axis] <= (index or 0) < array.shape[axis]:
            raise ValueError(f"axis must be 0, 1 or 2 and index within the shape {array.shape}, got {axis} and {index}")
        at, shown = array.shape[axis] // 2 if index is None else index, [a for a in range(3) if a != axis]
        chosen, array = np.moveaxis(chosen, axis, 0)[at], np.moveaxis(array, axis, 0)[at]
    if isinstance(domain, CellCenters) and array.ndim == 2:
        return draw_cells(ax, domain, chosen, axis, array, style)

    coords, labels = locations(domain, chosen.ravel()), [axis_names(nodes.dim)[a] for a in shown]
    if array.ndim == 1 or min(array.shape) == 1:
        return _draw_dots(ax, coords[:, shown], array.ravel(), style), labels
    x, y = (coords[:, a].reshape(array.shape) for a in shown)
    if shown[1] == 2 and isinstance(domain, Grid) and any(domain.angles):  # a turned section follows its own trace
        x, labels[0] = np.linalg.norm(coords[:, :2] - coords[0, :2], axis=1).reshape(array.shape), "distance"
    return ax.pcolormesh(_corners(x), _corners(y), array, **style), labels


def _draw_dots(ax: "Axes", coords: Floats, values: Floats, style: dict[str, Any]) -> "Collection":
    known, style = ~np.isnan(values), with_defaults(without_edges(style), s=18)
    if not {"color", "facecolor"} & set(style):
        style = {"c": values[known], "linewidth": 0.3} | style
    return ax.scatter(*coords[known].T, **style)


def _corners(centers: Floats) -> Floats:
    padded = np.pad(centers, 1, "reflect", reflect_type="odd")
    return (padded[1:, 1:] + padded[1:, :-1] + padded[:-1, 1:] + padded[:-1, :-1]) / 4


def _label_curve(ax: "Axes", names: Names) -> None:
    ax.set(xlabel="x", ylabel="value")
    if names:
        ax.set_yticks(range(len(names)), names)


def _finish(ax: "Axes", artist: "Collection", labels: Sequence[str], colorbar: bool | str) -> "Collection":
    from gstl.plot.ticks import write_in_full

    ax.set(xlabel=labels[0], ylabel=labels[1])
    if labels[1] in ("y", "latitude"):  # a section may be stretched
        ax.set_aspect("equal")
    write_in_full(ax)
    add_bar([ax], artist, colorbar)
    return artist


@documented
def realizations(
    fields: ArrayLike,
    domain: Domain | ArrayLike,
    axes: Any = None,
    *,
    colorbar: bool | str = True,
    categories: Sequence[str] | None = None,
    **style: Any,
) -> Any:
    """Draw the first realizations side by side, on one color scale.

    Args:
        fields: An array whose first axis is that of the realizations. It may hold the names of categories.
        domain: The Domain or the coordinates of each realization.
        axes: A list or an array of Matplotlib axes, which get one realization each. None draws up to four in a new
            figure.
        colorbar: {colorbar}
        categories: {plotted_categories}
        **style: {map_style} `axis` and `index` choose the cut through a grid with three axes.

    Returns:
        The axes that were given, or the new ones.

    Example:
        >>> grid = gstl.Grid((50, 50))
        >>> fields = gstl.gaussian_field(grid, gstl.Spherical(1, 10), realizations=2, seed=1)
        >>> [ax.get_title() for ax in gstl.plot.realizations(fields, grid)]
        ['realization 0', 'realization 1']
    """
    nodes, (codes, names) = Nodes(domain), _coded(fields, "fields", categories)
    array = nodes.stacked(codes, "fields")
    if array.ndim < 2 or np.isnan(array).all():
        raise ValueError(f"fields must hold realizations along its first axis, got shape {array.shape} with no values")
    if axes is None:
        count, pyplot = min(len(array), 4), checks.optional_module("matplotlib.pyplot", "plot")
        axes = pyplot.subplots(1, count, figsize=(3.2 * count + 1, 3.4), sharey=True, layout="constrained")[1]
    listed = several_axes(axes)[: len(array)]
    if nodes.dim > 1:
        limits = [style.pop(key, None) for key in ("norm", "vmin", "vmax")]
        style["norm"] = shared_norm(array[: len(listed)], names, *limits)
    for r, ax in enumerate(listed):
        artist = field(cast(ArrayLike, Coded(array[r], names)), domain, ax, colorbar=False, **style)
        ax.set_title(f"realization {r}")
    if wants_bar(colorbar) and nodes.dim > 1:
        add_bar(listed, artist, colorbar)
    return axes
