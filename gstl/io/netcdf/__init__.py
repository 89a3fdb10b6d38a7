"""NetCDF. xarray finds the coordinates, cftime counts the days, and netCDF4 masks and unpacks the values."""
