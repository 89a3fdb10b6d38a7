"""Choosing the representation of a field on some targets."""

import functools
from typing import Literal, NamedTuple, cast

import numpy as np

from gstl import checks
from gstl.algorithms.kriging.sums import Sums
from gstl.calls.warnings import EstimationWarning, warn
from gstl.concepts import Covariance, FieldRepresentation, Floats, Indices
from gstl.engine.fields.dense import Dense, require_room
from gstl.engine.fields.embedding import HARMLESS, LARGEST_TRIAL, UNACCEPTABLE, CirculantEmbedding
from gstl.engine.fields.vecchia import vecchia_of
from gstl.engine.search.default import AutoSearch
from gstl.engine.supports.convolution import Shifts
from gstl.engine.supports.cross import CrossCovariance
from gstl.engine.targets import Targets
from gstl.jit import require
from gstl.models.covariance import traits
from gstl.models.domains.grid import is_lattice
from gstl.models.supports import Cells
from gstl.models.supports.listed import is_congruent

Choice = Literal["auto", "dense", "fft", "vecchia", "precision"] | FieldRepresentation

MOST_DENSE = 4096  # targets that get a dense factor where the FFT is not exact
_ALWAYS_DENSE = 1024  # up to this many targets, a dense factor is as quick as the FFT, and needs less noise
_MOST_SHIFTED = 2048  # the most points that a cell may have for the FFT
_LARGEST_SMALL_BOX = 2**18
_PROBES = 4


class Represented(NamedTuple):
    """A field's representation. The first elements of `vector` are the field at the targets that are `members`."""

    vector: FieldRepresentation
    members: Indices
    name: str
    error: float = 0.0  # the largest error that was found in a correlation


def represent(targets: Targets, choice: Choice, search: AutoSearch = "auto") -> Represented:
    """Return the representation that `choice` names, or a suitable one for "auto". Only Vecchia's uses `search`."""
    nodes = targets.nodes
    active = np.arange(nodes.size) if nodes.active is None else np.flatnonzero(nodes.active)
    if not len(active):
        raise ValueError("a field needs at least one target that is not masked")
    if not isinstance(choice, str):
        return _users(targets, choice, active)
    checks.choice(choice, "representation, unless it is a FieldRepresentation,", "auto", "dense", "fft", "vecchia")

    if choice == "fft" or (choice == "auto" and len(active) > _ALWAYS_DENSE and targets.problem.stationary):
        is_optional = choice == "auto" and len(active) <= MOST_DENSE
        embedding = _embedding(targets, is_optional)
        if embedding and embedding.error <= (HARMLESS if is_optional else UNACCEPTABLE):
            return Represented(embedding, np.arange(nodes.size), "fft", 0.0 if embedding.is_exact else embedding.error)
        if choice == "fft":
            raise ValueError(
                "the FFT needs the nodes or the equal cells of a Grid, without attributes, and a stationary covariance "
                'whose range is not many times the grid\'s size. Use the representation "dense" or "vecchia"'
            )
    if choice == "dense" or (choice == "auto" and len(active) <= MOST_DENSE):
        require_room(len(active))
        return Represented(Dense(targets.problem.model, targets.sums(active)), active, "dense")
    return _measured(targets, Represented(vecchia_of(targets, active, search), active, "vecchia"), active)


def _users(targets: Targets, vector: FieldRepresentation, active: Indices) -> Represented:
    require(vector, FieldRepresentation, "representation")
    if vector.size != targets.nodes.size:
        raise ValueError(f"the representation has a size of {vector.size}, but there are {targets.nodes.size} targets")
    checks.count(vector.noise_size, "the representation's noise_size")
    return _measured(targets, Represented(_Guarded(vector), np.arange(vector.size), type(vector).__name__), active)


