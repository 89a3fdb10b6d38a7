"""The Matern field of a mesh, whose correlation follows the cells."""

import functools
import math
from collections.abc import Iterator
from dataclasses import field
from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Covariance, Flags, Floats
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, model
from gstl.labels.polygons import has_polygons
from gstl.labels.sphere import spans_sphere
from gstl.models.axes import checked_angles, many_principal_axes, principal_axes
from gstl.models.covariance.matern import Matern, range_factor
from gstl.models.domains import Mesh
from gstl.models.domains.simplices import split
from gstl.models.markov.base import Markov
from gstl.models.supports.listed import rows_in

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    from gstl.models.markov.elements import Elements, Shapes

ByCell = float | tuple[float, ...] | Floats

_HIGHEST_POWER = 4  # of the operator. Beyond it, no useful mesh leaves the precision any digits
_BARRIER_RANGE, _BARRIER_WEIGHT = 0.01, 1e-3  # as shares of those outside the barrier
_COARSE = 0.5  # edges longer than this many ranges draw a warning
_ROUND_OFF = 1e-3
_FEW_PARTS = 4
_COARSEN = (
    "Use a lower nu or a shorter range, or put the field on larger, well-shaped cells from Mesh.covering. The cells of "
    "this mesh can still be its targets"
)


