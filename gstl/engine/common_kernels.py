"""The kernels that all local kriging and sequential simulation use, whatever their models. `jit.helper` runs this."""

import os

import numpy as np

from gstl.algorithms.kriging.lane_transfer import steps_of
from gstl.algorithms.kriging.sharing import shared_systems
from gstl.algorithms.kriging.sites import combine
from gstl.algorithms.kriging.systems import RightSides, Rows, Stencils, new_solution, unshared
from gstl.algorithms.search.coincidence import Places, snap
from gstl.jit import helper


def compile_all() -> None:
    """Compile the kernels into the cache by setting up a system of one row. Then end the process, without clean-up."""
    helper.is_helper = True
    index, table, matrix, cube = np.zeros(1, np.int64), np.zeros((1, 1), np.int64), np.ones((1, 1)), np.ones((1, 1, 1))
    vector = np.ones(1)
    rows = Rows(cube, index, np.ones((1, 1), bool), matrix, cube, matrix)
    sides = RightSides(Stencils(cube, matrix), index, cube, matrix, matrix)
    snap(Places(matrix, vector, vector, index - 1, index, np.zeros(1, np.uint8)), matrix)
    shared_systems([table])
    steps_of(rows, sides, unshared(1, 1), new_solution(1, 1, 1, 1))
    combine(cube, 0, table, vector, matrix)
    os._exit(0)
