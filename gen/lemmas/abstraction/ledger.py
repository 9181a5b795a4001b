"""The token counts of the abstraction as expressions, before and after tokens change hands."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from gen.ir.expr import TRUE, Binary, Expr, Num, Var, conjoin, disjoin, substitute
from gen.ir.linear import scaled
from gen.lemmas.abstraction.formulas import ONE, ZERO, add, at_most, equal, mentioned, sub, tidy
from gen.lemmas.abstraction.moves import Fact, Items, Key
from gen.lemmas.abstraction.system import INDEX, Pair, Pool, at_point, pool
from gen.solver.smtlib import operands


@dataclass(frozen=True)
class Ledger:
    pools: Mapping[str, tuple[Pool, ...]]  # those that each tracked token has
    bags: tuple[str, ...]
    moved: tuple[tuple[Pool, int, Items], ...] = ()  # whose tokens, the sign, and how many

    def give(self, who: Pool, items: Items, sign: int = 1) -> Ledger:
        """`sum` stands for the threads that have no pool of their own."""
        return replace(self, moved=(*self.moved, (who, sign, items)))

    def take(self, who: Pool, items: Items) -> Ledger:
        return self.give(who, items, -1)

    def count(self, kind: Pool, key: Key) -> Expr:
        total: Expr = Var(pool(kind, *key))
        for who, sign, items in self.moved:
            for (token, point), amount in items.items():
                if token == key.token and kind in ("sum", who):
                    if key.point is not None and point is not None and point != key.point:
                        assert isinstance(amount, Num), "a bag changes by whole elements"
                        amount = scaled(_same(point, key.point), amount.value)
                    total = (add if sign > 0 else sub)(total, amount)
        return total

    def keys(self, token: str, points: Sequence[int] = (0,)) -> list[Key]:
        return [Key(token), *(Key(token, point) for point in points if token in self.bags)]

    def variables(self) -> Iterator[tuple[Pool, Key]]:
        """Those of the state."""
        for key in (key for token in self.pools for key in self.keys(token)):
            yield from ((kind, key) for kind in self._kinds(key))

    def updates(self) -> dict[str, Expr]:
        return {
            pool(kind, *key): self.count(kind, key)
            for kind, key in self.variables()
            if key.token in self._touched
        }

    def solvent(self, points: Sequence[int] = (0,)) -> list[Expr]:
        """No count is negative, and no part is more than the whole. After tokens have moved, only
        of the kinds that did so last."""
        facts = []
        for token in self.pools:
            if self.moved and all(key.token != token for key in self.moved[-1][2]):
                continue
            for key in self.keys(token, points):
                whole, *parts = (self.count(kind, key) for kind in self._kinds(key))
                owned: Expr = ZERO
                for part in parts:
                    facts.append(at_most(ZERO, part))
                    owned = add(owned, part)
                facts.append(at_most(owned, whole))
                if key.point is not None:
                    facts.append(at_most(whole, self.count("sum", Key(token))))
        return facts

    def says(self, fact: Fact) -> Expr:
        """The fact of these counts, less what it says of tokens that are not tracked."""
        known = {x: self.count("sum", k) for x, k in fact.counts.items() if k.token in self.pools}
        unknown = fact.counts.keys() - known.keys()

        def weakened(e: Expr) -> Expr:
            if unknown.isdisjoint(mentioned([e])):
                return e
            if isinstance(e, Binary) and e.op in ("and", "or"):
                return (conjoin if e.op == "and" else disjoin)(map(weakened, operands(e.op, e)))
            return TRUE

        return substitute(weakened(tidy(fact.condition)), known)

    def pairs(self, points: Sequence[int]) -> dict[Pair | str, Expr]:
        """Equal indices have equal counts, and the counts of two others fit into the bag."""
        found: dict[Pair | str, Expr] = {}
        for p, q in combinations(points, 2):
            indices = Var(at_point(INDEX, p)), Var(at_point(INDEX, q))
            same = [equal(*indices), equal(_same(p, q), ONE), equal(_same(q, p), ONE)]
            apart: list[Expr] = [Binary("!=", *indices)]
            apart += equal(_same(p, q), ZERO), equal(_same(q, p), ZERO)
            for bag in self.bags:
                for kind in self.pools[bag]:
                    same.append(equal(Var(pool(kind, bag, p)), Var(pool(kind, bag, q))))
                both = add(Var(pool("sum", bag, p)), Var(pool("sum", bag, q)))
                apart.append(at_most(both, Var(pool("sum", bag))))
            found[Pair(p, q)] = disjoin([conjoin(same), conjoin(apart)])
        return found

    def _kinds(self, key: Key) -> tuple[Pool, ...]:
        """The size of a bag is not divided among its owners."""
        return ("sum",) if key.token in self.bags and key.point is None else self.pools[key.token]

    @property
    def _touched(self) -> set[str]:
        return {key.token for _, _, items in self.moved for key in items}


def _same(p: int, q: int) -> Expr:
    """1 if the indices at two points are equal, else 0."""
    return Var(f"same {p} {q}")
