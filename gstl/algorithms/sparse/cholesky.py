from gstl.engine.cholesky import *
from gstl.engine.cholesky import _rows_of


class Analysis:
    """A Pattern for a run of like matrices. It is found from the first, and again only if one has other entries."""

    def __init__(self, coords: Floats, remedy: str, more: sparse.sparray | None = None) -> None:
        """The entries of `more` are to be in the pattern too."""
        self._coords, self._remedy, self._entries = coords, remedy, more
        self._pattern: Pattern | None = None

    def pattern_for(self, matrix: sparse.sparray) -> Pattern:
        if self._pattern is None or not self._pattern.holds(matrix):
            self._entries = (
                matrix.astype(bool) if self._entries is None else matrix.astype(bool) + self._entries.astype(bool)
            )
            self._pattern = Pattern(self._entries, self._coords, self._remedy)
        return self._pattern

    def factor(self, matrix: sparse.sparray) -> Factor:
        return self.pattern_for(matrix).factor(matrix)


Pattern.holds = lambda self, matrix: (
    entries.first_outside(_rows_of(matrix, (self.size, self.size))[0], self._graph) == NONE
)
