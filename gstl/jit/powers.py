"""`x ** y` for floats, in a form that vectorizes, which the C library's does not."""

import math

from gstl.jit.kernel import compiled
from gstl.jit.scalars import bits_float, exp, float_bits

_LN2, _SMALLEST = math.log(2), 2.0**-1022
_HUGE = 1e300  # in place of an infinite logarithm, so that an exponent of 0 gives 1
_ROOT_OF_HALF, _ONE, _WHOLE = float_bits(math.sqrt(0.5)), float_bits(1.0), float_bits(2.0**52)
# The series of (2 atanh(s) / s - 2) / s^2 in s^2, for |s| < 0.1716, economized with Chebyshev polynomials.
_ATANH = (
    0.6666666666666206,
    0.4000000001126361,
    0.2857142412254174,
    0.222228638058459,
    0.18140133630103855,
    0.1662264740824695,
)


@compiled
def _log(x: float) -> float:
    """Return the logarithm of a number that is not negative. One below 1e-307 counts as 0."""
    biased = (float_bits(x) + (_ONE - _ROOT_OF_HALF)) >> 52
    mantissa = bits_float(float_bits(x) - (biased << 52) + _ONE)  # within a factor of sqrt(2) of 1
    octave = bits_float(biased | _WHOLE) - (2.0**52 + 1023)
    s = (mantissa - 1) / (mantissa + 1)
    z, c = s * s, _ATANH
    series = (c[0] + c[1] * z) + z * z * ((c[2] + c[3] * z) + z * z * (c[4] + c[5] * z))
    logarithm = (octave * _LN2 + 2 * s) + s * z * series
    return -_HUGE if x < _SMALLEST else logarithm if x < math.inf else min(x, _HUGE)


@compiled
def power(x: float, y: float) -> float:
    """Return `x ** y` as NumPy does, with a relative error of up to 1e-15 times `1 + |y log x|`.

    The exponent is usually the same throughout a loop, so LLVM moves the test for 1 outside. With a second such test,
    it no longer does in every kernel.
    """
    if y == 1:
        return x
    size = exp(y * _log(abs(x)))
    sign_of_negative = 1.0 if y % 2 == 0 else -1.0 if y % 2 == 1 else math.nan
    return size * sign_of_negative if x < 0 else size
