"""Builds the manual and the API reference: sphinx-build -W docs docs/_build"""

import inspect
import re

import gstl

project = "gstl"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build"]
html_theme = "furo"
html_title = "gstl"
html_show_copyright = False
toc_object_entries_show_parents = "hide"
default_role = "code"
myst_heading_anchors = 3
napoleon_use_ivar = True
napoleon_custom_sections = [("Returns", "notes_style"), ("Yields", "notes_style")]  # they are sentences, without a type
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_default_options = {"members": True, "special-members": "__call__"}

TOPICS = {  # and the modules that their names come from
    "Kriging": r"(workflows|algorithms)\.kriging|algorithms\.status",
    "Simulation": r"(workflows|algorithms)\.simulation",
    "Analysis": r"workflows\.analysis",
    "Drill holes and zones": r"workflows\.(drilling|zones)|engine\.zones",
    "Data and domains": r"models\.(domains|solids)",
    "Covariances": r"models\.covariance",
    "Constraints": r"models\.constraints",
    "Searches": r"models\.neighborhoods|algorithms\.search",
    "Distributions and estimators": r"models\.(cdfs|estimators|transforms)",
    "Other models": r"models",
    "Files": r"io",
    "Concepts": r"concepts",
    "Compiling, and warnings": r"",
}
HEADING = re.compile(r"(Refines|Valid expressions|Semantics|Optional|Models):")
LINK_TO_EXAMPLE = re.compile(r"^\[`(examples/\S+)`\]\(\S+\)$", re.MULTILINE)


def adapt(app, what, name, obj, options, lines):
    """Docstrings are written for `help()`: give a concept's headings a paragraph each, and keep stars literal."""
    if lines[:1] == ["Call self as a function."]:
        lines.clear()
    text = "\n".join(HEADING.sub(r"\n**\1:**", line) if HEADING.match(line) else line for line in lines)
    lines[:] = re.sub(r", \*(?=targets|grid)", r", \\*", text).split("\n")


def unfold_examples(app, page, source):
    """In a clone the gallery links to each script. Here the script opens in place."""
    folded = "<details><summary><code>\\1</code></summary>\n\n```{literalinclude} ../\\1\n```\n\n</details>"
    source[0] = LINK_TO_EXAMPLE.sub(folded, source[0])


def list_names(app, page, source):
    sections = dict.fromkeys(TOPICS, "")
    for name in sorted(gstl.__all__, key=str.lower):
        if not inspect.ismodule(thing := getattr(gstl, name)):
            topic = next(topic for topic, modules in TOPICS.items() if re.match(f"gstl.({modules})", thing.__module__))
            sections[topic] += f".. auto{'class' if inspect.isclass(thing) else 'function'}:: gstl.{name}\n"
    text = "\n\n".join(f"## {topic}\n\n```{{eval-rst}}\n{names}```" for topic, names in sections.items())
    source[0] = source[0].replace("<!-- conf.py puts the names of gstl here, by topic -->", text)


def setup(app):
    app.connect("source-read", list_names)
    app.connect("source-read", unfold_examples)
    app.connect("autodoc-process-docstring", adapt)
