"""Parts of space, as masks and as zones."""
# ruff: noqa: F401

from gstl.models.solids.solid import Solid
