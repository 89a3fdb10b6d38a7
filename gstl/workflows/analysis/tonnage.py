"""Grade and tonnage above cutoffs."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Floats
from gstl.docstrings import documented

_BLOCKS_AT_A_TIME = 2**20


@documented
@dataclass(frozen=True, eq=False, repr=False)
class GradeTonnage:
    """Grade and tonnage curves from `grade_tonnage`. Print them, or draw them with `gstl.plot.grade_tonnage`.

    The last axis of each curve is that of the cutoffs. Before it come any realizations, and then any variables.

    Attributes:
        cutoffs: The cutoff grades, in the order in which they were given.
        tonnage: The share of the weight that is at or above each cutoff, among the blocks that have a grade.
        grade: The weighted mean grade of that share. It is NaN where the share is 0.
        total: The weight of all the blocks that have a grade, with no axis for the cutoffs.

    Example:
        >>> curve = gstl.grade_tonnage([0.1, 0.3, 0.5, 1.1], [0, 0.4], weights=[10, 10, 20, 10])
        >>> print(curve.total, curve.tonnes, curve.metal)
        50.0 [50. 30.] [25. 21.]
    """

    cutoffs: Floats
    tonnage: Floats
    grade: Floats
    total: Floats

    @property
    def tonnes(self) -> Floats:
        """The weight at or above each cutoff, in the units of the weights."""
        return self.tonnage * self.total[..., None]

    @property
    def metal(self) -> Floats:
        """The tonnes times their grade. Divide it by 100 if grades are in percent."""
        return self.tonnes * np.nan_to_num(self.grade)

    def __repr__(self) -> str:
        if self.tonnage.ndim > 2:
            return f"<GradeTonnage: curves of shape {self.tonnage.shape}>"
        if self.tonnage.ndim == 2:
            names = [f"{name} {p} %" for name in ("tonnes", "metal") for p in (10, 50, 90)]
            columns = np.vstack([np.quantile(each, [0.1, 0.5, 0.9], axis=0) for each in (self.tonnes, self.metal)])
            return f"Quantiles of {len(self.tonnage)} curves\n{_table(['cutoff', *names], [self.cutoffs, *columns])}"
        names = ["cutoff", "tonnage", "tonnes", "grade", "metal"]
        return _table(names, [self.cutoffs, self.tonnage, self.tonnes, self.grade, self.metal])


def _table(names: list[str], columns: list[Floats]) -> str:
    rows = ("".join(f"{number:12.4g}" for number in row) for row in zip(*columns))
    return "\n".join(["".join(f"{name:>12}" for name in names), *rows])


@documented
def grade_tonnage(
    values: ArrayLike | Iterable[ArrayLike],
    cutoffs: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    realizations: bool = False,
    cut_on: int | None = None,
) -> GradeTonnage:
    """Compute the tonnage and the mean grade at or above each cutoff, for an estimate or for each realization.

    A kriged model is smoother than the blocks that it estimates, so its curve differs from theirs. Realizations of the
    blocks' means give the curve that is to be expected, and its uncertainty.

    Args:
        values: The grade of each block, in an array of any shape, with NaN for blocks that are to be left out. It may
            also be an iterator of such arrays, such as `each_realization`, of which one is held at a time.
        cutoffs: The grades to cut at, in any order.
        weights: Each block's tonnes, such as its volume times its density times its share inside a solid. If the array
            has fewer axes than the values, each leading item of the values gets a curve. One number serves every block,
            and then an array of realizations needs `realizations=True`. None gives each block the weight 1.
        realizations: True says that the first axis of `values` is that of realizations.
        cut_on: The number of the variable that the cutoffs apply to, if there are several. Their axis comes after that
            of any realizations. The other variables get their mean grade in the same blocks. None cuts each on its own
            grade.

    Returns:
        A GradeTonnage. Its `tonnage` is a share of the weights, and its `tonnes` are in their units.

    Raises:
        ValueError: When the shape of the weights does not fit the values, or no block has both a grade and a weight.

    Example:
        >>> curve = gstl.grade_tonnage([0.1, 0.3, 0.5, 1.1], [0, 0.4], weights=[10, 10, 20, 10])
        >>> curve.tonnage, curve.grade, curve.tonnes
        (array([1. , 0.6]), array([0.5, 0.7]), array([50., 30.]))
    """
    limits = checks.vector(cutoffs, "cutoffs").copy()
    tonnes = checks.floats(1.0 if weights is None else weights, "weights")
    cut_on = None if cut_on is None else checks.count(cut_on, "cut_on", at_least=0)
    values = getattr(values, "estimate", values)
    axes_of_one = tonnes.ndim + (cut_on is not None) if tonnes.ndim else np.inf
    is_stacked = isinstance(values, Iterator) or len(checks.shape(values, "values")) > axes_of_one
    if not (checks.flag(realizations, "realizations") or is_stacked):
        return GradeTonnage(limits, *_curves(checks.floats(values, "values"), limits, tonnes, cut_on))

    if not np.iterable(values):
        raise TypeError(f"values must be an array or an iterator of realizations, got {type(values).__name__}")
    curves = [_curves(checks.floats(each, "values"), limits, tonnes, cut_on) for each in values]
    if len({tonnage.shape for tonnage, _, _ in curves}) != 1:
        raise ValueError("values must hold one or more realizations, all with the same variables")
    return GradeTonnage(limits, *map(np.array, zip(*curves)))


def _curves(values: Floats, limits: Floats, tonnes: Floats, cut_on: int | None) -> tuple[Floats, Floats, Floats]:
    """Return the tonnage, the grade and the total of one realization, with an axis for any variables."""
    leading = values.ndim - tonnes.ndim if tonnes.ndim else int(cut_on is not None)
    if tonnes.ndim and values.shape[max(leading, 0) :] != tonnes.shape:
        raise ValueError(f"weights has the shape {tonnes.shape}, with which that of values, {values.shape}, must end")
    if cut_on is not None and (leading != 1 or not values.ndim or cut_on >= len(values)):
        raise ValueError(
            f"cut_on={cut_on} needs so many variables along the first axis, but values has the shape {values.shape}"
        )
    if not values.size:
        raise ValueError("values is empty")
    shape = values.shape[:leading]
    fields = values.reshape(-1, values.size // int(np.prod(shape)))
    weights, order = np.broadcast_to(tonnes.ravel(), fields.shape[1:]), np.argsort(limits)

    sums = np.array(
        [_by_class(own, own if cut_on is None else fields[cut_on], weights, limits[order]) for own in fields]
    )
    above, metal = np.cumsum(sums[:, :, ::-1], axis=2)[:, :, ::-1].swapaxes(0, 1)
    if not above[:, 0].all():
        raise ValueError("no block has both a grade and a weight")
    back = 1 + np.argsort(order)
    grade = metal[:, back] / np.where(above[:, back] > 0, above[:, back], np.nan)
    return (above[:, back] / above[:, :1]).reshape(*shape, -1), grade.reshape(*shape, -1), above[:, 0].reshape(shape)


def _by_class(grades: Floats, judged: Floats, weights: Floats, limits: Floats) -> Floats:
    """Return the weight and the metal below the first limit, and from each limit to the next."""
    sums = np.zeros((2, len(limits) + 1))
    for start in range(0, len(grades), _BLOCKS_AT_A_TIME):
        own, cut, tonnes = (each[start : start + _BLOCKS_AT_A_TIME] for each in (grades, judged, weights))
        is_known = ~(np.isnan(own) | np.isnan(cut))
        is_wrong = is_known & ~((tonnes >= 0) & (tonnes < checks.LARGEST) & (np.abs(own) < checks.LARGEST))
        if is_wrong.any():
            raise ValueError(
                "wherever there is a grade, it and its weight must be finite, and the weight not negative. "
                f"Block {start + is_wrong.argmax()} has {own[is_wrong][0]:g} and {tonnes[is_wrong][0]:g}"
            )
        classes, tonnes = np.searchsorted(limits, cut[is_known], "right"), tonnes[is_known]
        sums += [np.bincount(classes, each, len(limits) + 1) for each in (tonnes, tonnes * own[is_known])]
    return sums
