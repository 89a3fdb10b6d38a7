"""The commands that take keywords, from the command line or a job file."""

import importlib
import re
from argparse import Namespace

from gstl.cli.commands import COMMANDS
from gstl.cli.console import Console
from gstl.cli.files import Files
from gstl.cli.keywords.settings import Settings

_ADVICE = {  # patterns of the library's advice, each with the command's wording
    r"; if it does not, pass missing=\(\)": "; if it does not, pass --missing none",
    r"estimates are NaN": "targets have no estimate",
    r"Give constraint=SKConstraint.*": "--mean is that of the normal scores, unless there is --no-transform.",
    r"pass transform=True": "leave out --no-transform",
    r"lower min_points": "lower its min_points",
    r"Project the data with to_crs.*": "Project the data with --to-crs.",
    r"Use gstl\.dask|Take them one at a time.*": "Ask for fewer",
    r' or with format="gslib"': "",
    r" as (layer=|coords\b)": r" as --\1",
}


def run(arguments: Namespace, console: Console) -> None:
    options = COMMANDS[arguments.command].options

    def as_option(keyword: re.Match[str]) -> str:
        name, value = keyword[1].replace("_", "-"), keyword[2].strip("\"'")
        return f"--{name} {value}".removesuffix("True").rstrip() if name in options else keyword[0]

    def reworded(text: str) -> str:
        for pattern, advice in _ADVICE.items():
            text = re.sub(pattern, advice, text)
        return re.sub(r"""(?<![\w(])(?<!, )(?:--)?([a-z_]+)=("[^"]*"|'[^']*'|[-+\w]*(?:\.\d+)?)""", as_option, text)

    with Files() as files:
        settings = Settings(arguments, files)
        console.is_quiet, console.reworded = bool(settings.quiet), reworded
        with settings.blaming_by_name():
            importlib.import_module(f"{__name__}.{arguments.command}").run(settings, console)
    if files.outputs:
        console.say(f"Wrote {', '.join(map(str, files.outputs))}")
