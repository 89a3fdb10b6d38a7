"""The passages that the docstrings of the one-call functions share."""

PASSAGES = {
    # Data and targets
    "data": "The known values, as a PointSet, Observations on any Support, or a list of those.",
    "targets": (
        "Where to give results. This may be a Grid, an array or a frame of coordinates of shape (m, dim), a raster, "
        "polygons, any other Domain, or any Support."
    ),
    "point_targets": (
        "Where to give results. This may be a Grid, an array or a frame of coordinates of shape (m, dim), a raster, "
        "or any other Domain."
    ),
    "block": (
        'A Block around each target, over which to average. "cell" is the target\'s own cell. None leaves the targets '
        "as they are."
    ),
    "drift": (
        "The external drifts at the targets, or None. An array has the targets' shape, with a last axis if there are "
        "several drifts. A frame's columns are matched with the data's by name. A raster is also read at data that "
        "have no drift."
    ),
    # Kriging
    "covariance": "The model of spatial correlation, such as `Nugget(0.1) + Spherical(0.9, 50)`.",
    "kriging_constraint": (
        "The model of the mean, such as `SKConstraint(mean)` or `KTConstraint(1)`. None means ordinary kriging, or "
        "`KTConstraint(0)` if `drift` is a raster."
    ),
    "ordinary_constraint": (
        "The model of the mean, such as `SKConstraint(mean)` or `KTConstraint(1)`. The default is ordinary kriging."
    ),
    "kriging_search": (
        "Which data each target uses, such as `Search(16)`. None uses all the data, from one factorization. "
        '"auto" uses the 32 nearest as the covariance measures distance, or more if its structures differ in '
        "anisotropy."
    ),
    "variance": "False leaves the kriging variance out. With all n data, a target then costs O(n) and not O(n^2).",
    "solver": "A Solver that solves each system on its own, which is slower. None uses the built-in solver.",
    "refused_data": (
        "When the data, targets and covariance do not fit together, or two error-free data share a location. For "
        'those, build the PointSet with `duplicates="average"` or an `error_variance`.'
    ),
    "failed_targets": (
        "When some targets cannot be estimated. They get NaN and a `Status` that says why, and one warning counts them."
    ),
    "unused_drift": "It also warns when the data have a drift that the constraint does not use.",
    "singular_system": "When the system of all the data is singular. The message gives the cause.",
    "latent_method": (
        'How the latent field is integrated out. "laplace" is Laplace\'s approximation. "ep" is expectation '
        "propagation, which is slower, and much closer for small counts and for presence and absence. Gaussian data "
        'with bounds always use "ep".'
    ),
    # Cokriging
    "cokriging_data": (
        "A list with the data of each variable, in the order of `covariance_set`. An item is a PointSet, Observations, "
        "a list of those, or None for a variable without data. The variables may lie at different locations."
    ),
    "covariance_set": "The direct and cross covariances of the variables, such as an LMC, MM1 or MM2.",
    "cokriging_constraint": (
        "The model of the means. None means ordinary cokriging, or `KTConstraint(0)` if `drift` is a raster."
    ),
    "cokriging_search": (
        "Which data each target uses. It is a list with a search for each variable, or one search for all, whose "
        '`min_points` then counts the first variable alone. None uses all the data, and "auto" the nearest.'
    ),
    "cokriging_collocated": (
        "A list with the values of the last variables at the targets, or None. Each array has the targets' shape, with "
        "NaN where a value is missing. A target uses its own values. If `data` has these variables too, that is "
        "extended collocation."
    ),
    "cokriging_variables": "The number of the variable to estimate. A list of them adds a first axis to the results.",
    "cokriging_intrinsic": (
        "True also uses the collocated variables at the primary data, read from the nearest node of the Grid of "
        "targets. If they were measured at the primary data, put them in `data` instead."
    ),
    # Indicators
    "indicator_covariances": "One Covariance for all the indicators, or a list whose last item serves the rest.",
    "indicator_marginal": (
        "A CategoricalCdf, or a ContinuousCdf such as `build_cdf` gives. Its categories or thresholds define the "
        "indicators."
    ),
    "indicator_constraints": (
        "One model of the mean for all the indicators, or a list whose last item serves the rest. None means simple "
        "kriging around the marginal, or `KTConstraint(0)` if `drift` is a raster."
    ),
    "local_proportions": (
        "The marginal's probabilities at each target, to krige around. The array has the targets' shape, with a last "
        "or a first axis for the indicators. A frame's columns are matched by name. A datum takes the proportions of "
        "its nearest target. None uses the marginal everywhere."
    ),
    # Simulation
    "realizations": "How many realizations to make, or which ones. `range(10, 20)` gives those ten of a longer run.",
    "seed": (
        "An integer, a SeedSequence or a Generator. A realization depends on the seed and on its own number alone. "
        "None gives other results at each call."
    ),
    "simulation_constraint": (
        "The model of the mean, such as `SKConstraint(mean)` or `OKConstraint()`. None means simple kriging around 0, "
        "or `KTConstraint(0)` if `drift` is a raster."
    ),
    "sequential_search": (
        'Which data and simulated nodes each node uses, such as `Search(16)`. "auto" uses the 32 nearest as the '
        "covariance measures distance, or more if its structures differ in anisotropy. None uses all of them."
    ),
    "conditioning_search": (
        "Which data each node uses in the kriging that conditions the fields. None uses all the data, which is exact. "
        '"auto" does the same for up to 100,000 data, or 8,000 of several variables or on supports. For more, it uses '
        "the 64 nearest, with a warning."
    ),
    "shared_path": "True gives all realizations one path, so that they share the searches and the kriging.",
    "simulation_path": "The Path, which orders the nodes. The default is a random order.",
    "simulation_sampler": "The Sampler, which chooses a value from a node's cdf. The default draws at random.",
    "gaussian_transform": (
        'What makes the values Gaussian. It is a NormalScore or another Transform, "log", True or "normal_score" for '
        "the normal scores of the data, or a list of those with one for each variable. The covariance, the mean and "
        "any error variances are then those of the transformed values. None takes the values as Gaussian."
    ),
    "joint_transform": (
        "A joint transform, such as a PPMT, needs a list of data and a covariance for each factor. The result then has "
        "a second axis for the variables."
    ),
    "secondary_data": "A list with a PointSet for each secondary variable, or None. These variables are not simulated.",
    "collocated_fields": (
        "A list of further variables that are known at the targets, or None. They are numbered after those in "
        "`secondary`. Each array has the targets' shape, with NaN where a value is missing."
    ),
    "waves": "The number of waves for each structure. More take longer, and bring a realization closer to the model.",
    "data_on_grid": (
        "A PointSet, or None. Each datum moves to its nearest node, and keeps its value. Of several data at one node, "
        "the closest is kept."
    ),
    "lost_data": "When data lie on no active node, or share a node with a closer datum of another value.",
    "simulated_fields": "An array of shape `(realizations, *shape)`, where `shape` is that of the targets.",
    "simulated_grids": "An array of shape `(realizations, *grid.shape)`.",
    # Variograms and fits
    "variogram_data": "A PointSet, a raster, or an array of values on `grid`.",
    "variogram_grid": "The Grid of `data` and `other`, if they are arrays.",
    "residual_constraint": (
        "A model of the mean, such as `KTConstraint(1)`. It is fitted by least squares, and the residuals are used. "
        "None uses the values."
    ),
    "indicator_threshold": "A number, to use the indicator of not exceeding it in place of the values.",
    "indicator_category": "The number or name of a category, to use its indicator in place of the values.",
    "fit_fixed": (
        'The names of the parameters to leave as they are. "range" names it in every structure, "1.range" in the '
        'second, and "1.range[0]" along one axis. "0.left.range", or all of "0.left", lies inside the first structure.'
    ),
    "fit_bounds": "A dict with a (low, high) for some parameters, named as in `fixed`. None adds no bounds.",
    "fit_shared": (
        'The names of parameters that have one value in all structures, such as "angles", or lists of names that are '
        'equal. "anisotropy" shares the angles and the ratios of the ranges.'
    ),
    "total_sill": "The variance that the sills must add up to, such as 1 for normal scores. None leaves the sum free.",
    "fit_starts": "How often to start from each model. All starts but the first are scattered, the same way each time.",
    "doubtful_fit": "When the fit means little. The message says why.",
    "fit_fixed_names": "The `fixed` that the fit was given, which names the parameters that it left as they were.",
    "fit_shared_names": "The `shared` that the fit was given, which names the parameters that it kept equal.",
    "fit_total_sill": "The `total_sill` that the fit was given, or None.",
    # Results
    "result_estimate": "The estimates, in the targets' shape.",
    "result_status": "A `Status` code for each target. It is 0 for an estimate, and otherwise says why there is NaN.",
    "result_domain": "The targets, as a Domain.",
    "per_target_p": "One probability, or an array with one for each target.",
    "per_target_z": "One value in the data's units, or an array with one for each target.",
    "per_target_result": "An array of the targets' shape.",
    # The run
    "threads": "How many threads to use. None uses all cores. The results are identical for any number.",
    "progress": "True shows a progress bar, which needs tqdm. A function is called as `progress(done, total)`.",
    "task_threads": "How many threads each of Dask's tasks uses.",
    "target_chunks": "About how many targets a chunk holds.",
    # Papers
    "gslib_book": "Deutsch and Journel, *GSLIB: Geostatistical Software Library and User's Guide*.",
    "scoring_paper": "Gneiting and Raftery, *Strictly proper scoring rules, prediction, and estimation*.",
    "cokriging_paper": "Martínez Vargas, *How to rewrite multivariate random functions as univariate to do cokriging*.",
    "dual_paper": "Babak, Wang and Deutsch, *Direct Estimation of Trend Terms with Dual Kriging*.",
}
