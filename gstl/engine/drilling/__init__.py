"""Drill holes: their tables, their paths, and composites along them."""
