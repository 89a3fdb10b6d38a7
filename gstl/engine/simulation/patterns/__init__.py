"""Simulation on a grid from images, objects or objectives."""
