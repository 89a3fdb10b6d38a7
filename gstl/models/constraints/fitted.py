"""A linear trend whose coefficients are known, as when they have been fitted to all the data."""

from typing import Any

import numpy as np

from gstl import checks
from gstl.concepts import Floats, Site
from gstl.docstrings import documented
from gstl.jit import model
from gstl.models.constraints.constant import KnownMean
from gstl.models.domains.points import PointSet, require_points


@documented
@model
class KnownTrend(KnownMean):
    """The constraint of simple kriging around the mean `intercept + slopes @ location + coefficients @ drift`.

    Use it for regression kriging with a search. KTConstraint would estimate the trend anew from each target's
    neighbors, which is erratic in gaps, and fails where a drift is constant nearby.

    Args:
        intercept: The mean at the origin, where all drifts are 0.
        slopes: The slope along each coordinate axis. By default there are none.
        coefficients: The coefficient of each external drift. By default there are none.

    Example:
        >>> data, trend = gstl.PointSet([[0, 0]], [1.0]), gstl.KnownTrend(1, slopes=[0.1, 0])
        >>> print(gstl.krige(data, [[100, 0]], gstl.Spherical(1, 30), constraint=trend).estimate.round(6))
        [11.]
    """

    intercept: float
    slopes: Any = ()
    coefficients: Any = ()

    def __post_init__(self) -> None:
        self.intercept = checks.number(self.intercept, "intercept")
        self.slopes, self.coefficients = _numbers(self.slopes, "slopes"), _numbers(self.coefficients, "coefficients")

    @staticmethod
    def regression(data: PointSet) -> "KnownTrend":
        """Fit the values to their external drifts, by ordinary least squares.

        Args:
            data: A PointSet. Missing values are left out.

        Returns:
            A KnownTrend without slopes. If the data have no drifts, it is their mean.

        Raises:
            ValueError: When the data hold no values.
        """
        require_points(data, "data", inequalities=True)
        if not (is_known := ~np.isnan(data.values)).any():
            raise ValueError("data holds no values: it is empty, or all of it is missing")
        values, drift = data.values[is_known], data.drift[is_known]
        coefficients = np.linalg.lstsq(drift - drift.mean(axis=0), values - values.mean(), rcond=None)[0]
        return KnownTrend(values.mean() - drift.mean(axis=0) @ coefficients, (), coefficients)

    def mean(self, site: Site) -> float:
        """{KrigingConstraint.mean}"""
        if len(self.slopes) > len(site.location) or len(self.coefficients) > len(site.drift):
            raise ValueError("the trend has more slopes than there are axes, or more coefficients than drifts")
        total = self.intercept
        for axis in range(len(self.slopes)):
            total += self.slopes[axis] * site.location[axis]
        for column in range(len(self.coefficients)):
            total += self.coefficients[column] * site.drift[column]
        return total

    def term_names(self, site: Site, variables: int) -> list[str]:
        """Return a name for each drift term, for messages and printed systems.

        Args:
            site: Any Site of the system.
            variables: The number of variables.

        Returns:
            A list of strings.
        """
        if variables > 1:
            raise ValueError("KnownTrend is the trend of one variable")
        return []


def _numbers(value: object, name: str) -> Floats:
    array = checks.floats(value, name)
    return checks.vector(array, name) if array.size else np.zeros(0)
