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


def run(file: ParameterFile, console: Console) -> None:
    named = file.data_file()
    signed, weighing = file.integers("columns", 2, at_least=-math.inf)  # a negative one asks for probabilities
    value, weight = Column(abs(signed), file.line), Column(weighing, file.line)
    limits = read_limits(file)
    has_reference = file.option("use of a reference distribution")
    reference, reference_columns = file.file("reference file"), read_columns(file, "reference columns", 2)
    output, table_output = file.file("output file").to_write(), file.file("file for the table").to_write()

    samples = DataFile(named, [value] if has_reference else [weight, value])
    values = samples.some_values(value, limits)
    describe(console, "Data", values)
    if has_reference:
        sample, weights = distributions.read_weighted(reference, reference_columns[0], reference_columns[1], limits)
    else:
        sample, weights = distributions.weighted_values(samples, value, weight, limits)

    own_scores = distributions.ranked_scores(sample, weights)
    table = distributions.as_table(sample, own_scores)
    scores = _looked_up(values, *table)
    if not has_reference:
        scores = np.where(np.isnan(own_scores), scores, own_scores)
    describe(console, "Scores", scores)

    distributions.write_table(table_output, *table)
    head = f"Normal Score Transform:{samples.title:40.40}", f"{len(samples.names) + 1:2d}"
    results = ndtr(scores) if signed < 0 else scores
    printing.write_appended(output, samples, head, "Normal Score value", results, printing.Fixed(12, 5))


def _looked_up(values: Floats, levels: Floats, scores: Floats) -> Floats:
    """Linear in the table, and beyond it along its last step. A value that several rows have takes one at random."""
    found = np.interp(values, levels, scores)
    for end, neighbor, is_beyond in (0, 1, values < levels[0]), (-1, -2, values > levels[-1]):
        if levels[end] != levels[neighbor]:
            slope = (scores[end] - scores[neighbor]) / (levels[end] - levels[neighbor])
            found[is_beyond] += slope * (values[is_beyond] - levels[end])

    firsts, ends = np.searchsorted(levels, values, "left"), np.searchsorted(levels, values, "right")
    is_listed = firsts < ends
    found[is_listed] = scores[np.random.default_rng(0).integers(firsts[is_listed], ends[is_listed])]
    return found
