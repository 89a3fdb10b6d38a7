"""Writing NetCDF, by the CF conventions."""

from collections.abc import Hashable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from gstl import checks
from gstl.concepts import Floats
from gstl.io import labelled
from gstl.io.drafts import replacing, written_by
from gstl.io.fields import Arrays
from gstl.io.grids import geometry
from gstl.io.paths import FilePath
from gstl.models.domains.grid import is_lattice
from gstl.models.domains.nodes import Nodes

if TYPE_CHECKING:
    from xarray import Dataset


def write(path: FilePath, nodes: Nodes, arrays: Arrays) -> None:
    with replacing(path) as draft, written_by("netCDF4", RuntimeError):
        _save(_dataset(nodes, arrays), draft)


def write_in_turn(path: FilePath, nodes: Nodes, name: str, realizations: Iterable[Floats]) -> None:
    """Write the realizations of one field, with only one of them in memory at a time."""
    library = checks.optional_module("netCDF4", "raster", "A NetCDF file")
    datasets = (_dataset(nodes, Arrays({name: field[None]})) for field in realizations)
    with replacing(path) as draft, written_by("netCDF4", RuntimeError):
        first = next(datasets)
        _save(first, draft, growing=first[name].dims[:1])
        with library.Dataset(draft, "a") as file:
            for number, dataset in enumerate(datasets, 1):
                file[name][number] = dataset[name].values[0]


def _dataset(nodes: Nodes, arrays: Arrays) -> "Dataset":
    checks.optional_module("xarray", "raster", "A NetCDF file")
    convert = labelled.as_raster if labelled.has_raster_form(nodes.domain) else labelled.as_dataset
    dataset = convert(nodes, arrays).assign_attrs(Conventions="CF-1.8")
    if is_lattice(nodes.domain):
        dataset.attrs[geometry.TAG] = geometry.as_text(nodes.domain)
    return dataset


def _save(dataset: "Dataset", path: Path, growing: Iterable[Hashable] | None = None) -> None:
    encoding = {name: {"_FillValue": None} for name in dataset.coords}
    dataset.to_netcdf(path, encoding=encoding, unlimited_dims=growing)
