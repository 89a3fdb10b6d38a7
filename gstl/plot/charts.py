"""Charts of variograms, of cross-validation and of the checks of realizations."""

import dataclasses
from typing import TYPE_CHECKING, Any

import numpy as np

from gstl import checks
from gstl.concepts import Covariance, Floats
from gstl.docstrings import documented
from gstl.plot.arguments import one_axes, several_axes, with_defaults
from gstl.workflows.analysis.comparison import CheckedStatistic, JointCheck, RealizationCheck
from gstl.workflows.analysis.scores import Scores
from gstl.workflows.analysis.validation import CrossValidation
from gstl.workflows.analysis.variogram import Variogram

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_VISIBLE = 0.01  # of the height
_MEASURES = {"variogram": "semivariance", "robust": "semivariance"}


@documented
def variogram(
    experimental: Variogram, covariance: Covariance | None = None, ax: "Axes | None" = None, **style: Any
) -> Any:
    """Draw an experimental variogram, and a model if one is given, for each direction.

    The lags are dots that grow with their number of pairs. A solid line is the model along the direction. Where the
    model's mean over the pairs of each lag differs from that line, the mean is drawn too, with dashes. That mean is
    what a fit compares with the dots.

    Args:
        experimental: A Variogram, as `gstl.variogram` returns it.
        covariance: The Covariance to draw as a line, or None.
        ax: {ax}
        **style: {dot_style}

    Returns:
        {drawn_axes}

    Example:
        >>> data, covariance = gstl.datasets.coal_ash(), gstl.Nugget(1.1) + gstl.Spherical(0.6, 14)
        >>> gstl.plot.variogram(gstl.variogram(data), covariance).get_ylabel()
        'semivariance'
    """
    if not isinstance(experimental, Variogram):
        raise TypeError(f"experimental must be what gstl.variogram returned, got {type(experimental).__name__}")
    ax, v, lengths = one_axes(ax), experimental, np.linspace(1e-6, 1, 200) * experimental.lag_edges.max()
    own = means = [None] * len(np.atleast_2d(v.gamma))
    if covariance is not None:
        own, means = _curves(v, covariance, lengths)
    labels = [f"azimuth {a:g}, dip {d:g}" if d else f"azimuth {a:g}" for a, d in v.directions] or [None]  # type: ignore[list-item]
    style = with_defaults(style)
    is_hollow = str(style.get("facecolor")).lower() == "none"
    lags = np.atleast_2d(v.pairs, v.distance, v.gamma)
    for pairs, distance, gamma, curve, mean, label in zip(*lags, own, means, labels):
        defaults = {"s": 8 + 40 * pairs / max(v.pairs.max(), 1), "label": label}
        defaults |= {"edgecolor": f"C{len(ax.collections)}"} if is_hollow and "color" not in style else {}
        dots = ax.scatter(distance, gamma, **defaults | style)
        color = next(iter([*dots.get_facecolor(), *dots.get_edgecolor()]), None)
        if curve is not None:
            ax.plot(lengths, curve, color=color)
        if mean is not None:
            ax.plot(distance[pairs > 0], mean[pairs > 0], "--", color=color, linewidth=1)
    has_means = any(mean is not None for mean in means)
    if has_means:
        ax.plot([], [], "--", color="0.3", linewidth=1, label="the model's mean over the pairs")
    ax.update_datalim([(0, 0)])
    ax.autoscale_view()
    ax.set(xlabel="distance", ylabel=_MEASURES.get(v.measure, v.measure.replace("_", " ")), xlim=(0, None))
    if v.directions or has_means or "label" in style:
        ax.legend()
    return ax


def _curves(lags: Variogram, covariance: Covariance, lengths: Floats) -> tuple[list[Any], list[Any]]:
    """Return the model along each direction, and its mean in each lag. A curve that would add nothing is None."""
    on_axis = dataclasses.replace(lags, tolerance=0.0, dip_tolerance=None, _coords=None)
    means = np.atleast_2d(lags.expected(covariance))
    gaps = np.nan_to_num(np.abs(means - on_axis.expected(covariance))).max(axis=1)
    differ = gaps > _VISIBLE * np.nan_to_num(np.abs(means)).max()
    own = np.atleast_2d(on_axis.expected(covariance, lengths))
    has_axis = bool(lags.directions) or not differ.any()
    return [row if has_axis else None for row in own], [row if shown else None for row, shown in zip(means, differ)]


