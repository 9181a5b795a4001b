"""The location of a fence that names none."""

from __future__ import annotations

from collections.abc import Sequence

from gen.base.diagnostics import Diagnostics
from gen.infer.paths.events import Access, Claim, Path, Visit
from gen.infer.steps.edits import numbers, spellings
from gen.ir import commands as c
from gen.ir.expr import Expr
from gen.ir.program import Function
from gen.ir.walk import subcommands


def is_unplaced(command: c.Command) -> bool:
    return isinstance(command, c.AtomicOp) and command.address == c.NOWHERE


def fence_locations(
    function: Function, each: Sequence[Path], diagnostics: Diagnostics
) -> dict[int, Expr]:
    fences = {id(x): x for x in subcommands(function.body) if is_unplaced(x)}
    choices: dict[int, list[Expr]] = {}
    for path in each:
        for index, visit in enumerate(path.events):
            if isinstance(visit, Visit) and not visit.leaving and id(visit.command) in fences:
                address = _partner(path, index)
                spelled = list(spellings(path, visit, address)) if address else []
                choices[id(visit.command)] = [
                    x for x in choices.get(id(visit.command), spelled) if x in spelled
                ]
    for key in (key for key, found in choices.items() if not found):
        fence = fences[key]
        assert isinstance(fence, c.AtomicOp)
        message = "cannot tell which atomic location this fence is for"
        diagnostics.error(fence.span, message, f"name it, as in `{fence.op}(a)`")
    numbered = numbers(function)
    return {numbered[key]: found[0] for key, found in choices.items() if found}


def _partner(path: Path, index: int) -> Expr | None:
    """The access before an acquire fence or after a release fence; else where the tokens are."""
    fence = path.events[index + 1]
    assert isinstance(fence, Access)
    before, after = path.events[:index][::-1], path.events[index + 1 :]
    nearest = (*before, *after) if fence.site.op.code.mode.acquires else (*after, *before)
    accesses = (e for e in nearest if isinstance(e, Access) and not is_unplaced(e.site))
    claims = sorted((e for e in before if isinstance(e, Claim)), key=lambda e: e.token is None)
    return next((e.address for e in accesses), claims[0].address if claims else None)
