"""Faults that are not located in an input file."""

from __future__ import annotations

from gen.base.diagnostics import ToolchainError as ToolchainError


class UsageError(Exception):
    """The request cannot be carried out as it stands: exit code 2."""


def reason(error: OSError) -> str:
    return error.strerror or str(error)
