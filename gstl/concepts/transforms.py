"""The concept of a change of variables."""

from typing import Protocol

from gstl.concepts.arrays import Floats
from gstl.docstrings import documented


@documented
class Transform(Protocol):
    """A map from values to scores that can be simulated as Gaussian, and back.

    Valid expressions: `t.transform(values)` and `t.inverse(scores)`, for arrays.
    Semantics: `inverse` undoes `transform`, gives a finite result for any finite scores, and keeps NaN. A transform of
    one variable rises with it, and keeps the array's shape. A joint transform takes a table of the shape
    (n, variables), and maps each row on its own to a row of scores, which may be shorter.
    Optional: `t.variables`, the number of columns, which says that it is joint; `t.factors`, that of the scores.
    Models: NormalScore, PPMT, MAF, LogRatio, Chain.
    """

    def transform(self, values: Floats, /) -> Floats: ...

    def inverse(self, scores: Floats, /) -> Floats: ...
