"""The passages that the docstrings of the readers, writers and plots share."""

PASSAGES = {
    "ax": "The Matplotlib axes to draw on. None uses the current axes.",
}
