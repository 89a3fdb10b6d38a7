"""Checking that a fitted model is a valid covariance.

A model whose parameters can leave its valid region may still be positive definite at the data, and a variogram shows
even less. So each structure that gstl cannot vouch for is tried alone, on points at many scales.
"""

import functools
import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gstl.concepts import Floats, Location
from gstl.engine.fitting.fields import is_vouched_for
from gstl.engine.fitting.parameters import Parameters
from gstl.models.covariance import algebra, traits

_AT_ALL_SCALES, _EVENLY = 40, 24  # points
_NEGATIVE = 1e-9  # of the largest covariance


class Validity:
    """A test of the models that some parameters give. It can show that a model is invalid, but not prove it valid."""

    def __init__(self, parameters: Parameters, sites: Sequence[Location] = ()) -> None:
        """`sites` are some of the data's locations. They are used if the start is undefined or invalid elsewhere."""
        self._parameters, self._sites = parameters, sites

    def holds_at(self, values: Floats) -> bool:
        try:
            model = self._model(values)
        except (ValueError, ArithmeticError, AssertionError):
            return False
        suspects = self._suspects(model)
        return not suspects or _verdict(suspects, self._points) is not False

    def _model(self, values: Floats) -> Any:
        return self._parameters.model_with(self._parameters.numbers(self._parameters.pack(values)))

    @functools.cached_property
    def _points(self) -> Sequence[Location]:
        extents = self._parameters.scales.extents
        sizes = np.append(np.geomspace(1e-3, 1, _AT_ALL_SCALES), np.full(_EVENLY, 0.3))[:, None]
        drawn = np.random.default_rng(0).uniform(-1, 1, (len(sizes), len(extents))) * extents * sizes
        points = list(map(tuple, drawn.tolist()))
        if self._sites and not _verdict(self._suspects(self._model(self._parameters.start)), points):
            return self._sites
        return points

    def _suspects(self, model: Any) -> list[tuple[Callable[..., float], int]]:
        """Return the parts that might be invalid, each as a CovarianceSet with its number of variables."""
        pairs = traits.coregionalized(model)
        if self._parameters.variables and not (pairs and all(_is_definite(matrix) for matrix, _ in pairs)):
            return [(model, len(self._parameters.variances))] * (traits.intrinsic_order(model) < 1)
        structures = [each for own in [own for _, own in pairs] or [model] for each in algebra.structures(own)]
        suspects = [each for each in structures if not is_vouched_for(each) and traits.intrinsic_order(each) < 1]
        return [(lambda i, j, a, b, each=each: each(a, b), 1) for each in suspects]


def _verdict(suspects: Sequence[tuple[Callable[..., float], int]], points: Sequence[Location]) -> bool | None:
    """Return whether all the suspects are valid at these points, or None if one cannot be evaluated there."""
    try:
        with np.errstate(all="ignore"):
            return all(_is_valid(covariance_set, variables, points) for covariance_set, variables in suspects)
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        return None


def _is_valid(covariance_set: Callable[..., float], variables: int, points: Sequence[Location]) -> bool:
    rows = list(itertools.product(range(variables), points))
    matrix = np.empty((len(rows), len(rows)))
    for row, (i, a) in enumerate(rows):
        matrix[row, : row + 1] = matrix[: row + 1, row] = [covariance_set(i, j, a, b) for j, b in rows[: row + 1]]
    if not np.isfinite(matrix).all():
        raise ArithmeticError
    blocks = np.einsum("iaib->iab", matrix.reshape((variables, len(points)) * 2))  # of each variable with itself
    sizes = np.repeat([np.abs(block).max() or 1.0 for block in blocks], len(points))
    centering = np.kron(np.eye(variables), np.eye(len(points)) - 1 / len(points))  # a variogram is valid for increments
    lowest = np.linalg.eigvalsh(centering @ (matrix / np.sqrt(np.outer(sizes, sizes))) @ centering)[0]
    return bool(lowest > -_NEGATIVE)


def _is_definite(matrix: Floats) -> bool:
    deviations = np.sqrt(np.diagonal(matrix))
    deviations = np.where(deviations > 0, deviations, 1e-150)
    return bool(np.linalg.eigvalsh((matrix / deviations / deviations[:, None]).clip(-2, 2))[0] > -_NEGATIVE)
