"""What all paths through one function share."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from gen.base.diagnostics import Diagnostic
from gen.ir import assertions as a
from gen.ir import walk
from gen.ir.expr import Expr, variables
from gen.ir.program import Predicate
from gen.ir.project import Project
from gen.prove import logic, substitution
from gen.prove.logic import Fact, Oracle
from gen.prove.protocols.instances import Instance
from gen.prove.protocols.layout import Layout
from gen.prove.state.chunks import Atom, Chunk, kind
from gen.prove.state.failures import Unprovable

_MAX_ARGUMENT = 10_000  # nodes


@dataclass(frozen=True)
class Context:
    """Only `used` and `lifted` change: a name is given out once, even on an abandoned path."""

    project: Project
    layouts: Mapping[str, Layout]
    predicates: Mapping[str, Predicate]  # with those that stand for the clauses of protocols
    oracle: Oracle
    shared: frozenset[str] = frozenset()  # the function's parameters of that sort
    given: frozenset[str] = frozenset()  # its variables that code cannot use
    favoured: frozenset[str] = frozenset()  # the protocols that its annotations lead to
    thorough: bool = False  # slower: it learns from separation, and lends halves of what it holds
    joining: bool = True
    used: Counter[str] = field(default_factory=Counter)
    lifted: dict[str, Predicate] = field(default_factory=dict)  # those that the search defines

    def fresh(self, hint: str) -> str:
        """`n`, then `n'2`, `n'3` and so on."""
        stem = hint.split("'")[0]
        self.used[stem] += 1
        return stem if self.used[stem] == 1 else f"{stem}'{self.used[stem]}"

    def label(self, hint: str) -> str:
        """The name of a hypothesis: `Hcell`, then `Hcell2`."""
        stem = "H" + hint.split("'")[0].rstrip("0123456789")
        return self.fresh(f"label {stem}").removeprefix("label ").replace("'", "")

    def variable(self, hint: str, sort: a.Sort = a.Sort.INT) -> a.Param:
        return a.Param(self.fresh(hint), sort)

    def fact(self, condition: Expr) -> Fact:
        return Fact(self.label("fact"), condition, variables(condition))

    def chunk(self, atom: Atom, share: a.Share = a.WHOLE) -> Chunk:
        return Chunk(self.label(kind(atom)[-1]), atom, share)

    def instantiate(self, node: a.Assertion, values: substitution.Values) -> a.Assertion:
        return substitution.instantiate(node, values, self.fresh)

    def unfold(self, family: a.Family) -> a.Assertion | None:
        """None for a recursive predicate, which stays folded until a part of it is needed."""
        return None if self.is_recursive(family) else self.definition(family)

    def is_recursive(self, family: a.Family) -> bool:
        return family.arguments is not None and self.predicates[family.name].recursive

    def definition(self, family: a.Family) -> a.Assertion | None:
        """None for a parameter, and for a predicate that only a hand-written proof can open."""
        if family.arguments is None:
            return None
        self.oracle.watch()
        predicate = self.predicates[family.name]
        if any(isinstance(x, Expr) and logic.larger(x, _MAX_ARGUMENT) for x in family.arguments):
            message = f"an argument of `{family.name}` unfolds to more than {_MAX_ARGUMENT} terms"
            raise Unprovable(Diagnostic(predicate.span, f"{message}, which is the limit"))
        if any(
            isinstance(part, a.LowLevel | a.Member) for part in walk.subassertions(predicate.body)
        ):
            return None
        values = dict(zip((p.name for p in predicate.params), family.arguments, strict=True))
        return self.instantiate(predicate.body, values)

    def instance(self, node: a.Tokens | a.Handle) -> Instance:
        return Instance(self.layouts[node.protocol], node.arguments)

    def address(self, atom: Atom) -> Expr | None:
        if isinstance(atom, a.Tokens | a.Handle):
            return self.instance(atom).address
        return None if isinstance(atom, a.Apply | a.Range) else atom.address

    def divisible(self, atom: Atom) -> bool:
        if isinstance(atom, a.Range):
            body = atom.body
            if isinstance(body, a.Apply) and body.family.arguments is not None:
                return self.predicates[body.family.name].shareable
            return self.divisible(body)
        if isinstance(atom, a.Apply):
            return atom.family.arguments is None and atom.family.name in self.shared
        if isinstance(atom, a.Tokens):
            atomic = self.layouts[atom.protocol].atomic
            return atom.count == logic.ONE and atomic.is_divisible(atom.token)
        return isinstance(atom, a.PointsTo | a.Handle)
