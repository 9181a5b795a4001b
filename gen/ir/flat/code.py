"""The register code that litmus tests, programs and LLVM IR are compiled to.

An operand is a `Value` whose unknowns are registers, named by number. Each call has its own.

Memory is of one of two kinds. In a litmus test and a `.tied` program it is cells, each holding an
integer. In compiled code it is bytes, little-endian, and every value is an unsigned integer.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property
from typing import Literal, cast

from gen.base.source import Span
from gen.ir.flat.values import Unknown, Value, unknowns
from gen.ir.operations import Kind, Mode


class Effect(Enum):
    """What an event can be, besides an operation."""

    ALLOC = "alloc"
    FREE = "free"
    BEGIN = "begin_atomic"
    END = "end_atomic"
    FORK = "fork"
    JOIN = "join"


Action = Kind | Effect


@dataclass(frozen=True)
class Instruction:
    operands: tuple[Value, ...] = ()
    result: int | None = field(default=None, kw_only=True)  # the register that it sets
    target: int | None = field(default=None, kw_only=True)  # where else control may go

    @property
    def results(self) -> Sequence[int]:
        return () if self.result is None else (self.result,)


@dataclass(frozen=True)
class Assign(Instruction):
    pass


@dataclass(frozen=True)
class Move(Instruction):
    """Sets several registers at once."""

    registers: tuple[int, ...] = ()

    @property
    def results(self) -> Sequence[int]:
        return self.registers


@dataclass(frozen=True)
class Access(Instruction):
    """The first operand is the address. The result is the value read."""

    action: Action = Kind.READ
    mode: Mode = Mode.NA
    failure: Mode = Mode.RLX  # of a CAS
    size: int = 0  # in bytes, where memory has them; an RMW wraps at that size
    weak: bool = False  # a CAS that may fail spuriously; it has a second result, 1 for success
    strict: bool = False  # to read what is not initialised is a fault, even if it goes unused

    @property
    def results(self) -> Sequence[int]:
        return () if self.result is None else range(self.result, self.result + 1 + self.weak)

    @property
    def atomic(self) -> bool:
        return self.mode is not Mode.NA

    @property
    def may_fail(self) -> bool:
        return isinstance(self.action, Kind) and self.action.may_fail

    @property
    def reads(self) -> bool:
        return self.action.reads if isinstance(self.action, Kind) else self.action is Effect.BEGIN


@dataclass(frozen=True)
class Fence(Instruction):
    mode: Mode = Mode.RLX


@dataclass(frozen=True)
class Allocate(Instruction):
    name: str = ""
    cells: tuple[str, ...] = ()  # their names, if the source has some


@dataclass(frozen=True)
class Reserve(Instruction):
    """Gives a block of as many bytes as its operand says. One on the stack ends with its call."""

    name: str = ""
    stack: bool = False
    zeroed: bool = False


@dataclass(frozen=True)
class Release(Instruction):
    """Ends the block that starts at its operand: one on the stack early, or one on the heap."""

    stack: bool = False


@dataclass(frozen=True)
class Extent(Instruction):
    """Gives the size of the block that starts at its operand."""


@dataclass(frozen=True)
class Copy(Instruction):
    """`memmove`: its operands are the destination, the source and the number of bytes."""


@dataclass(frozen=True)
class Fill(Instruction):
    """`memset`: its operands are the destination, the byte and the number of bytes."""


@dataclass(frozen=True)
class ThreadLocal(Instruction):
    """Gives the address of this thread's copy of the static at its operand."""


@dataclass(frozen=True)
class Spawn(Instruction):
    """The new thread runs the next instruction; this one goes on at `target`, with its handle."""


@dataclass(frozen=True)
class Join(Instruction):
    """Waits for the thread whose handle is its operand, and gives what that returned, or 0."""


@dataclass(frozen=True)
class Identify(Instruction):
    """Gives this thread's own handle, which is never 0."""


@dataclass(frozen=True)
class Jump(Instruction):
    pass


@dataclass(frozen=True)
class Branch(Instruction):
    """Goes to `target` when the operand is 0."""


@dataclass(frozen=True)
class Choose(Instruction):
    """Goes on, or to `target`."""


@dataclass(frozen=True)
class Check(Instruction):
    """An assertion."""

    message: str = ""  # what its failure is, such as "panic" or "division by zero"


@dataclass(frozen=True)
class Assume(Instruction):
    """Where its operand is 0 the thread goes no further, and that is no fault."""


@dataclass(frozen=True)
class Unsupported(Instruction):
    """What is not modelled. A search that reaches it is incomplete."""

    what: str = ""  # such as "inline assembly"


@dataclass(frozen=True)
class Caveat(Instruction):
    """A runtime leaves out some behaviours here. A search that reaches it says so."""

    assumption: str = ""


