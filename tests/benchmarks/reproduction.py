"""Each method's bias: python tests/benchmarks/reproduction.py [SECTION ...]

Every figure is the mean over the realizations, as a multiple of what the model says, and after it its standard error.
A variogram's is that of the direction or the category where it is farthest off.
"""

import functools
import math
import sys
import warnings
from pathlib import Path

import numpy as np
from workloads import training_image

import gstl

PLANE, SOLID = gstl.Grid((100, 100)), gstl.Grid((40, 40, 20))
SPHERICAL = gstl.Nugget(0) + gstl.Spherical(1, 20)
FACIES = gstl.CategoricalCdf([0, 1, 2], [0.05, 0.25, 0.7])
MODELS = {
    "spherical": (PLANE, SPHERICAL),
    "nugget": (PLANE, gstl.Nugget(0.5) + gstl.Spherical(0.5, 40)),
    "long exponential": (PLANE, gstl.Exponential(1, 200)),
    "Gaussian": (PLANE, gstl.Gaussian(1, 30)),
    "hole effect": (PLANE, gstl.HoleEffect(1, 6)),
    "50 to 1": (PLANE, gstl.Spherical(1, (100, 2), 30)),
    "zonal": (PLANE, gstl.Spherical(0.49, 30) + gstl.Spherical(0.51, (math.inf, 40))),
    "slightly zonal": (PLANE, gstl.Spherical(0.9, 30) + gstl.Spherical(0.1, (math.inf, 4))),
    "crossed, 1.7 to 1": (PLANE, gstl.Spherical(0.5, (34, 20)) + gstl.Spherical(0.5, (20, 34))),
    "crossed, 5 to 1": (PLANE, gstl.Spherical(0.5, (50, 10)) + gstl.Spherical(0.5, (10, 50))),
    "short and long": (PLANE, gstl.Spherical(0.6, 3) + gstl.Spherical(0.4, (60, 25))),
    "product": (PLANE, gstl.OnAxes(gstl.Exponential(1, 100), 0) * gstl.OnAxes(gstl.Exponential(1, 4), 1)),
    "layers": (SOLID, gstl.Spherical(0.55, (100, 100, 1)) + gstl.Spherical(0.45, (10, 10, 20))),
}


def worst(comparisons, index):
    pairs = [(own.mean / own.expected, own.standard_error / own.expected) for own in comparisons]
    ratio, error = max(((r[index(r)], e[index(r)]) for r, e in pairs), key=lambda pair: abs(pair[0] - 1))
    return f"{ratio:.2f} ({error:.2f})"


def show(name, fields, grid, **model):
    check = gstl.check_realizations(fields, grid, **model)
    curves = [own for own in check.variograms.values() if own.expected[0] > 0]
    row = f"{name:52} gamma(1) {worst(curves, lambda _: 0)}  mid-range {worst(curves, lambda r: len(r) // 2)}"
    if check.proportions:
        print(f"{row}  proportions {(check.proportions.mean - check.proportions.expected).round(3)}", flush=True)
    elif "training_image" in model:
        image = model["training_image"]
        print(f"{row}  mean {(fields.mean() - image.mean()) / image.std():+.2f} deviations", flush=True)
    else:
        squares = (fields**2).reshape(len(fields), -1).mean(axis=1)
        print(f"{row}  variance {squares.mean():.2f} ({squares.std() / len(squares) ** 0.5:.2f})", flush=True)


def on_shared_paths(simulate, *arguments, **options):
    return np.concatenate(
        [simulate(*arguments, realizations=100, seed=s, shared_path=True, **options) for s in range(3)]
    )


def gaussian():
    for name, (grid, covariance) in MODELS.items():
        show(
            f"sequential, {name}",
            on_shared_paths(gstl.simulate_gaussian, None, grid, covariance),
            grid,
            covariance=covariance,
        )
        show(
            f"spectral, {name}",
            gstl.simulate_spectral(None, grid, covariance, realizations=200, seed=1),
            grid,
            covariance=covariance,
        )


