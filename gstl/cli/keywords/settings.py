"""A command's options, from its job file and its command line, as the values that they stand for."""

import contextlib
import math
import re
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

import gstl
from gstl.cli.arguments import UsageError
from gstl.cli.commands import COMMANDS, Option
from gstl.cli.files import Files
from gstl.cli.keywords.jobs import Entry, read_job
from gstl.io.models import built_from
from gstl.io.text.numerals import to_number

MEANS = {"ordinary": 0, "linear": 1, "quadratic": 2}  # each with its degree

_OUTPUTS = "output", "picture", "save-model"
_ALTERNATIVES = (
    [("spacing", "margin", "hull", "area"), ("grid",), ("points",)],
    [("hull",), ("area",)],
    [("neighbors", "radius"), ("search",)],
    [("model",), ("fit",)],
    [("folds",), ("groups",)],
)


class Settings(Namespace):
    """An attribute for each option, which is None unless it was given."""

    def __init__(self, arguments: Namespace, files: Files) -> None:
        self.files, self.command = files, arguments.command
        options = COMMANDS[self.command].options
        given = {name: getattr(arguments, option.attribute) for name, option in options.items()}
        given = {name: value for name, value in given.items() if value is not None}

        job = given.pop("data") if str(given.get("data")).lower().endswith(".toml") else None
        if job and arguments.job:
            raise UsageError("there are two job files")
        self._entries: dict[str, Entry] = {}
        if job := job or arguments.job:
            self._entries = read_job(files.to_read(Path(job)), self.command)
        self._settle_alternatives(given)

        self.given: dict[str, object] = {}  # the same values, by the options' own names
        for name, option in options.items():
            with self.blamed(name):
                self.given[name] = self._converted(option, given.get(name))
            setattr(self, option.attribute, self.given[name])

    def _settle_alternatives(self, given: dict[str, object]) -> None:
        """Let the command line's options replace the job's, with their alternatives, and refuse two that conflict."""
        for name in given:
            self._entries.pop(name, None)
        for alternatives in _ALTERNATIVES:
            if any(name in given for names in alternatives for name in names):
                for names in (names for names in alternatives if given.keys().isdisjoint(names)):
                    self._entries = {name: entry for name, entry in self._entries.items() if name not in names}
            present = [[name for name in names if name in given or name in self._entries] for names in alternatives]
            if len(chosen := [names[0] for names in present if names]) > 1:
                raise self.error(chosen[1], f"it cannot go with {chosen[0]}")

    def error(self, name: str, cause: str) -> Exception:
        if name in self._entries:
            return self._entries[name].error(f"{name}: {cause}")
        return UsageError(cause if name == "data" else f"--{name}: {cause}")

    @contextlib.contextmanager
    def blamed(self, name: str) -> Iterator[None]:
        """Blame this option for whatever the library refuses."""
        try:
            yield
        except gstl.FileFormatError:
            raise
        except (ValueError, TypeError, OSError, ImportError, MemoryError) as error:
            raise self.error(name, str(error)) from error

    @contextlib.contextmanager
    def blaming_by_name(self) -> Iterator[None]:
        """Blame an option for an error that begins with its name.

        The library's errors begin with the name of the argument, which is mostly an option's too.
        """
        try:
            yield
        except gstl.FileFormatError:
            raise
        except (ValueError, TypeError) as error:
            first, _, cause = str(error).partition(" ")
            name = first.replace("_", "-")
            if name != "data" and self.given.get(name) is not None:
                raise self.error(name, cause) from error
            raise ValueError(f"{self.data}: {error}" if self.given.get("data") else error) from error

    def require(self, *names: str) -> None:
        for name in names:
            if self.given[name] is None:
                lacking = "a file of data" if name == "data" else f"--{name}"
                raise UsageError(f"{self.command} needs {lacking}. See gstl {self.command} --help")

    def _converted(self, option: Option, given: object) -> object:
        entry = self._entries.get(option.name)
        if given is None and entry is None:
            return None
        value, folder = (given, Path()) if entry is None else (entry.value, entry.path.parent)
        if not option.many:
            return self._one(option, value, folder, is_typed=entry is not None)

        items = value if isinstance(value, list) else [value]
        if entry is None and option.kind != "column or file":
            items = [part for item in items for part in str(item).split(",")]
        return [self._one(option, item, folder, is_typed=entry is not None) for item in items] or None

    def _one(self, option: Option, value: object, folder: Path, is_typed: bool) -> object:
        """Convert one value of an option. A job's values have types, and the command line's are all text."""
        if (option.kind == "switch") != isinstance(value, bool):
            raise ValueError(f"it must {'be' if option.kind == 'switch' else 'not be'} true or false")
        if isinstance(value, dict) and option.kind == "model":
            return built_from(value)
        if not isinstance(value, str | int | float):
            raise ValueError(f"it takes {'numbers or text' if option.many else 'one value'}, and not {value!r}")

        text = str(value)
        match option.kind:
            case "switch":
                return value
            case "number" | "count":
                return _number(text, is_count=option.kind == "count")
            case "file":
                return self._file(option.name, text, folder)
            case "model":
                return self._model(option.name, text, folder)
            case "column or file" if _path(text, folder).is_file() or re.search(r"(?i)\.(tiff?|nc|asc|grd)$", text):
                return self._file(option.name, text, folder)
            case "column" | "column or file":
                return _column(value) if is_typed else _column(int(text) if re.fullmatch(r"\d{1,3}", text) else text)
        if option.choices and text not in option.choices:
            raise ValueError(f"it must be one of {', '.join(option.choices)}, and not {text!r}")
        return text

    def _file(self, name: str, text: str, folder: Path) -> Path:
        path = _path(text, folder)
        if name in _OUTPUTS:
            self.files.claim(path)
            return path
        if not path.exists() or path.is_dir():
            raise ValueError(f"there is no file {path}")
        return self.files.to_read(path)

    def _model(self, name: str, text: str, folder: Path) -> object:
        if name == "mean" and text in MEANS:
            return text
        if name == "mean" and "(" not in text and not text.lower().endswith(".json"):
            if not math.isfinite(mean := math.nan if (number := to_number(text)) is None else number):
                raise ValueError(f"it must be {', '.join(MEANS)}, a number or a constraint, and not {text!r}")
            return gstl.SKConstraint(mean)
        if text.lower().endswith(".json"):
            return gstl.read_model(self._file(name, text, folder))
        return gstl.parse_model(text)


def _path(text: str, folder: Path) -> Path:
    """Return the path that a name means. Backslashes, as in a job from Windows, also separate folders."""
    path = folder / Path(text).expanduser()
    return path if path.exists() else folder / Path(text.replace("\\", "/")).expanduser()


def _number(text: str, is_count: bool) -> float:
    if is_count and re.fullmatch(r"[0-9]+", text):
        return int(text)
    number = float(text) if text in ("inf", "-inf") else to_number(text)
    if number is None or math.isnan(number):
        advice = ". Put the file of data before the options" if "." in text and Path(text).is_file() else ""
        raise ValueError(f"{text!r} is not a number{advice}")
    if is_count and not (number >= 0 and number.is_integer()):
        raise ValueError(f"{text} is not a whole number from 0 up")
    return int(number) if is_count else number


def _column(value: str | float) -> str | int:
    if isinstance(value, str):
        return value
    if value < 1 or value % 1:
        raise ValueError("columns count from 1")
    return int(value) - 1
