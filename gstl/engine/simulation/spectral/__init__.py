"""Gaussian fields from a covariance's spectrum, and the categories that are cut from them."""
