"""Traces of one length as an SMT problem, clause by clause from `Tied.spec.trace`.

Parameters range over all integers here. The events are numbered cell by cell, and within a cell in
coherence order. Happens-before is any strict order that contains po and sw, and that goes against
this numbering only between different cells.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import combinations, permutations

from gen.ir.expr import Num, Var, evaluate, substitute
from gen.ir.operations import Kind, Op
from gen.ir.spec import Operation
from gen.lemmas.bounded.query import Query
from gen.lemmas.bounded.steps import perform
from gen.lemmas.bounded.symbolic_tokens import Probe, SymbolicTokens
from gen.lemmas.bounded.terms import all_of, any_of, at, sum_of, truth, values_at
from gen.lemmas.bounded.trace import Event, Role, Trace, answers, in_causal_order
from gen.solver import Sat, Session, Unknown, Unsat
from gen.solver.smtlib import formula, integer, numeral

_FLAGS = ("executed", "subject", "runs", "enabled", "reads", "writes", "fence", "acq", "rel")
_NUMBERS = ("op", "thread", "result", "cell", "old", "new")


def solve(query: Query, length: int, session: Session) -> Trace | Unsat | Unknown:
    """An answer of exactly `length` events."""
    problem = _Problem(query, length)
    answer = session.check_script(problem.script(), problem.wanted())
    if not isinstance(answer, Sat):
        return answer
    trace = problem.decode(answer.model)
    if trace is None or not answers(trace, query):
        return Unknown("z3 proposed a trace that is not one")
    return trace


class _Problem:
    def __init__(self, query: Query, length: int) -> None:
        self.query, self.atomic = query, query.atomic
        self.events = range(length)
        self.pairs = list(combinations(self.events, 2))
        several = len(self.atomic.cells) > 1
        self.edges = list(permutations(self.events, 2)) if several else self.pairs  # of hb
        self.operations = list(self.atomic.operations.values())
        self.arity = max(len(operation.params) for operation in self.operations)
        self.tokens = SymbolicTokens(self.atomic)

    def wanted(self) -> list[str]:
        each = [at(x, i) for i in self.events for x in ("op", "thread", "executed", "subject")]
        each += [at("arg", i, k) for i in self.events for k in range(self.arity)]
        return each + [at("hb", *edge) for edge in self.edges]

    def script(self) -> str:
        flags = [at(x, i) for i in self.events for x in _FLAGS]
        flags += [at("hb", *edge) for edge in self.edges]
        numbers = [at(x, i) for i in self.events for x in _NUMBERS]
        numbers += [at("arg", i, k) for i in self.events for k in range(self.arity)]
        claims = [*self._labels(), *self._happens_before(), *self._cut(), *self._runs()]
        return "\n".join(
            [f"(declare-const {x} Bool)" for x in flags]
            + [f"(declare-const {x} Int)" for x in numbers]
            + [line for i in self.events for line in self.tokens.declarations(i)]
            + [f"(assert {claim})" for claim in [*claims, *self._subject()]]
        )

    def _labels(self) -> Iterator[str]:
        for i in self.events:
            yield f"(<= 0 {at('op', i)} {len(self.operations) - 1})"
            yield f"(<= 0 {at('thread', i)} {i})"
            if i:
                yield f"(<= {at('cell', i - 1)} {at('cell', i)})"
            for k, operation in enumerate(self.operations):
                facts = [*self._access(operation, i), *self.tokens.facts(operation, i)]
                yield f"(=> (= {at('op', i)} {k}) {all_of(facts)})"

    def _access(self, operation: Operation, i: int) -> Iterator[str]:
        code, values, old = operation.op.code, values_at(operation, i), Var(f"old.{i}")
        op = Op(code, tuple(substitute(e, values) for e in operation.op.operands))
        when, _, written = next(op.outcomes(old))
        writes = formula(when) if code.kind.may_fail else truth(written is not None)
        otherwise = code.failure or code.mode
        latest = numeral(self.atomic.cells[operation.cell].initial)
        if i:
            latest = f"(ite {self._together(i - 1, i)} {at('new', i - 1)} {latest})"
        yield formula(substitute(operation.where, values))
        yield f"(= {at('cell', i)} {operation.cell})"
        yield f"(= {integer(old)} {latest})"
        yield f"(= {at('result', i)} {integer(old if code.kind.reads else Num(0))})"
        yield f"(= {at('new', i)} (ite {writes} {integer(written or old)} {integer(old)}))"
        yield f"(= {at('writes', i)} {writes})"
        yield f"(= {at('reads', i)} {truth(code.kind.reads)})"
        yield f"(= {at('fence', i)} {truth(code.kind is Kind.FENCE)})"
        for flag, success, failure in (
            ("acq", code.mode.acquires, otherwise.acquires),
            ("rel", code.mode.releases, otherwise.releases),
        ):
            yield f"(= {at(flag, i)} (ite {writes} {truth(success)} {truth(failure)}))"

    def _together(self, a: int, b: int) -> str:
        return f"(= {at('cell', a)} {at('cell', b)})"

    def _hb(self, a: int, b: int) -> str:
        return at("hb", a, b) if (a, b) in self.edges else "false"

    def _same_thread(self, a: int, b: int) -> str:
        return f"(= {at('thread', a)} {at('thread', b)})"

    def _po(self, a: int, b: int) -> str:
        return f"(and {self._same_thread(a, b)} {self._hb(a, b)})"

    def _happens_before(self) -> Iterator[str]:
        for a, b in self.pairs:
            yield f"(=> {self._same_thread(a, b)} (or {self._hb(a, b)} {self._hb(b, a)}))"
            yield f"(=> {self._hb(b, a)} (not {self._together(a, b)}))"
        for a, b in self.edges:
            for c in (c for c in self.events if (b, c) in self.edges):
                yield f"(=> (and {self._hb(a, b)} {self._hb(b, c)}) {self._hb(a, c)})"
            paths = (
                self._path(a, w, r, b)
                for w, r in self.pairs
                if (a == w or (a, w) in self.edges) and (r == b or (r, b) in self.edges)
            )
            yield f"(=> {all_of([at('rel', a), at('acq', b), any_of(paths)])} {self._hb(a, b)})"

    def _path(self, a: int, w: int, r: int, b: int) -> str:
        """`a` releases through `w`, only RMWs write between it and `r`, and `b` acquires."""
        facts = [at("writes", w), at("reads", r), self._together(w, r)]
        facts += [f"(=> {at('writes', u)} {at('reads', u)})" for u in range(w + 1, r)]
        if a != w:
            facts += [at("fence", a), self._po(a, w)]
        if b != r:
            facts += [at("fence", b), self._po(r, b)]
        return all_of(facts)

    def _rf(self, w: int, r: int) -> str:
        between = (f"(not {at('writes', u)})" for u in range(w + 1, r))
        return all_of([at("writes", w), at("reads", r), self._together(w, r), *between])

    def _cut(self) -> Iterator[str]:
        prefix = truth(self.query.prefix)
        counts = (f"(ite {at('subject', i)} 1 0)" for i in self.events)
        yield f"(= 1 {sum_of(counts)})"
        for i in self.events:
            executed, subject = at("executed", i), at("subject", i)
            yield f"(not (and {executed} {subject}))"
            yield f"(= {at('runs', i)} (or {executed} (and {prefix} {subject})))"
            yield f"(or {subject} {at('enabled', i)})"
            if self.query.grounding:
                yield f"(=> {at('rel', i)} (or {executed} {subject}))"
        for a, b in self.edges:
            closed = f"(or {at('subject', b)} (and {prefix} {at('executed', b)}))"
            yield f"(=> (and {at('hb', a, b)} {closed}) {at('executed', a)})"
            yield f"(not (and {at('hb', a, b)} {at('subject', a)} {at('executed', b)}))"
        for w, r in self.pairs if self.query.sourced else ():
            yield f"(=> (and {self._rf(w, r)} {at('subject', r)}) {at('executed', w)})"

    def _runs(self) -> Iterator[str]:
        """After every closed set of events, each that may come next finds what it needs."""
        tokens = self.tokens
        for i in self.events:
            others = [a for a in self.events if a != i]
            for probe in (p for p in tokens.probes(i) if tokens.local[p.component]):
                own = sum_of(
                    f"(ite (and {at('executed', a)} {self._po(a, i)}) {tokens.gain(a, probe)} 0)"
                    for a in others
                )
                takes = f"(or {at('executed', i)} {at('subject', i)})"
                yield f"(=> {takes} (>= {own} {tokens.pre(i, probe)}))"
            for size in self.events:
                for done in combinations(others, size):
                    yield f"(=> {self._comes_next(done, i)} {self._available(done, i)})"

    def _comes_next(self, done: tuple[int, ...], i: int) -> str:
        facts = [at("runs", a) for a in (*done, i)]
        for a, b in self.edges:
            if a not in done and (b in done or b == i):
                facts.append(f"(not (and {at('runs', a)} {at('hb', a, b)}))")
        return all_of(facts)

    def _after(self, done: Iterable[int], probe: Probe) -> str:
        return sum_of([self.tokens.start(probe), *(self.tokens.gain(a, probe) for a in done)])

    def _available(self, done: tuple[int, ...], i: int) -> str:
        tokens = self.tokens
        shared = (probe for probe in tokens.probes(i) if not tokens.local[probe.component])
        enough = (f"(>= {self._after(done, probe)} {tokens.pre(i, probe)})" for probe in shared)
        return all_of([*enough, tokens.guard(i, partial(self._after, done))])

    def _final(self, probe: Probe) -> str:
        gains = (f"(ite {at('executed', a)} {self.tokens.gain(a, probe)} 0)" for a in self.events)
        return sum_of([self.tokens.start(probe), *gains])

    def _frame(self, subject: int, probe: Probe) -> str:
        return f"(- {self._final(probe)} {self.tokens.pre(subject, probe)})"

    def _subject(self) -> Iterator[str]:
        query, tokens = self.query, self.tokens
        operation = self.atomic.operations[query.operation]
        for i in self.events:
            values, frame = values_at(operation, i), partial(self._frame, i)
            facts = [
                f"(= {at('op', i)} {list(self.atomic.operations).index(query.operation)})",
                f"(= {at('enabled', i)} {truth(not query.grounding)})",
                formula(substitute(query.when, values)),
                *(f"(<= 0 {frame(probe)})" for probe in tokens.probes(i)),
                tokens.condition(query.frame, query.measures, values, frame),
                tokens.guard(i, self._final) if query.guarded else "true",
            ]
            yield f"(=> {at('subject', i)} {all_of(facts)})"

    def decode(self, model: Mapping[str, int]) -> Trace | None:
        """The steps are computed anew from the operations and arguments that z3 chose."""
        events, cells = [], [cell.initial for cell in self.atomic.cells]
        for i in self.events:
            if model[at("op", i)] not in range(len(self.operations)):
                return None
            operation = self.operations[model[at("op", i)]]
            arguments = {p: model[at("arg", i, k)] for k, p in enumerate(operation.params)}
            if not evaluate(operation.where, arguments):
                return None
            step = perform(self.atomic, operation, arguments, cells[operation.cell])
            if step.written is not None:
                cells[step.cell] = step.written
            role = Role.EXECUTED if model[at("executed", i)] else Role.LEFT_OUT
            role = Role.SUBJECT if model[at("subject", i)] else role
            events.append(Event(step, model[at("thread", i)], role))
        if sum(event.role is Role.SUBJECT for event in events) != 1:
            return None
        return in_causal_order(events, {edge for edge in self.edges if model[at("hb", *edge)]})
