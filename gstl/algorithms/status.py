"""Why a target has no estimate, and the thresholds that decide it."""

import enum

from gstl.docstrings import documented


@documented
class Status(enum.IntEnum):
    """The outcome at a target. Wherever it is not OK, the estimate and the variance are NaN."""

    OK = 0
    TOO_FEW_DATA = 1
    SINGULAR = 2
    DEPENDENT_DRIFT = 3
    INVALID_MODEL = 4
    MISSING_DRIFT = 5
    MASKED = 6
    OUTSIDE_MESH = 7


OK, TOO_FEW_DATA, SINGULAR, DEPENDENT_DRIFT, INVALID_MODEL, MISSING_DRIFT, MASKED, OUTSIDE_MESH = map(int, Status)

# All are relative, so that they hold in any units.
SINGULAR_PIVOT = 1e-12  # fewer than four digits of a smaller pivot are left
NEGATIVE_PIVOT = 1e-6  # round-off cannot push a pivot this far below zero, unless an earlier one was this small
DEPENDENT_TERM = 1e-7  # the share of a drift term that the terms before it must leave unexplained
NEGATIVE_VARIANCE = 1e-8  # up to this, a negative variance is round-off
