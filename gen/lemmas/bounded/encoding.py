"""Traces of one length as an SMT problem, clause by clause from `Tied.spec.trace`.

Parameters range over all integers here. Event i is the i-th in coherence order, and
happens-before is any strict order within that which contains po and sw.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations

from gen.ir.expr import Expr, Num, Var, evaluate, substitute
from gen.ir.operations import Kind, Op
from gen.ir.spec import RESULT, Amounts, Operation
from gen.lemmas.bounded.query import Query
from gen.lemmas.bounded.steps import perform, tokens
from gen.lemmas.bounded.trace import Event, Role, Trace, answers
from gen.solver import Sat, Session, Unknown, Unsat
from gen.solver.smtlib import formula, integer, numeral, symbol

_FLAGS = ("executed", "subject", "runs", "enabled", "reads", "writes", "fence", "acq", "rel")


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


def _at(name: str, *indices: int) -> str:
    return symbol(".".join([name, *map(str, indices)]))


def _all(terms: Iterable[str]) -> str:
    return f"(and true {' '.join(terms)})"


def _any(terms: Iterable[str]) -> str:
    return f"(or false {' '.join(terms)})"


def _sum(terms: Iterable[str]) -> str:
    return f"(+ 0 0 {' '.join(terms)})"


def _truth(value: bool) -> str:
    return "true" if value else "false"


class _Problem:
    def __init__(self, query: Query, length: int) -> None:
        self.query, self.atomic = query, query.atomic
        self.events = range(length)
        self.pairs = list(combinations(self.events, 2))
        self.operations = list(self.atomic.operations.values())
        self.arity = max(len(operation.params) for operation in self.operations)
        self.components = list(self.atomic.components.values())
        self.start = tokens(self.atomic, self.atomic.start, {})

    def wanted(self) -> list[str]:
        each = [_at(x, i) for i in self.events for x in ("op", "thread", "executed", "subject")]
        each += [_at("arg", i, k) for i in self.events for k in range(self.arity)]
        return each + [_at("hb", *pair) for pair in self.pairs]

    def script(self) -> str:
        kinds = range(len(self.components))
        flags = [_at(x, i) for i in self.events for x in _FLAGS]
        flags += [_at("hb", *pair) for pair in self.pairs]
        numbers = [_at(x, i) for i in self.events for x in ("op", "thread", "result")]
        numbers += [_at("cell", i) for i in range(len(self.events) + 1)]
        numbers += [_at("arg", i, k) for i in self.events for k in range(self.arity)]
        numbers += [_at(x, i, c) for i in self.events for c in kinds for x in ("pre", "gain")]
        numbers += [_at("frame", c) for c in kinds]
        claims = [*self._labels(), *self._happens_before(), *self._cut(), *self._runs()]
        return "\n".join(
            [f"(declare-const {x} Bool)" for x in flags]
            + [f"(declare-const {x} Int)" for x in numbers]
            + [f"(assert {claim})" for claim in [*claims, *self._subject()]]
        )

    def _values(self, operation: Operation, i: int) -> dict[str, Expr]:
        values: dict[str, Expr] = {p: Var(f"arg.{i}.{k}") for k, p in enumerate(operation.params)}
        return values | {RESULT: Var(f"result.{i}")}

    def _labels(self) -> Iterator[str]:
        yield f"(= {_at('cell', 0)} {numeral(self.atomic.initial)})"
        for i in self.events:
            yield f"(<= 0 {_at('op', i)} {len(self.operations) - 1})"
            yield f"(<= 0 {_at('thread', i)} {i})"
            for k, operation in enumerate(self.operations):
                facts = [*self._access(operation, i), *self._resources(operation, i)]
                yield f"(=> (= {_at('op', i)} {k}) {_all(facts)})"

    def _access(self, operation: Operation, i: int) -> Iterator[str]:
        code, values, cell = operation.op.code, self._values(operation, i), Var(f"cell.{i}")
        op = Op(code, tuple(substitute(e, values) for e in operation.op.operands))
        when, _, written = next(op.outcomes(cell))
        writes = formula(when) if code.kind.may_fail else _truth(written is not None)
        otherwise = code.failure or code.mode
        yield formula(substitute(operation.where, values))
        yield f"(= {_at('result', i)} {integer(cell if code.kind.reads else Num(0))})"
        yield f"(= {_at('cell', i + 1)} (ite {writes} {integer(written or cell)} {integer(cell)}))"
        yield f"(= {_at('writes', i)} {writes})"
        yield f"(= {_at('reads', i)} {_truth(code.kind.reads)})"
        yield f"(= {_at('fence', i)} {_truth(code.kind is Kind.FENCE)})"
        for flag, success, failure in (
            ("acq", code.mode.acquires, otherwise.acquires),
            ("rel", code.mode.releases, otherwise.releases),
        ):
            yield f"(= {_at(flag, i)} (ite {writes} {_truth(success)} {_truth(failure)}))"

    def _resources(self, operation: Operation, i: int) -> Iterator[str]:
        values = self._values(operation, i)

        def amount(amounts: Amounts, name: str) -> str:
            term = substitute(amounts.get(name, Num(0)), values)
            if isinstance(term, Num):
                return numeral(max(0, term.value))
            return f"(let ((n {integer(term)})) (ite (< n 0) 0 n))"

        rows = [(formula(substitute(row.when, values)), row.post) for row in operation.rows]
        yield f"(= {_at('enabled', i)} {_any(when for when, _ in rows)})"
        for c, component in enumerate(self.components):
            pre = post = amount(operation.pre, component.name)
            for when, amounts in reversed(rows):
                post = f"(ite {when} {amount(amounts, component.name)} {post})"
            yield f"(= {_at('pre', i, c)} {pre})"
            yield f"(= {_at('gain', i, c)} (- {post} {pre}))"

    def _po(self, a: int, b: int) -> str:
        return f"(= {_at('thread', a)} {_at('thread', b)})"

    def _happens_before(self) -> Iterator[str]:
        for a, b, c in combinations(self.events, 3):
            yield f"(=> (and {_at('hb', a, b)} {_at('hb', b, c)}) {_at('hb', a, c)})"
        for a, b in self.pairs:
            paths = (self._path(a, w, r, b) for w, r in self.pairs if a <= w and r <= b)
            sw = _all([_at("rel", a), _at("acq", b), _any(paths)])
            yield f"(=> (or {self._po(a, b)} {sw}) {_at('hb', a, b)})"

    def _path(self, a: int, w: int, r: int, b: int) -> str:
        """`a` releases through `w`, only RMWs write between it and `r`, and `b` acquires."""
        facts = [_at("writes", w), _at("reads", r)]
        facts += [f"(=> {_at('writes', u)} {_at('reads', u)})" for u in range(w + 1, r)]
        for fence, access in ((a, w), (b, r)):
            if fence != access:
                facts += [_at("fence", fence), self._po(fence, access)]
        return _all(facts)

    def _cut(self) -> Iterator[str]:
        prefix = _truth(self.query.form == "prefix")
        counts = (f"(ite {_at('subject', i)} 1 0)" for i in self.events)
        yield f"(= 1 {_sum(counts)})"
        for i in self.events:
            executed, subject = _at("executed", i), _at("subject", i)
            yield f"(not (and {executed} {subject}))"
            yield f"(= {_at('runs', i)} (or {executed} (and {prefix} {subject})))"
            yield f"(or {subject} {_at('enabled', i)})"
            if self.query.grounding:
                yield f"(=> {_at('rel', i)} (or {executed} {subject}))"
        for a, b in self.pairs:
            closed = f"(or {_at('subject', b)} (and {prefix} {_at('executed', b)}))"
            yield f"(=> (and {_at('hb', a, b)} {closed}) {_at('executed', a)})"
            yield f"(not (and {_at('hb', a, b)} {_at('subject', a)} {_at('executed', b)}))"

    def _runs(self) -> Iterator[str]:
        """After every closed set of events, each that may come next finds its precondition."""
        for i in self.events:
            for c, component in enumerate(self.components):
                if component.local:
                    own = _sum(
                        f"(ite (and {_at('executed', a)} {self._po(a, i)}) {_at('gain', a, c)} 0)"
                        for a in range(i)
                    )
                    takes = f"(or {_at('executed', i)} {_at('subject', i)})"
                    yield f"(=> {takes} (>= {own} {_at('pre', i, c)}))"
            others = [a for a in self.events if a != i]
            for size in self.events:
                for done in combinations(others, size):
                    yield f"(=> {self._comes_next(done, i)} {self._available(done, i)})"

    def _comes_next(self, done: tuple[int, ...], i: int) -> str:
        facts = [_at("runs", a) for a in (*done, i)]
        for a, b in self.pairs:
            if a not in done and (b in done or b == i):
                facts.append(f"(not (and {_at('runs', a)} {_at('hb', a, b)}))")
        return _all(facts)

    def _available(self, done: tuple[int, ...], i: int) -> str:
        return _all(
            f"(>= (+ {self.start[c]} {_sum(_at('gain', a, c) for a in done)}) {_at('pre', i, c)})"
            for c, component in enumerate(self.components)
            if not component.local
        )

    def _subject(self) -> Iterator[str]:
        query = self.query
        operation = self.atomic.operations[query.operation]
        frame = {x.name: Var(f"frame.{c}") for c, x in enumerate(self.components)}
        for c, start in enumerate(self.start):
            changes = (
                f"(ite {_at('executed', i)} {_at('gain', i, c)}"
                f" (ite {_at('subject', i)} (- {_at('pre', i, c)}) 0))"
                for i in self.events
            )
            yield f"(<= 0 {_at('frame', c)})"
            yield f"(= {_at('frame', c)} (+ {start} {_sum(changes)}))"
        for i in self.events:
            values = {**frame, **self._values(operation, i)}
            facts = [
                f"(= {_at('op', i)} {list(self.atomic.operations).index(query.operation)})",
                f"(= {_at('enabled', i)} {_truth(not query.grounding)})",
                formula(substitute(query.when, values)),
                formula(substitute(query.frame, values)),
            ]
            yield f"(=> {_at('subject', i)} {_all(facts)})"

    def decode(self, model: Mapping[str, int]) -> Trace | None:
        """The steps are computed anew from the operations and arguments that z3 chose."""
        events, cell = [], self.atomic.initial
        for i in self.events:
            if model[_at("op", i)] not in range(len(self.operations)):
                return None
            operation = self.operations[model[_at("op", i)]]
            arguments = {p: model[_at("arg", i, k)] for k, p in enumerate(operation.params)}
            if not evaluate(operation.where, arguments):
                return None
            step = perform(self.atomic, operation, arguments, cell)
            cell = cell if step.written is None else step.written
            role = Role.EXECUTED if model[_at("executed", i)] else Role.LEFT_OUT
            role = Role.SUBJECT if model[_at("subject", i)] else role
            events.append(Event(step, model[_at("thread", i)], role))
        trace = Trace(tuple(events), frozenset(p for p in self.pairs if model[_at("hb", *p)]))
        return trace if len(trace.playing(Role.SUBJECT)) == 1 else None
