"""The laws of spectra, rules, distances, shapes and objectives pass our models, and catch broken ones."""

import numpy as np
import pytest

import gstl

GRID = gstl.Grid((9, 9))


@pytest.mark.parametrize(
    ("model", "concept", "dim"),
    [
        (gstl.Spherical(1, 9), gstl.SpectralCovariance, 2),
        (gstl.OrderedRule(), gstl.TruncationRule, 2),
        (gstl.NestedRule([3, [0, [4, 1]], 2], fields=2), gstl.TruncationRule, 2),
        (gstl.CategoricalDistance(), gstl.ValueDistance, 2),
        (gstl.ContinuousDistance(3), gstl.ValueDistance, 2),
        (gstl.Ellipsoid((9, 3, 1), (30, 20, 10), sizes=(1, 2), spread=40), gstl.ObjectShape, 3),
        (gstl.Channel(3, 30, amplitude=6, wavelength=12, azimuth=20, spread=20), gstl.ObjectShape, 2),
        (gstl.VariogramObjective(gstl.Spherical(1, 5), GRID), gstl.Objective, 2),
        (gstl.HistogramObjective(gstl.GaussianCdf()), gstl.Objective, 2),
    ],
    ids=lambda item: type(item).__name__,
)
def test_ours_pass(model, concept, dim):
    gstl.testing.check(model, concept, dim=dim)


class InTurns(gstl.Gaussian):
    def frequencies(self, levels, dim, rng):
        return super().frequencies(levels, dim, rng) / (2 * np.pi)


class Overlapping:
    fields = 1

    def interval(self, category, field, proportions):
        return 0.0, proportions[category]


class Signed:
    def __call__(self, value, candidate):
        return value - candidate


class Diamond:
    def draw(self, rng):
        return (1.0,)

    def reach(self, mark, axis):
        return 1.0

    def covers(self, mark, offset):
        return abs(offset[0]) + abs(offset[1]) < 1.4


class OneSided:
    size = 1

    def tally(self, sums, node, sign):
        sums[0] += sign * np.nan_to_num(node.value * node.beside((1, 0)))

    def cost(self, sums):
        return sums[0] ** 2


@pytest.mark.filterwarnings("ignore::gstl.InterpretedWarning")
@pytest.mark.parametrize(
    ("model", "concept", "flaw"),
    [
        (InTurns(1, 9), gstl.SpectralCovariance, "not its spectrum"),
        (Overlapping(), gstl.TruncationRule, "overlap"),
        (Signed(), gstl.ValueDistance, "between"),
        (Diamond(), gstl.ObjectShape, "times its reach"),
        (OneSided(), gstl.Objective, "one order or another"),
    ],
)
def test_broken_ones_are_caught(model, concept, flaw):
    with pytest.raises(gstl.testing.LawError, match=flaw):
        gstl.testing.check(model, concept)
