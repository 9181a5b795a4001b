"""The paths through a function, with what each does to cells and tokens.

A path goes round a loop at most once, and knows of each turn only what the prover will.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import assert_never

from gen.infer.conditions import Judge
from gen.infer.paths.claims import Annotations
from gen.infer.paths.events import (
    Access,
    Begin,
    End,
    Path,
    Scope,
    Visit,
    dropped,
    forgotten,
    some,
    stored,
)
from gen.ir import assertions as a
from gen.ir import commands as c
from gen.ir.arithmetic import constant_value
from gen.ir.expr import Binary, Expr, Num, Var, conjoin, substitute, variables
from gen.ir.program import RESULT, Function
from gen.ir.project import Project
from gen.ir.walk import subcommands
from gen.prove.logic import ONE, ZERO, at_most, larger, minus, plus, simplified
from gen.prove.substitution import argument, as_argument

_JOIN = "join"
_COUNTED_TURNS = 16
_CROWDS = 48, 512  # the second, if thinning the paths out has lost an access
_TERMS = 60  # in a value that is still followed


def paths(function: Function, project: Project, judge: Judge) -> list[Path]:
    """Also those of the threads that it forks with a `requires`."""
    sites = {id(x) for x in subcommands(function.body) if isinstance(x, c.AtomicOp)}
    for crowd in _CROWDS:
        found = _Walker(project, judge).function(function, crowd)
        if sites <= {id(e.site) for path in found for e in path.events if isinstance(e, Access)}:
            break
    return found


@dataclass
class _Walker(Annotations):
    finished: list[Path] = field(default_factory=list)
    forked: set[int] = field(default_factory=set)

    def function(self, function: Function, crowd: int) -> list[Path]:
        scope = {p.name: Var(p.name) for p in function.variables if p.sort is a.Sort.INT}
        starts = self.claims(Path(function, crowd), function.requires, scope, taken=False)
        ends = some(end for start in starts for end in self.run(start, function.body, scope))
        done = (
            last
            for end in ends
            for last in self.claims(end, function.ensures, {**scope, RESULT: end.value}, True)
        )
        return some(done) + some(self.finished)

    def run(self, path: Path, command: c.Command, scope: Scope) -> list[Path]:
        pending, last = [(path, scope)], command
        while isinstance(last, c.Let):
            name, first = last.name, last.first
            pending = [
                (after, {**names, name: after.value} if name else names)
                for before, names in pending
                for after in self.run(before, first, names)
            ]
            kept = set(map(id, some(after for after, _ in pending)))
            pending = [(after, names) for after, names in pending if id(after) in kept]
            last = last.body
        return some(
            after.then(Visit(last, names, True, after.value))
            for before, names in pending
            for after in self._command(before.then(Visit(last, names, False)), last, names)
        )

    def _command(self, path: Path, command: c.Command, scope: Scope) -> list[Path]:
        def value(e: Expr) -> Expr:
            e = simplified(substitute(e, scope))
            if (known := constant_value(e)) is not None:
                return Num(known)
            return Var(self.fresh("large")) if larger(e, _TERMS) else e

        def place(e: Expr) -> Expr:
            return path.place(value(e))

        done = replace(path, value=ZERO)
        match command:
            case c.Ret():
                return [replace(path, value=value(command.value))]
            case c.Cons():
                block = Var(self.fresh("block"))
                for index, content in enumerate(command.values):
                    done = stored(done, Binary("+", block, Num(index)), value(content))
                return self.assuming(replace(done, value=block), Binary(">", block, ZERO))
            case c.Load():
                address = place(command.address)
                content = path.cells.get(address) or Var(self.fresh("content"))
                return [replace(stored(path, address, content, written=False), value=content)]
            case c.Store():
                return [stored(done, place(command.address), value(command.value))]
            case c.Free():
                return [dropped(done, place(command.address))]
            case c.BeginAtomic():
                address = place(command.address)
                return [done.then(Begin(address, command, path.cells))]
            case c.EndAtomic():
                return [forgotten(done, place(command.address)).then(End(place(command.address)))]
            case c.AtomicOp():
                op, address = command.op, place(command.address)
                result = Var(self.fresh("read")) if op.code.kind.reads else ZERO
                operands = tuple(map(value, op.operands))
                access = Access(address, command, operands, result, len(path.conditions))
                return [replace(forgotten(path, address).then(access), value=result)]
            case c.Assert(Num(0)):  # the steps before it are still placed, so that it is reported
                self.finished.append(replace(path, stopped=True))
                return []
            case c.Assert():
                return self.assuming(done, value(command.condition))
            case c.If():
                return self._if(path, command, scope)
            case c.While():
                return self._while(path, command, scope)
            case c.For():
                return self._for(path, command, scope, value(command.low), value(command.high))
            case c.Fork():
                return self._fork(done, command, scope)
            case c.Call():
                return self._call(path, command, [value(e) for e in command.arguments], scope)
            case c.Have(creates=True):
                return [replace(path, value=Var(self.fresh("ghost")))]
            case c.Have():
                lent = self.claims(done, command.assertion, scope, taken=True)
                return [x for p in lent for x in self.claims(p, command.assertion, scope, False)]
            case c.Let():
                return self.run(path, command, scope)
        assert_never(command)

    def _if(self, path: Path, command: c.If, scope: Scope) -> list[Path]:
        yes, no = self.sides(self.run(path, command.condition, scope))
        branches = ((yes, command.then), (no, command.otherwise))
        return [x for starts, body in branches for p in starts for x in self.run(p, body, scope)]

    def _while(self, path: Path, loop: c.While, scope: Scope) -> list[Path]:
        """The paths that leave at once, and those that go round first."""

        def tested(starts: Iterable[Path]) -> tuple[list[Path], list[Path]]:
            heads = some(x for p in starts for x in self._head(p, loop, scope, scope))
            return self.sides(x for p in heads for x in self.run(p, loop.condition, scope))

        going, left = tested([path])
        going, later = tested(x for p in some(going) for x in self.run(p, loop.body, scope))
        if not later and any(isinstance(x, c.AtomicOp) for x in subcommands(loop)):
            self.finished += [replace(p, stopped=True) for p in going]
        return some(replace(p, value=ZERO) for p in left + later)

    def _for(self, path: Path, loop: c.For, scope: Scope, low: Expr, high: Expr) -> list[Path]:
        """A short one without an invariant is unrolled, as the prover may do."""

        def at(index: Expr) -> Scope:
            return {**scope, loop.name: simplified(index)}

        turns, pending = constant_value(simplified(minus(high, low))), [path]
        if turns is not None and turns <= _COUNTED_TURNS and loop.invariant is None:
            for turn in range(turns):
                inner = at(plus(low, Num(turn)))
                pending = some(x for p in pending for x in self.run(p, loop.body, inner))
            return [replace(p, value=ZERO) for p in pending]
        index = Var(self.fresh(loop.name))
        within = conjoin([at_most(low, index), Binary("<", index, high)])
        starts = self.assuming(path, within)
        heads = (x for p in starts for x in self._head(p, loop, at(low), at(index)))
        turned = some(x for p in heads for x in self.run(p, loop.body, at(index)))
        ends = (x for p in turned for x in self._head(p, loop, at(plus(index, ONE)), at(high)))
        return some(
            replace(p, value=ZERO) for p in (*self.assuming(path, at_most(high, low)), *ends)
        )

    def _head(self, path: Path, loop: c.While | c.For, old: Scope, new: Scope) -> list[Path]:
        """Of the cells that the loop writes, only what its invariant says stays known."""
        invariant = loop.invariant or a.Star((), span=loop.span)
        stores = (x.address for x in subcommands(loop) if isinstance(x, c.Store))
        written = [substitute(e, old) for e in stores if variables(e) <= old.keys()]
        found = []
        for paid in self.claims(path, invariant, old, taken=True):
            forgetful = reduce(forgotten, map(paid.place, written), paid)
            found += self.claims(forgetful, invariant, new, taken=False)
        return found

    def _fork(self, path: Path, fork: c.Fork, scope: Scope) -> list[Path]:
        if fork.takes is None:
            return [replace(p, value=ZERO) for p in self.run(path, fork.body, scope)] or [path]
        if id(fork) not in self.forked:
            self.forked.add(id(fork))
            child = replace(path, events=(), cells={})
            for start in self.claims(child, fork.takes, scope, taken=False):
                self.finished += self.run(start, fork.body, scope)
        return self.claims(path, fork.takes, scope, taken=True)

    def _call(self, path: Path, call: c.Call, arguments: list[Expr], scope: Scope) -> list[Path]:
        callee, result = self.project.functions[call.function], Var(self.fresh("result"))
        values = {p.name: as_argument(replace(p, name=self.fresh(p.name))) for p in callee.given}
        unknown = frozenset(x.name for x in values.values() if isinstance(x, Var))
        values |= {name: argument(given, scope) for name, given in call.instances.items()}
        values |= {**dict(zip(callee.params, arguments, strict=False)), RESULT: result}
        # `join` gives the assertion that was passed to the call which made the handle.
        promise = next(
            (x for x in values.values() if isinstance(x, a.Family) and x.arguments), None
        )
        if call.function == _JOIN and (
            kept := path.promised.get(arguments[0] if arguments else ZERO)
        ):
            values |= {p.name: kept for p in callee.given if p.sort is a.Sort.PROP}
        elif promise:
            path = replace(path, promised={**path.promised, result: promise})
        paid = self.claims(path, callee.requires, values, True, unknown)
        ends = (x for p in paid for x in self.claims(p, callee.ensures, values, taken=False))
        return [replace(end, value=result) for end in ends]
