"""`fork`: the new thread gets what its annotation says, or else what it is seen to need."""

from __future__ import annotations

from dataclasses import replace

from gen.coq.assertions import WHOLE, times
from gen.ir import assertions as a
from gen.ir import commands as c
from gen.ir.expr import Num
from gen.ir.properties import is_thread_bound
from gen.prove import carving, leaks, logic, supply
from gen.prove.consume import settle
from gen.prove.control import Runner, require
from gen.prove.failures import Need, Undecided, Unprovable
from gen.prove.instantiation import Values
from gen.prove.matcher import Matcher
from gen.prove.produce import produce
from gen.prove.state import Chunk, State
from gen.prove.supply import HALF
from gen.prove.triples import Outcome
from gen.prove.unification import Unknowns


def fork(run: Runner, state: State, node: c.Fork, scope: Values) -> list[Outcome]:
    if node.takes is None:
        settle(state)
        takes = _infer(run, state, node, scope)
    else:
        takes = state.context.instantiate(node.takes, scope)
    outcomes: list[Outcome] = []
    for path, assembly in require(state, "`fork`", takes):
        handed = f'"[{assembly.hypotheses}] []"'
        path.say(f"iApply (exec_fork {path.printer.closed(takes)} with {handed}).")
        assembly.write(path.script.open(), path.span)
        _thread(run, path.aside(), node, scope, takes)
        outcomes.append((path, logic.ZERO))
    return outcomes


def _thread(run: Runner, child: State, node: c.Fork, scope: Values, takes: a.Assertion) -> None:
    child.chunks, child.loans, child.thread = [], [], child.context.thread()
    for start in produce(child, takes, lambda pattern: f'iIntros ({child.thread}) "{pattern}".'):
        for end, _ in run(start, node.body, scope, "r"):
            end.span = node.span
            settle(end)
            leaks.check(end, "this thread")
            end.say("iModIntro; iPureIntro; exact I.")


def _infer(run: Runner, parent: State, node: c.Fork, scope: Values) -> a.Assertion:
    """Runs the thread with nothing, and each time that it lacks something, with that too."""
    portions: dict[str, Chunk] = {}  # by the name of the parent's chunk
    while True:
        takes = a.Star(tuple(chunk.assertion for chunk in portions.values()), span=node.span)
        try:
            _thread(run, parent.trial(), node, scope, takes)
            return takes
        except Unprovable as failure:
            held = failure.need and _supplier(parent, failure.need)
            if not failure.need or not held:
                raise
            if is_thread_bound(held.atom, parent.context.project):
                raise failure.noting("a local token stays with the thread that has it") from None
            more = _more(parent, held, portions.get(held.name), failure.need)
            if more == portions.get(held.name):
                raise
            portions[held.name] = more


def _supplier(parent: State, need: Need) -> Chunk | None:
    """The parent's chunk that is what the thread needs, or that carries a share of it."""
    address = parent.context.address(need.atom)
    if address and not parent.knows(address):
        return None

    def find(state: State) -> tuple[Matcher, Chunk | None]:
        unknowns = Unknowns(dict(need.unknowns))
        matcher = Matcher(state.trial(), "`fork`", unknowns, may_borrow=False)
        try:
            return matcher, next(supply.sources(matcher, need.atom, lambda _: True), None)
        except Undecided:
            return matcher, None

    matcher, found = find(parent)
    if found:
        parent.adopt(matcher.state)
        return found
    lent = ((chunk, carving.borrow(parent, chunk)) for chunk in parent.chunks)
    return next((chunk for chunk, trial in lent if trial and find(trial)[1]), None)


def _more(parent: State, held: Chunk, given: Chunk | None, need: Need) -> Chunk:
    """The least that may be enough, and at most all that is held."""
    if isinstance(held.atom, a.Tokens):
        count = need.atom.count if isinstance(need.atom, a.Tokens) else logic.ONE
        if given and isinstance(given.atom, a.Tokens):
            count = logic.plus(given.atom.count, count)
        known = parent.knows(count)
        # A symbolic count has no first value that is too large, so it is tried only once.
        again = given is not None and not isinstance(held.atom.count, Num)
        if known and not again and parent.entails(logic.at_most(count, held.atom.count)):
            return replace(held, atom=replace(held.atom, count=count))
        return held
    share = need.share or times(held.share, HALF)
    if given is None and share != WHOLE and carving.covers(parent, held, share):
        return replace(held, share=share)
    return held