def searches():
    for name, options in {
        "8 neighbors": {"search": gstl.Search(8)},
        "16 neighbors": {"search": gstl.Search(16)},
        "a radius of a quarter range": {"search": gstl.Search(32, 5)},
        "quadrants": {"search": gstl.Search(32, max_per_sector=8)},
        "multigrid path": {"path": gstl.MultigridPath()},
        "ordered path": {"path": gstl.OrderedPath()},
        "three passes": {"path": gstl.RevisitingPath(3)},
        "ordinary kriging": {"constraint": gstl.OKConstraint()},
    }.items():
        show(
            f"sequential, {name}",
            on_shared_paths(gstl.simulate_gaussian, None, PLANE, SPHERICAL, **options),
            PLANE,
            covariance=SPHERICAL,
        )


def conditional():
    """The data of each realization come from a true field, so that together they should give the model back."""
    truths = gstl.gaussian_field(PLANE, SPHERICAL, realizations=100, seed=1)
    nodes = np.random.default_rng(0).choice(PLANE.size, 200, replace=False)
    objective = gstl.VariogramObjective(SPHERICAL, PLANE)
    for name, simulate in {
        "sequential": functools.partial(gstl.simulate_gaussian, covariance=SPHERICAL),
        "spectral": functools.partial(gstl.simulate_spectral, covariance=SPHERICAL),
        "p-field": functools.partial(gstl.simulate_pfield, covariance=SPHERICAL),
        "annealing": functools.partial(gstl.simulate_annealing, objectives=objective, marginal=gstl.GaussianCdf()),
    }.items():
        own = truths[:20] if name == "annealing" else truths
        fields = [
            simulate(gstl.PointSet(PLANE.locations(nodes), z.flat[nodes]), PLANE, seed=r) for r, z in enumerate(own)
        ]
        show(f"{name}, 200 data", np.concatenate(fields), PLANE, covariance=SPHERICAL)


def drill_holes():
    """The root mean square miss of simple kriging's mean, in its standard deviations, without the sampling error."""
    rng, count = np.random.default_rng(0), 1000
    coords = np.array([[x, y, z] for x, y in rng.random((25, 2)) * 39 for z in np.arange(0.1, 19, 0.25)])
    data, grid = (
        gstl.PointSet(coords, gstl.simulate_spectral(None, coords, SPHERICAL, seed=9)[0]),
        gstl.Grid((20, 20, 10), spacing=2),
    )
    kriged = gstl.krige(data, grid, SPHERICAL, constraint=gstl.SKConstraint())
    for name, simulate in {
        "sequential": gstl.simulate_gaussian,
        "spectral": gstl.simulate_spectral,
        "spectral, 64 neighbors": functools.partial(gstl.simulate_spectral, search=gstl.Search(64)),
    }.items():
        fields = simulate(data, grid, SPHERICAL, realizations=count, seed=1)
        square = np.mean((fields.mean(axis=0) - kriged.estimate) ** 2 / kriged.variance) - 1 / count
        spread = np.mean(fields.var(axis=0) / kriged.variance)
        print(f"{name + ', drill holes':52} mean off by {math.sqrt(max(square, 0)):.3f}  variance {spread:.3f}")


