"""The dispatch on commands, `let`, and the commands on plain memory."""

from __future__ import annotations

from dataclasses import replace
from functools import partial, reduce
from typing import assert_never

from gen.ir import assertions as a
from gen.ir import commands as c
from gen.ir.arithmetic import offset
from gen.ir.expr import TRUE, Binary, Expr, Num, Var, show
from gen.prove import logic
from gen.prove.entail import consume
from gen.prove.execute import atomics, calls, control, forks, joins, leftovers, loops, operations
from gen.prove.state import steps
from gen.prove.state.assembly import chunks_of
from gen.prove.state.chunks import content, equations, holding, names_in
from gen.prove.state.merging import add, separate
from gen.prove.state.path import State, each
from gen.prove.substitution import Values, expression

_IN_SIGHT = 6  # variables; each one in a goal or in the context slows every later step


def run(state: State, command: c.Command, scope: Values, hint: str) -> list[State]:
    """`scope` gives the variables their values; `hint` names the result, if it needs a name."""
    paths = [(state, scope)]
    while isinstance(command, c.Let):
        paths = [after for path, known in paths for after in _bind(path, command, known)]
        command = command.body
    return [x for p, known in paths for x in ([p] if p.closed else _step(p, command, known, hint))]


def _bind(state: State, let: c.Let, scope: Values) -> list[tuple[State, Values]]:
    if state.closed:
        return [(state, scope)]
    state = replace(state, span=let.first.span)
    scope = leftovers.inferred(run, state, let, scope)
    paths = joins.joined(run, state, let.first, scope, let.name or "r", let.body)
    if let.name is None:
        return [(x, scope) for x in each(paths, lambda path: [_discard(path, len(state.params))])]
    paths = each(paths, partial(_named, let.name))
    return [(path, {**scope, let.name: path.value}) for path in paths]


def _discard(state: State, known: int) -> State:
    """An unused result goes, unless it is one of the first `known` variables."""
    unused = a.Param(state.value.name) if isinstance(state.value, Var) else None
    if not unused or unused not in state.params[max(known, _IN_SIGHT) :]:
        return state
    atoms = [*(chunk.atom for chunk in state.chunks), *(loan.tokens for loan in state.loans)]
    uses = [*map(names_in, atoms), *(fact.mentions for fact in state.facts)]
    if any(unused.name in use for use in uses):
        return state
    params = tuple(param for param in state.params if param != unused)
    return replace(state.step(steps.Tidy(unused)), params=params)


def _named(hint: str, state: State) -> list[State]:
    """Keeps terms from growing with each use."""
    value = state.value
    if name := state.named.get(value):
        state = state.step(steps.Name(name, None), logic.equals(name, value)).giving(name)
    elif not isinstance(value, Num | Var):
        name = Var((variable := state.context.variable(hint)).name)
        fact = state.context.fact(logic.equals(name, value))
        state = state.step(steps.Name(name, fact)).having(variable, fact).giving(name)
    state = replace(state, bindings=state.bindings + 1)
    return [state if state.bindings % _IN_SIGHT else state.step(steps.Tidy(None))]


def _step(state: State, command: c.Command, scope: Values, hint: str) -> list[State]:
    state, value = replace(state, span=command.span), partial(expression, values=scope)
    match command:
        case c.Ret(e):
            return [_ret(state, value(e))]
        case c.Assert(condition):
            return [_assert(state, value(condition), command.fault)]
        case c.Have(a.Ghost(Var(name), first), creates=True) if first:
            return [_ghost(state, name, value(first))]
        case c.Have(assertion):  # it keeps what it finds, so Coq sees only what made those chunks
            needed = state.context.instantiate(assertion, scope)
            found = consume.require(state, command.subject, needed)
            return [_ret(reduce(add, chunks_of(made), path), logic.ZERO) for path, made in found]
        case c.Cons(values):
            return [_cons(state, tuple(map(value, values)), hint)]
        case c.Load(address):
            return _access(state, "load", "this read", value(address))
        case c.Store(address, e):
            return _access(state, "store", "this write", value(address), value(e))
        case c.Free(address):
            return _access(state, "free", "`free`", value(address))
        case c.BeginAtomic(address, atomic):
            return atomics.begin(state, value(address), atomic)
        case c.EndAtomic(address):
            return atomics.end(state, command, value(address))
        case c.AtomicOp():
            return operations.operate(state, command, scope, hint)
        case c.Call():
            return calls.call(state, command, scope, hint)
        case c.If(test, then, otherwise):
            sides = (partial(run, command=x, scope=scope, hint=hint) for x in (then, otherwise))
            return control.branch(run, state, test, scope, *sides)
        case c.While():
            return loops.while_loop(run, state, command, scope)
        case c.For():
            return loops.for_loop(run, state, command, scope)
        case c.Fork():
            return forks.fork(run, state, command, scope)
        case c.Let():
            return run(state, command, scope, hint)
    assert_never(command)


def _ret(state: State, value: Expr) -> State:
    folded = state.folded(value)
    return state.step(steps.Return(folded), logic.equals(value, folded)).giving(folded)


def _ghost(state: State, hint: str, value: Expr) -> State:
    """The code sees a 0, and only annotations the variable's name."""
    name = Var((variable := state.context.variable(hint)).name)
    chunk = state.context.chunk(a.Ghost(name, value, span=state.span))
    state = state.step(steps.Create(variable, chunk)).having(variable, chunk)
    return _ret(state, logic.ZERO).giving(name)


def _assert(state: State, value: Expr, fault: str) -> State:
    if not state.entails(value):
        verdict = "fails" if state.refutes(value) else "may fail"
        if fault and isinstance(value, Num):  # it is the way here that must be ruled out
            raise state.failure(fault, about=[fact.condition for fact in state.facts[-1:]])
        message = fault or f"this assertion {verdict}"
        raise state.failure(message, f"needed: {show(value)}", about=[value])
    return state.step(steps.Assert(), value, TRUE).giving()


def _cons(state: State, values: tuple[Expr, ...], hint: str) -> State:
    context = state.context
    block = Var((variable := context.variable(hint)).name)
    positive = context.fact(Binary("<", logic.ZERO, block))
    cells = (a.PointsTo(offset(block, i), v, span=state.span) for i, v in enumerate(values))
    chunks = list(map(context.chunk, cells))
    names: steps.Pattern = (*(chunk.name for chunk in chunks), ())
    state = state.step(steps.Allocate(values)).step(steps.Introduce((variable, positive, names)))
    state = state.having(variable, positive).giving(block)
    return reduce(lambda path, chunk: separate(path, chunk).having(chunk), chunks, state)


def _access(
    state: State, command: steps.Accessing, subject: str, address: Expr, stored: Expr | None = None
) -> list[State]:
    paths = []
    for path, chunk in consume.cell(state, subject, address, whole=command != "load"):
        cell = a.PointsTo(address, stored, span=state.span)
        new = holding(chunk, path.folded(stored)) if stored else chunk
        path = path.step(steps.Access(command, new), *equations(cell, new.atom))
        path = path.exchanging(chunk) if command == "free" else path.exchanging(chunk, new)
        paths.append(path.giving(content(chunk) if command == "load" else logic.ZERO))
    return paths