@documented
def cross_validation(result: CrossValidation, ax: "Axes | None" = None, **style: Any) -> Any:
    """Draw the estimates against the data, with the line where they are equal and the main statistics.

    Args:
        result: A CrossValidation, as `gstl.cross_validate` returns it.
        ax: {ax}
        **style: {dot_style}

    Returns:
        {drawn_axes}

    Raises:
        ValueError: When the data are categories. Use `accuracy` for those.

    Example:
        >>> data, covariance = gstl.datasets.coal_ash(), gstl.Nugget(1.1) + gstl.Spherical(0.6, 14)
        >>> ax = gstl.plot.cross_validation(gstl.cross_validate(data, covariance))
        >>> ax.figure.savefig("validation.png")
    """
    if not isinstance(result, CrossValidation):
        raise TypeError(f"result must be what gstl.cross_validate returned, got {type(result).__name__}")
    if "share_correct" in (figures := result.statistics):
        raise ValueError("categories have no errors to draw. Use gstl.plot.accuracy")
    ax = one_axes(ax)
    ax.scatter(result.observed, result.estimate, **with_defaults(style, s=12, alpha=0.6))
    ax.axline((float(np.nanmean(result.observed)),) * 2, slope=1, color="0.4", linewidth=1)
    text = "RMSE {root_mean_squared_error:.3g}\nmean error {mean_error:.2g}\ncorrelation {correlation:.2f}"
    ax.text(0.03, 0.97, text.format(**figures), transform=ax.transAxes, va="top")
    ax.set(xlabel="observed", ylabel="estimated")
    return ax


@documented
def accuracy(scores: Scores | CrossValidation, ax: "Axes | None" = None, **style: Any) -> Any:
    """Draw the share of the observed values in each central interval, against the interval's probability.

    Below the diagonal the intervals are too narrow, and above it they are too wide. For categories, it shows how often
    a category occurred, against the probability that it was given.

    Args:
        scores: The Scores that `gstl.score` returns, or a CrossValidation.
        ax: {ax}
        **style: {line_style}

    Returns:
        {drawn_axes}

    References:
        Deutsch, *Direct assessment of local accuracy and precision*.

    Example:
        >>> data, covariance = gstl.datasets.coal_ash(), gstl.Nugget(1.1) + gstl.Spherical(0.6, 14)
        >>> ax = gstl.plot.accuracy(gstl.cross_validate(data, covariance), label="ordinary kriging")
        >>> ax.figure.savefig("accuracy.png")
    """
    scores = scores.scores if isinstance(scores, CrossValidation) else scores
    if not isinstance(scores, Scores):
        raise TypeError(f"scores must be what gstl.score or gstl.cross_validate returned, got {type(scores).__name__}")
    ax = one_axes(ax)
    if scores._categories is None:
        stated = np.linspace(0.05, 0.95, 19)
        found, labels = scores.coverage(stated), ("probability of the interval", "share of the values inside")
    else:
        chances, outcomes = (each.ravel() for each in scores._events(None))
        classes = np.minimum(chances * 10, 9).astype(int)
        stated, found = np.transpose(
            [(chances[classes == k].mean(), outcomes[classes == k].mean()) for k in np.unique(classes)]
        )
        labels = "predicted probability", "share that came about"
    ax.axline((0, 0), slope=1, color="0.4", linewidth=1)
    ax.plot(stated, found, **{"marker": "o", "markersize": 4, **style})
    ax.set(xlabel=labels[0], ylabel=labels[1], xlim=(0, 1), ylim=(0, 1), aspect="equal")
    if "label" in style:
        ax.legend()
    return ax


