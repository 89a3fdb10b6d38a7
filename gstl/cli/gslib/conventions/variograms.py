"""The lines of a variogram model."""

import functools
import operator
from collections.abc import Sequence
from typing import NamedTuple

import gstl
from gstl.cli.gslib.conventions.geometry import with_thickness
from gstl.cli.gslib.files.parameters import Line, ParameterFile

_POWER = 4
_SHAPES = {1: gstl.Spherical, 2: gstl.Exponential, 3: gstl.Gaussian, 5: gstl.Cosine}
_ZONAL = 1e4  # times the shortest range: a longer one is meant as infinite


class Model(NamedTuple):
    """The nugget and then each structure, as a sill and a shape whose sill is 1. Cross sills may be negative."""

    terms: list[tuple[float, gstl.Covariance]]
    line: Line

    def covariance(self) -> gstl.Covariance:
        if min(sill for sill, _ in self.terms) < 0 or not any(sill for sill, _ in self.terms):
            raise self.line.error("no sill may be negative, and one must be positive")
        return functools.reduce(operator.add, [operator.mul(sill, shape) for sill, shape in self.terms])

    @property
    def has_power(self) -> bool:
        return any(isinstance(shape, gstl.Power) for _, shape in self.terms)

    @property
    def may_be_invalid(self) -> bool:
        return any(map(_is_cosine_of_several_axes, (shape for _, shape in self.terms)))

    def require_sill(self, use: str) -> None:
        if self.has_power:
            raise self.line.error(f"a power model has no sill, and {use} needs one")


def read_model(parameters: ParameterFile, name: str = "variogram") -> Model:
    count, nugget = parameters.numbers(f"{name}, structures and nugget", 2)
    line, terms = parameters.line, []
    for number in range(1, parameters.whole(count) + 1):
        sill, shape = _read_structure(parameters, f"{name}, structure {number}")
        if shape is None:
            nugget += sill
        elif sill:
            terms.append((sill, shape))

    model = Model([(nugget, gstl.Nugget(1)), *terms], line)
    if model.has_power and any(sill and not isinstance(shape, gstl.Power) for sill, shape in model.terms):
        line.warn("the nugget and the other structures add to the power model. In GSLIB they do not, which is a fault")
    if model.may_be_invalid:
        line.warn("a hole effect is a valid model along one axis alone. Give the other two a vast range, such as 1e20")
    return model


def _read_structure(parameters: ParameterFile, name: str) -> tuple[float, gstl.Covariance | None]:
    """Read a structure's sill and shape. A structure without a range is a nugget, and its shape is None."""
    kind, sill, *angles = parameters.numbers(f"{name}, kind, sill and angles", 5)
    if sill:  # an unused structure may be of any kind, such as 0
        parameters.among(kind, sorted([*_SHAPES, _POWER]))

    ranges = parameters.numbers(f"{name}, ranges", 3)
    if not ranges[0] or not sill:
        return sill, None
    with parameters.line.blamed():
        return sill, _shape(int(kind), with_thickness(ranges), angles)


def _shape(kind: int, ranges: Sequence[float], angles: Sequence[float]) -> gstl.Covariance:
    if kind != _POWER:
        return _SHAPES[kind](1, ranges, angles)
    exponent = ranges[0]
    if not 0 < exponent < 2:
        raise ValueError(
            f"the first is the power model's exponent, which must lie between 0 and 2, and is {exponent:g}"
        )
    return gstl.Power(1, [length / exponent for length in ranges], angles, exponent=exponent)


def _is_cosine_of_several_axes(shape: gstl.Covariance) -> bool:
    if not isinstance(shape, gstl.Cosine) or not isinstance(shape.range, tuple):
        return False
    shortest, second, _ = sorted(shape.range)
    return second < _ZONAL * shortest


def solver_for(models: Sequence[Model]) -> gstl.Solver | None:
    """Return a pivoting solver if a model may be invalid, and otherwise None.

    GSLIB solves a system whether or not it is positive definite.
    """
    return gstl.PivotingSolver() if any(model.may_be_invalid for model in models) else None
