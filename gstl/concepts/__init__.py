"""What the algorithms ask of their arguments. Any object with these members is a model: none needs to inherit."""
# ruff: noqa: F401

from gstl.concepts.arrays import Flags, Floats, Indices, Origin, Ranks, Statuses
from gstl.concepts.families import Family
from gstl.concepts.fields import FieldRepresentation, Quadrature, Resolution, Support
from gstl.concepts.kriging import Covariance, CovarianceSet, KrigingConstraint, KrigingWeights, Site, Solver
from gstl.concepts.patterns import GridNode, Objective, ObjectShape, TruncationRule, ValueDistance
from gstl.concepts.simulation import (
    Cdf,
    CdfEstimator,
    Interpolator,
    KrigingCdfEstimator,
    MultiCdfEstimator,
    NonParametricCdf,
    Path,
    Sampler,
    SpectralCovariance,
)
from gstl.concepts.space import (
    Datum,
    Domain,
    Filter,
    GeoValue,
    GeoValues,
    Location,
    Neighborhood,
    Region,
    SearchStrategy,
    Usable,
)
from gstl.concepts.transforms import Transform
