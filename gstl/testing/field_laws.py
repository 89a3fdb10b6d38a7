"""Laws of supports and of field representations."""

import numpy as np

from gstl.concepts import Floats, Indices, Resolution
from gstl.models.domains.rules import coarsest
from gstl.models.supports.listed import Listed, grid_under, is_congruent, listed
from gstl.testing import space_laws
from gstl.testing.trial import Trial


def support(trial: Trial) -> None:
    space_laws.domain(trial)
    if not (size := len(trial.model)):
        return
    indices = np.unique([0, size - 1, *trial.rng.integers(size, size=20)])
    for resolution in coarsest, _twice_as_fine:
        together = _discretized(trial, indices, resolution)
        order = trial.rng.permutation(len(indices))
        shuffled = _discretized(trial, indices[order], resolution)
        _require_same(trial, together.take(order), shuffled, "depend on the order of the indices")
        for position in order[:5, None]:
            alone = _discretized(trial, indices[position], resolution)
            _require_same(trial, together.take(position), alone, "depend on which others are asked for")
        _check_claims(trial, indices, together)


def _twice_as_fine(centers: Floats, edges: Floats, least: int) -> Indices:
    return 2 * coarsest(centers, edges, least)


def _discretized(trial: Trial, indices: Indices, resolution: Resolution) -> Listed:
    try:
        return listed(trial.model, indices.copy(), resolution)
    except (IndexError, ArithmeticError, ValueError, TypeError) as error:
        raise trial.broken(f"{type(error).__name__}: {error}") from error


def _require_same(trial: Trial, a: Listed, b: Listed, flaw: str) -> None:
    for name, ours, theirs in zip(Listed._fields, a, b):
        if ours is not None and theirs is not None:
            trial.require_close(ours, theirs, f"an element's {name} {flaw}")


def _check_claims(trial: Trial, indices: Indices, flat: Listed) -> None:
    """Check the support's optional attributes. They let gstl take shortcuts, so a false one gives wrong answers."""
    centers = np.array([trial.model.location(int(index)) for index in indices])
    coords = flat.points[:, : centers.shape[1]]
    if is_congruent(trial.model):
        relative = flat._replace(points=coords - centers[flat.owners])
        first = relative.take(np.zeros(len(indices), np.int64))
        trial.require(np.array_equal(flat.counts, first.counts), "it is congruent, but its elements' counts differ")
        shifted = first._replace(points=first.points + centers[flat.owners])
        _require_same(trial, flat._replace(points=coords), shifted, "are not the first's shifted, but it is congruent")
    if (grid := grid_under(trial.model)) is not None:
        nodes = grid.nearest(coords)
        trial.require((nodes >= 0).all(), "a point lies outside its grid")
        trial.require_close(coords, grid.locations(nodes), "a point lies at {0}, but its grid's nearest node at {1}")


def field_representation(trial: Trial) -> None:
    model = trial.model
    for name in "size", "noise_size":
        count = getattr(model, name)
        trial.require(isinstance(count, int | np.integer) and count > 0, f"its {name} is {count!r}, not a count")
    noise, vectors = trial.rng.standard_normal((3, model.noise_size)), trial.rng.standard_normal((3, model.size))
    fields = _linear_map(trial, "from_noise", noise, model.size)
    pulled = _linear_map(trial, "adjoint", vectors, model.noise_size)
    trial.require_close(vectors @ fields.T, pulled @ noise.T, "adjoint is not the transpose of from_noise")
    if hasattr(model, "multiply"):
        products = _linear_map(trial, "multiply", vectors, model.size) @ vectors.T
        trial.require_close(products, products.T, "multiply is not symmetric")
        trial.require((np.diagonal(products) >= 0).all(), "multiply gives a negative variance")


def _linear_map(trial: Trial, name: str, rows: Floats, width: int) -> Floats:
    """Check that a method is linear, and return its result for the three rows."""

    def apply(given: Floats) -> Floats:
        argument = given.copy()
        try:
            result = np.array(getattr(trial.model, name)(argument), float)
        except (IndexError, ArithmeticError, ValueError, TypeError) as error:
            raise trial.broken(f"{name} raised {type(error).__name__}: {error}") from error
        trial.require(np.array_equal(argument, given), f"{name} changes its argument")
        trial.require(result.shape == (len(given), width), f"{name} gives shape {result.shape} for {given.shape}")
        trial.require(np.isfinite(result).all(), f"{name} gives a number that is not finite")
        return result

    result, mix = apply(rows), np.array([[2.0, -3.0, 0.5]])
    trial.require_close(mix @ result, apply(mix @ rows), f"{name} is not linear")
    return result
