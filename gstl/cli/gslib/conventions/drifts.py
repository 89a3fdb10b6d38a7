"""The drift terms of kt3d."""

from collections.abc import Sequence

import gstl
from gstl.concepts import Floats, Location

MONOMIALS = {
    "x": (1, 0, 0),
    "y": (0, 1, 0),
    "z": (0, 0, 1),
    "xx": (2, 0, 0),
    "yy": (0, 2, 0),
    "zz": (0, 0, 2),
    "xy": (1, 1, 0),
    "xz": (1, 0, 1),
    "yz": (0, 1, 1),
}


def polynomial(names: Sequence[str], has_external: bool = False) -> gstl.DriftConstraint:
    """Return the drift of a constant and these monomials, in the data's own coordinates."""
    monomials = [gstl.Monomial(MONOMIALS[name]) for name in names]
    return gstl.DriftConstraint([gstl.Monomial(), *monomials, *[gstl.External()] * has_external])


def local_polynomial(names: Sequence[str], has_external: bool, grid: gstl.Grid) -> gstl.KrigingConstraint:
    """Return kt3d's drift, which GSLIB measures from the corner of each target's cell.

    The origin matters where a term comes without one of its factors, as xx without x.
    """
    if not names:
        return gstl.KTConstraint(degree=0) if has_external else gstl.OKConstraint()
    constraint = polynomial(names, has_external)
    if set("".join(names)) <= set(names):
        return constraint
    return _FromCorner(constraint, tuple(step / 2 for step in grid.spacing))


@gstl.model
class _FromCorner:
    constraint: gstl.DriftConstraint
    half_cell: tuple[float, ...]

    def terms(self, site: gstl.Site, variables: int) -> int:
        return self.constraint.terms(site, variables)

    def drift(self, site: gstl.Site, center: Location, row: Floats) -> None:
        x, y, z = gstl.lag(center, site.location)
        from_corner = x + self.half_cell[0], y + self.half_cell[1], z + self.half_cell[2]
        self.constraint.drift(gstl.Site(from_corner, site.variable, site.drift), center, row)

    def mean(self, site: gstl.Site) -> float:
        return 0.0

    def term_names(self, site: gstl.Site, variables: int) -> list[str]:
        return self.constraint.term_names(site, variables)
