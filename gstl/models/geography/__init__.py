"""What says where it is: coordinate systems, xarray's rasters and Shapely's polygons."""
