"""The models that can be saved as text: the arguments that describe each, and what builds it from them."""

import dataclasses
import functools
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.concepts import Covariance
from gstl.jit import require
from gstl.models import constraints, covariance, neighborhoods
from gstl.models.constraints import SKConstraint
from gstl.models.covariance.algebra import Multiple, Product, Sum
from gstl.models.domains.explicit import Explicit
from gstl.models.neighborhoods import Faults, GraphSearch, Window

_EXPORTED = {name: vars(topic)[name] for topic in (covariance, constraints, neighborhoods) for name in topic.__all__}


def arguments_of(model: Any) -> dict[str, Any]:
    """Without those that have their default."""
    if type(model) not in (*_EXPORTED.values(), Sum, Product, Multiple):
        name = getattr(model, "__qualname__", type(model).__qualname__)
        raise TypeError(f"{name} is not one of gstl's covariances, constraints or searches. Use pickle for your own")
    if isinstance(model, Sum | Product):
        return {"terms" if isinstance(model, Sum) else "factors": _operands(model)}
    if isinstance(model, SKConstraint):
        return {"mean": model.given if callable(model.given) or isinstance(model.given, str) else np.array(model.given)}
    if isinstance(model, Window):
        return {"offsets": model.offsets, "step": model.step, "max_points": model.max_points}
    if isinstance(model, Faults):
        return {"facets": model.facets[:, :, : model.facets.shape[1]]}
    if isinstance(model, GraphSearch):
        return _of_graph(model)
    values = ((field, getattr(model, field.name)) for field in dataclasses.fields(model) if field.init)
    return {f.name: value for f, value in values if not (type(value) is type(f.default) and value == f.default)}


def _operands(model: Sum | Product) -> list[Covariance]:
    """Only the left side is unfolded, so that the order of the arithmetic is kept."""
    return [*(_operands(model.left) if isinstance(model.left, type(model)) else [model.left]), model.right]


def _combined(operation: Callable[[Any, Any], Any], operands: Sequence[Covariance]) -> Any:
    if not isinstance(operands, tuple) or len(operands) < 2:
        raise ValueError("it needs a list of two or more covariances")
    for operand in operands:
        require(operand, Covariance, "each of its parts")
    return functools.reduce(operation, operands)


def _multiple(factor: float, covariance: Covariance) -> Multiple:
    require(covariance, Covariance, "covariance")
    return Multiple(checks.number(factor, "factor", at_least=0), covariance)


def _of_graph(search: GraphSearch) -> dict[str, Any]:
    starts, ends, lengths, coords = search.graph
    edges = np.column_stack([np.repeat(np.arange(len(coords)), np.diff(starts)), ends])
    once = edges[:, 0] <= edges[:, 1]
    straight = np.linalg.norm(coords[edges[:, 0]] - coords[edges[:, 1]], axis=1)
    return {
        "max_points": search.max_points,
        "radius": search.radius,
        "min_points": search.min_points,
        "nodes": coords,
        "masked": np.setdiff1d(np.arange(len(coords)), search.locator.tree.indices),
        "edges": edges[once],
        "lengths": None if np.array_equal(lengths, straight) else lengths[once],
    }


def _graph_search(
    nodes: ArrayLike, edges: ArrayLike, masked: ArrayLike = (), lengths: ArrayLike | None = None, **options: Any
) -> GraphSearch:
    from scipy.sparse import coo_array

    coords = checks.coordinates(nodes, "nodes")
    n = len(coords)
    pairs = checks.indices(checks.rectangular(edges, "edges").ravel(), n, "edges").reshape(-1, 2)
    adjacency = (
        pairs if lengths is None else coo_array((checks.vector(lengths, "lengths", len(pairs)), pairs.T), (n, n))
    )
    active = ~np.isin(np.arange(n), checks.indices(masked, n, "masked"))
    return GraphSearch(Explicit(coords, (0.0,) * coords.shape[1], (n,), active=active), adjacency=adjacency, **options)


BUILDERS: dict[str, Callable[..., Any]] = _EXPORTED | {
    "Sum": lambda terms: _combined(operator.add, terms),
    "Product": lambda factors: _combined(operator.mul, factors),
    "Multiple": _multiple,
    "GraphSearch": _graph_search,
}
