"""kt3d: kriging on a grid or at listed points.

Its kind 4 is from Babak, Wang and Deutsch, "Direct Estimation of Trend Terms with Dual Kriging".
"""

from typing import Any, NamedTuple

import numpy as np

import gstl
from gstl.cli.console import Console
from gstl.cli.gslib.conventions import drifts, geometry, validation
from gstl.cli.gslib.conventions.validation import Listed
from gstl.cli.gslib.conventions.variograms import read_model, solver_for
from gstl.cli.gslib.files import printing
from gstl.cli.gslib.files.parameters import ParameterFile
from gstl.cli.gslib.files.printing import Fixed
from gstl.cli.gslib.files.samples import describe, samples_of
from gstl.cli.gslib.files.tables import Column, DataFile, read_columns, read_field, read_limits
from gstl.concepts import Floats

_SIMPLE, _ORDINARY, _LOCAL_MEAN, _EXTERNAL_DRIFT, _DUAL = _KINDS = range(5)
_LISTED_NAMES = ["X", "Y", "Z", "True", "Estimate", "EstimationVariance", "Error: est-true"]
_COEFFICIENT = " %19.11e"  # in projected coordinates, the terms of a trend cancel to many digits


class Parameters:
    def __init__(self, file: ParameterFile) -> None:
        self.data = file.data_file()
        has_holes = file.numbers_ahead() != 5  # release 2.0 has no column for them
        columns = read_columns(file, "columns", 5 + has_holes)
        self.hole = columns.pop(0) if has_holes else Column(0, file.line)
        *self.axes, self.value, self.secondary = columns
        self.limits = read_limits(file)

        self.option = file.option("option (grid, cross-validation or jackknife)", validation.OPTIONS)
        self.jackknife = file.file("jackknife file")
        self.jackknife_columns = read_columns(file, "jackknife columns", 5)
        file.debugging()
        self.output = file.file("output file").to_write()

        self.grid = geometry.read_grid(file)
        self.block = geometry.read_block(file, self.grid)
        self.fewest, self.most = file.integers("fewest and most data", 2)
        self.counts_line = file.line
        per_octant = file.count("most per octant", 0)
        self.ellipsoid = geometry.Ellipsoid(geometry.read_radii(file), geometry.read_angles(file), per_octant)

        self._read_mean(file)
        self.secondary_file = file.file("file of the secondary")
        (self.secondary_column,) = read_columns(file, "column of the secondary", 1)
        self.model = read_model(file)

    def _read_mean(self, file: ParameterFile) -> None:
        kind, self.mean = file.numbers("kind of kriging, and mean", 2)
        self.kind = file.among(kind, _KINDS)
        self.has_known_mean = self.kind in (_SIMPLE, _LOCAL_MEAN)
        self.has_secondary = self.kind in (_LOCAL_MEAN, _EXTERNAL_DRIFT)

        switches = [file.among(switch, (0, 1)) for switch in file.numbers("drift terms", len(drifts.MONOMIALS))]
        self.terms = [name for name, is_on in zip(drifts.MONOMIALS, switches) if is_on]
        if self.terms and self.has_known_mean:
            file.note("simple kriging has none, so they play no part, as in GSLIB")
        self.is_of_trend = bool(file.option("variable or trend"))

    def constraint(self) -> gstl.KrigingConstraint:
        if self.has_known_mean:
            self.model.require_sill("simple kriging")
            return gstl.SKConstraint("drift" if self.kind == _LOCAL_MEAN else self.mean)
        if self.kind == _DUAL:
            return drifts.polynomial(self.terms)
        return drifts.local_polynomial(self.terms, self.has_secondary, self.grid)

    def needed(self) -> int:
        """Return the fewest data that an estimate needs. GSLIB asks for more data than the mean has unknowns."""
        unknowns = 0 if self.has_known_mean else 1 + len(self.terms) + self.has_secondary
        needed = max(self.fewest, unknowns + 1 if unknowns else 0)
        if max(needed, 1) > self.most:
            raise self.counts_line.error(f"each estimate needs {max(needed, 1)} data, and the most is {self.most}")
        return needed


class _Targets(NamedTuple):
    domain: gstl.Domain
    secondary: Floats | None
    listed: Listed | None = None


class _Kriged(NamedTuple):
    estimate: Floats
    variance: Floats
    coefficients: dict[str, Floats]


def run(given: Parameters, console: Console) -> None:
    secondary = [given.secondary] * given.has_secondary
    hole = [given.hole] * (given.option == validation.CROSS_VALIDATION)
    samples = DataFile(given.data, [*hole, *given.axes, given.value, *secondary])
    data = _data_in(samples, given)
    describe(console, "Data", data.values)

    targets = _targets(given, samples)
    kriged = _krige(given, data, targets, console)
    describe(console, "Estimates", kriged.estimate)
    if targets.listed is not None:
        true = targets.listed.true
        is_kept = (given.limits.lowest <= true) & (true < given.limits.above)
        validation.describe_errors(console, (kriged.estimate - true)[is_kept])
    _write(given, samples.title, kriged, targets.listed)


