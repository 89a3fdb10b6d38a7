"""Concepts of what is measured of a random field, and of the field as a whole."""

from typing import NamedTuple, Protocol

from gstl.concepts.arrays import Flags, Floats, Indices
from gstl.concepts.space import Location
from gstl.docstrings import documented


@documented
class Quadrature(NamedTuple):
    """The weighted points that stand for m elements of a Support.

    If every element has q points, the arrays may have the shapes (m, q, dim) and (m, q). Otherwise they list the points
    of one element after the other, with the shapes (points, dim) and (points,), and `counts` tells them apart.

    Example:
        >>> mean_of_two = gstl.Quadrature(points=[[[0, 0], [4, 0]]], weights=[[0.5, 0.5]], has_nugget=True)
        >>> mean_of_two.counts is None
        True
    """

    points: Floats
    weights: Floats
    counts: Indices | None = None
    """How many points each element has."""
    directions: Floats | None = None
    """In the shape of `points`. The field's derivative along this vector is taken, or its value if the vector is 0."""
    has_nugget: bool | Flags = False
    """False for points that sample a line, an area or a volume, over which a nugget averages out. True if the values
    at these very points are meant. It may be an array with a flag for each element."""


@documented
class Resolution(Protocol):
    """Says how finely to divide some boxes, so that their means have the right variance under the covariance in use.

    Valid expressions: `resolution(centers, edges, least)`, for the centers (m, dim) and the edge vectors (m, k, dim) of
    m boxes of k dimensions.
    Semantics: gstl supplies it. The result (m, k) has the number of evenly spaced points along each edge, from `least`.
    """

    def __call__(self, centers: Floats, edges: Floats, least: int, /) -> Indices: ...


@documented
class Support(Protocol):
    """A Domain whose elements each measure a weighted sum of the field's values or derivatives.

    Valid expressions: those of Domain, and `s.discretize(indices, resolution)`, the Quadrature of these elements.
    Semantics: an element's points do not depend on which others are asked for. Its location is where a search looks
    for it. `discretize` runs in Python, for many elements at a time, and may ignore `resolution`.
    Optional: `s.congruent`, True if every element is the first one shifted; `s.grid`, a Grid on whose nodes all the
    points lie, so that the FFT can sum their covariances; `s.also_points`, True if its elements are to be plain
    locations as targets, unless `block="cell"` is given.
    Models: PointSet, Cells, CellCenters, Polygons, Segments, Derivatives, Combinations, Observations.
    """

    def __len__(self) -> int: ...

    def location(self, index: int, /) -> Location: ...

    def discretize(self, indices: Indices, resolution: Resolution, /) -> Quadrature: ...


@documented
class FieldRepresentation(Protocol):
    """A Gaussian vector of mean 0, as a linear map L of white noise. Its covariance is L L'.

    Valid expressions: `f.size`, `f.noise_size`; `f.from_noise(noise)`, which takes rows of shape (r, noise_size) to
    (r, size); `f.adjoint(vectors)`, which takes (r, size) to (r, noise_size).
    Semantics: both maps are linear, each is the transpose of the other, and neither changes its argument. They run in
    Python.
    Optional: `f.multiply(vectors)`, the product of each row with the covariance, if that is quicker or more exact than
    the two maps in turn.
    Models: what RandomField builds for "dense", "fft" and "vecchia".
    """

    @property
    def size(self) -> int: ...

    @property
    def noise_size(self) -> int: ...

    def from_noise(self, noise: Floats, /) -> Floats: ...

    def adjoint(self, vectors: Floats, /) -> Floats: ...
