"""From a spreadsheet and a GeoTIFF covariate to a masked GeoTIFF: zinc by the Meuse, which falls off from the river."""

from pathlib import Path

import matplotlib.pyplot as plt
import xarray as xr

import gstl

folder = Path(__file__).parent / "data"
data = gstl.read_points(folder / "meuse.xlsx", coords=["x", "y"], value="zinc", crs="EPSG:28992")
distance = xr.open_dataarray(folder / "meuse_distance.tif", engine="rasterio")
grid = gstl.Grid.from_raster(distance, active=distance.notnull())
covariance = gstl.Nugget(0.08) + gstl.Spherical(0.15, 870)
result = gstl.krige_transformed(data, grid, covariance, transform="log", drift=distance**0.5)
gstl.write_grid("zinc.tif", result)

figure, axes = plt.subplots(1, 3, figsize=(11, 4), layout="constrained")
gstl.plot.field(distance, grid, axes[0], colorbar="distance to the river", cmap="Blues_r")
gstl.plot.field(result.estimate, grid, axes[1], colorbar="zinc (ppm)", norm="log")
gstl.plot.field(1 - result.prob(500), grid, axes[2], colorbar="probability of more than 500 ppm", cmap="magma")
for ax in axes:
    ax.set_axis_off()
figure.savefig("raster_covariate.png")
