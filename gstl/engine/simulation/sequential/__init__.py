"""Simulation along a path, with or without weights that are planned ahead."""