@documented
def check(result: RealizationCheck | JointCheck, axes: Any = None, **style: Any) -> Any:
    """Draw the distribution and the variograms of realizations, beside the expected ones.

    Each panel shows the realizations' mean, and a band that holds nine in ten of them. Several variables get their
    panels in turn, and then two panels for their correlations.

    Args:
        result: A RealizationCheck or a JointCheck, as `gstl.check_realizations` returns it.
        axes: A list or an array of Matplotlib axes. As many panels are drawn as there are axes. None makes a new
            figure.
        **style: Keywords for Matplotlib's lines and bars, such as `color` or `label`.

    Returns:
        The axes that were given, or an array of the new ones.

    Example:
        >>> grid, covariance = gstl.Grid((50, 50)), gstl.Spherical(1, 10)
        >>> fields = gstl.gaussian_field(grid, covariance, realizations=20, seed=1)
        >>> axes = gstl.plot.check(gstl.check_realizations(fields, grid, covariance=covariance))
        >>> [ax.get_ylabel() for ax in axes]
        ['quantile', 'semivariance', 'semivariance']
    """
    if not isinstance(result, RealizationCheck | JointCheck):
        raise TypeError(f"result must be what gstl.check_realizations returned, got {type(result).__name__}")
    parts = result.variables if isinstance(result, JointCheck) else [result]
    counts = [1 + len(part.variograms) for part in parts]
    if axes is None:
        axes = _new_axes(sum(counts) + 2 * isinstance(result, JointCheck), min(counts[0], 4))

    left = several_axes(axes)
    for v, (part, count) in enumerate(zip(parts, counts)):
        own, left = left[:count], left[count:]
        if own:
            _draw_variable(part, own, style)
        for ax in own if len(parts) > 1 else ():
            ax.set_title(f"variable {v}: {ax.get_title()}".removesuffix(": "))
    if isinstance(result, JointCheck):
        for ax, own_ones, name in zip(left, (result.correlations, result.rank_correlations), ("", "rank ")):
            _draw_bars(ax, own_ones, [f"{a}, {b}" for a, b in own_ones.at], style)
            ax.set(xlabel="variables", ylabel=f"{name}correlation")
    return axes


def _new_axes(count: int, columns: int) -> Any:
    rows, pyplot = -(-count // columns), checks.optional_module("matplotlib.pyplot", "plot")
    _, grid = pyplot.subplots(rows, columns, figsize=(3.4 * columns, 3.1 * rows), layout="constrained", squeeze=False)
    for unused in grid.ravel()[count:]:
        unused.remove()
    return grid.ravel()[:count]


def _draw_variable(result: RealizationCheck, axes: list["Axes"], style: dict[str, Any]) -> None:
    first, *others = axes
    if result.histogram:
        _draw_comparison(first, result.histogram, style).set(xlabel="probability", ylabel="quantile")
    elif result.proportions:
        _draw_bars(first, result.proportions, [f"{category:g}" for category in result.proportions.at], style)
        first.set(xlabel="category", ylabel="proportion")
    first.legend()
    if result.data_on_nodes:
        first.set_title(f"{result.honored} of {result.data_on_nodes} data honored")
    for ax, (name, comparison) in zip(others, result.variograms.items()):
        _draw_comparison(ax, comparison, style).set(xlabel="distance", ylabel="semivariance", title=name)
        ax.set(xlim=(0, None), ylim=(0, None))


def _draw_comparison(ax: "Axes", comparison: CheckedStatistic, style: dict[str, Any]) -> "Axes":
    style = {"label": "realizations", **style}
    (line,) = ax.plot(comparison.at, comparison.mean, **style)
    band = np.quantile(comparison.realized, [0.05, 0.95], axis=0)
    ax.fill_between(comparison.at, *band, color=line.get_color(), alpha=0.25, linewidth=0)
    if not np.isnan(comparison.expected).all():
        ax.plot(comparison.at, comparison.expected, "k--", label="expected")
    return ax


def _draw_bars(ax: "Axes", comparison: CheckedStatistic, names: list[str], style: dict[str, Any]) -> None:
    style = {"label": "realizations", "alpha": 0.6, **style}
    ax.bar(names, comparison.mean, **style)
    ax.vlines(names, *np.quantile(comparison.realized, [0.05, 0.95], axis=0), color="0.3")
    if not np.isnan(comparison.expected).all():
        ax.plot(names, comparison.expected, "k_", markersize=25, label="expected")
    ax.margins(y=0.35)
