"""Zones: which data and targets each has, and the results of all as one."""
