"""gstl on the workloads. The timed call starts from plain arrays, so it includes every check and the search's index."""

import ctypes
import math

import numpy as np
from numba.extending import get_cython_function_address
from scipy import special
from workloads import CROSS_CORRELATION, LAG_EDGES, PROPORTIONS, training_image

import gstl


def targets_of(w):
    return w.targets() if w.scattered else gstl.Grid(w.shape, active=getattr(w, "active", None))


def structure(w, sill):
    return getattr(gstl, w.model.title())(sill, w.range)


def covariance_of(w):
    if hasattr(w, "structures"):
        return gstl.Nugget(w.nugget) + sum(getattr(gstl, model.title())(*rest) for model, *rest in w.structures)
    return gstl.Nugget(w.nugget) + structure(w, 1 - w.nugget)


def kriging(w, **changes):
    arrays = w.data()
    arguments = {
        "targets": targets_of(w),
        "covariance": covariance_of(w),
        "search": w.neighbors and gstl.Search(w.neighbors),
    }

    mean = np.nanmean if hasattr(w, "active") else np.mean

    def run():
        result = gstl.krige(gstl.PointSet(*arrays), **arguments | changes)
        return mean(result.estimate), mean(result.variance)

    return run


def cokriging(w):
    arrays, targets = [w.data(v) for v in (0, 1)], targets_of(w)
    sills = np.array([[1, CROSS_CORRELATION], [CROSS_CORRELATION, 1]])

    def run():
        lmc = gstl.LMC([(w.nugget * sills, gstl.Nugget(1)), ((1 - w.nugget) * sills, structure(w, 1))])
        result = gstl.cokrige([gstl.PointSet(*pair) for pair in arrays], targets, lmc, search=gstl.Search(w.neighbors))
        return result.estimate.mean(), result.variance.mean()

    return run


def moments(values):
    return values.mean(), values.var()


def gaussian_simulation(w, **changes):
    arrays, search = w.data(), gstl.Search(w.neighbors)
    arguments = {"targets": targets_of(w), "covariance": covariance_of(w), "search": search, "seed": 1} | changes
    return lambda: moments(
        gstl.simulate_gaussian(gstl.PointSet(*arrays), realizations=w.realizations, shared_path=True, **arguments)
    )


def indicator_simulation(w):
    arrays, marginal = w.data(), gstl.CategoricalCdf([0, 1, 2], PROPORTIONS)
    arguments = {"marginal": marginal, "search": gstl.Search(w.neighbors), "seed": 1}
    return lambda: moments(
        gstl.simulate_indicator(gstl.PointSet(*arrays), targets_of(w), covariance_of(w), **arguments)
    )


def snesim(w):
    image = training_image()
    return lambda: moments(gstl.simulate_snesim(None, targets_of(w), image, template=(9, 9), levels=4, seed=1))


def spectral(w):
    arrays = w.data()
    return lambda: w.reproduction(
        gstl.simulate_spectral(gstl.PointSet(*arrays), targets_of(w), covariance_of(w), seed=1)[0]
    )


def plurigaussian(w):
    arrays, options = w.data(), {"proportions": PROPORTIONS, "rule": gstl.NestedRule([0, [1, 2]]), "seed": 1}
    return lambda: w.reproduction(
        gstl.simulate_plurigaussian(gstl.PointSet(*arrays), targets_of(w), structure(w, 1.0), **options)[0]
    )


def direct_sampling(w):
    image, options = training_image(), {"neighbors": w.neighbors, "threshold": 0, "candidates": 10_000, "seed": 1}
    return lambda: w.reproduction(gstl.simulate_direct_sampling(None, targets_of(w), image, **options)[0])


def field(w):
    return lambda: moments(gstl.gaussian_field(targets_of(w), structure(w, 1.0), seed=1))


def variogram(w):
    arrays = w.data()
    return lambda: (gstl.variogram(gstl.PointSet(*arrays), LAG_EDGES).gamma.mean(), 0.0)


