"""Look for cliffs: python tests/benchmarks/scaling.py [JOB ...] [--size N] [--interrupt]

Every search and workflow runs at one size and at ten times that, on each layout of data. The table has the seconds at
the larger size, and how many times those at the smaller that is. A mark shows growth of over twice the job's own.
With --interrupt, each runs at 150 times the size instead, and the table has the longest wait for Ctrl-C.
"""

import argparse
import contextlib
import math
import signal
import time
import warnings

import numpy as np

import gstl

MODEL = gstl.Nugget(0.1) + gstl.Spherical(0.9, 10)
SEARCH, CLASSES = gstl.Search(16), gstl.CategoricalCdf([0, 1], [0.5, 0.5])
LMC = gstl.LMC([(0.1 * np.eye(2), gstl.Nugget(1)), ([[0.9, 0.5], [0.5, 0.9]], gstl.Spherical(1, 10))])
IMAGE = (np.sin(np.indices((60, 60)).sum(axis=0) / 3) > 0).astype(int)
LAYOUTS = "even", "clustered", "holes", "repeated"
PATIENCE = 30  # seconds


class Study:
    """So many data, a unit apart on average, and as many targets. `groups` are clusters, holes, sites or strips."""

    def __init__(self, layout, n):
        rng, side = np.random.default_rng(0), math.isqrt(n)
        self.groups = np.arange(n) % (10 if layout == "repeated" else 20)
        centers, self.coords = side * rng.random((20, 2))[self.groups], side * rng.random((n, 2))
        if layout == "even":
            self.groups = (self.coords[:, 0] * 20 // side).astype(int)
        elif layout == "holes":
            self.coords[:, 0] = centers[:, 0]
        else:
            self.coords = centers + rng.normal(0, side / 100, (n, 2)) * (layout == "clustered")

        self.n, self.side, self.errors = n, side, 0.1 if layout == "repeated" else None
        self.values = np.sin(self.coords / 5).sum(axis=1) + 0.3 * rng.standard_normal(n)
        self.data, self.classes = self.having(self.values), self.having(self.values > 0)
        self.targets, self.grid = side * rng.random((n, 2)), gstl.Grid((side, side))
        self.table = np.column_stack([self.values, self.values**2 + rng.standard_normal(n)])
        self.fields = rng.standard_normal((10, side, side))

    def having(self, values, **options):
        return gstl.PointSet(self.coords, values * 1.0, error_variance=self.errors, **options)

    def krige(self, search, shift=0, **options):
        return gstl.krige(self.data, self.targets + shift * self.side, MODEL, search=search, **options)

    def simulate(self, search):
        return gstl.simulate_gaussian(self.data, self.grid, MODEL, search=search, seed=1)


def in_a_plane_of_space(s):
    """As GSLIB has two dimensions, so that half the octants are empty."""
    data = gstl.PointSet(np.c_[s.coords, np.zeros(s.n)], s.values, error_variance=s.errors)
    search = gstl.MaxPerOctant(SEARCH, 2)
    gstl.krige(data, gstl.Grid((*s.grid.shape, 1)), MODEL, search=search)
    gstl.simulate_gaussian(data, gstl.Grid((*s.grid.shape, 1)), MODEL, search=search, seed=1)


def in_a_disc(s):
    inside = np.hypot(*(np.indices(s.grid.shape) - s.side / 2)) < s.side / 2
    search = gstl.MaxPerOctant(SEARCH, 2)
    gstl.simulate_gaussian(None, gstl.Grid(s.grid.shape, active=inside), MODEL, search=search, seed=1)


def same_zone(s):
    targets = gstl.WithAttributes(s.targets, np.arange(s.n) % 2)
    gstl.krige(s.having(s.values, attributes=s.groups % 2), targets, MODEL, search=gstl.SameZone(SEARCH))


def along_a_graph(s):
    nodes = np.arange(s.grid.size).reshape(s.grid.shape)
    pairs = [np.column_stack([each[:-1].ravel(), each[1:].ravel()]) for each in (nodes, nodes.T)]
    s.krige(gstl.GraphSearch(s.grid, 16, adjacency=np.vstack(pairs)))


def on_a_mesh(s):
    mesh = gstl.Mesh.covering(np.array([[0, 0], [0, 1], [1, 1], [1, 0]]) * s.side, 1, margin=s.side / 10)
    noisy = gstl.PointSet(s.coords, s.values, error_variance=0.1)
    gstl.krige(noisy, s.targets, gstl.MeshMatern(mesh, 1, 10, nu=1))


def counts(s):
    data = gstl.PointSet(s.coords, np.round(np.exp(s.values)))
    gstl.krige_latent(data, s.targets, gstl.Spherical(1, 10), family=gstl.Poisson(), neighbors=16)


def assimilate(s):
    members = s.fields.reshape(10, -1)
    gstl.update_ensemble(members, members[:, :100], np.zeros(100), error_variance=1, seed=1)


JOBS = {
    "nearest": lambda s: s.krige(SEARCH),
    "outside": lambda s: s.krige(SEARCH, 2),
    "radius": lambda s: s.krige(gstl.Search(16, (20, 5), angles=30)),
    "sectors": lambda s: s.krige(gstl.Search(16, max_per_sector=2), 0.5),
    "octants": lambda s: s.krige(gstl.MaxPerOctant(SEARCH, 2)),
    "octants-outside": lambda s: s.krige(gstl.MaxPerOctant(SEARCH, 2), 2),
    "octants-plane": in_a_plane_of_space,
    "octants-masked": in_a_disc,
    "per-hole": lambda s: s.krige(gstl.MaxPerHole(SEARCH, s.groups, 2)),
    "per-hole-all": lambda s: s.krige(gstl.MaxPerHole(gstl.Search(32), s.groups, 1)),
    "holes-octants": lambda s: s.krige(gstl.MaxPerOctant(gstl.MaxPerHole(SEARCH, s.groups, 4), 3)),
    "zones": same_zone,
    "passes": lambda s: s.krige(gstl.Passes([gstl.Search(16, 2, min_points=8), SEARCH])),
    "union": lambda s: s.krige(gstl.UnionSearch([SEARCH, gstl.Search(8, (1e6, 1e5))])),
    "faults": lambda s: s.krige(gstl.Filtered(SEARCH, gstl.Faults([[s.side / 2, 0], [s.side / 2, s.side / 2]]))),
    "rare-filter": lambda s: s.krige(gstl.Filtered(SEARCH, lambda center, location, index: index < 100)),
    "graph": along_a_graph,
    "on-the-data": lambda s: gstl.krige(s.data, s.coords, MODEL, search=SEARCH),
    "blocks": lambda s: s.krige(SEARCH, block=gstl.Block((1, 1), (2, 2))),
    "trend": lambda s: gstl.krige_trend(s.data, s.targets, MODEL, constraint=gstl.OKConstraint(), search=SEARCH),
    "cokrige": lambda s: gstl.cokrige([s.data, s.having(-s.values)], s.targets, LMC, search=SEARCH),
    "indicator": lambda s: gstl.krige_indicator(s.classes, s.targets, MODEL, marginal=CLASSES, search=SEARCH),
    "factorial": lambda s: gstl.krige_factorial(s.data, s.targets, MODEL, keep=[1], search=SEARCH),
    "transformed": lambda s: gstl.krige_transformed(s.data, s.targets, MODEL, transform=True, search=SEARCH),
    "latent": counts,
    "mesh": on_a_mesh,
    "automatic": lambda s: gstl.auto_krige(s.data, s.targets),
    "weights": lambda s: gstl.local_weights(s.data, s.targets, MODEL, search=SEARCH),
    "mapped": lambda s: gstl.map_neighborhoods(lambda site, near: len(near), s.data, s.targets, search=SEARCH),
    "leave-one-out": lambda s: gstl.cross_validate(s.data, MODEL, search=SEARCH),
    "leave-groups-out": lambda s: gstl.cross_validate(s.data, MODEL, search=SEARCH, folds=s.groups),
    "earlier": lambda s: gstl.find_neighbors(s.coords, search=SEARCH, order=np.arange(s.n)),
    "likelihood": lambda s: gstl.Likelihood(s.data, neighbors=16)(MODEL),
    "variogram": lambda s: gstl.variogram(s.data),
    "variogram-map": lambda s: gstl.variogram_map(s.data),
    "decluster": lambda s: gstl.decluster(s.data, [1, 3, 9]),
    "despike": lambda s: gstl.despike(s.having(s.values.round()), seed=1),
    "contact": lambda s: gstl.contact(s.data, s.groups % 2, (0, 1), width=1),
    "swath": lambda s: gstl.swath(s.fields[0], s.grid, s.data),
    "ppmt": lambda s: gstl.PPMT(s.table, seed=1, iterations=10),
    "maf": lambda s: gstl.MAF(s.table, coords=s.coords),
    "gaussian": lambda s: s.simulate(SEARCH),
    "gaussian-scattered": lambda s: gstl.simulate_gaussian(s.data, s.targets, MODEL, search=SEARCH, seed=1),
    "gaussian-ordered": lambda s: gstl.simulate_gaussian(None, s.grid, MODEL, path=gstl.OrderedPath(), seed=1),
    "gaussian-octants": lambda s: s.simulate(gstl.MaxPerOctant(SEARCH, 2)),
    "gaussian-per-hole": lambda s: s.simulate(gstl.MaxPerHole(SEARCH, s.groups, 2)),
    "two-part": lambda s: s.simulate(gstl.TwoPartSearch(SEARCH, gstl.Window((9, 9), max_points=12))),
    "joint": lambda s: gstl.simulate_joint([s.data, None], s.grid, LMC, search=SEARCH, seed=1),
    "sis": lambda s: gstl.simulate_indicator(s.classes, s.grid, MODEL, marginal=CLASSES, search=SEARCH, seed=1),
    "pfield": lambda s: gstl.simulate_pfield(s.data, s.grid, MODEL, search=SEARCH, seed=1),
    "spectral": lambda s: gstl.simulate_spectral(s.data, s.grid, MODEL, seed=1),
    "plurigaussian": lambda s: gstl.simulate_plurigaussian(s.classes, s.grid, MODEL, proportions=[0.5, 0.5], seed=1),
    "field": lambda s: gstl.RandomField(s.grid, MODEL).sample(seed=1),
    "snesim": lambda s: gstl.simulate_snesim(None, s.grid, IMAGE, seed=1),
    "direct": lambda s: gstl.simulate_direct_sampling(None, s.grid, IMAGE, seed=1),
    "boolean": lambda s: gstl.simulate_boolean(None, s.grid, gstl.Ellipsoid((3, 2)), proportions=0.3, seed=1),
    "check": lambda s: gstl.check_realizations(s.fields, s.grid, covariance=MODEL),
    "assimilate": assimilate,
}
# Their job is every pair of data, or of data and targets, or a factor on a mesh. The others should grow ten times.
GROWTH = dict.fromkeys(["variogram", "variogram-map", "spectral", "rare-filter"], 100) | {"mesh": 32}


@contextlib.contextmanager
def interrupted_after(seconds):
    """As by Ctrl-C."""
    signal.signal(signal.SIGALRM, lambda *_: signal.raise_signal(signal.SIGINT))
    signal.setitimer(signal.ITIMER_REAL, seconds)
    with contextlib.suppress(KeyboardInterrupt):
        try:
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)


