"""Concepts of what is measured of a random field, and of the field as a whole."""

from typing import NamedTuple, Protocol

from gstl.concepts.arrays import Flags, Floats, Indices
from gstl.concepts.space import Location
from gstl.docstrings import documented


@documented
class Quadrature(NamedTuple):
    """The weighted points that stand for m elements of a Support. Its `discretize` method returns one.

    If every element has q points, the arrays may have a row for each element. Otherwise they list the points of one
    element after the other, and `counts` tells the elements apart.

    Attributes:
        points: The coordinates, of shape (m, q, dim), or (points, dim) with `counts`.
        weights: The weight of each point, of shape (m, q), or (points,) with `counts`.
        counts: How many points each element has, of shape (m,). None means that the arrays have a row per element.
        directions: Vectors in the shape of `points`. The field's derivative along each is taken, or the field's value
            where the vector is 0. None takes the values everywhere.
        has_nugget: False for points that sample a line, an area or a volume, over which a nugget averages out. True if
            the values at these very points are meant. It may be an array with a flag for each element.

    Example:
        >>> mean_of_two = gstl.Quadrature(points=[[[0, 0], [4, 0]]], weights=[[0.5, 0.5]], has_nugget=True)
        >>> mean_of_two.counts is None
        True
    """

    points: Floats
    weights: Floats
    counts: Indices | None = None
    directions: Floats | None = None
    has_nugget: bool | Flags = False


@documented
class Resolution(Protocol):
    """Says how finely to divide some boxes, so that their means have the right variance under the covariance in use.

    Valid expressions: `resolution(centers, edges, least)`.

    Semantics: gstl supplies it to the `discretize` method of a Support. Write one only to call that method yourself.

    Example:
        >>> def coarsest(centers, edges, least):
        ...     return np.full(edges.shape[:2], least)
        >>> gstl.Cells(gstl.Grid((3, 3))).discretize(np.arange(9), coarsest).points.shape
        (9, 16, 2)
    """

    def __call__(self, centers: Floats, edges: Floats, least: int, /) -> Indices:
        """Return how many evenly spaced points to put along each edge of m boxes of k dimensions.

        Args:
            centers: The centers of the boxes, of shape (m, dim).
            edges: Their edge vectors, of shape (m, k, dim).
            least: The lowest count to return.

        Returns:
            Integers of shape (m, k).
        """


@documented
class Support(Protocol):
    """A Domain whose elements each measure a weighted sum of the field's values or derivatives.

    Valid expressions: `len(s)`, `s.location(i)`, `s.discretize(indices, resolution)`.

    Semantics: An element's points do not depend on which other elements are asked for. Its location is where a search
    looks for it. `discretize` runs in Python, for many elements at a time, and may ignore `resolution`.

    Optional:

    - `s.congruent` is True if every element is the first one shifted.
    - `s.grid` is a Grid on whose nodes all the points lie, so that the FFT can sum their covariances.
    - `s.also_points` is True if, as targets, the elements are plain locations unless `block="cell"` is given.

    Models: PointSet, Cells, CellCenters, Polygons, Segments, Derivatives, Combinations, Observations.

    Example:
        >>> @gstl.model
        ... class MeanOfTwo:
        ...     def __len__(self):
        ...         return 1
        ...
        ...     def location(self, index):
        ...         return 25.0, 0.0
        ...
        ...     def discretize(self, indices, resolution):
        ...         m = len(indices)
        ...         return gstl.Quadrature(np.tile([[0.0, 0], [50, 0]], (m, 1, 1)), np.full((m, 2), 0.5))
        >>> print(gstl.covariance_matrix(gstl.Spherical(1, 30), MeanOfTwo()).round(3))
        [[0.5]]
    """

    def __len__(self) -> int:
        """Return the number of elements."""

    def location(self, index: int, /) -> Location:
        """Return the location at which a search looks for an element.

        Args:
            index: The element's index, from 0.

        Returns:
            Its coordinates, as a Location.
        """

    def discretize(self, indices: Indices, resolution: Resolution, /) -> Quadrature:
        """Return the weighted points that stand for some elements.

        Args:
            indices: The indices of m elements, as an integer array.
            resolution: A Resolution, which says how many points the covariance needs along each edge of a box.

        Returns:
            A Quadrature of these elements, in their order.
        """


@documented
class FieldRepresentation(Protocol):
    """A Gaussian vector of mean 0, as a linear map L of white noise. Its covariance is L L'.

    Valid expressions: `f.size`, `f.noise_size`, `f.from_noise(noise)`, `f.adjoint(vectors)`.

    Semantics: Both maps are linear, each is the transpose of the other, and neither changes its argument. They run in
    Python.

    Optional: `f.multiply(vectors)` gives the product of each row with the covariance. Write it if that is quicker or
    more exact than the two maps in turn.

    Models: What RandomField builds for "dense", "fft" and "vecchia".

    Example:
        >>> class White:
        ...     size = noise_size = 4
        ...
        ...     def from_noise(self, noise):
        ...         return 2 * noise
        ...
        ...     def adjoint(self, vectors):
        ...         return 2 * vectors
        >>> gstl.RandomField(gstl.Grid((2, 2)), gstl.Nugget(4), representation=White()).sample(3, seed=0).shape
        (3, 2, 2)
    """

    @property
    def size(self) -> int:
        """The length of the Gaussian vector, which is the number of targets."""

    @property
    def noise_size(self) -> int:
        """The number of independent standard Gaussian values that make one vector."""

    def from_noise(self, noise: Floats, /) -> Floats:
        """Apply L to each row of white noise.

        Args:
            noise: An array of shape (r, noise_size).

        Returns:
            The vectors, of shape (r, size).
        """

    def adjoint(self, vectors: Floats, /) -> Floats:
        """Apply the transpose of L to each row.

        Args:
            vectors: An array of shape (r, size).

        Returns:
            An array of shape (r, noise_size).
        """
