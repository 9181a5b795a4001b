"""Atomic memory operations and their orderings, with what each of them means.

This is the one table of them in Python; `Tied.model.operation` is the one in Coq.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from typing import NamedTuple, assert_never

from gen.ir.expr import TRUE, Binary, Expr, Num, Var, opposite, show, substitute

OLD, OPERANDS = "value read", ("operand 1", "operand 2")
"""The variables of an operation's meaning. No user's name holds a space."""


class Mode(Enum):
    NA = "na"
    RLX = "rlx"
    ACQ = "acq"
    REL = "rel"
    ACQREL = "acqrel"
    SC = "sc"

    @cached_property
    def acquires(self) -> bool:
        match self:
            case Mode.ACQ | Mode.ACQREL | Mode.SC:
                return True
            case Mode.NA | Mode.RLX | Mode.REL:
                return False
        assert_never(self)

    @cached_property
    def releases(self) -> bool:
        match self:
            case Mode.REL | Mode.ACQREL | Mode.SC:
                return True
            case Mode.NA | Mode.RLX | Mode.ACQ:
                return False
        assert_never(self)

    @property
    def halves(self) -> tuple[Mode, Mode]:
        """The orderings of the read and of the write of an atomic RMW."""
        if self is Mode.SC:
            return self, self
        return Mode.ACQ if self.acquires else Mode.RLX, Mode.REL if self.releases else Mode.RLX

    def covers(self, other: Mode) -> bool:
        """Whether it orders at least as much."""
        if other is Mode.SC:
            return self is other
        return self.acquires >= other.acquires and self.releases >= other.releases


@dataclass(frozen=True)
class Meaning:
    """Its expressions are over `OLD` and `OPERANDS`. The defaults are those of an RMW."""

    names: tuple[str, ...]  # in C, then in C++ and Rust
    written: Expr | None
    succeeds: Expr = TRUE  # where this is false it only reads, with its ordering for failure
    arity: int = 1  # the number of operands, not counting the location
    reads: bool = True  # its result is the value read; that of any other is 0
    modes: tuple[Mode, ...] = (Mode.RLX, Mode.ACQ, Mode.REL, Mode.ACQREL)  # C allows these and SC


class Kind(Enum):
    READ = "R"
    WRITE = "W"
    FENCE = "fence"
    FAA = "FAA"
    XCHG = "XCHG"
    OR = "FOR"
    AND = "FAND"
    XOR = "FXOR"
    CAS = "CAS"

    @cached_property
    def meaning(self) -> Meaning:
        old, first, second = map(Var, (OLD, *OPERANDS))
        match self:
            case Kind.READ:
                return Meaning(("load",), None, arity=0, modes=(Mode.RLX, Mode.ACQ))
            case Kind.WRITE:
                return Meaning(("store",), first, reads=False, modes=(Mode.RLX, Mode.REL))
            case Kind.FENCE:
                modes = (Mode.ACQ, Mode.REL, Mode.ACQREL)
                return Meaning(("thread_fence",), None, arity=0, reads=False, modes=modes)
            case Kind.FAA:
                return Meaning(("fetch_add",), Binary("+", old, first))
            case Kind.XCHG:
                return Meaning(("exchange", "swap"), first)
            case Kind.OR:
                return Meaning(("fetch_or",), Binary("|", old, first))
            case Kind.AND:
                return Meaning(("fetch_and",), Binary("&", old, first))
            case Kind.XOR:
                return Meaning(("fetch_xor",), Binary("^", old, first))
            case Kind.CAS:
                names = ("compare_exchange_strong", "compare_exchange")
                return Meaning(names, second, succeeds=Binary("==", old, first), arity=2)
        assert_never(self)

    @property
    def arity(self) -> int:
        return self.meaning.arity

    @property
    def reads(self) -> bool:
        return self.meaning.reads

    @property
    def modes(self) -> tuple[Mode, ...]:
        return self.meaning.modes

    @property
    def may_fail(self) -> bool:
        return self.meaning.succeeds != TRUE

    def opcodes(self) -> list[Opcode]:
        """With every ordering that C allows but seq_cst, the weakest first."""
        failures = Kind.READ.modes if self.may_fail else (None,)
        return [Opcode(self, mode, failure) for mode in self.modes for failure in failures]


@dataclass(frozen=True)
class Opcode:
    """Its orderings are those that proofs see: seq_cst is the strongest of the kind's others.

    That gives the same sw edges and drops an axiom, so it only adds executions.
    """

    kind: Kind
    mode: Mode
    failure: Mode | None = None  # a CAS's ordering when it fails
    seq_cst: tuple[bool, bool] = field(default=(False, False), compare=False)  # which of the two

    @staticmethod
    def of(kind: Kind, mode: Mode, failure: Mode | None = None) -> Opcode:
        """From the orderings as they are written."""
        first, second = mode is Mode.SC, failure is Mode.SC
        mode, failure = kind.modes[-1] if first else mode, Mode.ACQ if second else failure
        return Opcode(kind, mode, failure, (first, second))

    @property
    def stated(self) -> list[Mode]:
        """The orderings as they are written."""
        pairs = zip((self.mode, self.failure), self.seq_cst, strict=True)
        return [Mode.SC if seq_cst else mode for mode, seq_cst in pairs if mode]

    @property
    def without_seq_cst(self) -> Opcode:
        return Opcode(self.kind, self.mode, self.failure)

    @property
    def ghost(self) -> bool:
        """Whether it is a step that only moves tokens. As an event that is a relaxed fence."""
        return self.kind is Kind.FENCE and self.mode is Mode.RLX

    def __str__(self) -> str:
        if self.ghost:
            return "ghost"
        return "_".join([self.kind.value, *(m.value for m in self.stated)])


class Outcome(NamedTuple):
    when: Expr
    mode: Mode
    written: Expr | None


@dataclass(frozen=True)
class Op:
    code: Opcode
    operands: tuple[Expr, ...] = ()

    def __str__(self) -> str:
        if not self.operands:
            return str(self.code)
        return f"{self.code}({', '.join(map(show, self.operands))})"

    def outcomes(self, result: Expr) -> Iterator[Outcome]:
        """What it does when it returns `result`: the success, then any failure."""
        meaning = self.code.kind.meaning
        values = {OLD: result, **dict(zip(OPERANDS, self.operands, strict=False))}
        when = (
            substitute(meaning.succeeds, values) if meaning.reads else Binary("==", result, Num(0))
        )
        yield Outcome(when, self.code.mode, meaning.written and substitute(meaning.written, values))
        if self.code.failure is not None:
            yield Outcome(opposite(when), self.code.failure, None)


GHOST = Op(Opcode(Kind.FENCE, Mode.RLX))


class OpcodeError(ValueError):
    """The name is an atomic operation's, but its orderings are wrong."""


