"""Fitting the numbers of a covariance, to variograms or by likelihood."""
