"""The arguments that all pictures take: Axes, a color bar and a style."""

from typing import TYPE_CHECKING, Any

import numpy as np

from gstl import checks
from gstl.labels.kinds import is_instance

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def one_axes(ax: "Axes | None") -> "Axes":
    if ax is None:
        return checks.optional_module("matplotlib.pyplot", "plot").gca()
    if not is_instance(ax, "matplotlib.Axes"):
        raise TypeError(f"ax must be one matplotlib Axes, got {type(ax).__name__}")
    return ax


def several_axes(axes: object) -> list["Axes"]:
    listed = checks.rectangular(axes, "axes").ravel().tolist()
    if not listed or not all(is_instance(ax, "matplotlib.Axes") for ax in listed):
        raise TypeError("axes must hold one or more matplotlib Axes")
    return listed


def wants_bar(colorbar: bool | str) -> bool:
    if not isinstance(colorbar, str | int | np.bool_ | None):
        raise TypeError(f"colorbar must be True, False or its label, got {colorbar!r}")
    return bool(colorbar)


def with_defaults(style: dict[str, Any], **defaults: Any) -> dict[str, Any]:
    """Add defaults to the style of a collection, whose keywords have several spellings."""
    from matplotlib import cbook, collections

    return defaults | cbook.normalize_kwargs(style, collections.Collection)


def without_edges(style: dict[str, Any]) -> dict[str, Any]:
    """Return the style without edges, unless it asks for them."""
    style = with_defaults(style)
    return style if "edgecolor" in style else {"linewidth": 0} | style
