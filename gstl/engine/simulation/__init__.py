"""Simulating many realizations: their nodes, random streams, and plans along a path."""
