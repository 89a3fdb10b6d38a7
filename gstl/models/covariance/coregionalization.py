"""Models of CovarianceSet. Each is a sum of sill matrices times covariances, built from different arguments."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import field, replace
from typing import Any, NamedTuple, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Covariance, CovarianceSet, Floats, Location
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, model, optional, require, with_fields
from gstl.models.covariance import traits
from gstl.models.covariance.algebra import Multiple, joined, nested, split_sill, structures

Path = tuple[str | int | tuple[int, int], ...]  # names of fields, positions in tuples, and entries of matrices
_Entry = Covariance | list[tuple[float, Covariance]]


class Part(NamedTuple):
    """Something in a set that a fit changes: a covariance, a sill, or a correlation between two variables."""

    path: Path
    value: Any
    variable: int | None = None  # the variable whose variance this part adds to


@model
class _Term:
    sills: Floats
    covariance: Covariance

    def __call__(self, i: int, j: int, a: Location, b: Location) -> float:
        return self.sills[np.uintp(i), np.uintp(j)] * self.covariance(a, b)


@model
class _Terms:
    first: CovarianceSet
    second: CovarianceSet

    def __call__(self, i: int, j: int, a: Location, b: Location) -> float:
        return self.first(i, j, a, b) + self.second(i, j, a, b)


@model
class _Coregionalization:
    structures: Sequence[tuple[ArrayLike, Covariance]] = field(init=False, metadata=PYTHON_ONLY)
    variables: int = field(init=False)
    terms: CovarianceSet = field(init=False, compare=False)

    def _build(self, structures: Sequence[tuple[Floats, Covariance]]) -> None:
        self.structures, self.variables = structures, len(structures[0][0])
        self.terms = joined(_Terms, [_Term(*structure) for structure in structures])

    def __call__(self, i: int, j: int, a: Location, b: Location) -> float:
        """{CovarianceSet.__call__}"""
        last = self.variables - 1  # clamping keeps a stray index in bounds without a branch in the vector loop
        value = self.terms(min(max(i, 0), last), min(max(j, 0), last), a, b)
        return value if (i >= 0) & (i <= last) & (j >= 0) & (j <= last) else np.nan

    @property
    def intrinsic_order(self) -> int:
        """The degree of drift that the model needs, or -1 if every structure has a sill."""
        return max(traits.intrinsic_order(covariance) for _, covariance in self.structures)

    @property
    def stationary(self) -> bool:
        """True if every structure says that it depends on the lag alone."""
        return all(traits.is_stationary(covariance) for _, covariance in self.structures)

    def without_nugget(self) -> Self:
        """Return the same model without its nuggets, which is what to average over blocks."""
        return self._mapped(traits.without_nugget)

    def _mapped(self, function: Callable[[Covariance], Covariance]) -> Self:
        """Return the set in which each covariance is replaced by `function(covariance)`."""
        terms = [_Term(np.asarray(sills), function(covariance)) for sills, covariance in self.structures]
        return with_fields(self, terms=joined(_Terms, terms))


@documented
@model
class LMC(_Coregionalization):
    """The linear model of coregionalization: a sum of sill matrices, each times one covariance.

    It is the usual CovarianceSet for cokriging and cosimulation.

    Args:
        structures: {sill_matrices} Each matrix has the shape (variables, variables), and each covariance has a sill of
            1.

    Raises:
        ValueError: When a sill matrix is not symmetric and positive semi-definite, or the matrices differ in size.

    Example:
        >>> lmc = gstl.LMC([(np.diag([0.1, 0.5]), gstl.Nugget(1)), ([[0.9, 1.6], [1.6, 4]], gstl.Spherical(1, 30))])
        >>> print(lmc(0, 1, (0, 0), (15, 0)))
        0.5
    """

    structures: Sequence[tuple[ArrayLike, Covariance]] = field(metadata=PYTHON_ONLY)

    def __post_init__(self) -> None:
        if not isinstance(self.structures, tuple) or not self.structures:
            raise TypeError("structures must be a list of (sill matrix, covariance) pairs, with at least one")
        checked: list[tuple[Floats, Covariance]] = []
        for position, pair in enumerate(self.structures):
            if not isinstance(pair, tuple) or len(pair) != 2:
                raise TypeError(f"structure {position} must be a pair (sill matrix, covariance)")
            require(pair[1], Covariance, f"the second item of structure {position}")
            checked.append((_sill_matrix(pair[0], f"the sill matrix of structure {position}, {pair[1]!r},"), pair[1]))
            if checked[-1][0].shape != checked[0][0].shape:
                raise ValueError(f"the sill matrix of structure {position} differs in size from that of structure 0")
        self._build(checked)

    def _fitted_parts(self) -> list[Part]:
        parts = []
        for s, (sills, covariance) in enumerate(self.structures):
            parts += [*_sills((s,), sills), *_correlations((s,), sills), Part((s,), covariance)]
        return parts

    def _with_parts(self, values: Sequence[Any]) -> Self:
        n, size = self.variables, len(values) // len(self.structures)
        each = [values[start : start + size] for start in range(0, len(values), size)]
        return replace(self, structures=[(_matrix_of(own[:n], own[n:-1]), own[-1]) for own in each])

    @classmethod
    def from_matrix(cls, covariances: Sequence[Sequence[_Entry | None]]) -> "LMC":
        """Build an LMC from the direct and cross covariances. Structures that differ only in their sill are collected.

        Args:
            covariances: A square matrix, as a list of rows. Each entry is a sum of structures that have a `sill` field.
                None stands for the entry across the diagonal. For a negative cross covariance, give a list of
                `(coefficient, covariance)` pairs as the entry.

        Returns:
            The LMC.

        Raises:
            ValueError: When the matrix is not square, or the sills of a structure are not positive semi-definite.
        """
        size = len(covariances) if isinstance(covariances, list | tuple | np.ndarray) else -1
        if size < 0 or any(not np.iterable(row) or len(row) != size for row in covariances):
            raise ValueError("covariances must be a square matrix, as a list of rows")
        sills: dict[Covariance, Floats] = {}
        for i, j in np.ndindex(size, size):
            entry = covariances[j][i] if covariances[i][j] is None else covariances[i][j]
            for coefficient, covariance in entry if isinstance(entry, list) else [(1.0, cast(Covariance, entry))]:
                for structure in structures(covariance):
                    sill, unit = split_sill(structure, f"covariances[{i}][{j}]")
                    sills.setdefault(unit, np.zeros((size, size)))[i, j] += coefficient * sill
        return cls([(matrix, unit) for unit, matrix in sills.items()])


@documented
@model
class MM1(_Coregionalization):
    """Markov model 1, in which every covariance has the primary's shape: `C_ij(h) = c0[i, j] / c0[0, 0] * C_00(h)`.

    Use it for collocated cokriging when only the primary's variogram and the correlations are known.

    Args:
        primary_covariance: The covariance `C_00` of the first variable. Its sill is `c0[0, 0]`.
        c0: The covariances `C_ij(0)`, of shape (variables, variables).

    Raises:
        ValueError: When `c0` is not symmetric and positive semi-definite, or does not match the sill.

    References:
        Journel (1999), Markov models for cross-covariances.

    Example:
        >>> markov = gstl.MM1(gstl.Spherical(1, 30), [[1, 0.8], [0.8, 1]])
        >>> print(markov(0, 1, (0, 0), (15, 0)))
        0.25
    """

    primary_covariance: Covariance = field(metadata=PYTHON_ONLY)
    c0: ArrayLike = field(metadata=PYTHON_ONLY)

    def __post_init__(self) -> None:
        self.c0 = c0 = _sill_matrix(self.c0, "c0")
        _require_sill(self.primary_covariance, c0, 0, "primary_covariance")
        self._build([(c0 / c0[0, 0], self.primary_covariance)])

    def _fitted_parts(self) -> list[Part]:
        own = [Part((s,), structure, 0) for s, structure in enumerate(structures(self.primary_covariance))]
        return [*own, *list(_sills(("c0",), self.c0))[1:], *_correlations(("c0",), self.c0)]

    def _with_parts(self, values: Sequence[Any]) -> Self:
        count = len(structures(self.primary_covariance))
        primary, rest = nested(values[:count]), values[count:]
        variances = [_variance(primary, self.c0, 0), *rest[: self.variables - 1]]
        return replace(self, primary_covariance=primary, c0=_matrix_of(variances, rest[self.variables - 1 :]))


@documented
@model
class MM2(_Coregionalization):
    """Markov model 2, in which a cross covariance has its secondary's shape: `C_0j(h) = c0[0, j] / c0[j, j] * C_jj(h)`.

    Use it when a secondary variable is smoother than the primary, as seismic data are. Between two secondaries, it
    takes `c0[i, j]` times the mean of their correlations. Collocated cokriging reads that only at a distance of 0.

    Args:
        covariances: A list with the covariance `C_jj` of every variable, the primary's first.
        c0: The covariances `C_ij(0)`, of shape (variables, variables). Its diagonal holds the sills.

    Raises:
        ValueError: When `c0` is not symmetric and positive semi-definite, or does not match the sills.

    References:
        Journel (1999), Markov models for cross-covariances.

    Example:
        >>> markov = gstl.MM2([gstl.Spherical(1, 30), gstl.Spherical(1, 60)], [[1, 0.8], [0.8, 1]])
        >>> print(markov(0, 1, (0, 0), (30, 0)))
        0.25
    """

    covariances: Sequence[Covariance] = field(metadata=PYTHON_ONLY)
    c0: ArrayLike = field(metadata=PYTHON_ONLY)

    def __post_init__(self) -> None:
        self.c0 = c0 = _sill_matrix(self.c0, "c0")
        if not isinstance(self.covariances, tuple) or len(self.covariances) != len(c0):
            raise ValueError(f"covariances must be a list of {len(c0)}, one per row of c0, with the primary's first")
        structures = []
        for v, covariance in enumerate(self.covariances):
            _require_sill(covariance, c0, v, f"covariances[{v}]")
            share = np.zeros_like(c0)
            if v:
                share[v, 1:] = share[1:, v] = 0.5
                share[v, 0] = share[0, v] = 1.0
            share[v, v] = 1.0
            structures.append((share * c0 / c0[v, v], covariance))
        self._build(structures)

    def _fitted_parts(self) -> list[Part]:
        return [*(Part((v,), own, v) for v, own in enumerate(self.covariances)), *_correlations(("c0",), self.c0)]

    def _with_parts(self, values: Sequence[Any]) -> Self:
        covariances = values[: self.variables]
        variances = [_variance(covariance, self.c0, v) for v, covariance in enumerate(covariances)]
        return replace(self, covariances=covariances, c0=_matrix_of(variances, values[self.variables :]))


def _sills(path: Path, matrix: ArrayLike) -> Iterator[Part]:
    return (Part((*path, "sill", v), sill, v) for v, sill in enumerate(np.diagonal(matrix).tolist()))


def _correlations(path: Path, matrix: ArrayLike) -> Iterator[Part]:
    sills, deviations = np.asarray(matrix), np.sqrt(np.diagonal(matrix))
    for i, j in itertools.combinations(range(len(sills)), 2):
        yield Part((*path, "correlation", (i, j)), float(sills[i, j] / (deviations[i] * deviations[j] or math.inf)))


def _matrix_of(variances: Sequence[float], correlations: Sequence[float]) -> Floats:
    upper = np.zeros((len(variances),) * 2)
    upper[np.triu_indices(len(upper), 1)] = correlations
    return (upper + upper.T) * np.outer(np.sqrt(variances), np.sqrt(variances)) + np.diag(variances)


def _variance(covariance: Covariance, c0: ArrayLike, variable: int) -> float:
    """Return the sill of a variable's covariance. If that depends on the location, return what `c0` states."""
    return getattr(Multiple(1.0, covariance), "sill", np.diagonal(c0)[variable])


