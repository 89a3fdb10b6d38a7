"""The geometry behind Mesh: its kinds of cells, how they are split and joined, and how an area is covered."""
