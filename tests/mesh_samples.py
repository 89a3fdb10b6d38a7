"""Meshes whose geometry is known without gstl."""

import numpy as np
import shapely

L_SHAPE = np.array([[0, 0], [9, 0], [9, 1], [1, 1], [1, 7], [0, 7]], float)
U_SHAPE = np.array([[0, 0], [5, 0], [5, 6], [4, 6], [4, 1], [1, 1], [1, 4], [0, 4]], float)
_CUBE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]])


def rotation(dim):
    return np.linalg.qr(np.random.default_rng(7).normal(size=(dim, dim)))[0]


def star(count, rng):
    angles = (np.arange(count) + rng.uniform(0, 0.8, count)) * 2 * np.pi / count
    return rng.uniform(0.5, 5, (count, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])


def boxes(origins, sides):
    """The vertices and the quads or hexahedra of these squares or cubes."""
    dim = origins.shape[1]
    corners = origins[:, None] + sides[:, None, None] * _CUBE[: 2**dim, :dim]
    points, cells = np.unique(corners.reshape(-1, dim), axis=0, return_inverse=True)
    return points.astype(float), cells.reshape(len(origins), -1)


def quadtree(dim):
    """A square or cube of side 16, divided at random, so that neighbors differ by up to three levels."""
    rng, pending, leaves = np.random.default_rng(5), [(np.zeros(dim), 16)], []
    while pending:
        origin, side = pending.pop()
        if side == 16 or (side > 1 and rng.random() < 0.9 - 0.2 * dim):
            pending += [(origin + side // 2 * step, side // 2) for step in _CUBE[: 2**dim, :dim]]
        else:
            leaves.append((origin, side))
    return boxes(*map(np.array, zip(*leaves)))


def voronoi(count):
    """The vertices and rings of Voronoi cells in the unit square."""
    sites, square = shapely.multipoints(np.random.default_rng(0).random((count, 2))), shapely.box(0, 0, 1, 1)
    cells = shapely.intersection(shapely.get_parts(shapely.voronoi_polygons(sites, extend_to=square)), square)
    coords, owners = shapely.get_coordinates(cells, return_index=True)
    points, numbers = np.unique(coords.round(12), axis=0, return_inverse=True)
    return points, [numbers.ravel()[owners == cell][:-1].tolist() for cell in range(count)]


def prism(ring, step):
    """The faces between a ring and the one whose vertices come `step` later. They do not go the same way round."""
    sides = [[a, b, b + step, a + step] for a, b in zip(ring, np.roll(ring, -1))]
    return [list(ring), list(ring + step), *sides]
