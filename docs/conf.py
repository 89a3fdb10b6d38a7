"""Builds the manual and the API reference: sphinx-build -W docs docs/_build"""

import re

project = "gstl"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build"]
default_role = "code"
myst_heading_anchors = 2
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_default_options = {"members": True, "special-members": "__call__"}

HEADING = re.compile(r"(Refines|Valid expressions|Semantics|Optional|Models):")


def adapt(app, what, name, obj, options, lines):
    """Docstrings are written for `help()`: give a concept's headings a paragraph each, and keep stars literal."""
    text = "\n".join(HEADING.sub(r"\n**\1:**", line) if HEADING.match(line) else line for line in lines)
    lines[:] = re.sub(r", \*(?=targets|grid)", r", \\*", text).split("\n")


def setup(app):
    app.connect("autodoc-process-docstring", adapt)
