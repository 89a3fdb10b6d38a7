"""Charts of a resource: grade and tonnage, swaths, and contacts."""

from typing import TYPE_CHECKING, Any

import numpy as np

from gstl import checks
from gstl.concepts import Floats, Indices
from gstl.docstrings import documented
from gstl.plot.arguments import one_axes
from gstl.workflows.analysis.profiles import Contact, Swath
from gstl.workflows.analysis.tonnage import GradeTonnage

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SECOND = "gstl: second axis"


@documented
def grade_tonnage(curves: GradeTonnage, ax: "Axes | None" = None, *, variable: int | None = None, **style: Any) -> Any:
    """Draw the tonnes as a solid line and the grade as a dashed line, against the cutoff.

    Realizations give their median, and a band that holds eight in ten of them. To compare models, draw on the same axes
    again, with a `label`.

    Args:
        curves: A GradeTonnage, as `gstl.grade_tonnage` returns it.
        ax: {ax}
        variable: The number of the variable to draw, if the curves are of several.
        **style: {line_style}

    Returns:
        The Matplotlib axes of the tonnes. The grade is on a twin of them.

    Example:
        >>> curves = gstl.grade_tonnage(gstl.datasets.coal_ash().values, cutoffs=np.arange(7, 13), weights=1000)
        >>> gstl.plot.grade_tonnage(curves).figure.savefig("curves.png")
    """
    if not isinstance(curves, GradeTonnage):
        raise TypeError(f"curves must be what gstl.grade_tonnage returned, got {type(curves).__name__}")
    order = np.argsort(curves.cutoffs)
    tonnes, grade = curves.tonnes[..., order], curves.grade[..., order]
    if variable is not None:
        if tonnes.ndim < 2 or checks.count(variable, "variable", at_least=0) >= tonnes.shape[-2]:
            raise ValueError(f"curves of the shape {tonnes.shape} have no variable {variable}")
        tonnes, grade = tonnes[..., variable, :], grade[..., variable, :]
    if tonnes.ndim > 2:
        raise ValueError("the curves are of several variables. Choose one, as with variable=0")

    ax = one_axes(ax)
    color = _draw(ax, curves.cutoffs[order], tonnes, style)
    right = _second_axis(ax)
    _draw(right, curves.cutoffs[order], grade, style | {"color": color, "linestyle": "--", "label": None})
    ax.set(xlabel="cutoff", ylabel="tonnes (solid)")
    ax.update_datalim([(curves.cutoffs[0], 0)])
    ax.autoscale_view()
    right.set_ylabel("grade (dashed)")
    if "label" in style:
        ax.legend(loc="upper center")
    return ax


@documented
def swath(result: Swath, ax: "Axes | None" = None, **style: Any) -> Any:
    """Draw the model's means in slices as a line, and the data's means as dots that grow with their number.

    Realizations give their median, and a band that holds eight in ten of them.

    Args:
        result: A Swath, as `gstl.swath` returns it.
        ax: {ax}
        **style: {line_style}

    Returns:
        {drawn_axes}

    Example:
        >>> data, covariance = gstl.datasets.coal_ash(), gstl.Nugget(1.1) + gstl.Spherical(0.6, 14)
        >>> result = gstl.krige(data, gstl.Grid((32, 46), spacing=0.5), covariance)
        >>> ax = gstl.plot.swath(gstl.swath(result.estimate, result.domain, data, along="x"))
        >>> ax.figure.savefig("swath.png")
    """
    if not isinstance(result, Swath):
        raise TypeError(f"result must be what gstl.swath returned, got {type(result).__name__}")
    ax = one_axes(ax)
    _draw(ax, result.at, result.model, {"label": "model" if result.model.ndim == 1 else "realizations"} | style)
    if result.counts.any():
        ax.scatter(result.at, result.data, _sizes(result.counts), color="0.15", label="data", zorder=3)
    ax.set(xlabel=result.along, ylabel="mean")
    ax.locator_params(axis="x", nbins=5)  # projected coordinates have many digits
    ax.ticklabel_format(axis="x", style="plain", useOffset=False)
    ax.legend()
    return ax


@documented
def contact(result: Contact, ax: "Axes | None" = None, **style: Any) -> Any:
    """Draw the mean grades on either side of a contact, with bars of two standard errors.

    The dots grow with the number of data.

    Args:
        result: A Contact, as `gstl.contact` returns it.
        ax: {ax}
        **style: {line_style}

    Returns:
        {drawn_axes}

    Example:
        >>> data = gstl.datasets.coal_ash()
        >>> zones = np.where(data.coords[:, 0] < 8, "west", "east")
        >>> ax = gstl.plot.contact(gstl.contact(data, zones, ("west", "east"), width=1, count=5))
        >>> ax.figure.savefig("contact.png")
    """
    if not isinstance(result, Contact):
        raise TypeError(f"result must be what gstl.contact returned, got {type(result).__name__}")
    ax, sizes = one_axes(ax), _sizes(result.counts)
    for zone, side in zip(result.zones, (result.at < 0, result.at > 0)):
        at, mean, error = result.at[side], result.mean[side], 2 * result.standard_error[side]
        (line,) = ax.plot(at, mean, **(dict[str, Any](label=str(zone)) | style))
        ax.vlines(at, mean - error, mean + error, color=line.get_color(), linewidth=1)
        ax.scatter(at, mean, sizes[side], color=line.get_color())
    ax.axvline(0, color="0.4", linewidth=1)
    ax.set(xlabel="distance from the contact", ylabel="mean")
    ax.legend()
    return ax


def _sizes(counts: Indices) -> Floats:
    return 4 + 50 * counts / max(counts.max(), 1)


def _second_axis(ax: "Axes") -> "Axes":
    """Return the axes of the right-hand scale, which successive calls share."""
    twins = [each for each in ax.get_shared_x_axes().get_siblings(ax) if each.get_label() == _SECOND]
    own = next((each for each in twins if each.bbox.bounds == ax.bbox.bounds), None) or ax.twinx()
    own.set_label(_SECOND)
    return own


def _draw(ax: "Axes", at: Floats, curves: Floats, style: dict[str, Any]) -> Any:
    """Draw one curve, or the median and the band of several, and return the color."""
    rows = np.atleast_2d(curves)
    is_known = ~np.isnan(rows).all(axis=0)
    low, middle, high = bands = np.full((3, len(at)), np.nan)
    if is_known.any():
        bands[:, is_known] = np.nanquantile(rows[:, is_known], [0.1, 0.5, 0.9], axis=0)
    (line,) = ax.plot(at, middle, **style)
    if len(rows) > 1:
        ax.fill_between(at, low, high, color=line.get_color(), alpha=0.25, linewidth=0)
    return line.get_color()
