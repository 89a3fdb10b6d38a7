"""Estimates at many targets, before they take the targets' shape."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from gstl.algorithms import status
from gstl.concepts import Floats, Indices, Statuses

Coding = Callable[[Floats], Floats]  # a function of the data's values, such as an indicator, to krige in their place


@dataclass
class Estimates:
    """Estimates, variances and statuses. Each array has a column per target."""

    estimate: Floats  # a row per variable, or per coding, or for the trend and then each of its coefficients
    variance: Floats  # a row per variable, or none if it was not asked for
    status: Statuses  # a row per variable
    culprit: int = -1  # a drift term to blame

    @classmethod
    def empty(cls, rows: int, variables: int, targets: int, *, variance: bool = True) -> "Estimates":
        variances = np.empty((variables if variance else 0, targets))
        return cls(np.empty((rows, targets)), variances, np.zeros((variables, targets), np.uint8))

    @classmethod
    def joined(cls, parts: Sequence["Estimates"]) -> "Estimates":
        if len(parts) == 1:
            return parts[0]
        return cls(
            np.hstack([part.estimate for part in parts]),
            np.hstack([part.variance for part in parts]),
            np.hstack([part.status for part in parts]),
            max(part.culprit for part in parts),
        )

    def put(self, place: slice | Indices, part: "Estimates") -> None:
        """Copy in the results of some targets. A target without a finite estimate gets NaN, and a status for it."""
        for row, own in *zip(self.estimate, part.estimate), *zip(self.variance, part.variance):
            row[place] = own  # NumPy indexes one axis several times faster than two

        finite = np.isfinite(part.estimate[: len(part.status)])
        if part.status.any() or not finite.all():
            self.fail(place, np.where((part.status == status.OK) & ~finite, status.INVALID_MODEL, part.status))
            self.culprit = max(self.culprit, part.culprit)

    def leave_out(self, place: slice | Indices, codes: Statuses) -> None:
        """Give these targets NaN and the statuses `codes`, none of which may be OK."""
        for row in self.status:
            row[place] = codes
        for row in *self.estimate, *self.variance:
            row[place] = np.nan

    def fail(self, place: slice | Indices, codes: Statuses) -> None:
        """Give these targets a status, and NaN where that is not OK."""
        self.status[:, place] = codes
        for array in self.estimate, self.variance:
            if len(array):
                array[:, place] = np.where(codes == status.OK, array[:, place], np.nan)
