"""From a spreadsheet and a GeoTIFF covariate to a masked GeoTIFF: zinc by the Meuse, which falls off from the river."""

import xarray as xr

import gstl

data = gstl.read_points("examples/data/meuse.xlsx", coords=["x", "y"], value="zinc", crs="EPSG:28992")
distance = xr.open_dataarray("examples/data/meuse_distance.tif", engine="rasterio")
grid = gstl.Grid.from_raster(distance, active=distance.notnull())
covariance = gstl.Nugget(0.08) + gstl.Spherical(0.15, 870)
result = gstl.krige_transformed(data, grid, covariance, transform="log", drift=distance**0.5)
gstl.write_grid("zinc.tif", result)
