"""sgsim: sequential Gaussian simulation."""

import functools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

import gstl
from gstl.cli.console import Console
from gstl.cli.gslib.conventions import distributions, geometry, sequential
from gstl.cli.gslib.conventions.variograms import read_model
from gstl.cli.gslib.files.parameters import ParameterFile
from gstl.cli.gslib.files.samples import describe, samples_of
from gstl.cli.gslib.files.tables import DataFile, read_columns, read_field, read_fields, read_limits
from gstl.concepts import Floats

_SIMPLE, _ORDINARY, _LOCAL_MEAN, _EXTERNAL_DRIFT, _COLLOCATED = _KINDS = range(5)
_FEWEST_FOR_ORDINARY = 4  # neighbors, as in GSLIB


class Parameters:
    def __init__(self, file: ParameterFile) -> None:
        self.data = file.data_file()
        *self.axes, self.value, self.weight, self.secondary = read_columns(file, "columns", 6)
        self.limits = read_limits(file)

        self.transforms = file.switch("transforming the data")
        self.table = file.file("file for the table")
        self.has_reference = file.switch("use of a reference distribution")
        if self.has_reference and not self.transforms:
            file.note("it plays no part, since the data are not transformed")
        self.reference, self.reference_columns = file.file("reference file"), read_columns(file, "reference columns", 2)
        self.tails = distributions.ScoreTails(file)
        file.debugging()
        self.output = file.file("output file").to_write()

        self.realizations = file.count("number of realizations")
        self.grid = geometry.read_grid(file)
        self.seed = sequential.read_seed(file)
        self.fewest, most_data = file.integers("fewest and most data", 2)
        counts = file.line
        self.neighbors = sequential.Neighbors(file, most_data)
        if self.fewest > 1 and self.neighbors.assigns_data and self.data.exists:
            file.unused.append((counts, "the fewest plays no part where data are assigned to nodes, as in GSLIB"))
        if file.numbers_ahead(skipping=1):
            self.neighbors.read_table_size(file)

        self._read_kind(file)
        self.secondary_file = file.file("file of the secondary")
        (self.secondary_column,) = read_columns(file, "column of the secondary", 1)
        self.model = read_model(file)
        self.model.require_sill("simulation")

    def _read_kind(self, file: ParameterFile) -> None:
        kind, self.correlation, self.reduction = file.numbers("kind of kriging", 1, defaults=[math.nan, 1])
        self.kind, self.kind_line = file.among(kind, _KINDS), file.line
        if self.kind == _COLLOCATED and not (abs(self.correlation) <= 1 and self.reduction > 0):
            raise file.line.error("cokriging needs a correlation from -1 to 1, and any variance factor above 0")


def run(given: Parameters, console: Console) -> None:
    samples = None
    if sequential.has_data(given.data, console):
        secondary = [given.secondary] * (given.kind == _EXTERNAL_DRIFT)
        samples = DataFile(given.data, [*given.axes, given.weight, *secondary, given.value])

    transform = _transform(given, samples)
    fields = _secondary_fields(given, transform)
    data = None if samples is None else _data_in(samples, given, fields, console)
    covariance = given.model.covariance()
    options = {
        "data": data,
        "targets": _grid_near(data, given),
        "search": given.neighbors.search(given.grid, data, covariance),
        "path": given.neighbors.path,
        "seed": given.seed,
    }

    if given.kind == _EXTERNAL_DRIFT:
        console.say("The drift is fitted once to all the data, and not in each neighborhood as in GSLIB")
    if given.kind == _COLLOCATED:
        realizations = _cosimulated(given, covariance, fields, options | {"transform": [transform, None]}, console)
    else:
        realizations = _simulated(given, fields, options | {"covariance": covariance, "transform": transform})
    if transform is not None:
        realizations = (field.clip(given.tails.minimum, given.tails.maximum) for field in realizations)
    head = "SGSIM Realizations", "value"
    sequential.write_realizations(given.output, head, given.grid, realizations, given.realizations, console)


def _transform(given: Parameters, samples: DataFile | None) -> gstl.NormalScore | None:
    """Return the normal score transform, or None if there is none, and write its table."""
    if not given.transforms:
        return None
    if given.has_reference:
        value, weight = given.reference_columns
        values, weights = distributions.read_weighted(given.reference, value, weight, given.limits)
    elif samples is not None:
        values, weights = distributions.weighted_values(samples, given.value, given.weight, given.limits)
    else:
        given.data.line.warn("without data or a reference distribution, the realizations stay normal scores")
        return None

    levels, scores = distributions.as_table(values, distributions.ranked_scores(values, weights))
    if not given.tails.minimum < given.tails.maximum:
        raise given.tails.line.error("the least must be below the greatest")
    ranges = {"the reference runs": levels} if given.has_reference else {}
    ranges |= {} if samples is None else {"the data run": samples.some_values(given.value, given.limits)}
    for subject, own in ranges.items():
        if not given.tails.enclose(own := own[~np.isnan(own)]):
            given.tails.line.warn(
                f"{subject} from {own.min():g} to {own.max():g}, and the results are cut off at these"
            )
    distributions.write_table(given.table.to_write(), levels, scores)
    return given.tails.transform(levels, scores)


