"""The concept of a change of variables."""

from typing import Protocol

from gstl.concepts.arrays import Floats
from gstl.docstrings import documented


@documented
class Transform(Protocol):
    """A map from values to scores that can be simulated as Gaussian, and back.

    Valid expressions: `t.transform(values)` and `t.inverse(scores)`, for arrays.

    Semantics: `inverse` undoes `transform`, gives a finite result for any finite scores, and keeps NaN. A transform of
    one variable rises with that variable, and keeps the array's shape. A joint transform takes a table of shape (n,
    variables). It maps each row on its own to a row of scores, which may be shorter.

    Optional: `t.variables` is the number of columns of values, and says that the transform is joint. `t.factors` is the
    number of columns of scores.

    Models: NormalScore, PPMT, MAF, LogRatio, Chain.

    Example:
        >>> class Logarithm:
        ...     def transform(self, values):
        ...         return np.log(values)
        ...
        ...     def inverse(self, scores):
        ...         return np.exp(scores)
        >>> data, grid = gstl.PointSet([[0, 0]], [2.0]), gstl.Grid((5, 5))
        >>> fields = gstl.simulate_gaussian(data, grid, gstl.Spherical(1, 30), transform=Logarithm(), seed=0)
        >>> bool((fields > 0).all())
        True
    """

    def transform(self, values: Floats, /) -> Floats:
        """Return the scores of some values.

        Args:
            values: An array of any shape for one variable, or a table of shape (n, variables) for a joint transform.

        Returns:
            The scores, in the shape of `values`, or of shape (n, factors) for a joint transform.
        """

    def inverse(self, scores: Floats, /) -> Floats:
        """Return the values that have these scores.

        Args:
            scores: An array of any shape for one variable, or a table of shape (n, factors) for a joint transform.

        Returns:
            The values, in the shape of `scores`, or of shape (n, variables) for a joint transform.
        """
