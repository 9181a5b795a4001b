"""Runs one thread up to its next step that concerns the memory or the search."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple, cast

from gen.explore.machine import idling
from gen.explore.machine.budget import Budget
from gen.ir.flat.code import (
    Access,
    Assign,
    Branch,
    Call,
    Check,
    Code,
    Head,
    Instruction,
    Iterate,
    Jump,
    Return,
)
from gen.ir.flat.values import Arbitrary, Unknown, Value, rewrite

MAX_SILENT_STEPS = 100_000
MAX_CALLS = 300

Registers = tuple[tuple[int, Value], ...]


class Status(Enum):
    RUNNING = auto()
    FINISHED = auto()
    SPINNING = auto()  # it went round a loop and changed nothing
    BOUNDED = auto()  # it would go round a loop once more than the bound allows
    ENDLESS = auto()  # it computes too long or too deep without an event
    OVERFLOWED = auto()
    LOST = auto()  # it has an address out of thin air, which may be that of a block to come
    HALTED = auto()  # by the search

    @property
    def cut(self) -> bool:
        """Whether the thread could go on, though the search does not follow it."""
        return self in (Status.BOUNDED, Status.ENDLESS, Status.OVERFLOWED, Status.LOST)


class Frame(NamedTuple):
    pc: int
    registers: Registers
    depth: int  # the recursive calls under way


class Control(NamedTuple):
    frame: Frame
    callers: tuple[Frame, ...] = ()
    laps: idling.Laps = frozenset()
    idled: bool = False  # it has gone on after an idle iteration


@dataclass(eq=False, slots=True)
class Local:
    """A thread's own state. Equal states are one object, which remembers its successors."""

    number: int
    code: Code
    control: Control
    status: Status
    instruction: Instruction
    operands: tuple[Value, ...]
    running: bool
    reading: bool
    successors: dict[tuple[Value, bool], Local] = field(default_factory=dict)

    @property
    def pc(self) -> int:
        return self.control.frame.pc


