"""Laws of transforms."""

import numpy as np

from gstl.concepts import Floats
from gstl.jit import optional
from gstl.models.transforms.chain import variables_of
from gstl.testing.trial import Trial

_COUNT = 200


def transform(trial: Trial) -> None:
    model, variables = trial.model, variables_of(trial.model)
    shape = (_COUNT, optional(model, "factors", variables)) if variables else (_COUNT,)
    scores = trial.rng.standard_normal(shape)
    scores[0], scores[1] = -8, 8

    def inverse(own: Floats) -> Floats:
        return np.asarray(model.inverse(own.copy()), float)

    values = inverse(scores)
    wanted = (_COUNT, variables) if variables else (_COUNT,)
    trial.require(values.shape == wanted, f"inverse gives the shape {values.shape} for scores of the shape {shape}")
    trial.require(np.isfinite(values).all(), "inverse gives a value that is not finite, for scores from -8 to 8")
    trial.require_close(inverse(scores[5:9]), values[5:9], "inverse gives {0} for a row alone, and {1} among others")
    trial.require(np.isnan(inverse(scores[:3] * np.nan)).all(), "inverse does not keep NaN")
    again = np.asarray(model.transform(values[2:].copy()), float)
    trial.require_close(inverse(again), values[2:], "inverse gives {0} for the score of {1}")
    if not variables:
        trial.require((np.diff(values[np.argsort(scores)]) >= 0).all(), "inverse falls as the score rises")
