"""Choosing all that kriging needs from the data alone."""
