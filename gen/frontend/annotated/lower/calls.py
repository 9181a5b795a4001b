"""Calls: of what is built in, by a contract, or else inlined."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from gen.frontend.annotated.layouts import Refused
from gen.frontend.annotated.lower import externals, memory, payloads, threads
from gen.frontend.annotated.lower.context import Annotations, Context
from gen.frontend.annotated.lower.operands import evaluate, one, static
from gen.frontend.annotated.lower.paths import Path, Results, listed
from gen.frontend.annotated.lower.signatures import Signature
from gen.frontend.annotated.lower.values import Code, Value
from gen.frontend.annotated.text import Piece
from gen.frontend.llvm.linking import Link
from gen.frontend.llvm.syntax.model import Assembly, Operation

_PANICS = {  # by a part of the name of the function that is called
    "assert": "this assertion may fail",
    "bounds_check": "this index may be out of bounds",
    "by_zero": "the divisor may be 0",
    "_overflow": "this may overflow",
    "option::": "this may panic on `None`",
    "panic": "this may panic, and the contract has no `may_panic`",
    "fail": "this may panic, and the contract has no `may_panic`",
}


@dataclass(frozen=True)
class Calls:
    context: Context
    notes: Annotations
    may_panic: bool
    inline: Callable[[Path, Link, Sequence[list[Value]]], Results]

    def call(self, path: Path, call: Operation) -> Results:
        context, (callee, *operands) = self.context, call.operands
        is_idle = isinstance(callee, Assembly) and callee.text.strip() in ("", "pause", "yield")
        if is_idle and not call.type.leaves:
            return [(path, [])]
        memory.require(code := one(context, path, callee))
        if not isinstance(code, Code):
            raise Refused("a call through a function pointer that is not known here")
        link, arguments = code.function, [evaluate(context, path, x) for x in operands]
        place = None if link.external else context.place(link)
        if place and not place.library:
            return self.enter(path, link, arguments)
        name = context.dialect.display(link.symbol).removeprefix("__rustc::")
        scalars = [value for values in arguments for value in values]
        if name in threads.FUNCTIONS:
            return [(path, threads.call(self, path, name, scalars))]
        if _never_returns(path) and not externals.is_built_in(name):
            self._panic(path, name)
        if link.external or externals.is_built_in(name):
            return [(path, externals.external(context, path, name, call, scalars))]
        return self.enter(path, link, arguments)

    def enter(self, path: Path, link: Link, arguments: Sequence[list[Value]]) -> Results:
        if (name := self.notes.callee(link)) is None:
            return self.inline(path, link, arguments)
        given, signature = self.notes.clause(path, "with"), Signature.of(self.context, link)
        statics = (static(path, x) for x in self.context.statics.get(link, ()))
        addresses = [memory.escape(path, reference).base for reference in statics]
        cells = signature.passed(path, arguments)
        payloads.meet(path)
        self.notes.calling(path, name, signature.named(cells))
        values = listed([*(x for values in cells for x in values), *addresses])
        call: list[Piece] = [name, "(", *values, ")", " with" * bool(given), *given]
        return [(path, signature.call(path, call, arguments))]

    def _panic(self, path: Path, callee: str) -> None:
        """Ends the path, if that is the name of a function that panics."""
        if message := next((text for key, text in _PANICS.items() if key in callee), None):
            if not self.may_panic:
                raise path.fail(message)
            self.context.trusted.add("panics")
            raise path.stop()


def _never_returns(path: Path) -> bool:
    frame = path.frame
    following = frame.graph.function.blocks[frame.label][frame.index :][:1]
    return any(instruction.operation.opcode == "unreachable" for instruction in following)
