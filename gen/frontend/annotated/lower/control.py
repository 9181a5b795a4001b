"""Running a function on symbols, and writing down what it does to shared memory.

A branch splits the path. The parts meet again where they agree, and otherwise each runs the rest
by itself, which keeps the tag of an `Option` or an `Ordering` a constant on each. A callee without
a contract is inlined.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from gen.base.diagnostics import Diagnostic, InputError
from gen.base.source import Span
from gen.frontend.annotated.layouts import Refused
from gen.frontend.annotated.lower import accesses, frames, memory, payloads
from gen.frontend.annotated.lower.calls import Calls
from gen.frontend.annotated.lower.context import Annotations, Context, users
from gen.frontend.annotated.lower.graphs import EXIT, is_bookkeeping
from gen.frontend.annotated.lower.joins import Carried, merged, site
from gen.frontend.annotated.lower.operands import compute, evaluate, one
from gen.frontend.annotated.lower.paths import RESULT, Ended, Path, Results
from gen.frontend.annotated.lower.threads import STRAY
from gen.frontend.annotated.lower.values import Forgotten, Value
from gen.frontend.annotated.text import Branch, Goto, Name, Nest, Piece
from gen.frontend.llvm.linking import Link
from gen.frontend.llvm.syntax.model import Instruction, Operation
from gen.ir.expr import Expr, Num

MAX_STEPS = 200_000  # instructions of LLVM, for one function
_MAX_UNROLLED = 16


@dataclass
class Runner:
    context: Context
    notes: Annotations
    may_panic: bool
    _steps: int = 0

    def inline(self, path: Path, link: Link, arguments: Sequence[list[Value]]) -> Results:
        """The paths on which the function returns, each with its value."""
        frames.push(self.context, path, link, arguments)
        return [(end, end.frames.pop().registers[RESULT]) for end in self._until(path, EXIT)]

    def _until(self, start: Path, stop: str, entered: bool = False) -> list[Path]:
        """The paths that come to the block `stop`, or back to the head of a loop they are in."""
        pending, arrived = [start], []
        while pending:
            path = pending.pop()
            frame = path.frame
            try:
                if entered or frame.index:
                    entered = False
                    pending += self._advance(path)
                elif frame.label in (stop, EXIT, *frame.loops):
                    arrived.append(path)
                elif frame.label in frame.graph.loops:
                    pending += self._loop(path)
                else:
                    pending += self._advance(path)
            except Ended as ended:
                if ended.path is not path:  # what was lowered beside it would be lost
                    raise refused(ended.path, Refused("an address that dangles here")) from None
            except Refused as refusal:
                raise refused(path, refusal) from None
        return arrived

    def _advance(self, path: Path) -> list[Path]:
        """Runs on to the end of the block, or of a call."""
        frame = path.frame
        while True:
            instruction = frame.graph.function.blocks[frame.label][frame.index]
            result, operation, _ = instruction
            self._reach(path, instruction)
            frame.index += 1
            if operation.opcode in ("br", "switch", "ret", "unreachable"):
                return self._leave(path, operation)
            if operation.opcode in ("call", "select"):
                calls = Calls(self.context, self.notes, self.may_panic, self.inline)
                found = (calls.call if operation.opcode == "call" else self._select)(
                    path, operation
                )
                for end, values in found:
                    end.frame.registers[result or ""] = values
                    if operation.labels:
                        self._jump(end, operation.labels[0])
                return [end for end, _ in found]
            if operation.opcode in accesses.OPCODES:
                frame.registers[result or ""] = accesses.access(
                    self.context, self.notes, path, operation
                )
            elif operation.opcode == "alloca" and result:
                if operation.operands:
                    raise Refused("an array whose length is not a constant")
                frames.reserve(self.context, path, result, operation.element.size)
            elif operation.opcode != "phi":
                frame.registers[result or ""] = compute(self.context, path, operation)

    def _reach(self, path: Path, instruction: Instruction) -> None:
        self._steps += 1
        if self._steps > MAX_STEPS:
            raise Refused("a function with so many paths; give some of its callees a contract")
        frame = path.frame
        place = instruction.location and self.context.place(frame.function, instruction.location)
        frame.place = users(place, frame.caller) if place else frame.place or frame.caller
        path.span = frame.place or path.span
        if place and not place.library and not is_bookkeeping(instruction.operation):
            self.notes.reach(path, place)

    def _jump(self, path: Path, label: str) -> Path:
        frame, updates = path.frame, {}
        for result, phi, _ in frame.graph.function.blocks[label]:
            if result and phi.opcode == "phi":
                operand = phi.operands[phi.labels.index(frame.label)]
                updates[result] = evaluate(self.context, path, operand)
        frame.registers |= updates
        frame.loops = tuple(head for head in frame.loops if label in frame.graph.loops[head])
        frame.label, frame.index = label, 0
        return path

    def _leave(self, path: Path, end: Operation) -> list[Path]:
        if end.opcode == "unreachable":
            raise path.fail("this may reach code that is marked as unreachable")
        if end.opcode == "ret":
            values = [x for operand in end.operands for x in evaluate(self.context, path, operand)]
            frames.finish(path, values)
            return [path]
        if not end.operands:
            return [self._jump(path, end.labels[0])]
        tested, *constants = end.operands
        value = one(self.context, path, tested)
        if end.opcode == "br":
            return self._branch(path, [(memory.number(value), end.labels[0])], end.labels[1])
        tests = (Operation("icmp", operands=(tested, k), words=("eq",)) for k in constants)
        conditions = [memory.number(compute(self.context, path, test)[0]) for test in tests]
        return self._branch(path, list(zip(conditions, end.labels[1:], strict=True)), end.labels[0])

    def _branch(self, path: Path, cases: list[tuple[Expr, str]], default: str) -> list[Path]:
        cases = [(path.facts.settled(condition), label) for condition, label in cases]
        cases = [case for case in cases if case[0] != Num(0)]
        certain = [label for condition, label in cases if isinstance(condition, Num)]
        if certain or not cases:
            return [self._jump(path, (*certain, default)[0])]
        stop, known = path.frame.graph.meeting(path.frame.label), len(path.variables.hints)
        rest, sides = path.fork(), []
        region = Nest(Name("'meet"), (), rest.out, path.span)
        for condition, label in cases:
            if (settled := rest.facts.settled(condition)) != Num(0):
                taken, rest = _split(rest, settled)
                sides.append(self._jump(taken, label))
        ends = [self._until(side, stop) for side in (*sides, self._jump(rest, default))]
        arrived = [end for side in ends for end in side]
        return self._meet(path, known, region, arrived, sum(map(bool, ends)) > 1)

    def _meet(
        self, path: Path, known: int, region: Nest, ends: list[Path], worthwhile: bool
    ) -> list[Path]:
        path.out.append(region)
        onward = [end for end in ends if end.frame.label not in end.frame.loops]
        lost = Forgotten(site(path))
        if not (worthwhile and onward) or lost.key in self.context.needed:
            return ends
        if (one_path := merged(path, known, onward, lost)) is None:
            return ends
        region.met = True
        for end in onward:
            end.out.append(Goto("break", region.label, end.span))
        return [one_path, *(end for end in ends if end.frame.label in end.frame.loops)]

    def _select(self, path: Path, operation: Operation) -> Results:
        (condition,), *choices = (evaluate(self.context, path, x) for x in operation.operands)
        test = path.facts.settled(memory.number(condition))
        if isinstance(test, Num) or choices[0] == choices[1]:
            return [(path, choices[test == Num(0)])]
        match choices:
            case [a], [b] if (
                isinstance(a, Expr) and isinstance(b, Expr) and operation.type.bits > 1
            ):
                if not (isinstance(a, Num) and isinstance(b, Num)):  # constants may be tags
                    chosen = path.let("chosen", "if ", test, " then ", a, " else ", b)
                    lows, highs = zip(*map(path.facts.bounds, (a, b)), strict=True)
                    path.facts.known[chosen] = min(lows), max(highs)
                    return [(path, [chosen])]
        return list(zip(_split(path, test), choices, strict=True))

    def _loop(self, path: Path) -> list[Path]:
        frame, head = path.frame, path.frame.label
        stop = frame.graph.meeting(head, frame.graph.loops[head])
        if not self.notes.has_invariant(path) and (ends := self._unrolled(path, stop)) is not None:
            return ends
        carried = Carried(site(path), self.context.needed)
        while True:
            entry = path.fork()
            names = carried.declare(entry)
            known, turn = len(path.variables.hints), entry.fork()
            carried.assume(turn, names)
            invariant: Sequence[Piece] = self.notes.invariant(turn)
            entry.out, turn.out = [*entry.out, *turn.out], []
            now = {
                s: turn.let(path.variables.hints[int(x.name)], x, leaf=carried.slots[s])
                for s, x in names.items()
            }
            carried.assume(turn, now)
            start, ends = turn.fork(), self._turn(turn, stop)
            again = [end for end in ends if _repeats(end, head)]
            for end in again:
                carried.assign(end, names, now)
            if not [end for end in again if carried.widen(start, end)]:
                break
        for end in again:
            if end.running - start.running:
                end.variables.revise(STRAY)
            if any(int(x.name) < known for x in end.spent[len(start.spent) :]):
                end.fail(payloads.TWICE)  # the next turn would spend it again
        loop = Nest(
            Name("'repeat"), ["loop", *invariant], turn.out, self._loop_span(start), "continue"
        )
        for end in again:
            end.out.append(Goto("continue", loop.label, end.span))
        path.out += entry.out
        entry.out = path.out
        leaving = [end for end in ends if not _repeats(end, head)]
        return self._meet(entry, known, loop, leaving, worthwhile=True)

    def _loop_span(self, path: Path) -> Span:
        frame = path.frame
        locations = (i.location for i in frame.graph.function.blocks[frame.label] if i.location)
        first = next(locations, None)
        return (
            users(first and self.context.place(frame.function, first) or None, frame.caller)
            or path.span
        )

    def _turn(self, path: Path, stop: str) -> list[Path]:
        path.frame.loops, path.frame.line = (*path.frame.loops, path.frame.label), 0
        return self._until(path, stop, entered=True)

    def _unrolled(self, path: Path, stop: str) -> list[Path] | None:
        """A loop whose few turns are decided by constants is written out."""
        head, turn = path.frame.label, path.fork()
        statements, noted = turn.out, turn.frame.noted
        for _ in range(_MAX_UNROLLED + 1):
            ends = self._turn(turn, stop)
            if not any(_repeats(end, head) for end in ends):
                path.out += statements
                for end in ends:
                    end.out = path.out if end.out is statements else end.out
                return ends
            if len(ends) > 1:
                break
            (turn,) = ends
            turn.frame.loops, turn.frame.noted = turn.frame.loops[:-1], noted
        return None


def _repeats(path: Path, head: str) -> bool:
    return path.frame.label == head and head in path.frame.loops


def _split(path: Path, condition: Expr) -> tuple[Path, Path]:
    yes, no = path.fork(), path.fork()
    yes.facts.assume(condition, True)
    no.facts.assume(condition, False)
    path.out.append(Branch(condition, yes.out, no.out, path.span))
    return yes, no


def refused(path: Path, refusal: Refused) -> InputError:
    return InputError(Diagnostic(path.span, f"a proof cannot cover {refusal}"))
