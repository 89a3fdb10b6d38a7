"""The passages that the docstrings of the ready-made models and the generic algorithms share."""

PASSAGES = {
    "sill": "The variance of this structure, which is its partial sill.",
    "range": (
        "The practical range. It is a number, or one for each axis from the major one on. Infinity along an axis makes "
        "the structure zonal."
    ),
    "angles": "GSLIB's azimuth, dip and plunge, in degrees. Without them, the major axis points north, along y.",
    "crs": 'The coordinate system, such as "EPSG:28992". None states no system.',
    "nugget": "The jump of the variogram at the origin.",
    "structures": "The terms of a sum, as a tuple. Any other model is its own only term.",
    "sill_matrices": "The pairs of a sill matrix and a covariance that the model is the sum of.",
    "mask": (
        "A mask of the elements to keep. It is a boolean array in the domain's shape, a raster of such flags, "
        "polygons, a closed Mesh, a Solid or any other Region. None keeps all."
    ),
    "gauss_order": (
        "The number of Gauss points along each direction of a cell, up to 16. If you leave it out, it is 3, or "
        "more in a cell that is large for the covariance. Any number that you give, even 3, is used as it is."
    ),
    "sample_weights": "A weight for each value, such as `decluster` gives. None weighs all alike.",
    "joint_table": (
        "The data, of shape (n, variables). They are an array, a frame, or a list of PointSets on the same rows."
    ),
    "row_weights": "A weight for each row, such as `decluster` gives. None weighs all alike.",
    "inner_search": "The search to restrict, such as `Search(16)`. It is any SearchStrategy or Neighborhood.",
    "markov_domain": (
        "The nodes. On a Mesh, the field is linear between the vertices. On a Grid, on `cell_centers()` or on "
        "Polygons, it is constant within each cell. On any other Domain, data and targets must lie at the nodes."
    ),
    "latent": "The values of the latent field, as an array.",
    "object_sizes": "The least and the greatest factor by which an object is scaled. It is uniform between them.",
    "object_spread": "The most by which an object's azimuth changes either way, in degrees. The change is uniform.",
    "system_center": "The target's location, as a sequence of coordinates. In compiled code it must be a tuple.",
    "system_constraint": "The model of the mean, such as `OKConstraint()` or `SKConstraint(mean)`.",
    "system_solver": "A Solver for the system. None uses the built-in one, which pivots where that is needed.",
    "system_drift": "The external drifts at `center`, as a sequence of numbers. By default there are none.",
    "loop_domain": "The n locations of the nodes and the data, as one Domain. `Conditioning` joins them.",
    "loop_path": (
        "The order of the visits. It is a Path such as `RandomPath()`, or an array of indices. Nodes that are masked "
        "or hold data are skipped. In compiled code it must be a flat array."
    ),
    "loop_rng": "The NumPy Generator from which all randomness comes, such as `np.random.default_rng(0)`.",
    "loop_sampler": "The Sampler that chooses a value from each cdf. By default it draws at random.",
}
