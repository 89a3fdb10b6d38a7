"""The passages that the docstrings of the one-call functions share."""

PASSAGES = {
    "data": "The known values. They are a PointSet, Observations on any Support, or a list of those.",
    "targets": (
        "Where to give results. They are a Grid, an array or a frame of coordinates of shape (m, dim), a raster, "
        "polygons, any other Domain, or any Support."
    ),
    "covariance": "The model of spatial correlation, such as `Nugget(0.1) + Spherical(0.9, 50)`.",
    "kriging_constraint": (
        "The model of the mean, such as `SKConstraint(mean)` or `KTConstraint(1)`. None means ordinary kriging, or "
        "`KTConstraint(0)` if `drift` is a raster."
    ),
    "kriging_search": (
        "Which data each target uses, such as `Search(16)`. None uses all the data, from one factorization. "
        '"auto" uses the 32 nearest, as the covariance measures distance.'
    ),
    "block": 'A Block around each target, over which to average. "cell" is the target\'s own cell, and None a point.',
    "drift": (
        "The external drifts at the targets. An array has their shape, with one more axis if there are several drifts. "
        "A frame's columns are matched with the data's by name. A raster is also read at data that have no drift."
    ),
    "variance": "False leaves the kriging variance out. With all n data, a target then costs O(n) and not O(n^2).",
    "solver": "A Solver for each system on its own, which is slower. None uses the built-in solver.",
    "threads": "How many threads to use. None uses all cores. The results are identical for any number.",
    "progress": "True shows a progress bar, which needs tqdm. A function is called as `progress(done, total)`.",
    "realizations": "How many realizations to make, or which ones. `range(10, 20)` gives those ten of a longer run.",
    "seed": (
        "The seed of the random numbers, such as an integer. A realization depends on it and on its own number alone. "
        "None gives other results at each call."
    ),
    "failed_targets": (
        "Some targets could not be estimated. They get NaN and a `Status` that says why, and one warning counts them."
    ),
}
