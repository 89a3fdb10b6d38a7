"""A TOML job file: options at the top, and those for one command alone in a table of its name."""

import difflib
import re
import tomllib
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import gstl
from gstl.cli.commands import COMMANDS
from gstl.io.paths import file_error
from gstl.io.text.lines import decoded, open_text


class Entry(NamedTuple):
    value: object
    path: Path
    line: int | None  # from 0

    def error(self, cause: str) -> gstl.FileFormatError:
        return file_error(self.path, self.line, cause)


def read_job(path: Path, command: str) -> dict[str, Entry]:
    with open_text(path) as text:
        content = re.sub(r"\r\n?", "\n", decoded(b"".join(text.blocks(0))))
    document, lines = _parsed(path, content), content.split("\n")

    tables = {name: document.pop(name) for name in COMMANDS if isinstance(document.get(name), dict)}
    entries = {}
    for table, members in (None, document), (command, tables.get(command, {})):
        for key, value in members.items():
            entry, name = Entry(value, path, _line_of(lines, table, key)), key.replace("_", "-")
            if name in COMMANDS[command].options:
                entries[name] = entry
            elif table is None and any(name in other.options for other in COMMANDS.values()):
                warnings.warn(
                    str(entry.error(f"{key} is for other commands, and plays no part in {command}")), stacklevel=2
                )
            else:
                raise entry.error(f"{command} has no option {key}{_advice(name, command)}")
    return entries


def _parsed(path: Path, content: str) -> dict[str, Any]:
    try:
        return tomllib.loads(content)
    except RecursionError:
        raise file_error(path, None, "it is nested too deeply") from None
    except tomllib.TOMLDecodeError as error:
        cause, _, place = str(error).partition(" (at ")
        line = int(match[1]) - 1 if (match := re.match(r"line (\d+)", place)) else content.rstrip().count("\n")
        remedy = ""
        if "\\" in content.split("\n")[line]:
            remedy = ". Put a path with backslashes in 'single quotes'"
        elif cause == "Invalid value":
            remedy = '. Put text in "quotes"'
        raise file_error(path, line, f"it is not valid TOML: {cause[0].lower()}{cause[1:]}{remedy}") from None


def _line_of(lines: list[str], table: str | None, key: str) -> int | None:
    """Find the line on which a key stands, since tomllib keeps no line numbers."""
    wanted, current = [key] if table is None else [table, key], list[str]()
    for number, line in enumerate(lines):
        if heading := re.match(r"\s*\[+([^][,]+)]+\s*(#|$)", line):
            found = current = _parts(heading[1])
        else:
            found = current + _parts(line.partition("=")[0])
        if found[: len(wanted)] == wanted:
            return number
    return None


def _parts(dotted: str) -> list[str]:
    return [part.strip().strip("\"'") for part in dotted.split(".")]


def _advice(name: str, command: str) -> str:
    likely = difflib.get_close_matches(name, [*COMMANDS[command].options, *COMMANDS], 1)
    return f". Did you mean {likely[0]}?" if likely else f". See gstl {command} --help"
