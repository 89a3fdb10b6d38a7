"""Data that come with gstl."""

from importlib import resources

import numpy as np

from gstl.docstrings import documented
from gstl.models.domains import PointSet

__all__ = ["coal_ash"]


@documented
def coal_ash() -> PointSet:
    """Load the ash content of 208 coal cores from the Robena Mine in Pennsylvania.

    The data are distributed with R's gstat, and come with gstl.

    Returns:
        A PointSet in two dimensions, whose locations lie on a unit lattice and whose values are in percent.

    References:
        Gomez and Hazen (1970), U.S. Bureau of Mines Report of Investigations 7377, as tabulated by Cressie (1993),
        *Statistics for Spatial Data*.

    Example:
        >>> data = gstl.datasets.coal_ash()
        >>> print(data.coords.shape, data.values.mean().round(2))
        (208, 2) 9.78
    """
    with resources.files(__name__).joinpath("coalash.csv").open(encoding="utf-8") as file:
        table = np.loadtxt(file, delimiter=",", skiprows=1)
    return PointSet(table[:, :2], table[:, 2])
