"""A grid's search, for locations that lie on the nodes of a grid in an order of their own, or on only some of them."""

from dataclasses import field

import numpy as np
from numpy.typing import NDArray

from gstl.algorithms.search.locations import SAMPLE, locations, same_places
from gstl.concepts import Domain, Floats, Indices, Location, Usable
from gstl.jit import SHARED, model, with_fields
from gstl.models.domains.lattices import Lattice
from gstl.models.neighborhoods.ellipsoid import TreeSearch
from gstl.models.neighborhoods.lattice import LatticeSearch, lattice_search


def renumbered_search(
    lattice: Lattice, beyond: TreeSearch, max_points: int, density: float
) -> "Renumbered | LatticeSearch":
    """Build the search of locations on a lattice. `beyond` searches the elements that follow those."""
    if lattice.is_in_order:
        return lattice_search(lattice.grid, beyond, max_points, density)
    own, numbers = np.unique(beyond.tree.indices, return_inverse=True)  # ties go by the index, so keep its order
    elements = np.append(lattice.elements, own.astype(np.int32))
    tree = beyond.tree._replace(indices=lattice.grid.size + numbers.astype(np.int64))
    inner = lattice_search(lattice.grid, with_fields(beyond, tree=tree), max_points, density)
    return Renumbered(inner, elements, inner.max_points, inner.min_points, inner.room)


@model
class _OfElement:
    usable: Usable
    elements: NDArray[np.int32] = field(metadata=SHARED)

    def __call__(self, index: int) -> bool:
        element = int(self.elements[np.uintp(index)])
        return (element >= 0) & self.usable(max(element, 0))


@model
class Renumbered:
    """The Neighborhood that `Search.over` gives for nodes that lie on a lattice in an order of their own."""

    _is_quick = _covers_lattice = True

    inner: LatticeSearch
    elements: NDArray[np.int32] = field(repr=False, metadata=SHARED)  # at each of the inner search's indices, or -1
    max_points: int
    min_points: int
    room: int = field(repr=False)

    def find(self, center: Location, usable: Usable, found: Indices, scratch: Floats) -> int:
        count = self.inner.find(center, _OfElement(usable, self.elements), found, scratch)
        for i in range(count):
            found[i] = self.elements[np.uintp(found[i])]
        return count

    def _indexes(self, domain: Domain) -> bool:
        grid = self.inner.grid
        nodes = np.flatnonzero(self.elements[: grid.size] >= 0)
        nodes = nodes[:: len(nodes) // SAMPLE + 1]
        if self.elements.max() >= len(domain):
            return False
        return same_places(grid.locations(nodes), locations(domain, self.elements[nodes].astype(np.int64)))
