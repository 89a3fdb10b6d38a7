"""A covariance as Markov fields plus a nugget."""

from typing import NamedTuple, cast

from gstl.calls.warnings import EstimationWarning, warn
from gstl.concepts import Covariance, KrigingConstraint
from gstl.engine.data import Data
from gstl.engine.problem import KrigingProblem
from gstl.models.covariance import Nugget, algebra
from gstl.models.markov import Markov, MeshMatern


class Parts(NamedTuple):
    fields: list[Markov]
    multiples: list[float]
    nugget: float | None  # None without a Nugget

    @property
    def are_materns(self) -> bool:
        return all(type(field) is MeshMatern for field in self.fields)

    def problem(self, data: Data, constraint: KrigingConstraint) -> KrigingProblem:
        """Return a problem that checks the data and gives their mean and points. Its covariance is only a stand-in."""
        terms = map(algebra.scaled, self.multiples, [field._stand_in() for field in self.fields])
        problem = KrigingProblem([data], algebra.nested([Nugget(self.nugget or 0), *terms]), constraint)
        if problem.has_error_axis:
            raise ValueError("a field with a precision takes no data with an error_coordinate. Use error_variance")
        return problem


def parts_of(covariance: Covariance) -> Parts:
    fields, multiples, nuggets = [], [], []
    for multiple, ((part, axes), *others) in algebra.terms(covariance):
        if others or axes is not None or not (isinstance(part, Markov) or algebra.is_white(part)):
            raise ValueError(
                "a field with a precision may be multiplied by a number, and added to a Nugget or to another such "
                f"field, but the covariance is {covariance!r}"
            )
        if not isinstance(part, Markov):
            nuggets.append(multiple * cast(Nugget, part).sill)
        elif multiple > 0:
            fields.append(part)
            multiples.append(multiple)
        else:
            raise ValueError(f"{part!r} is multiplied by 0. Leave it out")
    return Parts(fields, multiples, sum(nuggets) if nuggets else None)


def warn_of_unused(**arguments: object) -> None:
    """Warn that the given arguments are not used. An argument that is None or "auto" counts as not given."""
    for name, value in arguments.items():
        if value is not None and not (isinstance(value, str) and value == "auto"):
            warn(
                f"A field with a precision uses all the data in one exact solve, so {name} is not used.",
                EstimationWarning,
            )
