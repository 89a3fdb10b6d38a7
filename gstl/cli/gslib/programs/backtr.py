"""backtr: normal scores back to values."""

import math
from pathlib import Path

import numpy as np
from scipy.special import ndtri

from gstl.cli.console import Console
from gstl.cli.gslib.conventions.distributions import ScoreTails
from gstl.cli.gslib.files import printing
from gstl.cli.gslib.files.parameters import ParameterFile
from gstl.cli.gslib.files.samples import describe
from gstl.cli.gslib.files.tables import Column, DataFile, read_limits
from gstl.concepts import Floats
from gstl.io.text.lines import open_text
from gstl.io.text.numerals import parse_words
from gstl.io.text.rows import Dialect
from gstl.io.text.tables import read_table


class Parameters:
    def __init__(self, file: ParameterFile) -> None:
        self.data = file.data_file()
        (signed,) = file.integers("column", 1, at_least=-math.inf)
        self.column, self.has_probabilities = Column(abs(signed), file.line), signed < 0
        self.limits = read_limits(file)
        self.output, self.table = file.file("output file").to_write(), file.file("file with the table")
        self.tails = ScoreTails(file)


def run(given: Parameters, console: Console) -> None:
    levels, table_scores = _read_table(given.table.to_read())
    if not given.tails.enclose(levels):
        raise given.tails.line.error(f"they must enclose the table, which runs from {levels[0]:g} to {levels[-1]:g}")
    transform = given.tails.transform(levels, table_scores)

    samples = DataFile(given.data, [given.column])
    scores = samples.values(given.column, given.limits)
    describe(console, "Scores", scores)
    values = transform.inverse(ndtri(scores.clip(0, 1)) if given.has_probabilities else scores)
    describe(console, "Values", values)

    head = f"Back Transform:{samples.title:40.40}", f"{len(samples.names) + 1:2d}"
    printing.write_appended(given.output, samples, head, "Back Transform", values, printing.Fixed(12, 5))


def _read_table(path: Path) -> tuple[Floats, Floats]:
    with open_text(path) as text:
        table = read_table(text, text.blocks(0), 0, Dialect(" ", 2, 0, is_geoeas=True), {0: "value", 1: "score"})
    values, scores = (parse_words(table, column) for column in table.columns.values())

    is_in_order = (np.diff(values, prepend=-np.inf) >= 0) & (np.diff(scores, prepend=-np.inf) >= 0)
    if not is_in_order.all():
        raise table.error(int(is_in_order.argmin()), "the values and the scores must both increase")
    if not len(values) or values[0] == values[-1] or scores[0] == scores[-1]:
        raise text.error(None, "a table needs two or more different values and scores")
    return values, scores
