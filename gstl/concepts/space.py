"""Concepts of where things are."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from gstl.concepts.arrays import Flags, Floats, Indices
from gstl.docstrings import documented


@documented
class Location(Protocol):
    """A point in Euclidean space.

    Valid expressions: `a[i]`, `len(a)`.
    Optional: `a.attributes`, a tuple of floats, where the data and targets were given some.
    Models: a tuple of floats, which is what gstl hands to your models.
    """

    def __getitem__(self, axis: int, /) -> float: ...

    def __len__(self) -> int: ...


@documented
class GeoValue(Protocol):
    """A value at a location.

    Valid expressions: `g.location`, `g.value`.
    Optional: `g.error_variance`, the variance of its measurement error; `g.drift`, its external drifts.
    Models: Datum, which is what indexing a PointSet gives.
    """

    @property
    def location(self) -> Location: ...

    @property
    def value(self) -> float: ...


@documented
class Datum(NamedTuple):
    """A GeoValue."""

    location: Location
    value: float
    error_variance: float = 0.0
    drift: Sequence[float] | Floats = ()


@documented
class GeoValues(Protocol):
    """A sequence of GeoValues, such as the neighbors of a location.

    Valid expressions: `len(s)`, `s[i]`.
    Models: PointSet, Subset, a tuple or list of GeoValues.
    """

    def __getitem__(self, index: int, /) -> GeoValue: ...

    def __len__(self) -> int: ...


@documented
class Domain(Protocol):
    """An indexed set of locations: what a grid or a mesh implements.

    Valid expressions: `len(d)`, and `d.location(i)` for `0 <= i < len(d)`.
    Optional: `d.shape`, the shape of results, whose C order is the order of the indices; `d.active`, a boolean array
    that is False at nodes to leave out; `d.locations(indices)`, many locations at once as an array;
    `d.support(indices)`, points (m, q, dim) in the cells that the elements stand for, and their shares (m, q);
    `d.lattice`, a Grid on whose nodes the locations lie, which makes simulation as fast as on that. One that follows
    the coordinate axes is found without it.
    Models: PointSet, Grid, RectilinearGrid, CurvilinearGrid, LonLatGrid, Mesh, CellCenters, Conditioning,
    WithAttributes.
    """

    def __len__(self) -> int: ...

    def location(self, index: int, /) -> Location: ...


@documented
class Usable(Protocol):
    """Says which elements of a domain a search may return.

    Valid expressions: `usable(i)`.
    Semantics: the algorithm supplies it. It hides missing data, data left out, and nodes not yet simulated.
    """

    def __call__(self, index: int, /) -> bool: ...


@documented
class Neighborhood(Protocol):
    """Finds the elements of a domain that are near a location.

    Valid expressions: `n.max_points`, `n.find(center, usable, found, scratch)`.
    Semantics: `find` writes at most `max_points` distinct usable indices at the start of `found`, the most important
    first, and returns how many. Both arrays are its own to work in and are kept between calls, zero at first, so they
    can carry hints; the answer must not depend on what they hold.
    Optional: `n.room`, the length of the arrays if `max_points` is too short; `n.min_points`, the count below which a
    target is not estimated.
    Models: AllData, and what `Search.over` returns.
    """

    @property
    def max_points(self) -> int: ...

    def find(self, center: Location, usable: Usable, found: Indices, scratch: Floats, /) -> int: ...


@documented
class Filter(Protocol):
    """Says which elements may be neighbors of which center.

    Valid expressions: `keep(center, location, index)`, of an element of the searched domain.
    Models: Faults.
    """

    def __call__(self, center: Location, location: Location, index: int, /) -> bool: ...


@documented
class SearchStrategy(Protocol):
    """A Neighborhood that has yet to be given its domain. Workflows take either as their `search`.

    Valid expressions: `s.over(domain, indices)`.
    Semantics: runs in Python, once per domain. Elements outside `indices` will never be usable, so an index need not
    hold them; None stands for all.
    Models: Search, TwoPartSearch, UnionSearch, Window, Filtered, MaxPerHole, MaxPerOctant, SameZone, GraphSearch.
    """

    def over(self, domain: Domain, indices: Indices | None = None, /) -> Neighborhood: ...


@documented
class Region(Protocol):
    """A part of space, such as an ore body.

    Valid expressions: `r.contains(coords)`, which gives n flags for an array of the shape (n, dim).
    Semantics: a location's flag does not depend on the others. It runs in Python, for many locations at a time.
    Models: Solid, Mesh.
    """

    def contains(self, coords: Floats, /) -> Flags: ...
