"""One target's kriging system, to read, edit and solve. It follows Martínez Vargas."""

import dataclasses
import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms import status
from gstl.algorithms.kriging import plain
from gstl.calls.call import public_call
from gstl.concepts import Covariance, CovarianceSet, Floats, KrigingConstraint, Solver
from gstl.docstrings import documented
from gstl.engine.data import Data
from gstl.engine.inputs import Inputs
from gstl.engine.kriging.cokriging import cokriging_targets
from gstl.engine.kriging.estimation import checked_searches
from gstl.engine.kriging.moving import MovingKriger
from gstl.engine.problem import KrigingProblem
from gstl.engine.report import cause
from gstl.engine.search.default import AutoSearch
from gstl.engine.targets import Drifts, Targets
from gstl.jit import require
from gstl.jit.conformance import flaw_of
from gstl.jit.places import Place
from gstl.jit.stages import run_stages
from gstl.labels.frames import as_row
from gstl.labels.kinds import is_frame
from gstl.models.constraints import OKConstraint
from gstl.models.domains import Block, WithAttributes


class Row(NamedTuple):
    """What a row of a KrigingSystem stands for: a datum, a collocated value, or a drift term.

    Attributes:
        variable: The number of the variable, or None for a drift term.
        datum: The row in that variable's PointSet, or None for a collocated value or a drift term.
        term: The name of the drift term, or None.
    """

    variable: int | None = None
    datum: int | None = None
    term: str | None = None

    def __str__(self) -> str:
        if self.term is not None:
            return f"drift {self.term}"
        return f"Z{self.variable}({'target' if self.datum is None else self.datum})"


class SystemSolution(NamedTuple):
    """The solution of a KrigingSystem. Each field has a first axis for the estimated variables."""

    weights: Floats
    multipliers: Floats
    estimate: Floats
    variance: Floats


