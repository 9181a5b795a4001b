"""Symbolic execution: from a path before a command to the paths after it."""
