"""Kriging, likelihood and simulation of fields that have a sparse precision matrix."""
