"""Assembling and solving the kriging system of Z(x, i): one at a time, in SIMD lanes, or once for all the data."""