def _secondary_fields(given: Parameters, transform: gstl.NormalScore | None) -> Floats:
    """Return the secondary fields, on a first axis. There are none for simple and ordinary kriging."""
    if given.kind in (_SIMPLE, _ORDINARY):
        return np.zeros((0, *given.grid.shape))
    if given.kind == _COLLOCATED:
        return read_fields(given.secondary_file, given.secondary_column, given.grid)[: given.realizations]
    fields = read_field(given.secondary_file, given.secondary_column, given.grid)[None]
    return transform.transform(fields) if given.kind == _LOCAL_MEAN and transform is not None else fields


def _data_in(file: DataFile, given: Parameters, fields: Floats, console: Console) -> gstl.PointSet:
    values, grid, drift = file.some_values(given.value, given.limits), given.grid, None
    describe(console, "Data", values)
    if given.kind in (_LOCAL_MEAN, _EXTERNAL_DRIFT):
        coords = file.coords(given.axes, grid.origin, ~np.isnan(values))
        drift = fields[0].ravel()[grid.nearest(coords.clip(grid.origin, grid.location(grid.size - 1)))]
    if given.kind == _EXTERNAL_DRIFT and given.secondary and not given.neighbors.assigns_data:
        own = file.numbers(given.secondary)
        drift = np.where(np.isnan(own) | (own == sequential.UNSIMULATED), drift, own)  # type: ignore[arg-type]
    return given.neighbors.placed(samples_of(file, given.axes, values, grid, drift=drift), grid, console)


def _grid_near(data: gstl.PointSet | None, given: Parameters) -> gstl.Grid:
    """Return the grid without the nodes that have too few data around them."""
    grid = given.grid
    if data is None or given.neighbors.assigns_data or not given.fewest:
        return grid
    active = geometry.count_neighbors(data, grid, given.neighbors.ellipsoid.search(given.fewest)) >= given.fewest

    coords = data.coords[~np.isnan(data.values)]
    nodes = grid.nearest(coords).clip(0)
    is_on_node = (np.abs(grid.locations(nodes) - coords) <= 1e-9 * np.array(grid.spacing)).all(axis=1)
    active.flat[nodes[is_on_node]] = True
    return gstl.Grid(grid.shape, grid.origin, grid.spacing, active=active)


def _simulated(given: Parameters, fields: Floats, options: dict[str, Any]) -> Iterator[Floats]:
    if given.kind == _ORDINARY:
        options |= {"constraint": gstl.OKConstraint(), "simple_below": _FEWEST_FOR_ORDINARY}
    elif given.kind == _LOCAL_MEAN:
        options |= {"constraint": gstl.SKConstraint("drift"), "drift": fields[0]}
    elif given.kind == _EXTERNAL_DRIFT:
        options |= {"constraint": _fitted_drift(given, options["data"], options["transform"]), "drift": fields[0]}
    return gstl.each_realization(gstl.simulate_gaussian, realizations=given.realizations, **options)


def _fitted_drift(given: Parameters, data: gstl.PointSet | None, transform: gstl.NormalScore | None) -> gstl.KnownTrend:
    """Fit the external drift once, to all the data.

    Fitted in each small neighborhood, it would multiply the variance.
    """
    if data is None:
        raise given.kind_line.error("an external drift needs data to be fitted to. Without them, use a local mean")
    scores = data.values if transform is None else transform.transform(data.values)
    return gstl.KnownTrend.regression(gstl.PointSet(data.coords, scores, drift=data.drift))


def _cosimulated(
    given: Parameters, covariance: gstl.Covariance, fields: Floats, options: dict[str, Any], console: Console
) -> Iterator[Floats]:
    """Yield cosimulated realizations. Each has the next secondary field, and the last field serves the rest.

    GSLIB's form of collocated cokriging inflates the variance, which a factor on the secondary makes up for. Without
    such a factor, the intrinsic form takes its place, and needs none. With a perfect correlation its system would be
    singular, and GSLIB's form copies the secondary's scores.
    """
    is_intrinsic = given.reduction == 1 and abs(given.correlation) < 1
    if is_intrinsic:
        console.say(
            "Cokriging takes the intrinsic form, which keeps the variance and follows the secondary more closely than "
            "GSLIB's. For GSLIB's form, give a variance factor other than 1, such as 0.999"
        )
    else:
        console.say(f"Cokriging takes GSLIB's form, with a variance factor of {given.reduction:g}")

    sill = sum(sill for sill, _ in given.model.terms)
    cross = given.correlation * math.sqrt(sill)
    options |= {"covariance": gstl.MM1(covariance, [[sill, cross], [cross, 1]]), "intrinsic": is_intrinsic}
    simulate = functools.partial(gstl.each_realization, gstl.simulate_gaussian, **options)

    for number, field in enumerate(fields):
        scores = given.reduction * distributions.ranked_scores(field.ravel()).reshape(field.shape)
        end = given.realizations if number == len(fields) - 1 else number + 1
        yield from simulate(realizations=range(number, end), collocated=[scores])
