"""Reading a `.tied` file: first by itself, and then against a specification."""

from __future__ import annotations

import os
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from gen.base.diagnostics import Diagnostic, Diagnostics, InputError
from gen.base.reading import read_source
from gen.base.source import Source
from gen.frontend.tied.resolve import bodies, headers, variables
from gen.frontend.tied.syntax import surface as s
from gen.frontend.tied.syntax.parser import parse_declarations
from gen.ir.checks.program import check_function
from gen.ir.legend import Legend
from gen.ir.limits import CappedDiagnostics, lift_python_limits
from gen.ir.program import MAIN, Predicate, Program, Protocol
from gen.ir.spec import Atomic, FileRef

THREADS = Path(__file__).parents[1] / "builtin" / "threads.yaml"
"""The spec that a program imports by itself if it joins threads."""

_JOINABLE = "joinable"


@dataclass(frozen=True)
class Draft:
    """A program that is read, though its specification may not exist yet."""

    source: Source
    declarations: tuple[s.Declaration, ...]
    errors: tuple[Diagnostic, ...]  # of syntax; they are reported with those of the next pass
    lowered: Source | None = None  # the text that was read, if it was made from Rust or C
    included: tuple[Source, ...] = ()
    assumptions: tuple[str, ...] = ()
    legend: Legend = Legend()
    imports: tuple[FileRef, ...] = ()

    @staticmethod
    def read(source: Source) -> Draft:
        lift_python_limits()
        declarations = parse_declarations(source, diagnostics := CappedDiagnostics())
        imports = (_imported(source, x.name) for x in declarations if isinstance(x, s.Import))
        own = (x for x in declarations if not isinstance(x, s.Import))
        return Draft(source, tuple(own), tuple(diagnostics.items), imports=tuple(imports))

    def joins(self, declared: Container[str] = ()) -> bool:
        """Whether it needs `THREADS`. `declared` has the names that it gets from elsewhere."""
        own = {declaration.name.text for declaration in self.declarations}
        parts = list(variables.parts_of(self.declarations))
        applied = (part.name.text for part in parts if isinstance(part, s.Application))
        named = _JOINABLE in applied and _JOINABLE not in own and _JOINABLE not in declared
        return named or any(isinstance(part, s.Fork) and part.gives for part in parts)

    def code(self, imports: Sequence[Program] = ()) -> Program:
        """Its functions without their annotations, whose names only a specification explains."""
        imports = [replace(program, definitions=()) for program in imports]
        program = self.resolve(None, imports, diagnostics := CappedDiagnostics())
        for function in program.functions.values():
            check_function(function, diagnostics)
        diagnostics.raise_errors()
        return program

    def resolve(
        self,
        atomics: Mapping[str, Atomic] | None,
        imports: Sequence[Program],
        diagnostics: Diagnostics,
    ) -> Program:
        """The input of `gen.ir.checks.program.checked`. Whatever has an error is stood in for."""
        diagnostics.items += self.errors
        env = headers.environment(self.lowered or self.source, atomics, imports, diagnostics)
        definitions: list[Predicate | Protocol] = []
        functions = {}
        for written in headers.declare(self.declarations, imports, env):
            if isinstance(written, s.Predicate):
                definitions.append(bodies.predicate(written, env))
            elif isinstance(written, s.Protocol) and written.name.text in env.protocols:
                definitions.append(bodies.protocol(written, env))
            elif isinstance(written, s.Function):
                functions[written.name.text] = bodies.function(written, env)
        declared = (*definitions, *env.lifted)
        return Program(
            self.source, functions, declared, self.included, self.assumptions, self.legend
        )


def _imported(source: Source, quoted: s.Name) -> FileRef:
    """A path with no suffix is that of a YAML if there is one, and else of a program."""
    path = os.path.join(os.path.dirname(source.path), quoted.text[1:-1].removeprefix("./"))
    if not os.path.splitext(path)[1]:
        path += ".yaml" if os.path.exists(f"{path}.yaml") else ".tied"
    return FileRef(path, quoted.span)


def parse_closed(source: Source) -> Program:
    """A program to run from its `main`, with no specification."""
    draft, imports = Draft.read(source), []
    if draft.joins():
        imports.append(Draft.read(read_source(str(THREADS.with_suffix(".tied")))).code())
    program = draft.code(imports)
    for imported in imports:
        program = replace(program, functions={**imported.functions, **program.functions})
    if MAIN not in program.functions:
        raise InputError(Diagnostic(source.span(), "there is no `fn main()` to run"))
    return program
