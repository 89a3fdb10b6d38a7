"""ik3d: indicator kriging on a grid or at listed points."""

import warnings

import numpy as np

import gstl
from gstl.cli.console import Console
from gstl.cli.gslib.conventions import geometry, validation
from gstl.cli.gslib.conventions.indicators import Indicators, SoftFile
from gstl.cli.gslib.conventions.validation import Listed
from gstl.cli.gslib.files import printing
from gstl.cli.gslib.files.parameters import ParameterFile
from gstl.cli.gslib.files.samples import describe, samples_of
from gstl.cli.gslib.files.tables import Column, DataFile, read_columns, read_limits
from gstl.concepts import Flags, Floats

_UNESTIMATED = -9.9999


class Parameters:
    def __init__(self, file: ParameterFile) -> None:
        are_thresholds = bool(file.option("thresholds or categories"))
        self.option = validation.GRID
        if not file.numbers_ahead(skipping=1):  # release 2.0 lacks these three lines
            self.option = file.option("option (grid, cross-validation or jackknife)", validation.OPTIONS)
            self.jackknife = file.file("jackknife file")
            self.jackknife_columns = read_columns(file, "jackknife columns", 4)
        self.indicators = Indicators(file, are_thresholds)

        self.data = file.data_file()
        has_holes = file.numbers_ahead() != 4
        columns = read_columns(file, "columns", 4 + has_holes)
        *self.axes, self.value = columns[-4:]
        self.hole = columns[0] if has_holes and self.option == validation.CROSS_VALIDATION else Column(0, file.line)
        self.soft = SoftFile(file, self.indicators)
        self.limits = read_limits(file)
        file.debugging()
        self.output = file.file("output file").to_write()

        self.grid = geometry.read_grid(file)
        self.fewest, self.most = file.integers("fewest and most data", 2)
        if self.most < max(self.fewest, 1):
            raise file.line.error("the most must be 1 or more, and at least the fewest")
        radii, angles = geometry.read_radii(file), geometry.read_angles(file)
        self.ellipsoid = geometry.Ellipsoid(radii, angles, file.count("most per octant", 0))
        self.covariances, self.constraints = self.indicators.read_models(file)


def run(given: Parameters, console: Console) -> None:
    samples = DataFile(given.data, [given.hole, *given.axes, given.value])
    values = given.indicators.values_in(samples, given.value, given.limits)
    holes = samples.complete(given.hole) if given.hole else None
    data = samples_of(samples, given.axes, values, given.grid, averaged=False, attributes=holes)
    describe(console, "Data", data.values)
    given.indicators.say_median(console)
    given.soft.say_if_absent(console)
    soft = gstl.SoftData(*given.soft.read(given.grid)[1:]) if given.soft.named.exists else None
    if soft is not None:
        console.say(f"Soft data: {len(soft.coords):,}")

    listed = _listed(given, samples, holes)
    targets, keep = (given.grid, None) if listed is None else (listed.targets, listed.keep)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"[^;]* too few data [^;]*$", gstl.EstimationWarning)  # the count follows
        kriged = gstl.krige_indicator(
            data,
            targets,
            given.covariances,
            marginal=given.indicators.cdf(),
            constraints=given.constraints,
            search=given.ellipsoid.search(given.most, keep=keep),
            soft=soft,
            progress=console.progress("Kriging"),
        )

    probabilities = kriged.probabilities.copy()
    probabilities[:, kriged.status == gstl.Status.TOO_FEW_DATA] = np.c_[kriged.marginal.probabilities]
    probabilities[:, ~_has_enough(given, data, soft, listed)] = np.nan
    _describe_corrections(console, probabilities, kriged.raw)
    _write(given, samples.title, probabilities, listed)


def _listed(given: Parameters, samples: DataFile, holes: Floats | None) -> Listed | None:
    if given.option == validation.GRID:
        return None
    file, axes, value = samples, given.axes, given.value
    if given.option == validation.JACKKNIFE:
        *axes, value = given.jackknife_columns
        file = DataFile(given.jackknife, given.jackknife_columns)
    return Listed(file.coords(axes, given.grid.origin), file.numbers(value, np.nan), holes)


def _has_enough(given: Parameters, data: gstl.PointSet, soft: gstl.SoftData | None, listed: Listed | None) -> Flags:
    """Flag the targets that have at least the fewest data.

    Like ik3d, it counts before cross-validation leaves any out.
    """
    coords = data.coords[~np.isnan(data.values)]
    coords = coords if soft is None else np.unique(np.vstack([coords, soft.coords]), axis=0)
    targets = given.grid if listed is None else Listed(listed.coords, listed.true).targets
    search = given.ellipsoid.search(max(given.fewest, 1))
    return geometry.count_neighbors(gstl.PointSet(coords, coords[:, 0]), targets, search) >= given.fewest


def _describe_corrections(console: Console, corrected: Floats, raw: Floats) -> None:
    is_estimated = ~np.isnan(corrected[0])
    console.say(f"Estimates: {is_estimated.sum():,} of {is_estimated.size:,}")

    changes = np.abs(corrected - raw)
    changes = changes[changes > 1e-9]
    if len(changes):
        share = 100 * len(changes) / (len(raw) * is_estimated.sum())
        console.say(f"Order relations: {share:.1f} % corrected, by {changes.mean():.4f} on average")


def _write(given: Parameters, title: str, probabilities: Floats, listed: Listed | None) -> None:
    kind = "Threshold:" if given.indicators.are_thresholds else "Category: "
    names = [f"{kind} {number:2d} = {level:12.5f}" for number, level in enumerate(given.indicators.levels, 1)]
    columns, row_format = list(probabilities), " %7.4f" * len(names)
    if listed is not None:
        names, columns = [*names, "true value"], [*columns, listed.true]
        row_format += f" {printing.Fixed(7, 4).for_values(listed.true)}"

    with given.output.writing() as file:
        printing.write_header(file, f"IK3D Estimates with:{title:40.40}", names, given.grid.shape)
        printing.write_rows(file, columns, row_format, _UNESTIMATED)
