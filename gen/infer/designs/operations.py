"""The operations of an atomic, and the outcomes of each that the code tells apart."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count, islice, product

from gen.base.source import Span
from gen.infer.conditions import Judge, atoms
from gen.infer.paths.events import Access, Begin, Claim
from gen.infer.paths.histories import History
from gen.ir import parameters
from gen.ir.expr import (
    TRUE,
    Binary,
    Expr,
    Num,
    Var,
    conjoin,
    disjoin,
    negate,
    substitute,
    variables,
)
from gen.ir.linear import linear
from gen.ir.operations import OPERANDS, Kind, Mode, Op
from gen.ir.spec import RESULT
from gen.lemmas.abstraction.formulas import tidy
from gen.prove.logic import equals, simplified, without_products

_MAX_OUTCOMES, _MAX_TRACES = 12, 32


@dataclass(eq=False)
class Action:
    """An operation of the specification, before its tokens are known."""

    op: Op
    cell: int
    params: tuple[str, ...]
    role: str | None  # its name, if the program gives one
    uses: list[Use] = field(default_factory=list)
    where: Expr = TRUE
    outcomes: list[Outcome] = field(default_factory=list)

    @property
    def kind(self) -> Kind:
        return self.op.code.kind

    @property
    def span(self) -> Span:
        return self.uses[0].access.site.span


@dataclass(frozen=True, eq=False)
class Outcome:
    action: Action
    when: Expr
    mode: Mode
    writes: bool


@dataclass(frozen=True, eq=False)
class Use:
    """An access on a path, as an instance of an action."""

    history: History
    access: Access
    values: Mapping[str, Expr]  # of the parameters and the result, in the path's terms
    meaning: Mapping[str, Expr]  # the other way round, as far as that goes

    @property
    def special(self) -> bool:
        """Whether an operand is constant here that is a parameter of the action."""
        return any(isinstance(e, Num) for name, e in self.values.items() if name != RESULT)

    def translated(self, e: Expr) -> Expr | None:
        return substitute(e, self.meaning) if variables(e) <= self.meaning.keys() else None


@dataclass(frozen=True)
class Step:
    outcome: Outcome
    use: Use


@dataclass(frozen=True, eq=False)
class Trace:
    """A history with an outcome for each access."""

    history: History
    events: tuple[Begin | Claim | Step, ...]

    @property
    def steps(self) -> list[Step]:
        return [event for event in self.events if isinstance(event, Step)]


def actions(
    found: Sequence[History], taken: frozenset[str], split: Collection[int], judge: Judge
) -> list[Action]:
    """The sites in `split` each have their own. No parameter has a name in `taken`."""
    table: dict[object, Action] = {}
    for history in found:
        for access in history.accesses:
            op, use = _pattern(history, access, taken)
            params = tuple(name for name in use.values if name != RESULT)
            site, cell = id(access.site), history.cell(access)
            role = access.site.role.operation if access.site.role else None
            key = role or (op, cell, site if site in split else None)
            table.setdefault(key, Action(op, cell, params, role)).uses.append(use)
    kept = list(table.values())
    for action in kept:
        action.where = _side_condition(action, judge)
    plain = [x for x in kept if not x.role and id(x.uses[0].access.site) not in split]
    for special in sorted(plain, key=lambda action: len(action.params)):
        others = (x for x in plain if x in kept and x is not special and _covers(x, special, judge))
        if general := next(others, None):
            general.uses += [_as_instance(general, use) for use in special.uses]
            general.where = _side_condition(general, judge)
            kept.remove(special)
    for action in kept:
        action.outcomes = list(_outcomes(action, judge))
    return sorted(kept, key=lambda x: (x.span.source.path, x.span.line, x.span.column))


def overlap(first: Action, second: Action, judge: Judge) -> bool:
    """Whether some memory operation is an instance of both."""
    apart = {name: Var(f"other {name}") for name in second.params}
    pairs = zip(first.op.operands, second.op.operands, strict=False)
    same = (equals(x, substitute(y, apart)) for x, y in pairs)
    alike = (first.op.code, first.cell) == (second.op.code, second.cell)
    return alike and judge.possible((), first.where, substitute(second.where, apart), *same)


def traces(found: Sequence[History], among: Sequence[Action], judge: Judge) -> list[Trace]:
    choices = {
        id(use.access): [
            Step(outcome, use)
            for outcome in action.outcomes
            if judge.possible(use.history.path.conditions, substitute(outcome.when, use.values))
        ]
        for action in among
        for use in action.uses
    }
    every = (
        Trace(history, events)
        for history in found
        for events in islice(
            product(*(choices[id(e)] if isinstance(e, Access) else [e] for e in history.events)),
            _MAX_TRACES,
        )
    )
    distinct: dict[object, Trace] = {}
    for trace in every:
        distinct.setdefault(_gist(trace), trace)
    return list(distinct.values())


def _gist(trace: Trace) -> object:
    """Equal for two that move the same tokens in the same steps."""
    events: list[object] = []
    for event in trace.events:
        if isinstance(event, Step):
            events.append((event.outcome, event.use.special))
        elif isinstance(event, Begin):
            events.append(id(event.site))
        elif variables(event.amount):
            return trace
        else:
            events.append(replace(event, address=Num(0)))
    history = trace.history
    return history.path.function.name, history.atomic, history.ended, history.path.stopped, *events


def _pattern(history: History, access: Access, taken: frozenset[str]) -> tuple[Op, Use]:
    """`CAS(x + 1, x + 2)` becomes `CAS(n, n + 1)`; an operand of no such form is a parameter."""
    names = (x for x in _parameter_names() if x not in taken)
    values: dict[str, Expr] = {}
    meaning: dict[str, Expr] = {}
    operands = []
    for operand in access.operands:
        if variables(operand) <= meaning.keys() and _is_linear(operand):
            operands.append(simplified(substitute(operand, meaning)))
            continue
        name, form = next(names), linear(operand)
        factors = [x for x in form.coefficients.items() if x[0] not in meaning] if form else []
        if form is None or len(factors) != 1:
            values[name] = operand
            operands.append(Var(name))
            continue
        ((symbol, factor),) = factors
        shift = Num(form.constant // factor if form.constant % factor == 0 else 0)
        values[name] = simplified(Binary("+", Var(symbol), shift))
        meaning[symbol] = simplified(Binary("-", Var(name), shift))
        operands.append(simplified(substitute(operand, meaning)))
    if isinstance(access.result, Var):
        meaning[access.result.name] = Var(RESULT)
    use = Use(history, access, {**values, RESULT: access.result}, meaning)
    return Op(access.site.op.code, tuple(operands)), use


def _parameter_names() -> Iterator[str]:
    yield from "nmk"
    yield from (f"n{number}" for number in count(1))


def _is_linear(e: Expr) -> bool:
    """As a specification understands it."""
    match e:
        case Binary("&" | "|" | "^" | "/" | "%" as op, left, right):
            return isinstance(right, Num) and (op in "&|^" or right.value > 0) and _is_linear(left)
        case Binary("+" | "-", left, right):
            return _is_linear(left) and _is_linear(right)
    return linear(e) is not None


def _is_expressible(condition: Expr) -> bool:
    return without_products(condition) == condition and all(
        isinstance(x, Binary) and _is_linear(x.left) and _is_linear(x.right)
        for x in atoms(tidy(condition))
    )


def _side_condition(action: Action, judge: Judge) -> Expr:
    """What the code knows of the operands wherever it performs the action."""
    cases: dict[Expr, None] = {}
    for use in action.uses:
        before = map(use.translated, use.history.path.conditions[: use.access.known])
        known = [x for x in before if x and _is_expressible(x)]
        for name in action.params:
            if isinstance(use.values[name], Num):
                known.append(equals(Var(name), use.values[name]))
        cases[conjoin(known)] = None
    return judge.simplified(disjoin(cases)) if action.params else TRUE


def _covers(general: Action, special: Action, judge: Judge) -> bool:
    values = _parameters(general, special.op.operands)
    pairs = zip(general.op.operands, special.op.operands, strict=False)
    same = conjoin(equals(substitute(x, values), y) for x, y in pairs)
    return overlap(general, special, judge) and judge.entails([special.where], same)


def _parameters(action: Action, operands: Sequence[Expr]) -> dict[str, Expr]:
    given = dict(zip(OPERANDS, operands, strict=False))
    return {x: simplified(substitute(e, given)) for x, e in parameters.solve(action.op).items()}


def _as_instance(general: Action, use: Use) -> Use:
    values = {**_parameters(general, use.access.operands), RESULT: use.access.result}
    meaning: dict[str, Expr] = {e.name: Var(x) for x, e in values.items() if isinstance(e, Var)}
    return replace(use, values=values, meaning=meaning)


def _outcomes(action: Action, judge: Judge) -> Iterator[Outcome]:
    general = [use for use in action.uses if not use.special]
    tests = dict.fromkeys(
        test
        for use in general
        for condition in use.history.path.conditions
        for atom in atoms(condition)
        if (test := use.translated(atom)) and _is_expressible(test)
    )
    expected = action.op.operands[0] if action.kind.may_fail else None
    for when, mode, written in action.op.outcomes(Var(RESULT)):
        parts = [when if action.kind.reads else TRUE]
        # When a CAS succeeds, a test of the value that it expected is one of its result.
        same = {expected.name: Var(RESULT)} if isinstance(expected, Var) and written else {}
        for test in (x for each in tests if RESULT in variables(x := substitute(each, same))):
            split = [conjoin([part, side]) for part in parts for side in (test, negate(test))]
            split = [part for part in split if judge.possible((), action.where, part)]
            parts = split if len(split) <= _MAX_OUTCOMES else parts
        for part in parts:
            yield Outcome(action, judge.simplified(part, [action.where]), mode, written is not None)
