"""Soft and inequality data in indicator simulation. Each realization draws values for them first.

A draw is from the kriged distribution, weighted by how much likelier the datum makes each class than its prior does. So
a lone soft datum keeps its probabilities, a datum that repeats the prior changes nothing, and a certain datum acts as a
hard one. The most informative data are drawn first, after Hansen, Mosegaard and Cordua, "Multiple point statistical
simulation using uncertain (soft) conditional data".
"""

from dataclasses import dataclass

import numpy as np

from gstl.algorithms.simulation.transform import cdf_transform
from gstl.concepts import Floats, NonParametricCdf
from gstl.engine.priors import Priors
from gstl.engine.simulation.inequalities import sites_of
from gstl.models.cdfs.empirical import UNIFORM
from gstl.models.cdfs.traits import categories_of, thresholds_of
from gstl.models.domains import PointSet
from gstl.models.domains.points import changed, joined
from gstl.models.paths import FixedPath
from gstl.models.samplers import Reweighted


@dataclass(frozen=True)
class Uncertain:
    sites: PointSet
    sampler: Reweighted
    path: FixedPath


def uncertain_data(data: PointSet | None, priors: Priors) -> Uncertain | None:
    """Return the inequality data and then the soft data, with their sampler and path, or None if there are none."""
    marginal = priors.marginal
    parts = []
    if data is not None and data.lower is not None:
        parts.append(_of_inequalities(sites_of([data]), marginal))
    if priors.sites is not None and len(priors.sites):
        parts.append(_of_soft(priors.sites, priors))
    if not parts:
        return None

    sites = joined([changed(own, values=np.zeros(len(own))) for own, _, _ in parts])
    edges, factors = np.vstack([own for _, own, _ in parts]), np.vstack([own for _, _, own in parts])
    before = np.diff(cdf_transform(edges, marginal, UNIFORM), axis=1)
    if (rows := np.flatnonzero((before * factors).sum(axis=1) <= 0)).size:
        raise ValueError(
            f"the marginal gives no probability to what the datum at {sites.coords[rows[0]].tolist()} allows. "
            "With inequality data, build it from the PointSet, as build_cdf(data, thresholds)"
        )

    after = before * factors / (before * factors).sum(axis=1, keepdims=True)
    information = (after * np.log(after.clip(1e-300) / before.clip(1e-300))).sum(axis=1)
    shuffled = np.random.default_rng(0).permutation(len(sites))
    order = shuffled[np.argsort(-information[shuffled].round(9), kind="stable")]
    return Uncertain(sites, Reweighted(edges, factors, marginal), FixedPath(order))


def _of_inequalities(sites: PointSet, marginal: NonParametricCdf) -> tuple[PointSet, Floats, Floats]:
    """Return the inequality data, with the edges and the factors of their classes.

    Each datum has one class, and then enough empty classes to make its row as long as a soft datum's.
    """
    classes = len(marginal.probabilities) + (categories_of(marginal) is None)
    edges = np.column_stack([np.nextafter(np.asarray(sites.lower), -np.inf), *[np.asarray(sites.upper)] * classes])
    return sites, edges, np.tile(np.arange(classes) == 0, (len(sites), 1)) * 1.0


def _of_soft(sites: PointSet, priors: Priors) -> tuple[PointSet, Floats, Floats]:
    marginal, soft, prior = priors.marginal, priors.soft, priors.at(sites.coords)
    if (categories := categories_of(marginal)) is not None:
        order = np.argsort(categories)
        tops, soft, prior = categories[order], soft[:, order], prior[:, order]
    elif (thresholds := thresholds_of(marginal)) is not None:
        tops = np.append(thresholds, np.inf)
        soft, prior = (np.diff(table, axis=1, prepend=0, append=1) for table in (soft, prior))
    else:
        raise TypeError("soft data need a marginal that has categories or thresholds")
    return sites, np.tile(np.append(-np.inf, tops), (len(sites), 1)), soft / prior.clip(1e-9)
