"""Mean grades along a line: in swaths across a model, and by the distance from a contact."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.search.coincidence import coincident
from gstl.algorithms.search.locations import locations
from gstl.calls.call import public_call
from gstl.concepts import Domain, Floats, Indices
from gstl.docstrings import documented
from gstl.engine.chunks import split
from gstl.engine.inputs import Inputs, read_data
from gstl.engine.zones.zoning import of_labels
from gstl.models.domains import PointSet
from gstl.models.domains.grid import is_lattice
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import changed, require_points

_SWATHS, _MOST_BINS = 20, 10_000
_NODES_AT_A_TIME = 2**20


@documented
@dataclass(frozen=True, eq=False)
class Swath:
    """The means of a model and of its data in parallel slices. `swath` returns it, and `gstl.plot.swath` draws it.

    A mean is NaN where a slice holds nothing.

    Attributes:
        at: The middle of each slice along the direction, of shape (slices,).
        model: The model's mean in each slice. For realizations, its shape is (realizations, slices).
        data: The data's weighted mean in each slice.
        counts: The number of data in each slice.
        along: The name of the direction.

    Example:
        >>> result = gstl.swath([[1, 3], [5, 9]], gstl.Grid((2, 2)), gstl.PointSet([[0, 0], [1, 1]], [1, 9]))
        >>> print(result.at, result.model, result.data, result.counts)
        [0. 1.] [2. 7.] [1. 9.] [1 1]
    """

    at: Floats
    model: Floats
    data: Floats
    counts: Indices
    along: str


@documented
@dataclass(frozen=True, eq=False)
class Contact:
    """The mean grade by distance from a contact. `contact` returns it, and `gstl.plot.contact` draws it.

    Each array has an item for each class of distance.

    Attributes:
        at: The middle of each class of distance from the contact. It is negative in the first zone.
        mean: The weighted mean of each class, or NaN where it holds no data.
        counts: The number of data in each class.
        standard_error: The standard error of each mean if its data were independent, which is the least that it can be.
        zones: The two zones.

    Example:
        >>> data = gstl.PointSet([0, 1, 2, 3], [1, 2, 8, 9])
        >>> profile = gstl.contact(data, ["waste", "waste", "ore", "ore"], ("waste", "ore"), width=2, count=1)
        >>> print(profile.zones, profile.mean, profile.standard_error)
        ('waste', 'ore') [1.5 8.5] [0.5 0.5]
    """

    at: Floats
    mean: Floats
    counts: Indices
    standard_error: Floats
    zones: tuple[Hashable, Hashable]


@documented
@public_call
def swath(
    values: ArrayLike | Iterable[ArrayLike],
    targets: Domain | ArrayLike,
    data: PointSet | None = None,
    *,
    along: str | ArrayLike = "x",
    width: float | None = None,
    weights: ArrayLike | None = None,
    block_weights: ArrayLike | None = None,
) -> Swath:
    """Compute the mean of a model and of its data in parallel slices, to show any local bias.

    Args:
        values: An estimate in the targets' shape, or realizations as an array or an iterator. NaN is left out.
        targets: The Domain or the coordinates of the values.
        data: A PointSet, or None. All the data in a slice count, so pass those of the modelled zone alone.
        along: The direction across the slices: "x", "y", "z", or a vector.
        width: The thickness of a slice. By default there are about 20, which hold whole blocks of a Grid.
        weights: A weight for each datum, such as `decluster` gives. None makes them equal.
        block_weights: A weight for each target, such as its tonnes. None makes them equal.

    Returns:
        A Swath, with the means of the `model` and of the `data` at each position.

    Example:
        >>> gstl.swath([[1, 3], [5, 9]], gstl.Grid((2, 2)), along="x").model
        array([2., 7.])
    """
    given = Inputs(data, targets, takes_supports=True)
    nodes, direction = given.nodes, _direction(along, given.nodes.dim)
    if not nodes.size:
        raise ValueError("there are no targets")
    checks.require_memory(48.0 * nodes.size, f"Swaths of {nodes.size:,} targets", "Take a part of them")
    runs = split(range(nodes.size), _NODES_AT_A_TIME)
    positions = np.concatenate([locations(nodes.domain, np.arange(run.start, run.stop)) @ direction for run in runs])
    first, step, count = _slices(nodes, positions, direction, width)
    slices = ((positions - first) / step).astype(np.int64)

    tonnes = np.ones(1) if block_weights is None else nodes.field(block_weights, "block_weights")
    values = getattr(values, "estimate", values)
    is_one = not isinstance(values, Iterator) and checks.shape(values, "values")[1:] != nodes.shape
    fields = (nodes.field(each, "values") for each in ([values] if is_one else values))  # type: ignore[union-attr]
    model = np.array([_means(slices, field, tonnes, count)[0] for field in fields])

    of_data, counts = np.full(count, np.nan), np.zeros(count, np.int64)
    if given.data is not None:
        require_points(given.data, "data")
        own = np.floor((given.data.coords @ direction - first) / step).clip(-1, count).astype(np.int64)
        of_data, counts = _means(own, given.data.values, _weights_of(given.data, weights), count)
    elif weights is not None:
        raise ValueError("weights are those of the data, but no data were given. For the model, give block_weights")
    name = along if isinstance(along, str) else f"distance along {direction.round(3).tolist()}"
    return Swath(first + step * (np.arange(count) + 0.5), model[0] if is_one else model, of_data, counts, name)


def _direction(along: str | ArrayLike, dim: int) -> Floats:
    if isinstance(along, str):
        return np.eye(dim)["xyz".index(checks.choice(along, "along, unless it is a vector,", *"xyz"[:dim]))]
    vector = checks.vector(along, "along", dim)
    if not 1 / checks.LARGEST < np.abs(vector).max() < checks.LARGEST:
        raise ValueError("along must be a vector that has a direction")
    return vector / np.linalg.norm(vector)


def _slices(nodes: Nodes, positions: Floats, direction: Floats, width: float | None) -> tuple[float, float, int]:
    """Return where the first slice begins, the thickness of a slice, and the number of slices."""
    cell = (
        float((np.abs(nodes.domain.axes @ direction) * nodes.domain.spacing).max()) if is_lattice(nodes.domain) else 0
    )
    first, span = float(positions.min()) - cell / 2, float(np.ptp(positions)) + cell
    usual = cell * np.ceil(span / cell / _SWATHS - 1e-9) if cell else span * (1 + 1e-9) / _SWATHS or 1.0
    step = float(usual) if width is None else checks.number(width, "width", above=span / _MOST_BINS)
    return first, step, int((positions.max() - first) / step) + 1


def _weights_of(data: PointSet, weights: ArrayLike | None) -> Floats:
    if weights is not None:
        checks.weighted(data.values, weights)
    return np.ones(1) if weights is None else checks.floats(weights, "weights")


def _means(bins: Indices, values: Floats, weights: Floats, count: int) -> tuple[Floats, Indices]:
    """Return the weighted mean and the number of the known values in each of `count` bins. Other bins are left out."""
    rows = np.flatnonzero(~np.isnan(values) & (bins >= 0) & (bins < count))
    own = np.broadcast_to(weights, values.shape)[rows]
    if not ((own >= 0) & (own < checks.LARGEST) & (np.abs(values[rows]) < checks.LARGEST)).all():
        raise ValueError("wherever there is a value, it and its weight must be finite, and the weight not negative")
    totals, sums = (np.bincount(bins[rows], each, count) for each in (own, own * values[rows]))
    return sums / np.where(totals > 0, totals, np.nan), np.bincount(bins[rows], minlength=count)


@documented
@public_call
def contact(
    data: PointSet,
    zones: ArrayLike,
    between: tuple[Hashable, Hashable],
    *,
    width: float,
    count: int = 8,
    weights: ArrayLike | None = None,
) -> Contact:
    """Compute the mean grade by distance from the contact of two zones.

    A jump at the contact suggests a hard boundary, and a ramp suggests a soft one. A datum's distance is that to the
    nearest datum of the other zone, minus half of the gap between the zones there.

    Args:
        data: A PointSet of samples or composites.
        zones: The name or number of each row's zone.
        between: A pair with the names or numbers of the two zones.
        width: The width of a class of distance, such as the composites' length.
        count: The number of classes on either side.
        weights: A weight for each datum, such as its length. None makes them equal.

    Returns:
        A Contact, whose arrays have the length `2 * count`. Its distances are negative in the first zone.

    Raises:
        ValueError: When `between` is not two different zones that occur in `zones`.

    Example:
        >>> data = gstl.PointSet([0, 1, 2, 3], [1, 2, 8, 9])
        >>> profile = gstl.contact(data, ["a", "a", "b", "b"], ("a", "b"), width=1, count=2)
        >>> profile.at, profile.mean
        (array([-1.5, -0.5,  0.5,  1.5]), array([1., 2., 8., 9.]))
    """
    require_points(data := read_data(data), "data")
    width, count = checks.number(width, "width", above=1 / checks.LARGEST), checks.count(count, "count")
    if count > _MOST_BINS or width > checks.LARGEST:
        raise ValueError(f"count must be at most {_MOST_BINS:,}, and width below {checks.LARGEST:g}")
    zoning = of_labels(zones, (len(data),), "zones")
    is_pair = isinstance(between, list | tuple) and len(between) == 2 and all(isinstance(z, Hashable) for z in between)
    if not is_pair or between[0] == between[1] or not set(between) <= set(zoning.present()):
        raise ValueError(f"between must be two of the zones {zoning.present()}, got {between!r}")

    rows = [np.flatnonzero(zoning.flags(zone)) for zone in between]
    found = [_nearest(data.coords[other], data.coords[own]) for own, other in (rows, rows[::-1])]
    bins = np.full(len(data), -1)
    for side, own, (distances, nearest), (gaps, _) in zip((0, 1), rows, found, found[::-1]):
        steps = np.minimum((distances - gaps[nearest] / 2) / width, count).astype(np.int64)
        bins[own] = count + steps if side else count - 1 - steps

    shares = _weights_of(changed(data, lower=None, upper=None), weights)
    means, counts = _means(bins, data.values, shares, 2 * count)
    variances, _ = _means(bins, (data.values - means[bins.clip(0, 2 * count - 1)]) ** 2, shares, 2 * count)
    errors = np.sqrt(variances / np.where(counts > 1, counts - 1, np.nan))
    return Contact(width * (np.arange(-count, count) + 0.5), means, counts, errors, (between[0], between[1]))


def _nearest(among: Floats, coords: Floats) -> tuple[Floats, Indices]:
    """Return the distance from each of `coords` to the nearest location in `among`, and that location's row."""
    from scipy.spatial import KDTree

    rows, first = coincident(among, np.arange(len(among)))
    distinct = np.delete(np.arange(len(among)), rows[rows != first])  # SciPy's tree would visit every repeat
    distances, nearest = KDTree(among[distinct]).query(coords)
    return distances, distinct[nearest]
