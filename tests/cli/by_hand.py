"""What GSLIB's programs define, by brute force and dense algebra. It shares no code with gstl."""

import itertools
from collections import Counter

import numpy as np
import oracle


def stretched(lags, lengths, angles):
    """Distances in major ranges, by three rotations in turn."""
    azimuth, dip, plunge = np.radians([90 - angles[0], -angles[1], angles[2]])
    about_z = [[np.cos(azimuth), np.sin(azimuth), 0], [-np.sin(azimuth), np.cos(azimuth), 0], [0, 0, 1]]
    about_y = [[np.cos(dip), 0, -np.sin(dip)], [0, 1, 0], [np.sin(dip), 0, np.cos(dip)]]
    about_x = [[1, 0, 0], [0, np.cos(plunge), np.sin(plunge)], [0, -np.sin(plunge), np.cos(plunge)]]
    return np.linalg.norm(lags @ (np.array(about_x) @ about_y @ about_z).T / lengths, axis=-1)


def covariance_of(text):
    """From the lines of a model: a function of two sets of points, and of whether the nugget counts."""
    (_, nugget), *lines = (np.array(line.split(), float) for line in text.split("\n"))

    def covariance(a, b, has_nugget=True):
        lags = a[:, None] - b[None]
        total = nugget * has_nugget * (lags == 0).all(axis=-1)
        for (kind, sill, *angles), ranges in zip(lines[::2], lines[1::2]):
            r = stretched(lags, ranges, angles)
            shapes = oracle.spherical(r, 1), np.exp(-3 * r), np.exp(-3 * r**2), None, np.cos(np.pi * r)
            total = total + sill * (-((r * ranges[0]) ** ranges[0]) if kind == 4 else shapes[int(kind) - 1])
        return total

    return covariance


def neighbors(coords, target, allowed, most, radii=(70, 40, 22), angles=(35, -20, 40), per_octant=0):
    distances = stretched(coords - target, radii, angles)
    rows = [row for row in np.argsort(distances, kind="stable") if distances[row] <= 1 and allowed[row]]
    seen, kept = Counter(), []
    for row in rows:
        x, y, z = coords[row] - target
        octant = np.degrees(np.arctan2(y, x)) % 360 // 90 if x or y else 3, z < 0
        seen[octant] += 1
        kept += [row] * (not per_octant or seen[octant] <= per_octant)
    return np.array(kept[:most], int)


def block_points(target, counts, size=10):
    return target + size * (np.array(list(itertools.product(*map(range, counts)))) + 0.5) / counts - size / 2


def kriged(covariance, coords, values, points, terms=None, goal=None, of_trend=False):
    """The estimate and its variance, for the mean over `points`."""
    is_point = len(points) == 1
    right = covariance(coords, points, is_point).mean(axis=1, keepdims=True) * (not of_trend)
    border = () if terms is None else (terms, goal[None])
    weights, _, variance = oracle.solve(
        covariance(coords, coords), right, covariance(points, points, is_point).mean(), *border
    )
    return np.array([values @ weights[:, 0], variance[0]])


def in_order(probabilities):
    clipped = np.clip(probabilities, 0, 1)
    return (np.maximum.accumulate(clipped) + np.minimum.accumulate(clipped[::-1])[::-1]) / 2


def directed_pairs(coords, direction):
    """The rows of tails and heads, with each sample also paired with itself."""
    azimuth, around, width, dip, upward, height = np.array(direction, float)
    first, second = np.triu_indices(len(coords))
    x, y, z = (coords[second] - coords[first]).T
    bearing = np.where(np.hypot(x, y) > 0, np.arctan2(x, y) - np.radians(azimuth), 0)
    level = np.hypot(x, y) * np.where(np.cos(bearing) < 0, -1, 1)
    tilt, distance = np.arctan2(z, level) - np.radians(dip), np.hypot(level, z)

    inside = (np.abs(np.cos(bearing)) >= np.cos(np.radians(around)) - 1e-12) & (
        np.abs(level * np.sin(bearing)) <= width
    )
    inside &= (np.abs(np.cos(tilt)) >= np.cos(np.radians(upward)) - 1e-12) | (distance == 0)
    inside &= np.abs(distance * np.sin(tilt)) <= height
    forward = (np.cos(bearing) >= 0) & ((np.cos(tilt) >= 0) | (distance == 0))
    return np.where(forward, first, second)[inside], np.where(forward, second, first)[inside], distance[inside]


def gamv(coords, a, b, kind, direction, lags=5, spacing=10, tolerance=6):
    """Its rows, without their numbers."""
    tails, heads, distance = directed_pairs(coords, direction)
    if direction[1] >= 90 and kind != 2:
        tails, heads, distance = np.append(tails, heads), np.append(heads, tails), np.tile(distance, 2)
    known = ~np.isnan(a[tails] + b[heads] + (a[heads] + b[tails] if kind == 2 else 0))
    known &= (a[tails] + b[heads] != 0) if kind == 6 else (a[tails] > 0) & (b[heads] > 0) if kind == 7 else True
    known &= distance <= (lags + 0.5) * spacing

    classes = [distance == 0] + [
        (distance > 0) & (np.abs(distance - k * spacing) <= tolerance) for k in range(lags + 1)
    ]
    return [_row(a, b, tails[own & known], heads[own & known], distance[own & known], kind) for own in classes]


def _row(a, b, tails, heads, distance, kind):
    if not len(tails):
        return [0] * (7 if abs(kind) == 4 else 5)
    t, h = a[tails], b[heads]
    if kind == 2:
        value = np.mean((a[heads] - t) * (h - b[tails])) / 2
        return [distance.mean(), value, len(t), np.mean(t + a[heads]) / 2, np.mean(h + b[tails]) / 2]
    covariance = np.mean(t * h) - t.mean() * h.mean()
    correlation = covariance / (t.std() * h.std()) if t.std() * h.std() > 1e-9 else 0
    value = {
        1: lambda: np.mean((t - h) ** 2) / 2,
        3: lambda: covariance,
        -3: lambda: np.nanstd(a) * np.nanstd(b) - covariance,
        4: lambda: correlation,
        -4: lambda: 1 - correlation,
        5: lambda: np.mean((t - h) ** 2) / np.mean((t + h) / 2) ** 2,
        6: lambda: np.mean(((t - h) / ((t + h) / 2)) ** 2) / 2,
        7: lambda: np.mean(np.log(t / h) ** 2) / 2,
        8: lambda: np.mean(np.abs(t - h)) / 2,
    }[kind]()
    return [distance.mean(), value, len(t), t.mean(), h.mean(), *[t.var(), h.var()] * (abs(kind) == 4)]


def declustered(coords, cell, origins):
    total = np.zeros(len(coords))
    for k in range(origins):
        origin = coords.min(axis=0) - 0.01 - k * np.minimum(cell / origins, np.ptp(coords, axis=0) / 2)
        cells = [tuple(steps) for steps in (coords - origin) // cell]
        counts = Counter(cells)
        total += [1 / counts[own] / len(counts) for own in cells]
    return total / total.mean()
