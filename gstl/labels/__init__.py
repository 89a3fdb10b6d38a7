"""What frames, rasters, polygons, dates and coordinate systems say, read into plain arrays and records."""
