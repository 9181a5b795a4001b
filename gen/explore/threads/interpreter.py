"""Runs one thread up to its next step that concerns the memory or the search."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, cast

from gen.explore.budget import Budget
from gen.explore.faults import Fail, Fault
from gen.explore.heap.blocks import Heap
from gen.explore.threads import idling
from gen.explore.threads.control import Control, Frame, Pause, Registers, Status, leaves
from gen.explore.threads.memory import ThreadMemory
from gen.ir.expr import interpret
from gen.ir.flat import code as c
from gen.ir.flat.memory import PRIVATE
from gen.ir.flat.operators import OPERATORS
from gen.ir.flat.values import (
    Arbitrary,
    Term,
    Undefined,
    Uninitialised,
    Unknown,
    Value,
    apply,
)
from gen.ir.operations import OLD, OPERANDS, Kind

MAX_SILENT_STEPS = 100_000
MAX_COMPILED_STEPS = 20_000_000
MAX_CALLS = 300

Operands = tuple[Value, ...]
SPURIOUS = "spurious failure"  # the second answer to a weak CAS


@dataclass
class Setting:
    """`bound` limits the iterations of each loop, and the depth of recursion.

    If `patient`, a thread goes on after its first idle iteration whatever that did.
    """

    heap: Heap
    budget: Budget
    bound: int | None
    patient: bool
    silent: int  # the most instructions between two steps
    assumptions: set[str] = field(default_factory=set)  # of the caveats that threads have come to
    spun: bool = False  # whether a thread has been stopped in a loop
    prepared: dict[c.Code, dict[int, Any]] = field(default_factory=dict)


class Run:
    """`pause` runs it, once."""

    def __init__(self, code: c.Code, control: Control, setting: Setting) -> None:
        self.code, self.setting = code, setting
        (self.pc, registers, self.depth), self.callers = control.frame, control.callers
        self.registers = dict(registers)
        self.memory = ThreadMemory(control.memory, setting.heap, self._step)
        self.operate = self.memory.operate if setting.heap.bytes else apply
        _, _, _, self.answers, self.laps, self.idled, self.retries, self.raced = control
        self._asked = 0
        self._heads: Counter[int] = Counter()

    def pause(self) -> tuple[Control, Pause]:
        try:
            self._run()
            pause = Pause(status=Status.ENDLESS)
        except Pause as reached:
            pause = reached
        except OverflowError:
            pause = Pause(status=Status.OVERFLOWED)
        except Uninitialised:
            pause = Pause(Fail(fault=Fault.UNINITIALISED))
        if pause.status is Status.FINISHED:
            return Control(Frame(self.pc, tuple(enumerate(pause.operands)), 0)), pause
        frame = Frame(self.pc, self._live(), self.depth)
        if not (pause.status is Status.RUNNING or pause.status is Status.SPINNING):
            return Control(frame, self.callers), pause
        frames = (*self.callers, frame)
        memory = self.memory.saved((frames, self.answers))
        if pause.status is Status.SPINNING:
            return Control(frame, self.callers, memory), pause
        laps = tuple(lap for lap in self.laps if _within(lap, frames))
        rest = self.answers, laps, self.idled, self.retries, self.raced
        return Control(frame, self.callers, memory, *rest), pause

    def _run(self) -> None:
        prepared, budget = self.setting.prepared.setdefault(self.code, {}), self.setting.budget
        for count in range(self.setting.silent):
            if not count % 4096:
                budget.check_time()
            if (entry := prepared.get(self.pc)) is None:
                instruction = self.code.instructions[self.pc]
                getters = [_getter(operand) for operand in instruction.operands]
                entry = prepared[self.pc] = _HANDLERS[type(instruction)], instruction, getters
            handler, instruction, getters = entry
            handler(self, instruction, tuple([get(self) for get in getters]))
            self.answers, self._asked = (), 0

    def _step(self, instruction: c.Instruction, operands: Operands) -> Value:
        """The search's answer to a step, once it has given one."""
        if self._asked == len(self.answers):
            raise Pause(instruction, operands)
        self._asked += 1
        return self.answers[self._asked - 1]

    def _live(self, pc: int | None = None) -> Registers:
        live, registers = self.code.live[self.pc if pc is None else pc], self.registers
        return tuple([(name, registers.get(name, 0)) for name in sorted(live)])

    def _held(self) -> object:
        return self.callers, self._live()

    def _give(self, instruction: c.Instruction, value: Value) -> None:
        if instruction.result is not None:
            self.registers[instruction.result] = value
        self.pc += 1

    def _decide(self, instruction: c.Instruction, operands: Operands) -> bool:
        """The search decides a condition that depends on what is not known yet."""
        value = operands[0]
        if type(value) is Undefined:
            raise Uninitialised
        return bool(value if isinstance(value, int) else self._step(_DECIDE, (value,)))

    def assign(self, instruction: c.Assign, operands: Operands) -> None:
        self._give(instruction, operands[0])

    def move(self, instruction: c.Move, operands: Operands) -> None:
        self.registers.update(zip(instruction.registers, operands, strict=True))
        self.pc += 1

    def jump(self, instruction: c.Jump, operands: Operands) -> None:
        self.pc = cast(int, instruction.target)

    def branch(self, instruction: c.Branch, operands: Operands) -> None:
        holds = self._decide(instruction, operands)
        self.pc = self.pc + 1 if holds else cast(int, instruction.target)

    def choose(self, instruction: c.Choose, operands: Operands) -> None:
        self.pc = self.pc + 1 if self._step(instruction, ()) else cast(int, instruction.target)

    def check(self, instruction: c.Check, operands: Operands) -> None:
        if not self._decide(instruction, operands):
            raise Pause(Fail(message=instruction.message))
        self.pc += 1

    def assume(self, instruction: c.Assume, operands: Operands) -> None:
        if not self._decide(instruction, operands):
            raise Pause(status=Status.HALTED)
        self.pc += 1

    def unsupported(self, instruction: c.Unsupported, operands: Operands) -> None:
        raise Pause(instruction, (), Status.UNSUPPORTED)

    def caveat(self, instruction: c.Caveat, operands: Operands) -> None:
        self.setting.assumptions.add(instruction.assumption)
        self.pc += 1

    def visible(self, instruction: c.Instruction, operands: Operands) -> None:
        self._give(instruction, self._step(instruction, operands))

    def spawn(self, instruction: c.Spawn, operands: Operands) -> None:
        handle = self._step(instruction, operands)
        self.child()
        self._give(instruction, handle)
        self.pc = cast(int, instruction.target)

    def child(self) -> Control:
        """The thread that the `Spawn` at hand starts."""
        spawn, given = self.code.instructions[self.pc], self._live(self.pc + 1)
        kept = tuple(pair for pair in self._live(spawn.target) if pair[0] != spawn.result)
        memory = self.memory.hand_over(given, (kept, self.callers))
        return Control(Frame(self.pc + 1, given, self.depth), memory=memory)

    def join(self, instruction: c.Join, operands: Operands) -> None:
        if type(operands[0]) is Undefined:
            raise Uninitialised
        self.visible(instruction, operands)

    def access(self, instruction: c.Access, operands: Operands) -> None:
        if not instruction.size:
            return self._accessed(instruction, operands, self._step(instruction, operands))
        if instruction.reads and Undefined in map(type, operands):
            raise Uninitialised
        value = self.memory.access(instruction, operands)
        if value is None:
            value = self._update_alone(instruction, operands)
        if type(value) is Undefined and (instruction.strict or instruction.atomic):
            raise Pause(Fail(fault=Fault.UNINITIALISED), operands[:1])
        self._accessed(instruction, operands, value)

    def _accessed(self, instruction: c.Access, operands: Operands, value: Value) -> None:
        if instruction.weak:
            spurious = cast(object, self.answers[-1:]) == (SPURIOUS,)
            succeeded = 0 if spurious else apply("==", value, operands[1])
            self.registers[instruction.results[1]] = succeeded
        self._give(instruction, value)

    def _update_alone(self, access: c.Access, operands: Operands) -> Value:
        """An RMW of a private block. A weak CAS may fail there too, so its block is shared."""
        if access.weak:
            self.memory.publish(operands[0])
        old, meaning = self.memory.load(operands[0], access.size), cast(Kind, access.action).meaning
        values = {OLD: old, **dict(zip(OPERANDS, operands[1:], strict=False))}
        if self._decide(access, (interpret(meaning.succeeds, values, apply),)) and meaning.written:
            new = interpret(meaning.written, values, self.operate)
            self.memory.store(operands[0], access.size, wrapped(new, access.size))
        return old

    def reserve(self, instruction: c.Reserve, operands: Operands) -> None:
        site, calls = (*(frame.pc for frame in self.callers), self.pc), len(self.callers)
        base = self.memory.reserve(instruction, operands[0], site, calls, self._held)
        self._give(instruction, base)

    def release(self, instruction: c.Release, operands: Operands) -> None:
        self.memory.release(operands[0], instruction.stack)
        self.pc += 1

    def extent(self, instruction: c.Extent, operands: Operands) -> None:
        self._give(instruction, self.memory.extent(operands[0]))

    def copy(self, instruction: c.Copy, operands: Operands) -> None:
        self.memory.copy(*operands)
        self.pc += 1

    def fill(self, instruction: c.Fill, operands: Operands) -> None:
        self.memory.fill(*operands)
        self.pc += 1

    def thread_local(self, instruction: c.ThreadLocal, operands: Operands) -> None:
        self._give(instruction, self.memory.thread_local(cast(int, operands[0]), self._held))

    def head(self, instruction: c.Head, operands: Operands) -> None:
        # A long computation is only sampled, which still shows if it stays in one state.
        self._heads[self.pc] += 1
        visits, counter = self._heads[self.pc], instruction.counter
        if visits < 4 or visits & visits - 1 == 0:
            registers = tuple(pair for pair in self._live() if pair[0] != counter)
            self._lap(counter, registers, cast(int, self.registers.get(counter, 0)))
        self.pc += 1

    def iterate(self, instruction: c.Iterate, operands: Operands) -> None:
        """In compiled code only an iteration that reads an atomic counts."""
        count, bound = cast(int, operands[0]), self.setting.bound
        if bound is not None and (self.raced or not self.setting.heap.bytes):
            if count >= bound:
                raise Pause(status=Status.BOUNDED)
            count, self.raced = count + 1, False
        self._give(instruction, count)

    def _lap(self, counter: int | None, registers: object, number: int) -> None:
        start: Hashable = self.pc, registers, self.callers, self.memory.saved(self._held())
        # Two arbitrary values need not be equal.
        if any(type(leaf) is Arbitrary for leaf in leaves(start)):
            return
        if lap := next((lap for lap in self.laps if lap.start == start), None):
            # Idle iterations do not count toward the bound.
            number = lap.number
            if counter is None:
                self.depth = number
            else:
                self.registers[counter] = number
            if self.idled or lap.first is None or not (lap.varied or self.setting.patient):
                self.setting.spun = True
                raise Pause(status=Status.SPINNING)
            self.laps, self.idled = (), True
        self.laps = idling.begin(self.laps, idling.Lap(len(self.callers), counter, start, number))

    def call(self, instruction: c.Call, operands: Operands) -> None:
        function, bound = instruction.function, self.setting.bound
        if not function:
            function, operands = self._callee(operands[0]), operands[1:]
        if instruction.recursive and instruction.tail:
            self._lap(None, operands, self.depth)
        if instruction.recursive and bound is not None and self.depth >= bound:
            raise Pause(status=Status.BOUNDED)
        if len(self.callers) >= MAX_CALLS:
            raise Pause(status=Status.ENDLESS)
        if not instruction.tail:
            for register in instruction.results:
                self.registers.pop(register, None)
            self.callers += (Frame(self.pc, self._live(self.pc + 1), self.depth),)
        self.pc, self.registers = self.code.entries[function], dict(enumerate(operands))
        self.depth += instruction.recursive and bound is not None

    def _callee(self, address: Value) -> str:
        if type(address) is Undefined:
            raise Uninitialised
        if not isinstance(address, int):
            raise Pause(status=Status.LOST)
        if address not in self.code.functions:
            message = "a call of what is not a function"
            raise Pause(Fail(fault=Fault.INVALID_ADDRESS, message=message), (address,))
        return self.code.functions[address]

    def exit(self, instruction: c.Instruction, operands: Operands) -> None:
        self.memory.publish(operands)
        self.memory.leave(0)
        raise Pause(instruction, operands, Status.FINISHED)

    def leave(self, instruction: c.Return, operands: Operands) -> None:
        if not self.callers:
            self.exit(instruction, operands)
        self.memory.leave(len(self.callers))
        (self.pc, registers, self.depth), self.callers = self.callers[-1], self.callers[:-1]
        self.registers = dict(registers)
        self.registers.update(zip(self.code.instructions[self.pc].results, operands, strict=False))
        self.pc += 1


