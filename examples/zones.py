"""Two rock types with a hard boundary. The contact plot shows the jump, and each is simulated on its own."""

import matplotlib.pyplot as plt
import numpy as np

import gstl

grid, rng = gstl.Grid((120, 80)), np.random.default_rng(1)
x, y = np.indices(grid.shape)
zones = np.where(np.abs(y - 40 - 14 * np.sin(x / 18)) < 15, "ore", "waste")
covariances = {"ore": gstl.Spherical(1, (40, 12), 90), "waste": gstl.Exponential(1, 15)}

truth = {zone: gstl.gaussian_field(grid, own, seed=rng)[0] for zone, own in covariances.items()}
grades = np.where(zones == "ore", np.exp(1 + 0.3 * truth["ore"]), np.exp(-0.5 + 0.4 * truth["waste"]))
sampled = rng.choice(len(grid), 400, replace=False)
data = gstl.PointSet(grid.locations(sampled), grades.ravel()[sampled])

profile = gstl.contact(data, zones.ravel()[sampled], ("waste", "ore"), width=3, count=4)
fields = gstl.by_zone(gstl.simulate_gaussian, data, grid, covariances, zones=zones, transform=True, seed=1)

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.6), width_ratios=(2, 3), layout="constrained")
gstl.plot.contact(profile, left)
gstl.plot.field(fields[0], grid, right, colorbar="grade")
figure.savefig("zones.png")
