"""From a fault to its message and its exit code."""

from __future__ import annotations

import argparse
import os
from collections.abc import Callable

from gen.base.diagnostics import InputError
from gen.driver.errors import ToolchainError, UsageError, reason
from gen.report import github, json_document, terminal

NOT_PROVED, BAD_INPUT, NO_TOOLCHAIN = 1, 2, 3


def guarded(run: Callable[[argparse.Namespace], int], args: argparse.Namespace) -> int:
    """Runs a command, turning each fault into its message and its exit code."""
    errors: list[dict[str, object]]
    try:
        return run(args)
    except InputError as error:
        terminal.print_diagnostics(error.diagnostics)
        github.annotate(error.diagnostics)
        code, errors = BAD_INPUT, [json_document.diagnostic(d) for d in error.diagnostics]
    except (UsageError, ToolchainError) as error:
        terminal.complain("error", str(error))
        code = BAD_INPUT if isinstance(error, UsageError) else NO_TOOLCHAIN
        errors = [{"message": str(error)}]
    except OSError as error:
        where = f"{os.fsdecode(error.filename)}: " if isinstance(error.filename, str) else ""
        terminal.complain("error", where + reason(error))
        code, errors = NO_TOOLCHAIN, [{"message": where + reason(error)}]
    except Exception as error:
        if os.environ.get("TIEDGEN_DEBUG"):
            raise
        # Python's own exit code, 1, would pass for a verdict.
        message = f"internal error, a bug in tiedgen: {error!r}\nTIEDGEN_DEBUG=1 shows where."
        terminal.complain("error", message)
        code, errors = NO_TOOLCHAIN, [{"message": message}]
    if getattr(args, "json", False):
        terminal.print_json({"errors": errors})
    return code