def _data_in(file: DataFile, given: Parameters) -> gstl.PointSet:
    values, secondary = file.some_values(given.value, given.limits), None
    if given.has_secondary:
        secondary = file.values(given.secondary, given.limits)
        if (lacking := np.isnan(secondary) & ~np.isnan(values)).any():
            raise file.error(lacking.argmax(), "the secondary is missing or trimmed, and every datum needs one")
    return samples_of(file, given.axes, values, given.grid, drift=secondary, attributes=_holes(file, given))


def _holes(file: DataFile, given: Parameters) -> Floats | None:
    return file.complete(given.hole) if given.hole and given.option == validation.CROSS_VALIDATION else None


def _targets(given: Parameters, samples: DataFile) -> _Targets:
    if given.option == validation.GRID:
        if not given.has_secondary:
            return _Targets(given.grid, None)
        return _Targets(given.grid, read_field(given.secondary_file, given.secondary_column, given.grid, given.limits))

    file, axes, value, secondary = samples, given.axes, given.value, given.secondary
    if given.option == validation.JACKKNIFE:
        *axes, value, secondary = given.jackknife_columns
        file = DataFile(given.jackknife, [*axes, value, *[secondary] * given.has_secondary])
    true = file.numbers(value, np.nan)  # as in GSLIB, the trimming limits do not apply to it
    true[true == printing.UNESTIMATED] = np.nan
    listed = Listed(file.coords(axes, given.grid.origin), true, _holes(file, given))
    return _Targets(listed.targets, file.values(secondary, given.limits) if given.has_secondary else None, listed)


def _krige(given: Parameters, data: gstl.PointSet, targets: _Targets, console: Console) -> _Kriged:
    covariance, needed = given.model.covariance(), given.needed()
    keep = None if targets.listed is None else targets.listed.keep
    options: dict[str, Any] = {
        "constraint": given.constraint(),
        "search": given.ellipsoid.search(given.most, needed, keep),
        "block": given.block,
        "drift": targets.secondary,
    }

    coefficients = {}
    if given.is_of_trend or given.kind == _DUAL:
        given.model.require_sill("estimating the trend")
        trend = gstl.krige_trend(data, targets.domain, covariance, **options, progress=console.progress("The trend"))
        coefficients = _coefficients(given, trend) if given.kind == _DUAL else {}
    if given.is_of_trend:
        estimate, variance = trend.estimate, trend.variance + _prior_variance(covariance, given.block)
    else:
        progress, solver = console.progress("Kriging"), solver_for([given.model])
        kriged = gstl.krige(data, targets.domain, covariance, **options, solver=solver, progress=progress)
        estimate, variance = kriged.estimate, kriged.variance

    if needed == 1:  # where it finds no data, the library's simple kriging gives the mean
        is_alone = geometry.count_neighbors(data, targets.domain, given.ellipsoid.search(1, keep=keep)) == 0
        estimate, variance = np.where(is_alone, np.nan, [estimate, variance])
    return _Kriged(estimate, variance, coefficients)


def _coefficients(given: Parameters, trend: gstl.TrendResult) -> dict[str, Floats]:
    """Return the coefficient of every term that kt3d has. It is 0 for those that are not in the drift."""
    fitted = dict(zip(["constant", *given.terms], np.moveaxis(trend.coefficients, -1, 0)))
    return {f"Coefficient {name}": fitted.get(name, 0 * trend.variance) for name in ["constant", *drifts.MONOMIALS]}


def _prior_variance(covariance: gstl.Covariance, block: gstl.Block | None) -> float:
    """Return the variance of simple kriging without data, which GSLIB adds to the variance of the trend."""
    beyond_reach, search = gstl.PointSet([[2.0, 0.0, 0.0]], [0.0]), gstl.Search(1, radius=1)
    kriged = gstl.krige(
        beyond_reach, [[0, 0, 0]], covariance, constraint=gstl.SKConstraint(), search=search, block=block
    )
    return float(kriged.variance[0])


def _write(given: Parameters, title: str, kriged: _Kriged, listed: Listed | None) -> None:
    names, columns = ["Estimate", "EstimationVariance"], [kriged.estimate, kriged.variance]
    shape, fixed = given.grid.shape, Fixed(9, 3)
    if listed is not None:
        names, columns = _LISTED_NAMES, [*listed.coords.T, listed.true, *columns, kriged.estimate - listed.true]
        shape, fixed = (), Fixed(12, 3)

    row_format = printing.row_format(columns, fixed) + _COEFFICIENT * len(kriged.coefficients)
    with given.output.writing() as file:
        printing.write_header(file, f"KT3D ESTIMATES WITH:  {title:58.58}", [*names, *kriged.coefficients], shape)
        printing.write_rows(file, [*columns, *kriged.coefficients.values()], row_format)
