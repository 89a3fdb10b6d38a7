"""Folded beds as the contours of a potential field, from points on their contacts and from dips.

After Lajaunie, Courrioux and Manuel, "Foliation fields and 3D cartography in geology".
"""

import matplotlib.pyplot as plt
import numpy as np

import gstl

upper, lower = [[5, 33], [22, 41], [48, 30], [70, 27], [93, 38]], [[12, 22], [40, 21], [62, 11], [88, 20]]
where, dips = np.array([[10, 30], [25, 14], [42, 38], [55, 20], [82, 30]]), np.radians([-28, 0, 28, 22, -27])
normals = np.column_stack([np.sin(dips), np.cos(dips)])

# The potential of a contact is unknown, but all its points share it. Its gradient is the beds' normal.
data: list[gstl.PointSet | gstl.Observations] = [gstl.PointSet(upper[:1], [0])]
for contact in upper, lower:
    steps = np.diff(np.eye(len(contact)), axis=0)
    data.append(gstl.Observations(gstl.Combinations(steps, contact), np.zeros(len(steps))))
for axis in np.eye(2):
    data.append(gstl.Observations(gstl.Derivatives(where, axis), normals @ axis))

potential = gstl.DualKriging(data, gstl.Cubic(200, 110), constraint=gstl.KTConstraint(1))
grid = gstl.Grid((201, 101), spacing=0.5)
values, levels = potential.predict(grid), potential.predict([lower[0], upper[0]])

figure, ax = plt.subplots(figsize=(8, 4.2), layout="constrained")
x, y = grid.locations().T.reshape(2, *grid.shape)
ax.contourf(x, y, values, [values.min(), *levels, values.max()], colors=["tan", "khaki", "lightsteelblue"])
ax.contour(x, y, values, 16, colors="gray", linewidths=0.4, linestyles="solid")
ax.plot(*np.vstack([upper, lower]).T, "ko")
ax.quiver(*where.T, *normals.T, color="firebrick", scale=22, width=0.004)
ax.set(aspect=1, title="contacts, and the normals of measured dips")
figure.savefig("potential_field.png")
