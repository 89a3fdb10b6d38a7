"""The zone of each target and of each datum."""

import itertools
from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gstl import checks
from gstl.algorithms.search.locations import locations
from gstl.calls.warnings import EstimationWarning, warn
from gstl.concepts import Domain, Flags, Floats, Region
from gstl.engine.chunks import split
from gstl.jit import with_fields
from gstl.jit.snapshot import is_own
from gstl.labels.axes import is_raster
from gstl.labels.crs import crs_of
from gstl.models.domains import WithAttributes
from gstl.models.domains.explicit import Explicit
from gstl.models.domains.nodes import Nodes
from gstl.models.solids import Solid

Regions = Mapping[Hashable, Region]

_NODES_PER_TREE = 2**20


class Zoning(NamedTuple):
    labels: list[Hashable]
    codes: NDArray[np.int32]  # flat: the position of each item's label, or -1 if it has none

    def flags(self, label: Hashable) -> Flags:
        return self.codes == self.labels.index(label) if label in self.labels else np.zeros(len(self.codes), bool)

    def present(self) -> list[Hashable]:
        is_seen = np.zeros(len(self.labels) + 1, bool)  # the last is for -1
        is_seen[self.codes] = True
        return list(itertools.compress(self.labels, is_seen))


def of_labels(labels: ArrayLike, shape: tuple[int, ...], name: str) -> Zoning:
    """Return the Zoning of an array of numbers, flags or names. NaN, None, "" and masked items are in no zone."""
    array = checks.rectangular(labels, name)
    if array.shape != shape:
        raise ValueError(f"{name} must have the shape {shape}, got {array.shape}")
    items = array.ravel()
    if items.dtype == object:
        positions: dict[Hashable, int] = {}
        codes = np.array([positions.setdefault(None if _is_missing(x) else x, len(positions)) for x in items], np.int32)
        found = [each.item() if isinstance(each, np.generic) else each for each in positions]
    else:
        distinct = np.unique(items)
        found, codes = distinct.tolist(), np.searchsorted(distinct, items).astype(np.int32)

    is_label = np.array([not _is_missing(each) for each in found], bool)
    codes = np.where(is_label, np.cumsum(is_label) - 1, -1).astype(np.int32)[codes]
    if np.ma.isMaskedArray(labels):
        codes[np.ma.getmaskarray(labels).ravel()] = -1
    kept = [int(x) if isinstance(x, float) and x.is_integer() else x for x, is_kept in zip(found, is_label) if is_kept]
    if fractions := [each for each in kept if isinstance(each, float)][len(items) // 20 + 10 :]:
        raise ValueError(
            f"{name} must hold the names or numbers of zones, but has many values such as {fractions[0]:g}"
        )
    return Zoning(kept, codes)


def _is_missing(label: object) -> bool:
    return str(label) in ("", *checks.MISSING_LABELS)


def of_regions(regions: Regions, where: Domain) -> Zoning:
    """Return the Zoning in which each location belongs to the first region that holds it."""
    checks.require_memory(8.0 * len(where), f"The zones of {len(where):,} locations", "Use a wider spacing")
    codes = np.full(len(where), -1, np.int32)
    for code, region in enumerate(regions.values()):
        codes[(codes < 0) & Solid(region).contains(where).ravel()] = code
    return Zoning(list(regions), codes)


def of_targets(zones: ArrayLike | Regions, nodes: Nodes) -> Zoning:
    """Return the Zoning of the targets. Masked targets are in no zone."""
    if isinstance(zones, Mapping):
        zoning = of_regions(zones, nodes.domain)
        _doubt_regions(zoning, nodes.active)
    else:
        labels = nodes.aligned(zones, "zones", nearest=True) if is_raster(zones, nodes.dim) else zones
        zoning = of_labels(labels, nodes.shape, "zones")
    if nodes.active is not None:
        zoning.codes[~nodes.active] = -1
    return zoning


def _doubt_regions(zoning: Zoning, active: Flags | None) -> None:
    if (present := zoning.present()) and (hidden := [label for label in zoning.labels if label not in present]):
        warn(f"No target is in the region {hidden[0]!r}, unless it is in an earlier one too.", EstimationWarning)
    if present and active is not None and (lost := np.count_nonzero(active & (zoning.codes < 0))):
        warn(
            f"{lost:,} of the {active.sum():,} targets that are not masked have their centers in no region, and are "
            "left out. To keep blocks that lie partly inside, give an array of zones, made from the solids' shares.",
            EstimationWarning,
        )


def only(nodes: Nodes, flags: Flags) -> Domain:
    """Return the targets' domain, with all but the flagged targets masked."""
    domain, active = nodes.domain, flags.reshape(nodes.shape)
    if hasattr(domain, "__dict__") and (
        is_own(type(domain)) or not isinstance(getattr(type(domain), "active", None), property)
    ):
        masked = with_fields(domain, active=active)
    else:
        coords = locations(domain, np.arange(nodes.size))
        masked = Explicit(coords, (0.0,) * nodes.dim, nodes.shape, active=active, crs=crs_of(domain))
    if isinstance(nodes.located, WithAttributes):
        return with_fields(nodes.located, domain=masked, active=active)
    return masked


def distances_to(nodes: Nodes, flags: Flags, own: Floats, coords: Floats, limit: float) -> Floats:
    """Return each location's distance to the nearest flagged target or point of `own`, or infinity beyond the limit."""
    from scipy.spatial import KDTree

    distances, members = np.full(len(coords), np.inf), np.flatnonzero(flags)
    runs = (
        locations(nodes.domain, members[run.start : run.stop]) for run in split(range(len(members)), _NODES_PER_TREE)
    )
    for places in itertools.chain([own], runs):
        tree = KDTree(places, balanced_tree=False, compact_nodes=False)
        distances = np.minimum(distances, tree.query(coords, distance_upper_bound=limit * (1 + 1e-9))[0])
    return distances
