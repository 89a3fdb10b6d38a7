"""Realizations of a Markov field, in the data's own units."""

from typing import cast

from gstl.calls.warnings import EstimationWarning, warn
from gstl.concepts import Covariance, Floats, KrigingConstraint
from gstl.engine.data import Data, are_points, listed_sets
from gstl.engine.inputs import Inputs
from gstl.engine.simulation.ensemble import Ensemble
from gstl.engine.simulation.inequalities import has_inequalities
from gstl.engine.simulation.normal_scores import Scores, Transforms
from gstl.engine.targets import AnyBlock
from gstl.jit import lapack
from gstl.models.constraints import SKConstraint
from gstl.models.domains import PointSet
from gstl.models.domains.points import changed


def simulate_markov(
    given: Inputs[Data | None],
    covariance: Covariance,
    constraint: KrigingConstraint | None,
    block: AnyBlock,
    transform: Transforms,
    ensemble: Ensemble,
) -> Floats:
    from gstl.engine.markov.field import markov_field  # SciPy's sparse arrays are slow to import

    if has_inequalities([each for each in listed_sets(given.data) if isinstance(each, PointSet)]):
        raise ValueError("a field with a precision cannot be simulated from bounds. Leave the inequality data out")
    back = None
    if transform is not None and transform is not False:
        if block is not None or given.nodes.is_support or not are_points(given.data):
            raise ValueError("a field with a precision takes a transform only if its data and targets are points")
        scores = Scores([points := cast(PointSet | None, given.data)], [], transform)
        if (back := scores.transforms[0]) is not None and points is not None:
            given.data = changed(points, values=back.transform(points.values))
        if has_inequalities(scores.data):
            warn(
                "Over 5 % of the data have one value. They all get its middle score, so the realizations vary too "
                "little among them. To break the ties, simulate the scores of despike, and turn those back.",
                EstimationWarning,
            )

    with lapack.single_threaded():
        field = markov_field(given, covariance, given.constraint(constraint, SKConstraint()), block)
        field.require_mean()
        field.doubt_mean()
        fields = field.sample(ensemble)
    if back is not None:
        for each in fields:
            each[:] = back.inverse(each)
    return fields.reshape(len(ensemble), *given.nodes.shape)
