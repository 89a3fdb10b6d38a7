"""Giving a search its domain, and calling any Neighborhood safely."""

from typing import cast

import numpy as np

from gstl import checks
from gstl.concepts import Domain, Floats, Indices, Location, Neighborhood, SearchStrategy, Usable
from gstl.docstrings import documented
from gstl.jit import compiled, compiled_as, optional, require
from gstl.jit.snapshot import is_own

AnySearch = SearchStrategy | Neighborhood


def is_strategy(search: AnySearch) -> bool:
    """Return whether the search has yet to be given its domain."""
    return hasattr(search, "over")


def require_search(search: AnySearch, name: str = "search") -> None:
    if isinstance(search, str) and search == "auto":
        raise TypeError(f'{name} cannot be "auto" here, since that follows a covariance. Give one such as Search(32)')
    require(search, SearchStrategy if is_strategy(search) else Neighborhood, name)


def members_of(domain: Domain, indices: Indices | None) -> Indices:
    """Return the elements that `over` is asked to search."""
    return np.arange(len(domain)) if indices is None else checks.indices(indices, len(domain), "indices")


def may_index(neighborhood: object, domain: Domain) -> bool:
    """Return False if the neighborhood was made for other locations. Only gstl's own neighborhoods can tell."""
    return not is_own(type(neighborhood)) or optional(neighborhood, "_indexes", lambda _: True)(domain)


def has_quotas(neighborhood: object) -> bool:
    """Return whether hiding one element can make the neighborhood take a farther one that it had passed over.

    Only gstl's own neighborhoods can tell.
    """
    return is_own(type(neighborhood)) and optional(neighborhood, "_has_quotas", lambda: False)()


def is_quick(neighborhood: object) -> bool:
    """Return whether the neighborhood declares that one search looks at few of its elements.

    A neighborhood that hides elements may have to look at all of them.
    """
    return vars(type(neighborhood)).get("_is_quick", False)


def covers_lattice(neighborhood: object) -> bool:
    """Return whether the neighborhood declares that it searches every node of a lattice.

    It then does so whichever elements it was made for.
    """
    return optional(neighborhood, "_covers_lattice", False)


def bind(search: AnySearch, domain: Domain, members: Indices | None) -> Neighborhood:
    """Return the Neighborhood that a SearchStrategy makes for these elements. A Neighborhood has its domain already."""
    require_search(search)
    if not is_strategy(search):
        if not may_index(search, domain):
            raise ValueError(
                "search indexes another domain: it was made by .over(...) for other locations than those searched "
                "here, which in kriging are the data's. Pass the search without .over(...)"
            )
        return cast(Neighborhood, search)
    neighborhood = cast(SearchStrategy, search).over(domain, members)
    require(neighborhood, Neighborhood, "what search.over returned")
    return neighborhood


@compiled
def checked_index(index: int, size: int) -> np.uintp:
    if not 0 <= index < size:
        raise IndexError("a Neighborhood gave an index outside its domain")
    return np.uintp(index)


@compiled
def find_usable(neighborhood: Neighborhood, center: Location, usable: Usable, found: Indices, scratch: Floats) -> int:
    """Call `neighborhood.find`, check the count that it gives, and drop any indices that are not usable."""
    count = neighborhood.find(center, usable, found, scratch)
    if not 0 <= count <= min(neighborhood.max_points, len(found)):
        raise ValueError("a Neighborhood's find must return a count from 0 to its max_points")
    kept = 0
    while kept < count and usable(found[np.uintp(kept)]):
        kept += 1
    for i in range(kept, count):
        if usable(found[i]):
            found[kept] = found[i]
            kept += 1
    return kept


@compiled
def room_of(neighborhood: Neighborhood) -> int:
    return max(getattr(neighborhood, "room", 0), neighborhood.max_points)


@compiled
def min_points_of(neighborhood: Neighborhood) -> int:
    return getattr(neighborhood, "min_points", 1)


@compiled
def require_room(found: Indices, scratch: Floats, room: int) -> None:
    if min(len(found), len(scratch)) < room:
        raise ValueError("find needs the arrays from gstl.workspace")


@compiled
def _workspace(neighborhood: Neighborhood) -> tuple[Indices, Floats]:
    return np.zeros(room_of(neighborhood), np.int64), np.zeros(room_of(neighborhood))


@documented
@compiled_as(_workspace)
def workspace(neighborhood: Neighborhood) -> tuple[Indices, Floats]:
    """Make the two arrays that a Neighborhood's `find` works in.

    Use it when you call `find` yourself, from Python or from `@njit` code. Make one pair for each thread, and keep it
    for all of that thread's calls.

    Args:
        neighborhood: A Neighborhood, such as `Search(16).over(data)`.

    Returns:
        The pair `(found, scratch)`, an integer array and a float array of zeros. Their length is the larger of the
        neighborhood's `max_points` and its optional `room`.

    Example:
        >>> data = gstl.PointSet([[0, 0], [10, 0], [20, 0]], [1, 3, 5])
        >>> neighborhood = gstl.Search(2).over(data)
        >>> found, scratch = gstl.workspace(neighborhood)
        >>> count = neighborhood.find((18.0, 0.0), lambda index: True, found, scratch)
        >>> found[:count].tolist()
        [2, 1]
    """
    require(neighborhood, Neighborhood, "neighborhood")
    return _workspace(neighborhood)
