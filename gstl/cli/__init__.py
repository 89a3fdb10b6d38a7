"""The `gstl` command."""

from gstl.cli.launch import main

__all__ = ["main"]
