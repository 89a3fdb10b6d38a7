"""Check the conversions in docs/conventions.md against gstat, GSTools and PyKrige, and score gstat on the tutorial."""

import math
import subprocess
from pathlib import Path

import gstools
import numpy as np
from pykrige.ok import OrdinaryKriging

import gstl

rng = np.random.default_rng(0)
COORDS, VALUES, TARGET = rng.random((20, 2)) * 100, rng.standard_normal(20), (40.0, 55.0)
SILL, NUGGET, MAJOR, MINOR, AZIMUTH = 2.0, 0.3, 70.0, 25.0, 30.0


def in_gstat(name, factor):
    def vector(numbers):
        return f"c({','.join(map(repr, numbers.tolist()))})"

    script = f"""suppressMessages(library(gstat))
        d <- data.frame(x={vector(COORDS[:, 0])}, y={vector(COORDS[:, 1])}, z={vector(VALUES)})
        m <- vgm({SILL}, "{name}", {MAJOR * factor}, {NUGGET}, anis=c({AZIMUTH}, {MINOR / MAJOR}))
        o <- krige(z~1, ~x+y, d, data.frame(x={TARGET[0]}, y={TARGET[1]}), m, debug.level=0)
        cat(format(c(o$var1.pred, o$var1.var), digits=17))"""
    return list(
        map(float, subprocess.run(["R", "--no-echo"], input=script, capture_output=True, text=True).stdout.split())
    )


def in_gstools(name, factor):
    lengths, angle = [MAJOR * factor, MINOR * factor], math.radians(90 - AZIMUTH)
    model = getattr(gstools, name)(dim=2, var=SILL, len_scale=lengths, angles=angle, nugget=NUGGET)
    return np.ravel(gstools.krige.Ordinary(model, COORDS.T, VALUES, exact=True)([[TARGET[0]], [TARGET[1]]]))


def in_pykrige(name, factor):
    parameters = {"psill": SILL, "range": MAJOR * factor, "nugget": NUGGET}
    anisotropy = {"anisotropy_scaling": MAJOR / MINOR, "anisotropy_angle": 90 - AZIMUTH}
    return np.ravel(OrdinaryKriging(*COORDS.T, VALUES, name, parameters, **anisotropy).execute("points", *TARGET))


def walker_lake_in_gstat():
    folder = Path(__file__).parents[2] / "examples" / "data"
    data = gstl.read_points(folder / "walker_sample.csv", coords=["X", "Y"], value="V")
    lags = gstl.variogram(data, np.arange(0, 101, 10), azimuth=[30, 75, 120, 165])
    fit = gstl.fit_variogram(lags, gstl.Nugget(1) + gstl.Spherical(1, (50, 25), angles=160))
    (major, minor), (azimuth,) = fit.right.range, fit.right.angles
    script = f"""suppressMessages(library(gstat))
        d <- read.csv("walker_sample.csv"); all <- read.csv("walker_exhaustive.csv.gz")
        m <- vgm({fit.right.sill}, "Sph", {major}, {fit.left.sill}, anis=c({azimuth}, {minor / major}))
        e <- krige(V~1, ~X+Y, d, all, m, debug.level=0)$var1.pred - all$V
        cat(sprintf("%.2f", c(mean(e), mean(abs(e)), sqrt(mean(e^2)))))"""
    return subprocess.run(["R", "--no-echo"], input=script, capture_output=True, text=True, cwd=folder).stdout


CONVERSIONS = {
    "Spherical": {in_gstat: ("Sph", 1), in_gstools: ("Spherical", 1), in_pykrige: ("spherical", 1)},
    "Exponential": {in_gstat: ("Exp", 1 / 3), in_gstools: ("Exponential", 1 / 3), in_pykrige: ("exponential", 1)},
    "Gaussian": {
        in_gstat: ("Gau", 3**-0.5),
        in_gstools: ("Gaussian", (math.pi / 12) ** 0.5),
        in_pykrige: ("gaussian", 7 / 48**0.5),
    },
    "Cubic": {in_gstools: ("Cubic", 1)},
    "HoleEffect": {in_gstat: ("Wav", 1)},
}

if __name__ == "__main__":
    for model, peers in CONVERSIONS.items():
        covariance = gstl.Nugget(NUGGET) + getattr(gstl, model)(SILL, (MAJOR, MINOR), AZIMUTH)
        ours = gstl.krige(gstl.PointSet(COORDS, VALUES), [TARGET], covariance)
        for peer, conversion in peers.items():
            np.testing.assert_allclose(peer(*conversion), [ours.estimate[0], ours.variance[0]], rtol=1e-9)
            print(model, peer.__name__.replace("_", " "), "agrees")
    print("Walker Lake in gstat: mean, mean absolute and root mean squared error", walker_lake_in_gstat())
