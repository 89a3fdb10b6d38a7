"""Constraints with no trend: the mean is known, or it is an unknown constant."""

import numbers
from collections.abc import Callable, Sequence
from dataclasses import field
from typing import Any, Literal

import numpy as np

from gstl import checks
from gstl.calls.warnings import warn
from gstl.concepts import Floats, KrigingConstraint, Location, Site
from gstl.docstrings import documented
from gstl.jit import PYTHON_ONLY, compiled, model


@model
class _Constants:
    values: Floats  # one for all variables, or one for each

    def __call__(self, site: Site) -> float:
        index = site.variable if len(self.values) > 1 else 0
        if not 0 <= index < len(self.values):
            raise ValueError("the constraint has fewer means than there are variables")
        return self.values[index]


@model
class _Constant:
    value: float

    def __call__(self, site: Site) -> float:
        return self.value


@compiled
def _build_simple(from_fields: Callable[[_Constant], KrigingConstraint], mean: float = 0.0) -> KrigingConstraint:
    return from_fields(_Constant(mean))


@model
class _FirstDrift:
    def __call__(self, site: Site) -> float:
        if len(site.drift) == 0:
            raise ValueError('mean="drift" needs the local means as the drift of the data and of the targets')
        return site.drift[0]


@model
class _OfLocation:
    function: Callable[[Location], float]

    def __call__(self, site: Site) -> float:
        return self.function(site.location)


def _per_variable(value: object, name: str) -> Floats:
    array = np.atleast_1d(checks.floats(value, name))
    if array.ndim > 1 or not len(array) or not np.isfinite(array).all():
        raise ValueError(f"{name} must be a finite number, or one per variable, got {value!r}")
    return array


def _require_count(values: Floats, variables: int) -> None:
    if len(values) not in (1, variables):
        raise ValueError(
            f"the constraint has {len(values)} means for {variables} variable(s). "
            'For a mean at each location, use SKConstraint(mean="drift") or a function'
        )


class KnownMean:
    """A base for the constraints of simple kriging, which have no drift terms."""

    def terms(self, site: Site, variables: int) -> int:
        """{KrigingConstraint.terms}"""
        return 0

    def drift(self, site: Site, center: Location, row: Floats) -> None:
        """{KrigingConstraint.drift}"""
        pass


@documented
@model
class SKConstraint(KnownMean):
    """The constraint of simple kriging, in which the mean is known.

    Args:
        mean: A number, or one per variable. For a locally varying mean, it is a function of a location, or "drift" to
            read the mean from the first external drift of the data and the targets.

    Example:
        >>> data, simple = gstl.PointSet([[0, 0]], [3.0]), gstl.SKConstraint(1.0)
        >>> print(gstl.krige(data, [[15, 0], [99, 0]], gstl.Spherical(1, 30), constraint=simple).estimate.round(3))
        [1.625 1.   ]
    """

    given: float | Sequence[float] | Callable[[Location], float] | str = field(metadata=PYTHON_ONLY, repr=False)
    source: Callable[[Site], float] = field(compare=False, repr=False)

    _build_compiled = staticmethod(_build_simple)

    def __init__(self, mean: float | Sequence[float] | Callable[[Location], float] | Literal["drift"] = 0.0) -> None:
        self.given = mean
        if isinstance(mean, str) and mean == "drift":
            self.source = _FirstDrift()
        elif callable(mean):
            self.source = _OfLocation(mean)
        else:
            self.source = _Constants(_per_variable(mean, "mean"))

    def mean(self, site: Site) -> float:
        """{KrigingConstraint.mean}"""
        return self.source(site)

    def term_names(self, site: Site, variables: int) -> list[str]:
        """Return a name for each drift term, for messages and printed systems.

        Args:
            site: Any Site of the system.
            variables: The number of variables.

        Returns:
            A list of strings.
        """
        if isinstance(self.source, _Constants):
            _require_count(self.source.values, variables)
        return []

    def _arguments(self) -> dict[str, object]:
        return {"mean": self.given if callable(self.given) or isinstance(self.given, str) else np.array(self.given)}

    def __repr__(self) -> str:
        return f"SKConstraint(mean={self.given!r})"


