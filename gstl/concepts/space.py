"""Concepts of where things are."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from gstl.concepts.arrays import Flags, Floats, Indices
from gstl.docstrings import documented


@documented
class Location(Protocol):
    """A point in Euclidean space. You meet these as the arguments of a covariance or a filter.

    Valid expressions: `a[i]`, `len(a)`.

    Optional: `a.attributes` is a tuple of floats, if the data and the targets were given attributes.

    Models: A tuple of floats, which is what gstl hands to your models.

    Example:
        >>> a = gstl.Grid((3, 3), spacing=10).location(5)
        >>> len(a), a[0], a[1]
        (2, 10.0, 20.0)
    """

    def __getitem__(self, axis: int, /) -> float:
        """Return one coordinate.

        Args:
            axis: The number of the axis, from 0.

        Returns:
            The coordinate along that axis.
        """

    def __len__(self) -> int:
        """Return the dimension."""


@documented
class GeoValue(Protocol):
    """A value at a location. You meet these as the neighbors in an estimator or a mapped function.

    Valid expressions: `g.location`, `g.value`.

    Optional: `g.error_variance` is the variance of its measurement error. `g.drift` holds its external drifts.

    Models: Datum, which is what indexing a PointSet gives.

    Example:
        >>> @gstl.model
        ... class Sample:
        ...     location: tuple[float, float]
        ...     value: float
        >>> float(gstl.linear_combination(np.array([0.5, 0.5]), [Sample((0, 0), 1), Sample((10, 0), 3)]))
        2.0
    """

    @property
    def location(self) -> Location:
        """The Location of the value."""

    @property
    def value(self) -> float:
        """The value, as a float."""


@documented
class Datum(NamedTuple):
    """One value at a location, with its error and its drifts. It is the GeoValue that indexing a PointSet gives.

    Attributes:
        location: The coordinates, as a Location.
        value: The value there.
        error_variance: The variance of its measurement error.
        drift: The k external drifts there, of shape (k,).

    Example:
        >>> datum = gstl.PointSet([[0, 0], [10, 0]], [1, 3])[1]
        >>> print(*datum.location, datum.value)
        10.0 0.0 3.0
    """

    location: Location
    value: float
    error_variance: float = 0.0
    drift: Sequence[float] | Floats = ()


@documented
class GeoValues(Protocol):
    """A sequence of GeoValue items, such as the neighbors of a location.

    Valid expressions: `len(s)`, `s[i]`.

    Models: PointSet, Subset, and a tuple or a list of GeoValue items.

    Example:
        >>> neighbors = [gstl.Datum((0.0, 0.0), 1.0), gstl.Datum((10.0, 0.0), 3.0)]
        >>> solved = gstl.kriging_weights((5.0, 0.0), neighbors, gstl.Spherical(1, 30), gstl.OKConstraint())
        >>> print(solved.weights.round(6))
        [0.5 0.5]
    """

    def __getitem__(self, index: int, /) -> GeoValue:
        """Return one item.

        Args:
            index: Its position, from 0.

        Returns:
            The GeoValue at that position.
        """

    def __len__(self) -> int:
        """Return the number of items."""


@documented
class Domain(Protocol):
    """An indexed set of locations, such as a grid or a mesh. Write one to use your own without copying coordinates.

    Valid expressions: `len(d)`, and `d.location(i)` for `0 <= i < len(d)`.

    Optional:

    - `d.shape` is the shape of results. Its C order is the order of the indices.
    - `d.active` is a boolean array that is False at the nodes to leave out.
    - `d.locations(indices)` gives many locations at once, as an array of shape (n, dim).
    - `d.support(indices)` gives points, of shape (m, q, dim), in the cells that the elements stand for, and their
      shares, of shape (m, q). Each cell's shares add up to 1.
    - `d.lattice` is a Grid on whose nodes the locations lie. It makes simulation as fast as on that Grid. A lattice
      that follows the coordinate axes is found without it.

    Models: PointSet, Grid, RectilinearGrid, CurvilinearGrid, LonLatGrid, Mesh, CellCenters, Conditioning,
    WithAttributes.

    Example:
        >>> @gstl.model
        ... class Diagonal:
        ...     def __len__(self):
        ...         return 3
        ...
        ...     def location(self, index):
        ...         return 5.0 * index, 5.0 * index
        >>> data = gstl.PointSet([[0, 0], [10, 10]], [1, 3])
        >>> print(gstl.krige(data, Diagonal(), gstl.Spherical(1, 30)).estimate.round(6))
        [1. 2. 3.]
    """

    def __len__(self) -> int:
        """Return the number of locations."""

    def location(self, index: int, /) -> Location:
        """Return the location of one element.

        Args:
            index: The element's index, from 0. It is flat, in the C order of the domain's shape.

        Returns:
            Its coordinates, as a Location.
        """


@documented
class Usable(Protocol):
    """Says which elements of a domain a search may return.

    Valid expressions: `usable(i)`.

    Semantics: The algorithm supplies it to a Neighborhood. It hides missing data, data that are left out, and nodes
    that are not yet simulated.

    Example:
        >>> search = gstl.AllData(4)
        >>> found, scratch = gstl.workspace(search)
        >>> count = search.find((0.0, 0.0), lambda index: index != 1, found, scratch)
        >>> found[:count].tolist()
        [0, 2, 3]
    """

    def __call__(self, index: int, /) -> bool:
        """Tell whether a search may return an element.

        Args:
            index: The element's index in the searched domain.

        Returns:
            True if it may be a neighbor.
        """


@documented
class Neighborhood(Protocol):
    """Finds the elements of a domain that are near a location. It keeps no state, so threads can share it.

    Valid expressions: `n.max_points`, `n.find(center, usable, found, scratch)`.

    Semantics: `find` may work in both arrays. They are zero at first and are kept between calls, so they can carry
    hints. The answer must not depend on what they hold.

    Optional: `n.room` is the length of the arrays, if `max_points` is too short. `n.min_points` is the count below
    which a target is not estimated.

    Models: AllData, and what `Search.over` returns.

    Example:
        >>> @gstl.model
        ... class FirstRow:
        ...     max_points: int = 1
        ...
        ...     def find(self, center, usable, found, scratch):
        ...         found[0] = 0
        ...         return 1 if usable(0) else 0
        >>> data = gstl.PointSet([[0, 0], [10, 0]], [1, 3])
        >>> print(gstl.krige(data, [[9, 0]], gstl.Spherical(1, 30), search=FirstRow()).estimate.round(6))
        [1.]
    """

    @property
    def max_points(self) -> int:
        """The most neighbors that `find` gives."""

    def find(self, center: Location, usable: Usable, found: Indices, scratch: Floats, /) -> int:
        """Write the indices of a location's neighbors at the start of `found`, the most important first.

        Args:
            center: The location to search around.
            usable: A function of an index, which is False for the elements that must not be found.
            found: The integer array from `gstl.workspace`. It receives the indices, which are distinct.
            scratch: The float array from `gstl.workspace`, to work in.

        Returns:
            The number of neighbors, which is at most `max_points`.
        """


@documented
class Filter(Protocol):
    """Says which elements may be neighbors of which center. Use one as `Filtered(search, keep)`.

    Valid expressions: `keep(center, location, index)`.

    Models: Faults, and plain functions.

    Example:
        >>> def to_the_west(center, location, index):
        ...     return location[0] < center[0]
        >>> data, search = gstl.PointSet([[0, 0], [10, 0]], [1, 3]), gstl.Filtered(gstl.Search(8), to_the_west)
        >>> print(gstl.krige(data, [[9, 0]], gstl.Spherical(1, 30), search=search).estimate.round(6))
        [1.]
    """

    def __call__(self, center: Location, location: Location, index: int, /) -> bool:
        """Tell whether an element may be a neighbor of a center.

        Args:
            center: The location that is searched around.
            location: The element's location.
            index: The element's index in the searched domain.

        Returns:
            True to keep the element.
        """


@documented
class SearchStrategy(Protocol):
    """A Neighborhood that has yet to be given its domain. Workflows take either as their `search`.

    Valid expressions: `s.over(domain, indices)`.

    Semantics: `over` runs in Python, once per domain. Elements outside `indices` will never be usable, so a spatial
    index need not hold them.

    Models: Search, TwoPartSearch, UnionSearch, Window, Filtered, MaxPerHole, MaxPerOctant, SameZone, GraphSearch,
    Passes.

    Example:
        >>> class NearestHalf:
        ...     def over(self, domain, indices=None):
        ...         return gstl.Search(len(domain) // 2).over(domain, indices)
        >>> data = gstl.PointSet([[0, 0], [10, 0]], [1, 3])
        >>> print(gstl.krige(data, [[9, 0]], gstl.Spherical(1, 30), search=NearestHalf()).estimate.round(6))
        [3.]
    """

    def over(self, domain: Domain, indices: Indices | None = None, /) -> Neighborhood:
        """Prepare this search for a domain.

        Args:
            domain: The Domain to search. It is the PointSet in kriging, and a Conditioning in simulation.
            indices: The elements that may ever be found, as an integer array. None means all.

        Returns:
            A Neighborhood that finds indices of this domain.
        """


@documented
class Region(Protocol):
    """A part of space, such as an ore body. It can be the `active` mask of any domain.

    Valid expressions: `r.contains(coords)`.

    Semantics: A location's flag does not depend on the other locations. `contains` runs in Python, for many locations
    at a time.

    Models: Solid, Mesh.

    Example:
        >>> class Disk:
        ...     def contains(self, coords):
        ...         return np.hypot(coords[:, 0], coords[:, 1]) <= 1
        >>> print(gstl.Grid((2, 2), active=Disk()).active)
        [[ True  True]
         [ True False]]
    """

    def contains(self, coords: Floats, /) -> Flags:
        """Flag the locations that lie inside.

        Args:
            coords: The locations, of shape (n, dim).

        Returns:
            A boolean array of shape (n,).
        """
