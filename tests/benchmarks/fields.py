"""Supports, fields and ensembles: python tests/benchmarks/fields.py [NAME ...]

Each measurement runs in a process of its own, with all cores. Times are the best of up to five runs after one that
compiles, and memory is the process's peak resident size, on Linux.
"""

import resource
import warnings

import numpy as np
from apart import measure_apart
from run import best_time
from scipy import fft, sparse

import gstl

COVARIANCE = gstl.Exponential(1, 60)


def timed(label, run):
    run()
    seconds, check = best_time(run)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    shown = "".join(f" {number:.9f}" for number in check) if isinstance(check, tuple) else ""
    print(f"  {label:44} {seconds:8.4f} s {peak:5.2f} GB{shown}", flush=True)


def wavy(shape):
    x, y = np.indices(shape)
    return (np.sin(x / 17) + np.cos(y / 11 + x / 40)).ravel()


def by_hand(matrix, shape, values, noise):
    """Ordinary kriging by FFT, as an expert would write it in NumPy."""
    box, count = [2 * side for side in shape], matrix.shape[0]
    x, y = (np.minimum(np.arange(side), side - np.arange(side)) for side in box)
    spectrum = fft.rfft2(np.exp(-3 * np.hypot(x[:, None], y) / 60)).real
    sides = np.ones((count + 1, matrix.shape[1]))
    for rows in np.array_split(np.arange(count), count // 12):
        transformed = fft.rfft2(matrix[rows].toarray().reshape(-1, *shape), box, workers=-1)
        sides[rows] = fft.irfft2(transformed * spectrum, workers=-1)[:, : shape[0], : shape[1]].reshape(len(rows), -1)
    system = np.pad(matrix @ sides[:count].T + noise * np.eye(count), (0, 1), constant_values=1)
    system[count, count] = 0
    weights = np.linalg.inv(system) @ sides
    return (values @ weights[:count]).mean(), 1 - np.einsum("ij,ij->j", weights, sides).mean()


def beside_numpy(matrix, shape, noise):
    values = matrix @ wavy(shape)

    def ours():
        data = gstl.Observations(gstl.Combinations(matrix, grid := gstl.Grid(shape)), values, error_variance=noise)
        result = gstl.krige(data, grid, COVARIANCE)
        return result.estimate.mean(), result.variance.mean()

    timed("gstl", ours)
    timed("NumPy", lambda: by_hand(matrix, shape, values, noise))


def tomography():
    depths, along = (np.arange(30) + 0.5) * 200 / 30, (np.arange(800) + 0.5) / 800
    y = np.array([(1 - along) * start + along * end for start in depths for end in depths]).astype(int)
    cells = np.repeat(np.arange(900), 800), ((along * 200).astype(int) * 200 + y).ravel()
    beside_numpy(sparse.csr_array((np.full(y.size, 1 / 800), cells), (900, 200**2)), (200, 200), 1e-4)


def downscale():
    pixels = gstl.Grid((24, 24), origin=4.5, spacing=10)
    beside_numpy(gstl.Combinations.on_grid(pixels, gstl.Grid((240, 240))).matrix, (240, 240), 0.0)


def searched_pixels():
    data = gstl.Observations(gstl.Grid((24, 24), origin=4.5, spacing=10), wavy((24, 24)))
    warnings.simplefilter("ignore", gstl.EstimationWarning)
    timed(
        "57,600 nodes from 25 pixels",
        lambda: gstl.krige(data, gstl.Grid((240, 240)), COVARIANCE, search=gstl.Search(25)),
    )


@gstl.model
class Lines:
    starts: np.ndarray

    def __len__(self):
        return len(self.starts)

    def location(self, index):
        return self.starts[index, 0] + 5, self.starts[index, 1] + 5

    def discretize(self, indices, resolution):
        points = self.starts[indices, None] + (np.arange(8)[:, None] + 0.5) / 8 * 10
        return gstl.Quadrature(points, np.full((len(indices), 8), 1 / 8))


def own_support():
    rng = np.random.default_rng(0)
    starts, values, grid = rng.uniform(0, 300, (1000, 2)), rng.normal(size=1000), gstl.Grid((100, 100), spacing=3)
    for support in gstl.Segments(starts, starts + 10, points=8), Lines(starts):
        data = gstl.Observations(support, values, error_variance=0.1)
        timed(type(support).__name__, lambda data=data: (gstl.krige(data, grid, COVARIANCE).estimate.mean(),))


def _conditioned_to_rays(as_support):
    grid, depths = gstl.Grid((1000, 1000), origin=0.5), np.random.default_rng(0).random((2, 1000)) * 1000
    rays = gstl.Segments(
        np.column_stack([np.zeros(1000), depths[0]]), np.column_stack([np.full(1000, 1000), depths[1]])
    )
    values = gstl.Combinations.on_grid(rays, grid).matrix @ wavy(grid.shape)

    def run():
        data = gstl.Observations(as_support(rays, grid), values, error_variance=1e-4)
        return gstl.RandomField(grid, COVARIANCE).condition(data).sample(seed=1)

    timed("a million nodes, 1,000 rays, one sample", run)


def rays_on_grid():
    _conditioned_to_rays(gstl.Combinations.on_grid)


def rays_as_segments():
    _conditioned_to_rays(lambda rays, grid: rays)


def from_noise():
    """The bare FFT filters real noise on a periodic box of the same size: one transform each way."""
    field = gstl.RandomField(gstl.Grid((1000, 1000)), COVARIANCE)
    noise, box = np.random.default_rng(0).standard_normal(field.noise_size), field._field.represented.vector.box
    roots = np.ones((box[0], box[1] // 2 + 1))
    half = fft.rfft2(np.ones(box))
    timed(f"from_noise, of {field.noise_size:,} numbers", lambda: field.from_noise(noise))
    timed(f"the inverse FFT alone, of {box}", lambda: fft.irfft2(half * roots, box, workers=-1))


def _ensemble(**options):
    grid, rng = gstl.Grid((1000, 1000)), np.random.default_rng(0)
    fields, nodes = rng.standard_normal((100, 1000, 1000)), rng.choice(grid.size, 1000, replace=False)
    options |= {"targets": grid, "locations": grid.locations(nodes)} if options else {}
    predicted = fields.reshape(100, -1)[:, nodes]
    timed(
        "100 members, a million nodes, 1,000 data",
        lambda: gstl.update_ensemble(fields, predicted, np.zeros(1000), error_variance=0.1, seed=1, **options).size,
    )


def ensemble():
    _ensemble()


def localized_ensemble():
    _ensemble(localization=gstl.Spherical(1, 100))


if __name__ == "__main__":
    measure_apart(
        [
            tomography,
            downscale,
            searched_pixels,
            own_support,
            rays_on_grid,
            rays_as_segments,
            from_noise,
            ensemble,
            localized_ensemble,
        ]
    )
