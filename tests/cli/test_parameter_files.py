"""Parameter and data files as people have them, and what a wrong one is told."""

import io
import os
import re
import threading
from pathlib import Path

import numpy as np
import pytest
from parameter_files import LINES, line_of, read_table, text_of, write_table

import gstl


def with_values(edit):
    """Of each line of numbers, before its comment."""
    return lambda text: re.sub(r"(?m)^[-\d].*?(?=    -)", lambda values: edit(values[0]), text)


SPELLINGS = {
    "CRLF": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "CR": lambda text: text.replace("\n", "\r"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "a byte-order mark on the first line": lambda text: "\ufeff" + text[text.index("START") :],
    "a code page": lambda text: text.replace("-model", "-modèle").encode("cp1252"),
    "tabs": lambda text: re.sub(r"(?<=\S) +(?=[-\d])", "\t", text),
    "commas": with_values(lambda values: values.replace(" ", ",")),
    "commas and blanks": with_values(lambda values: values.replace(" ", " , ") + ","),
    "Fortran's numbers": with_values(
        lambda values: values.replace("1e21", "1.D+21").replace("500", ".5d3").replace("70", "+70.")
    ),
    "repeat counts": lambda text: text.replace("0 0 0 0 0 0 0 0 0", "4*0 5*0").replace("1 1 1", "3*1"),
    "whole numbers with a point": lambda text: text.replace("4 16", "4.0 16."),
    "values that go on": lambda text: text.replace("0 0 0 0 0 0 0 0 0", "0 0 0 0\n0 0 0 0 0"),
    "no comments": lambda text: re.sub("    -.*", "", text).rstrip(),
    "comments after one blank": lambda text: text.replace("    -", " "),
    "comments that touch": lambda text: re.sub(r"(?<=\d)    -", "-", text),
    "comments after a backslash": lambda text: text.replace("    -", " \\file or "),
    "comments that are numbers": lambda text: text.replace("    -", "   -1 or 2 "),
    "indented": lambda text: text.replace("\n", "\n   "),
    "blank lines": lambda text: text.replace("\n", "\n\n"),
    "notes at the end": lambda text: text + "\n1 = spherical\n! 2 2 2\n",
    "a blank for an unused name": lambda text: re.sub("listed.dat.*", "", text),
    "a comment alone for an unused name": lambda text: text.replace("listed.dat", ""),
    "backslashes": lambda text: text.replace("samples.dat", "..\\{folder}\\My Data\\first.dat").replace(
        "run.", ".\\run."
    ),
    "another letter case": lambda text: text.replace("samples.dat", "MY DATA/FIRST.DAT"),
    "quotes": lambda text: text.replace("samples.dat", '"My Data/first.dat"').replace("run.out", "'run.out'"),
    "release 2.0, without a column for holes": lambda text: text.replace("0 1 2 3 4 5", "1 2 3 4 5"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_parameter_file_in_another_spelling(program, command, tmp_path, spelling):
    program("kt3d")
    expected = Path("run.out").rename("expected").read_bytes()
    Path("My Data").mkdir()
    Path("My Data/first.dat").write_bytes(Path("samples.dat").read_bytes())

    text = SPELLINGS[spelling](text_of("kt3d"))
    assert text != text_of("kt3d")
    Path("job.par").write_bytes(text if isinstance(text, bytes) else text.replace("{folder}", tmp_path.name).encode())
    assert not command("kt3d", "job.par").err
    assert Path("run.out").read_bytes() == expected


ROWS = {
    "CRLF and commas": lambda row: row.replace(" ", ", ") + "\r",
    "tabs": lambda row: row.replace(" ", "\t"),
    "Fortran's exponents": lambda row: " ".join(f"{float(cell):.6E}".replace("E", "D") for cell in row.split()),
    "a comment on some": lambda row: row + " well A-1" * row.startswith("6"),
    "more columns than names": lambda row: row + " 7",
    "over two lines": lambda row: " ".join(row.split()[:5]) + "\n" + " ".join(row.split()[5:]),
    "blank lines between": lambda row: row + "\n",
}


@pytest.mark.parametrize("layout", ROWS)
def test_a_data_file_in_another_layout(program, either_parser, layout):
    program("nscore")
    expected = read_table()
    lines = Path("samples.dat").read_text().splitlines()
    Path("samples.dat").write_bytes(
        "\n".join(["", "9 columns", "", "2", *lines[4:11], *map(ROWS[layout], lines[11:])]).encode()
    )

    program("nscore")
    Path("run.out").write_text(Path("run.out").read_text().replace(",", " ").replace("D", "E"))
    np.testing.assert_array_equal(read_table(), expected)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("1 2 3", "there are 3 values, but the header names 9"),
        ("1 2 3 4o 5 6 7 8 9", "'4o' in value is not a finite number"),
        ("nan 2 3 4 5 6 7 8 9", "x is missing"),
    ],
)
def test_a_damaged_row_is_named_by_its_line(program, row, cause):
    lines = Path("samples.dat").read_text().splitlines()
    Path("samples.dat").write_text("\n".join([*lines[:49], row, *lines[49:]]))
    assert f"samples.dat, line 50: {cause}" in program("kt3d", fails=True).err


WRONG = [
    ("kt3d", "data", "lost.dat", "data file: there is no file lost.dat"),
    ("kt3d", "columns", "0 1 2 3 12 0", "columns: there is no column 12 in samples.dat"),
    ("kt3d", "columns", "0 1 2 3 0 0", "columns: a column of samples.dat is needed"),
    ("kt3d", "limits", "1e5 1e6", "trimming limits: they keep no value"),
    ("kt3d", "option", -1, "option (grid, cross-validation or jackknife): -1 is not supported"),
    ("kt3d", "output", "lost/run.out", "output file: cannot write"),
    ("kt3d", "output", "run.dbg", "output file: run.dbg is the name of two outputs"),
    ("kt3d", "grid", "2.5 5 10\n8 5 10\n4 5 10", "grid in x: expected a whole number"),
    ("kt3d", "counts", "4", "fewest and most data: expected 2 numbers, and found 1 before '-counts'"),
    ("kt3d", "counts", "20 16", "fewest and most data: each estimate needs 20"),
    ("kt3d", "radii", "70,,22", "search radii: expected 3 numbers"),
    ("kt3d", "kind", "5 0", "kind of kriging, and mean: 5 is not supported"),
    ("kt3d", "model", "1 -1\n1 1 0 0 0\n9 9 9", "variogram, structures and nugget: no sill may be negative"),
    ("sgsim", "model", "1 0\n4 1 0 0 0\n1 1 1", "variogram, structures and nugget: a power model has no sill"),
    ("sgsim", "kind", "4", "kind of kriging: cokriging needs a correlation"),
    ("sgsim", "upper", "3 1", "upper tail: 3 is not supported"),
    ("sisim", "levels", "100 80 120", "thresholds: thresholds must be in increasing order"),
    ("sisim", "probabilities", "0.5 0.2 0.8", "global probabilities: probabilities are cumulative"),
    ("sisim", "ends", "200 90", "least and greatest value: the least must be below"),
    ("gamv", "spacing", 0, "lag spacing: it must be positive"),
    ("declus", "sizes", "4 0 9", "cell sizes: the sizes must be positive"),
]


@pytest.mark.parametrize(("name", "line", "text", "cause"), WRONG)
def test_a_wrong_line_is_refused_by_number_and_name_and_earlier_output_stays(program, name, line, text, cause):
    Path("run.out").write_text("earlier")
    done = program(name, fails=True, **{line: text})
    assert done.err.startswith(f"gstl {name}: error: job.par, line {line_of(line)}: {cause}")
    assert done.err.count("\n") == 1
    assert Path("run.out").read_text() == "earlier"
    assert sorted(os.listdir()) == ["drift.dat", "job.par", "run.out", "samples.dat"]


@pytest.mark.parametrize("name", LINES)
def test_a_file_that_is_cut_short_anywhere_is_refused_with_a_line(command, program, name):
    lines = text_of(name).splitlines()
    for end in range(3, len(lines)):
        Path("job.par").write_text("\n".join(lines[:end]))
        assert re.match(r"gstl \w+: error: job.par, line \d+: ", command(name, "job.par", fails=True).err)


def test_what_is_no_parameter_file(command, program):
    assert "lost.par: No such file" in command("kt3d", "lost.par", fails=True).err
    assert "samples.dat: no line begins with START" in command("kt3d", "samples.dat", fails=True).err


def test_an_input_is_never_written_over(program):
    before = Path("samples.dat").read_bytes()
    assert "both read and written" in program("nscore", output="./samples.dat", fails=True).err
    assert Path("samples.dat").read_bytes() == before


def test_a_secondary_must_fit_the_grid(program):
    write_table("drift.dat", np.ones(319))
    assert "drift.dat has 319 rows, and the grid has 320 nodes" in program("kt3d", kind="3 0", fails=True).err


def test_a_likely_code_within_the_trimming_limits_draws_a_warning(program):
    assert "they keep the -999 in sparse" in program("nscore", columns="7 0", limits="-1e21 1e21").err


def test_a_failure_between_realizations_leaves_all_earlier_files(program, monkeypatch):
    program("sgsim")
    before = {name: Path(name).read_bytes() for name in ("run.out", "run.trn", "run.dbg")}

    def interrupted(*args, **kwargs):
        yield np.zeros((40, 32, 1))
        raise KeyboardInterrupt

    monkeypatch.setattr(gstl, "each_realization", interrupted)
    assert program("sgsim", columns="1 2 0 5 0 0", fails=True).status == 130
    assert before == {name: Path(name).read_bytes() for name in before}


def test_names_are_relative_to_the_current_folder_unless_the_data_lie_beside_the_parameters(
    program, command, monkeypatch
):
    Path("jobs").mkdir()
    Path("jobs/sgsim.par").write_text(text_of("sgsim"))
    command("sgsim", "jobs/sgsim.par")
    expected = Path("run.out").read_text()

    Path("samples.dat").rename("jobs/samples.dat")
    monkeypatch.setattr("sys.stdin", io.StringIO("jobs/sgsim.par\n"))
    command("sgsim")
    assert Path("jobs/run.out").read_text() == expected


def test_the_debugging_file_has_the_summary(program):
    assert "no weights or matrices" in program("kt3d", level=3).err
    assert "Estimates: 320 of 320" in Path("run.dbg").read_text()


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="it needs named pipes")
def test_an_output_may_be_a_pipe(program):
    os.mkfifo("pipe")
    received = []
    reader = threading.Thread(target=lambda: received.append(Path("pipe").read_text()), daemon=True)
    reader.start()
    program("nscore", scores="pipe")
    reader.join(10)
    assert Path("pipe").is_fifo()
    assert len(received[0].splitlines()) == 200
