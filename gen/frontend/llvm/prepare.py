"""Has LLVM check a module, move its variables into registers, and print it in today's syntax.

SROA is the only pass. Any more optimisation would delete racy loads, or speculate guarded ones.
"""

from __future__ import annotations

from gen.base.resources import cache_dir
from gen.base.storage import digest, read_sealed, write_sealed
from gen.frontend.llvm import rewrites

_FORMAT = "1"  # of the cache


class Invalid(Exception):
    """LLVM's message about a text that is no valid IR."""


def prepare(text: str, registers: bool = True) -> str:
    """Without `registers`, no pass runs."""
    import llvmlite.binding as llvm

    text = rewrites.drop_hints(text)
    try:
        try:
            module = llvm.parse_assembly(text)
        except RuntimeError as error:
            if "no longer supported" not in str(error):
                raise
            module = llvm.parse_assembly(rewrites.hoist_expressions(text))
        module.verify()
    except RuntimeError as error:
        raise Invalid(str(error)) from None
    if not registers:
        return str(module)
    llvm.initialize_native_target()
    machine = llvm.Target.from_default_triple().create_target_machine()
    passes = llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(0)))
    return str(module)


def prepare_library(text: str) -> str:
    """As `prepare`, for a module that many runs share."""
    path = cache_dir() / "llvm" / digest(_FORMAT, text)
    if (known := read_sealed(path)) is None:
        known = prepare(text).encode()
        write_sealed(path, known)
    return known.decode()
