"""A new shape of covariance is one method. Its parameter sets how rough the field is."""

import matplotlib.pyplot as plt

import gstl


@gstl.model
class Stable(gstl.Structure):
    alpha: float = gstl.parameter(1.0, low=0, high=2)

    def correlation(self, r: float) -> float:
        return gstl.exp(-3 * r**self.alpha)


grid = gstl.Grid((100, 100))
figure, axes = plt.subplots(1, 3, figsize=(10, 3.4), sharey=True, layout="constrained")
for ax, alpha in zip(axes, (0.6, 1.3, 1.9)):
    field = gstl.simulate_spectral(None, grid, Stable(1, (50, 20), 45, alpha=alpha), seed=1)[0]
    gstl.plot.field(field, grid, ax, vmin=-3, vmax=3, colorbar=ax is axes[-1])
    ax.set_title(f"alpha = {alpha}")
figure.savefig("stable.png")
