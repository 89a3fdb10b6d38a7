"""Turning Gaussian values into categories, by a TruncationRule."""

import math

from gstl.algorithms.simulation.normal import standard_prob
from gstl.concepts import Floats, TruncationRule
from gstl.jit import kernel


@kernel
def tabulate_boxes(rule: TruncationRule, proportions: Floats, out: Floats) -> Floats:
    """Fill `out` (rows, categories, fields, 2) with the ends of every category's box, for each row of proportions."""
    for row in range(out.shape[0]):
        for category in range(out.shape[1]):
            for field in range(out.shape[2]):
                low, high = rule.interval(category, field, proportions[row])
                out[row, category, field, 0] = low
                out[row, category, field, 1] = high
    return out


@kernel
def truncate(boxes: Floats, gaussians: Floats, categories: Floats, out: Floats) -> None:
    """Fill `out` with the category of each row of standard Gaussian values.

    This overwrites `gaussians`. `boxes` has one row for all nodes, or one for each.

    A value goes to the box that it lies deepest in, so that round-off leaves no gaps between them.
    """
    for node in range(len(gaussians)):
        row = min(node, len(boxes) - 1)
        for field in range(boxes.shape[2]):
            gaussians[node, field] = standard_prob(gaussians[node, field])

        out[node], deepest = math.nan, -math.inf
        for category in range(boxes.shape[1]):
            depth = math.inf
            for field in range(boxes.shape[2]):
                low, high = boxes[row, category, field, 0], boxes[row, category, field, 1]
                level = gaussians[node, field]
                depth = min(depth, level - low, high - level) if high > low and level == level else -math.inf
            if depth > deepest:
                out[node], deepest = categories[category], depth