@documented
@model
class OKConstraint:
    """The constraint of ordinary kriging, in which each variable has an unknown constant mean.

    The weights of the estimated variable sum to 1, and those of every other variable sum to 0.

    Args:
        shared_mean: True gives all the variables the same mean, so that all the weights together sum to 1.

    Raises:
        TypeError: When `shared_mean` is a float. For a known mean, use SKConstraint.

    Warns:
        UserWarning: When `shared_mean` is an integer, which may have been meant as a mean.

    Example:
        >>> data = gstl.PointSet([[0, 0], [10, 0]], [1, 3])
        >>> print(gstl.krige(data, [[99, 0]], gstl.Spherical(1, 30), constraint=gstl.OKConstraint()).estimate.round(6))
        [2.]
    """

    shared_mean: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.shared_mean, numbers.Real) and not isinstance(self.shared_mean, bool):
            advice = f"For a known mean, use SKConstraint({self.shared_mean})"
            if not isinstance(self.shared_mean, int):
                raise TypeError(f"shared_mean must be True or False. {advice}")
            warn(f"OKConstraint takes no mean: this is shared_mean={bool(self.shared_mean)}. {advice}.", UserWarning)
        self.shared_mean = checks.flag(self.shared_mean, "shared_mean")

    def terms(self, site: Site, variables: int) -> int:
        """{KrigingConstraint.terms}"""
        return 1 if self.shared_mean else variables

    def drift(self, site: Site, center: Location, row: Floats) -> None:
        """{KrigingConstraint.drift}"""
        for term in range(len(row)):
            row[term] = self.shared_mean | (term == site.variable)

    def mean(self, site: Site) -> float:
        """{KrigingConstraint.mean}"""
        return 0.0

    def term_names(self, site: Site, variables: int) -> list[str]:
        """Return a name for each drift term, for messages and printed systems.

        Args:
            site: Any Site of the system.
            variables: The number of variables.

        Returns:
            A list of strings.
        """
        return ["1"] if self.terms(site, variables) == 1 else [f"1 [Z{v}]" for v in range(variables)]


@documented
@model
class StandardizedConstraint:
    """The constraint of standardized ordinary cokriging, in which the secondary weights need not sum to 0.

    Each variable, less its mean and over its standard deviation, has the same unknown mean. The covariances and the
    results stay in the variables' own units.

    Args:
        means: The mean of each variable.
        variances: The variance of each variable, or one number for all. With equal variances, the secondaries are only
            shifted to the primary's mean, as in GSLIB.

    Raises:
        ValueError: When a variance is not positive, or there is not one for each mean.

    Example:
        >>> data = [gstl.PointSet([[0, 0]], [1.0]), gstl.PointSet([[100, 0]], [12.0])]
        >>> lmc = gstl.LMC([([[1, 0.8], [0.8, 1]], gstl.Spherical(1, 30))])
        >>> constraint = gstl.StandardizedConstraint([1, 10])
        >>> print(gstl.cokrige(data, [[50, 0]], lmc, constraint=constraint).estimate.round(6))
        [2.]
    """

    means: Any
    variances: Any = 1.0

    def __post_init__(self) -> None:
        self.means, self.variances = _per_variable(self.means, "means"), _per_variable(self.variances, "variances")
        if len(self.variances) not in (1, len(self.means)) or (self.variances <= 0).any():
            raise ValueError(f"variances must be positive, one for each of the {len(self.means)} means")

    def terms(self, site: Site, variables: int) -> int:
        """{KrigingConstraint.terms}"""
        return 1

    def drift(self, site: Site, center: Location, row: Floats) -> None:
        """{KrigingConstraint.drift}"""
        row[:] = _Constants(self.variances)(site) ** 0.5

    def mean(self, site: Site) -> float:
        """{KrigingConstraint.mean}"""
        return _Constants(self.means)(site)

    def term_names(self, site: Site, variables: int) -> list[str]:
        """Return a name for each drift term, for messages and printed systems.

        Args:
            site: Any Site of the system.
            variables: The number of variables.

        Returns:
            A list of strings.
        """
        _require_count(self.means, variables)
        return ["standard deviation"]
