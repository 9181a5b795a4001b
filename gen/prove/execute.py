"""Symbolic execution of commands. Each step writes the tactics that replay it in Iris."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from gen.coq import assertions as coq
from gen.coq import names
from gen.ir import assertions as a
from gen.ir import commands as c
from gen.ir.arithmetic import offset
from gen.ir.expr import Binary, Expr, Num, Var, show
from gen.ir.operations import Op
from gen.prove import atomics, control, ending, forks, joins, logic, loops, supply, triples
from gen.prove.carving import take
from gen.prove.consume import attempt
from gen.prove.instantiation import Values, expression
from gen.prove.produce import separate
from gen.prove.state import Chunk, State, names_in
from gen.prove.triples import Outcome

_IN_SIGHT = 6  # variables in a goal; like the code, the earlier ones go behind a name


def run(state: State, command: c.Command, scope: Values, hint: str = "r") -> list[Outcome]:
    """`scope` gives the variables their values; `hint` names the result, if it needs a name."""
    paths = [(state, scope)]
    while isinstance(command, c.Let):
        paths = [after for path, known in paths for after in _bind(path, command, known)]
        command = command.body
    return [x for path, known in paths for x in _step(path, command, known, hint)]


def _bind(state: State, let: c.Let, scope: Values) -> list[tuple[State, Values]]:
    state.visit(let.first.span)
    state.say("step exec_let." if let.name else "step exec_seq.")
    hint, known = let.name or "r", len(state.params)
    outcomes = joins.joined(state, let.body, hint, lambda path: run(path, let.first, scope, hint))
    if let.name is None:
        for path, value in outcomes:
            _discard(path, value, known)
        return [(path, scope) for path, _ in outcomes]
    paths = [(path, {**scope, let.name: _named(path, hint, value)}) for path, value in outcomes]
    state.context.used["a variable"] += 1
    if state.context.used["a variable"] % _IN_SIGHT == 0:
        for path, _ in paths:
            path.say("fold_variables.")
    return list(paths)


def _discard(state: State, value: Expr, known: int) -> None:
    """Each variable of the Coq context slows every later step, so an unused result goes."""
    if not isinstance(value, Var) or a.Param(value.name) not in state.params[known:]:
        return
    atoms = [*(chunk.atom for chunk in state.chunks), *(loan.tokens for loan in state.loans)]
    uses = [*map(names_in, atoms), *(fact.mentions for fact in state.facts)]
    if all(value.name not in use for use in uses):
        state.params.remove(a.Param(value.name))
        state.say(f"try clear {names.variable(value.name)}.")


def _named(state: State, hint: str, value: Expr) -> Expr:
    """Keeps terms from growing with each use."""
    if isinstance(value, Num | Var):
        return value
    name = state.declare(hint)
    fact = state.assume(logic.equals(Var(name), value))
    state.say(f"step exec_name; iIntros ({names.variable(name)} {fact}).")
    return Var(name)


def _step(state: State, command: c.Command, scope: Values, hint: str) -> list[Outcome]:
    def value(e: Expr) -> Expr:
        return expression(e, scope)

    state.visit(command.span)
    match command:
        case c.Ret(e):
            return [_ret(state, value(e))]
        case c.Assert(condition):
            return [_assert(state, value(condition))]
        case c.Have(assertion):
            paths = control.have(state, state.context.instantiate(assertion, scope))
            return [_ret(path, logic.ZERO) for path in paths]
        case c.Cons(values):
            return _cons(state, [value(e) for e in values], hint)
        case c.Load(address):
            return list(_load(state, value(address)))
        case c.Store(address, e):
            return list(_store(state, value(address), value(e)))
        case c.Free(address):
            return list(_free(state, value(address)))
        case c.BeginAtomic(address, atomic):
            return atomics.begin(state, value(address), atomic)
        case c.EndAtomic(address):
            return ending.end(state, value(address))
        case c.AtomicOp(address, op):
            operands = tuple(map(value, op.operands))
            return atomics.operate(state, value(address), Op(op.code, operands), hint)
        case c.Call():
            return triples.call(state, command, scope, hint)
        case c.If():
            return control.conditional(run, state, command, scope, hint)
        case c.While():
            return loops.while_loop(run, state, command, scope)
        case c.For():
            return loops.for_loop(run, state, command, scope)
        case c.Fork():
            return forks.fork(run, state, command, scope)
        case c.Let():
            return run(state, command, scope, hint)


def _ret(state: State, value: Expr) -> Outcome:
    folded = state.folded(value)
    state.say(f"step (exec_ret {coq.integer(folded)}); [{state.by('evaluates', value)}|].")
    return state, folded


def _assert(state: State, value: Expr) -> Outcome:
    if not state.entails(value):
        verdict = "fails" if state.refutes(value) else "may fail"
        # The parser puts an assertion before each division.
        written = state.span.text[state.span.column - 1 :].startswith("assert")
        message = f"this assertion {verdict}" if written else "the divisor may be 0"
        raise state.failure(message, f"needed: {show(value)}", about=[value])
    sides = "|".join(state.by(tactic, value) for tactic in ("evaluates", "numbers"))
    state.say(f"step (exec_assert {coq.integer(value)}); [{sides}|].")
    return state, logic.ZERO


def _cons(state: State, values: list[Expr], hint: str) -> list[Outcome]:
    block = Var(state.declare(hint))
    positive = state.assume(Binary("<", logic.ZERO, block))
    contents = names.listed(map(coq.integer, values))
    state.say(f"iApply (exec_cons {contents}); [{state.by('evaluates', *values)}|].")
    cells = [a.PointsTo(offset(block, i), v, span=state.span) for i, v in enumerate(values)]
    chunks = [Chunk(state.context.label("cell"), cell) for cell in cells]
    pattern = " & ".join(chunk.name for chunk in chunks)
    state.say(f'iIntros ({names.variable(block.name)} {positive}) "({pattern} & _)".')
    for chunk in chunks:
        separate(state, chunk)
        state.chunks.append(chunk)
    return [(state, block)]


def _cells(
    state: State, subject: str, address: Expr, whole: bool
) -> Iterator[tuple[State, Chunk, a.PointsTo, str]]:
    """On each path: the cell, and the tactic that shows that the address is its."""
    for path, chunk in attempt(state, subject, lambda m: supply.cell(m, address, whole)):
        assert isinstance(chunk.atom, a.PointsTo)
        yield path, chunk, chunk.atom, path.by("evaluates", address, chunk.atom.address)


def _load(state: State, address: Expr) -> Iterator[Outcome]:
    for path, chunk, cell, located in _cells(state, "this read", address, whole=False):
        path.say(f'load "{chunk.name}"; [{located}|].')
        assert cell.value is not None
        yield path, cell.value


def _store(state: State, address: Expr, value: Expr) -> Iterator[Outcome]:
    for path, chunk, cell, located in _cells(state, "this write", address, whole=True):
        stored = path.folded(value)
        path.say(f'iApply (exec_store {coq.integer(stored)} with "{chunk.name}");')
        path.say(f'  [{located}|{path.by("evaluates", value)}|same|]; iIntros "{chunk.name}".')
        path.chunks[path.chunks.index(chunk)] = replace(chunk, atom=replace(cell, value=stored))
        yield path, logic.ZERO


def _free(state: State, address: Expr) -> Iterator[Outcome]:
    for path, chunk, _, located in _cells(state, "`free`", address, whole=True):
        path.say(f'iApply (exec_free with "{take(path, chunk).name}"); [{located}|same|].')
        yield path, logic.ZERO
