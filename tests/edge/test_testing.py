"""gstl.testing passes the built-in models and catches broken ones."""

import math

import numpy as np
import pytest

import gstl
from gstl.testing import LawError, check

pytestmark = pytest.mark.slow

NESTED = gstl.Nugget(0.1) + gstl.Spherical(0.9, 30)
C0 = np.array([[1.0, 1.2], [1.2, 4.0]])
LMC = gstl.LMC([(0.1 * C0, gstl.Nugget(1)), (0.9 * C0, gstl.Spherical(1, 30))])
GRID = gstl.Grid((9, 8))
MESH = gstl.Mesh([[0, 0], [1, 0], [0, 1], [2, 2]], [[0, 1, 2], [1, 3, 2]])
CLASSES = gstl.CategoricalCdf([2, 0, 1], [0.3, 0.4, 0.3])
WALL = gstl.Faults([[[3.5, -1], [3.5, 50]]])

BUILT_IN = [
    *[
        (gstl.Covariance, model, {})
        for model in [
            NESTED,
            gstl.Exponential(1, (9, 3), 30) + gstl.Gaussian(1, 5) + gstl.Cubic(1, 5) + gstl.HoleEffect(1, 5),
            gstl.Matern(1, 5, nu=1.3),
            gstl.Power(1, 5, exponent=1.5) + gstl.Generalized(1, 5, exponent=2),
        ]
    ],
    *[
        (gstl.CovarianceSet, m, {})
        for m in (LMC, gstl.MM1(NESTED, C0), gstl.MM2([NESTED, gstl.Nugget(0.4) + gstl.Spherical(3.6, 30)], C0))
    ],
    *[
        (gstl.KrigingConstraint, model, {"drifts": 1})
        for model in [
            gstl.SKConstraint([1, 2]),
            gstl.OKConstraint(),
            gstl.KTConstraint(2),
            gstl.StandardizedConstraint([1, 2], [1, 4]),
            gstl.DriftConstraint([gstl.Monomial(), gstl.Monomial((1,)), gstl.External(0, 1)]),
        ]
    ],
    *[(gstl.Solver, solver(), {}) for solver in (gstl.CholeskySolver, gstl.PivotingSolver, gstl.LapackSolver)],
    *[
        (gstl.Domain, domain, {})
        for domain in [
            GRID,
            gstl.PointSet([[1, 2]], [3]),
            MESH,
            MESH.cell_centers(),
            gstl.RectilinearGrid([0, 1, 5], [2, 3]),
            gstl.CurvilinearGrid.between([0, 1], [0, 1], 0, 1, 2),
            gstl.LonLatGrid([0, 10], [5]),
            gstl.Conditioning(GRID, gstl.PointSet([[0.5, 0]], [1])),
        ]
    ],
    (gstl.Neighborhood, gstl.AllData(len(GRID)), {"domain": GRID}),
    (gstl.SearchStrategy, gstl.Search(6, max_per_sector=2), {}),
    (gstl.SearchStrategy, gstl.Search(6), {"domain": GRID}),
    (gstl.SearchStrategy, gstl.MaxPerOctant(gstl.Search(9), 2), {}),
    (
        gstl.SearchStrategy,
        gstl.MaxPerHole(gstl.Filtered(gstl.Window((5, 5)), WALL), np.arange(72) // 8, 2),
        {"domain": GRID},
    ),
    (
        gstl.SearchStrategy,
        gstl.TwoPartSearch(gstl.Window((3, 3)), gstl.Window((3, 3))),
        {"domain": gstl.Conditioning(GRID)},
    ),
    (gstl.Filter, WALL, {}),
    *[
        (gstl.Path, p, {})
        for p in (gstl.RandomPath(), gstl.OrderedPath(), gstl.MultigridPath(), gstl.RevisitingPath(2))
    ],
    (gstl.Cdf, gstl.GaussianCdf(2, 3), {}),
    (gstl.NonParametricCdf, CLASSES, {}),
    (gstl.NonParametricCdf, gstl.ContinuousCdf([1, 2, 4], [0.1, 0.5, 0.9], 0, 9), {}),
    *[
        (gstl.Interpolator, m, {})
        for m in (gstl.LinearInterpolator(), gstl.PowerInterpolator(2), gstl.HyperbolicInterpolator())
    ],
    *[(gstl.Sampler, sampler, {}) for sampler in (gstl.RandomSampler(), gstl.QuantileSampler(0.9))],
    (gstl.CdfEstimator, gstl.GaussianEstimator(NESTED), {}),
    (gstl.CdfEstimator, gstl.IndicatorEstimator(NESTED, CLASSES), {}),
    (gstl.CdfEstimator, gstl.SearchTree(np.eye(12), gstl.Window((5, 5))), {"domain": GRID}),
    (gstl.MultiCdfEstimator, gstl.CoGaussianEstimator(LMC), {}),
]


@pytest.mark.parametrize(("concept", "model", "options"), BUILT_IN, ids=[type(case[1]).__name__ for case in BUILT_IN])
def test_built_in_models_obey_their_laws(concept, model, options):
    assert check(model, concept, **options) is None


class Lopsided:
    def __call__(self, a, b):
        return math.exp(-gstl.distance(a, b)) * (1.1 if a[0] < b[0] else 1)


class Tent:
    def __call__(self, a, b):
        return max(0.0, 1 - gstl.distance(a, b) ** 2)


class Wavy:
    def prob(self, z):
        return min(max(z + 0.3 * math.sin(20 * z), 0), 1)

    def inverse(self, p):
        return p


class Shifted(Wavy):
    def prob(self, z):
        return min(max(z - 0.1, 0), 1)


class Finder:
    max_points = 2

    def __init__(self, *indices, asks=False):
        self.indices, self.asks = indices, asks

    def find(self, center, usable, found, scratch):
        kept = [index for index in self.indices if not self.asks or usable(index)]
        found[: len(kept)] = kept
        return len(kept)


class OffCenter:
    def terms(self, site, variables):
        return 1

    def drift(self, site, center, row):
        row[0] = site.location[0] - center[0]

    def mean(self, site):
        return 0.0


class GlobalRandomness:
    def __call__(self, cdf, node, current, rng):
        return cdf.inverse(np.random.random())


@gstl.model
class PastTheEnd:
    sills: np.ndarray

    def __call__(self, a, b):
        return self.sills[2]


@gstl.model
class Overflowing:
    def __call__(self, a, b):
        return 1.0 * ((2**40 + len(a)) * 2**40 > 2**62)


@gstl.model
class Uncompilable:
    def __call__(self, a, b):
        return float(str(a) == repr(a).format())


@pytest.mark.parametrize(
    ("concept", "model", "message"),
    [
        (gstl.Covariance, Lopsided(), "not symmetric"),
        (gstl.Covariance, Tent(), "not positive semi-definite"),
        (gstl.Covariance, PastTheEnd(np.ones(2)), "IndexError"),
        (gstl.Covariance, Overflowing(), "compiled, it gives 0.0 where Python gives 1.0"),
        (gstl.Covariance, Uncompilable(), "does not compile"),
        (gstl.KrigingConstraint, OffCenter(), "when the center moves"),
        (gstl.Cdf, Wavy(), "not monotone"),
        (gstl.Cdf, Shifted(), "not inverted"),
        (gstl.Neighborhood, Finder(0, 99), "outside 0 to 71"),
        (gstl.Neighborhood, Finder(3, 3, asks=True), "twice"),
        (gstl.Neighborhood, Finder(3, 4), "not usable"),
        (gstl.Sampler, GlobalRandomness(), "does not come from rng"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*overflowed int64:RuntimeWarning")
def test_broken_models_fail_with_their_flaw(concept, model, message):
    with pytest.raises(LawError, match=message):
        check(model, concept, domain=GRID if concept is gstl.Neighborhood else None)


def test_the_debug_switch_turns_a_stray_index_into_an_exception(run_python):
    source = """
        import numpy as np, gstl

        @gstl.model
        class Table:
            values: np.ndarray

            def __call__(self, a, b):
                return self.values[int(abs(a[0] - b[0]))]

        try:
            gstl.krige(gstl.PointSet([0, 3], [1, 2]), [1], Table(np.array([1, 0.5, 0.2])))
        except IndexError:
            print("caught")
    """
    assert run_python(source, NUMBA_BOUNDSCHECK="1") == "caught"


def test_an_estimator_can_be_checked_as_a_kriging_cdf_estimator():
    covariance = gstl.Spherical(1, 30)
    gstl.testing.check(gstl.GaussianEstimator(covariance), gstl.KrigingCdfEstimator)
    gstl.testing.check(gstl.CoGaussianEstimator(gstl.MM1(covariance, [[1, 0.5], [0.5, 1]])), gstl.KrigingCdfEstimator)
