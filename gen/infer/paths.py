"""The paths through a function, with what each does to cells and tokens.

Loops are unrolled a little, and their invariants are not read. That is enough for a guess.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import count, islice
from typing import assert_never

from gen.infer.conditions import Judge, facts
from gen.ir import assertions as a
from gen.ir import commands as c
from gen.ir.arithmetic import constant_value
from gen.ir.expr import FALSE, TRUE, Binary, Expr, Num, Var, negate, substitute, variables
from gen.ir.linear import linear_form
from gen.ir.program import RESULT, Function, Protocol
from gen.ir.project import Project
from gen.ir.walk import subcommands
from gen.lemmas.abstraction.formulas import pinned
from gen.prove.logic import ZERO, equals, from_form, larger, simplified
from gen.prove.substitution import Values, argument, as_argument, expression, instantiate

MAX_PATHS = 200
_TURNS, _COUNTED_TURNS = 2, 16
_DEPTH = 12  # of predicates inside predicates
_TERMS = 60  # in a value that is still followed

Scope = Mapping[str, Expr]


@dataclass(frozen=True)
class Claim:
    """An annotation gives the thread tokens, or takes them. A handle has no token."""

    address: Expr
    atomic: str
    token: str | None
    amount: Expr
    taken: bool
    shared: bool = False  # it is only a share of the tokens
    inner: bool = False  # it lies in a clause of another protocol
    whole: bool = False  # it is part of `counter(a, ...)`, the location with all its tokens


@dataclass(frozen=True)
class Plain:
    """A cell is used as a plain one, by a command or by `|->`."""

    address: Expr
    value: Expr | None  # its content afterwards, unless the thread has given it up
    written: bool = False  # the thread has just got it or stored to it
    given: bool = False  # an annotation says so


@dataclass(frozen=True)
class Access:
    address: Expr
    site: c.AtomicOp
    operands: tuple[Expr, ...]
    result: Expr
    known: int  # how many of the path's conditions come before it


@dataclass(frozen=True)
class Begin:
    address: Expr
    site: c.BeginAtomic
    cells: Mapping[Expr, Expr]  # the contents that are known


@dataclass(frozen=True)
class End:
    address: Expr


@dataclass(frozen=True)
class Visit:
    """The path enters a command, or leaves it."""

    command: c.Command
    scope: Scope
    leaving: bool
    value: Expr = ZERO  # the command's, on leaving it


Event = Claim | Plain | Access | Begin | End | Visit


@dataclass(frozen=True)
class Path:
    function: Function
    conditions: tuple[Expr, ...] = ()
    events: tuple[Event, ...] = ()
    cells: Mapping[Expr, Expr] = field(default_factory=dict)
    aliases: Mapping[str, Expr] = field(default_factory=dict)
    value: Expr = ZERO
    stopped: bool = False  # it never gets to the end of its thread

    def then(self, *events: Event) -> Path:
        return replace(self, events=self.events + events)

    def place(self, address: Expr) -> Expr:
        """One spelling for all that are plainly the same address."""
        form = linear_form(substitute(address, self.aliases))
        return from_form(dict(sorted(form.items(), key=lambda item: repr(item[0]))))


def paths(function: Function, project: Project, judge: Judge) -> list[Path]:
    """Also those of the threads that it forks with a `requires`."""
    return _Walker(project, judge).function(function)


@dataclass
class _Walker:
    project: Project
    judge: Judge
    numbers: Iterator[int] = field(default_factory=count)
    finished: list[Path] = field(default_factory=list)
    forked: set[int] = field(default_factory=set)

    def fresh(self, hint: str) -> str:
        """Later names sort first, so that an equation explains the newest variable in it."""
        return f"{10**6 - next(self.numbers)} {hint}"

    def function(self, function: Function) -> list[Path]:
        scope = {p.name: Var(p.name) for p in function.variables if p.sort is a.Sort.INT}
        starts = self._claims(Path(function), function.requires, scope, taken=False)
        ends = _some(end for start in starts for end in self.run(start, function.body, scope))
        done = (
            last
            for end in ends
            for last in self._claims(end, function.ensures, {**scope, RESULT: end.value}, True)
        )
        return _some(done) + self.finished[:MAX_PATHS]

    def run(self, path: Path, command: c.Command, scope: Scope) -> list[Path]:
        pending, last = [(path, scope)], command
        while isinstance(last, c.Let):
            name, first = last.name, last.first
            pending = [
                (after, {**names, name: after.value} if name else names)
                for before, names in pending
                for after in self.run(before, first, names)
            ][:MAX_PATHS]
            last = last.body
        return _some(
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
                    done = _stored(done, Binary("+", block, Num(index)), value(content))
                return self._assuming(replace(done, value=block), Binary(">", block, ZERO))
            case c.Load():
                address = place(command.address)
                content = path.cells.get(address) or Var(self.fresh("content"))
                return [replace(_stored(path, address, content, written=False), value=content)]
            case c.Store():
                return [_stored(done, place(command.address), value(command.value))]
            case c.Free():
                return [_dropped(done, place(command.address))]
            case c.BeginAtomic():
                address = place(command.address)
                return [done.then(Begin(address, command, path.cells))]
            case c.EndAtomic():
                return [_forgotten(done, place(command.address)).then(End(place(command.address)))]
            case c.AtomicOp():
                op, address = command.op, place(command.address)
                result = Var(self.fresh("read")) if op.code.kind.reads else ZERO
                operands = tuple(map(value, op.operands))
                access = Access(address, command, operands, result, len(path.conditions))
                return [replace(_forgotten(path, address).then(access), value=result)]
            case c.Assert():
                return self._assuming(done, value(command.condition))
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
                lent = self._claims(done, command.assertion, scope, taken=True)
                return [x for p in lent for x in self._claims(p, command.assertion, scope, False)]
            case c.Let():
                return self.run(path, command, scope)
        assert_never(command)

    def _assuming(self, path: Path, condition: Expr) -> list[Path]:
        new = tuple(x for x in facts(condition) if x not in path.conditions)
        if FALSE in new or (new and not self.judge.possible(path.conditions, *new)):
            return []
        return [replace(path, conditions=path.conditions + new)]

    def _sides(self, paths: Iterable[Path]) -> tuple[list[Path], list[Path]]:
        """Those on which the value is true, and those on which it is false."""
        paths = list(paths)
        return (
            [x for path in paths for x in self._assuming(path, path.value)],
            [x for path in paths for x in self._assuming(path, negate(path.value))],
        )

    def _if(self, path: Path, command: c.If, scope: Scope) -> list[Path]:
        yes, no = self._sides(self.run(path, command.condition, scope))
        branches = ((yes, command.then), (no, command.otherwise))
        return [x for starts, body in branches for p in starts for x in self.run(p, body, scope)]

    def _while(self, path: Path, loop: c.While, scope: Scope) -> list[Path]:
        pending, left = [path], []
        for turn in range(_TURNS + 1):
            pending, out = self._sides(
                x for p in pending for x in self.run(p, loop.condition, scope)
            )
            left += out
            if turn < _TURNS:
                pending = _some(x for p in pending for x in self.run(p, loop.body, scope))
            if left and turn:
                break
        if not left and any(isinstance(x, c.AtomicOp) for x in subcommands(loop)):
            self.finished += [replace(p, stopped=True) for p in pending]
        # A loop that needs more turns is left with what they have done.
        forever = loop.condition == c.Ret(TRUE, span=loop.span)
        return [replace(p, value=ZERO) for p in left or ([] if forever else pending)]

    def _for(self, path: Path, loop: c.For, scope: Scope, low: Expr, high: Expr) -> list[Path]:
        turns = constant_value(simplified(Binary("-", high, low)))
        limit = turns if turns is not None and 0 <= turns <= _COUNTED_TURNS else _TURNS
        pending, left = [path], []
        for turn in range(limit + 1):
            index = simplified(Binary("+", low, Num(turn)))
            tests = (replace(p, value=Binary("<", index, high)) for p in pending)
            pending, out = self._sides(tests)
            left += out
            if turn < limit:
                inner = {**scope, loop.name: index}
                pending = _some(x for p in pending for x in self.run(p, loop.body, inner))
        return [replace(p, value=ZERO) for p in left or pending]

    def _fork(self, path: Path, fork: c.Fork, scope: Scope) -> list[Path]:
        if fork.takes is None:
            return [replace(p, value=ZERO) for p in self.run(path, fork.body, scope)] or [path]
        if id(fork) not in self.forked:
            self.forked.add(id(fork))
            child = replace(path, events=(), cells={})
            for start in self._claims(child, fork.takes, scope, taken=False):
                self.finished += self.run(start, fork.body, scope)
        return self._claims(path, fork.takes, scope, taken=True)

    def _call(self, path: Path, call: c.Call, arguments: list[Expr], scope: Scope) -> list[Path]:
        callee, result = self.project.functions[call.function], Var(self.fresh("result"))
        values = {p.name: as_argument(replace(p, name=self.fresh(p.name))) for p in callee.given}
        unknown = frozenset(x.name for x in values.values() if isinstance(x, Var))
        values |= {name: argument(given, scope) for name, given in call.instances.items()}
        values |= {**dict(zip(callee.params, arguments, strict=False)), RESULT: result}
        paid = self._each(
            path, instantiate(callee.requires, values, self.fresh), _Mode(True, unknown)
        )
        ends = (x for p in paid for x in self._claims(p, callee.ensures, values, taken=False))
        return [replace(end, value=result) for end in ends]

    def _claims(
        self, path: Path, assertion: a.Assertion, values: Values, taken: bool
    ) -> list[Path]:
        return self._each(path, instantiate(assertion, values, self.fresh), _Mode(taken))

    def _each(self, path: Path, assertion: a.Assertion, mode: _Mode) -> list[Path]:
        match assertion:
            case a.Star(parts):
                pending = [path]
                # Cells first, since their contents may tell where the tokens are.
                for part in sorted(parts, key=lambda x: not isinstance(x, a.PointsTo)):
                    pending = _some(x for p in pending for x in self._each(p, part, mode))
                return pending
            case a.Pure(condition) if not mode.taken:
                names = sorted(x for x in variables(condition) if " " in x)
                known = pinned([substitute(condition, path.aliases)], names)
                return self._assuming(_aliased(path, known), condition)
            case a.Pure(condition) if mode.choosing:
                return self._assuming(path, substitute(condition, path.aliases))
            case a.Exists(param, body):
                return self._each(path, body, replace(mode, unknown=mode.unknown | {param.name}))
            case a.Choice(condition, then, otherwise):
                yes, no = self._sides([replace(path, value=substitute(condition, path.aliases))])
                sides = [(p, then) for p in yes] + [(p, otherwise) for p in no]
                ends = (x for p, side in sides for x in self._each(p, side, mode))
                return [replace(end, value=path.value) for end in ends]
            case a.Or(left, right):
                mode = replace(mode, choosing=True)
                return self._each(path, left, mode) + self._each(path, right, mode)
            case a.Scaled(_, body):
                return self._each(path, body, replace(mode, shared=True))
            case a.Apply(a.Family(name, tuple(arguments))) if mode.depth < _DEPTH:
                if predicate := self.project.predicates.get(name):
                    values = dict(zip((p.name for p in predicate.params), arguments, strict=True))
                    body = instantiate(predicate.body, values, self.fresh)
                    return self._each(path, body, replace(mode, depth=mode.depth + 1))[: _TURNS**2]
            case a.PointsTo(address, content):
                return [self._cell(path, path.place(address), content, mode)]
            case a.Tokens(protocol=name, token=token, arguments=arguments, count=amount):
                return self._tokens(
                    path, self.project.protocols[name], arguments, token, amount, mode
                )
            case a.Handle(name, arguments):
                return self._tokens(path, self.project.protocols[name], arguments, None, ZERO, mode)
            case a.Sole(atomic, address, counts):
                whole = Claim(path.place(address), atomic, None, ZERO, mode.taken, whole=True)
                listed = (replace(whole, token=k, amount=n) for k, n in counts.items() if n)
                return [path.then(*listed, whole)]
        return [path]

    def _cell(self, path: Path, address: Expr, content: Expr | None, mode: _Mode) -> Path:
        if not mode.taken:
            return _stored(
                path, address, content or Var(self.fresh("content")), not mode.shared, given=True
            )
        if isinstance(content, Var) and mode.is_open(content, path) and address in path.cells:
            path = _aliased(path, {content.name: path.cells[address]})
        return (
            path.then(Plain(address, path.cells.get(address)))
            if mode.shared
            else _dropped(path, address)
        )

    def _tokens(
        self,
        path: Path,
        protocol: Protocol,
        arguments: tuple[a.Argument, ...],
        token: str | None,
        amount: Expr,
        mode: _Mode,
    ) -> list[Path]:
        values = dict(zip((p.name for p in protocol.params), arguments, strict=True))
        address = path.place(expression(protocol.address, values))
        held = [e for e in path.events if isinstance(e, Claim) and e.atomic == protocol.atomic]
        if open_names := [x for x in variables(address) if mode.is_open(Var(x), path)]:
            blocks = [e for e in path.events if isinstance(e, Begin | Plain) and not held]
            for earlier in reversed([*blocks[:1], *held]):
                path = _aliased(
                    path, pinned([equals(address, earlier.address)], sorted(open_names))
                )
                address = path.place(address)
                break
        amount = substitute(amount, path.aliases)
        sealing = mode.taken and all(path.place(claim.address) != address for claim in held)
        path = path.then(
            Claim(address, protocol.atomic, token, amount, mode.taken, mode.shared, mode.inner)
        )
        # A new location takes in its clauses, and a token shows what it shares.
        inner = replace(mode, shared=True, inner=True, depth=mode.depth + 1)
        for clause in protocol.clauses if mode.depth < _DEPTH else ():
            if sealing or (token and clause.token == token and not mode.taken):
                resource = instantiate(clause.resource, values, self.fresh)
                path = next(iter(self._each(path, resource, inner)), path)
        return [path]


@dataclass(frozen=True)
class _Mode:
    taken: bool
    unknown: frozenset[str] = frozenset()  # the variables that matching is to find
    shared: bool = False
    inner: bool = False
    choosing: bool = False  # inside an `or`, whose conditions say which side holds
    depth: int = 0

    def is_open(self, variable: Var, path: Path) -> bool:
        return self.taken and variable.name in self.unknown and variable.name not in path.aliases


def _some(found: Iterable[Path]) -> list[Path]:
    return list(islice(found, MAX_PATHS))


def _aliased(path: Path, values: Mapping[str, Expr]) -> Path:
    if not values:
        return path
    earlier = {name: substitute(e, values) for name, e in path.aliases.items()}
    return replace(path, aliases={**earlier, **values})


def _stored(
    path: Path, address: Expr, content: Expr, written: bool = True, given: bool = False
) -> Path:
    address = path.place(address)
    return replace(path, cells={**path.cells, address: content}).then(
        Plain(address, content, written, given)
    )


def _forgotten(path: Path, address: Expr) -> Path:
    return replace(path, cells={x: e for x, e in path.cells.items() if x != address})


def _dropped(path: Path, address: Expr) -> Path:
    return _forgotten(path, address).then(Plain(address, None))