@dataclass(frozen=True)
class Head(Instruction):
    """The head of a loop, whose iterations register `counter` counts."""

    counter: int = 0


@dataclass(frozen=True)
class Iterate(Instruction):
    """Counts an iteration in its register."""


@dataclass(frozen=True)
class Strand(Instruction):
    """Between `split` and `join`, po does not order what precedes `switch` with what follows."""

    step: Literal["split", "switch", "join"] = "split"


@dataclass(frozen=True)
class Call(Instruction):
    """The callee finds its arguments in its first registers.

    Without a `function`, the first operand is the callee's address and no argument.
    """

    function: str = ""
    recursive: bool = False
    tail: bool = False
    width: int = 1  # the values that it returns go to as many registers, from `result` on

    @property
    def results(self) -> Sequence[int]:
        return () if self.result is None else range(self.result, self.result + self.width)


@dataclass(frozen=True)
class Return(Instruction):
    """Ends a call, or a thread with the values that its final state shows."""


@dataclass(frozen=True)
class Exit(Instruction):
    """Ends the thread from within any call, as if it returned its operand."""


@dataclass(frozen=True, eq=False)
class Code:
    instructions: tuple[Instruction, ...]
    entries: dict[str, int]
    live: tuple[frozenset[int], ...]  # the registers that matter at each instruction
    functions: Mapping[int, str] = field(default_factory=dict)  # those that have an address

    def reachable(self, starts: Iterable[int]) -> list[Instruction]:
        """From these places up to a return, with all that is called or forked on the way."""
        seen, pending = set[int](), list(starts)
        while pending:
            if (pc := pending.pop()) not in seen:
                seen.add(pc)
                pending += self._onward(pc)
        return [self.instructions[pc] for pc in seen]

    @cached_property
    def forking(self) -> frozenset[int]:
        """The places from which a `Spawn` is reachable."""
        sources: dict[int, list[int]] = {}
        for pc in range(len(self.instructions)):
            for target in self._onward(pc):
                sources.setdefault(target, []).append(pc)
        pending = [pc for pc, step in enumerate(self.instructions) if isinstance(step, Spawn)]
        found = set(pending)
        while pending:
            new = set(sources.get(pending.pop(), ())) - found
            found |= new
            pending += new
        return frozenset(found)

    def _onward(self, pc: int) -> Iterator[int]:
        instruction = self.instructions[pc]
        yield from _successors(instruction, pc)
        if isinstance(instruction, Call):
            named = [instruction.function] if instruction.function else None
            yield from (self.entries[name] for name in named or self.functions.values())


class Assembler:
    def __init__(self) -> None:
        self.instructions: list[Instruction] = []
        self.spans: list[Span] = []
        self.entries: dict[str, int] = {}
        self.functions: dict[int, str] = {}
        self.registers = 0

    @property
    def here(self) -> int:
        return len(self.instructions)

    def register(self) -> int:
        self.registers += 1
        return self.registers - 1

    def emit(self, instruction: Instruction, span: Span) -> int:
        self.instructions.append(instruction)
        self.spans.append(span)
        return self.here - 1

    def compute(self, instruction: Instruction, span: Span) -> Value:
        """Emits it with a fresh register for its result."""
        register = self.register()
        self.emit(replace(instruction, result=register), span)
        return Unknown(register)

    def land(self, *jumps: int) -> None:
        """Makes earlier instructions go to the next one to be emitted."""
        for jump in jumps:
            self.instructions[jump] = replace(self.instructions[jump], target=self.here)

    def open_loop(self, span: Span) -> tuple[int, Iterate]:
        """The loop's head, and the instruction that its body begins with."""
        counter = self.register()
        self.emit(Assign((0,), result=counter), span)
        return self.emit(Head(counter=counter), span), Iterate((Unknown(counter),), result=counter)

    def code(self) -> Code:
        live = _liveness(self.instructions)
        return Code(tuple(self.instructions), self.entries, live, self.functions)


def _successors(instruction: Instruction, pc: int) -> list[int]:
    following = [] if isinstance(instruction, Jump | Return | Exit | Unsupported) else [pc + 1]
    return following if instruction.target is None else [*following, instruction.target]


def _liveness(instructions: list[Instruction]) -> tuple[frozenset[int], ...]:
    """Dead registers are forgotten, so that states which differ only in them are equal."""
    uses = [_registers(instruction.operands) for instruction in instructions]
    live = list(uses)
    changed = True
    while changed:
        changed = False
        for pc, instruction in reversed(list(enumerate(instructions))):
            after = frozenset[int]().union(*(live[to] for to in _successors(instruction, pc)))
            before = uses[pc] | after.difference(instruction.results)
            changed |= before != live[pc]
            live[pc] = before
    return tuple(live)


def _registers(operands: Iterable[Value]) -> frozenset[int]:
    return frozenset(cast(int, unknown.name) for value in operands for unknown in unknowns(value))
