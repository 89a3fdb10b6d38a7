"""The data and any targets of a Markov field, located once and solved for any values of its parameters."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from gstl.algorithms.sparse.cholesky import Analysis, Factor, NotPositiveDefiniteError
from gstl.calls.warnings import EstimationWarning, warn
from gstl.concepts import Floats, Indices
from gstl.engine.likelihood.sample import orthonormal, trend_of
from gstl.engine.markov.parts import Parts
from gstl.engine.markov.rows import Nuggets, Rows, coords_of, nuggets_in, rows_of_data, rows_of_targets
from gstl.engine.markov.saddle import Saddle, is_narrow
from gstl.engine.problem import KrigingProblem
from gstl.engine.supports.dependence import dependent_rows, named_rows
from gstl.engine.targets import Targets
from gstl.jit import name_of
from gstl.labels.crs import common_crs, crs_of
from gstl.models.markov.base import checked_precision

_REFINE = "Use a finer mesh, a Nugget or an error_variance"
_MISSED = 1e-6  # of the data's size


class Measure(NamedTuple):
    """Some data or targets, each as a row times the vector, plus independent noise of variance `noise`."""

    rows: sparse.csr_array
    noise: Floats


class System:
    def __init__(
        self, parts: Parts, problem: KrigingProblem, targets: Targets | None = None, has_data: bool = True
    ) -> None:
        """If `has_data` is False, the problem's one datum is a dummy that only serves its checks."""
        self.problem, domains = problem, [field.domain for field in parts.fields]
        named = {data.name: data.points for data in problem.sets} | {"targets": targets and targets.nodes.domain}
        require_one_system(parts, **named)
        self._data = rows_of_data(domains, problem)
        used = np.arange(self._data.size * has_data)
        if not has_data:
            self._data = Rows(
                self._data.on_nodes[:0], np.zeros(0, bool), np.zeros((0, problem.dim)), sparse.csr_array((0, 0))
            )
        if self._data.is_outside.any():
            raise ValueError(
                f"the field's mesh does not reach {self.named(np.flatnonzero(self._data.is_outside))}. Leave those "
                "out, or use a mesh that covers them. Along a shore, give Mesh.covering a margin, and flag a barrier"
            )
        self.targets = rows_of_targets(domains, targets) if targets else None
        groups = [self._data] + ([self.targets] if self.targets else [])
        self._nuggets = nuggets_in(*groups) if parts.nugget is not None else [_no_nuggets(rows) for rows in groups]

        trend = trend_of(problem, used)
        self.errors = np.concatenate([data.points.error_variance[data.rows] for data in problem.sets])[used]
        self.values = np.concatenate([data.points.values[data.rows] for data in problem.sets])[used]
        self.residuals, self.center = self.values - trend.means, trend.center
        basis, self.change = orthonormal(trend.terms, problem.term_names)
        self.basis = basis.T  # the drift terms, times the transpose of `change`

        self._sizes = [len(coords_of(domain)) for domain in domains]
        self.analysis = self._analysis(np.concatenate([coords_of(domain) for domain in domains]), groups)

    def _analysis(self, coords: Floats, groups: list[Rows]) -> Analysis:
        """Return the Analysis, whose pattern has every pair of nodes that a narrow row ties.

        The selected inverse then gives the variances of those rows.
        """
        tied = [sparse.hstack([rows.on_nodes, own.shared], format="csr") for rows, own in zip(groups, self._nuggets)]
        ties = sparse.vstack([abs(rows[is_narrow(rows) & (np.diff(rows.indptr) > 1)]) for rows in tied], format="csr")
        # A shared nugget has no place of its own, so it takes that of the nodes that it is measured with.
        links = abs(
            sparse.vstack([own.shared for own in self._nuggets]).T @ sparse.vstack([g.on_nodes for g in groups])
        )
        places = links @ coords / (links @ np.ones(len(coords))).clip(1e-300)[:, None]
        return Analysis(np.vstack([coords, places]), "Use a coarser mesh", ties.T @ ties)

    def named(self, elements: Indices) -> str:
        sets = self.problem.sets
        return named_rows(sets, [np.arange(len(data.rows)) for data in sets], elements)

    def precision(self, parts: Parts) -> sparse.csr_array:
        blocks = []
        for field, multiple, size in zip(parts.fields, parts.multiples, self._sizes):
            own = checked_precision(field.precision(), f"the precision of {name_of(field)}", size)
            blocks.append(own if multiple == 1 else own / multiple)
        if shared := self._nuggets[0].shared.shape[1]:
            blocks.append(sparse.eye_array(shared))
        return blocks[0] if len(blocks) == 1 else sparse.block_diag(blocks, format="csr")

    def of_data(self, parts: Parts) -> Measure:
        rows, noise = _measure(self._data, self._nuggets[0], parts)
        return Measure(rows, noise + self.errors)

    def of_targets(self, parts: Parts) -> Measure:
        assert self.targets is not None
        return _measure(self.targets, self._nuggets[1], parts)

    def solved(self, precision: sparse.csr_array, data: Measure) -> Saddle:
        exact = np.flatnonzero(data.noise == 0)
        if len(culprits := exact[dependent_rows(data.rows[exact])] if len(exact) else exact):
            raise ValueError(
                f"{self.named(culprits)} have no error, and are more than the mesh's nodes there can honor. {_REFINE}"
            )
        try:
            return Saddle(precision, *data, self.basis, self.analysis)
        except NotPositiveDefiniteError as error:
            raise _invalid(error) from None
        except np.linalg.LinAlgError:
            raise ValueError(f"the data that have no error nearly depend on each other. {_REFINE}") from None

    def factor(self, precision: sparse.csr_array) -> Factor:
        try:
            return self.analysis.factor(precision)
        except NotPositiveDefiniteError as error:
            raise _invalid(error) from None

    def require_valid(self, parts: Parts, precision: sparse.csr_array) -> None:
        """Refuse a user's precision that is not positive definite. It is factored alone, as data could hide that."""
        if not parts.are_materns:
            self.factor(precision)

    def warn_of_doubts(self, parts: Parts) -> None:
        points = self.problem.measured.sums.points[:, : self.problem.dim]
        points = np.ascontiguousarray(points if len(self.values) else points[:0])
        for doubt in (doubt for field in parts.fields for doubt in field._doubts(points)):
            warn(f"{doubt}.", EstimationWarning)

    def warn_if_missed(self, data: Measure, misses: Floats) -> None:
        """Warn of exact data that the estimates do not honor. `misses` are the data minus their estimates."""
        is_missed = (data.noise == 0) & ~(np.abs(misses) <= _MISSED * np.abs(self.residuals).max(initial=0))
        if is_missed.any():
            rows = self.named(np.flatnonzero(is_missed))
            warn(f"The estimates miss {rows}, which lie too close together for the mesh. {_REFINE}.", EstimationWarning)


def require_one_system(parts: Parts, **located: object) -> None:
    meshes = {f"the domain of field {number}": field.domain for number, field in enumerate(parts.fields)}
    common_crs({name: crs_of(each) for name, each in (located | meshes).items()})


def _no_nuggets(rows: Rows) -> Nuggets:
    return Nuggets(sparse.csr_array((rows.size, 0)), np.zeros(rows.size))


def _measure(rows: Rows, nuggets: Nuggets, parts: Parts) -> Measure:
    nugget = parts.nugget or 0.0
    if not nuggets.shared.shape[1]:
        return Measure(rows.on_nodes, nugget * nuggets.own)
    matrix = sparse.hstack([rows.on_nodes, nugget**0.5 * nuggets.shared], format="csr")
    matrix.eliminate_zeros()
    return Measure(matrix, nugget * nuggets.own)


def _invalid(error: NotPositiveDefiniteError) -> ValueError:
    return ValueError(
        f"the precision is not positive definite: its row {error.row} {error.cause}. If it is that of an intrinsic "
        "model, add a little to its diagonal"
    )
