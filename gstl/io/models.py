"""Built-in models as JSON. Reading builds the classes in one list from their arguments, and runs nothing else."""

import json
import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from gstl.docstrings import documented
from gstl.io.drafts import open_to_write, replacing
from gstl.io.formats import names_a_format
from gstl.io.model_types import BUILDERS, arguments_of
from gstl.io.paths import FilePath, suffix_of
from gstl.io.text.lines import decoded, open_text

_FORMAT, _VERSION = "gstl model", 1
_INFINITIES = {"Infinity": math.inf, "-Infinity": -math.inf}  # JSON has no such numbers


@documented
def write_model(path: FilePath, model: object) -> None:
    """Save a built-in covariance, covariance set, constraint or search as JSON text.

    `read_model` gives an equal model, to the last bit.

    Args:
        path: The name of the file, such as "model.json".
        model: One model, or a dict of models by name. An item of the dict may be None.

    Raises:
        TypeError: When a model is your own, or holds a function, a mesh or a matrix of precisions. Use pickle for
            those.
        ValueError: When the suffix names another format than JSON.
        OSError: {failed_write}

    Example:
        >>> covariance = gstl.Nugget(0.1) + gstl.Spherical(0.9, 30)
        >>> gstl.write_model("model.json", covariance)
        >>> gstl.read_model("model.json") == covariance
        True
    """
    if isinstance(model, Mapping):
        if not all(isinstance(name, str) for name in model):
            raise TypeError("the keys of a dict of models must be text")
        content: dict[str, object] = {
            "models": {name: None if item is None else _object(item) for name, item in model.items()}
        }
    else:
        content = {"model": _object(model)}
    text = json.dumps({"format": _FORMAT, "version": _VERSION} | content, indent=2, allow_nan=False)
    text = re.sub(r"\[\n[^][{}]*\]", lambda row: re.sub(r",?\n *", _joint, row[0]), text)
    if (suffix := suffix_of(path)) != ".json" and names_a_format(suffix):
        raise ValueError(f"a model is written as JSON, and {suffix} names another format. Use .json")
    with replacing(path) as draft, open_to_write(draft) as file:
        file.write(text + "\n")


def _joint(gap: re.Match[str]) -> str:
    return ", " if gap[0].startswith(",") else ""


def _object(model: object) -> dict[str, object]:
    arguments = arguments_of(model)
    return {"type": type(model).__name__} | {name: _encoded(value) for name, value in arguments.items()}


def _encoded(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return _encoded(value.tolist())
    if isinstance(value, list | tuple):
        return list(map(_encoded, value))
    if isinstance(value, float) and math.isinf(value):
        return "Infinity" if value > 0 else "-Infinity"
    return value if isinstance(value, str | int | float | None) else _object(value)


@documented
def read_model(path: FilePath) -> Any:
    """Read the models that `write_model` saved. No code in the file is run.

    Args:
        path: {read_path}

    Returns:
        The model, or the dict of models by name.

    Raises:
        FileFormatError: {bad_file}

    Example:
        >>> gstl.write_model("study.json", {"covariance": gstl.Spherical(1, 30), "search": gstl.Search(16)})
        >>> gstl.read_model("study.json")["search"].max_points
        16
    """
    with open_text(path) as text:
        content = b"".join(text.blocks(0))
    try:
        return _content(json.loads(decoded(content), object_pairs_hook=_without_repeats))
    except json.JSONDecodeError as error:
        raise text.error(error.lineno - 1, f"it is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise text.error(None, "its models are nested too deeply") from None
    except ValueError as error:
        raise text.error(None, str(error)) from None


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    members = dict(pairs)
    if len(members) < len(pairs):
        names = [name for name, _ in pairs]
        raise ValueError(f"{max(names, key=names.count)!r} is given twice")
    return members


def _content(document: object) -> object:
    if not isinstance(document, dict) or document.pop("format", None) != _FORMAT:
        raise ValueError(f'it is not a file of models, which has "format": "{_FORMAT}"')
    if (version := document.pop("version", None)) != _VERSION:
        raise ValueError(f"its format has version {version!r}, and this gstl reads version {_VERSION}. Upgrade gstl")
    if list(document) == ["model"]:
        return built_from(document["model"])
    if list(document) == ["models"] and isinstance(document["models"], dict):
        return {name: None if item is None else built_from(item) for name, item in document["models"].items()}
    raise ValueError('it must hold either "model", or "models" by name, and nothing else')


def built_from(members: object) -> Any:
    """Return the model that a dict of its "type" and its arguments describes. The dict is used up."""
    kind = members.pop("type", None) if isinstance(members, dict) else None
    if not isinstance(members, dict) or not isinstance(kind, str) or kind not in BUILDERS:
        raise ValueError(f'a model must have a "type" that is built into gstl, got {kind!r}')
    arguments = {name: _decoded(value) for name, value in members.items()}
    try:
        return BUILDERS[kind](**arguments)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"its {kind} is not valid: {error}") from None


def _decoded(value: object) -> object:
    if isinstance(value, dict):
        return built_from(value)
    if isinstance(value, list):
        return tuple(map(_decoded, value))
    return _INFINITIES.get(value, value) if isinstance(value, str) else value
