"""sisim: sequential indicator simulation."""

import numpy as np

import gstl
from gstl.cli.console import Console
from gstl.cli.gslib.conventions import distributions, geometry, sequential
from gstl.cli.gslib.conventions.distributions import HYPERBOLIC, LINEAR, POWER, TABULATED
from gstl.cli.gslib.conventions.indicators import Indicators, SoftFile
from gstl.cli.gslib.files.parameters import ParameterFile
from gstl.cli.gslib.files.samples import describe, samples_of
from gstl.cli.gslib.files.tables import DataFile, read_columns, read_limits
from gstl.concepts import Flags, Floats


class Parameters:
    def __init__(self, file: ParameterFile) -> None:
        self.indicators = Indicators(file, bool(file.option("thresholds or categories")))
        self.data = file.data_file()
        *self.axes, self.value = read_columns(file, "columns", 4)

        self.soft = SoftFile(file, self.indicators)
        if not self.soft.named.exists:
            if file.skip("Markov-Bayes simulation")[:1] == [1]:
                file.note("it plays no part, since there is no file of soft data")
        elif file.option("Markov-Bayes simulation"):
            raise file.line.error("it is not supported. With 0, soft data count as the probabilities that they state")
        file.skip("Markov-Bayes calibration")
        self.limits = read_limits(file)

        self.minimum, self.maximum = file.numbers("least and greatest value", 2)
        self.ends_line = file.line
        names = "lower tail", "interpolation between thresholds", "upper tail"
        self.classes = [distributions.read_interpolation(file, name) for name in names]
        self.table, self.table_columns = file.file("file of tabulated values"), read_columns(file, "its columns", 2)
        file.debugging()
        self.output = file.file("output file").to_write()

        self.realizations = file.count("number of realizations")
        self.grid = geometry.read_grid(file)
        self.seed = sequential.read_seed(file)
        self.neighbors = sequential.Neighbors(file, file.count("most data", 0), has_soft_line=True)
        if self.soft.named.exists:
            file.unused.append((self.neighbors.soft_line, "it plays no part, since soft data count as data here"))
        if file.numbers_ahead() > 2:
            self.neighbors.read_table_size(file)
        self.covariances, self.constraints = self.indicators.read_models(file)

    def marginal(self) -> gstl.NonParametricCdf:
        if not self.indicators.are_thresholds:
            return self.indicators.cdf()

        tabulated = self._tabulated() if any(each.kind == TABULATED for each in self.classes) else None
        lower, middle = (each.interpolator((LINEAR, POWER, TABULATED), tabulated) for each in self.classes[:2])
        upper = self.classes[2].interpolator((LINEAR, POWER, TABULATED, HYPERBOLIC), tabulated)
        minimum, maximum = min(self.minimum, self.indicators.levels[0]), max(self.maximum, self.indicators.levels[-1])
        with self.ends_line.blamed():
            return self.indicators.cdf(minimum=minimum, maximum=maximum, lower=lower, middle=middle, upper=upper)

    def _tabulated(self) -> gstl.TabulatedInterpolator:
        value, weight = self.table_columns
        values, weights = distributions.read_weighted(self.table, value, weight, self.limits)
        for tail, is_beyond in (self.classes[0], values < self.minimum), (self.classes[2], values > self.maximum):
            if tail.kind == TABULATED and is_beyond.any():
                tail.line.warn(
                    f"{is_beyond.sum():,} tabulated value(s) lie beyond its end, and are left out. "
                    "GSLIB would draw them too, and cut them off at the end"
                )
        return gstl.TabulatedInterpolator(values, weights)

    def sampler(self) -> gstl.Sampler:
        first, last = self.indicators.levels[[0, -1]]
        if not self.indicators.are_thresholds or (self.minimum <= first and last <= self.maximum):
            return gstl.RandomSampler()
        if not self.minimum < self.maximum:
            raise self.ends_line.error("the least must be below the greatest")
        self.ends_line.warn(f"the thresholds run from {first:g} to {last:g}, and the results are cut off at these")
        return _Clipped(gstl.RandomSampler(), self.minimum, self.maximum)


