"""The name of a file, among the other words of its line and as another system spells it."""

import os
import re
from pathlib import Path

_QUOTED = re.compile(r"""\s*(["'])(.*?)\1""")
_WIDE_GAP = re.compile(r"\t|\s\s")
_COMMENT = re.compile(r"(?:^|\s)(?:-|!|#|\\(?=\s|fi))")


def _readings(text: str) -> list[str]:
    """Return the names that a line may mean, the likeliest first. A single blank may be part of a name, or end it."""
    if quoted := _QUOTED.match(text):
        return [quoted[2].replace("\\", "/")]
    field = _WIDE_GAP.split(text.strip())[0]
    before_comment = _COMMENT.split(field)[0].strip().rstrip(",")
    words = field.split(" ")
    beginnings = [" ".join(words[:count]).rstrip(",") for count in range(1, len(words) + 1)]
    with_suffix = [name for name in beginnings if re.search(r"\w\.\w+$", name)]

    likeliest = next((name for name in with_suffix if len(name) <= len(before_comment)), before_comment)
    return [name.replace("\\", "/") for name in [likeliest, *with_suffix, *beginnings]]


def name_of_output(text: str) -> str:
    name = _readings(text)[0]
    return os.devnull if name.lower() == "nul" else name


def find_file(text: str, folder: Path) -> Path:
    """Return the file that the line names or, if there is none, the likeliest path."""
    readings = _readings(text)
    found = (_in_any_case(folder, name) for name in readings if name)
    return next((path for path in found if os.path.isfile(path)), folder / readings[0])


def _in_any_case(folder: Path, name: str) -> Path:
    """Return the path of a name, matched in upper or lower case.

    Files from Windows are often named in the wrong case.
    """
    path = folder
    for part in Path(name).parts:
        if not os.path.exists(path / part) and os.path.isdir(path) and os.access(path, os.R_OK):
            alike = [entry for entry in os.listdir(path) if entry.casefold() == part.casefold()]
            part = alike[0] if len(alike) == 1 else part
        path /= part
    return path
