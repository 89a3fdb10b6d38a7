"""Monomials of the coordinates, as tuples of exponents: their order, their names, and moving their origin."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from gstl.concepts import Floats

Powers = tuple[int, ...]


def up_to(degree: int, dim: int) -> list[Powers]:
    """List the monomials up to a degree: by total degree, and then with earlier axes first, as 1, x, y, x^2, x y."""
    factors = (c for d in range(degree + 1) for c in itertools.combinations_with_replacement(range(dim), d))
    return [tuple(axes.count(axis) for axis in range(dim)) for axes in factors]


def name(powers: Powers) -> str:
    letters = "xyz" if len(powers) <= 3 else [f"x{axis}" for axis in range(len(powers))]
    return " ".join(f"{x}^{n}" if n > 1 else x for x, n in zip(letters, powers) if n) or "1"


def one_lower(powers: Powers) -> list[Powers]:
    """List the monomials that result from dividing this one by each of its coordinates."""
    return [(*powers[:axis], power - 1, *powers[axis + 1 :]) for axis, power in enumerate(powers) if power]


def divisors(powers: Powers) -> list[Powers]:
    return list(itertools.product(*(range(n + 1) for n in powers)))


def uncenter(coefficients: Floats, centers: Floats, terms: Sequence[tuple[int | None, Powers | None]]) -> Floats:
    """Convert coefficients (m, p) of monomials of `x - center` to those of monomials of `x`.

    A term is (variable, powers). Its powers are None if it is not a monomial.
    """
    result = np.zeros_like(coefficients)
    for position, (variable, powers) in enumerate(terms):
        if powers is None:
            result[:, position] += coefficients[:, position]
            continue
        for lower in divisors(powers):
            factors = [math.comb(n, k) * (-x) ** (n - k) for x, n, k in zip(centers.T, powers, lower)]
            result[:, terms.index((variable, lower))] += coefficients[:, position] * math.prod(factors)
    return result
