"""The states of threads, each with the states that follow it."""

from __future__ import annotations

from collections.abc import Callable
from typing import cast

from gen.explore.threads import idling
from gen.explore.threads.control import Control, Frame, Local, Pause, Status, mapped
from gen.explore.threads.interpreter import SPURIOUS, Run, Setting
from gen.ir.flat.code import Access, Code
from gen.ir.flat.memory import SHARED, block_of
from gen.ir.flat.values import Term, Unknown, Value
from gen.ir.operations import Kind


class Machine:
    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self._locals: dict[tuple[Code, Control, Status], Local] = {}
        self._outlines: dict[object, int] = {}
        self._shapes: dict[Local, tuple[int, tuple[int, ...]]] = {}

    def start(self, code: Code, pc: int) -> Local:
        return self._run(code, Control(Frame(pc, (), 0)))

    def resume(
        self, local: Local, answer: Value = 0, changed: bool = False, failed: bool = False
    ) -> Local:
        """Goes past the step. `changed` says whether that changed the memory, and `failed` that a
        weak CAS fails whatever it reads."""
        successor: Local | None = local.successors.get((answer, changed, failed))
        if successor is None:
            successor = self._resume(local, answer, changed, failed)
            local.successors[answer, changed, failed] = successor
        return successor

    def _resume(self, local: Local, answer: Value, changed: bool, failed: bool) -> Local:
        control, step = local.control, local.instruction
        laps, retries, raced = () if changed else control.laps, control.retries, control.raced
        if isinstance(step, Access):
            laps = idling.extend(laps, step, local.operands, answer) if laps else ()
            raced |= step.atomic and step.reads and self._counts_reads
        if failed and isinstance(answer, int):
            if (again := idling.retry(retries, control[:3])) is None:
                return self.halt(local, Status.REPEATING)
            retries = again
        elif retries:
            benign = not changed
            if isinstance(step, Access):
                benign = step.action is Kind.READ or (step.action is Kind.WRITE and not step.atomic)
            retries = (*retries, (local.operands, answer)) if benign else ()
        answers = (*control.answers, answer, *[cast(Value, SPURIOUS)] * failed)
        return self._run(
            local.code, Control(*control[:3], answers, laps, control.idled, retries, raced)
        )

    @property
    def _counts_reads(self) -> bool:
        return self.setting.heap.bytes and self.setting.bound is not None

    def fork(self, local: Local, handle: Value) -> tuple[Local, Local]:
        """The parent and the child."""
        if "child" not in local.successors:
            start = Run(local.code, local.control, self.setting).child()
            local.successors["child"] = self._run(local.code, start)
        return self.resume(local, handle, True), local.successors["child"]

    def halt(self, local: Local, status: Status = Status.HALTED) -> Local:
        return self._intern(local.code, local.control, Pause(status=status))

    def revive(self, local: Local) -> Local:
        """A spinning thread goes round once more."""
        return self._run(local.code, local.control._replace(idled=True))

    def substitute(self, local: Local, resolve: Callable[[Value], Value]) -> Local:
        """The state once its unknowns have values. Its laps go, as they may name unknowns."""
        control = mapped(
            local.control._replace(laps=(), retries=()),
            lambda leaf: resolve(leaf) if isinstance(leaf, Unknown | Term) else leaf,
        )
        if control == local.control:
            return local
        if local.running:
            return self._run(local.code, control)
        operands = tuple(map(resolve, local.operands))
        return self._intern(local.code, control, Pause(local.instruction, operands, local.status))

    def knowing(self, local: Local, operand: Value, value: int) -> Local:
        """The same step, where an operand that is a register has this value."""
        if not isinstance(operand, Unknown):
            return local
        frame = local.control.frame
        registers = tuple((r, value if r == operand.name else old) for r, old in frame.registers)
        frame = frame._replace(registers=registers)
        return self._run(local.code, local.control._replace(frame=frame))

    def adopt(self, local: Local) -> Local:
        """The same state of another machine, as one of this."""
        pause = Pause(local.instruction, local.operands, local.status)
        return self._intern(local.code, local.control, pause)

    def shape(self, local: Local) -> tuple[int, tuple[int, ...]]:
        """A number for the state with its shared blocks taken out, and those blocks."""
        if local not in self._shapes:
            bases: dict[int, int] = {}

            def abstract(leaf: object) -> object:
                if type(leaf) is not int or leaf < SHARED or not self.setting.heap.block(leaf):
                    return leaf
                return "block", bases.setdefault(block_of(leaf), len(bases)), leaf - block_of(leaf)

            outline = mapped(local.control, abstract), local.status
            self._shapes[local] = self._outlines.setdefault(outline, local.number), tuple(bases)
        return self._shapes[local]

    def _run(self, code: Code, control: Control) -> Local:
        return self._intern(code, *Run(code, control, self.setting).pause())

    def _intern(self, code: Code, control: Control, pause: Pause) -> Local:
        step = pause.instruction or code.instructions[control.frame.pc]
        running = pause.status is Status.RUNNING
        new = Local(
            len(self._locals),
            code,
            control,
            pause.status,
            step,
            pause.operands,
            running,
            running and isinstance(step, Access) and step.reads,
            control.frame.pc,
            tuple(frame.pc for frame in control.callers),
        )
        local = self._locals.setdefault((code, control, pause.status), new)
        if local is new:
            self.setting.budget.remember(3 + len(control.memory.blocks))
        return local
