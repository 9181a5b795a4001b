"""Reading a `.tied` file into a `Program`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from gen.base.diagnostics import Diagnostic, Diagnostics, InputError
from gen.base.source import Source
from gen.frontend.tied.resolve import bodies, headers
from gen.frontend.tied.syntax import surface as s
from gen.frontend.tied.syntax.parser import parse_declarations
from gen.ir.checks.definitions import Definition, ordered
from gen.ir.checks.ownership import Checker
from gen.ir.limits import CappedDiagnostics, lift_python_limits
from gen.ir.program import MAIN, Predicate, Program, Protocol
from gen.ir.properties import is_shareable, is_thread_bound
from gen.ir.spec import Atomic


def parse_program(
    source: Source,
    atomics: Mapping[str, Atomic],
    imports: Sequence[Program] = (),
    warnings: list[Diagnostic] | None = None,
) -> Program:
    """`atomics` and `imports` are all that is in sight, directly imported or not.

    Raises `InputError` with all errors, or else adds any warnings to `warnings`.
    """
    diagnostics = CappedDiagnostics()
    program = _read(source, atomics, imports, diagnostics)
    if warnings is not None:
        warnings += diagnostics.items
    return program


def parse_closed(source: Source) -> Program:
    """A program to run from its `main`, with no specification. Annotations are only parsed."""
    program = _read(source, None, (), CappedDiagnostics())
    if MAIN not in program.functions:
        raise InputError(Diagnostic(source.span(), "there is no `fn main()` to run"))
    return program


def _read(
    source: Source,
    atomics: Mapping[str, Atomic] | None,
    imports: Sequence[Program],
    diagnostics: Diagnostics,
) -> Program:
    lift_python_limits()
    env = headers.environment(source, atomics, imports, diagnostics)
    declarations = headers.declare(parse_declarations(source, diagnostics), imports, env)
    definitions: list[Definition] = []
    functions = {}
    for written in declarations:
        if isinstance(written, s.Predicate):
            definitions.append(bodies.predicate(written, env))
        elif isinstance(written, s.Protocol) and written.name.text in env.protocols:
            definitions.append(bodies.protocol(written, env))
        elif isinstance(written, s.Function):
            functions[written.name.text] = bodies.function(written, env)

    definitions = ordered(definitions, diagnostics)
    visible = [*(d for program in imports for d in program.definitions), *definitions]
    predicates = {d.name: d for d in visible if isinstance(d, Predicate)}
    protocols = {d.name: d for d in visible if isinstance(d, Protocol)}
    callable_ = {n: f for program in imports for n, f in program.functions.items()} | functions
    checker = Checker(env.atomics, predicates, protocols, callable_, diagnostics)
    for index, definition in enumerate(definitions):
        if isinstance(definition, Protocol):
            checker.protocol(definition)
        else:
            checker.predicate(definition)
            definitions[index] = predicates[definition.name] = _classified(definition, checker)
    for function in functions.values():
        checker.function(function)
    diagnostics.raise_errors()

    return Program(
        source,
        {d.name: d for d in definitions if isinstance(d, Predicate)},
        {d.name: d for d in definitions if isinstance(d, Protocol)},
        functions,
        tuple(definitions),
    )


def _classified(predicate: Predicate, known: Checker) -> Predicate:
    return replace(
        predicate,
        shareable=is_shareable(predicate.body, predicate.params, known),
        thread_bound=is_thread_bound(predicate.body, known),
    )
