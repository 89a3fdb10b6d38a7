"""Do realizations reproduce their data and their model?"""

import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.call import public_call
from gstl.concepts import Cdf, Covariance, Domain, Floats, TruncationRule
from gstl.engine.inputs import Inputs
from gstl.engine.simulation.inequalities import filled
from gstl.engine.simulation.normal_scores import Scores
from gstl.engine.simulation.patterns.placing import checked_image
from gstl.engine.transforms import AnyTransform
from gstl.jit import require
from gstl.labels.axes import is_raster
from gstl.labels.rasters import as_image
from gstl.models.cdfs.empirical import coded_for
from gstl.models.domains import Conditioning, Grid, PointSet
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import changed, require_points
from gstl.workflows.analysis.comparison import CheckedStatistic, RealizationCheck
from gstl.workflows.analysis.expectations import (
    LEVELS,
    expected_categories,
    expected_distribution,
    expected_marginal,
    expected_variograms,
    warn_of_unused,
)
from gstl.workflows.analysis.field_directions import directions_among


@public_call
def check_realizations(
    realizations: Iterable[ArrayLike],
    targets: Domain | ArrayLike,
    *,
    data: PointSet | None = None,
    covariance: Covariance | Sequence[Covariance] | None = None,
    marginal: Cdf | None = None,
    transform: AnyTransform | None = None,
    training_image: ArrayLike | None = None,
    rule: TruncationRule | None = None,
    steps: ArrayLike | None = None,
) -> RealizationCheck:
    """Compare realizations with whatever made them: their data, their histogram or proportions, and their variograms.

    Up to 20 distinct integers are taken as categories, unless the marginal says otherwise. Conditional realizations
    follow their data, and may differ from the model for that reason alone.

    Args:
        realizations: An array, or an iterator such as `each_realization`.
        covariance: For categories, the shape of each indicator's: one, or a list whose last item serves the rest.
        marginal: The distribution to expect. By default that of the transform, the training image or the data, or else
            the Gaussian that has mean 0 and the covariance's sill.
        transform: As in the simulation. The variograms are then those of the scores. Tied values share one score
            here, so a large spike lowers them.
        training_image: Expect its variograms.
        rule: The covariances are those of this rule's Gaussian fields.
        steps: On a Grid, the directions as steps in nodes, such as `[[1, 1], [1, -1]]`. By default, its axes. Elsewhere
            the directions are north, east and down, among some thousand of the targets.
    """
    given = Inputs(data, targets)
    data, nodes = given.data, given.nodes
    if data is not None:
        require_points(data, "data", categories=True, inequalities=True)
    if marginal is not None:
        require(marginal, Cdf, "marginal")
    first, fields = _fields(realizations, nodes)
    image = _checked_image(training_image, nodes)
    data = _coded(marginal, data)
    scores = Scores([data], [], transform).transforms[0]

    covariances = [] if covariance is None else list(covariance) if isinstance(covariance, Sequence) else [covariance]
    for each in covariances:
        require(each, Covariance, "covariance")
    marginal = expected_marginal(marginal, scores, image, data, first, covariances, nodes)
    categories = expected_categories(marginal, first)
    warn_of_unused(covariances, image, categories, rule)
    directions = directions_among(nodes, steps, ~np.isnan(first))
    on_nodes = _DataOnNodes(data, nodes)

    def variables(field: Floats) -> list[Floats]:
        if categories is None:
            return [field if scores is None else scores.transform(field)]
        return [np.where(np.isnan(field), np.nan, field == category) for category in categories]

    def variograms_of(field: Floats) -> list[Floats]:
        return [direction.measured(variable) for variable in variables(field) for direction in directions]

    distributions, variograms = [], []
    for field in fields:
        on_nodes.compare(field.ravel())
        known = field[~np.isnan(field)]
        distributions.append(
            np.quantile(known, LEVELS) if categories is None else (known[:, None] == categories).mean(0)
        )
        variograms.append(variograms_of(field))

    distribution = CheckedStatistic(
        LEVELS if categories is None else categories,
        np.array(distributions),
        expected_distribution(marginal, categories),
    )
    if image is not None:
        expected = variograms_of(image)
    else:
        expected = list(
            expected_variograms(covariances, directions, None if categories is None else distribution, rule, nodes)
        )
    labels = [""] if categories is None else [f"{category:g} along " for category in categories]
    compared = {
        label + direction.name: CheckedStatistic(direction.distance, np.array(realized), own)
        for (label, direction), realized, own in zip(itertools.product(labels, directions), zip(*variograms), expected)
    }
    histogram, proportions = (distribution, None) if categories is None else (None, distribution)
    return RealizationCheck(
        len(distributions), len(on_nodes.honored), int(on_nodes.honored.sum()), histogram, proportions, compared
    )


def _fields(realizations: Iterable[ArrayLike], nodes: Nodes) -> tuple[Floats, Iterator[Floats]]:
    """The first realization, and an iterator over all of them."""
    if is_raster(realizations, nodes.dim):
        realizations = nodes.stacked(realizations, "realizations", nearest=True).reshape(-1, *nodes.shape)
    if not np.iterable(realizations):
        raise TypeError(f"realizations must be an array or an iterator of arrays, got {type(realizations).__name__}")

    def checked(realization: ArrayLike) -> Floats:
        field = nodes.field(realization, "each of realizations").reshape(nodes.shape)
        if np.isnan(field).all() or (np.abs(field) >= checks.LARGEST).any():
            raise ValueError("each of realizations must hold finite values")
        return field

    is_single = isinstance(realizations, np.ndarray) and realizations.shape == nodes.shape
    fields = map(checked, [realizations] if is_single else realizations)  # type: ignore[arg-type]
    if (first := next(fields, None)) is None:
        raise ValueError("there are no realizations")
    return first, itertools.chain([first], fields)


def _checked_image(training_image: ArrayLike | None, nodes: Nodes) -> Floats | None:
    if training_image is None:
        return None
    if not isinstance(nodes.domain, Grid):
        raise TypeError("a training_image goes with targets that are a gstl.Grid")
    return checked_image(as_image(training_image, nodes.domain.spacing), nodes.domain)


def _coded(marginal: Cdf | None, data: PointSet | None) -> PointSet | None:
    """The data with numbers for their categories, and without drifts or attributes."""
    data = coded_for(marginal, data)
    return data if data is None else changed(data, drift=None, attributes=None)


class _DataOnNodes:
    def __init__(self, data: PointSet | None, nodes: Nodes) -> None:
        self._nodes = np.arange(0)
        self._lower = self._upper = np.zeros(0)
        if data is not None:
            places = Conditioning(nodes.domain, filled(data)).indices[0]
            rows = np.flatnonzero((places >= 0) & (places < nodes.size))
            self._nodes = places[rows]
            self._lower, self._upper = (
                np.where(np.isnan(data.values), np.nan if bounds is None else bounds, data.values)[rows]
                for bounds in (data.lower, data.upper)
            )
        self.honored = np.ones(len(self._nodes), bool)

    def compare(self, field: Floats) -> None:
        values = field[self._nodes]
        slack = 1e-6 * np.abs(values)  # they may have been through a file
        self.honored &= (values >= self._lower - slack) & (values <= self._upper + slack)
