"""Variograms of data and of models."""
