"""Data and targets that are weighted sums: their points, their covariances and their systems."""
