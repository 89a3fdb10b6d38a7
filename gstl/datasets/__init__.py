"""Data that come with gstl."""

from importlib import resources

import numpy as np

from gstl.docstrings import documented
from gstl.models.domains import PointSet

__all__ = ["coal_ash"]


@documented
def coal_ash() -> PointSet:
    """Ash content in percent of 208 cores on a unit lattice, from the Robena Mine in Pennsylvania.

    From Gomez and Hazen (1970), U.S. Bureau of Mines Report of Investigations 7377, as tabulated by Cressie (1993),
    *Statistics for Spatial Data*, and distributed with R's gstat.
    """
    with resources.files(__name__).joinpath("coalash.csv").open(encoding="utf-8") as file:
        table = np.loadtxt(file, delimiter=",", skiprows=1)
    return PointSet(table[:, :2], table[:, 2])
