"""A mean whose terms have been computed beforehand."""

from gstl.concepts import Floats, Location, Site
from gstl.jit import model


@model
class DriftsAlone:
    """The KrigingConstraint whose terms are the external drifts."""

    def terms(self, site: Site, variables: int) -> int:
        return len(site.drift)

    def drift(self, site: Site, center: Location, row: Floats) -> None:
        for term in range(len(row)):
            row[term] = site.drift[term]

    def mean(self, site: Site) -> float:
        return 0.0
