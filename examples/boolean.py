"""Channels, and lenses that erode them, through a few wells."""

import matplotlib.pyplot as plt

import gstl

channels = gstl.Channel(7, 2000, amplitude=10, wavelength=70, azimuth=75, sizes=(0.7, 1.3), spread=10)
lenses = gstl.Ellipsoid((12, 5), 20, sizes=(0.5, 1.5), spread=20)
wells = gstl.PointSet([[30, 40], [60, 45], [100, 100], [150, 160], [160, 40], [40, 150]], [1, 1, 0, 1, 2, 0])

grid = gstl.Grid((200, 200))
fields = gstl.simulate_boolean(wells, grid, [channels, lenses], proportions=[0.25, 0.1], realizations=3, seed=1)

figure, axes = plt.subplots(1, 3, figsize=(12, 4.2), layout="constrained")
for ax in gstl.plot.realizations(fields, grid, axes, colorbar=False):
    gstl.plot.points(wells, ax, colorbar=False, s=50, edgecolors="red", linewidths=1.5)
figure.savefig("boolean.png")
