"""GSLIB's programs: each has `Parameters`, which reads its parameter file, and `run`, which writes what GSLIB would.

The formats and conventions are those of Deutsch and Journel, "GSLIB: Geostatistical Software Library and User's Guide".
"""

import importlib
import re
import sys
from argparse import Namespace
from pathlib import Path

import gstl
from gstl.calls.call import public_call, run_with
from gstl.cli.console import Console
from gstl.cli.files import Files
from gstl.cli.gslib.files.accounting import read_whole
from gstl.cli.gslib.files.parameters import ParameterFile

_PYTHON_ADVICE = "|".join(  # the library's advice that a parameter file cannot follow
    [
        r" \(widen it, or lower min_points\)",
        r" The status says which\.",
        r"\. If it stands for no value, pass .*",
        r" Give constraint=.*",
        r" If the covariance is that of normal scores, pass .*",
        r"\. Use gstl\.dask",
    ]
)


@public_call
def run(arguments: Namespace, console: Console) -> None:
    console.reworded = lambda text: re.sub(_PYTHON_ADVICE, "", text).replace("estimates are NaN", "are not estimated")
    path = Path(arguments.parameters or _name_piped_in() or f"{arguments.command}.par")
    program = importlib.import_module(f"{__name__}.programs.{arguments.command}")

    with Files() as files:
        parameters = ParameterFile(path, files)
        try:
            run_with(arguments.threads)
            program.run(read_whole(parameters, program.Parameters), console)
        except gstl.FileFormatError:
            raise
        except (ValueError, TypeError, MemoryError) as error:
            raise ValueError(f"{path}: {error}") from error
        if parameters.log is not None:
            with parameters.log.writing() as log:
                log.writelines(f"{line}\n" for line in console.record)
    console.say(f"Wrote {', '.join(map(str, files.outputs))}")


def _name_piped_in() -> str:
    """Return the parameter file's name from standard input, or "". GSLIB asks for it there, and scripts answer."""
    return "" if sys.stdin is None or sys.stdin.isatty() else sys.stdin.readline().strip()
