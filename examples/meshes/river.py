"""Nitrate in a river network. Distance runs along the streams, so two that pass close by may differ."""

import matplotlib.pyplot as plt
import numpy as np

import gstl

rng = np.random.default_rng(7)
points = [np.zeros(2)]
reaches: list[tuple[int, int]] = []


def grow(vertex, heading, steps):
    """A winding stream from this vertex upward, and then its two tributaries."""
    for turn in rng.normal(0, 0.12, steps):
        heading += turn
        points.append(points[vertex] + 0.25 * np.array([np.cos(heading), np.sin(heading)]))
        reaches.append((vertex, vertex := len(points) - 1))
    for side in (-0.55, 0.55) if steps > 16 else ():
        grow(vertex, heading + side, int(steps * rng.uniform(0.6, 0.85)))


grow(0, 0.0, 60)
network = gstl.Mesh(points, {"line": reaches})  # km
truth = gstl.simulate_gaussian(None, network, gstl.MeshMatern(network, 4, 30, nu=0.5), seed=1)[0] + 8
gauges = rng.choice(len(network), 120, replace=False)
data = gstl.PointSet(network.coords[gauges], truth[gauges] + rng.normal(0, 0.3, 120), error_variance=0.09)

model = gstl.Likelihood(data).fit(gstl.MeshMatern(network, 1, 10, nu=0.5))
result = gstl.krige(data, network, model)
print(model)

figure, axes = plt.subplots(1, 2, figsize=(10, 4.2), sharey=True, layout="constrained")
gstl.plot.field(result.estimate, network, axes[0], colorbar="nitrate (mg/l)")
gstl.plot.field(np.sqrt(result.variance), network, axes[1], cmap="magma", colorbar="standard deviation")
figure.savefig("river.png")
