"""The exact likelihood: one Cholesky factor predicts each datum from all the earlier ones."""

import math

import numpy as np

from gstl import checks
from gstl.algorithms import status
from gstl.algorithms.kriging.global_system import GlobalSystem
from gstl.algorithms.kriging.systems import Rows
from gstl.algorithms.search.locations import locations
from gstl.calls.call import thread_count
from gstl.concepts import Covariance, Floats
from gstl.engine.likelihood.innovations import Innovations, UndefinedError
from gstl.engine.likelihood.sample import Sample
from gstl.engine.supports.lattice import matrix_of
from gstl.jit import lapack
from gstl.models.covariance import traits


class Exact:
    """A Conditioner that predicts each datum from all the earlier ones."""

    def __init__(self, sample: Sample) -> None:
        n = len(sample.rows)
        checks.require_memory(
            8.0 * n * (n + 512 * thread_count()), f"The exact likelihood of {n:,} data", "Use neighbors=30"
        )
        self.sample = sample

    def of(self, sample: Sample) -> "Exact":
        return Exact(sample)

    def matrix(self, covariance: Covariance) -> Floats:
        """Return the covariance matrix of the sample's rows, with their error variances."""
        problem = self.sample.problem_with(covariance)
        matrix = problem.model.covariances.matrix(problem.measured.sums)
        matrix[np.diag_indices(len(matrix))] += self.sample.points.error_variance
        return matrix

    def innovations(self, covariance: Covariance) -> Innovations:
        _, polynomials, columns = self.sample.split(degree := traits.intrinsic_order(covariance))
        problem = self.sample.problem_with(covariance, degree)
        (sites,), n = problem.sites, columns.shape[1]
        rows = Rows(
            coords=locations(sites.domain, np.arange(n))[None],
            variable=np.zeros(n, np.int64),
            present=np.ones((1, n), bool),
            error_variance=sites.error_variance[None],
            terms=polynomials.T[None],
            means=np.zeros((1, n)),
        )

        with lapack.single_threaded():
            matrix = None
            if problem.has_supports:
                matrix = matrix_of(problem.model, problem.measured.sums, problem.measured.grid)
            system = GlobalSystem(problem.covariance, problem.origin, rows, matrix)
            if system.status != status.OK:
                raise UndefinedError(system.status)
            errors, variances = system.innovations(columns)

        # The system keeps a direction of its own for each polynomial, whose density is taken out again.
        kept = np.einsum("in,jn->ij", polynomials / system.sizes, polynomials) / (2 * math.pi)
        return Innovations(errors, variances, 1.0, -float(np.linalg.slogdet(kept)[1]) / 2)
