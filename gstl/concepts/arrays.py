"""Names for the arrays that cross the concepts."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Ranks: TypeAlias = NDArray[np.int32]
Statuses: TypeAlias = NDArray[np.uint8]
Origin: TypeAlias = tuple[float, ...]  # any location: compiled code learns the dimension from its type
