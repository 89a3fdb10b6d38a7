"""What the checks of every concept share: inputs, calls that may fail, and the verdict."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from gstl.algorithms.search.locations import dimension
from gstl.concepts import Floats, Origin, Site
from gstl.docstrings import documented
from gstl.jit import InterpretedWarning, is_compilable
from gstl.jit.places import attach, attributes_of, widened


@documented
class LawError(AssertionError):
    """A model breaks a law of its concept. `check` raises it, with a counterexample in the message.

    Example:
        >>> class Falling:
        ...     def transform(self, values):
        ...         return -values
        ...
        ...     def inverse(self, scores):
        ...         return -scores
        >>> try:
        ...     gstl.testing.check(Falling(), gstl.Transform)
        ... except gstl.testing.LawError as error:
        ...     print(error)
        Falling is not a valid Transform: inverse falls as the score rises
    """


@dataclass
class Trial:
    model: Any
    concept: type
    domain: Any
    dim: int
    variables: int
    drifts: int
    marginal: Any
    rng: Generator

    def __post_init__(self) -> None:
        self.dim = self.dim if self.domain is None else dimension(self.domain)

    def require(self, holds: object, flaw: str) -> None:
        if not holds:
            raise self.broken(flaw)

    def broken(self, flaw: str) -> LawError:
        return LawError(f"{type(self.model).__name__} is not a valid {self.concept.__name__}: {flaw}")

    @property
    def origin(self) -> Origin:
        """A location of zeros, with attributes if the domain's locations have them."""
        attributes = attributes_of(self.domain.location(0)) if self.domain is not None and len(self.domain) else ()
        return attach((0.0,) * self.dim, [0.0] * len(attributes))

    def clouds(self, n: int, *, wide: bool = False) -> list[Floats]:
        """Return sets of up to n distinct locations, from the domain or else at scales that bracket any likely range.

        If `wide`, their attributes follow as further columns.
        """
        if self.domain is None:
            return [self.rng.random((n, self.dim)) * scale for scale in np.geomspace(0.01, 1e5, 15)]
        size = len(self.domain)
        runs = [self.rng.choice(size, min(n, size), replace=False) for _ in range(3)] + [np.arange(min(n, size))]
        clouds = [np.array([[*widened(self.domain.location(int(i)))] for i in run], float) for run in runs]
        return [np.unique(cloud if wide else cloud[:, : self.dim], axis=0) for cloud in clouds]

    def locations(self, wide: Floats) -> list[Origin]:
        return [attach(tuple(row[: self.dim]), row[self.dim :]) for row in wide.tolist()]

    def site(self, location: Floats, variable: int = 0) -> Site:
        return Site(tuple(location.tolist()), variable, self.rng.random(self.drifts))

    def run(self, probe: Callable[..., Any], *arguments: Any, subject: object = None) -> Any:
        """Run the kernel `probe(model, *arguments)` in Python and return the result. Its compiled form must agree."""
        subject = self.model if subject is None else subject
        spare = [copy.deepcopy(a) if isinstance(a, np.ndarray | Generator) else a for a in arguments]
        try:
            result = probe.__wrapped__(subject, *arguments)  # type: ignore[attr-defined]
        except (IndexError, ArithmeticError, ValueError, TypeError) as error:
            self.require(False, f"it raised {type(error).__name__}: {error}")
        if is_compilable(subject, *arguments):
            try:
                compiled = probe(subject, *spare)
            except InterpretedWarning as warning:
                self.require(False, str(warning).replace("Running interpreted, which is slow", "it does not compile"))
            for ours, theirs in zip(*(r if isinstance(r, tuple) else (r,) for r in (result, compiled))):
                self.require_close(ours, theirs, "compiled, it gives {1} where Python gives {0}")
        return result

    def require_close(self, a: Any, b: Any, flaw: str) -> None:
        a, b = np.asarray(a, float), np.asarray(b, float)
        self.require(a.shape == b.shape, flaw.format(f"shape {a.shape}", f"shape {b.shape}"))
        same = np.isclose(a, b, 1e-7, 1e-9 * np.abs(a[np.isfinite(a)]).max(initial=0), equal_nan=True)
        if not same.all():
            self.require(False, flaw.format(a[~same][0], b[~same][0]))
