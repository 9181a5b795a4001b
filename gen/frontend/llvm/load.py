"""From modules of LLVM IR to what the explorer runs."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePath

from gen.base.diagnostics import Diagnostic, InputError
from gen.base.source import Source
from gen.frontend.llvm.dialect import Dialect
from gen.frontend.llvm.linking import Link, Linker
from gen.frontend.llvm.lower.body import Output, Site
from gen.frontend.llvm.lower.image import Image
from gen.frontend.llvm.lower.program import lower_program
from gen.frontend.llvm.lower.scalars import Unmodelled
from gen.frontend.llvm.places import Places
from gen.frontend.llvm.prepare import Invalid, prepare, prepare_library
from gen.frontend.llvm.rewrites import mark_uninitialised
from gen.frontend.llvm.scopes import keep_in_memory
from gen.frontend.llvm.syntax.cursor import Unreadable
from gen.frontend.llvm.syntax.model import Function
from gen.frontend.llvm.syntax.module import Module
from gen.ir.flat.code import Assembler
from gen.ir.flat.subject import Root, Subject


@dataclass(frozen=True, kw_only=True)
class Compiled(Subject):
    """Its spans are `Place`s."""

    linker: Linker
    places: Places
    sites: Sequence[Site]  # of each instruction
    variables: Mapping[int, Link]  # of each static, by its address


def read_modules(
    source: Source, modules: Sequence[str], entry: str, dialect: Dialect | None = None
) -> Compiled:
    """The first module is the user's. The others are libraries, and are cached."""
    dialect = dialect or Dialect()
    own = keep_in_memory(modules[0], dialect)
    own = mark_uninitialised(own) if dialect.strict else own
    try:
        texts = [prepare(own), *map(prepare_library, modules[1:])]
    except Invalid as error:
        raise InputError(_rejection(source, own, str(error))) from None
    linker = Linker([Module(text) for text in texts], dialect.substitute)
    if any(re.match(r"E|p0?:(?!64)", part) for part in linker.modules[0].layout):
        raise _error(source, "the target must be little-endian, with pointers of 64 bits")
    output = Output(Image(linker, dialect), Places(source, dialect), Assembler(), [])
    try:
        start = linker.entry(entry)
        if start is None or not isinstance(start.item, Function):
            raise _error(source, f"there is no function `{dialect.display(entry)}` to start at")
        statics = lower_program(output, start)
    except (Unmodelled, Unreadable) as error:
        what = str(error) or "a type or a constant of an unknown kind"
        raise _error(source, f"the program's static data needs {what}") from None
    root = Root("main", output.code.code(), 0, tuple(output.code.spans))
    variables = {output.image.address(link): link for link in output.image.variables}
    name = PurePath(source.path).stem
    return Compiled(
        name,
        source,
        (root,),
        False,
        statics=statics,
        linker=linker,
        places=output.places,
        sites=output.sites,
        variables=variables,
    )


def _error(source: Source, message: str) -> InputError:
    return InputError(Diagnostic(source.span(), message))


def _rejection(source: Source, module: str, message: str) -> Diagnostic:
    found = re.search(r":(\d+):(\d+): error: (.*)", message)
    if found and module.startswith(source.text) and source.text:
        return Diagnostic(source.span(int(found[1]), int(found[2])), found[3])
    notes = tuple(message.strip().split("\n"))
    return Diagnostic(source.span(), "LLVM cannot read this program's IR", notes=notes)
