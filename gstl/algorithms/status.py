"""Why a target has no estimate, and the thresholds that decide it."""

import enum

from gstl.docstrings import documented


@documented
class Status(enum.IntEnum):
    """The outcome at a target. Wherever it is not OK, the estimate and the variance are NaN.

    A result's `status` array holds these codes as integers. Compare it with a member to find the targets that failed
    for that reason.

    Attributes:
        OK: 0. The target was estimated.
        TOO_FEW_DATA: 1. The search found fewer data than its `min_points`, or none while the mean is unknown.
        SINGULAR: 2. The system is singular, as when data are too close for so smooth a covariance. Add a small nugget.
        DEPENDENT_DRIFT: 3. The data cannot tell the drift terms apart. Drop a term, or use more data.
        INVALID_MODEL: 4. The covariance is not positive definite, or not finite.
        MISSING_DRIFT: 5. The target's external drift is NaN.
        MASKED: 6. The target is not active. This gives no warning.
        OUTSIDE_MESH: 7. The target lies outside the mesh of a `MeshMatern`.

    Example:
        >>> data, grid = gstl.PointSet([[0, 0], [10, 0]], [1, 3]), gstl.Grid((2, 1), active=[[True], [False]])
        >>> status = gstl.krige(data, grid, gstl.Spherical(1, 30)).status
        >>> [gstl.Status(code).name for code in status.ravel()]
        ['OK', 'MASKED']
    """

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
