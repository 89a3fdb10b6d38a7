"""Checks of a model against the laws of its concept, for your own test suite."""

import warnings
from typing import cast

import numpy as np

from gstl import checks, concepts
from gstl.calls.call import public_call
from gstl.docstrings import documented
from gstl.engine.simulation.ensemble import fixed_seed
from gstl.jit import InterpretedWarning, require
from gstl.models.covariance import traits
from gstl.testing import (
    family_laws,
    field_laws,
    kriging_laws,
    pattern_laws,
    simulation_laws,
    space_laws,
    transform_laws,
)
from gstl.testing.trial import LawError, Trial

__all__ = ["LawError", "check"]

_LAWS = {
    concepts.Covariance: kriging_laws.covariance,
    concepts.CovarianceSet: kriging_laws.covariance_set,
    concepts.KrigingConstraint: kriging_laws.constraint,
    concepts.Solver: kriging_laws.solver,
    concepts.Domain: space_laws.domain,
    concepts.Support: field_laws.support,
    concepts.FieldRepresentation: field_laws.field_representation,
    concepts.Family: family_laws.family,
    concepts.Transform: transform_laws.transform,
    concepts.Region: space_laws.region,
    concepts.Neighborhood: space_laws.neighborhood,
    concepts.SearchStrategy: space_laws.search_strategy,
    concepts.Filter: space_laws.filter_,
    concepts.Path: space_laws.path,
    concepts.Cdf: simulation_laws.cdf,
    concepts.NonParametricCdf: simulation_laws.non_parametric_cdf,
    concepts.Interpolator: simulation_laws.interpolator,
    concepts.Sampler: simulation_laws.sampler,
    concepts.CdfEstimator: simulation_laws.estimator,
    concepts.MultiCdfEstimator: simulation_laws.multi_estimator,
    concepts.SpectralCovariance: kriging_laws.spectral_covariance,
    concepts.TruncationRule: pattern_laws.rule,
    concepts.ValueDistance: pattern_laws.distance,
    concepts.ObjectShape: pattern_laws.shape,
    concepts.Objective: pattern_laws.objective,
}


@documented
def check(
    model: object,
    concept: object,
    *,
    domain: concepts.Domain | None = None,
    dim: int = 2,
    variables: int | None = None,
    drifts: int = 0,
    marginal: concepts.Cdf | None = None,
    seed: int = 0,
) -> None:
    """Check that a model of your own obeys the laws of its concept. Call it from your test suite.

    The model runs in Python first, where an index out of bounds is an exception. It then runs compiled, and the two
    must agree. A plain Python class is checked in Python alone. Passing is evidence, not proof.

    Args:
        model: An instance of the model.
        concept: The Protocol that it implements, such as `gstl.Covariance` or `gstl.Cdf`.
        domain: The Domain to try the model on. A Neighborhood needs the one that it searches. None uses random points,
            with spacings from 0.001 to 10,000.
        dim: The number of coordinates of those random points.
        variables: The number of variables, for a model of several. None uses the number that the model states, or else
            2.
        drifts: The number of external drifts that sites have.
        marginal: The Cdf of the values that an estimator, a distance or an objective is given. None uses the model's
            own, or the standard Gaussian. For a rule, it says how many categories there are.
        seed: The integer seed of the random inputs.

    Raises:
        LawError: When the model breaks a law. The message gives a counterexample.
        TypeError: When the model lacks a member that the concept needs, or the concept has no checks.

    Example:
        >>> gstl.testing.check(gstl.Spherical(1, 30), gstl.Covariance)  # it passes, so nothing is raised
    """
    if concept is concepts.KrigingCdfEstimator:
        require(model, concept, "model")
        has_sets = any(
            checks.takes(covariance, 4) for covariance, _ in cast(concepts.KrigingCdfEstimator, model).systems
        )
        concept = concepts.MultiCdfEstimator if has_sets else concepts.CdfEstimator  # those cover from_weights
    if not isinstance(concept, type) or concept not in _LAWS:
        raise TypeError(f"concept must be one of {', '.join(known.__name__ for known in _LAWS)}, got {concept!r}")
    require(model, concept, "model")
    if domain is not None:
        require(domain, concepts.Domain, "domain")
        if not len(domain) and concept is not concepts.Domain:
            raise ValueError("domain is empty, so there is nowhere to try the model")
    if marginal is not None:
        require(marginal, concepts.Cdf, "marginal")
    variables = checks.count(traits.variables(model, 2) if variables is None else variables, "variables")
    dim, drifts = checks.count(dim, "dim"), checks.count(drifts, "drifts", at_least=0)
    rng = np.random.default_rng(fixed_seed(seed))

    trial = Trial(model, concept, domain, dim, variables, drifts, marginal, rng)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("error", InterpretedWarning)
        public_call(_LAWS[concept])(trial)