class _Guarded:
    """A user's representation. Its results are checked and copied, since it may hand out an array that it keeps."""

    def __init__(self, vector: FieldRepresentation) -> None:
        self._vector, self.size, self.noise_size = vector, int(vector.size), int(vector.noise_size)
        if hasattr(vector, "multiply"):
            self.multiply = functools.partial(self._call, "multiply", self.size)

    def from_noise(self, noise: Floats) -> Floats:
        return self._call("from_noise", self.size, noise)

    def adjoint(self, vectors: Floats) -> Floats:
        return self._call("adjoint", self.noise_size, vectors)

    def _call(self, method: str, width: int, rows: Floats) -> Floats:
        result = np.array(getattr(self._vector, method)(rows), float, order="C")
        if result.shape != (len(rows), width):
            raise ValueError(f"the representation's {method} gave shape {result.shape}, not {(len(rows), width)}")
        return result


def _embedding(targets: Targets, is_small: bool) -> CirculantEmbedding | None:
    problem, support, domain = targets.problem, targets.support, targets.nodes.domain
    grid = domain.domain if isinstance(domain, Cells) else domain
    if not is_lattice(grid) or problem.attributes:
        return None
    covariance, largest = cast(Covariance, problem.given_covariance), _LARGEST_SMALL_BOX if is_small else LARGEST_TRIAL
    if support is None:
        return CirculantEmbedding(grid, covariance, None, largest)
    if not (is_congruent(support) and problem.stationary) or targets.points_each > _MOST_SHIFTED:
        return None
    shifts = _shifts_within(targets.sums(np.arange(1)))
    return CirculantEmbedding(grid, traits.without_nugget(covariance), shifts, largest)


def _shifts_within(cell: Sums) -> Shifts:
    """Return the distinct lags between a cell's points, with their weights. Even spacing makes them few."""
    dim = cell.points.shape[1]
    lags = (cell.points[:, None] - cell.points).reshape(-1, dim)
    mixed = lags / (np.abs(lags).max(axis=0) + 1e-300) @ (1 / np.sqrt(np.arange(dim) + np.pi))
    _, first, group = np.unique(np.round(mixed, 8), return_index=True, return_inverse=True)
    weights = np.bincount(group, np.outer(cell.weights, cell.weights).ravel())
    return Shifts(lags[first], weights.astype(float))


def _measured(targets: Targets, represented: Represented, active: Indices) -> Represented:
    probes = np.unique(active[np.random.default_rng(0).integers(len(active), size=_PROBES)])
    units = np.zeros((len(probes), represented.vector.size))
    units[np.arange(len(probes)), represented.members.searchsorted(probes)] = 1
    error = error_of(targets, represented, targets.sums(probes), units)
    return represented._replace(error=0.0 if error <= 1e-9 else error)


def error_of(targets: Targets, represented: Represented, probes: Sums, weights: Floats) -> float:
    """Return the largest error in the represented correlations between the targets and the `probes`.

    Each row of `weights` writes one probe as a weighted sum of the representation's vector.
    """
    vector, members, _, _ = represented
    exact = CrossCovariance(probes, targets, None).spread(np.eye(len(weights)))[:, members]
    found = vector.from_noise(vector.adjoint(weights))[:, : len(members)]
    is_active = slice(None) if targets.nodes.active is None else targets.nodes.active[members]

    covariances, some = targets.problem.model.covariances, members[is_active]
    largest = covariances.variances(targets.sums(some[:: len(some) // 16 + 1])).max()
    scales = np.sqrt(covariances.variances(probes) * largest).clip(1e-300)
    return float((np.abs(found - exact)[:, is_active].max(axis=1) / scales).max())


def warn_of_approximation(represented: Represented, choice: Choice) -> None:
    """Warn that the representation is approximate, unless the user asked for it by name or gave a close one."""
    error = f"its correlations are off by up to about {represented.error:.1g}"
    if not isinstance(choice, str):
        if not represented.error <= UNACCEPTABLE:
            warn(f"The representation is not that of the covariance: {error}.", EstimationWarning)
    elif represented.name == "fft" and represented.error:
        warn(f"The range is long for this grid, so the field by FFT is approximate: {error}.", EstimationWarning)
    elif choice == "auto" and represented.name == "vecchia":
        warn(
            f"The targets are too many for a dense factor, and have no FFT, so this is Vecchia's approximation: "
            f'{error}. Its mean and variance are exact. Pass representation="vecchia" to accept that, or "dense".',
            EstimationWarning,
        )
