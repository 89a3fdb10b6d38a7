"""All that kriging needs, chosen from the data alone."""

import numpy as np

from gstl.concepts import Family
from gstl.engine.automatic.choice import Choice, of_gaussian_data, simplest_likelihood
from gstl.engine.automatic.geometry import Geometry
from gstl.engine.automatic.repeats import Repeats
from gstl.engine.targets import Targets
from gstl.models.domains.points import PointSet, is_informed, require_points


def choose_model(data: PointSet, targets: Targets | None = None, family: Family | None = None) -> Choice:
    """Choose the covariance, the trend and the search for the data.

    The targets decide only whether a direction of the trend is left out.
    """
    require_points(data, "data", inequalities=True)
    known = data.coords[is_informed(data)]
    if not len(known):
        raise ValueError("data holds no values: it is empty, or all of it is missing")
    if not np.ptp(known, axis=0).any():
        raise ValueError("the data lie at one location, so no covariance can be fitted to them")

    geometry, noise = Geometry(data), 0.0
    if family is None:
        repeats = Repeats(data)
        noise = repeats.fitted_noise(lambda merged: simplest_likelihood(merged, geometry))
        data = repeats.merged(noise)
    if family is None and data.lower is None:
        return of_gaussian_data(data, geometry, targets)._replace(noise=noise)

    from gstl.engine.automatic.latent import choose_latent_model  # SciPy's sparse arrays are slow to import

    return choose_latent_model(data, geometry, targets, family)._replace(noise=noise)
