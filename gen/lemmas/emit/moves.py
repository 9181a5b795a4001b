"""The Coq text of an atomic's moves, and of the machine that they make."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from gen.coq import atomic_terms, names, terms
from gen.ir.expr import TRUE, Expr, Num, conjoin
from gen.ir.project import Project
from gen.ir.spec import BAG, RESULT, Atomic, Lemma, Operation
from gen.lemmas.abstraction.moves import Fact, Items, Key, Move, Moves


@dataclass(frozen=True)
class MovePrinter:
    project: Project
    moves: Moves
    assumed: Sequence[str]  # the lemmas on which some proof rests

    @property
    def atomic(self) -> Atomic:
        return self.moves.atomic

    @cached_property
    def kinds(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.atomic.components)}

    def name(self, kind: str, *more: str) -> str:
        return names.declared(kind, self.atomic.name, *more)

    def machine(self) -> dict[str, object]:
        atomic, form = self.atomic, self.project.spec.consistency
        components = atomic.components.values()
        start = [f"Tokens {self.kinds[x]} {_argument(n)}" for x, n in atomic.start.items()]
        for name, bag in atomic.start_elements.items():
            kind = self.kinds[name]
            start += (f"Members {kind} {_argument(x)} {_argument(n)}" for x, n in bag.members)
        printer = atomic_terms.Printer(self.project, atomic)
        return {
            "atomic": atomic.name,
            "tabular": atomic.tabular,
            "spec_module": names.spec_module(self.project, atomic.name),
            "components": [
                {
                    "name": names.string(c.name),
                    "local": c.local,
                    "bag": c.monoid == BAG,
                    "path": printer.path(c),
                }
                for c in components
            ],
            "operations": [self.enabled(o) for o in atomic.operations.values()],
            "assumed": [self.name("lemma", name) for name in self.assumed],
            "prefix": form != "paper",
            "sourced": form == "grounded",
            "initials": names.listed(terms.integer(Num(cell.initial)) for cell in atomic.cells),
            "start": names.listed(start),
        }

    def enabled(self, operation: Operation) -> dict[str, object]:
        moves = self.moves.enabled[operation.name]
        lemmas = [
            x for name in self.assumed if (x := self.atomic.lemmas[name]).at == operation.name
        ]
        known = [(self.assumed.index(x.name), self.stated(x)) for x in lemmas]
        return self.operation(operation, moves, "moves") | {"known": known}

    def operation(
        self, operation: Operation, moves: Sequence[Move], kind: str
    ) -> dict[str, object]:
        """`parameters`, `where` and `arguments` are empty or start with a space."""
        name = operation.name
        parameters = "".join(f" {names.variable(x)}" for x in operation.params)
        where = "" if operation.where == TRUE else " Hwhere"
        post = atomic_terms.instance(self.name("post", name), operation, RESULT)
        return {
            "name": name,
            "op": terms.role(operation, terms.ARGUMENT),
            "enabled": kind == "moves",
            "moves": self.name(kind, name),
            "lists": self.name(f"lists_{kind}", name),
            "parameters": parameters,
            "variables": f"{parameters} {RESULT}".strip(),
            "premise": atomic_terms.premise(operation),
            "where": where,
            "arguments": parameters + where,
            "pre": atomic_terms.instance(self.name("pre", name), operation),
            "post": f"(λ {RESULT}, {post})",
            "rows": [(_condition(move.conditions), self._move(move)) for move in moves],
            "known": [],
        }

    def stated(self, lemma: Lemma) -> str:
        return f"{terms.proposition(lemma.when)} → {self.frame(lemma)}"

    def frame(self, lemma: Lemma) -> str:
        """About the counts `count`."""
        return self._fact(*self.moves.frame(lemma))

    def key(self, key: Key, index: str) -> str:
        kind = self.kinds[key.token]
        return f"(All {kind})" if key.point is None else f"(At {kind} {index})"

    def _fact(self, fact: Fact, points: dict[int, Expr]) -> str:
        def variable(x: str) -> str:
            if (key := fact.counts.get(x)) is None:
                return names.variable(x)
            return f"(count {self.key(key, _argument(points[key.point]) if key.point else '')})"

        return terms.proposition(fact.condition, name=variable)

    def _move(self, move: Move) -> str:
        if move.written is None:
            head, values = ("Load", [RESULT]) if move.reads else ("Barrier", [])
        else:
            head, values = ("Update", [RESULT]) if move.reads else ("Store", [])
            values.append(_argument(move.written))
        access = " ".join([head, terms.mode(move.mode), *values])
        points = names.listed(map(terms.integer, move.points.values()))
        guard = "anything"
        if move.guard.condition != TRUE:
            guard = f"(λ count, {self._fact(move.guard, dict(move.points))})"
        pre, change = (self._items(items, move) for items in (move.pre, move.change))
        return f"Row {move.operation.cell} ({access}) {points} {guard} {pre} {change}"

    def _items(self, items: Items, move: Move) -> str:
        def item(key: Key, amount: Expr) -> str:
            if key.point is None:
                return f"Tokens {self.kinds[key.token]} {_argument(amount)}"
            index = _argument(move.points[key.point])
            return f"Members {self.kinds[key.token]} {index} {_argument(amount)}"

        return names.listed(item(key, amount) for key, amount in items.items())


def _argument(e: Expr) -> str:
    return terms.integer(e, terms.ARGUMENT)


def _condition(parts: Iterable[Expr]) -> str:
    return terms.proposition(conjoin(parts))