@documented
@dataclass(eq=False, repr=False)
class KrigingSystem:
    """The kriging system of one target, which you can print, change and solve.

    It is `matrix @ [weights, multipliers] = right`, in the covariance form, for k data, p drift terms and v estimated
    variables. Polynomial drift terms are measured from the target. Get one from `kriging_system`, change any field, and
    call `solve`.

    Attributes:
        rows: A label for each row, with the data first and then the drift terms. A label has the `variable`, the row of
            the `datum` in that variable's PointSet, and the name of the drift `term`. What does not apply is None.
        matrix: The left side, of shape (k + p, k + p).
        right: The right sides, of shape (k + p, v).
        residuals: The data minus their known means, of shape (k,).
        variables: The numbers of the v estimated variables.
        mean: The known mean of each estimated variable at the target, of shape (v,).
        prior: The variance of each estimated variable before any datum is known, of shape (v,).

    References:
        {cokriging_paper}

    Example:
        >>> data = gstl.PointSet([[0, 0], [10, 0], [0, 20]], [1.0, 3.0, 8.0])
        >>> system = gstl.kriging_system(data, [5, 0], gstl.Spherical(1, 30))
        >>> [str(row) for row in system.rows]
        ['Z0(0)', 'Z0(1)', 'Z0(2)', 'drift 1']
        >>> print(system.without(2).solve().weights.round(2))
        [[0.5 0.5]]
    """

    rows: list[Row]
    matrix: Floats
    right: Floats
    residuals: Floats
    variables: list[int]
    mean: Floats
    prior: Floats

    def without(self, *positions: int) -> "KrigingSystem":
        """Return a copy that lacks some rows and their columns.

        Args:
            *positions: The positions in `rows` of the data or drift terms to leave out.

        Returns:
            A new KrigingSystem.

        Raises:
            IndexError: When the system has no row at one of the positions.
        """
        if not all(
            isinstance(position, int | np.integer) for position in np.ravel(checks.rectangular(positions, "positions"))
        ):
            raise TypeError(f"positions must be integers, got {positions!r}")
        size = len(self.rows)
        if not all(-size <= position < size for position in np.ravel(positions)):
            raise IndexError(f"the system has {size} rows, so it lacks one of {positions!r}")
        kept = np.delete(np.arange(size), np.ravel(positions).astype(int))
        return KrigingSystem(
            rows=[self.rows[i] for i in kept],
            matrix=self.matrix[np.ix_(kept, kept)],
            right=self.right[kept],
            residuals=self.residuals[kept[kept < len(self.residuals)]],
            variables=list(self.variables),
            mean=self.mean.copy(),
            prior=self.prior.copy(),
        )

    def solve(self, solver: Solver | None = None) -> SystemSolution:
        """Solve the system as it stands.

        Args:
            solver: A Solver, or None for the built-in one.

        Returns:
            A named tuple of `weights` (v, k), `multipliers` (v, p), `estimate` (v,) and `variance` (v,), for v
            estimated variables, k data and p drift terms.

        Raises:
            ValueError: When the shapes of the fields do not agree, or the system is not finite and symmetric.
            numpy.linalg.LinAlgError: When the system has no solution. The message gives the cause.
        """
        if solver is not None:
            require(solver, Solver, "solver")
        matrix = checks.floats(self.matrix, "matrix").copy()
        right = checks.floats(self.right, "right").T.copy()
        variance = checks.floats(self.prior, "prior").copy()
        size, k = len(self.rows), len(self.residuals)
        if matrix.shape != (size, size) or right.shape != (*variance.shape, size) or variance.ndim != 1 or k > size:
            raise ValueError(f"with {size} rows, matrix must be ({size}, {size}) and right ({size}, len(prior))")
        if not (np.isfinite(right).all() and np.allclose(matrix, matrix.T, rtol=1e-10, atol=0)):
            raise ValueError("the system must be finite and symmetric: change matrix[i, j] and matrix[j, i] together")

        variable = np.array([row.variable or 0 for row in self.rows[:k]], np.int64)
        codes = np.zeros(len(right), np.int64)
        culprit = plain.solve(matrix, right, variable, np.ones(k, bool), solver, variance, codes)
        if codes.any():
            names = [row.term or "?" for row in self.rows[k:]]
            raise np.linalg.LinAlgError(f"this target has {cause(codes[codes != status.OK][0], culprit, names)}")
        return SystemSolution(right[:, :k], right[:, k:], self.mean + right[:, :k] @ self.residuals, variance)

    def _table(self, digits: int) -> list[list[str]]:
        if checks.count(digits, "digits", at_least=0) > 100:
            raise ValueError(f"digits must be at most 100, got {digits}")
        header = ["", *map(str, self.rows), *(f"for Z{variable}" for variable in self.variables)]
        numbers = np.hstack([self.matrix, self.right]) + 0.0
        return [header] + [[str(row), *(f"{x:.{digits}g}" for x in line)] for row, line in zip(self.rows, numbers)]

    def to_text(self, digits: int = 4) -> str:
        """Format the system as a table with labelled rows and columns.

        Args:
            digits: The number of significant digits.

        Returns:
            The table, as a string.
        """
        table, split = self._table(digits), len(self.rows) + 1
        widths = [max(map(len, column)) for column in zip(*table)]
        lines = [[cell.rjust(width) for cell, width in zip(line, widths)] for line in table]
        return "\n".join("  ".join([*line[:split], "|", *line[split:]]) for line in lines)

    def to_latex(self, digits: int = 4) -> str:
        """Format the system as an equation in LaTeX.

        Args:
            digits: The number of significant digits.

        Returns:
            A string for math mode, which needs the package amsmath.
        """

        def bracket(lines: list[list[str]]) -> str:
            return "\\begin{bmatrix}\n" + " \\\\\n".join(" & ".join(line) for line in lines) + "\n\\end{bmatrix}"

        cells = [[_latex_number(cell) for cell in line[1:]] for line in self._table(digits)[1:]]
        size = len(self.rows)
        unknowns = [[_latex_unknown(row)] * len(self.variables) for row in self.rows]
        left, right = [line[:size] for line in cells], [line[size:] for line in cells]
        columns = f"\\setcounter{{MaxMatrixCols}}{{{size}}}\n" if size > 10 else ""
        return f"{columns}{bracket(left)}\n{bracket(unknowns)}\n=\n{bracket(right)}"

    def _repr_html_(self) -> str:
        def cell(text: str, i: int, j: int) -> str:
            tag = "td" if i and j else "th"
            rule = ' style="border-left: 1px solid"' * (j == len(self.rows) + 1)
            return f"<{tag}{rule}>{html.escape(text)}</{tag}>"

        lines = ("".join(cell(text, i, j) for j, text in enumerate(line)) for i, line in enumerate(self._table(4)))
        return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"

    def __repr__(self) -> str:
        return self.to_text()


def _latex_number(text: str) -> str:
    mantissa, _, exponent = text.partition("e")
    return f"{mantissa} \\cdot 10^{{{int(exponent)}}}" if exponent else text


def _latex_unknown(row: Row) -> str:
    if row.term is None:
        return f"\\lambda^{{({row.variable})}}_{{{'u' if row.datum is None else row.datum}}}"
    escapes = {ord(c): "\\" + c for c in "_%&#${}"} | {ord("^"): "\\^{}", ord("\\"): "/", ord("~"): "-"}
    return f"\\mu_{{\\text{{{row.term.translate(escapes)}}}}}"


