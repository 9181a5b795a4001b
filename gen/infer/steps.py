"""The proof steps that a program leaves out: where a cell is atomic, and a fence's location."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

from gen.base.diagnostics import Diagnostics
from gen.frontend.loading import Unbound
from gen.infer.conditions import Judge
from gen.infer.edits import Edit, Need, numbers, placed, spellings
from gen.infer.events import Access, Begin, Claim, End, Path, Plain, Visit
from gen.infer.ghosts import ghost_steps
from gen.infer.histories import distance, histories
from gen.infer.paths import paths
from gen.ir import commands as c
from gen.ir.arithmetic import offset
from gen.ir.assertions import Sole
from gen.ir.checks.program import may_be
from gen.ir.expr import Expr
from gen.ir.program import Function, Program
from gen.ir.project import Project
from gen.ir.spec import Atomic
from gen.ir.walk import subassertions, subcommands
from gen.prove.execute.functions import mentioned, stated


def with_steps(
    unbound: Unbound, stand_ins: Mapping[str, Atomic], judge: Judge, lifetimes: bool
) -> Unbound:
    """`stand_ins` are the atomics whose operations are not known yet."""
    sketch = unbound.sketch(stand_ins)
    assert sketch.program is not None
    diagnostics, functions = Diagnostics(), sketch.program.functions
    walked = {
        name: paths(function, sketch, judge)
        for name, function in functions.items()
        if (lifetimes and _concerns_atomics(function, sketch))
        or any(map(_is_unplaced, subcommands(function.body)))
    }
    fences = {name: _fences(functions[name], each, diagnostics) for name, each in walked.items()}
    diagnostics.raise_errors()
    cells = _Cells(sketch, stand_ins, [path for each in walked.values() for path in each])
    inserted = {
        name: placed(functions[name], each, (need for path in each for need in cells.needs(path)))
        for name, each in walked.items()
        if lifetimes
    }
    return edited(unbound, Edit(inserted, fences))


def with_ghosts(unbound: Unbound, inferred: Mapping[str, Atomic], judge: Judge) -> Unbound:
    atomics = {**unbound.bare.atomics, **inferred}.values()
    if not any(x.op.code.ghost for atomic in atomics for x in atomic.operations.values()):
        return unbound
    edit = ghost_steps(unbound.sketch(inferred), judge)
    return edited(unbound, edit) if edit else unbound


def edited(unbound: Unbound, edit: Callable[[Program], Program]) -> Unbound:
    first = unbound.edit
    return replace(unbound, edit=(lambda program: edit(first(program))) if first else edit)


def _concerns_atomics(function: Function, project: Project) -> bool:
    commands = list(subcommands(function.body))
    if any(isinstance(x, c.AtomicOp | c.BeginAtomic) for x in commands):
        return True
    parts = (part for x in stated(project, function) for part in subassertions(x))
    named = not project.protocols.keys().isdisjoint(mentioned(function, project))
    return named or any(isinstance(part, Sole) for part in parts)


def _is_unplaced(command: c.Command) -> bool:
    return isinstance(command, c.AtomicOp) and command.address == c.NOWHERE


def _fences(function: Function, each: Sequence[Path], diagnostics: Diagnostics) -> dict[int, Expr]:
    fences = {id(x): x for x in subcommands(function.body) if _is_unplaced(x)}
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
    accesses = (e for e in nearest if isinstance(e, Access) and not _is_unplaced(e.site))
    claims = sorted((e for e in before if isinstance(e, Claim)), key=lambda e: e.token is None)
    return next((e.address for e in accesses), claims[0].address if claims else None)


class _Cells:
    """Which cells are atomic at each point of a path."""

    def __init__(
        self, sketch: Project, stand_ins: Mapping[str, Atomic], everywhere: Sequence[Path]
    ) -> None:
        self._written = {n: x for n, x in sketch.atomics.items() if n not in stand_ins}
        self._open = list(stand_ins)
        self._sizes = {name: len(atomic.cells) or 1 for name, atomic in sketch.atomics.items()}
        for history in (history for path in everywhere for history in histories(path)):
            if (
                history.atomic
                and history.atomic in stand_ins
                and not stand_ins[history.atomic].cells
            ):
                cells = (history.cell(access) + 1 for access in history.accesses)
                self._sizes[history.atomic] = max([self._sizes[history.atomic], *cells])

    def needs(self, path: Path) -> Iterator[Need]:
        plain: dict[Expr, int] = {}  # the cells that the thread owns, each with its last use
        shared: dict[Expr, tuple[str, int]] = {}  # by first cell: the atomic, and the last use
        operated = set[Expr]()
        for index, event in enumerate(path.events):
            if isinstance(event, Visit) or (isinstance(event, Access) and _is_unplaced(event.site)):
                if isinstance(event, Access):
                    shared = {first: (name, index) for first, (name, _) in shared.items()}
                continue
            address, span = path.place(event.address), path.function.span
            first = next((x for x, (n, _) in shared.items() if self._covers(n, x, address)), None)
            if isinstance(event, Plain):
                if first is not None and (event.written or not event.given):
                    since = shared.pop(first)[1]
                    if not event.given:
                        yield Need(
                            path, c.EndAtomic(first, span=span), since, index, first not in operated
                        )
                if event.value is None:
                    plain.pop(address, None)
                elif event.written or address in plain:
                    plain[address] = index
            elif isinstance(event, End):
                shared.pop(address, None)
            elif found := (first, shared[first][0]) if first else self._owner(path, index, address):
                first, name = found
                uses = [plain.pop(x) for x in list(plain) if self._covers(name, first, x)]
                if uses and (
                    isinstance(event, Access) or (isinstance(event, Claim) and event.taken)
                ):
                    yield Need(path, c.BeginAtomic(first, name, span=span), max(uses), index, True)
                shared[first] = name, index
                operated |= {first} if isinstance(event, Access) else set()

    def _covers(self, atomic: str, first: Expr, address: Expr) -> bool:
        return distance(first, address) in range(self._sizes[atomic])

    def _owner(self, path: Path, index: int, address: Expr) -> tuple[Expr, str] | None:
        """The first cell and the atomic of the location that the event is about."""
        for event in path.events[index:]:
            if isinstance(event, Begin | Claim):
                name = event.site.atomic if isinstance(event, Begin) else event.atomic
                if self._covers(name, first := path.place(event.address), address):
                    return first, name
        access = path.events[index]
        assert isinstance(access, Access)
        enabling = [
            (name, operation.cell)
            for name, atomic in self._written.items()
            for operation in atomic.operations.values()
            if may_be(access.site.op, operation.op)
        ]
        candidates = dict.fromkeys(enabling or [(name, 0) for name in self._open])
        if len(candidates) != 1:
            return None
        ((name, cell),) = candidates
        return path.place(offset(address, -cell)), name
