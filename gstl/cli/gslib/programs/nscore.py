"""nscore: normal scores, and their table."""

import math

import numpy as np
from scipy.special import ndtr

from gstl.cli.console import Console
from gstl.cli.gslib.conventions import distributions
from gstl.cli.gslib.files import printing
from gstl.cli.gslib.files.parameters import ParameterFile
from gstl.cli.gslib.files.samples import describe
from gstl.cli.gslib.files.tables import Column, DataFile, read_columns, read_limits
from gstl.concepts import Floats


class Parameters:
    def __init__(self, file: ParameterFile) -> None:
        self.data = file.data_file()
        signed, weighing = file.integers("columns", 2, at_least=-math.inf)
        self.value, self.weight = Column(abs(signed), file.line), Column(weighing, file.line)
        self.wants_probabilities = signed < 0
        self.limits = read_limits(file)
        self.has_reference = file.switch("use of a reference distribution")
        self.reference, self.reference_columns = file.file("reference file"), read_columns(file, "reference columns", 2)
        self.output, self.table = file.file("output file").to_write(), file.file("file for the table").to_write()


def run(given: Parameters, console: Console) -> None:
    samples = DataFile(given.data, [given.value] if given.has_reference else [given.weight, given.value])
    values = samples.some_values(given.value, given.limits)
    describe(console, "Data", values)
    if given.has_reference:
        value, weight = given.reference_columns
        sample, weights = distributions.read_weighted(given.reference, value, weight, given.limits)
    else:
        sample, weights = distributions.weighted_values(samples, given.value, given.weight, given.limits)

    own_scores = distributions.ranked_scores(sample, weights)
    table = distributions.as_table(sample, own_scores)
    scores = _looked_up(values, *table)
    if not given.has_reference:
        scores = np.where(np.isnan(own_scores), scores, own_scores)
    describe(console, "Scores", scores)

    distributions.write_table(given.table, *table)
    head = f"Normal Score Transform:{samples.title:40.40}", f"{len(samples.names) + 1:2d}"
    results = ndtr(scores) if given.wants_probabilities else scores
    printing.write_appended(given.output, samples, head, "Normal Score value", results, printing.Fixed(12, 5))


def _looked_up(values: Floats, levels: Floats, scores: Floats) -> Floats:
    """Return the values' scores, interpolated in the table and extrapolated along its end steps.

    A value that several rows have takes one of their scores at random.
    """
    found = np.interp(values, levels, scores)
    for end, neighbor, is_beyond in (0, 1, values < levels[0]), (-1, -2, values > levels[-1]):
        if levels[end] != levels[neighbor]:
            slope = (scores[end] - scores[neighbor]) / (levels[end] - levels[neighbor])
            found[is_beyond] += slope * (values[is_beyond] - levels[end])

    firsts, ends = np.searchsorted(levels, values, "left"), np.searchsorted(levels, values, "right")
    is_listed = firsts < ends
    found[is_listed] = scores[np.random.default_rng(0).integers(firsts[is_listed], ends[is_listed])]
    return found
