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
from gstl.jit import name_of, optional, require
from gstl.models import constraints, covariance, neighborhoods
from gstl.models.covariance.algebra import Multiple, Product, Sum
from gstl.models.domains.explicit import Explicit
from gstl.models.markov import Markov
from gstl.models.neighborhoods import GraphSearch

_TOPICS = covariance, constraints, neighborhoods
_EXPORTED = {name: own for topic in _TOPICS for name, own in vars(topic).items() if isinstance(own, type)}


def arguments_of(model: object) -> dict[str, object]:
    """Return the arguments that build the model again. They are its fields, unless it says otherwise."""
    if isinstance(model, Markov):
        raise TypeError(f"{name_of(model)} holds a mesh or a matrix, so it has no form as text. Use pickle")
    if type(model) not in (*_EXPORTED.values(), Sum, Product, Multiple):
        raise TypeError(
            f"{name_of(model)} is not one of gstl's covariances, constraints or searches. Use pickle for your own"
        )
    return optional(model, "_arguments", functools.partial(_fields_without_defaults, model))()


def _fields_without_defaults(model: Any) -> dict[str, object]:
    values = ((field, getattr(model, field.name)) for field in dataclasses.fields(model) if field.init)
    return {f.name: value for f, value in values if not (type(value) is type(f.default) and value == f.default)}


def _combined(operation: Callable[..., Covariance], operands: Sequence[Covariance]) -> Covariance:
    if not isinstance(operands, tuple) or len(operands) < 2:
        raise ValueError("it needs a list of two or more covariances")
    for operand in operands:
        require(operand, Covariance, "each of its parts")
    return functools.reduce(operation, operands)


def _multiple(factor: float, covariance: Covariance) -> Multiple:
    require(covariance, Covariance, "covariance")
    return Multiple(checks.number(factor, "factor", at_least=0), covariance)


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


BUILDERS: dict[str, Callable[..., object]] = _EXPORTED | {
    "Sum": lambda terms: _combined(operator.add, terms),
    "Product": lambda factors: _combined(operator.mul, factors),
    "Multiple": _multiple,
    "GraphSearch": _graph_search,
}
