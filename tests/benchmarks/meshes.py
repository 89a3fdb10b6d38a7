"""MeshMatern beside gstlearn, and its growth: python tests/benchmarks/meshes.py [NAME ...]

Each contender runs in a process of its own, with all cores, and its best time counts. A new mesh is made before each
run's clock starts, so its search tree, its matrices and their factors are all inside. The check is the mean and the
variance of the first result over the middle of the square.
"""

import resource
import subprocess
import sys
import time

import numpy as np
from scipy.spatial import Delaunay

KAPPA, NOISE = 8**0.5 / 0.1, 0.05
RANGE = 4.001608 / KAPPA  # where the correlation is exp(-3)


def samples():
    rng = np.random.default_rng(0)
    coords = rng.uniform(0.1, 0.9, (5000, 2))
    return coords, np.sin(20 * coords[:, 0]) * np.cos(15 * coords[:, 1]) + rng.normal(0, NOISE**0.5, 5000)


def square(side, is_regular):
    """The vertices and the triangles of the unit square."""
    points = np.indices((side, side)).reshape(2, -1).T / (side - 1)
    if is_regular:
        index = np.arange(side**2).reshape(side, side)
        quads = np.stack([index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]], axis=-1).reshape(-1, 4)
        return points, np.vstack([quads[:, :3], quads[:, [0, 2, 3]]])
    rng = np.random.default_rng(1)
    points += rng.uniform(-0.35, 0.35, points.shape) / side * (points % 1 > 0)
    points = rng.permutation(points)
    return points, rng.permutation(Delaunay(points).simplices)


def ours(job, points, triangles, is_regular, rescale=True):
    import gstl

    mesh = gstl.Mesh(points, triangles)

    def run():
        data, simple = gstl.PointSet(*samples(), error_variance=NOISE), gstl.SKConstraint()
        model = gstl.MeshMatern(mesh, 1, RANGE, nu=1, rescale=rescale)
        if job == "sample":
            return gstl.simulate_gaussian(data, mesh, model, realizations=10, seed=1)[0]
        return gstl.krige(data, mesh, model, constraint=simple, variance=job == "variance").estimate

    return run


def unscaled(*arguments):
    return ours(*arguments, rescale=False)


def gstlearn(job, points, triangles, is_regular):
    """By conjugate gradients, which is its quicker way. Its variances are Monte Carlo estimates."""
    import gstlearn as gl

    def table(coords):
        db = gl.Db.create()
        db["x"], db["y"] = coords[:, 0], coords[:, 1]
        db.setLocators(["x", "y"], gl.ELoc.X)
        return db

    coords, values = samples()
    data, side = table(coords), round(len(points) ** 0.5)
    data["z"] = values
    data.setLocator("z", gl.ELoc.Z)
    model = gl.Model.createFromParam(gl.ECov.MATERN, range=1 / KAPPA, sill=1.0, param=1.0, flagRange=False)
    model.addCovFromParam(gl.ECov.NUGGET, sill=NOISE)
    targets = gl.DbGrid.create([side, side], [1 / (side - 1)] * 2) if is_regular else table(points)
    mesh = gl.MeshETurbo(targets) if is_regular else gl.MeshEStandard()
    if not is_regular:
        mesh.resetFromVectors(2, 3, points.ravel(), triangles.ravel().tolist(), False)

    def run():
        meshes, first = gl.VectorMeshes([mesh]), targets.getNColumn()
        if job == "sample":
            gl.simulateSPDE(data, targets, model, 10, 0, meshes, meshesS=meshes)
        else:
            gl.krigingSPDE(data, targets, model, True, job == "variance", 0, meshes, meshesS=meshes)
        return targets[targets.getAllNames()[first]]

    return run


def time_here(contender, job, side, layout):
    is_regular = layout == "regular"
    points, triangles = square(int(side), is_regular)
    prepare, times = {"gstl": ours, "unscaled": unscaled, "gstlearn": gstlearn}[contender], []
    if contender != "gstlearn":
        prepare(job, *square(200, is_regular), is_regular)()  # compiles
    while len(times) < 5 and sum(times) < 12:
        run, start = prepare(job, points, triangles, is_regular), time.perf_counter()
        middle = run()[(np.abs(points - 0.5) < 0.3).all(axis=1)]
        times.append(time.perf_counter() - start)
        del run
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    label = f"{job:9} {layout:9} {len(points):9,} {contender:9}"
    print(f"{label} {min(times):7.2f} s {peak:5.2f} GB   check {middle.mean():.6f} {middle.var():.6f}", flush=True)


JOBS = "mean", "variance", "sample"
RUNS = {
    "regular": [(contender, job, 500, "regular") for job in JOBS for contender in ("gstl", "unscaled", "gstlearn")],
    "shuffled": [(contender, job, 500, "shuffled") for job in JOBS for contender in ("gstl", "unscaled")],
}
RUNS["shuffled"] += [(contender, "mean", 100, "shuffled") for contender in ("gstl", "gstlearn")]  # all it can finish
RUNS["growth"] = [("gstl", "variance", side, layout) for layout in ("regular", "shuffled") for side in (316, 1000)]

if __name__ == "__main__":
    if sys.argv[1:2] == ["--child"]:
        time_here(*sys.argv[2:])
    else:
        for arguments in (each for name in sys.argv[1:] or RUNS for each in RUNS[name]):
            try:
                subprocess.run([sys.executable, __file__, "--child", *map(str, arguments)], timeout=300)
            except subprocess.TimeoutExpired:
                print(*arguments, "took over 300 s", flush=True)
