"""Cadmium in Jura topsoil at 100 validation sites: by kriging, and by cokriging with their nickel and zinc."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import gstl


def read(name, metal):
    return gstl.read_points(Path(__file__).parent / "data" / f"jura_{name}.csv", coords=["Xloc", "Yloc"], value=metal)


metals = ["Cd", "Ni", "Zn"]
known, held_out = ([read(name, metal) for metal in metals] for name in ("prediction", "validation"))
edges, structures = np.linspace(0, 2, 21), gstl.Nugget(1) + gstl.Spherical(1, 0.2) + gstl.Spherical(1, 1.3)
variograms = [[gstl.variogram(a, edges, other=b) for b in known] for a in known]
covariance = gstl.fit_variogram(variograms[0][0], structures, fixed=["range"])
lmc = gstl.fit_lmc(variograms, structures, fixed=["range"])

sites, search = held_out[0].coords, gstl.Search(16)
secondaries = [
    gstl.PointSet(np.vstack([a.coords, b.coords]), np.append(a.values, b.values))
    for a, b in zip(known[1:], held_out[1:])
]
results = {
    "kriging": gstl.krige(known[0], sites, covariance, search=search),
    "cokriging": gstl.cokrige([known[0], *secondaries], sites, lmc, search=search),
}
errors = {name: np.abs(result.estimate - held_out[0].values).mean() for name, result in results.items()}
for name, error in errors.items():
    print(f"{name}: mean absolute error {error:.2f} mg/kg")

figure, axes = plt.subplots(1, 2, figsize=(8.5, 4.2), sharex=True, sharey=True, layout="constrained")
for ax, (name, result) in zip(axes, results.items()):
    ax.scatter(held_out[0].values, result.estimate, s=14)
    ax.axline((0, 0), slope=1, color="0.4", linewidth=1)
    ax.set(title=f"{name}: mean absolute error {errors[name]:.2f}", xlabel="measured Cd (mg/kg)", ylabel="estimated")
figure.savefig("jura_cokriging.png")
