"""One realization of objects: the categories from the last to the first, since later ones erode earlier ones."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from gstl import checks
from gstl.algorithms.search.locations import locations
from gstl.algorithms.simulation.boolean import Cover, Scene, cover_well, drop_if_needless, scatter
from gstl.algorithms.simulation.objects import Cells, Germ, largest_reaches
from gstl.calls.progress import Meter
from gstl.calls.threads import checkpoint
from gstl.calls.warnings import EstimationWarning, warn
from gstl.concepts import Flags, Floats, ObjectShape
from gstl.engine.simulation.ensemble import VALUES, Ensemble
from gstl.models.domains import Conditioning, PointSet
from gstl.models.domains.nodes import Nodes
from gstl.models.domains.points import taken

_PILOT = 2000  # trial objects that are drawn to find how large objects get
_NODES_PER_CALL = 2**22  # nodes examined between checks of the stop flag
_FRUITLESS = 500_000  # failed trials in a row, after which the proportion is given up
_FAR_OFF = 0.05  # from the proportion


class BooleanSimulator:
    """The simulator of objects. Category c, counted from 1, has `shapes[c - 1]` and `proportions[c - 1]`."""

    def __init__(self, data: PointSet, nodes: Nodes, shapes: Sequence[ObjectShape], proportions: Floats) -> None:
        self._shapes, self._proportions = shapes, proportions
        self._active = np.arange(nodes.size) if nodes.active is None else np.flatnonzero(nodes.active)
        wells = taken(data, np.flatnonzero(~np.isnan(data.values)), drift=None)
        self._hard = Conditioning(nodes.located, wells).values[: nodes.size]

        coords = locations(nodes.domain, self._active) if len(self._active) else np.zeros((0, nodes.dim))
        self._scenes = [_scene(shape, coords, wells, c) for c, shape in enumerate(shapes, 1) if len(coords)]
        self._unexplained: list[int] = []
        self._misses: list[tuple[float, int]] = []

    def simulate(self, out: Floats, ensemble: Ensemble, number: int, meter: Meter) -> None:
        categories = np.zeros(len(self._active))
        for category in range(len(self._scenes), 0, -1):
            rng, goal = ensemble.stream(number, VALUES, category), self._proportions[category - 1]
            layer = _Layer(self._shapes[category - 1], self._scenes[category - 1], categories == 0, goal, rng)
            layer.fill()

            categories[layer.cover.visible & (layer.cover.nodes > 0)] = category
            self._unexplained.append(int((layer.cover.wells == 0).sum()))
            self._misses.append((-layer.lacking / len(categories), category))
            meter.reach(len(self._shapes) + 1 - category, len(self._shapes))

        out[:] = np.nan
        out[self._active] = categories
        np.copyto(out, self._hard, where=~np.isnan(self._hard))

    def report(self) -> None:
        if most := max(self._unexplained, default=0):
            warn(
                f"At up to {most} data no object fits between the other data, so at most their own node has their "
                "category. Allow smaller objects, with sizes.",
                EstimationWarning,
            )
        miss, category = max(self._misses, key=lambda pair: abs(pair[0]), default=(0.0, 0))
        if abs(miss) > _FAR_OFF:
            warn(
                f"The proportion of category {category} is off by up to {miss:+.2f}: the objects are too large or too "
                "small for the nodes, or the data allow no better.",
                EstimationWarning,
            )


class _Layer:
    """The objects of one category."""

    def __init__(self, shape: ObjectShape, scene: Scene, visible: Flags, proportion: float, rng: Generator) -> None:
        self._shape, self._scene, self._rng = shape, scene, rng
        nodes, wells = len(visible), len(scene.needing.rows)
        rows = np.empty(max(nodes, wells), np.int64)
        self.cover = Cover(np.zeros(nodes, np.int64), np.zeros(wells, np.int64), visible, rows)
        self.lacking = float(proportion * nodes)

    def fill(self) -> None:
        """Place objects on the wells, and then at random. Drop an object on a well if random ones cover that well."""
        germs = self._cover_wells()
        while True:
            self._scatter()
            kept = [germ for germ in germs if not self._drop(germ)]
            if len(kept) == len(germs):
                return
            germs = kept

    def _cover_wells(self) -> list[Germ]:
        wells, germs = self._scene.needing, []
        for i in self._rng.permutation(len(wells.rows)):
            if not self.cover.wells[wells.rows[i]]:
                checkpoint()
                gained, mark, center = cover_well(self._shape, self._scene, self.cover, wells.points[[i, i]], self._rng)
                if gained >= 0:
                    germs.append(Germ(mark, center))
                    self.lacking -= gained
        return germs

    def _drop(self, germ: Germ) -> bool:
        dropped, change = drop_if_needless(self._shape, self._scene, self.cover, germ)
        self.lacking -= change
        return dropped

    def _scatter(self) -> None:
        scene = self._scene
        sides = scene.box[1] - scene.box[0]
        in_reach = len(self.cover.nodes) * np.prod(
            2 * scene.largest / (sides + 2 * scene.largest + 1e-300), where=sides > 0
        )
        trials = int(_NODES_PER_CALL / (in_reach + 64)) + 1

        done, fruitless = False, 0
        while not done and fruitless < min(_FRUITLESS, 100 * trials + 1000):
            checkpoint()
            done, gained = scatter(self._shape, scene, self.cover, self.lacking, trials, self._rng)
            self.lacking -= gained
            fruitless = 0 if gained else fruitless + trials


def _scene(shape: ObjectShape, coords: Floats, wells: PointSet, category: int) -> Scene:
    """Return the Scene for one category. Wells of later categories are ignored, since those categories erode it."""
    origin, rng = (0.0,) * coords.shape[1], np.random.default_rng(0)
    shape.covers(shape.draw(rng), origin)  # in Python, where a mistake has a readable traceback
    largest = np.zeros(len(origin))
    largest_reaches(shape, _PILOT, rng, largest)
    if not ((largest >= 0) & (largest < checks.LARGEST)).all():
        raise ValueError(f"the reach of a shape must be finite and not negative, got {largest.tolist()}")

    needing, forbidding = wells.coords[wells.values == category], wells.coords[wells.values < category]
    box = np.array([coords.min(axis=0), coords.max(axis=0)])
    return Scene(
        origin, _in_cells(coords, largest), _in_cells(needing, largest), _in_cells(forbidding, largest), box, largest
    )


def _in_cells(points: Floats, reach: Floats) -> Cells:
    """Sort the points into cells, with several cells to an object's reach and no more cells than points."""
    corner, sides = (points.min(axis=0), np.ptp(points, axis=0)) if len(points) else np.zeros((2, len(reach)))
    shape = np.clip(8 * sides / np.maximum(reach, 1e-100), 1, max(len(points), 1)).astype(np.int64)
    while np.prod(shape, dtype=float) > max(len(points), 1):
        shape = (shape + 1) // 2

    densities = shape / np.maximum(sides, 1e-100)
    places = np.minimum(((points - corner) * densities).astype(np.int64), shape - 1)
    cells = np.ravel_multi_index(tuple(places.T), tuple(shape))
    rows = np.argsort(cells, kind="stable")
    starts = np.append(0, np.cumsum(np.bincount(cells, minlength=shape.prod())))
    return Cells(points[rows], rows, starts, shape, corner, densities)
