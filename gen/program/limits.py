"""How large a program may be. docs/programs.md states these limits."""

from __future__ import annotations

import sys

MAX_NESTING = 200  # brackets, branches, loops and quantifiers inside one another
MAX_OPERATORS = 1000  # in one expression or assertion
MAX_COMMANDS = 5000  # in one function, once every intermediate result has a name
MAX_DEFINITION_DEPTH = 100  # constants, predicates and protocols defined by one another
MAX_BITS = 4096  # of a constant
MAX_SYNTAX_ERRORS = 50

_FRAMES = 6 * MAX_COMMANDS


def allow_deep_recursion() -> None:
    """Lets every stage walk a program that is within the limits by plain recursion."""
    sys.setrecursionlimit(max(sys.getrecursionlimit(), _FRAMES))