_DECIDE = c.Branch()
_HANDLERS: dict[type, Callable[[Run, Any, Operands], None]] = {
    c.Assign: Run.assign,
    c.Move: Run.move,
    c.Jump: Run.jump,
    c.Branch: Run.branch,
    c.Choose: Run.choose,
    c.Check: Run.check,
    c.Assume: Run.assume,
    c.Unsupported: Run.unsupported,
    c.Caveat: Run.caveat,
    c.Access: Run.access,
    c.Spawn: Run.spawn,
    c.Join: Run.join,
    c.Reserve: Run.reserve,
    c.Release: Run.release,
    c.Extent: Run.extent,
    c.Copy: Run.copy,
    c.Fill: Run.fill,
    c.ThreadLocal: Run.thread_local,
    c.Head: Run.head,
    c.Iterate: Run.iterate,
    c.Call: Run.call,
    c.Return: Run.leave,
    c.Exit: Run.exit,
    **dict.fromkeys((c.Fence, c.Allocate, c.Strand, c.Identify), Run.visible),
}


def wrapped(value: Value, size: int) -> Value:
    return apply("&", value, (1 << 8 * size) - 1) if size else value


def _within(lap: idling.Lap, frames: tuple[Frame, ...]) -> bool:
    """Whether the thread is still in the lap's loop. Only an outer loop can bring it back."""
    return lap.calls < len(frames) and (
        lap.counter is None or any(name == lap.counter for name, _ in frames[lap.calls].registers)
    )


def _getter(operand: Value) -> Callable[[Run], Value]:
    if isinstance(operand, Unknown):
        return partial(_register, cast(int, operand.name))
    if not isinstance(operand, Term):
        return lambda run: operand
    op, left, right = operand.op, _getter(operand.left), _getter(operand.right)
    direct = None if op in ("<<", ">>") else OPERATORS[op]

    def get(run: Run) -> Value:
        a, b = left(run), right(run)
        if direct and type(a) is int and type(b) is int and 0 <= a < PRIVATE and 0 <= b < PRIVATE:
            return int(direct(a, b))
        return run.operate(op, a, b)

    return get


def _register(name: int, run: Run) -> Value:
    return run.registers.get(name, 0)
