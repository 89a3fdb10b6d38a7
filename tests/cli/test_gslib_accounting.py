"""Whatever a parameter file holds is used, known to be harmless, or named."""

import importlib
import re
import warnings
from pathlib import Path

import numpy as np
import pytest
from parameter_files import LINES, line_of, text_of, write_table

import gstl
from gstl.cli.files import Files
from gstl.cli.gslib.files.accounting import read_whole
from gstl.cli.gslib.files.parameters import ParameterFile

MODEL = "1 0.1\n1 0.9 0 0 0\n30 30 10"
MODELS = {
    "ik3d": {"models": "\n".join([MODEL] * 3)},
    "cokb3d": {"means": "100 40", "models": f"1 1\n{MODEL}\n1 2\n{MODEL}\n2 2\n{MODEL}"},
}
UNKNOWN = ["use the new data", "other.dat", "nugget = 0.3", "# a remark", "0", "1", "7  -more", "1 1", "2 0.5", "3 3 3"]
UNKNOWN += ["1 0.5 0 0 0", "0 1 2 3 4 5", "START OF PARAMETERS:", "-----"]
LEGEND = "\n\ntype 1 = traditional semivariogram\n     2 = traditional cross semivariogram\n     10= categorical\n"


@pytest.fixture
def read(program):
    """Gives the parameters of a text as they print, without the places of their lines, and all that is said."""

    def run(name, text):
        Path("job.par").write_text(text)
        reader = importlib.import_module(f"gstl.cli.gslib.programs.{name}").Parameters
        with Files() as files, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                given = read_whole(ParameterFile(Path("job.par"), files), reader)
            except gstl.FileFormatError as error:
                return None, [str(error)]
        return described(given), [str(each.message) for each in caught]

    return run


def described(thing):
    if isinstance(thing, ParameterFile | Files) or type(thing).__name__ == "Line":
        return None
    if isinstance(thing, dict):
        return {key: described(value) for key, value in thing.items()}
    if isinstance(thing, list | tuple):
        return list(map(described, thing))
    return described(vars(thing)) if type(thing).__module__.startswith("gstl.cli") else repr(thing)


def lines_named(text):
    runs = re.findall(r"(\d+)(?: to (\d+))?", " ".join(re.findall(r"lines? ((?:\d+(?: to |, )?)+)", text)))
    return {number for first, last in runs for number in range(int(first), int(last or first) + 1)}


@pytest.mark.parametrize("name", LINES)
def test_an_unknown_line_anywhere_changes_nothing_or_is_named(read, name):
    lines = text_of(name, **MODELS.get(name, {})).splitlines()
    expected, said = read(name, "\n".join(lines))
    assert expected
    assert not said

    rng = np.random.default_rng(len(lines))
    for place in range(len(lines) + 1):
        unknown = rng.choice(UNKNOWN[: -2 if place < 3 else None])  # in the banner, START would be the start
        given, said = read(name, "\n".join([*lines[:place], unknown, *lines[place:]]))
        assert given == expected or place + 1 in lines_named(" ".join(said)), (place, unknown, said)


def test_a_stray_line_is_named_where_the_next_one_fails(program):
    error = program("kt3d", listed="see the report\nlisted.dat", fails=True).err
    assert f"line {line_of('listed') + 1}: jackknife columns: expected 5 numbers" in error
    assert f"one of lines {line_of('listed')} to {line_of('listed') + 1} is one too many" in error


def test_a_structure_beyond_the_count_is_named(read):
    text = text_of("sgsim", model=f"{MODEL}\n2 0.4 15 0 0\n220 140 140")
    given, said = read("sgsim", text)
    assert given == read("sgsim", text_of("sgsim", model=MODEL))[0]
    last = text.count("\n")
    assert said == [f"job.par, lines {last - 1} to {last}: nothing is read after line {last - 2}, the last parameter"]


WITHOUT_EFFECT = [
    ("kt3d", {"radii": "70 40 22 10"}, "it takes 3 numbers, so 10 at its end is not read"),
    ("kt3d", {"model": "1 0,2\n1 1 0 0 0\n9 9 9"}, "it takes 2 numbers, so 2 at"),
    ("kt3d", {"limits": "-998 1e21 -5"}, "so -5 at"),
    ("kt3d", {"listed_columns": "0 1 2 0 3 0"}, "it takes 5 numbers, so 0 at"),
    ("gamv", {"variables": "2 4 7 9"}, "it takes 3 numbers, so 9 at"),
    ("gamv", {"requests": "1\n1 1 1 2.5"}, "2.5 is not read"),
    ("gamv", {"requests": "1\n1 2 9 2.5"}, "of its tail alone"),
    ("gamv", {"standardizes": 1, "requests": "1\n1 2 2"}, "there are none"),
    ("cokb3d", MODELS["cokb3d"] | {"means": "100 40 60"}, "so 60 at"),
    ("declus", {"sizes": "1 10 30"}, "tries 10 alone"),
    ("nscore", {"uses_reference": 2}, "2 is neither 0 nor 1, and counts as 0"),
    ("sgsim", {"uses_reference": 1, "transforms": 0}, "the data are not transformed"),
    ("sgsim", {"counts": "4 12"}, "the fewest plays no part"),
    ("sisim", {"markov": 1}, "there is no file of soft data"),
    ("sisim", {"soft": "samples.dat"}, "most soft data: it plays no part"),
]


@pytest.mark.parametrize(("name", "lines", "cause"), WITHOUT_EFFECT)
def test_what_is_read_and_plays_no_part_is_named(read, name, lines, cause):
    (said,) = read(name, text_of(name, **lines))[1]
    assert cause in said


def test_all_that_plays_no_part_is_in_one_note(program):
    (note,) = program("declus", highest=-1, sizes="1 10 30", origins="3 4\n5").err.splitlines()
    assert {line_of("highest"), line_of("sizes"), line_of("origins"), line_of("origins") + 1} <= lines_named(note)


ORDINARY = [
    ("gamv", {"requests": "2\n1 1 1 0.0\n1 1 3 None"}, LEGEND),
    ("kt3d", {"trend": "0     -0, variable; 1, estimate trend", "kind": "1 2.3   0 = SK, 1 = OK"}, "\n# by A. N.\n"),
    ("cokb3d", MODELS["cokb3d"] | {"means": "3.38 2.32 0.00 0.00"}, ""),
    ("sisim", {"calibration": "0.6 0.5 0.5 0.5 0.3", "soft_columns": "1 2 0 3 4 5 6 7"}, ""),
]


@pytest.mark.parametrize(("name", "lines", "ending"), ORDINARY)
def test_the_habits_of_gslibs_own_examples_draw_no_note(read, name, lines, ending):
    given, said = read(name, text_of(name, **lines) + ending)
    assert given
    assert not said


def test_a_name_that_asks_for_no_data_draws_no_warning(program):
    done = program("sgsim", data="nodata", transforms=0)
    assert "unconditional" in done.out
    assert not done.err


def test_median_kriging_names_the_model_that_serves_for_all(program):
    assert "the model of indicator 3, at 120" in program("ik3d", **MODELS["ik3d"], median="1 110.4").out


def test_a_secondary_of_several_grids_is_named(program):
    write_table("drift.dat", np.arange(640.0))
    assert "it has rows for 2 such grids" in program("kt3d", kind="2 0").err
