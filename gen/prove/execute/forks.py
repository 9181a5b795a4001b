"""`fork`: the new thread gets what its annotation says, or else what it is seen to need."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from gen.ir import assertions as a
from gen.ir import commands as c
from gen.ir.expr import TRUE, Num, Var
from gen.ir.properties import is_thread_bound
from gen.prove import logic
from gen.prove.entail import atoms
from gen.prove.entail.consume import require, settle
from gen.prove.entail.matcher import Matcher
from gen.prove.entail.structure import prove
from gen.prove.entail.unification import Unknowns
from gen.prove.execute.control import Runner, conclude
from gen.prove.state import splitting
from gen.prove.state.assembly import Arithmetic, chunks_of, side_conditions
from gen.prove.state.chunks import Atom, Chunk, content, names_in
from gen.prove.state.failures import Need, Undecided, Unprovable
from gen.prove.state.path import State, each
from gen.prove.state.produce import produce
from gen.prove.state.steps import Fork
from gen.prove.substitution import Values


def fork(run: Runner, state: State, node: c.Fork, scope: Values) -> list[State]:
    state, takes = _takes(run, state, node, scope)
    paths = []
    for path, assembly in require(state, "`fork`", takes):
        path = path.step(Fork(takes, assembly), *side_conditions(assembly))
        paths += [*_thread(run, path, node, scope, takes), path.giving()]
    return paths


def starts(run: Runner, state: State, node: c.Fork, scope: Values) -> list[State]:
    """Those in which the new thread begins."""
    return _starts(*_takes(run, state, node, scope))


def _takes(run: Runner, state: State, node: c.Fork, scope: Values) -> tuple[State, a.Assertion]:
    if node.takes is None:
        return _infer(run, settle(state), node, scope)
    return state, state.context.instantiate(node.takes, scope)


def _starts(parent: State, takes: a.Assertion) -> list[State]:
    thread = parent.context.variable("t")
    return produce(replace(parent, chunks=(), loans=(), thread=thread.name), takes, thread)


def _thread(
    run: Runner, parent: State, node: c.Fork, scope: Values, takes: a.Assertion
) -> list[State]:
    return each(
        each(_starts(parent, takes), lambda start: run(start, node.body, scope, "r")),
        lambda end: [conclude(replace(end, span=node.span), Arithmetic(TRUE), "this thread")],
    )


def _infer(run: Runner, parent: State, node: c.Fork, scope: Values) -> tuple[State, a.Assertion]:
    """Runs the thread with nothing, and each time that it lacks something, with that too."""
    portions: dict[str, Chunk] = {}  # by the name of the parent's chunk
    while True:
        takes = a.Star(tuple(chunk.assertion for chunk in portions.values()), span=node.span)
        try:
            _thread(run, parent, node, scope, takes)
            return parent, takes
        except Unprovable as failure:
            parent, parts = _gathered(parent, failure.need, portions)
            if parts:
                portions |= {chunk.name: chunk for chunk in parts}
                continue
            for need in filter(None, (failure.need, *failure.others)):
                parent, held = _source(parent, need)
                if held:
                    break
            else:
                raise
            if is_thread_bound(held.atom, parent.context.project):
                raise failure.noting("a local token stays with the thread that has it") from None
            more = _more(parent, held, portions.get(held.name), need)
            if more == portions.get(held.name):
                raise
            portions[held.name] = more


def _gathered(
    parent: State, need: Need | None, portions: Mapping[str, Chunk]
) -> tuple[State, list[Chunk]]:
    """The parent's chunks that make up a range or a recursive predicate that the thread needs."""
    need = need and (need.within or need)
    if not (need and _is_composite(parent, need.atom)):
        return parent, []
    if not all(name in need.unknowns or parent.knows(Var(name)) for name in names_in(need.atom)):
        return parent, []
    given = tuple(chunk for chunk in parent.chunks if chunk.name in portions)
    rest = replace(parent, chunks=tuple(x for x in parent.chunks if x not in given))
    wanted = a.Scaled(need.share, need.atom, span=parent.span)
    try:
        m, assembly = prove(Matcher(rest, rest, "`fork`", Unknowns(need.unknowns)), wanted)
    except (Unprovable, Undecided):
        return parent, []
    parts = chunks_of(assembly)
    return (m.state.having(*given, *parts), parts) if parts else (parent, [])


def _is_composite(state: State, atom: Atom) -> bool:
    return isinstance(atom, a.Range) or (
        isinstance(atom, a.Apply) and state.context.is_recursive(atom.family)
    )


def _source(parent: State, need: Need) -> tuple[State, Chunk | None]:
    """The parent's chunk that is what the thread needs, or that carries a share of it."""
    address = parent.context.address(need.atom)
    if address and not parent.knows(address):
        return parent, None

    def find(state: State) -> tuple[Matcher, Chunk | None]:
        m = Matcher(state, state, "`fork`", Unknowns(need.unknowns), may_borrow=False)
        try:
            return atoms.find(prove, m, need.atom, lambda at, _: at.unknowns)
        except Undecided:
            return m, None

    m, found = find(parent)
    if found:
        return m.state, found
    lent = ((chunk, splitting.borrow(parent, chunk)) for chunk in parent.chunks)
    return parent, next((chunk for chunk, path in lent if path and find(path)[1]), None)


def _more(parent: State, held: Chunk, given: Chunk | None, need: Need) -> Chunk:
    """The least that may be enough, and at most all that is held."""
    one = splitting.single(held)
    if isinstance(need.atom, a.Tokens) and parent.context.divisible(need.atom):
        part = need.share or held.share * atoms.HALF
        if given is None and part != a.WHOLE and splitting.covers(parent, one, part):
            return replace(one, share=part)
    if held.share != a.WHOLE and isinstance(held.atom, a.Tokens):
        return held
    if given and given.share != a.WHOLE and isinstance(held.atom, a.Tokens):
        return one
    if isinstance(held.atom, a.Tokens):
        count = need.atom.count if isinstance(need.atom, a.Tokens) else logic.ONE
        count = logic.plus(content(given), count) if given else count
        # A symbolic count has no first value that is too large, so it is tried only once.
        again = given is not None and not isinstance(held.atom.count, Num)
        if (
            parent.knows(count)
            and not again
            and parent.entails(logic.at_most(count, content(held)))
        ):
            return replace(held, atom=replace(held.atom, count=count))
        return held
    share = need.share or held.share * atoms.HALF
    if given is None and share != a.WHOLE and splitting.covers(parent, held, share):
        return replace(held, share=share)
    return held
