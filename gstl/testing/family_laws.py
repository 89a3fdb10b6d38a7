"""Laws of families."""

import numpy as np

from gstl.concepts import Floats
from gstl.engine.latent.densities import differenced, log_density_of, shape_held_by
from gstl.engine.latent.tabulated import Tabulated
from gstl.jit import optional
from gstl.testing.trial import Trial

_LATENT = np.array([-0.8, 0.3, 1.1])
_CLOSE = 0.01  # a share of the largest value, which is loose since both sides may be numerical


def family(trial: Trial) -> None:
    model = trial.model
    trial.require(not shape_held_by(model), "it holds an array for the data. Check one that has a single value")
    values, table = _tabulated(trial)

    def compare(name: str, expected: Floats, *arguments: Floats) -> None:
        if method := optional(model, name, None, standing_for="log_density"):
            found = np.asarray(method(*arguments))
            misses = np.abs(found - expected)[np.isfinite(found)]
            flaw = f"{name} gives {found.tolist()} where log_density implies {expected.tolist()}"
            trial.require(not np.isnan(found).any() and (misses <= _CLOSE * np.abs(expected).max() + 1e-6).all(), flaw)

    compare("mean", table.mean(_LATENT), _LATENT)
    compare("variance", table.variance(_LATENT), _LATENT)
    for value in np.repeat(values[:, None], len(_LATENT), axis=1):
        slopes = differenced(lambda latent, value=value: log_density_of(model, value, latent), _LATENT, 1.0)  # type: ignore[misc]
        compare("derivatives", np.array(slopes), value, _LATENT)
        for ends in (value - np.inf, value), (value, value + np.inf):
            compare("probability", table.probability(*ends, _LATENT), *ends, _LATENT)
    if optional(model, "probability", None, standing_for="log_density"):
        trial.require(optional(model, "discrete", False) == table.discrete, f"discrete must be {table.discrete}")


def _tabulated(trial: Trial) -> tuple[Floats, Tabulated]:
    """Return some values that the family can give, and its density tabulated over all values."""
    says_continuous = not optional(trial.model, "discrete", not hasattr(trial.model, "probability"))
    for tried in np.array([[0.2, 0.7, 2.5, 6.5], [0, 1, 2, 5]])[:: 1 if says_continuous else -1]:
        values = tried[np.isfinite(log_density_of(trial.model, tried, _LATENT[:, None])).all(axis=0)]
        for some in (values, values[:2])[: len(values)]:
            try:
                return some, Tabulated(trial.model, some, _LATENT, np.zeros(len(_LATENT)))
            except TypeError:
                continue
    raise trial.broken("its density does not add up to 1 over any usual set of values")
