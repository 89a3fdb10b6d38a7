"""A deposit, from drill holes and a wireframe to grade-tonnage curves with uncertainty, for three grades at once.

Give it a folder with the Babbitt deposit's four files, which PyGSLIB distributes. Without one, it takes a small made-up
deposit. Lengths are in feet, and grades in percent.
"""

import sys
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd  # type: ignore[import-untyped]

import gstl

folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent / "data" / "deposit"
collars, surveys, assays = (pd.read_csv(next(folder.glob(f"*{name}.csv*"))) for name in ("collar", "survey", "assay"))
wireframe, _ = gstl.read_mesh(next(folder.glob("*zone.stl*")))
ore, grades = gstl.Solid(wireframe), ["CU", "NI", "S"]

holes = gstl.DrillHoles(collars, surveys, down=90)
table = holes.composite(assays, 20, grades=grades, min_length=10).dropna()
table = table[ore.contains(table)].drop_duplicates(["x", "y", "z"])  # wedged holes share their tops
weights = gstl.decluster(gstl.PointSet(table[["x", "y", "z"]], table.CU), 800, anisotropy=(1, 1, 0.1)).weights
data = [gstl.PointSet(table[["x", "y", "z"]], gstl.cap(table[name], quantile=0.998).values) for name in grades]

box = gstl.Grid.covering(wireframe.coords, (200, 200, 40), masked=False)
tons = ore.shares(box) * np.prod(box.spacing) / 11e6  # millions, at 11 cubic feet to the ton
grid = gstl.Grid(box.shape, box.origin, box.spacing, active=tons > 0)


def fitted(values):
    level = {"dip": 0, "dip_tolerance": 3, "tolerance": 90}
    across = gstl.variogram(gstl.PointSet(data[0].coords, values), np.arange(100, 2500, 300), **level)
    start, in_plan = gstl.Nugget(1) + gstl.Exponential(1, (900, 900, 200)), [("1.range[0]", "1.range[1]")]
    return gstl.fit_variogram([holes.variogram(table, values), across], start, shared=in_plan, total_sill=values.var())


transform = gstl.Chain.fitted(data, [partial(gstl.PPMT, seed=1), gstl.MAF], weights)
covariances = [fitted(factor) for factor in transform.transform(data).T]
simulate = partial(gstl.simulate_gaussian, data, grid, covariances, transform=transform, seed=1, shared_path=True)
points, blocks = simulate(realizations=8), simulate(realizations=24, block=gstl.Block(grid.spacing, 2))
check = gstl.check_realizations(points, grid, data=data, weights=weights, transform=True)
curves = gstl.grade_tonnage(blocks, np.linspace(0, 0.8, 17), weights=tons, cut_on=0)

nearby = gstl.MaxPerHole(gstl.Search(24, (800, 800, 100)), table.hole, 6, min_holes=3)
search = gstl.Passes([nearby, gstl.Search(24)])
kriged = gstl.krige(data[0], grid, fitted(data[0].values), search=search, block="cell")
passes = gstl.find_passes(data[0], grid, search)
gstl.write_blocks("deposit.csv", {"CU": kriged.estimate, "pass": passes, "Mt": tons}, grid)

figure, (top, bottom) = plt.subplots(2, 3, figsize=(13, 7.5), layout="constrained")
gstl.plot.grade_tonnage(gstl.grade_tonnage(kriged.estimate, curves.cutoffs, weights=tons), top[0], label="kriged")
for v, (name, ax) in enumerate(zip(grades, top)):
    gstl.plot.grade_tonnage(curves, ax, variable=v, color="C1", label="simulated")
    ax.set(title=name, xlabel="cutoff of CU", ylabel="Mt (solid)")
gstl.plot.swath(gstl.swath(blocks[:, 0], grid, data[0], weights=weights, block_weights=tons), bottom[0])
gstl.plot.variogram(holes.variogram(table, data[0].values), fitted(data[0].values), bottom[1])
copper, _, sulfur = points[0][:, grid.active]
bottom[2].loglog(copper, sulfur, ".", data[0].values, data[2].values, "k.", markersize=1)
bottom[0].set(title="CU in swaths")
bottom[1].set(title="CU down the holes")
bottom[2].set(xlabel="CU", ylabel="S", title=f"S is below CU at {np.mean(sulfur < copper):.1%} of the nodes")
figure.savefig("deposit.png")
print(check)