def seconds(job, study, limit=PATIENCE):
    start = time.perf_counter()
    with interrupted_after(limit):
        job(study)
    return time.perf_counter() - start


def best(job, study):
    times = [seconds(job, study)]
    while len(times) < 2 or sum(times) < 0.1:
        times.append(times[0] if times[0] > 5 else seconds(job, study))
    return min(times)


def growth(name, layout, size):
    small, large = (best(JOBS[name], Study(layout, n)) for n in (size, 10 * size))
    return f"{large:7.3f} {large / small:4.0f} x{' !' if large / small > 2 * GROWTH.get(name, 10) else '  '}"


def longest_wait(name, layout, size):
    seconds(JOBS[name], Study(layout, size))  # compiles
    study, waits = Study(layout, 150 * size), [0.0]
    for moment in 0.05, 0.15, 0.4, 1, 2.5:
        if (wait := seconds(JOBS[name], study, moment) - moment) < 0:
            break
        waits.append(wait)
    return f"{max(waits):7.2f} s{' !' if max(waits) > 1 else '  '}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", default=list(JOBS), metavar="JOB", help=", ".join(JOBS))
    parser.add_argument("--size", type=int, default=2000)
    parser.add_argument("--interrupt", action="store_true")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    print(" " * 18, *(f"{layout:>16}" for layout in LAYOUTS))
    for name in arguments.jobs:
        cells = []
        for layout in LAYOUTS:
            try:
                cells.append((longest_wait if arguments.interrupt else growth)(name, layout, arguments.size))
            except ValueError as error:
                cells.append(f"refused: {error}"[:60])
        print(f"{name:18}", *(f"{cell:>16}" for cell in cells), flush=True)


if __name__ == "__main__":
    main()
