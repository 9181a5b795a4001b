"""Candidates for an atomic's operations and tokens, the likeliest first."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, product

from gen.base.diagnostics import Diagnostic, InputError
from gen.infer.conditions import Judge
from gen.infer.designs import naming
from gen.infer.designs.balance import START, Balance
from gen.infer.designs.clause_tokens import Placement, made, oddities, placements
from gen.infer.designs.flow import Flow, flow
from gen.infer.designs.operations import Outcome, actions, overlap, traces
from gen.infer.designs.variants import Design, variants
from gen.infer.names import unused
from gen.infer.paths.events import Begin, Claim
from gen.infer.paths.histories import History, distance
from gen.ir.expr import Num, conjoin, variables
from gen.ir.operations import Kind
from gen.ir.program import Clause, Protocol
from gen.ir.spec import NAT, RESULT, Atomic, Cell, Component, Operation, Row
from gen.prove.logic import ONE, ZERO, at_most


@dataclass(frozen=True)
class Designer:
    outline: Atomic
    declared: Collection[str]  # the tokens of the outline that YAML makes global or local
    histories: Sequence[History]
    protocols: Sequence[Protocol]  # of this atomic
    taken: frozenset[str]  # the names that an invented token cannot have
    judge: Judge

    @property
    def clauses(self) -> list[Clause]:
        return [clause for protocol in self.protocols for clause in protocol.clauses]

    def designs(self) -> Iterator[Design]:
        """If no sharing of operations among the sites balances, those with the fewest."""
        seen = set[str]()
        for sound in (True, False):
            for design in (x for split in self._splits for x in self._designs(split, sound)):
                for variant in variants(design, self.taken):
                    atomic = variant.atomic
                    if (
                        key := repr((atomic.components, atomic.operations, variant.format))
                    ) not in seen:
                        seen.add(key)
                        yield variant
            if seen:
                return

    @cached_property
    def _splits(self) -> list[frozenset[int]]:
        """The sites that are to have roles of their own: none, those of one operation, all."""
        found = actions(self.histories, self.taken, frozenset(), self.judge)
        sites = (frozenset(id(use.access.site) for use in action.uses) for action in found)
        several = [each for each in sites if len(each) > 1]
        return list(dict.fromkeys([frozenset(), *several, frozenset[int]().union(*several)]))

    def _designs(self, split: frozenset[int], sound: bool) -> Iterator[Design]:
        found = actions(self.histories, self.taken, split, self.judge)
        paths, balance = traces(self.histories, found, self.judge), Balance(self.judge)
        if "start" not in self.outline.missing:
            balance.gains[START] = dict(self.outline.start)
        balance.solve(paths, found)
        clash = any(overlap(x, y, self.judge) for x, y in combinations(found, 2))
        version = 2 if clash or any(x.role for x in found) or self._needs_format_2 else 1
        for eager, absorbed, local in product((False, True), self._absorbed, (False, True)):
            each = flow(found, paths, balance, absorbed, eager)
            # An atomic with no protocol gets one only if it has no tokens.
            each = each if self.protocols else replace(each, stages=())
            if each.sound == sound:
                yield from (Design(atomic, version) for atomic in self._placed(each, local))

    @property
    def _needs_format_2(self) -> bool:
        claims = (e for history in self.histories for e in history.events if isinstance(e, Claim))
        return len(self._cells) > 1 or any(x.shared and x.token and not x.inner for x in claims)

    @property
    def _absorbed(self) -> list[list[str]]:
        """A token that a clause speaks of had better stay with its thread."""
        tokens = list(self.outline.components)
        spoken = {name for c in self.clauses for name in (c.token, *variables(c.condition))}
        choices: list[list[str]] = [[k for k in tokens if k not in spoken], tokens, []]
        return [list(choice) for choice in dict.fromkeys(map(tuple, choices))]

    @cached_property
    def _cells(self) -> tuple[Cell, ...]:
        if self.outline.cells:
            return self.outline.cells
        name = self.outline.name
        count = 1 + max(history.cell(x) for history in self.histories for x in history.accesses)
        names = [f"{name}_{index}" for index in range(count)] if count > 1 else [name]
        begins = [e for history in self.histories for e in history.events if isinstance(e, Begin)]
        for begin in begins:
            known = {distance(begin.address, x): content for x, content in begin.cells.items()}
            values = [known.get(index) for index in range(count)]
            numbers = [value.value for value in values if isinstance(value, Num)]
            if len(numbers) == count:
                return tuple(
                    Cell(x, n, begin.site.span) for x, n in zip(names, numbers, strict=True)
                )
        why = "the cell's content is no constant here" if begins else "no function makes one"
        advice = "make one from a cell that holds a constant, or give `initial` in a YAML file"
        message = f"cannot infer the initial value of `{name}`: {why}"
        span = begins[0].site.span if begins else self.outline.span
        raise InputError(Diagnostic(span, message, notes=(advice,)))

    def _placed(self, each: Flow, local: bool) -> list[Atomic]:
        moved = {
            k for amounts in (each.start, *each.pre.values(), *each.post.values()) for k in amounts
        }
        loose = [token for token in self.outline.components if token not in moved]
        counted = {token for protocol in self.protocols for token in protocol.counted}
        mirrors = not counted.isdisjoint(loose) and any(x.params for x in each.actions)
        found = [(self._atomic(each, x, local), x) for x in placements(each, loose, mirrors)]
        if len(found) == 1:
            return [found[0][0]]
        ranks = ((oddities(atomic, each, x, self.clauses), atomic) for atomic, x in found)
        ranked = sorted(ranks, key=lambda item: item[0])
        return [atomic for rank, atomic in ranked if rank[0] == ranked[0][0][0]]

    def _atomic(self, each: Flow, placement: Placement, local: bool) -> Atomic:
        components, stages = dict(self.outline.components), {}
        fenced = {
            k
            for x in each.actions
            if x.kind is Kind.FENCE and x.op.code.mode.acquires
            for k in each.pre[x]
        }
        needed = {token for pre in each.pre.values() for token in pre}
        for stage in each.stages:
            alias = next((token for token, place in placement.items() if place is stage), None)
            stages[stage] = name = alias or unused(
                naming.stage_name(stage), {*self.taken, *components}
            )
            components.setdefault(name, Component(name, True, NAT, stage.actions[0].span))
        for name, component in components.items():
            if name not in self.declared and name not in each.start:
                bound = name in (needed if local else fenced) or name in stages.values()
                components[name] = replace(component, local=bound)

        def row(outcome: Outcome) -> Row:
            more = made(placement, outcome)
            # The last operation keeps its token, so that its lemmas can count on there being one.
            kept = (x for x in each.stages if x.final and outcome.action in x.actions and not more)
            entered = (stages[x] for x in (*kept, *(x for x in stages if outcome in x.entries)))
            post = {**each.post[outcome], **dict.fromkeys(entered, ONE), **more}
            return Row(outcome.when, post, outcome.action.span)

        operations = {}
        for action, name in naming.operation_names(each.actions).items():
            pre = {**each.pre[action], **{stages[x]: ONE for x in stages if action in x.actions}}
            rows = tuple(map(row, action.outcomes))
            amounts = (e for x in (pre, *(r.post for r in rows)) for e in x.values())
            natural = (at_most(ZERO, e) for e in amounts if RESULT not in variables(e))
            where = self.judge.simplified(conjoin([action.where, *natural]))
            operations[name] = Operation(
                name,
                action.op,
                pre,
                rows,
                action.span,
                action.params,
                where,
                cell=action.cell,
            )
        ordered = dict(sorted(components.items(), key=lambda item: item[1].local))
        return replace(
            self.outline,
            cells=self._cells,
            components=ordered,
            start=each.start,
            operations=operations,
        )
