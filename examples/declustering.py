"""Walker Lake was sampled most where its values are high. Declustering weights correct the histogram."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import gstl

data = gstl.read_points(Path(__file__).parent / "data" / "walker_sample.csv", coords=["X", "Y"], value="V")
declustered = gstl.decluster(data, sizes=np.arange(5, 55, 5))
print(f"plain mean {data.values.mean():.0f}, declustered {declustered.mean:.0f}")

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4.2), layout="constrained")
gstl.plot.points(gstl.PointSet(data.coords, declustered.weights), left, colorbar="weight")
for label, weights in {"as sampled": None, "declustered": declustered.weights}.items():
    right.hist(data.values, 15, weights=weights, density=True, histtype="step", linewidth=2, label=label)
right.set(xlabel="V (ppm)", ylabel="density")
right.legend()
figure.savefig("declustering.png")
