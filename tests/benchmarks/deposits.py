"""PPMT beside boitata's, and a solid's blocks beside their kriging: python tests/benchmarks/deposits.py [NAME ...]

Each measurement runs in a process of its own, with all cores. Memory is the process's peak resident size, on Linux.
"""

import numpy as np
from apart import measure_apart, show
from run import best_time
from scipy.spatial import ConvexHull
from scipy.special import ndtri

BLOCKS = (250, 250, 160), (-124.5, -124.5, -79.5)


def assays():
    """20,000 rows of five variables with curved relations, and a million Gaussian rows to turn back."""
    rng = np.random.default_rng(0)
    a, b, c, d, e = rng.normal(size=(5, 20_000))
    columns = np.exp(a), a**2 + 0.3 * b, np.exp(0.7 * a) * c, np.sin(2 * a) + 0.3 * d, np.abs(b * c) + 0.2 * np.exp(e)
    return np.column_stack(columns), rng.normal(size=(1_000_000, 5))


def worst_projection(scores):
    """The largest Wasserstein distance from the standard Gaussian in 500 directions. A Gaussian sample has 0.02."""
    directions = np.random.default_rng(1).normal(size=(scores.shape[1], 500))
    projected = np.sort(scores @ (directions / np.linalg.norm(directions, axis=0)), axis=0)
    normal = ndtri((np.arange(len(scores)) + 0.5) / len(scores))
    return np.sqrt(((projected - normal[:, None]) ** 2).mean(axis=0)).max()


def ppmt():
    import gstl

    table, fresh = assays()

    def run():
        transform = gstl.PPMT(table, seed=0)
        return worst_projection(transform.transform(table)), np.median(transform.inverse(fresh)[:, 0])

    run()
    show("gstl's PPMT", *best_time(run))


def boitata():
    import boitata

    table, fresh = assays()

    def run():
        transform = boitata.PPMT(iterations=150)
        return worst_projection(transform.fit_transform(table)), np.median(transform.inverse_transform(fresh)[:, 0])

    show("boitata's", *best_time(run))


def solid():
    """A bumpy body of 100,000 triangles in ten million blocks. The clock covers reading its faces."""
    import gstl

    units = np.random.default_rng(0).normal(size=(50_002, 3))
    units /= np.linalg.norm(units, axis=1, keepdims=True)
    faces, points = (
        ConvexHull(units).simplices,
        units * (1 + 0.25 * np.sin(9 * units).prod(axis=1))[:, None] * [95, 95, 60],
    )
    for angles in (), (30, 5, 0):

        def flags(angles=angles):
            return gstl.Grid(*BLOCKS, angles=angles, active=gstl.Mesh(points, faces)).active.sum()

        def shares(angles=angles):
            return gstl.Solid(gstl.Mesh(points, faces)).shares(gstl.Grid(*BLOCKS, angles=angles)).sum()

        for job in flags, shares:
            show(f"{job.__name__}, angles {angles}", *best_time(job))
    print("volume", gstl.Solid(gstl.Mesh(points, faces)).volume)


def kriging():
    """The same blocks as points, from 16 of 5,000 data."""
    import gstl

    rng = np.random.default_rng(0)
    data = gstl.PointSet(rng.uniform(-1, 1, (5000, 3)) * [125, 125, 80], rng.normal(size=5000))
    model, search = gstl.Nugget(0.1) + gstl.Spherical(0.9, 50), gstl.Search(16)
    show("kriging", *best_time(lambda: gstl.krige(data, gstl.Grid(*BLOCKS), model, search=search).estimate.mean()))


if __name__ == "__main__":
    measure_apart([ppmt, boitata, solid, kriging])