@documented
@public_call
def kriging_system(
    data: Data | Sequence[Data | None],
    target: ArrayLike,
    covariance: Covariance | CovarianceSet,
    *,
    constraint: KrigingConstraint = OKConstraint(),
    search: AutoSearch = None,
    collocated: Sequence[float] | None = None,
    variables: int | Sequence[int] = 0,
    block: Block | None = None,
    drift: ArrayLike | Mapping[int, ArrayLike] | None = None,
) -> KrigingSystem:
    """Build the system that `krige` or `cokrige` solves at one location.

    Use it to see why a target got its estimate, to teach, or to try a change to the equations.

    Args:
        data: {data} For cokriging, it is a list with such an item or None for each variable.
        target: The coordinates of one location, of shape (dim,). Where the data have attributes, pass the `location(i)`
            of targets that have them.
        covariance: A Covariance, or a CovarianceSet such as an LMC for cokriging.
        constraint: {ordinary_constraint}
        search: Which data enter the system, such as `Search(16)`. None uses all the data, and "auto" the nearest.
        collocated: For cokriging, the values of the last variables at the target, or None.
        variables: For cokriging, the number of the variable to estimate, or a list of such numbers.
        block: A Block around the target, over which to average. None estimates the point.
        drift: The external drifts at the target, or None. For cokriging, a dict gives each variable its own.

    Returns:
        A KrigingSystem.

    Raises:
        ValueError: When `collocated` or `variables` is given without a CovarianceSet.

    References:
        {cokriging_paper}

    Example:
        >>> data = gstl.PointSet([[0, 0], [10, 0]], [1.0, 3.0])
        >>> system = gstl.kriging_system(data, [2, 0], gstl.Spherical(1, 30))
        >>> print(system.to_text(digits=2))
                 Z0(0)  Z0(1)  drift 1  |  for Z0
          Z0(0)      1   0.52        1  |     0.9
          Z0(1)   0.52      1        1  |    0.61
        drift 1      1      1        0  |       1
        >>> print(system.solve().estimate.round(2))
        [1.4]
    """
    location: ArrayLike | WithAttributes = _one_row(target)
    if isinstance(target, Place):
        location = WithAttributes(location, [target.attributes])
    drifts: Drifts = None
    if drift is not None:
        drifts = {v: _one_row(own) for v, own in drift.items()} if isinstance(drift, Mapping) else _one_row(drift)

    if flaw_of(covariance, Covariance) and not flaw_of(covariance, CovarianceSet):
        sets, covariance_set = cast(Sequence[Data], data), cast(CovarianceSet, covariance)
        secondaries = None if collocated is None else list(checks.floats(collocated, "collocated").reshape(-1, 1))
        checked = cokriging_targets(
            sets,
            location,
            covariance_set,
            constraint,
            collocated=secondaries,
            variables=variables,
            block=block,
            drift=drifts,
        )
    elif collocated is not None or checks.floats(variables, "variables").ravel().tolist() != [0]:
        raise ValueError("collocated and variables need a CovarianceSet, such as an LMC")
    else:
        given = Inputs(cast(Data, data), location, drift=drifts, name="target")
        checked = Targets(
            KrigingProblem([given.data], covariance, constraint), given.nodes, block=block, drift=given.drift
        )
    return _system_at(checked, search)


def _one_row(value: ArrayLike) -> ArrayLike:
    """Return the value as one row. A frame stays a frame, so that its columns keep their names."""
    if is_frame(row := as_row(value)) and len(row) == 1:
        return row
    return checks.floats(value, "drift and target").reshape(1, -1)


def _system_at(target: Targets, search: AutoSearch) -> KrigingSystem:
    problem, estimand = target.problem, target.estimand
    kriger = MovingKriger(problem, checked_searches(search, problem))
    driver = dataclasses.replace(kriger.driver(target), shares=False)  # its rows stay in the order of the search
    surroundings = next(driver.search(target.batch(np.arange(1))))
    stages, starts, [(covariance, on_support, rows, sides)], _ = driver.assemble(surroundings)
    run_stages(stages, starts)

    labels, values = [], []
    for data, table in zip(problem.sets, surroundings.tables):
        labels += [Row(data.variable, datum) for datum in table.indices[0].tolist()]
        values.append(data.points.values[table.indices[0]])
    labels += [Row(variable) for variable in target.secondaries.tolist()]
    labels += [Row(term=name) for name in problem.term_names]
    residuals = np.concatenate(values + target.collocated) - rows.means[0]

    size = len(labels)
    checks.require_memory(24.0 * size**2, f"A system of {size:,} rows", "Pass a search")
    matrix, right = np.zeros((size, size)), np.zeros((estimand.sides, size))
    plain.assemble(covariance, on_support, (0.0,) * rows.coords.shape[2], rows, 0, sides, 0, matrix, right)
    whole = KrigingSystem(
        labels, matrix, right.T, residuals, estimand.variables.tolist(), sides.means[0], sides.prior[0]
    )
    return whole.without(*np.flatnonzero(~rows.present[0]))
