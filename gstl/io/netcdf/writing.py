"""Writing NetCDF, by the CF conventions."""

from gstl import checks
from gstl.io import labelled
from gstl.io.drafts import replacing, written_by
from gstl.io.fields import Arrays
from gstl.io.grids import geometry
from gstl.io.paths import FilePath
from gstl.models.domains.grid import is_lattice
from gstl.models.domains.nodes import Nodes


def write(path: FilePath, nodes: Nodes, arrays: Arrays) -> None:
    checks.optional_module("xarray", "raster", "A NetCDF file")
    convert = labelled.as_raster if labelled.has_raster_form(nodes.domain) else labelled.as_dataset
    dataset = convert(nodes, arrays).assign_attrs(Conventions="CF-1.8")
    if is_lattice(nodes.domain):
        dataset.attrs[geometry.TAG] = geometry.as_text(nodes.domain)
    with replacing(path) as draft, written_by("netCDF4", RuntimeError):
        dataset.to_netcdf(draft, encoding={name: {"_FillValue": None} for name in dataset.coords})
