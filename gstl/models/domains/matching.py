"""Put the columns of targets, drifts and further data in the order that the data have, by their names."""

from numpy.typing import ArrayLike

from gstl.concepts import Domain, Floats
from gstl.labels.axes import is_placed
from gstl.labels.crs import with_crs
from gstl.labels.frames import (
    Headings,
    Names,
    checked_order,
    column_names,
    doubt_map,
    headings_of,
    matching_order,
    order_of_axes,
    taken_in,
)
from gstl.labels.kinds import has_geometry, is_frame
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import PointSet, changed_keeping_names, headed
from gstl.models.domains.polygons import Polygons
from gstl.models.domains.sphere import LonLatGrid
from gstl.models.domains.with_attributes import WithAttributes


def in_order_of(data: Headings, points: PointSet, name: str) -> PointSet:
    """Return the points with their coordinates, drifts and attributes in the order of the data's."""
    own = headings_of(points)
    if own == data:
        return points
    axes = order_of_axes(own, data, name, is_bare=not own.coords and points.crs is None)
    drifts = matching_order(own.drift, data.drift)  # another variable may well have other drifts
    attributes = checked_order(own.attributes, data.attributes, f"the attributes of {name}")
    if all(order == sorted(order) for order in (axes, drifts, attributes)):
        return points
    points = changed_keeping_names(
        points,
        coords=taken_in(axes, points.coords),
        drift=taken_in(drifts, points.drift),
        attributes=taken_in(attributes, points.attributes),
    )
    coords = data.coords if axes else own.coords
    return headed(points, Headings(coords, data.drift if drifts else own.drift, data.attributes or own.attributes))


def nodes_for(
    data: PointSet | WithAttributes | None,
    targets: Domain | ArrayLike | Nodes,
    name: str = "targets",
    crs: str | None = None,
) -> Nodes:
    """Return the targets with the data's dimension and order of columns. Those that state no system may take `crs`."""
    if isinstance(targets, Nodes):
        return targets
    nodes = Nodes(targets, None if data is None else data.dim, name)
    domain = nodes.domain if isinstance(nodes.domain, LonLatGrid) else with_crs(nodes.domain, crs)
    wanted = nodes.headings if data is None else headings_of(data)
    if wanted.coords and (is_placed(targets) or has_geometry(targets) or isinstance(domain, Polygons)):
        doubt_map(wanted, name)
    if isinstance(domain, PointSet) and data is not None:
        domain = in_order_of(wanted, domain, name)
    if not isinstance(targets, WithAttributes):
        return nodes if domain is nodes.domain else Nodes(domain)

    order = checked_order(nodes.headings.attributes, wanted.attributes, f"the attributes of {name}")
    if domain is nodes.domain and order == sorted(order):
        return nodes
    return Nodes(
        WithAttributes(domain, taken_in(order, nodes.attributes).reshape(*nodes.shape, nodes.attributes.shape[1]))
    )


def field_in_order(wanted: Names, value: object, nodes: Nodes, name: str, names: Names = ()) -> Floats:
    """Read a frame, rasters or an array at the nodes, in the wanted order of columns. An array's are `names`."""
    names = column_names(value) or names
    order = checked_order(names, wanted, name) if is_frame(value) else matching_order(names, wanted)
    return taken_in(order, nodes.aligned(value, name))
