"""The names in the `gstl` namespace that read and write. They are imported when one of them is first used."""

from gstl.io.expressions import parse_model as parse_model
from gstl.io.frames import from_dataframe as from_dataframe
from gstl.io.frames import to_dataframe as to_dataframe
from gstl.io.grids.blocks import write_blocks as write_blocks
from gstl.io.grids.reading import read_grid as read_grid
from gstl.io.labelled import to_raster as to_raster
from gstl.io.labelled import to_xarray as to_xarray
from gstl.io.meshes.files import read_mesh as read_mesh
from gstl.io.meshes.files import to_meshio as to_meshio
from gstl.io.meshes.files import write_mesh as write_mesh
from gstl.io.missing import MissingValueWarning as MissingValueWarning
from gstl.io.models import read_model as read_model
from gstl.io.models import write_model as write_model
from gstl.io.paths import FileFormatError as FileFormatError
from gstl.io.paths import FileFormatWarning as FileFormatWarning
from gstl.io.points.reading import read_points as read_points
from gstl.io.writers import write_grid as write_grid
from gstl.io.writers import write_points as write_points
