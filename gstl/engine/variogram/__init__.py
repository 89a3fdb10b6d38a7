"""Variograms of data and of models, and the parameters that fit one to the other."""
