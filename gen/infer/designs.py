"""Candidates for an atomic's operations and tokens, the likeliest first."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, islice, permutations, product

from gen.base.diagnostics import Diagnostic, InputError
from gen.infer import naming, runs
from gen.infer.balance import START, Balance
from gen.infer.conditions import Judge
from gen.infer.flow import Flow, Stage, flow
from gen.infer.histories import History, distance
from gen.infer.operations import Outcome, actions, overlap, traces
from gen.infer.paths import Begin, Claim
from gen.infer.variants import Design, variants
from gen.ir.expr import TRUE, Num, evaluate, variables
from gen.ir.operations import Kind
from gen.ir.program import Clause
from gen.ir.spec import NAT, Atomic, Cell, Component, Operation, Row
from gen.prove.logic import ONE

_MAX_PLACEMENTS = 400

Placement = Mapping[str, Stage | tuple[Outcome, ...]]
"""For each token that no contract moves: the stage that it stands for, or what makes it."""


@dataclass(frozen=True)
class Designer:
    outline: Atomic
    declared: Collection[str]  # the tokens of the outline that YAML makes global or local
    histories: Sequence[History]
    clauses: Sequence[Clause]
    taken: frozenset[str]  # the names that an invented token cannot have
    judge: Judge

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
        outcomes = [x for action in each.actions for x in action.outcomes if x not in each.retries]
        alike = {
            x: tuple(y for y in outcomes if _effect(each, x) == _effect(each, y)) for x in outcomes
        }
        makers = dict.fromkeys([*alike.values(), *((x,) for x in outcomes)])
        options: list[Stage | tuple[Outcome, ...]] = [*each.stages, *makers]
        # Two tokens in one place say no more than one, and a token that nothing makes says nothing.
        choices = permutations([*options, *[()] * (len(loose) - len(options))], len(loose))
        placements = (dict(zip(loose, x, strict=True)) for x in islice(choices, _MAX_PLACEMENTS))
        atomics = [self._atomic(each, placement, local) for placement in placements]
        if len(atomics) == 1:
            return atomics
        ranked = sorted(((self._oddities(x, each), x) for x in atomics), key=lambda item: item[0])
        return [atomic for oddities, atomic in ranked if oddities[0] == ranked[0][0][0]]

    def _oddities(self, atomic: Atomic, each: Flow) -> tuple[int, int]:
        """How often sequential runs move a clause's resource as no proof can, and as few do."""
        samples, grave, slight = runs.run(atomic, brief=True), 0, 0
        outcomes = [x for action in each.actions for x in action.outcomes]
        for clause in (clause for clause in self.clauses if clause.condition != TRUE):
            moves = 0
            for outcome, steps in zip(outcomes, samples.values(), strict=True):
                changes = {
                    bool(evaluate(clause.condition, x.after))
                    - bool(evaluate(clause.condition, x.before))
                    for x in steps
                }
                moves += len(changes - {0})
                grave += 1 in changes and not outcome.writes and not outcome.action.op.code.ghost
                grave += bool(clause.token) and any(
                    x.after[clause.token or ""] and not evaluate(clause.condition, x.after)
                    for x in steps
                )
                slight += 1 in changes and not outcome.mode.releases
                slight += -1 in changes and not outcome.mode.acquires
                slight += 2 * (len(changes) > 1)
            grave += not moves
        made = {k for steps in samples.values() for x in steps for k, n in x.after.items() if n}
        return grave + len(atomic.components.keys() - made), slight

    def _atomic(self, each: Flow, placement: Placement, local: bool) -> Atomic:
        components, stages = dict(self.outline.components), {}
        fenced = {
            k
            for x in each.actions
            if x.kind is Kind.FENCE and not x.op.code.ghost
            for k in each.pre[x]
        }
        needed = {token for pre in each.pre.values() for token in pre}
        for stage in each.stages:
            alias = next((token for token, place in placement.items() if place is stage), None)
            stages[stage] = name = alias or naming.unused(
                naming.stage_name(stage), {*self.taken, *components}
            )
            components.setdefault(name, Component(name, True, NAT, stage.actions[0].span))
        for name, component in components.items():
            if name not in self.declared and name not in each.start:
                bound = name in (needed if local else fenced) or name in stages.values()
                components[name] = replace(component, local=bound)

        def row(outcome: Outcome) -> Row:
            made = [k for k, x in placement.items() if isinstance(x, tuple) and outcome in x]
            # The last operation keeps its token, so that its lemmas can count on there being one.
            kept = (x for x in each.stages if x.final and outcome.action in x.actions and not made)
            entered = (stages[x] for x in (*kept, *(x for x in stages if outcome in x.entries)))
            post = {**each.post[outcome], **dict.fromkeys([*entered, *made], ONE)}
            return Row(outcome.when, post, outcome.action.span)

        operations = {}
        for action, name in naming.operation_names(each.actions).items():
            pre = {**each.pre[action], **{stages[x]: ONE for x in stages if action in x.actions}}
            rows = tuple(map(row, action.outcomes))
            operations[name] = Operation(
                name,
                action.op,
                pre,
                rows,
                action.span,
                action.params,
                action.where,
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


def _effect(each: Flow, outcome: Outcome) -> object:
    stages = [stage for stage in each.stages if outcome in stage.entries]
    return each.pre[outcome.action], each.post[outcome], stages, outcome.writes
