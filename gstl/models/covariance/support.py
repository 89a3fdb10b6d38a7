"""Covariances between data on different supports."""

from gstl.concepts import CovarianceSet, Floats, Indices, Location
from gstl.jit import model, with_coordinate


@model
class OnSupports:
    """A CovarianceSet whose variables are those of another, each taken at points or averaged over its own block."""

    at_points: CovarianceSet
    averaged: CovarianceSet  # the same without its nugget
    variable: Indices
    counts: Indices  # of discretization points; 0 for a point
    offsets: Floats  # (variables, largest count, dim), zero beyond a variable's count

    def __call__(self, i: int, j: int, a: Location, b: Location) -> float:
        if self.counts[i] + self.counts[j] == 0:
            return self.at_points(self.variable[i], self.variable[j], a, b)
        total, m, n = 0.0, max(self.counts[i], 1), max(self.counts[j], 1)
        for u in range(m):
            here = self._shifted(a, i, u)
            for v in range(n):
                total += self.averaged(self.variable[i], self.variable[j], here, self._shifted(b, j, v))
        return total / (m * n)

    def _shifted(self, location: Location, variable: int, point: int) -> Location:
        for axis in range(self.offsets.shape[2]):
            location = with_coordinate(location, axis, location[axis] + self.offsets[variable, point, axis])
        return location
