"""Taking an assertion in: from a hypothesis to chunks and facts, on as many paths as it has."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from gen.coq import assertions as coq
from gen.coq import names
from gen.coq.assertions import WHOLE, times
from gen.ir import assertions as a
from gen.ir import walk
from gen.ir.expr import TRUE, Binary, Expr, Num, Var, conjoin, negate, variables
from gen.prove import logic
from gen.prove.failures import CONTENT, Atom
from gen.prove.instantiation import as_argument
from gen.prove.state import Chunk, State, names_in

_NEIGHBOURS = 8  # a new cell is told apart from so many: all pairs would drown the solver


def produce(
    state: State, node: a.Assertion, tactic: Callable[[str], str], beside: Expr = TRUE
) -> list[State]:
    """`tactic` makes, of an introduction pattern, the step that brings `node` into the proof.

    `beside` is a fact that the same step introduces. A path that cannot occur is closed.
    """
    return _produce(state, node, WHOLE, tactic, beside)


def contradict(state: State, condition: Expr) -> None:
    """Closes a path whose latest facts, `condition`, cannot hold."""
    state.say(f"exfalso; {state.by('numbers', condition)}.")


@dataclass
class _Pattern:
    """Builds an introduction pattern, and notes what it introduces."""

    state: State
    chunks: list[Chunk] = field(default_factory=list)
    choices: list[tuple[str, a.Assertion, a.Assertion, a.Share]] = field(default_factory=list)

    def of(self, node: a.Assertion, scale: a.Share) -> str:
        state, span = self.state, node.span
        match node:
            case a.Star(()) | a.Pure(Num(1)):
                return "_"
            case a.Pure(condition):
                return f"%{state.assume(condition)}"
            case a.Star((only,)):
                return self.of(only, scale)
            case a.Star(parts):
                return f"({' & '.join([self.of(part, scale) for part in parts])})"
            case a.Exists(param, body):
                name = state.declare(param.name, param.sort)
                bound = {param.name: as_argument(replace(param, name=name))}
                return self._bound(name, state.context.instantiate(body, bound), scale)
            case a.PointsTo(_, None):
                name = state.declare(CONTENT)
                return self._bound(name, replace(node, value=Var(name)), scale)
            case a.Scaled(None, body):
                name = state.declare("q", a.Sort.FRAC)
                return self._bound(name, body, times(scale, a.Share(names=(name,))))
            case a.Scaled(a.Share() as factor, body):
                return self.of(body, times(scale, factor))
            case a.Choice(condition, then, otherwise):
                yes = a.Star((a.Pure(condition, span=span), then), span=span)
                no = a.Star((a.Pure(negate(condition), span=span), otherwise), span=span)
                return self._choice(yes, no, scale)
            case a.Or(left, right):
                return self._choice(left, right, scale)
            case a.Apply(family) if definition := state.context.unfold(family):
                return self.of(definition, scale)
        assert isinstance(node, Atom)
        self.chunks.append(Chunk(label(state, node), node, scale))
        return self.chunks[-1].name

    def _bound(self, name: str, body: a.Assertion, scale: a.Share) -> str:
        return f"[%{names.variable(name)} {self.of(body, scale)}]"

    def _choice(self, left: a.Assertion, right: a.Assertion, scale: a.Share) -> str:
        self.choices.append((self.state.context.label("cases"), left, right, scale))
        return self.choices[-1][0]


def label(state: State, atom: Atom) -> str:
    match atom:
        case a.Tokens(_, name) | a.Handle(name) | a.Sole(name) | a.Apply(a.Family(name)):
            return state.context.label(name.split("'")[0])
    return state.context.label("cell")


def _produce(
    state: State,
    node: a.Assertion,
    scale: a.Share,
    tactic: Callable[[str], str],
    beside: Expr = TRUE,
) -> list[State]:
    known = len(state.facts)
    pattern = _Pattern(state)
    state.say(tactic(pattern.of(node, scale)))
    for chunk in pattern.chunks:
        add(state, chunk)
    learnt = conjoin([beside, *(fact.condition for fact in state.facts[known:])])
    if learnt != TRUE and not state.consistent(learnt):
        contradict(state, learnt)
        return []
    rejoin(state, learnt)
    states = [state]
    for choice in pattern.choices:
        states = [after for before in states for after in _split(before, *choice)]
    return states


def _split(
    state: State, name: str, left: a.Assertion, right: a.Assertion, scale: a.Share
) -> list[State]:
    def unpack(pattern: str) -> str:
        return f'iDestruct "{name}" as "{pattern}".'

    state.say(f'iDestruct "{name}" as "[{name}|{name}]".')
    first = _produce(state.aside(), left, scale, unpack)
    return first + _produce(state, right, scale, unpack)


def add(state: State, chunk: Chunk) -> None:
    """Joins a new hypothesis to one that it completes, if there is one."""
    atom = chunk.atom
    if isinstance(atom, a.Tokens) and not isinstance(atom.count, Num):
        fact = state.assume(logic.at_most(logic.ZERO, atom.count))
        state.say(f'iDestruct (token_nonneg with "{chunk.name}") as %{fact}.')
    separate(state, chunk)
    _keep(state, chunk)


def rejoin(state: State, learnt: Expr) -> None:
    """Joins the chunks that a new fact shows to be parts of one thing."""
    parts = [c for c in state.chunks if c.share != WHOLE or isinstance(c.atom, a.Tokens)]
    if len({kind(chunk.atom) for chunk in parts}) == len(parts):
        return
    touched = logic.mentioned(
        *(f.condition for f in logic.relevant(state.facts, variables(learnt)))
    )
    for chunk in reversed(parts):
        if chunk in state.chunks and names_in(chunk.atom) & touched:
            index = state.chunks.index(chunk)
            _keep(state, state.chunks.pop(index), index)


def _keep(state: State, chunk: Chunk, index: int | None = None) -> None:
    for other in like(state, chunk.atom):
        if joined := _join(state, other, chunk):
            state.chunks[state.chunks.index(other)] = joined
            return
    state.chunks.insert(len(state.chunks) if index is None else index, chunk)


def separate(state: State, chunk: Chunk) -> None:
    """A thorough search learns that a cell is not at 0, nor where another cell leaves no room."""
    cell = chunk.atom
    if not (state.context.thorough and isinstance(cell, a.PointsTo)):
        return
    positive = state.assume(Binary("<", logic.ZERO, cell.address))
    state.say(f'iDestruct (pointsto_positive with "{chunk.name}") as %{positive}.')
    cells = [(c, c.atom.address) for c in state.chunks if isinstance(c.atom, a.PointsTo)]
    for other, address in cells[-_NEIGHBOURS:]:
        if WHOLE in (chunk.share, other.share) and not state.difference(cell.address, address):
            first, second = sorted((chunk, other), key=lambda c: c.share != WHOLE)
            apart = state.assume(Binary("!=", cell.address, address))
            state.say(f'iDestruct (pointsto_apart with "{first.name} {second.name}") as %{apart};')
            state.say("  [same|].")


def like(state: State, atom: Atom) -> list[Chunk]:
    """The chunks that are shares, or numbers, of the same thing."""
    match atom:
        case a.PointsTo(address):
            return list(state.at(address, a.PointsTo))
        case a.Apply(family):
            abstract = (c for c in state.chunks if isinstance(c.atom, a.Apply))
            return [c for c in abstract if state.same(walk.arguments(c.atom), [family])]
        case a.Tokens() | a.Handle():
            kin = (c for c in state.chunks if kind(c.atom) == kind(atom))
            return [c for c in kin if state.same(walk.arguments(c.atom), atom.arguments)]
    return []


def kind(atom: Atom) -> tuple[str, ...]:
    match atom:
        case a.Tokens(protocol, token):
            return ("tokens", protocol, token)
        case a.Handle(protocol):
            return ("handle", protocol)
        case a.Sole(atomic):
            return ("sole", atomic)
        case a.Apply(a.Family(name, arguments)):
            return ("parameter" if arguments is None else "predicate", name)
    return ("cell",)


def divisible(state: State, atom: Atom) -> str | None:
    """The atom as a function of its fraction, if it is a handle or a shareable parameter."""
    match atom:
        case a.Handle(protocol, arguments):
            return f"(handle {state.printer.protocol(protocol, arguments)})"
        case a.Apply(a.Family(name, None)) if name in state.printer.shared:
            return names.variable(name)
    return None


def give(state: State, chunk: Chunk, *more: a.Argument | Atom) -> str:
    """Proves a goal that is the chunk, but for terms that are provably equal."""
    return state.by(f'give "{chunk.name}"', chunk.atom, *more)


def _join(state: State, old: Chunk, new: Chunk) -> Chunk | None:
    both, same = f'with "{old.name} {new.name}"', state.by("same", old.atom, new.atom)
    if isinstance(old.atom, a.Tokens) and isinstance(new.atom, a.Tokens):
        count = logic.plus(old.atom.count, new.atom.count)
        lemma = f"token_join {coq.integer(count)}"
        state.say(f'iDestruct ({lemma} {both}) as "{old.name}"; [{same}..|].')
        return replace(old, atom=replace(old.atom, count=count))
    if isinstance(old.atom, a.PointsTo) and isinstance(new.atom, a.PointsTo):
        assert old.atom.value and new.atom.value
        if not state.equal(old.atom.value, new.atom.value):
            fact = state.assume(logic.equals(new.atom.value, old.atom.value))
            state.say(f"iDestruct (pointsto_same {both}) as %{fact}; [{same}|].")
    if old.share.names != new.share.names:
        return None
    total = a.Share(old.share.factor + new.share.factor, old.share.names)
    if isinstance(old.atom, a.PointsTo):
        lemma = f"pointsto_join {coq.share(total)}"
        state.say(f'iDestruct ({lemma} {both}) as "{old.name}"; [{same}..|].')
    elif whole := divisible(state, old.atom):
        shares = " ".join(map(coq.share, (total, old.share, new.share)))
        lemma = f"share_join {shares} {whole} ltac:(shareable) ltac:(fraction)"
        gives = f"{give(state, old)}|{give(state, new, old.atom)}"
        state.say(f'iDestruct ({lemma} with "[{old.name}] [{new.name}]") as "{old.name}";')
        state.say(f"  [{gives}|].")
    else:
        return None
    return replace(old, share=total)
