"""Account for every line of a parameter file: it is used, it is known to be harmless, or it is named."""

import warnings
from collections.abc import Callable
from typing import TypeVar

import gstl
from gstl.cli.gslib.files.parameters import ParameterFile

Read = TypeVar("Read")

_MOST_TRIALS = 1000  # lines


def read_whole(file: ParameterFile, read: Callable[[ParameterFile], Read]) -> Read:
    """Read a program's parameters, and name in one warning whatever plays no part."""
    try:
        parameters = read(file)
    except gstl.FileFormatError as error:
        if not (strays := _strays(file, read)):
            raise
        raise gstl.FileFormatError(f"{error}. {_advice(strays)}") from None

    notes = [f"line {line.number + 1}: {line.name}: {cause}" for line, cause in file.unused]
    if left := file.left_over():
        notes.append(f"{_listed(left)}: nothing is read after line {file.line.number + 1}, the last parameter")
        if strays := [number for number in _strays(file, read) if number not in left]:
            notes[-1] += f". {_advice(strays)}"
    if notes:
        warnings.warn(f"{file.path}, {'; '.join(notes)}", stacklevel=2)
    return parameters


def _strays(file: ParameterFile, read: Callable[[ParameterFile], object]) -> list[int]:
    """Return each line whose removal lets the file be read to its end. A stray line shifts all that follow."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return [number for number in file.body()[:_MOST_TRIALS] if _is_whole(file.without(number), read)]


def _is_whole(trial: ParameterFile, read: Callable[[ParameterFile], object]) -> bool:
    try:
        read(trial)
    except (ValueError, TypeError, MemoryError):
        return False
    return not trial.left_over()


def _advice(strays: list[int]) -> str:
    lines = _listed(strays) if len(strays) == 1 else f"one of {_listed(strays)}"
    return f"Check whether {lines} is one too many: without it, the file can be read to its end"


def _listed(numbers: list[int]) -> str:
    """Describe line numbers that count from 0 in words that count from 1, such as "lines 3, 7 to 9"."""
    members = set(numbers)
    firsts = [number + 1 for number in numbers if number - 1 not in members]
    lasts = [number + 1 for number in numbers if number + 1 not in members]
    runs = [str(first) if first == last else f"{first} to {last}" for first, last in zip(firsts, lasts)]
    return f"line{'s' * (len(numbers) > 1)} {', '.join(runs)}"