_KINDS = {kind.value: kind for kind in Kind}
_MODES = {m.value: m for m in Mode} | {
    "relaxed": Mode.RLX,
    "acquire": Mode.ACQ,
    "release": Mode.REL,
    "seqcst": Mode.SC,
}


def parse_opcode(name: str) -> Opcode | None:
    """Reads `FAA_rel`, `FAA_Release` or `FAA_memory_order_release`; None for other names."""
    head, _, tail = name.partition("_")
    kind = _KINDS.get(head)
    tail = tail.lower().replace("memory_order_", "")
    if kind is None or not tail:
        return None
    if "consume" in tail:
        raise OpcodeError(f"`{name}` is unsupported: consume is outside C20's core")
    words = tail.replace("acq_rel", "acqrel").replace("seq_cst", "seqcst").split("_")
    if not all(word in _MODES for word in words):
        return None
    modes = [_MODES[word] for word in words]
    if len(modes) != (2 if kind.may_fail else 1):
        wanted = "two orderings, for success and failure" if kind.may_fail else "one ordering"
        raise OpcodeError(f"`{head}` takes {wanted}")
    for mode, role in zip(modes, (kind, Kind.READ), strict=False):
        if mode not in (*role.modes, Mode.SC):
            what = f"`{head}`" if role is kind else f"a failing `{head}`"
            allowed = ", ".join(m.value for m in (*role.modes, Mode.SC))
            raise OpcodeError(f"C does not allow {what} with `{mode.value}`; use one of {allowed}")
    return Opcode.of(kind, *modes)
