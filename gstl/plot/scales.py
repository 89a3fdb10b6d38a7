"""Color scales: those that name categories, and those that a field shares with the data that are drawn on it."""

import weakref
from collections.abc import Collection as Keywords
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gstl.concepts import Floats
from gstl.labels.kinds import is_instance
from gstl.plot.arguments import wants_bar

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import Collection
    from matplotlib.colorbar import Colorbar
    from matplotlib.colors import Colormap, Normalize

Names = tuple[str, ...]

_LIMITS = {"norm", "vmin", "vmax", "clim"}


class _Scale(NamedTuple):
    names: Names  # of the codes 0, 1 and so on, or none for numbers
    has_own_limits: bool  # False if the user set the limits
    has_own_colors: bool


_OVERLAP = 0.2  # even a smooth field overlaps its data by this share of their joint range
_SCALES: "weakref.WeakKeyDictionary[object, _Scale]" = weakref.WeakKeyDictionary()  # by norm


def set_scale(ax: "Axes", artist: "Collection", names: Names, style: Keywords[str], label: bool | str) -> None:
    """Give a new artist the scale of an earlier one, if they are a field and its data. Otherwise it gets its own."""
    if artist.get_array() is None:
        return
    has_own_limits = _LIMITS.isdisjoint(style) or (bool(names) and artist.get_clim() == _limits_of(names))
    own = _Scale(names, has_own_limits, "cmap" not in style)
    others = [other for other in ax.collections if other is not artist and other.norm in _SCALES]
    if others and _may_share(others[-1], artist, own, label):
        _share(others[-1], artist, own)
    else:
        _SCALES[artist.norm] = own
    if names:
        _show_categories(artist)


def _may_share(earlier: "Collection", artist: "Collection", own: _Scale, label: bool | str) -> bool:
    """Return whether two artists are a field and its data, and so may share a scale.

    Another label, other colors, other limits or values in another range all show that the variables differ.
    """
    if not any(is_instance(each, "matplotlib.PathCollection") for each in (earlier, artist)):
        return False
    bar = _bar_of(earlier)
    if bar and isinstance(label, str) and bar.ax.get_ylabel() not in ("", label):
        return False
    if bool(own.names) != bool(_SCALES[earlier.norm].names) or not (own.has_own_colors or artist.cmap == earlier.cmap):
        return False
    if not own.has_own_limits:
        return type(artist.norm) is type(earlier.norm) and artist.get_clim() == earlier.get_clim()
    if own.names:
        return not set(own.names).isdisjoint(_SCALES[earlier.norm].names)
    artist.autoscale_None()
    (low, high), (lowest, highest) = artist.get_clim(), earlier.get_clim()
    if None in (low, lowest):
        return False
    overlap, whole = min(high, highest) - max(low, lowest), max(high, highest) - min(low, lowest)
    return overlap >= _OVERLAP * whole or (overlap >= 0 and (low == high or lowest == highest))


def _share(earlier: "Collection", artist: "Collection", own: _Scale) -> None:
    scale, (low, high) = _SCALES[earlier.norm], artist.get_clim()
    artist.set(norm=earlier.norm, cmap=earlier.cmap)
    if own.names:
        names = tuple(dict.fromkeys(scale.names + own.names))
        codes: np.ma.MaskedArray = np.ma.asarray(artist.get_array())
        places = np.take(list(map(names.index, own.names)), codes.filled(0).astype(int))
        artist.set_array(np.ma.array(places, mask=np.ma.getmask(codes)))
        _SCALES[earlier.norm] = scale._replace(names=names)
    elif scale.has_own_limits:
        earlier.set_clim(min(low, earlier.get_clim()[0]), max(high, earlier.get_clim()[1]))


def _show_categories(artist: "Collection") -> None:
    scale = _SCALES[artist.norm]
    if scale.has_own_limits:
        artist.set_clim(*_limits_of(scale.names))
    if scale.has_own_colors:
        for each in _sharing(artist):
            each.set_cmap(_distinct_colors(len(scale.names)))
    if bar := _bar_of(artist):
        _name_ticks(bar, scale.names)


def _limits_of(names: Names) -> tuple[float, float]:
    return -0.5, len(names) - 0.5


def _distinct_colors(count: int) -> "Colormap":
    """Return a color for each category. Up to 20, a category keeps its color when more are added."""
    from matplotlib import colormaps, colors

    if count > 20:
        return colormaps["turbo"].resampled(count)
    return colors.ListedColormap(colormaps["tab20"](np.r_[0:20:2, 1:20:2][:count]))


def _sharing(artist: "Collection") -> list["Collection"]:
    return [each for ax in artist.axes.figure.axes for each in ax.collections if each.norm is artist.norm]  # type: ignore[union-attr]


def _bar_of(artist: "Collection") -> "Colorbar | None":
    return next((each.colorbar for each in _sharing(artist) if each.colorbar), None)


def _name_ticks(bar: "Colorbar", names: Names) -> None:
    bar.set_ticks(range(len(names)), labels=names)


def add_bar(axes: Sequence["Axes"], artist: "Collection", colorbar: bool | str) -> None:
    """Add a color bar beside these Axes if one is wanted, unless the artist has joined a scale that has one."""
    if not wants_bar(colorbar):
        return
    is_shared = sum(each.norm is artist.norm for each in axes[0].collections) > 1
    bar = _bar_of(artist) if is_shared else None
    bar = bar or axes[0].figure.colorbar(artist, ax=axes[0] if len(axes) == 1 else axes, shrink=0.8)
    if isinstance(colorbar, str):
        bar.set_label(colorbar)
    if artist.norm in _SCALES and (names := _SCALES[artist.norm].names):
        _name_ticks(bar, names)


def shared_norm(
    values: Floats, names: Names, norm: "Normalize | None", low: float | None, high: float | None
) -> object:
    """Return one norm for several fields. `norm` may also be the name of a scale, or None."""
    from matplotlib.cm import ScalarMappable

    scale = ScalarMappable(norm)
    scale.set_clim(low, high)
    scale.norm.autoscale_None(np.array(_limits_of(names)) if names else values[np.isfinite(values)])
    return scale.norm