@documented
@model
class MeshMatern(Markov):
    """A Matern field that lives on a mesh: it follows rivers, folds and coasts, and does not cross gaps or barriers.

    It stands in for a covariance in `krige`, `cross_validate`, `Likelihood`, `RandomField`, `simulate_gaussian`,
    `simulate_spectral` and `covariance_matrix`, alone or plus a Nugget. All the data are used, however many.

    Args:
        mesh: A Mesh of lines, of faces in a plane, in space or on the sphere, or of solids. Its edges should be no
            longer than a fifth of the range wherever there are data.
        sill: The variance: a number, or one for each cell.
        range: The practical range, at which the correlation is about 0.05. It is a number, or one for each axis from
            the major one on. It may also be an array of shape (cells,) or (cells, axes).
        angles: {angles} They may also be an array of shape (cells,) or (cells, angles).
        nu: The smoothness: 1, 2 or 3 on faces, and 0.5, 1.5 or 2.5 on lines and in solids.
        barrier: A flag for each cell, True where the field does not pass, as on land for a variable of the sea.
            None means no barrier.
        rescale: True gives every vertex the variance `sill`. With False, it is twice as high at the mesh's boundary and
            four times in a corner, so the mesh needs a margin of one range.

    Attributes:
        nugget: {nugget}
        structures: {structures}

    Raises:
        ValueError: When `nu` does not suit the mesh, or an array does not fit the cells.

    References:
        Lindgren, Rue and Lindström (2011), An explicit link between Gaussian fields and Gaussian Markov random fields.

        Bakka, Vanhatalo, Illian, Simpson and Rue (2019), Non-stationary Gaussian models with physical barriers.

    Example:
        >>> hairpin = [[0, y] for y in range(20)] + [[1, 19 - y] for y in range(20)]
        >>> river = gstl.Mesh(hairpin, {"line": [[i, i + 1] for i in range(39)]})
        >>> along = gstl.MeshMatern(river, 1, 30, nu=0.5)
        >>> gstl.covariance_matrix(along, [[0, 5]], [[0, 6], [1, 5]]).round(2)
        array([[0.93, 0.08]])
    """

    domain: Mesh = field(metadata=PYTHON_ONLY, init=False)
    mesh: Mesh = field(metadata=PYTHON_ONLY, compare=False)
    sill: ArrayLike = field(metadata=PYTHON_ONLY)
    range: ArrayLike = field(metadata=PYTHON_ONLY)
    angles: ArrayLike = field(default=(), metadata=PYTHON_ONLY)
    nu: float = field(kw_only=True)
    barrier: ArrayLike | None = field(default=None, kw_only=True, metadata=PYTHON_ONLY)
    rescale: bool = field(default=True, kw_only=True)

    def __post_init__(self) -> None:
        if not isinstance(self.mesh, Mesh):
            raise TypeError(f"mesh must be a gstl.Mesh, got {type(self.mesh).__name__}. Mesh.covering makes one")
        self.domain, simplices = self.mesh, split(self.mesh)
        cells, axes, dim = int(simplices.cells.max(initial=-1)) + 1, self.mesh.dim, simplices.corners.shape[1] - 1
        valid = [power - dim / 2 for power in range(dim // 2 + 1, _HIGHEST_POWER + 1)]
        if self.nu not in valid:
            raise ValueError(
                f"nu plus half the cells' dimension must be a whole number up to {_HIGHEST_POWER}, so on this mesh nu "
                f"may be {', '.join(f'{each:g}' for each in valid[:-1])} or {valid[-1]:g}, got {self.nu:g}"
            )

        self.sill = _by_cell(self.sill, "sill", cells, widths=())
        is_level = axes == 3 and not np.ptp(simplices.points[:, 2])  # as files store a plane mesh
        self.range = _by_cell(self.range, "range", cells, widths=(2, 3) if is_level else (axes,))
        self.angles = angles = _by_cell(self.angles, "angles", cells, widths=range(4 if axes == 3 else axes), low=None)
        if not isinstance(angles, np.ndarray):
            self.angles = checked_angles(angles)
        self.rescale = checks.flag(self.rescale, "rescale")
        if self.barrier is not None:
            self.barrier = _flags(self.barrier, cells)
            if not self.rescale:
                raise ValueError("a barrier needs rescale=True, since the variance would be far too high along it")

    def precision(self) -> "csr_array":
        """Return the inverse of the covariance matrix of the mesh's vertices, as a SciPy sparse array.

        Any rows after those of the vertices are for points that had to be added within solid cells.
        """
        from gstl.models.markov.elements import scaled

        precision = self._elements.precision(self._power)
        return self._shapes.in_mesh_order(scaled(precision, self._scales, self._scales))

    @functools.cached_property
    def _scales(self) -> Floats:
        """The standard deviation that the elements give each vertex, over the one that it should have."""
        from gstl.algorithms.sparse.cholesky import NotPositiveDefiniteError

        elements, power = self._elements, self._power
        in_the_open = math.gamma(self.nu) / math.gamma(power) / (4 * math.pi) ** (power - self.nu)
        try:
            variances = elements.variances(power) if self.rescale else np.full(len(elements.masses), in_the_open)
        except NotPositiveDefiniteError:
            variances = np.array(np.nan)
        if not (variances > 0).all() or elements.round_off(power) > 1:
            raise ValueError(f"{self._too_fine()}, so that no digit of the precision is left. {_COARSEN}")
        sills = elements.at_vertices(self.sill[self._shapes.cells]) if isinstance(self.sill, np.ndarray) else self.sill
        return np.sqrt(variances / cast(Floats, sills))

    @property
    def _shapes(self) -> "Shapes":
        from gstl.models.markov.elements import shapes_of

        return shapes_of(split(self.mesh))

    @property
    def _power(self) -> int:
        return round(self.nu + self._shapes.dim / 2)

    @functools.cached_property
    def _elements(self) -> "Elements":
        from gstl.models.markov.elements import Elements

        shapes = self._shapes
        if not len(shapes.cells):
            raise ValueError("every cell of the mesh is degenerate: none has a length, an area or a volume")
        edges = self._in_ranges(slice(None)) * range_factor(self.nu)
        if self.barrier is None:
            return Elements(shapes, edges, 1.0)

        # A barrier is a place of short range that counts for little, so the field is reflected there as at a boundary.
        is_barrier = cast(Flags, self.barrier)[shapes.cells]
        edges[:, :, is_barrier] /= _BARRIER_RANGE
        return Elements(shapes, edges, np.where(is_barrier, _BARRIER_WEIGHT * _BARRIER_RANGE**shapes.dim, 1.0))

    def _in_ranges(self, simplices: slice | np.ndarray) -> Floats:
        """Return the edges (axes, edges, simplices) of some sound simplices, along the principal axes."""
        edges, cells = self._shapes.edges[:, :, simplices], self._shapes.cells[simplices]
        ranges = self.range[cells].T if isinstance(self.range, np.ndarray) else np.array(self.range)[..., None]
        if ranges.ndim == 1:
            return edges / ranges
        edges = edges[: len(ranges)]
        if isinstance(self.angles, np.ndarray):
            axes = many_principal_axes(list(self.angles.reshape(len(self.angles), -1)[cells].T), len(edges))
            return (
                np.einsum("mba,aim->bim", np.broadcast_to(axes, (len(cells), *axes.shape[-2:])), edges)
                / ranges[:, None]
            )
        return (
            np.einsum("ba,aim->bim", principal_axes(checked_angles(self.angles), len(edges)), edges) / ranges[:, None]
        )

    def _stand_in(self) -> Covariance:
        ranges = np.median(self.range, axis=0) if isinstance(self.range, np.ndarray) else np.array(self.range)
        return Matern(float(np.mean(cast(Floats, self.sill))), float(np.min(ranges)), nu=self.nu)

    def _doubts(self, points: Floats) -> Iterator[str]:
        shapes, simplices = self._shapes, split(self.mesh)
        if shapes.is_flat.any() and len(lost := np.setdiff1d(simplices.cells, shapes.cells)):
            yield f"The mesh has degenerate cells, in {rows_in(lost)}. The field does not pass through them"
        if self._elements.parts > max(simplices.cells[-1] / 2, _FEW_PARTS):
            yield (
                "Most cells share no vertex with another, so each has a field of its own. Merge the vertices that "
                "coincide, as np.unique(points, axis=0, return_inverse=True) does"
            )
        if np.any(cast(Floats, self.angles)) and "angles" in self._idle_fields():
            yield "The angles do nothing with a single range. Give one range per axis"
        if "angles" not in self._idle_fields() and spans_sphere(simplices.points):
            yield "On the sphere, the axes of an anisotropy are those of space, and not east and north. Use one range"
        if (error := self._elements.round_off(self._power)) > _ROUND_OFF:
            yield f"{self._too_fine().capitalize()}, so round-off may reach {error:.1%}. {_COARSEN}"

        found = simplices.find(points).simplex
        if not len(found := found[found >= 0]):
            return
        if self.barrier is not None and (count := np.count_nonzero(self._are_behind_barrier(points))):
            yield f"{count} of the data's points lie within the barrier, and tell nothing of the field outside it"
        sound = np.minimum(found - np.cumsum(shapes.is_flat)[found], len(shapes.cells) - 1).clip(0)
        if (edge := np.median(np.linalg.norm(self._in_ranges(sound), axis=0))) > _COARSE:
            yield (
                f"The cells at the data have edges of {edge:.2g} ranges, which is too coarse for the field to have its "
                "covariance. Refine the mesh until they are a fifth of the range"
            )

    def _are_behind_barrier(self, points: Floats) -> Flags:
        """Flag the points that put over a tenth of their weight on vertices which only barrier cells have."""
        simplices = split(self.mesh)
        is_open = np.zeros(len(simplices.points), bool)
        is_open[simplices.corners[~cast(Flags, self.barrier)[simplices.cells]]] = True
        simplex, weights, _ = simplices.find(points)
        return (weights * ~is_open[simplices.corners[simplex]]).sum(axis=1) > 0.1

    def _too_fine(self) -> str:
        worst = self._shapes.order[np.argmax(self._elements.operator.diagonal() / self._elements.masses)]
        return f"some cells, as at vertex {worst}, are too small or too thin against the range"

    def _idle_fields(self) -> set[str]:
        has_axes = isinstance(self.range, tuple) or np.ndim(cast(Floats, self.range)) == 2
        return {"nu", "barrier", "rescale", "mesh"} | (set() if has_axes else {"angles"})

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name not in ("_elements", "_scales")}

    def __repr__(self) -> str:
        shown = {"sill": self.sill, "range": self.range, "angles": self.angles, "nu": self.nu, "barrier": self.barrier}
        parts = [
            f"{name}={'<by cell>' if isinstance(value, np.ndarray) else value}"
            for name, value in shown.items()
            if isinstance(value, np.ndarray) or value
        ]
        return f"MeshMatern({self.mesh!r}, {', '.join(parts)}{'' if self.rescale else ', rescale=False'})"


def _by_cell(value: object, name: str, cells: int, widths: range | tuple[int, ...], low: float | None = 0) -> ByCell:
    """Check a parameter. It is a number, a tuple of one of these widths, or an array that has either for each cell."""
    array = checks.floats(value, name)
    is_shared = not array.ndim or (array.ndim == 1 and len(array) in widths)
    if not is_shared and array.shape not in [(cells,), *((cells, width) for width in widths if width)]:
        forms = f", or {max(widths)} in place of each" if max(widths, default=1) > 1 else ""
        raise ValueError(
            f"{name} must be a number or one for each of the {cells} cells{forms}, got shape {array.shape}"
        )
    is_wrong = ~(np.abs(array) < checks.LARGEST) | (False if low is None else array <= low + 1 / checks.LARGEST)
    if is_wrong.any():
        rows = np.flatnonzero(is_wrong.reshape(1 if is_shared else cells, -1).any(axis=1))
        found = f"got {value!r}" if is_shared else f"and is not in {rows_in(rows)}"
        raise ValueError(f"{name} must be finite{'' if low is None else ' and above 0'}, {found}")
    if not is_shared:
        return array
    return tuple(array.tolist()) if array.ndim else float(array)


def _flags(barrier: ArrayLike, cells: int) -> Flags:
    if has_polygons(barrier):
        raise TypeError("barrier must be a flag for each cell, such as mesh.cell_centers(active=land).active")
    flags = checks.floats(barrier, "barrier")
    if flags.shape != (cells,) or not np.isin(flags, (0, 1)).all():
        raise ValueError(f"barrier must be True or False for each of the {cells} cells, got shape {flags.shape}")
    if flags.all():
        raise ValueError("barrier flags every cell. It must be True on land, or wherever the field does not pass")
    return flags == 1
