"""A Gaussian field as an object, with its moments, its map from white noise, and conditioning."""

import functools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from gstl import checks
from gstl.calls.call import Progress, public_call, run_with
from gstl.concepts import Covariance, Domain, Floats, KrigingConstraint
from gstl.docstrings import documented
from gstl.engine.data import Data, listed_sets
from gstl.engine.fields.building import FieldArguments, build_field
from gstl.engine.fields.choice import Choice, warn_of_approximation
from gstl.engine.fields.gaussian import Prior
from gstl.engine.frozen import frozen
from gstl.engine.simulation.ensemble import Ensemble, Realizations, Seed
from gstl.engine.targets import AnyBlock
from gstl.jit import lapack

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator


@documented
class RandomField:
    """A Gaussian random field on some targets, to be held, conditioned and built upon.

    Use it where an algorithm of your own needs the field itself: its covariance as an operator, or a map from white
    noise for MCMC, optimization or an ensemble. It is immutable, and pickles as its arguments and data.

    Args:
        targets: {targets} Masked targets are NaN in every field.
        covariance: Any Covariance that has a sill, or a `MeshMatern` or another `Markov` field.
        constraint: The model of the mean. None is a known mean of 0 or, if `drift` is a raster, `KTConstraint(0)`. A
            field whose mean is unknown has no values until it is conditioned.
        block: {block}
        drift: {drift}
        representation: How fields are made from noise. "dense" is exact, for some thousand targets. "fft" is exact, for
            a stationary covariance on a Grid. "vecchia" is approximate, for any number of any targets. "auto" takes an
            exact one where it can, and warns if it cannot. It may also be a FieldRepresentation of your own.
        threads: {threads}

    Raises:
        ValueError: When the covariance has no sill, or the representation does not suit the targets. A representation
            that is too large for the memory is refused before any work.

    Warns:
        EstimationWarning: When "auto" has to take an approximate representation.

    Example:
        >>> prior = gstl.RandomField(gstl.Grid((20, 10)), gstl.Exponential(1, 15))
        >>> field = prior.condition(gstl.PointSet([[3, 4]], [2.0]))
        >>> print(field.sample(3, seed=1)[:, 3, 4].round(6))
        [2. 2. 2.]
        >>> print(field.mean[4, 4].round(3), field.variance[4, 4].round(3))
        1.637 0.33
    """

    @public_call
    def __init__(
        self,
        targets: Domain | ArrayLike,
        covariance: Covariance,
        *,
        constraint: KrigingConstraint | None = None,
        block: AnyBlock = None,
        drift: ArrayLike | None = None,
        representation: Choice = "auto",
        threads: int | None = None,
    ) -> None:
        run_with(threads)
        targets, drift = frozen((targets, drift))
        self._arguments = FieldArguments(targets, covariance, constraint, block, drift, representation)
        self._threads, self._data = threads, listed_sets(None)
        self._field = build_field(self._arguments, None)
        self._prior = self._field.targets.nodes.domain, self._field.represented
        warn_of_approximation(self._field.represented, representation)

    @public_call
    def condition(self, data: Data) -> "RandomField":
        """Return the field given these data too. This field stays as it is, and the result can be conditioned in turn.

        Args:
            data: A PointSet, Observations, or a list of those. They may lie anywhere. All the data so far are factored
                at once, so some ten thousand are the limit.

        Returns:
            Another RandomField. Its mean and variance are those of `krige` from all its data.

        Raises:
            ValueError: When data without error depend on each other, or the data leave a drift term unknown.
        """
        run_with(self._threads)
        if data is None:
            raise TypeError("data must be a PointSet, Observations, or a list of those, got None")
        other = object.__new__(type(self))
        vars(other).update({name: value for name, value in vars(self).items() if name.startswith("_")})
        other._data = [*self._data, *listed_sets(data)]
        sets = other._data if len(other._data) != 1 else other._data[0]
        with lapack.single_threaded():
            other._field = build_field(self._arguments, sets, self._prior)
        return other

    @property
    def domain(self) -> Domain:
        """The targets, as a Domain."""
        return self._field.targets.nodes.domain

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of one field, which is that of the targets."""
        return self._field.targets.nodes.shape

    @property
    def representation(self) -> str:
        """The name of the representation: "dense", "fft", "vecchia", "precision", or the class of your own."""
        return self._field.description[0]

    @property
    def error(self) -> float:
        """The largest error that was found in a sample of the correlations of `from_noise`. It is 0 if exact."""
        return self._run(lambda field: field.represented.error, needs_mean=False)

    @functools.cached_property
    def noise_size(self) -> int:
        """How many standard Gaussian numbers make one field."""
        return self._run(lambda field: field.noise_size, needs_mean=False)

    @functools.cached_property
    def mean(self) -> Floats:
        """The mean, as a read-only array of the targets' shape."""
        return self._held(self._run(lambda field: field.mean()))

    @functools.cached_property
    def variance(self) -> Floats:
        """The variance, as a read-only array of the targets' shape."""
        return self._held(self._run(lambda field: field.variance()))

    @property
    def covariance(self) -> "LinearOperator":
        """The covariance matrix, as a SciPy LinearOperator on flat vectors. It is 0 wherever a target is masked."""
        from scipy.sparse.linalg import LinearOperator

        def multiply(columns: ArrayLike) -> Floats:
            rows = self._vectors(checks.floats(columns, "the vector").reshape(size, -1).T, "the vector")
            product = self._run(lambda field: field.multiply(rows))
            product[:, self._field.left_out] = 0
            return product.T

        size = math.prod(self.shape)
        self._field.require_mean()
        return LinearOperator((size, size), multiply, multiply, multiply, float, multiply)

    def from_noise(self, noise: ArrayLike) -> Floats:
        """Turn white noise into fields. The map is affine, and N(0, 1) noise gives the field's law.

        Args:
            noise: An array of shape (..., noise_size).

        Returns:
            An array of shape `(..., *shape)`. Noise of 0 gives the mean, and every field honors the exact data.
        """
        array, size = checks.floats(noise, "noise"), self.noise_size
        if array.shape[-1:] != (size,):
            raise ValueError(f"noise must have a last axis of noise_size, which is {size}, got shape {array.shape}")
        rows = array.reshape(-1, size)
        self._require_room(len(rows), math.prod(self.shape))
        fields = self._run(lambda field: field.from_noise(rows))
        # Looking at the result is cheaper than looking at the noise, which is several times as large.
        is_doubtful = np.count_nonzero(~np.isfinite(fields)) > len(rows) * len(self._field.left_out)
        if is_doubtful and not np.isfinite(rows).all():
            raise ValueError("noise must be finite")
        return fields.reshape(*array.shape[:-1], *self.shape)

    def adjoint(self, fields: ArrayLike) -> Floats:
        """Apply the transpose of the linear part of `from_noise`.

        It turns a gradient with respect to the field into a gradient with respect to the noise.

        Args:
            fields: An array of shape `(..., *shape)`. Its values at masked targets play no part.

        Returns:
            An array of shape (..., noise_size).
        """
        array, axes = checks.floats(fields, "fields"), len(self.shape)
        if array.shape[max(array.ndim - axes, 0) :] != self.shape:
            raise ValueError(f"the shape of fields must end in the field's, {self.shape}, but is {array.shape}")
        rows = self._vectors(array.reshape(-1, math.prod(self.shape)), "fields")
        self._require_room(len(rows), self.noise_size)
        return self._run(lambda field: field.adjoint(rows)).reshape(*array.shape[:-axes], self.noise_size)

    def sample(self, realizations: Realizations = 1, seed: Seed = None, *, progress: Progress = False) -> Floats:
        """Draw realizations of the field.

        Args:
            realizations: {realizations}
            seed: {seed}
            progress: {progress}

        Returns:
            {simulated_fields}
        """
        ensemble = Ensemble(realizations, seed)
        return self._run(lambda field: field.sample(ensemble), progress).reshape(len(ensemble), *self.shape)

    @public_call
    def _run(self, work: Callable[[Prior], Any], progress: Progress = False, *, needs_mean: bool = True) -> Any:
        run_with(self._threads, progress)
        if needs_mean:
            self._field.require_mean()
        with lapack.single_threaded():
            return work(self._field)

    def _vectors(self, rows: Floats, name: str) -> Floats:
        rows = np.array(rows, order="C")
        rows[:, self._field.left_out] = 0
        if not np.isfinite(rows).all():
            raise ValueError(f"{name} must be finite at every target that is not masked")
        return rows

    def _held(self, flat: Floats) -> Floats:
        array = flat.reshape(self.shape)
        array.flags.writeable = False
        return array

    def _require_room(self, count: int, size: int) -> None:
        checks.require_memory(24.0 * count * size, f"{count:,} fields at once", "Take fewer at a time")

    def __getstate__(self) -> dict[str, object]:
        arguments = self._arguments._asdict()
        del arguments["search"]
        return {"arguments": arguments | {"threads": self._threads}, "data": self._data}

    def __setstate__(self, state: dict[str, Any]) -> None:
        RandomField.__init__(self, **state["arguments"])
        if state["data"]:
            vars(self).update(vars(self.condition(state["data"])))

    def __repr__(self) -> str:
        name, is_exact = self._field.description
        count = sum(len(data.rows) for data in self._field.targets.problem.sets) if self._data else 0
        return (
            f"<RandomField of shape {self.shape}, given {count} data: {name}, {'exact' if is_exact else 'approximate'}>"
        )
