"""Ticks for coordinates with many digits. This module imports matplotlib, so it is imported when first used."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import AutoLocator, ScalarFormatter

_MANY_DIGITS = 1e4
_DIGIT, _GAP = 0.65, 1.0  # widths, in sizes of the font


class _Roomy(AutoLocator):
    """A locator with as many ticks as their labels leave room for.

    Matplotlib's own takes every label to be three sizes of the font wide.
    """

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        digits = max(len(f"{limit:.0f}") for limit in (vmin, vmax)) + 2 * (abs(vmax - vmin) < 10)
        room = 3 * self.axis.get_tick_space() / (_DIGIT * digits + _GAP)  # type: ignore[union-attr]
        self.set_params(nbins=min(max(int(room), 1), 9), min_n_ticks=2 if room >= 2 else 1)
        return super().tick_values(vmin, vmax)


def write_in_full(ax: Axes) -> None:
    """Label projected coordinates without an offset or an exponent. Ticks that the user has set stay as they are."""
    for axis in ax.xaxis, ax.yaxis:
        formatter = axis.get_major_formatter()
        if not _MANY_DIGITS <= max(map(abs, axis.get_view_interval())) < 1e9 or type(formatter) is not ScalarFormatter:
            continue
        formatter.set_useOffset(False)
        formatter.set_scientific(False)
        if axis is ax.xaxis and type(axis.get_major_locator()) is AutoLocator:
            axis.set_major_locator(_Roomy())
