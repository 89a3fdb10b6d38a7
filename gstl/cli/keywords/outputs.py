"""The result, the picture and the model that a command leaves. Each is tried before the work begins."""

import contextlib
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

import gstl
from gstl import checks
from gstl.cli.keywords.settings import Settings
from gstl.io.drafts import Transaction, replacing
from gstl.io.paths import is_stream

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_DOTS_PER_INCH = 130


def try_extras(settings: Settings) -> None:
    if settings.picture:
        with settings.blamed("picture"):
            offered = _new_figure(1, 1).canvas.get_supported_filetypes()
        if settings.picture.suffix.lower()[1:] not in offered:
            raise settings.error("picture", "its suffix must be such as .png, .pdf or .svg")
    if settings.save_model and settings.save_model.suffix.lower() != ".json":
        raise settings.error("save-model", "its suffix must be .json")


def try_output(settings: Settings, domain: gstl.Domain, names: list[str], layers: tuple[int, ...] = ()) -> None:
    """Write a few elements of such a domain as a trial, to learn early whether the format or the place refuses them."""
    small: gstl.Grid | gstl.PointSet
    if isinstance(domain, gstl.Grid):
        shape = np.minimum(domain.shape, 2).tolist()
        small = gstl.Grid(shape, domain.origin, domain.spacing, angles=domain.angles, crs=domain.crs)
    elif isinstance(domain, gstl.PointSet):
        shape, small = [2], gstl.PointSet(np.eye(2, domain.dim), [0, 0], crs=domain.crs)
    else:
        return

    zeros = np.zeros((*np.minimum(layers, 2).astype(int), *shape))
    if is_stream(settings.output):
        return
    with settings.blamed("output"), Transaction(is_trial=True):
        write_output(settings, dict.fromkeys(names, zeros), small)


def write_output(settings: Settings, fields: Mapping[str, ArrayLike], domain: gstl.Domain) -> None:
    write = gstl.write_points if isinstance(domain, gstl.PointSet) else gstl.write_grid
    write(settings.output, fields, domain)


def save_model(settings: Settings, model: object) -> None:
    if settings.save_model:
        gstl.write_model(settings.save_model, model)


def _new_figure(width: float, height: float) -> "Figure":
    """Make a figure without pyplot, which would want a screen."""
    return checks.optional_module("matplotlib.figure", "plot", "it").Figure((width, height), layout="constrained")


@contextlib.contextmanager
def picture(settings: Settings, panels: int, aspect: float = 0.8) -> Iterator[list["Axes"]]:
    """Give axes side by side, each about `aspect` times as high as wide, and save the figure afterwards."""
    width = min(12 / panels, 5.5) / max(aspect, 1) ** 0.5
    figure = _new_figure(panels * width + 1.2, width * min(max(aspect, 0.4), 2) * 0.85 + 0.9)
    axes = figure.subplots(1, panels, sharex=True, sharey=True, squeeze=False)[0].tolist()
    yield axes
    for ax in axes:
        ax.locator_params(axis="x", nbins=4 if panels > 1 else 8)
        ax.label_outer()
    with replacing(settings.picture) as draft:
        figure.savefig(draft, dpi=_DOTS_PER_INCH)


def aspect_of(domain: gstl.Domain) -> float:
    """Return the height of the domain's map over its width."""
    if isinstance(domain, gstl.Grid):
        extents = np.multiply(domain.shape, domain.spacing)
    else:
        extents = np.ptp(domain.coords, axis=0) if isinstance(domain, gstl.PointSet) else np.ones(1)
    return float(extents[1] / extents[0]) if len(extents) > 1 and extents[:2].all() else 0.6
