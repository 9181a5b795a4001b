"""Whether the operands of an atomic access are those of some operation, whatever is read.

Only what the code of its own function enforces counts: definitions, branches, the bounds of a
`for`, and assertions passed. A contract does not, since its proof assumes this check.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import assert_never

from gen.ir import commands as c
from gen.ir import walk
from gen.ir.arithmetic import constant_value
from gen.ir.expr import Binary, Expr, Var, conjoin, disjoin, negate, substitute, variables
from gen.ir.operations import Op
from gen.ir.parameters import instance_of
from gen.ir.spec import Atomic
from gen.solver import Answer, Sat, Session, Unsat

_LATEST = 16

_Facts = tuple[tuple[Expr, frozenset[str]], ...]
"""Each with its variables. Every binder has a name of its own, so values are not expanded."""


@dataclass
class Operands:
    solver: Session
    _accesses: dict[int, tuple[Op, _Facts]] = field(default_factory=dict)  # by the command's id
    _answers: dict[tuple[int, str], Answer] = field(default_factory=dict)

    def enter(self, command: c.Command, names: Mapping[str, Expr], facts: _Facts = ()) -> None:
        """Notes what is known at each atomic access in the command."""

        def knowing(condition: Expr, names: Mapping[str, Expr]) -> _Facts:
            fact = substitute(condition, names)
            return (*facts, (fact, variables(fact)))

        match command:
            case c.Let():
                names = dict(names)
                while isinstance(command, c.Let):
                    first, bound = command.first, Var(f"{command.name} {id(command)}")
                    self.enter(first, names, facts)
                    if isinstance(first, c.Assert):
                        facts = knowing(first.condition, names)
                    if command.name is not None:
                        if isinstance(first, c.Ret):
                            facts = knowing(Binary("==", bound, first.value), names)
                        names[command.name] = bound
                    command = command.body
                self.enter(command, names, facts)
            case c.AtomicOp(_, op):
                operands = tuple(substitute(e, names) for e in op.operands)
                self._accesses[id(command)] = Op(op.code, operands), facts
            case c.If(c.Ret(condition), then, otherwise):
                self.enter(then, names, knowing(condition, names))
                self.enter(otherwise, names, knowing(negate(condition), names))
            case c.For(name, low, high, body):
                index = Var(f"{name} {id(command)}")
                bounds = conjoin([Binary("<=", low, index), Binary("<", index, high)])
                self.enter(body, {**names, name: index}, knowing(bounds, names))
            case c.If() | c.While() | c.Fork():
                for inner in walk.inner_commands(command):
                    self.enter(inner, names, facts)
            case c.Ret() | c.Cons() | c.Load() | c.Store() | c.Free() | c.Assert() | c.Call():
                pass
            case c.BeginAtomic() | c.EndAtomic() | c.Have():
                pass
            case _:
                assert_never(command)

    def stray(self, access: c.AtomicOp, atomic: Atomic) -> Answer:
        """`Unsat` if no values make the access other than an operation of the atomic."""
        key = id(access), atomic.name
        if key not in self._answers:
            op, facts = self._accesses[id(access)]
            stray = negate(disjoin(instance_of(o, op) for o in atomic.operations.values()))
            if (value := constant_value(stray)) is None:
                # The latest facts nearly always suffice, and spare a long function quadratic work.
                answer = self.solver.check([stray, *_about(stray, facts[-_LATEST:])])
                if len(facts) > _LATEST and not isinstance(answer, Unsat):
                    answer = self.solver.check([stray, *_about(stray, facts)])
                self._answers[key] = answer
            else:
                self._answers[key] = Sat({}) if value else Unsat()
        return self._answers[key]


def _about(e: Expr, facts: _Facts) -> list[Expr]:
    """The facts that a chain of shared variables connects to `e`."""
    reached, before = set(variables(e)), 0
    while len(reached) > before:
        before = len(reached)
        for _, mentions in (*reversed(facts), *facts):
            if not reached.isdisjoint(mentions):
                reached |= mentions
    return [fact for fact, mentions in facts if not reached.isdisjoint(mentions)]
