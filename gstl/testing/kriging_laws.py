"""Laws of covariances, constraints and solvers."""

import numpy as np

from gstl.algorithms.kriging.systems import OneVariable
from gstl.concepts import CovarianceSet, Floats, Indices, KrigingConstraint, Origin, Site, Solver
from gstl.engine.simulation.spectral.spectrum import spectrum_flaw
from gstl.jit import kernel, location_at, optional
from gstl.models.constraints import polynomials
from gstl.models.covariance import algebra, spectra, traits
from gstl.models.covariance.structure import Structure
from gstl.testing.trial import Trial


@kernel
def _matrix(covariance: CovarianceSet, origin: Origin, coords: Floats, variable: Indices) -> Floats:
    matrix = np.empty((len(coords), len(coords)))
    for i in range(len(coords)):
        for j in range(len(coords)):
            matrix[i, j] = covariance(
                variable[i], variable[j], location_at(origin, coords, i), location_at(origin, coords, j)
            )
    return matrix


def covariance(trial: Trial) -> None:
    _definite(trial, OneVariable(trial.model), 1)
    flaw = algebra.flaw_in(trial.model, trial.dim)
    trial.require(flaw is None, f"it is not what it says: {flaw}")
    for part in (factor.covariance for term in algebra.terms(trial.model) for factor in term.factors):
        if isinstance(part, Structure) and algebra.is_as_built(part) and traits.intrinsic_order(part) < 0:
            dim = int(min(part.dimensions, max(trial.dim, 3)))
            is_valid = spectra.cdf_of(part.correlation, dim) is not None
            trial.require(is_valid, f"{part!r} is not valid in {dim} dimensions. Say so with `dimensions` in its class")


def covariance_set(trial: Trial) -> None:
    _definite(trial, trial.model, trial.variables)


def _definite(trial: Trial, subject: CovarianceSet, variables: int) -> None:
    origin, order = trial.origin, traits.intrinsic_order(trial.model)
    for cloud in trial.clouds(max(48 // variables, 8), wide=True):
        coords, variable = np.tile(cloud, (variables, 1)), np.repeat(np.arange(variables), len(cloud))
        cloud = cloud[:, : trial.dim]
        matrix, extent = trial.run(_matrix, origin, coords, variable, subject=subject), np.ptp(cloud, axis=0).max() or 1
        if (wrong := np.argwhere(~np.isfinite(matrix))).size:
            trial.require(False, f"it is {matrix[tuple(wrong[0])]} between {coords[wrong[0]].tolist()}")
        sizes = np.sqrt([np.abs(matrix[variable == v][:, variable == v]).max() or 1 for v in variable])
        scaled = matrix / np.outer(sizes, sizes)
        i, j = np.unravel_index(np.abs(scaled - scaled.T).argmax(), scaled.shape)
        trial.require(
            abs(scaled[i, j] - scaled[j, i]) < 1e-9,
            f"it is not symmetric: {matrix[i, j]:.6g} between {coords[[i, j]].tolist()}, and {matrix[j, i]:.6g} back",
        )
        if order >= 0:  # a generalized covariance is definite only for weights that cancel the drift
            powers, offsets = (
                polynomials.up_to(order, trial.dim),
                (coords[:, : trial.dim] - cloud.mean(axis=0)) / extent,
            )
            terms = np.array([(offsets**p).prod(axis=1) * (variable == v) for v in range(variables) for p in powers]).T
            free = np.linalg.svd(terms)[0][:, terms.shape[1] :]
            scaled = free.T @ scaled @ free
        lowest = np.linalg.eigvalsh(scaled).min(initial=0)
        trial.require(
            lowest > -1e-8,
            f"it is not positive semi-definite: on {len(cloud)} points spread over {extent:.3g} in {trial.dim}-D, its "
            f"correlations have an eigenvalue of {lowest:.3g}",
        )
    if traits.is_stationary(trial.model):
        moved = trial.run(_matrix, origin, coords + 0.37 * extent, variable, subject=subject)
        trial.require_close(
            matrix, moved, "it says that it is stationary, but {0} becomes {1} when both locations move"
        )


@kernel
def _terms(constraint: KrigingConstraint, site: Site, center: Origin, variables: int) -> Floats:
    row = np.zeros(constraint.terms(site, variables) + 1)
    constraint.drift(site, center, row[:-1])
    row[-1] = constraint.mean(site)
    return row


def constraint(trial: Trial) -> None:
    for cloud in trial.clouds(60)[::3]:
        sites = [trial.site(location, i % trial.variables) for i, location in enumerate(cloud)]
        tables = []
        for center in cloud[0], cloud.mean(axis=0):
            rows = [trial.run(_terms, site, tuple(center.tolist()), trial.variables) for site in sites]
            trial.require(len({len(row) for row in rows}) == 1, "its number of terms differs from site to site")
            trial.require(np.isfinite(rows).all(), "a drift term or the mean is not finite")
            terms = np.array(rows)[:, :-1]
            tables.append(terms / np.maximum(np.abs(terms).max(axis=0), 1e-300))
        left = tables[1] - tables[0] @ np.linalg.lstsq(tables[0], tables[1], rcond=None)[0]
        trial.require(np.abs(left).max(initial=0) < 1e-6, "its terms span other functions when the center moves")
        if not optional(trial.model, "uses_center", True, standing_for="drift"):
            trial.require_close(tables[0], tables[1], "it says that it does not use the center, but {0} becomes {1}")


@kernel
def _solve(solver: Solver, matrix: Floats, right: Floats) -> tuple[bool, Floats]:
    solved = solver.solve(matrix, right)
    return solved, right if solved else np.zeros(right.shape)


def solver(trial: Trial) -> None:
    for n, p in (1, 0), (6, 0), (6, 1), (12, 3):
        x = trial.rng.random((n, 2))
        terms = np.linalg.qr(np.column_stack([np.ones(n), x]))[0][:, :p]
        covariances = np.exp(-3 * np.linalg.norm(x[:, None] - x, axis=2))
        matrix, right = np.block([[covariances, terms], [terms.T, np.zeros((p, p))]]), trial.rng.random((2, n + p))
        solved, solution = trial.run(_solve, matrix.copy(), right.copy())
        trial.require(solved, f"it calls a regular system of {n} data and {p} drift terms singular")
        trial.require_close(np.linalg.solve(matrix, right.T).T, solution, "it gives {1} where the solution is {0}")
    trial.require(not trial.run(_solve, np.ones((3, 3)), np.eye(3))[0], "it does not report a singular system")


def spectral_covariance(trial: Trial) -> None:
    covariance(trial)
    try:
        flaw = spectrum_flaw(trial.model, trial.dim, trial.rng)
    except ValueError as error:
        flaw = str(error)
    trial.require(flaw is None, f"its frequencies are not its spectrum: {flaw}")
