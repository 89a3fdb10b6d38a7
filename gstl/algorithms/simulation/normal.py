"""The standard Gaussian distribution, whole and truncated."""

import math

from gstl.jit import compiled

_FARTHEST = 35.0  # standard deviations, beyond which probabilities underflow

# Numerators and denominators, highest power first, from Wichura, "The Percentage Points of the Normal Distribution".
# fmt: off
_CENTER = (
    (2509.0809287301227, 33430.57558358813, 67265.7709270087, 45921.95393154987,
     13731.69376550946, 1971.5909503065513, 133.14166789178438, 3.3871328727963665),
    (5226.495278852854, 28729.085735721943, 39307.89580009271, 21213.794301586597,
     5394.196021424751, 687.1870074920579, 42.31333070160091, 1.0),
)
_TAIL = (
    (0.0007745450142783414, 0.022723844989269184, 0.2417807251774506, 1.2704582524523684,
     3.6478483247632045, 5.769497221460691, 4.630337846156546, 1.4234371107496835),
    (1.0507500716444169e-09, 0.0005475938084995345, 0.015198666563616457, 0.14810397642748008,
     0.6897673349851, 1.6763848301838038, 2.053191626637759, 1.0),
)
_FAR_TAIL = (
    (2.0103343992922881e-07, 2.7115555687434876e-05, 0.0012426609473880784, 0.026532189526576124,
     0.29656057182850487, 1.7848265399172913, 5.463784911164114, 6.657904643501103),
    (2.0442631033899397e-15, 1.421511758316446e-07, 1.8463183175100548e-05, 0.0007868691311456133,
     0.014875361290850615, 0.1369298809227358, 0.599832206555888, 1.0),
)
# fmt: on


@compiled
def _ratio(polynomials: tuple[tuple[float, ...], ...], x: float) -> float:
    above = below = 0.0
    for i in range(8):
        above, below = above * x + polynomials[0][i], below * x + polynomials[1][i]
    return above / below


@compiled
def standard_quantile(p: float) -> float:
    offset = p - 0.5
    if abs(offset) <= 0.425:
        return offset * _ratio(_CENTER, 0.180625 - offset * offset)
    if not 0 < p < 1:
        return math.copysign(math.inf, offset) if abs(offset) == 0.5 else math.nan
    depth = math.sqrt(-math.log(min(p, 1 - p)))
    return math.copysign(_ratio(_TAIL, depth - 1.6) if depth <= 5 else _ratio(_FAR_TAIL, depth - 5), offset)


@compiled
def standard_prob(z: float) -> float:
    return 0.5 * math.erfc(-z * math.sqrt(0.5))


@compiled
def truncated_quantile(low: float, high: float, p: float) -> float:
    """Return the quantile at p of the standard Gaussian between two bounds.

    The probability p is measured from the bound that is farther out, and must lie strictly between 0 and 1.
    """
    side = -1.0 if low + high > 0 else 1.0  # the lower tail is the one that floats resolve
    outer, inner = min(side * low, side * high), max(side * low, side * high)
    if inner < -_FARTHEST:  # the density there is exponential
        z = inner - math.log(p + (1 - p) * math.exp(inner * (inner - outer))) / inner
    else:
        bottom = standard_prob(outer)
        z = standard_quantile(bottom + p * (standard_prob(inner) - bottom))
    return side * min(max(z, outer), inner)
