"""Faults that are not located in an input file."""

from __future__ import annotations


class UsageError(Exception):
    """The request cannot be carried out as it stands: exit code 2."""


class ToolchainError(Exception):
    """Coq, Iris or the cache is missing or unusable: exit code 3."""


def reason(error: OSError) -> str:
    return error.strerror or str(error)
