"""Atomic memory operations and their orderings."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

from gen.ir.expr import Expr, show


class Mode(Enum):
    NA = "na"
    RLX = "rlx"
    ACQ = "acq"
    REL = "rel"
    ACQREL = "acqrel"

    @property
    def acquires(self) -> bool:
        return self in (Mode.ACQ, Mode.ACQREL)

    @property
    def releases(self) -> bool:
        return self in (Mode.REL, Mode.ACQREL)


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

    @property
    def arity(self) -> int:
        """The number of operands, not counting the location."""
        return {Kind.READ: 0, Kind.FENCE: 0, Kind.CAS: 2}.get(self, 1)

    @property
    def reads(self) -> bool:
        return self not in (Kind.WRITE, Kind.FENCE)

    @property
    def modes(self) -> tuple[Mode, ...]:
        """The orderings that C allows; a failing CAS takes those of READ."""
        return {
            Kind.READ: (Mode.RLX, Mode.ACQ),
            Kind.WRITE: (Mode.RLX, Mode.REL),
            Kind.FENCE: (Mode.ACQ, Mode.REL, Mode.ACQREL),
        }.get(self, (Mode.RLX, Mode.ACQ, Mode.REL, Mode.ACQREL))


@dataclass(frozen=True)
class Opcode:
    kind: Kind
    mode: Mode
    failure: Mode | None = None  # a CAS's ordering when it fails

    def __str__(self) -> str:
        modes = [self.mode] if self.failure is None else [self.mode, self.failure]
        return "_".join([self.kind.value, *(m.value for m in modes)])


@dataclass(frozen=True)
class Op:
    code: Opcode
    operands: tuple[Expr, ...] = ()

    def __str__(self) -> str:
        if not self.operands:
            return str(self.code)
        return f"{self.code}({', '.join(map(show, self.operands))})"


class OpcodeError(ValueError):
    """The name is an atomic operation's, but its orderings are wrong."""


_KINDS = {kind.value: kind for kind in Kind}
_MODES = {m.value: m for m in Mode} | {
    "relaxed": Mode.RLX,
    "acquire": Mode.ACQ,
    "release": Mode.REL,
}


def parse_opcode(name: str) -> Opcode | None:
    """Reads `FAA_rel`, `FAA_Release` or `FAA_memory_order_release`; None for other names."""
    head, _, tail = name.partition("_")
    kind = _KINDS.get(head)
    tail = tail.lower().replace("memory_order_", "")
    if kind is None or not tail:
        return None
    if "seq_cst" in tail or "seqcst" in tail or "consume" in tail or "sc" in tail.split("_"):
        raise OpcodeError(f"`{name}` is unsupported: seq_cst and consume are outside C20's core")
    words = tail.replace("acq_rel", "acqrel").split("_")
    if not all(word in _MODES for word in words):
        return None
    modes = [_MODES[word] for word in words]
    if len(modes) != (2 if kind is Kind.CAS else 1):
        wanted = "two orderings, for success and failure" if kind is Kind.CAS else "one ordering"
        raise OpcodeError(f"`{head}` takes {wanted}")
    for mode, role in zip(modes, (kind, Kind.READ), strict=False):
        if mode not in role.modes:
            what = f"`{head}`" if role is kind else "a failing `CAS`"
            allowed = ", ".join(m.value for m in role.modes)
            raise OpcodeError(f"C does not allow {what} with `{mode.value}`; use one of {allowed}")
    return Opcode(kind, *modes)
