"""How large a program may be. docs/programs.md states these limits."""

from __future__ import annotations

import sys

from gen.base.diagnostics import Diagnostics
from gen.base.source import Span

MAX_TOKENS = 100_000  # words, signs and comments in one file
MAX_NESTING = 200  # brackets, branches, loops and quantifiers inside one another
MAX_OPERATORS = 1000  # in one expression or assertion
MAX_COMMANDS = 5000  # in one function, once every intermediate result has a name
MAX_DEFINITION_DEPTH = 100  # constants, predicates and protocols defined by one another
MAX_BITS = 4096  # of a constant
MAX_ERRORS = 100  # that one run reports of a file

_FRAMES = 6 * MAX_COMMANDS


class CappedDiagnostics(Diagnostics):
    """Gives up on a file that is all errors, as finding suggestions for them takes time."""

    def error(self, span: Span, message: str, *notes: str) -> None:
        if sum(item.severity == "error" for item in self.items) >= MAX_ERRORS:
            super().error(span, "too many errors; stopping here")
            self.raise_errors()
        super().error(span, message, *notes)


def lift_python_limits() -> None:
    """Lets every stage walk by plain recursion, and print, any input that is within the limits.

    A trace of a specification can multiply its constants, to more digits than Python prints.
    """
    sys.setrecursionlimit(max(sys.getrecursionlimit(), _FRAMES))
    sys.set_int_max_str_digits(0)
