"""What a proof knows and owns at one point of one path through a function."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from gen.base.diagnostics import Diagnostic
from gen.base.source import Span
from gen.coq import names
from gen.coq.assertions import WHOLE, Printer
from gen.ir import assertions as a
from gen.ir import walk
from gen.ir.arithmetic import constant_value
from gen.ir.expr import Binary, Expr, Num, Var, negate, substitute, variables
from gen.ir.expr import show as show_expr
from gen.ir.limits import MAX_BITS
from gen.ir.linear import linear_form
from gen.ir.program import Predicate
from gen.ir.project import Project
from gen.ir.show import show
from gen.prove import instantiation, logic
from gen.prove.failures import Atom, Unprovable
from gen.prove.logic import Fact, Oracle
from gen.prove.protocols import Instance, Layout
from gen.prove.script import Script

_CROWDED = 12  # with more facts than this, a side condition is given only those that it needs
_FEW_CASES = 3
_NEAR = 16
_EXPANDED = 32  # nodes; a larger value stays behind its variable, or a chain of them would explode
_MAX_ARGUMENT = 10_000  # nodes


@dataclass(frozen=True)
class Chunk:
    """A hypothesis of the Iris proof. Its integers and fractions are provably these."""

    name: str
    atom: Atom
    share: a.Share = WHOLE

    @property
    def assertion(self) -> a.Assertion:
        if self.share == WHOLE:
            return self.atom
        return a.Scaled(self.share, self.atom, span=self.atom.span)


@dataclass(frozen=True)
class Loan:
    """The hypothesis `name` gives `tokens` back for the share that was borrowed from them."""

    name: str
    borrowed: a.Assertion
    tokens: a.Tokens


@dataclass
class Context:
    """What all paths through one function share."""

    project: Project
    layouts: Mapping[str, Layout]
    printer: Printer
    oracle: Oracle
    favoured: frozenset[str]  # the protocols that the function's annotations lead to
    thorough: bool = False  # slower: it learns from separation, and lends halves of what it holds
    joining: bool = True
    joins: int = 0
    used: Counter[str] = field(default_factory=Counter)
    protocols: set[str] = field(default_factory=set)  # those whose rules the proof uses
    lemmas: set[tuple[str, str]] = field(default_factory=set)  # and (atomic, lemma) likewise

    def fresh(self, hint: str) -> str:
        """`n`, then `n'2`, `n'3` and so on."""
        stem = hint.split("'")[0]
        self.used[stem] += 1
        return stem if self.used[stem] == 1 else f"{stem}'{self.used[stem]}"

    def label(self, stem: str) -> str:
        """The name of a hypothesis."""
        self.used[f"H {stem}"] += 1
        return f"H{stem}_{self.used[f'H {stem}']}"

    def thread(self) -> str:
        self.used["a thread"] += 1
        return f"t{self.used['a thread']}"

    def instantiate(self, node: a.Assertion, values: instantiation.Values) -> a.Assertion:
        return instantiation.instantiate(node, values, self.fresh)

    def unfold(self, family: a.Family) -> a.Assertion | None:
        """None for a parameter, and for a predicate that only a hand-written proof can open."""
        if family.arguments is None:
            return None
        self.oracle.watch()
        predicate: Predicate = self.printer.predicates[family.name]
        if any(isinstance(x, Expr) and logic.larger(x, _MAX_ARGUMENT) for x in family.arguments):
            message = f"an argument of `{family.name}` unfolds to more than {_MAX_ARGUMENT} terms"
            raise Unprovable(Diagnostic(predicate.span, f"{message}, which is the limit"))
        if any(isinstance(part, a.LowLevel) for part in walk.subassertions(predicate.body)):
            return None
        values = dict(zip((p.name for p in predicate.params), family.arguments, strict=True))
        return self.instantiate(predicate.body, values)

    def instance(self, node: a.Tokens | a.Handle) -> Instance:
        return Instance(self.layouts[node.protocol], node.arguments)

    def address(self, atom: Atom) -> Expr | None:
        match atom:
            case a.PointsTo(address) | a.Sole(_, address):
                return address
            case a.Tokens() | a.Handle():
                return address_of(self.instance(atom))
        return None


def address_of(instance: Instance) -> Expr:
    protocol = instance.layout.protocol
    values = dict(zip((p.name for p in protocol.params), instance.arguments, strict=True))
    return instantiation.expression(protocol.address, values)


@dataclass
class State:
    context: Context
    script: Script
    span: Span  # of the command at hand
    thread: str = "t"
    params: list[a.Param] = field(default_factory=list)  # the variables of the Coq context
    facts: list[Fact] = field(default_factory=list)
    definitions: dict[str, Expr] = field(default_factory=dict)  # equations among the facts
    chunks: list[Chunk] = field(default_factory=list)
    loans: list[Loan] = field(default_factory=list)
    history: list[Instance] = field(default_factory=list)  # the protocols that were in use
    advice: tuple[str, ...] = ()  # notes for any failure further down this path
    oversized: Span | None = None  # where a value was forgotten for its size
    named: dict[Expr, Var] = field(default_factory=dict)  # the values that a variable stands for
    quoted: int = 0
    start: Script | None = None  # where a trial began

    @property
    def printer(self) -> Printer:
        return replace(self.context.printer, thread=self.thread)

    def say(self, text: str) -> None:
        self.script.say(text, self.span)

    def visit(self, span: Span) -> None:
        """Moves on to a command. The script quotes each source line as it reaches it."""
        self.span = span
        self.context.oracle.watch()
        if self.quoted != span.line:
            self.quoted = span.line
            line = span.source.lines[span.line - 1].strip()
            self.say(f"(* {names.comment(line[:90])} *)")

    def copy(self, script: Script) -> State:
        return replace(
            self,
            script=script,
            params=self.params.copy(),
            facts=self.facts.copy(),
            definitions=self.definitions.copy(),
            named=self.named.copy(),
            chunks=self.chunks.copy(),
            loans=self.loans.copy(),
            history=self.history.copy(),
        )

    def aside(self) -> State:
        """For the first of the open goals; this state goes on with the others."""
        return self.copy(self.script.open())

    def trial(self) -> State:
        """A copy whose steps count only if it is adopted."""
        trial = self.copy(Script())
        trial.start = trial.script
        return trial

    def adopt(self, trial: State) -> None:
        """Goes on from the one path that a trial has left open."""
        assert trial.start is not None
        self.script.items += trial.start.items
        script = self.script if trial.script is trial.start else trial.script
        vars(self).update(vars(trial), script=script, start=self.start)

    def declare(self, hint: str, sort: a.Sort = a.Sort.INT) -> str:
        self.params.append(a.Param(self.context.fresh(hint), sort))
        return self.params[-1].name

    def assume(self, condition: Expr) -> str:
        """Gives the name that the script must introduce for it."""
        fact = Fact(self.context.label("fact"), condition, variables(condition))
        self.facts.append(fact)
        match condition:
            case Binary("==", Var(name), value) if name not in self.definitions:
                if not isinstance(value, Num | Var):
                    self.named.setdefault(value, Var(name))
                value = self.resolved(value)
                if not variables(value) and constant_value(value) is None:
                    self.facts.pop()
                    self.oversized = self.oversized or self.span
                elif name not in variables(value) and not logic.larger(value, _EXPANDED):
                    self.definitions[name] = value
        return fact.name

    def resolved(self, e: Expr) -> Expr:
        return logic.simplified(substitute(e, self.definitions))

    def folded(self, e: Expr) -> Expr:
        """A constant or a variable, if the equations at hand make it one."""
        value = constant_value(self.resolved(e))
        return self.named.get(e, e) if value is None else Num(value)

    def entails(self, condition: Expr) -> bool:
        if (value := constant_value(substitute(condition, self.definitions))) is not None:
            return bool(value)
        # With constants in place, a shift or a mask by a known amount is linear.
        constants = {x: e for x, e in self.definitions.items() if isinstance(e, Num)}
        needed = logic.relevant(self.facts, variables(condition))
        near = [logic.nearest(needed, condition, _NEAR)] if len(needed) > 2 * _NEAR else []
        return any(
            self.context.oracle.entails(
                (substitute(fact.condition, constants) for fact in facts),
                substitute(condition, constants),
            )
            for facts in (*near, needed)
        )

    def refutes(self, condition: Expr) -> bool:
        return self.entails(negate(condition))

    def knows(self, term: a.Argument) -> bool:
        """Whether all its variables are in the Coq context."""
        return names_in(term) <= {param.name for param in self.params}

    def consistent(self, latest: Expr) -> bool:
        """Whether `latest` can hold too. The first search asks only what is quickly answered."""
        if (
            value := constant_value(substitute(latest, self.definitions))
        ) is not None and not value:
            return False
        facts = logic.relevant(self.facts, variables(latest))
        if self.context.thorough:
            return self.context.oracle.possible([latest, *(fact.condition for fact in facts)])
        near = (fact.condition for fact in logic.nearest(facts, latest, _NEAR))
        return self.context.oracle.possible(map(logic.without_products, [latest, *near]))

    def difference(self, left: Expr, right: Expr) -> int | None:
        """If it is plain without the solver."""
        form = linear_form(substitute(Binary("-", left, right), self.definitions))
        return form.get(logic.ONE, 0) if form.keys() <= {logic.ONE} else None

    def equal(self, left: Expr, right: Expr) -> bool:
        plain = self.difference(left, right)
        return self.entails(logic.equals(left, right)) if plain is None else plain == 0

    def same(self, left: Sequence[a.Argument], right: Sequence[a.Argument]) -> bool:
        return all(self._same(x, y) for x, y in zip(left, right, strict=True))

    def at(self, address: Expr, *kinds: type) -> Iterator[Chunk]:
        """The chunks of these kinds at an address. The solver is asked only if need be."""
        unclear = []
        for chunk in self.chunks.copy():
            own = self.context.address(chunk.atom)
            if own is not None and isinstance(chunk.atom, kinds):
                if (plain := self.difference(own, address)) == 0:
                    yield chunk
                elif plain is None:
                    unclear.append((chunk, own))
        yield from (chunk for chunk, own in unclear if self.equal(own, address))

    def by(self, tactic: str, *about: a.Argument | Atom) -> str:
        """A tactic for a side condition on these terms, shielded from unrelated facts."""
        if len(self.facts) <= _CROWDED:
            return tactic
        wanted = {name for term in about for name in names_in(term)}
        needed = logic.relevant(self.facts, wanted)
        plain = [fact for fact in needed if not fact.is_disjunction]
        if len(needed) - len(plain) <= _FEW_CASES:
            return _only(needed, tactic)
        # Each disjunction doubles the work of `lia`, and most side conditions need none.
        return f"first [{_only(logic.relevant(plain, wanted), tactic)}|{_only(needed, tactic)}]"

    def failure(
        self, message: str, *notes: str, about: Iterable[Expr] = (), span: Span | None = None
    ) -> Unprovable:
        held = [show(chunk.assertion) for chunk in self.chunks]
        held += [f"{show(loan.tokens)} (its share is lent out)" for loan in self.loans]
        shown = logic.mentioned(*about).union(*(names_in(chunk.atom) for chunk in self.chunks))
        known = [show_expr(f.condition) for f in logic.relevant(self.facts, shown) if f.mentions]
        notes += (f"held: {' * '.join(held) or 'nothing'}",)
        if known:
            notes += (f"known: {', '.join(['...'] * (len(known) > 8) + known[-8:])}",)
        if self.oversized:
            limit = f"a value in line {self.oversized.line} exceeds the limit of {MAX_BITS} bits"
            message += f", since {limit} and counts as unknown"
        return Unprovable(Diagnostic(span or self.span, message, notes=notes + self.advice))

    def _same(self, left: a.Argument, right: a.Argument) -> bool:
        if isinstance(left, a.Family) and isinstance(right, a.Family):
            alike = left.name == right.name and (left.arguments is None) == (
                right.arguments is None
            )
            return alike and self.same(left.arguments or (), right.arguments or ())
        if isinstance(left, a.Share | a.Family) or isinstance(right, a.Share | a.Family):
            return left == right
        return self.equal(left, right)


def _only(facts: Sequence[Fact], tactic: str) -> str:
    kept = " ".join(fact.name for fact in facts)
    return f"clear -{kept}; {tactic}" if kept else f"clear; {tactic}"


def names_in(term: a.Argument | Atom) -> set[str]:
    match term:
        case a.PointsTo(address, value):
            parts: Iterable[a.Argument | None] = (address, value)
        case a.Tokens(_, _, arguments, count):
            parts = (*arguments, count)
        case a.Handle(_, arguments):
            parts = arguments
        case a.Sole(_, address, counts):
            parts = (address, *counts.values())
        case a.Apply(family):
            parts = (family,)
        case _:
            parts = (term,)
    return set(walk.argument_names(part for part in parts if part is not None))
