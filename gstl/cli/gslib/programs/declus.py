"""declus: cell declustering."""

from typing import Literal

import numpy as np

import gstl
from gstl.cli.console import Console
from gstl.cli.gslib.files import printing
from gstl.cli.gslib.files.parameters import Output, ParameterFile
from gstl.cli.gslib.files.samples import describe
from gstl.cli.gslib.files.tables import DataFile, read_columns, read_limits
from gstl.concepts import Floats

_MOST_STEPS = 10**4


class Parameters:
    def __init__(self, file: ParameterFile) -> None:
        self.data = file.data_file()
        *self.axes, self.value = read_columns(file, "columns", 4)
        self.limits = read_limits(file)
        self.summary, self.output = file.file("summary file").to_write(), file.file("output file").to_write()

        ratios = file.numbers("cell anisotropy", 2)
        self.anisotropy = [1.0, *(ratio if column else 1.0 for ratio, column in zip(ratios, self.axes[1:]))]
        if min(self.anisotropy) <= 0:
            raise file.line.error("it must be positive")
        self.seeks_highest = file.switch("lowest or highest mean")
        self.sizes = _read_sizes(file)
        self.shifts, self.last_line = file.count("number of origins"), file.line


def run(given: Parameters, console: Console) -> None:
    samples = DataFile(given.data, [*given.axes, given.value])
    values = samples.some_values(given.value, given.limits)
    describe(console, "Data", values)
    data = gstl.PointSet(samples.coords(given.axes, (0, 0, 0), ~np.isnan(values)), values)
    choose: Literal["highest", "lowest"] = "highest" if given.seeks_highest else "lowest"
    with given.last_line.blamed():
        best = gstl.decluster(
            data, given.sizes, anisotropy=given.anisotropy, shifts=given.shifts, choose=choose, origins="gslib"
        )

    naive = float(np.nanmean(values))
    is_better = best.mean > naive if given.seeks_highest else best.mean < naive
    weights = best.weights
    if is_better or len(given.sizes) == 2:
        console.say(f"Declustered mean: {best.mean:.6g}, with cells of {best.size:g}")
    else:
        better = "higher" if given.seeks_highest else "lower"
        console.say(f"No size of cell gives a {better} mean, so the weights are equal")
        weights = np.ones(len(values))

    _write_summary(given.summary, samples.title, np.append(0, given.sizes), np.append(naive, best.means))
    head = f"{samples.title:40.40}", f"{len(samples.names) + 1:3d}"
    weights = np.where(np.isnan(values), np.nan, weights)
    printing.write_appended(given.output, samples, head, "Declustering Weight", weights, printing.Fixed(10, 5))


def _read_sizes(file: ParameterFile) -> Floats:
    """Read the cell sizes to try. A single step means the smallest size, whatever mean it gives."""
    steps, smallest, largest = file.numbers("cell sizes", 3)
    steps = file.whole(steps, at_least=1)
    if steps == 1 and largest != smallest:
        file.note(f"a single step tries {smallest:g} alone, and not {largest:g}, as in GSLIB")
        largest = smallest
    if min(smallest, largest) <= 0 or steps > _MOST_STEPS:
        raise file.line.error(f"the sizes must be positive, and the steps at most {_MOST_STEPS:,}")
    return np.linspace(smallest, largest, steps + 1)


def _write_summary(output: Output, title: str, sizes: Floats, means: Floats) -> None:
    fixed = printing.Fixed(15, 3)
    with output.writing() as file:
        file.write(f"{title:40.40}\n2\nCell Size\nDeclustered Mean\n")
        printing.write_rows(file, [sizes, means], f"{fixed.for_values(sizes)}  {fixed.for_values(means)}")
