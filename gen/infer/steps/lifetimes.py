"""Where a cell becomes atomic, and where plain again: `begin_atomic` and `end_atomic`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from gen.infer.paths.events import Access, Begin, Claim, End, Path, Plain, Visit
from gen.infer.paths.histories import distance, histories
from gen.infer.steps.edits import Need
from gen.infer.steps.fences import is_unplaced
from gen.ir import commands as c
from gen.ir.arithmetic import offset
from gen.ir.checks.program import may_be
from gen.ir.expr import Expr
from gen.ir.project import Project
from gen.ir.spec import Atomic


class Cells:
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
            if isinstance(event, Visit) or (isinstance(event, Access) and is_unplaced(event.site)):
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
