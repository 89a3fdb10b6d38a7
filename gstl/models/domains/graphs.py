"""Edges between the nodes of a domain."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.algorithms.search.locations import locations
from gstl.concepts import Floats, Indices
from gstl.models.domains.nodes import Nodes

if TYPE_CHECKING:
    from scipy.sparse import sparray


class Graph(NamedTuple):
    """A graph in compressed rows. The edges from node i are those from `starts[i]` to `starts[i + 1]`."""

    starts: Indices
    ends: Indices
    lengths: Floats
    coords: Floats


def graph_of(nodes: Nodes, adjacency: "ArrayLike | sparray") -> Graph:
    """Build the Graph. Each edge goes both ways, with the least length that it was given. Masked nodes have none."""
    coords = locations(nodes.domain, np.arange(nodes.size))
    pairs, lengths = _edges(adjacency, nodes.size)
    if lengths is None:
        lengths = np.linalg.norm(coords[pairs[:, 0]] - coords[pairs[:, 1]], axis=1)
    if nodes.active is not None:
        kept = nodes.active[pairs].all(axis=1)
        pairs, lengths = pairs[kept], lengths[kept]

    keys = np.concatenate([pairs @ [nodes.size, 1], pairs @ [1, nodes.size]])
    lengths = np.tile(lengths, 2)
    order = np.lexsort([lengths, keys])
    keys, firsts = np.unique(keys[order], return_index=True)
    sources, ends = np.divmod(keys, nodes.size)
    return Graph(np.searchsorted(sources, np.arange(nodes.size + 1)), ends, lengths[order[firsts]], coords)


def _edges(adjacency: "ArrayLike | sparray", size: int) -> tuple[Indices, Floats | None]:
    from scipy import sparse

    if not sparse.issparse(adjacency):
        pairs = checks.rectangular(adjacency, "adjacency")
        if pairs.ndim != 2 or pairs.shape[1] != 2:
            raise ValueError(f"adjacency must be a sparse matrix, or pairs of shape (m, 2), got shape {pairs.shape}")
        return checks.indices(pairs.ravel(), size, "adjacency").reshape(-1, 2), None

    matrix = sparse.coo_array(adjacency)
    if matrix.shape != (size, size):
        raise ValueError(f"adjacency must have a row and a column for each of the {size} nodes, got {matrix.shape}")
    pairs = np.column_stack([matrix.row, matrix.col]).astype(np.int64)
    if matrix.dtype == bool:
        return pairs[matrix.data], None
    lengths = checks.floats(matrix.data, "adjacency")
    if not (np.isfinite(lengths) & (lengths >= 0)).all():
        raise ValueError("the lengths in adjacency must be finite and not negative")
    return pairs[lengths > 0], lengths[lengths > 0]
