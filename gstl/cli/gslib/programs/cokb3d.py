"""cokb3d: cokriging on a grid."""

import itertools
from collections.abc import Sequence

import numpy as np

import gstl
from gstl.cli.console import Console
from gstl.cli.gslib.conventions import geometry
from gstl.cli.gslib.conventions.variograms import Model, read_model, solver_for
from gstl.cli.gslib.files import printing
from gstl.cli.gslib.files.parameters import ParameterFile
from gstl.cli.gslib.files.printing import Fixed
from gstl.cli.gslib.files.samples import describe, samples_of
from gstl.cli.gslib.files.tables import DataFile, read_columns, read_limits
from gstl.concepts import Flags, Floats, Indices, Location

_SIMPLE, _STANDARDIZED, _ORDINARY = _KINDS = range(3)


class Parameters:
    def __init__(self, file: ParameterFile) -> None:
        self.data = file.data_file()
        count = file.count("number of variables")
        columns = read_columns(file, "columns", 3 + count)
        self.axes, self.variables = columns[:3], columns[3:]
        self.limits = read_limits(file)

        if file.switch("collocated cokriging"):
            raise file.line.error("it is not supported, and GSLIB refuses it too. gstl.cokrige has it")
        file.file("file of the collocated variable")
        file.skip("column of the collocated variable")
        file.debugging()
        self.output = file.file("output file").to_write()

        self.grid = geometry.read_grid(file)
        self.block = geometry.read_block(file, self.grid)
        self._read_searches(file)

        self.kind = file.option("kind of kriging", _KINDS)
        self.means = file.numbers("means", count, is_padded=True)
        self.models = _read_models(file, count)

    def _read_searches(self, file: ParameterFile) -> None:
        self.fewest, self.most_primary, self.most_secondary = file.integers("fewest, most primary and secondary", 3)
        if not self.most_primary or self.fewest > self.most_primary + self.most_secondary:
            raise file.line.error("the most primary data must be 1 or more, and the two together at least the fewest")

        primary = geometry.read_radii(file, "search radii of the primary")
        secondary = geometry.read_radii(file, "search radii of the secondaries")
        if secondary != primary:
            file.line.warn("they apply, as GSLIB's manual says. Its program uses those of the primary instead")
        angles = geometry.read_angles(file)
        self.primary, self.secondary = geometry.Ellipsoid(primary, angles), geometry.Ellipsoid(secondary, angles)

    def constraint(self) -> gstl.KrigingConstraint:
        if self.kind == _SIMPLE:
            for model in self.models.values():
                model.require_sill("simple cokriging")
            return gstl.SKConstraint(self.means)
        return gstl.StandardizedConstraint(self.means) if self.kind == _STANDARDIZED else gstl.OKConstraint()

    def coregionalization(self) -> gstl.LMC:
        variables = range(len(self.variables))
        terms = {pair: model.terms for pair, model in self.models.items()}
        with self.models[0, 0].line._replace(name="variograms").blamed():
            return gstl.LMC.from_matrix([[terms.get((i, j)) for j in variables] for i in variables])


def _read_models(file: ParameterFile, count: int) -> dict[tuple[int, int], Model]:
    """Read a model for each pair of variables, counted from 0. The models go on to the end of the numbers."""
    models = {}
    while file.numbers_ahead():
        i, j = file.integers("pair of variables", 2, at_least=1)
        if max(i, j) > count or (i - 1, j - 1) in models:
            raise file.line.error(f"{i} and {j} must be a new pair among the {count} variable(s)")
        models[i - 1, j - 1] = read_model(file, f"variogram of {i} and {j}")

    for i, j in itertools.combinations_with_replacement(range(count), 2):
        if (i, j) not in models and (j, i) not in models:
            raise file.line._replace(name="variograms").error(f"they end without that of {i + 1} and {j + 1}")
    return models


@gstl.model
class _Every:
    def __call__(self, index: int) -> bool:
        return True


@gstl.model
class _Share:
    """One variable's part of what a search finds among the rows of several, which are listed in turn."""

    together: gstl.Neighborhood
    first: int
    rows: int
    max_points: int
    room: int

    def find(self, center: Location, usable: gstl.Usable, found: Indices, scratch: Floats) -> int:
        kept = 0
        for i in range(self.together.find(center, _Every(), found, scratch)):
            if 0 <= found[i] - self.first < self.rows:
                found[kept] = found[i] - self.first
                kept += 1
        return kept


def run(given: Parameters, console: Console) -> None:
    covariances, constraint = given.coregionalization(), given.constraint()
    samples = DataFile(given.data, [*given.axes, *given.variables])
    data = [
        samples_of(samples, given.axes, samples.some_values(column, given.limits), given.grid)
        for column in given.variables
    ]
    for column, points in zip(given.variables, data):
        describe(console, f"Data of {samples.name_of(column)}", points.values)

    secondaries = data[1:] if given.most_secondary else []
    unused = [None] * (len(data) - 1 - len(secondaries))
    kriged = gstl.cokrige(
        [data[0], *secondaries, *unused],
        given.grid,
        covariances,
        constraint=constraint,
        search=[given.primary.search(given.most_primary), *_secondary_searches(given, secondaries), *unused],
        block=given.block,
        solver=solver_for(list(given.models.values())),
        progress=console.progress("Cokriging"),
    )
    has_enough = _has_enough(given, data[0], secondaries)
    columns = list(np.where(has_enough, [kriged.estimate, kriged.variance], np.nan))

    describe(console, "Estimates", columns[0])
    if given.kind != _SIMPLE:
        console.say("The variances are the kriging variances. GSLIB's divide the Lagrange multiplier by the sill")
    with given.output.writing() as output:
        title = f"COKB3D with:{samples.title:40.40}"
        printing.write_header(output, title, ["estimate", "estimation variance"], given.grid.shape)
        printing.write_rows(output, columns, printing.row_format(columns, Fixed(12, 4)))


def _in_turn(sets: Sequence[gstl.PointSet]) -> gstl.PointSet:
    return gstl.PointSet(np.vstack([each.coords for each in sets]), np.hstack([each.values for each in sets]))


def _secondary_searches(
    given: Parameters, secondaries: Sequence[gstl.PointSet]
) -> Sequence[gstl.SearchStrategy | gstl.Neighborhood]:
    """Return a search for each secondary variable. The limit on secondary data holds for all of them together."""
    if len(secondaries) < 2:
        return [given.secondary.search(given.most_secondary) for _ in secondaries]
    listed, rows = _in_turn(secondaries), len(secondaries[0])
    together = given.secondary.search(given.most_secondary).over(listed, np.flatnonzero(~np.isnan(listed.values)))
    room = len(gstl.workspace(together)[0])
    return [_Share(together, first, rows, together.max_points, room) for first in range(0, len(listed), rows)]


def _has_enough(given: Parameters, primary: gstl.PointSet, secondaries: Sequence[gstl.PointSet]) -> Flags:
    """Flag the nodes that have at least the fewest data, counted over all variables."""
    needed = max(given.fewest, 1)
    counts = geometry.count_neighbors(primary, given.grid, given.primary.search(min(needed, given.most_primary)))
    if secondaries:
        search = given.secondary.search(min(needed, given.most_secondary))
        counts += geometry.count_neighbors(_in_turn(secondaries), given.grid, search)
    return counts >= needed