class Machine:
    """`bound` limits the iterations of each loop, and the depth of recursion.

    If `patient`, a thread goes on after its first idle iteration whatever that did.
    """

    def __init__(self, bound: int | None, budget: Budget, patient: bool = False) -> None:
        self._bound, self._budget, self.patient = bound, budget, patient
        self.spun = False  # whether it has stopped a thread in a loop
        self._locals: dict[tuple[Code, Control, Status], Local] = {}

    def start(self, code: Code, pc: int) -> Local:
        return self._run(code, Control(Frame(pc, (), 0)))

    def resume(self, local: Local, result: Value = 0, changed: bool = False) -> Local:
        """Goes past the instruction; `changed` says whether it changed the memory."""
        successor = local.successors.get((result, changed))
        if successor is None:
            (pc, registers, depth), callers, laps, idled = local.control
            if changed:
                laps = frozenset()
            elif laps and isinstance(local.instruction, Access):
                laps = idling.extend(laps, local.instruction, local.operands)
            if local.instruction.result is not None:
                registers = (*registers, (local.instruction.result, result))
            control = Control(Frame(pc + 1, registers, depth), callers, laps, idled)
            successor = self._run(local.code, control)
            local.successors[result, changed] = successor
        return successor

    def jump(self, local: Local) -> Local:
        assert local.instruction.target is not None
        frame = local.control.frame._replace(pc=local.instruction.target)
        return self._run(local.code, local.control._replace(frame=frame))

    def fork(self, local: Local) -> tuple[Local, Local]:
        """The parent and the child."""
        assert local.instruction.target is not None
        frame, callers, _, idled = local.control
        parent = Control(frame._replace(pc=local.instruction.target), callers, idled=idled)
        child = Control(frame._replace(pc=frame.pc + 1))
        return self._run(local.code, parent), self._run(local.code, child)

    def halt(self, local: Local, status: Status = Status.HALTED) -> Local:
        return self._intern(local.code, local.control, status, ())

    def revive(self, local: Local) -> Local:
        """A spinning thread goes round once more."""
        return self._run(local.code, local.control._replace(idled=True))

    def substitute(self, local: Local, resolve: Callable[[Value], Value]) -> Local:
        """The state once its unknowns have values. Its laps go, as they may name unknowns."""
        frames = (local.control.frame, *local.control.callers)
        known = tuple(
            frame._replace(registers=tuple((name, resolve(v)) for name, v in frame.registers))
            for frame in frames
        )
        control = Control(known[0], known[1:], idled=local.control.idled)
        if control == local.control:
            return local
        if local.running:
            return self._run(local.code, control)
        return self._intern(local.code, control, local.status, tuple(map(resolve, local.operands)))

    def adopt(self, local: Local) -> Local:
        """The same state of another machine, as one of this."""
        return self._intern(local.code, local.control, local.status, local.operands)

    def _exceeds(self, count: int) -> bool:
        return self._bound is not None and count >= self._bound

    def _run(self, code: Code, control: Control) -> Local:
        self._budget.check_time()
        (pc, saved, depth), callers, laps, idled = control
        registers = dict(saved)
        status, counting = Status.ENDLESS, self._bound is not None
        operands: tuple[Value, ...] = ()

        def read(register: Unknown) -> Value:
            return registers.get(cast(int, register.name), 0)

        for _ in range(MAX_SILENT_STEPS):
            instruction = code.instructions[pc]
            try:
                operands = tuple(rewrite(operand, read) for operand in instruction.operands)
            except OverflowError:
                status = Status.OVERFLOWED
                break
            if start := _lap_start(code, pc, registers, operands, callers):
                counter = instruction.counter if isinstance(instruction, Head) else None
                if lap := idling.completed(laps, start):
                    # Idle iterations do not count toward the bound.
                    if counter is None:
                        depth = lap.number
                    else:
                        registers[counter] = lap.number
                    if idled or lap.first is None or not (lap.varied or self.patient):
                        status, self.spun = Status.SPINNING, True
                        break
                    laps, idled = frozenset(), True
                count = depth if counter is None else cast(int, registers.get(counter, 0))
                laps = idling.begin(laps, start, count)
            match instruction:
                case Assign(result=int(result)):
                    registers[result] = operands[0]
                    pc += 1
                case Jump(target=int(target)):
                    pc = target
                case Branch(target=int(target)) if isinstance(operands[0], int):
                    pc = pc + 1 if operands[0] else target
                case Check() if isinstance(operands[0], int) and operands[0]:
                    pc += 1
                case Head():
                    pc += 1
                case Iterate(result=int(result)):
                    registers[result] = cast(int, operands[0]) + counting
                    if self._exceeds(cast(int, operands[0])):
                        status = Status.BOUNDED
                        break
                    pc += 1
                case Call(function=function, recursive=recursive, tail=tail):
                    if recursive and self._exceeds(depth):
                        status = Status.BOUNDED
                        break
                    if len(callers) >= MAX_CALLS:
                        break
                    if not tail:
                        registers.pop(cast(int, instruction.result), None)
                        callers += (Frame(pc, _live(code, pc + 1, registers), depth),)
                    pc, registers = code.entries[function], dict(enumerate(operands))
                    depth += recursive and counting
                case Return() if callers:
                    (pc, saved, depth), callers = callers[-1], callers[:-1]
                    registers = dict(saved)
                    registers[cast(int, code.instructions[pc].result)] = operands[0]
                    pc += 1
                case _:
                    status = Status.FINISHED if isinstance(instruction, Return) else Status.RUNNING
                    break
        frame = Frame(pc, _live(code, pc, registers), depth)
        if status is Status.RUNNING:
            control = Control(frame, callers, laps, idled)
        else:
            control = Control(frame, () if status is Status.FINISHED else callers)
        return self._intern(code, control, status, operands)

    def _intern(
        self, code: Code, control: Control, status: Status, operands: tuple[Value, ...]
    ) -> Local:
        local = self._locals.get((code, control, status))
        if local is None:
            self._budget.remember(3)
            instruction = code.instructions[control.frame.pc]
            running = status is Status.RUNNING
            reading = running and isinstance(instruction, Access) and instruction.reads
            number = len(self._locals)
            local = Local(number, code, control, status, instruction, operands, running, reading)
            self._locals[code, control, status] = local
        return local


def _lap_start(
    code: Code,
    pc: int,
    registers: Mapping[int, Value],
    operands: tuple[Value, ...],
    callers: tuple[Frame, ...],
) -> Hashable:
    """At a loop's head or a recursive call, the state without the count of iterations."""
    match code.instructions[pc]:
        case Head(counter=counter):
            operands = tuple(v for name, v in _live(code, pc, registers) if name != counter)
        case Call(recursive=True, tail=True):
            pass
        case _:
            return None
    # Two arbitrary values need not be equal.
    if any(isinstance(value, Arbitrary) for value in operands):
        return None
    return pc, operands, callers


def _live(code: Code, pc: int, registers: Mapping[int, Value]) -> Registers:
    return tuple((name, registers.get(name, 0)) for name in sorted(code.live[pc]))
