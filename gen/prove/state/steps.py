"""The steps of a proof, which the search returns and `gen.prove.emit.tactics` prints."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from gen.base.diagnostics import Diagnostic
from gen.base.source import Span
from gen.ir import assertions as a
from gen.ir import commands as c
from gen.ir.expr import Expr
from gen.ir.program import Function
from gen.ir.spec import Operation
from gen.prove.logic import Fact
from gen.prove.protocols.instances import Instance
from gen.prove.protocols.layout import Rule, Transfer
from gen.prove.state.assembly import Assembly
from gen.prove.state.chunks import Chunk, Loan

Pattern: TypeAlias = "str | Fact | a.Param | tuple[Pattern, ...]"
"""Names a hypothesis, a fact, a variable, or the parts of a conjunction or an existential."""

Accessing = Literal["load", "store", "free", "end_atomic"]
Law = Literal["nonnegative", "positive", "apart", "agree"]


class Introduce(NamedTuple):
    patterns: tuple[Pattern, ...]


class Return(NamedTuple):
    value: Expr


class Name(NamedTuple):
    """The value that `let` has just bound is this variable: a new one, if a fact defines it."""

    variable: Expr
    fact: Fact | None


class Tidy(NamedTuple):
    """Forgets a variable; or else puts the program's variables behind one name."""

    unused: a.Param | None


class Assert(NamedTuple):
    """The facts at hand show that an `assert` holds."""


class Allocate(NamedTuple):
    values: tuple[Expr, ...]


class Access(NamedTuple):
    """A command that needs one chunk. For a write, that holds the new value."""

    command: Accessing
    chunk: Chunk


class BeginAtomic(NamedTuple):
    cell: Chunk
    sole: a.Sole


class BeginCells(NamedTuple):
    """`begin_atomic` on several cells."""

    cells: a.Assertion
    sole: a.Sole
    assembly: Assembly


class Elaborate(NamedTuple):
    """No step of Coq's: the code that it sees has `filled` in the place of `written`."""

    written: c.Command
    filled: c.Command


class Call(NamedTuple):
    callee: Function
    arguments: tuple[a.Argument, ...]  # of its parameters, then of its `given`
    assembly: Assembly


class Operate(NamedTuple):
    instance: Instance
    rule: Rule
    arguments: tuple[a.Argument, ...]  # the shares of a handle and a token, then the parameters
    assembly: Assembly


class OperateOwned(NamedTuple):
    """An operation on a location that is under no protocol."""

    operation: Operation
    arguments: tuple[Expr, ...]
    before: a.Sole
    when: Expr
    after: a.Sole
    assembly: Assembly


class EndCells(NamedTuple):
    """`end_atomic` on several cells that are under no protocol."""

    sole: a.Sole
    ensures: a.Assertion
    assembly: Assembly


class Dissolve(NamedTuple):
    """`end_atomic` under a protocol."""

    instance: Instance
    paid: Transfer
    got: Transfer
    requires: a.Assertion
    ensures: a.Assertion
    assembly: Assembly
    fact: Expr | None = None  # about the counts of the state that it gives


class Branch(NamedTuple):
    """The one side that can be taken, or else the facts on the two."""

    sides: bool | tuple[Fact, Fact]


class Loop(NamedTuple):
    invariant: a.Assertion
    counter: tuple[a.Param, Expr, Expr] | None  # of a `for`, with its bounds
    assembly: Assembly


class Unroll(NamedTuple):
    low: int
    high: int


class Fork(NamedTuple):
    takes: a.Assertion
    assembly: Assembly


class Join(NamedTuple):
    """`proof` leads from before a command to `meeting`, on all of its paths."""

    nesting: int  # of `let` and `if` around the first thing that the command does
    result: a.Param
    meeting: a.Assertion
    proof: Proof


class Finish(NamedTuple):
    assembly: Assembly
    leak: Diagnostic | None = None


class Contradict(NamedTuple):
    """The facts at hand cannot all hold."""


class Cases(NamedTuple):
    hypothesis: str
    sides: tuple[Pattern, Pattern]
    impossible: int | None


class Distinguish(NamedTuple):
    yes: Fact
    no: Fact


class Define(NamedTuple):
    variable: a.Param
    fact: Fact


class Learn(NamedTuple):
    law: Law
    chunks: tuple[Chunk, ...]
    fact: Fact


class Divide(NamedTuple):
    """Splits `whole` into the parts, or else joins them. `kept` has the name of the whole."""

    whole: Chunk
    kept: Chunk
    other: Chunk
    splits: bool


class Borrow(NamedTuple):
    token: Chunk
    resource: a.Family
    loan: Loan
    patterns: tuple[Pattern, ...]  # of the fraction and the share


class Repay(NamedTuple):
    loan: Loan
    token: Chunk
    assembly: Assembly


class Create(NamedTuple):
    variable: a.Param
    ghost: Chunk


class Assign(NamedTuple):
    """The chunk is the ghost variable with its new value."""

    ghost: Chunk


class NameMembers(NamedTuple):
    """Makes a ghost name for the members of a protocol's bags."""

    variable: a.Param
    unused: Chunk


class Guard(NamedTuple):
    """Splits an operation into the proof of its guard, and the rest."""


class Show(NamedTuple):
    """The facts at hand show a guard."""


class Close(NamedTuple):
    """Gives a protocol its state back."""

    assembly: Assembly


class Cut(NamedTuple):
    """Splits a range. The first part has the name of the whole."""

    first: Chunk
    second: Chunk
    at: Expr


class Open(NamedTuple):
    """Unfolds a recursive predicate, or a range whose one element is `at`."""

    chunk: Chunk
    at: Expr | None
    patterns: tuple[Pattern, ...]


class Seal(NamedTuple):
    instance: Instance
    sole: a.Sole
    paid: Transfer
    got: Transfer
    assembly: Assembly


# fmt: off
Step = (
    Introduce | Return | Name | Tidy | Assert | Allocate | Access | BeginAtomic | Call | Operate
    | Dissolve | Branch | Loop | Unroll | Fork | Join | Finish | Contradict | Cases | Distinguish
    | Define | Learn | Divide | Borrow | Repay | Seal | Create | Assign | Cut | Open
    | BeginCells | EndCells | OperateOwned | Elaborate | NameMembers | Guard | Show | Close
)
# fmt: on


@dataclass(frozen=True, eq=False)
class Entry:
    """A step on a path. Where paths split, several entries have the same `previous`."""

    step: Step
    span: Span
    thread: str | None  # None for the function's own
    facts: tuple[Fact, ...] | None  # those that its side conditions need, if there are many more
    previous: Entry | None


Proof: TypeAlias = "list[Entry | Proof]"
"""An inner list proves the first of the open goals."""


def proof_of(ends: Iterable[Entry | None], start: Entry | None = None) -> Proof:
    """All steps after `start`. The paths' `ends` come in the order of Coq's goals."""
    following: dict[Entry | None, list[Entry]] = {start: []}
    for entry in ends:
        while entry:
            met = entry.previous in following
            following.setdefault(entry.previous, []).append(entry)
            entry = None if met else entry.previous

    def onwards(entry: Entry) -> Proof:
        proof: Proof = [entry]
        while entry in following:
            *aside, entry = following[entry]
            proof += [*[onwards(first) for first in aside], entry]
        return proof

    (first,) = following[start]
    return onwards(first)


def steps_of(proof: Proof) -> Iterator[Step]:
    pending = proof[::-1]
    while pending:
        if isinstance(item := pending.pop(), list):
            pending += reversed(item)
        elif isinstance(item.step, Join):
            pending.append(item.step.proof)
        else:
            yield item.step
