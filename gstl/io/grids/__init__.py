"""Files of grids."""
