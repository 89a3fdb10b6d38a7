"""GSLIB's parameter files, data files and printed output."""
