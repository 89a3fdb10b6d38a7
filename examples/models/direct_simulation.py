"""Direct sequential simulation as a new estimator: positive values without a normal-score transform.

Any local distribution with the simple kriging mean and variance reproduces the covariance. This one is lognormal.
"""

import math
from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt

import gstl


@gstl.model
class Lognormal:
    mean: float
    variance: float

    def logarithm(self) -> gstl.GaussianCdf:
        spread = math.log(1 + self.variance / self.mean**2)
        return gstl.GaussianCdf(math.log(self.mean) - spread / 2, spread)

    def prob(self, z: float) -> float:
        return self.logarithm().prob(math.log(z)) if z > 0 else 0.0

    def inverse(self, p: float) -> float:
        return math.exp(self.logarithm().inverse(p))


@gstl.model
class Direct:
    covariance: gstl.Covariance
    constraint: gstl.KrigingConstraint
    floor: float  # negative weights can take a kriged mean below zero

    def __call__(self, site: gstl.Site, neighbors: gstl.GeoValues) -> tuple[Lognormal, bool]:
        solved = gstl.kriging_weights(site.location, neighbors, self.covariance, self.constraint)
        return self.from_weights(site, (solved,), neighbors), solved.status == 0

    # These two members are optional. With them, the systems are solved ahead, in lanes and threads.
    @property
    def systems(self) -> list[tuple[Any, Any]]:
        return [(self.covariance, self.constraint)]

    def from_weights(
        self, site: gstl.Site, solved: Sequence[gstl.KrigingWeights], neighbors: gstl.GeoValues
    ) -> Lognormal:
        mean = solved[0].intercept + gstl.linear_combination(solved[0].weights, neighbors)
        return Lognormal(max(mean, self.floor), solved[0].variance)


grid, marginal = gstl.Grid((80, 80)), Lognormal(2.0, 1.0)
estimator = Direct(gstl.Nugget(0.1) + gstl.Spherical(0.9, 15), gstl.SKConstraint(2.0), floor=0.01)
gstl.testing.check(marginal, gstl.Cdf)
fields = gstl.simulate(None, grid, estimator, marginal=marginal, realizations=60, seed=1)

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
gstl.plot.field(fields[0], grid, left, vmax=6)
right.hist(fields.ravel(), 80, range=(0, 8), density=True)
right.set(xlabel="value", ylabel="density")
figure.savefig("direct_simulation.png")
