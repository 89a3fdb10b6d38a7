"""Files of points, grids and meshes, and the tables of other libraries."""
