"""Candidates for an atomic's operations and tokens, the likeliest first."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, combinations, product, zip_longest

from gen.base.diagnostics import Diagnostic, InputError
from gen.infer.conditions import Judge
from gen.infer.designs import naming
from gen.infer.designs.balance import START, Balance
from gen.infer.designs.clause_tokens import Placement, made, oddities, placements
from gen.infer.designs.flow import Flow, flow
from gen.infer.designs.operations import Action, Outcome, Trace, actions, overlap, traces
from gen.infer.designs.variants import Design, variants
from gen.infer.names import unused
from gen.infer.paths.events import Begin, Claim
from gen.infer.paths.histories import History, distance
from gen.ir.checks.program import may_be
from gen.ir.checks.tokens import is_guarded
from gen.ir.expr import Num, conjoin, variables
from gen.ir.operations import Kind
from gen.ir.program import Clause, Protocol
from gen.ir.spec import NAT, RESULT, Atomic, Cell, Component, Operation, Row
from gen.prove.logic import ONE, ZERO, at_most

_MAX_STAGES = 8  # in a design that is not the likeliest; each slows the lemma prover

_Balanced = tuple[list[Action], list[Trace], Balance]


@dataclass(frozen=True)
class Designer:
    outline: Atomic
    declared: Collection[str]  # the tokens of the outline that YAML makes global or local
    histories: Sequence[History]
    protocols: Sequence[Protocol]  # of this atomic
    taken: frozenset[str]  # the names that an invented token cannot have
    judge: Judge
    _known: dict[frozenset[int], _Balanced] = field(default_factory=dict)

    @property
    def clauses(self) -> list[Clause]:
        return [clause for protocol in self.protocols for clause in protocol.clauses]

    def designs(self) -> Iterator[Design]:
        """If no sharing of operations among the sites balances, those with the fewest."""
        seen = set[str]()
        for sound in (True, False):
            rounds = (
                [self._designs(x, sound, eager) for x in self._splits] for eager in (False, True)
            )
            for design in chain.from_iterable(map(_in_turn, rounds)):
                for variant in variants(design, self.taken, self._destroyed):
                    atomic = variant.atomic
                    # With no token at the start, nothing could happen and anything would hold.
                    if not self._begins and "start" in atomic.missing and is_guarded(atomic):
                        raise self._unmade("first tokens", "start")
                    key = repr((atomic.components, atomic.operations, variant.format))
                    if key not in seen:
                        seen.add(key)
                        yield variant
            if seen:
                return

    @cached_property
    def _splits(self) -> list[frozenset[int]]:
        """The sites that are to have roles of their own: none, those of one operation, all."""
        found = self._balanced(frozenset())[0]
        sites = (frozenset(id(use.access.site) for use in action.uses) for action in found)
        several = [each for each in sites if len(each) > 1]
        return list(dict.fromkeys([frozenset(), *several, frozenset[int]().union(*several)]))

    def _balanced(self, split: frozenset[int]) -> _Balanced:
        if split not in self._known:
            found = actions(self.histories, self.taken, split, self.judge)
            paths, balance = traces(self.histories, found, self.judge), Balance(self.judge)
            if "start" not in self.outline.missing:
                balance.gains[START] = dict(self.outline.start)
            balance.solve(paths, found)
            self._known[split] = found, paths, balance
        return self._known[split]

    def _designs(self, split: frozenset[int], sound: bool, eager: bool) -> Iterator[Design]:
        found, paths, balance = self._balanced(split)
        clash = any(overlap(x, y, self.judge) for x, y in combinations(found, 2))
        version = 2 if clash or any(x.role for x in found) or self._needs_format_2 else 1
        for absorbed, local in product(self._absorbed, (False, True)):
            each = flow(found, paths, balance, absorbed, eager)
            # An atomic with no protocol gets one only if it has no tokens.
            each = each if self.protocols else replace(each, stages=())
            if (eager or split) and len(each.stages) > _MAX_STAGES:
                continue
            if each.sound == sound and (not split or _tells_apart(each, split)):
                yield from (Design(atomic, version) for atomic in self._placed(each, local))

    @property
    def _destroyed(self) -> bool:
        return any(history.ended and history.accesses for history in self.histories)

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
    def _begins(self) -> list[Begin]:
        return [e for history in self.histories for e in history.events if isinstance(e, Begin)]

    @cached_property
    def _cells(self) -> tuple[Cell, ...]:
        if self.outline.cells:
            return self.outline.cells
        name = self.outline.name
        count = 1 + max(history.cell(x) for history in self.histories for x in history.accesses)
        names = [f"{name}_{index}" for index in range(count)] if count > 1 else [name]
        for begin in self._begins:
            known = {distance(begin.address, x): content for x, content in begin.cells.items()}
            values = [known.get(index) for index in range(count)]
            numbers = [value.value for value in values if isinstance(value, Num)]
            if len(numbers) == count:
                return tuple(
                    Cell(x, n, begin.site.span) for x, n in zip(names, numbers, strict=True)
                )
        if not self._begins:
            raise self._unmade("initial value", "initial")
        message = f"cannot infer the initial value of `{name}`: it is no constant here"
        why = "all locations of an atomic start at one value; let an operation then set this one"
        raise InputError(Diagnostic(self._begins[0].site.span, message, notes=(why,)))

    def _unmade(self, part: str, key: str) -> InputError:
        name = self.outline.name
        message = f"cannot infer the {part} of `{name}`: no function makes one"
        maker = (
            "add one whose `requires` has the cell, as in `a |-> 0`, with what the protocol keeps, "
            "and whose `ensures` has the handle or the first tokens"
        )
        other = f"or give `{key}` for `{name}` in a YAML file"
        return InputError(Diagnostic(self.outline.span, message, notes=(maker, other)))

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
            operations=_choosy_first(operations),
        )


def _in_turn(streams: list[Iterator[Design]]) -> Iterator[Design]:
    """So that no stream waits for all the designs of another."""
    return (x for turn in zip_longest(*streams) for x in turn if x is not None)


def _tells_apart(each: Flow, split: Collection[int]) -> bool:
    """Whether an operation that is split has roles with different tokens."""
    effects: dict[object, set[str]] = {}
    for action in (x for x in each.actions if id(x.uses[0].access.site) in split):
        posts = {repr(each.effect(outcome)) for outcome in action.outcomes}
        effects.setdefault((action.op.code, action.cell), set()).add(repr(sorted(posts)))
    return any(len(kinds) > 1 for kinds in effects.values())


def _choosy_first(operations: Mapping[str, Operation]) -> dict[str, Operation]:
    """The prover takes the first role whose tokens it has, so one that needs more goes earlier."""
    ordered: list[Operation] = []
    for new in operations.values():
        hiding = (
            index
            for index, old in enumerate(ordered)
            if (old.op.code, old.cell) == (new.op.code, new.cell)
            if old.pre.keys() < new.pre.keys() and may_be(old.op, new.op)
        )
        ordered.insert(next(hiding, len(ordered)), new)
    return {operation.name: operation for operation in ordered}