def categories():
    options = {"realizations": 100, "seed": 1}
    halves, exponential = gstl.CategoricalCdf([0, 1, 2], [0.3, 0.4, 0.3]), gstl.Exponential(1, 10)
    for name, marginal, covariance in ("spherical", FACIES, SPHERICAL), ("exponential", halves, exponential):
        fields = gstl.simulate_indicator(None, PLANE, covariance, marginal=marginal, **options)
        show(f"indicator, {name}", fields, PLANE, covariance=covariance, marginal=marginal)

    rule = gstl.NestedRule([0, [1, 2]])
    fields = gstl.simulate_plurigaussian(None, PLANE, SPHERICAL, proportions=FACIES, rule=rule, **options)
    show("plurigaussian", fields, PLANE, covariance=SPHERICAL, marginal=FACIES, rule=rule)

    marginal = gstl.CategoricalCdf([0, 1], [0.7, 0.3])
    for name, covariance in ("spherical", SPHERICAL), ("exponential", gstl.Exponential(1, 20)):
        objective = gstl.VariogramObjective(0.21 * covariance, PLANE, category=1)
        fields = gstl.simulate_annealing(None, PLANE, objective, marginal=marginal, realizations=10, seed=1)
        show(f"annealing, two categories, {name}", fields, PLANE, covariance=covariance, marginal=marginal)


def objects():
    """Against unconditional realizations, from each of which one set of wells is taken."""
    shape, nodes = (
        gstl.Ellipsoid((10, 4), sizes=(0.5, 1.5)),
        np.random.default_rng(0).choice(PLANE.size, 200, replace=False),
    )
    truths = gstl.simulate_boolean(None, PLANE, shape, proportions=0.3, realizations=200, seed=1000)
    fields = [
        gstl.simulate_boolean(
            gstl.PointSet(PLANE.locations(nodes), z.flat[nodes]), PLANE, shape, proportions=0.3, seed=r
        )
        for r, z in enumerate(truths)
    ]
    tiled = np.pad(truths, ((0, 0), (0, 50), (0, 0)), constant_values=np.nan).reshape(-1, 100)
    show("Boolean, 200 wells", np.concatenate(fields), PLANE, training_image=tiled)


def four_facies():
    shapes = [
        gstl.Ellipsoid((14, 8, 2), 90),
        gstl.Channel(8, 600, amplitude=7, wavelength=60, thickness=5, azimuth=90, spread=10),
        gstl.Ellipsoid((5, 5, 1.5)),
    ]
    return gstl.simulate_boolean(None, gstl.Grid((100, 100, 30)), shapes, proportions=[0.13, 0.25, 0.07], seed=1)[0]


def images():
    channels, solid = training_image(), four_facies()
    path = Path(__file__).parents[2] / "examples" / "data" / "walker_exhaustive.csv.gz"
    walker = np.loadtxt(path, delimiter=",", skiprows=1)[:, 2].reshape((260, 300), order="F")
    plane, block, options = gstl.Grid((150, 150)), gstl.Grid((60, 60, 20)), {"realizations": 10, "seed": 1}

    def shares(image):
        return np.unique(image, return_counts=True)[1] / image.size

    for name, grid, image, settings in [
        ("channels", plane, channels, {}),
        ("channels, steered", plane, channels, {"proportions": shares(channels)}),
        ("four facies", block, solid, {"template": (7, 7, 5)}),
        (
            "four facies, steered, four passes",
            block,
            solid,
            {"template": (7, 7, 5), "levels": 3, "passes": 4, "proportions": shares(solid)},
        ),
    ]:
        show(
            f"SNESIM, {name}",
            gstl.simulate_snesim(None, grid, image, **settings, **options),
            grid,
            training_image=image,
        )
    for name, grid, image in (
        ("channels", plane, channels),
        ("four facies", block, solid),
        ("Walker Lake", plane, walker),
    ):
        fields = gstl.simulate_direct_sampling(None, grid, image, **options)
        show(f"direct sampling, {name}", fields, grid, training_image=image)
        marginal = (
            gstl.build_cdf(image, 101) if image is walker else gstl.CategoricalCdf(np.unique(image), shares(image))
        )
        fields = gstl.simulate_direct_sampling(None, grid, image, marginal=marginal, **options)
        show(f"direct sampling, {name}, steered", fields, grid, training_image=image)


SECTIONS = [gaussian, searches, conditional, drill_holes, categories, objects, images]

if __name__ == "__main__":
    warnings.simplefilter("once")
    for section in SECTIONS:
        if section.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            section()
