"""Collecting what a file declares, so that bodies can use names in any order."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from gen.base.diagnostics import Diagnostics, suggestion
from gen.base.source import Source, Span
from gen.frontend.tied.resolve.expressions import integer
from gen.frontend.tied.resolve.parameters import parameters
from gen.frontend.tied.resolve.primitives import is_primitive
from gen.frontend.tied.resolve.scope import Environment, FunctionHeader, ProtocolHeader, Scope
from gen.frontend.tied.syntax import surface as s
from gen.ir.arithmetic import constant_value
from gen.ir.assertions import Member, Param, Sort
from gen.ir.checks.tokens import held_bags
from gen.ir.expr import Var, variables
from gen.ir.limits import MAX_BITS
from gen.ir.program import MAIN, RESULT, Function, Predicate, Program, Protocol
from gen.ir.spec import Atomic


def environment(
    source: Source,
    atomics: Mapping[str, Atomic] | None,
    imports: Sequence[Program],
    diagnostics: Diagnostics,
) -> Environment:
    """What is in sight before the file declares anything."""
    words = frozenset(re.findall(r"[A-Za-z_]\w*", source.text))
    env = Environment(diagnostics, atomics or {}, atomics is None, words)
    for program in imports:
        env.predicates |= {p.name: p.params for p in program.predicates.values()}
        for p in program.protocols.values():
            env.protocols[p.name] = ProtocolHeader(
                p.name, p.params, env.atomics[p.atomic], p.address
            )
        for f in exported(program):
            if isinstance(f, Function):
                env.functions[f.name] = FunctionHeader(f.params, f.given, f.ghosts)
    return env


def exported(program: Program) -> list[Predicate | Protocol | Function]:
    return [*program.definitions, *(f for f in program.functions.values() if f.name != MAIN)]


def namespace(declaration: object) -> str:
    """Predicates and protocols are both applied in assertions, so they share their names."""
    if isinstance(declaration, s.Function | Function):
        return "function"
    if isinstance(declaration, s.Structure):
        return "struct"
    return "constant" if isinstance(declaration, s.Constant) else "predicate or protocol"


def declare(
    declarations: Sequence[s.Declaration], imports: Sequence[Program], env: Environment
) -> list[s.Declaration]:
    """Enters their headers in `env`, and gives those whose bodies are left to resolve."""
    env.unreadable |= {d.name.text for d in declarations if isinstance(d, s.Unreadable)}
    taken = {(namespace(d), d.name): d.span for p in imports for d in exported(p)}
    ignored = (s.Unreadable, s.Predicate, s.Protocol) if env.closed else (s.Unreadable,)
    fresh = [d for d in declarations if not isinstance(d, ignored) and _claim(d, taken, env)]
    for declaration in fresh:
        if isinstance(declaration, s.Constant):
            _constant(declaration, env)
        elif isinstance(declaration, s.Structure):
            _structure(declaration, env)
    for declaration in fresh:
        match declaration:
            case s.Predicate(_, name, params):
                env.predicates[name.text] = parameters(params, env)
            case s.Function():
                _function(declaration, env)
    for declaration in fresh:
        if isinstance(declaration, s.Protocol):
            _protocol(declaration, env)
    return fresh


def _claim(new: s.Declaration, taken: dict[tuple[str, str], Span], env: Environment) -> bool:
    key = kind, name = namespace(new), new.name.text
    if key in taken:
        old = taken[key]
        place = f"on line {old.line}" if old.source is new.span.source else f"at {old}"
        env.diagnostics.error(new.name.span, f"a {kind} `{name}` is already declared {place}")
        return False
    if name == "_" or (isinstance(new, s.Function) and is_primitive(name)):
        env.diagnostics.error(new.name.span, f"`{name}` is built in; choose another name")
        return False
    taken[key] = new.name.span
    return True


def _constant(constant: s.Constant, env: Environment) -> None:
    e = integer(constant.value, Scope(), env)
    value = constant_value(e)
    if value is not None:
        env.constants[constant.name.text] = value
        return
    if not variables(e):
        env.diagnostics.error(constant.value.span, f"this is over the limit of {MAX_BITS} bits")
    env.unreadable.add(constant.name.text)


def _structure(structure: s.Structure, env: Environment) -> None:
    offsets, end = env.structures.setdefault(structure.name.text, {}), 0
    for name, cells in structure.members:
        if name.text in offsets:
            env.diagnostics.error(name.span, f"the field `{name.text}` is declared twice")
        size = constant_value(integer(cells, Scope(), env)) if cells else 1
        if cells and size is not None and size < 0:
            env.diagnostics.error(cells.span, "a field cannot have fewer than 0 cells")
        offsets[name.text], end = end, end + (size or 0)


def _protocol(protocol: s.Protocol, env: Environment) -> None:
    name, params = protocol.name.text, parameters(protocol.params, env)
    address = integer(protocol.address, Scope().bind(*params), env)
    atomic = env.atomics.get(protocol.atomic.text)
    if atomic is None:
        hint = suggestion(protocol.atomic.text, env.atomics)
        message = f"the specification has no atomic `{protocol.atomic.text}`{hint}"
        env.diagnostics.error(protocol.atomic.span, message)
        env.unreadable.add(name)
    else:
        env.protocols[name] = ProtocolHeader(name, params, atomic, address)
        for bag in held_bags(atomic) if atomic.tabular else ():
            _member(bag, protocol.span, env)


def _member(bag: str, span: Span, env: Environment) -> None:
    """`ticket(g, t)` is a predicate, which all protocols of the atomic have in common."""
    params = Param("g"), Param("member")
    if bag not in env.predicates:
        env.predicates[bag] = params
        env.lifted.append(
            Predicate(bag, params, Member(Var("g"), bag, Var("member"), span=span), span)
        )
    elif env.predicates[bag] != params:
        env.diagnostics.error(
            span, f"`{bag}` is a bag of this atomic, so no predicate may have that name"
        )


def _function(function: s.Function, env: Environment) -> None:
    written = (*function.params, *function.ghosts, *(() if env.closed else function.given))
    params = parameters(written, env)
    count = len(function.params) + len(function.ghosts)
    for index, (parameter, param) in enumerate(zip(written, params, strict=True)):
        span = parameter.name.span
        if function.name.text == MAIN:
            env.diagnostics.error(span, "`main` takes no parameters")
        elif param.name == RESULT and not env.closed:
            env.diagnostics.error(span, "`result` names the function's result; choose another name")
        elif index < count and param.sort is not Sort.INT:
            message = f"code passes only integers; write `given {param.name}: {param.sort.value}`"
            env.diagnostics.error(span, message)
    names = tuple(param.name for param in params[:count])
    env.functions[function.name.text] = FunctionHeader(
        names, params[count:], names[len(function.params) :]
    )
