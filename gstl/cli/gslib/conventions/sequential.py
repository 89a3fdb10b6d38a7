"""What sgsim and sisim share: the path, the search among data and nodes, and the file of realizations."""

import itertools
import math
import re
from collections import deque
from collections.abc import Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

import gstl
from gstl.cli.console import Console
from gstl.cli.gslib.conventions import geometry
from gstl.cli.gslib.files import printing
from gstl.cli.gslib.files.parameters import NamedFile, Output, ParameterFile
from gstl.cli.gslib.files.samples import describe
from gstl.concepts import Floats

UNSIMULATED = -99.0
_LARGEST_TABLE = 2 * 10**6  # beyond so many offsets, nodes are taken in order of distance
_UNWRITTEN_BYTES = 2**25  # of realizations that wait for their turn
_ROUND_OFF = 1e-9
_NO_FILE = re.compile(r"(?i)\s*(none|no[-_]?(data|file)(\.\w+)?)(\s|$)")  # the usual ways to ask for no data


def read_seed(file: ParameterFile) -> int:
    return abs(file.integers("seed", 1, at_least=-np.inf)[0])


def has_data(named: NamedFile, console: Console) -> bool:
    if named.exists:
        return True
    if _NO_FILE.match(named.text):
        console.say("Data: none, so the simulation is unconditional")
    else:
        named.line.warn("there is no such file, so the simulation is unconditional")
    return False


class Neighbors:
    """The path and the search, from the parameter lines that run from the most simulated nodes to the search angles."""

    def __init__(self, file: ParameterFile, most_data: int, *, has_soft_line: bool = False) -> None:
        self.most_data, self._data_line = most_data, file.line
        self.most_nodes = file.count("most simulated nodes", 0)
        if not self.most_nodes:
            file.line.warn(
                "with none, each node is drawn apart from the others, so the realizations lack the variogram"
            )
        if has_soft_line:
            file.count("most soft data", 0)
        self.soft_line = file.line
        self.assigns_data = bool(file.option("assigning data to nodes"))

        uses_grids, refinements = file.numbers("multiple grids, and their number", 2)
        self.path: gstl.Path = gstl.RandomPath()
        if file.is_on(uses_grids) and file.whole(refinements):
            with file.line.blamed():
                self.path = gstl.MultigridPath(int(refinements) + 2)  # the finest of GSLIB's has every fourth node

        per_octant = file.count("most per octant", 0)
        self.ellipsoid = geometry.Ellipsoid(geometry.read_radii(file), geometry.read_angles(file), per_octant)
        self._table: Sequence[float] = (np.inf,) * 3
        self._reach_line = file.line

    def read_table_size(self, file: ParameterFile) -> None:
        """Read the size of the covariance table. GSLIB's release 2.0 lacks this line."""
        self._table = file.integers("size of the covariance table", 3, at_least=1)
        self._reach_line = file.line

    def placed(self, data: gstl.PointSet, grid: gstl.Grid, console: Console) -> gstl.PointSet:
        if not self.assigns_data:
            return data
        assigned = gstl.assign_to_nodes(data, grid)
        outside = np.count_nonzero(grid.nearest(assigned.coords) < 0)
        console.say(f"Assigned to nodes: {len(assigned) - outside:,}")
        if outside:
            console.warn(f"{outside:,} data lie outside the grid, and stay there. GSLIB would move them onto its edge")
        return assigned

    def search(
        self, grid: gstl.Grid, data: gstl.PointSet | None, covariance: gstl.Covariance, has_soft: bool = False
    ) -> gstl.SearchStrategy:
        nodes = self._among_nodes(grid, covariance)
        if self.assigns_data or (data is None and not has_soft):
            is_all_on_nodes = not has_soft and (data is None or (grid.nearest(data.coords) >= 0).all())
            return nodes if is_all_on_nodes else gstl.TwoPartSearch(self.ellipsoid.search(self.most_nodes), nodes)
        if not self.most_data:
            self._data_line.warn("with none allowed and none assigned to nodes, the data do not inform the nodes")
        return gstl.TwoPartSearch(self.ellipsoid.search(self.most_data), nodes)

    def _among_nodes(self, grid: gstl.Grid, covariance: gstl.Covariance) -> gstl.SearchStrategy:
        """Search as GSLIB does: the nodes within the ellipsoid and the table, in order of their covariance."""
        if not self.most_nodes:
            return gstl.Window((1, 1, 1))  # it holds only the node that is being drawn
        second, major, third = gstl.Grid((1, 1, 1), angles=self.ellipsoid.angles).axes
        axes, radii = np.array([major, second, third]), np.c_[list(self.ellipsoid.radii)]
        reach = np.linalg.norm(axes * radii, axis=0) / grid.spacing
        sides = np.min(
            [reach + _ROUND_OFF, np.subtract(grid.shape, 1), np.subtract(self._table, 1) / 2], axis=0
        ).astype(int)
        if math.prod(2 * sides + 1.0) > _LARGEST_TABLE:
            return self.ellipsoid.search(self.most_nodes)

        offsets = np.indices(2 * sides + 1).reshape(3, -1).T - sides
        distances = np.linalg.norm(offsets * grid.spacing @ (axes / radii).T, axis=1)
        offsets, distances = offsets[distances <= 1 + _ROUND_OFF], distances[distances <= 1 + _ROUND_OFF]
        if len(offsets) == 1 < grid.size:
            self._reach_line.warn("no node is within reach of another, so the realizations are noise")

        order = np.lexsort([distances, -_correlations(offsets * grid.spacing, covariance).round(10)])
        return self.ellipsoid.by_octants(gstl.Window(offsets=offsets[order], max_points=self.most_nodes))


def _correlations(lags: Floats, covariance: gstl.Covariance) -> Floats:
    origin = (0.0, 0.0, 0.0)
    return gstl.covariance_matrix(covariance, [origin], lags)[0] / covariance(origin, origin)


def write_realizations(
    output: Output, head: tuple[str, str], grid: gstl.Grid, fields: Iterable[Floats], count: int, console: Console
) -> None:
    """Write each realization to the output as it comes. `head` is the title and the name of the column."""
    progress, fields = console.progress("Simulating"), iter(fields)
    first = next(fields)
    row_format = printing.Fixed(12, 4).for_values(first)

    with output.writing() as file, ThreadPoolExecutor(1) as writer:
        printing.write_header(file, head[0], head[1:], grid.shape)
        unwritten: deque[Future[None]] = deque()
        for number, field in enumerate(itertools.chain([first], fields), 1):  # the next are made while it is written
            unwritten.append(writer.submit(printing.write_rows, file, [field], row_format, UNSIMULATED))
            while unwritten and (number == count or (len(unwritten) - 1) * field.nbytes > _UNWRITTEN_BYTES):
                unwritten.popleft().result()
            progress(number, count)
    describe(console, "First realization", first)
