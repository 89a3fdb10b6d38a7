"""The command line, and its help. Values stay text here, so that one conversion serves job files too."""

import argparse
import difflib
import re
from collections.abc import Sequence
from typing import Any, NoReturn

import gstl
from gstl.cli.commands import COMMANDS, GSLIB_PROGRAMS, Command, Option

_OVERVIEW = "gstl krige samples.csv --value zinc --spacing 40 -o map.tif", "gstl kt3d kt3d.par", "gstl krige --help"
_JOBS = """
Every option can stand in a TOML job file, without its dashes. The command line overrides it:
  data = "samples.csv"
  value = "zinc"
"""


class UsageError(Exception):
    """The command line itself is wrong."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False, **options)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # argparse would take -1e21 for an option

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}. See {self.prog} --help")


def parse_arguments(words: Sequence[str]) -> argparse.Namespace:
    """Parse the command line. An option that is not given is None."""
    parser = _Parser(prog="gstl", description="Geostatistics from files to files.", epilog=_examples(_OVERVIEW))
    parser.add_argument("--version", action="version", version=f"gstl {gstl.__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", title="commands", required=True)
    for name, command in COMMANDS.items():
        _add_command(commands, name, command)
    for name, summary in GSLIB_PROGRAMS.items():
        _add_program(commands, name, summary)

    arguments, unknown = parser.parse_known_args(words or ["--help"])
    if unknown:
        known = COMMANDS[arguments.command].options if arguments.command in COMMANDS else ()
        likely = difflib.get_close_matches(unknown[0].lstrip("-"), known, 1) if unknown[0].startswith("-") else []
        advice = f"Did you mean --{likely[0]}?" if likely else f"See gstl {arguments.command} --help"
        raise UsageError(f"{arguments.command} takes no {unknown[0]}. {advice}")
    return arguments


def _examples(lines: Sequence[str]) -> str:
    return "examples:\n" + "".join(f"  {line}\n" for line in lines)


def _add_command(commands: "argparse._SubParsersAction[_Parser]", name: str, command: Command) -> None:
    has_data = "data" in command.options
    parser = commands.add_parser(
        name,
        help=command.summary,
        usage=f"gstl {name}{' FILE --value COLUMN' * has_data} [options]",
        description=f"{command.summary[0].upper()}{command.summary[1:]}.",
        epilog=_examples(command.examples) + _JOBS * has_data,
    )
    parser.add_argument("--job", metavar="FILE", help="take options from this TOML file")
    for title, options in command.groups.items():
        group = parser.add_argument_group(title)
        for option in options:
            _add_option(group, option)


def _add_option(group: argparse._ArgumentGroup, option: Option) -> None:
    flags = ["-o"] * (option.name == "output") + [f"--{option.name}"]
    if option.name == "data":
        group.add_argument("data", nargs="?", metavar=option.placeholder, help=option.help)
    elif option.kind == "switch":
        group.add_argument(*flags, action="store_true", default=None, help=option.help)
    elif option.choices:
        group.add_argument(*flags, metavar="KIND", help=f"{', '.join(option.choices)}: {option.help}")
    elif option.many:
        group.add_argument(*flags, metavar=option.placeholder, nargs="+", action="extend", help=option.help)
    else:
        group.add_argument(*flags, metavar=option.placeholder, help=option.help)


def _add_program(commands: "argparse._SubParsersAction[_Parser]", name: str, summary: str) -> None:
    parser = commands.add_parser(
        name,
        help=f"GSLIB's {summary}",
        description=f"GSLIB's {name}: {summary}. It reads the same parameter file, and writes the same output.",
        epilog=_examples([f"gstl {name} {name}.par"]),
    )
    parser.add_argument("parameters", nargs="?", metavar="FILE", help=f"(default: a name piped in, or {name}.par)")
    parser.add_argument("--threads", type=int, metavar="COUNT", help="(default: all cores)")
    parser.add_argument("--quiet", action="store_true", help="print warnings and errors alone")