def likelihood(w):
    function = gstl.Likelihood(gstl.PointSet(*w.data()), constraint=gstl.SKConstraint(), neighbors=w.neighbors)
    return lambda: (function(covariance_of(w)) / w.n_data, 0.0)


def built_in(w):
    jobs = {"krige": kriging, "cokrige": cokriging, "sgs": gaussian_simulation, "sis": indicator_simulation}
    jobs |= {"spectral": spectral, "pgs": plurigaussian, "ds": direct_sampling}
    return (jobs | {"snesim": snesim, "field": field, "variogram": variogram, "likelihood": likelihood})[w.job](w)


@gstl.model
class MySpherical:
    sill: float
    range: float

    def __call__(self, a, b):
        h = math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2) / self.range
        if h >= 1:
            return 0.0
        return self.sill * (1 - 1.5 * h + 0.5 * h**3)


def user_covariance(w):
    return kriging(w, covariance=gstl.Nugget(w.nugget) + MySpherical(1 - w.nugget, w.range))


def plain_function(w):
    sill, reach = 1 - w.nugget, w.range

    def spherical(a, b):
        h = math.dist(a, b) / reach
        return sill * (1 - 1.5 * h + 0.5 * h**3) if h < 1 else 0.0

    return kriging(w, covariance=gstl.Nugget(w.nugget) + spherical)


def bessel(w, k1):
    sill, scale = 1 - w.nugget, w.range / 4

    def whittle(a, b):
        t = gstl.distance(a, b) / scale
        return sill * t * k1(t, 0) if t > 0 else sill

    return kriging(w, covariance=gstl.Nugget(w.nugget) + whittle)


def scipy_special(w):
    return bessel(w, lambda t, _: special.k1(t))


def cython_special(w):
    form = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double, ctypes.c_int)
    return bessel(w, form(get_cython_function_address("scipy.special.cython_special", "k1")))


@gstl.model
class MyTable:
    lags: np.ndarray
    values: np.ndarray

    def __call__(self, a, b):
        return np.interp(gstl.distance(a, b), self.lags, self.values)


def interpolated_table(w):
    lags, exact = np.linspace(0, 4 * w.range, 2000), structure(w, 1 - w.nugget)
    return kriging(w, covariance=gstl.Nugget(w.nugget) + MyTable(lags, exact.sill - exact.variogram(lags)))


def with_attributes(w, of_locations, **arguments):
    (coords, values), targets = w.data(), targets_of(w)
    nodes = targets if w.scattered else targets.locations().reshape(*w.shape, -1)
    at_data, at_targets = of_locations(coords), of_locations(nodes)

    def run():
        data = gstl.PointSet(coords, values, attributes=at_data)
        result = gstl.krige(data, gstl.WithAttributes(targets, at_targets), **arguments)
        return result.estimate.mean(), result.variance.mean()

    return run


def nonstationary(w):
    def turning(coords):
        return gstl.NonStationary.attributes([w.range, w.range / 2], [coords[..., 0] / 3])

    covariance = gstl.Nugget(w.nugget) + gstl.NonStationary(gstl.Exponential(1 - w.nugget, 1))
    return with_attributes(w, turning, covariance=covariance, search=gstl.Search(w.neighbors))


