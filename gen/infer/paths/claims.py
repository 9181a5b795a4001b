"""What an annotation gives to a path or takes from it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import count

from gen.infer.conditions import Judge, facts
from gen.infer.paths.events import (
    Begin,
    Claim,
    Path,
    Plain,
    aliased,
    dropped,
    some,
    stored,
)
from gen.ir import assertions as a
from gen.ir.expr import FALSE, Expr, Var, negate, substitute, variables
from gen.ir.program import Protocol
from gen.ir.project import Project
from gen.lemmas.abstraction.formulas import pinned
from gen.prove.logic import ZERO, equals
from gen.prove.substitution import Values, expression, instantiate

_DEPTH, _CASES = 12, 4  # of predicates inside predicates, and of the cases of each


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


@dataclass
class Annotations:
    project: Project
    judge: Judge
    numbers: Iterator[int] = field(default_factory=count)

    def fresh(self, hint: str) -> str:
        """Later names sort first, so that an equation explains the newest variable in it."""
        return f"{999_999 - next(self.numbers)} {hint}"

    def assuming(self, path: Path, condition: Expr) -> list[Path]:
        new = tuple(x for x in facts(condition) if x not in path.conditions)
        if FALSE in new or (new and not self.judge.possible(path.conditions, *new)):
            return []
        return [replace(path, conditions=path.conditions + new)]

    def sides(self, paths: Iterable[Path]) -> tuple[list[Path], list[Path]]:
        """Those on which the value is true, and those on which it is false."""
        paths = list(paths)
        return (
            [x for path in paths for x in self.assuming(path, path.value)],
            [x for path in paths for x in self.assuming(path, negate(path.value))],
        )

    def claims(
        self,
        path: Path,
        assertion: a.Assertion,
        values: Values,
        taken: bool,
        unknown: frozenset[str] = frozenset(),
    ) -> list[Path]:
        return self._each(path, instantiate(assertion, values, self.fresh), _Mode(taken, unknown))

    def _each(self, path: Path, assertion: a.Assertion, mode: _Mode) -> list[Path]:
        match assertion:
            case a.Star(parts):
                pending = [path]
                # Cells first, since their contents may tell where the tokens are.
                for part in sorted(parts, key=lambda x: not isinstance(x, a.PointsTo)):
                    pending = some(x for p in pending for x in self._each(p, part, mode))
                return pending
            case a.Pure(condition) if not mode.taken:
                names = sorted(x for x in variables(condition) if " " in x)
                known = pinned([substitute(condition, path.aliases)], names)
                return self.assuming(aliased(path, known), condition)
            case a.Pure(condition) if mode.choosing:
                return self.assuming(path, substitute(condition, path.aliases))
            case a.Exists(param, body):
                return self._each(path, body, replace(mode, unknown=mode.unknown | {param.name}))
            case a.Choice(condition, then, otherwise):
                yes, no = self.sides([replace(path, value=substitute(condition, path.aliases))])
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
                    return self._each(path, body, replace(mode, depth=mode.depth + 1))[:_CASES]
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
            return stored(
                path, address, content or Var(self.fresh("content")), not mode.shared, given=True
            )
        if isinstance(content, Var) and mode.is_open(content, path) and address in path.cells:
            path = aliased(path, {content.name: path.cells[address]})
        return (
            path.then(Plain(address, path.cells.get(address)))
            if mode.shared
            else dropped(path, address)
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
                path = aliased(path, pinned([equals(address, earlier.address)], sorted(open_names)))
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
