"""Samples and composites from the tables of drill holes, and the capping of their grades."""