def same_zone(w):
    search = gstl.SameZone(gstl.Search(w.neighbors))
    return with_attributes(w, lambda coords: coords[..., 0] // 20 % 10, covariance=covariance_of(w), search=search)


def graph_search(w):
    nodes = np.arange(math.prod(w.shape)).reshape(w.shape)
    pairs = [np.column_stack([each[:-1].ravel(), each[1:].ravel()]) for each in (nodes, nodes.T)]
    return kriging(w, search=gstl.GraphSearch(targets_of(w), w.neighbors, adjacency=np.vstack(pairs)))


@gstl.model
class MyGrid:
    """The nodes of a Grid with unit cells, of which gstl knows only that they are a Domain."""

    nx: int
    ny: int
    nz: int

    def __len__(self):
        return self.nx * self.ny * self.nz

    def location(self, index):
        return float(index // (self.ny * self.nz)), float(index // self.nz % self.ny), float(index % self.nz)


@gstl.model
class MyPlane:
    nx: int
    ny: int

    def __len__(self):
        return self.nx * self.ny

    def location(self, index):
        return float(index // self.ny), float(index % self.ny)


@gstl.model
class MyGridWithXFastest(MyGrid):
    def location(self, index):
        return float(index % self.nx), float(index // self.nx % self.ny), float(index // (self.nx * self.ny))


def user_domain_in_its_own_order(w):
    return gaussian_simulation(w, targets=MyGridWithXFastest(*w.shape))


def user_domain(w):
    if w.job == "sgs":
        return gaussian_simulation(w, targets=MyGrid(*w.shape))
    return kriging(w, targets=MyPlane(*w.shape))


@gstl.model
class MyOrdinary:
    def terms(self, site, variables):
        return 1

    def drift(self, site, center, row):
        row[0] = 1.0

    def mean(self, site):
        return 0.0


@gstl.model
class Above:
    floor: float

    def __call__(self, center, location, index):
        return location[2] > self.floor


def user_constraint_and_filter(w):
    return kriging(w, constraint=MyOrdinary(), search=gstl.Filtered(gstl.Search(w.neighbors), Above(-1.0)))


def users_algorithm(w, algorithm):
    arrays, targets, search = w.data(), targets_of(w), gstl.Search(w.neighbors)
    return lambda: algorithm(gstl.PointSet(*arrays), targets, search)


def local_weights(w):
    def solve(data, targets, search):
        solved = gstl.local_weights(data, targets, covariance_of(w), search=search)
        return solved.weights[0].sum(), solved.variance.mean()

    return users_algorithm(w, solve)


def inverse_distance(site, neighbors):
    weights = [1 / (gstl.distance(site.location, neighbor.location) ** 2 + 1e-12) for neighbor in neighbors]
    return gstl.linear_combination(weights, neighbors) / sum(weights)


def mapped_inverse_distance(w):
    def estimate(data, targets, search):
        return moments(gstl.map_neighborhoods(inverse_distance, data, targets, search=search))

    return users_algorithm(w, estimate)


@gstl.model
class MyKriging:
    covariance: gstl.Covariance

    def __call__(self, site, neighbors):
        solved = gstl.kriging_weights(site.location, neighbors, self.covariance, gstl.OKConstraint())
        return gstl.linear_combination(solved.weights, neighbors), solved.variance


@gstl.model
class MyDeclaredKriging(MyKriging):
    @property
    def systems(self):
        return [(self.covariance, gstl.OKConstraint())]

    def from_weights(self, site, solved, neighbors):
        return gstl.linear_combination(solved[0].weights, neighbors), solved[0].variance


def declared_kriging(w):
    return mapped_kriging(w, MyDeclaredKriging)


def mapped_kriging(w, kind=MyKriging):
    def estimate(data, targets, search):
        estimates, variances = gstl.map_neighborhoods(kind(covariance_of(w)), data, targets, search=search)
        return estimates.mean(), variances.mean()

    return users_algorithm(w, estimate)


# The same work, with models and algorithms written as a user would write them.
ALGORITHMS = [local_weights, mapped_inverse_distance, mapped_kriging, declared_kriging]
LOCAL_STRUCTURE = [nonstationary, same_zone, graph_search]
VARIANTS = {
    "ok-grid": [user_domain, interpolated_table, scipy_special, cython_special, *LOCAL_STRUCTURE, *ALGORITHMS],
    "ok-scattered": [user_covariance, plain_function, user_constraint_and_filter, *ALGORITHMS],
    "sgs-1": [user_domain, user_domain_in_its_own_order],
}