@gstl.model
class _Clipped:
    """A Sampler that cuts each value off as it is drawn, as GSLIB does. Later nodes then see the clipped value."""

    sampler: gstl.Sampler
    minimum: float
    maximum: float

    def __call__(self, cdf: gstl.Cdf, node: int, current: float, rng: np.random.Generator) -> float:
        return min(max(self.sampler(cdf, node, current, rng), self.minimum), self.maximum)


def run(given: Parameters, console: Console) -> None:
    marginal, sampler = given.marginal(), given.sampler()
    title, data, soft = "", None, None
    if sequential.has_data(given.data, console):
        samples = DataFile(given.data, [*given.axes, given.value])
        values = given.indicators.values_in(samples, given.value, given.limits)
        describe(console, "Data", values)
        data = samples_of(samples, given.axes, values, given.grid, averaged=False)
        title, data = samples.title, given.neighbors.placed(data, given.grid, console)
    given.indicators.say_median(console)
    given.soft.say_if_absent(console)
    if given.soft.named.exists:
        data, soft = _with_soft(given, data, console)
    if given.neighbors.ellipsoid.per_octant:
        console.say("The most per octant limits nodes and data alike. GSLIB's sisim limits only data off the nodes")

    typical = given.covariances[max(len(given.covariances) // 2 - 1, 0)]  # GSLIB orders the nodes by this one
    realizations = gstl.each_realization(
        gstl.simulate_indicator,
        data,
        given.grid,
        given.covariances,
        marginal=marginal,
        constraints=given.constraints,
        soft=soft,
        search=given.neighbors.search(given.grid, data, typical, has_soft=soft is not None),
        path=given.neighbors.path,
        sampler=sampler,
        realizations=given.realizations,
        seed=given.seed,
    )
    head = f"SISIM SIMULATIONS:  {title:60.60}", "Simulated Value"
    sequential.write_realizations(given.output, head, given.grid, realizations, given.realizations, console)


def _with_soft(
    given: Parameters, hard: gstl.PointSet | None, console: Console
) -> tuple[gstl.PointSet | None, gstl.SoftData | None]:
    """Return the hard data with the constraint intervals added as inequality data, and the other soft data."""
    file, coords, table = given.soft.read(given.grid)
    is_interval = np.isnan(table.sum(axis=1))
    is_bounded = given.indicators.are_thresholds & (np.isnan(table) | (table % 1 == 0)).all(axis=1)
    if (is_partial := is_interval & ~is_bounded).any():
        cause = "a soft datum needs all of its probabilities, unless it is an interval: 0 below it, and 1 above"
        raise file.error(is_partial.argmax(), cause)

    places = gstl.PointSet(coords, np.arange(len(coords)))
    places = gstl.assign_to_nodes(places, given.grid) if given.neighbors.assigns_data else places
    is_used = _are_new(places.coords, hard) & ~np.isnan(table[places.values.astype(int)]).all(axis=1)
    coords, rows = places.coords[is_used], places.values[is_used].astype(int)
    table, is_interval = table[rows], is_interval[rows]
    console.say(f"Soft data: {len(rows):,}, of which {is_interval.sum():,} are intervals")

    soft = None if is_interval.all() else gstl.SoftData(coords[~is_interval], table[~is_interval])
    if not is_interval.any():
        return hard, soft
    return _with_intervals(hard, coords[is_interval], table[is_interval], given.indicators.levels), soft


def _are_new(coords: Floats, hard: gstl.PointSet | None) -> Flags:
    taken = set() if hard is None else set(map(tuple, hard.coords[~np.isnan(hard.values)].tolist()))
    return np.array([tuple(place) not in taken for place in coords.tolist()], bool)


def _with_intervals(hard: gstl.PointSet | None, coords: Floats, table: Floats, thresholds: Floats) -> gstl.PointSet:
    lower = np.where(table == 0, np.nextafter(thresholds, np.inf), -np.inf).max(axis=1)
    upper = np.where(table == 1, thresholds, np.inf).min(axis=1)
    values = np.full(len(coords), np.nan)
    if hard is not None:
        coords, values = np.vstack([hard.coords, coords]), np.append(hard.values, values)
        lower, upper = (np.append(np.full(len(hard), np.nan), bounds) for bounds in (lower, upper))
    return gstl.PointSet(coords, values, lower=lower, upper=upper)
