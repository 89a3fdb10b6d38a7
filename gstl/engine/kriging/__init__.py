"""Estimating many targets, in a moving neighborhood or from all the data."""
