"""Warnings, and the run of one public call: its threads, its progress and Ctrl-C."""
