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


def run(file: ParameterFile, console: Console) -> None:
    named = file.data_file()
    *axes, value = read_columns(file, "columns", 4)
    limits = read_limits(file)
    summary, output = file.file("summary file").to_write(), file.file("output file").to_write()
    ratios = [ratio if column else 1.0 for ratio, column in zip(file.numbers("cell anisotropy", 2), axes[1:])]
    if min(ratios) <= 0:
        raise file.line.error("it must be positive")
    seeks_highest = file.option("lowest or highest mean")
    sizes = _read_sizes(file)
    shifts = file.count("number of origins")

    samples = DataFile(named, [*axes, value])
    values = samples.some_values(value, limits)
    describe(console, "Data", values)
    data = gstl.PointSet(samples.coords(axes, (0, 0, 0), ~np.isnan(values)), values)
    with file.line.blamed():
        choose: Literal["highest", "lowest"] = "highest" if seeks_highest else "lowest"
        best = gstl.decluster(data, sizes, anisotropy=[1, *ratios], shifts=shifts, choose=choose, origins="gslib")

    naive = float(np.nanmean(values))
    is_better = best.mean > naive if seeks_highest else best.mean < naive
    weights = best.weights
    if is_better or len(sizes) == 2:
        console.say(f"Declustered mean: {best.mean:.6g}, with cells of {best.size:g}")
    else:
        console.say(f"No size of cell gives a {'higher' if seeks_highest else 'lower'} mean, so the weights are equal")
        weights = np.ones(len(values))

    _write_summary(summary, samples.title, np.append(0, sizes), np.append(naive, best.means))
    head = f"{samples.title:40.40}", f"{len(samples.names) + 1:3d}"
    weights = np.where(np.isnan(values), np.nan, weights)
    printing.write_appended(output, samples, head, "Declustering Weight", weights, printing.Fixed(10, 5))


def _read_sizes(file: ParameterFile) -> Floats:
    """A single step means the smallest size, whatever its mean."""
    steps, smallest, largest = file.numbers("cell sizes", 3)
    steps = file.whole(steps, at_least=1)
    largest = smallest if steps == 1 else largest
    if min(smallest, largest) <= 0 or steps > _MOST_STEPS:
        raise file.line.error(f"the sizes must be positive, and the steps at most {_MOST_STEPS:,}")
    return np.linspace(smallest, largest, steps + 1)


def _write_summary(output: Output, title: str, sizes: Floats, means: Floats) -> None:
    fixed = printing.Fixed(15, 3)
    with output.writing() as file:
        file.write(f"{title:40.40}\n2\nCell Size\nDeclustered Mean\n")
        printing.write_rows(file, [sizes, means], f"{fixed.for_values(sizes)}  {fixed.for_values(means)}")
