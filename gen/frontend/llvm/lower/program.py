"""Lowers all that an entry reaches."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from gen.frontend.llvm.linking import Link
from gen.frontend.llvm.lower import stack
from gen.frontend.llvm.lower.body import Body, Output
from gen.frontend.llvm.lower.calls import call_directly
from gen.frontend.llvm.lower.control import Blocks, ranks, reporting
from gen.frontend.llvm.syntax.model import Aggregate, Function, Number, Symbol, Variable
from gen.frontend.llvm.syntax.types import VOID
from gen.ir.flat.code import Assembler, Call, Return
from gen.ir.flat.memory import Static

_CONSTRUCTORS = "llvm.global_ctors"


def lower_program(output: Output, entry: Link) -> tuple[Static, ...]:
    """The first thread starts at 0, with the static constructors."""
    image, code = output.image, output.code
    body = _body(output, entry)
    body.place = replace(body.place, library=True)
    with reporting(body):
        for link in (*_constructors(output), entry):
            call_directly(body, link, (), VOID, used=False)
        body.emit(Return())
    statics: list[Static] = []
    while image.pending or len(statics) < len(image.variables):
        if image.pending:
            link = image.pending.pop()
            code.entries[image.function(link)], code.registers = code.here, 0
            _function(_body(output, link))
        else:
            statics.append(image.static(image.variables[len(statics)]))
    code.functions = image.functions
    _mark_recursion(code)
    return tuple(statics)


def _body(output: Output, link: Link) -> Body:
    assert isinstance(link.item, Function)
    return Body(output, link, link.item)


def _constructors(output: Output) -> Iterator[Link]:
    found = []
    for module in output.image.linker.modules:
        match module[_CONSTRUCTORS] if _CONSTRUCTORS in module.linkages else None:
            case Variable(initial=Aggregate(members=members)):
                for member in members:
                    match member:
                        case Aggregate(members=(Number(value=priority), Symbol(name=name), *_)):
                            found.append((priority, output.image.linker.find(module, name)))
    return (link for _, link in sorted(found, key=lambda pair: pair[0]))


def _function(body: Body) -> None:
    function = body.function
    arguments = [body.registers(len(parameter.type.leaves)) for parameter in function.parameters]
    if body.link.external:  # its address is taken
        with reporting(body):
            given = [value for values in arguments for value in values]
            body.emit(Return(tuple(call_directly(body, body.link, given, function.returns, True))))
        return
    for parameter, values in zip(function.parameters, arguments, strict=True):
        copied = parameter.copied and [stack.receive(body, parameter, values[0])]
        body.values[parameter.name] = copied or values
    Blocks(body).lower()


def _mark_recursion(code: Assembler) -> None:
    """Marks one call at least on each cycle of direct calls."""
    owners, owner = {pc: name for name, pc in code.entries.items()}, ""
    calls: dict[str, dict[int, Call]] = defaultdict(dict)
    for pc, instruction in enumerate(code.instructions):
        owner = owners.get(pc, owner)
        if isinstance(instruction, Call) and instruction.function:
            calls[owner][pc] = instruction
    rank = ranks(["", *code.entries], lambda name: (c.function for c in calls[name].values()))
    for caller, made in calls.items():
        for pc, call in made.items():
            if rank[call.function] <= rank[caller]:
                code.instructions[pc] = replace(call, recursive=True)
