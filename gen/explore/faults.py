"""What can go wrong in an execution."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from gen.ir.flat.code import Instruction
from gen.ir.flat.subject import ThreadId
from gen.ir.flat.values import Value


class Fault(Enum):
    RACE = "data race"
    USE_AFTER_FREE = "use after free"
    DOUBLE_FREE = "double free"
    INVALID_ADDRESS = "invalid address"
    UNINITIALISED = "uninitialised read"
    ASSERTION = "failed assertion"
    LEAK = "leak"
    HANG = "hang"


@dataclass(frozen=True)
class Fail(Instruction):
    """Stands for an instruction that cannot run. Its operand, if any, is the address at fault."""

    fault: Fault = Fault.ASSERTION
    message: str = ""


class Stuck(NamedTuple):
    """Where a thread cannot go on."""

    thread: ThreadId
    pc: int
    callers: tuple[int, ...]  # the calls under way, the outermost first
    fault: Fault
    address: Value | None = None
    message: str = ""  # more precise than `fault`, such as "division by zero"