def _sill_matrix(value: ArrayLike, name: str) -> Floats:
    matrix = checks.floats(value, name)
    if matrix.ndim != 2 or not 0 < matrix.shape[0] == matrix.shape[1] or not (np.abs(matrix) < 1e300).all():
        raise ValueError(f"{name} must be a square matrix of finite numbers, got shape {matrix.shape}")
    # Judged as correlations, so that no variable's units hide a flaw. A variance of 0 allows no covariance.
    deviations = np.sqrt(np.abs(np.diagonal(matrix)))
    bounds = np.outer(deviations, deviations)
    if (np.abs(matrix - matrix.T) > 1e-10 * np.maximum(bounds, np.abs(matrix))).any():
        raise ValueError(f"{name} must be symmetric, got {matrix.tolist()}")
    correlations = np.divide(matrix, bounds, out=np.sign(matrix), where=bounds > 0)
    if np.linalg.eigvalsh(correlations)[0] < -1e-10:
        raise ValueError(f"{name} is not positive semi-definite: {matrix.tolist()}. Reduce its cross sills")
    return (matrix + matrix.T) / 2


def _require_sill(covariance: Covariance, c0: Floats, variable: int, name: str) -> None:
    require(covariance, Covariance, name)
    stated = c0[variable, variable]
    if traits.intrinsic_order(covariance) >= 0 or stated == 0:
        raise ValueError(f"Markov models need variables with a finite, positive variance, which {name} does not have")
    sills = [optional(part, "sill", math.nan) for part in structures(covariance)]
    if traits.is_stationary(covariance) and abs(sum(sills) - stated) > 1e-6 * stated:
        raise ValueError(f"{name} has a sill of {sum(sills):g}, but c0[{variable}, {variable}] is {stated:g}")
