"""The variables of a function that is inlined."""

from __future__ import annotations

from collections.abc import Sequence

from gen.frontend.annotated.layouts import WORD, Refused
from gen.frontend.annotated.lower import memory
from gen.frontend.annotated.lower.context import Context
from gen.frontend.annotated.lower.graphs import EXIT
from gen.frontend.annotated.lower.paths import RESULT, Frame, Path
from gen.frontend.annotated.lower.values import Block, Reference, Value
from gen.frontend.llvm.linking import Link

MAX_DEPTH = 100


def push(context: Context, path: Path, link: Link, arguments: Sequence[list[Value]]) -> None:
    graph = context.graph(link)
    if len(path.frames) > MAX_DEPTH:
        raise Refused("recursion without a contract")
    if len(arguments) != len(graph.function.parameters):
        raise Refused("a call whose arguments are not those of its function")
    caller = path.frame.place if path.frames else None
    place = context.place(link)
    added = bool(place and not place.library and place.line > len(place.source.lines))
    path.frames.append(Frame(link, graph, graph.entry, caller=caller, inspecting=added))
    for parameter, values in zip(graph.function.parameters, arguments, strict=True):
        if parameter.copied:
            size = parameter.copied.size
            copy = reserve(context, path, parameter.name, size)
            memory.write(path, copy, size, memory.read(path, values[0], size))
        else:
            path.frame.registers[parameter.name] = values
            _describe(context, path, parameter.name)


def finish(path: Path, result: list[Value]) -> None:
    frame = path.frame
    for number in frame.stack.values():
        memory.release(path, number)
    frame.registers, frame.label, frame.index, frame.loops = {RESULT: result}, EXIT, 0, ()


def reserve(context: Context, path: Path, register: str, size: int) -> Value:
    frame = path.frame
    site, plumbing = (frame.function, register), context.is_plumbing(frame.function)
    frame.stack[register] = path.allocate(Block("stack", size, site=site, plumbing=plumbing))
    frame.registers[register] = [Reference(frame.stack[register])]
    _describe(context, path, register)
    return frame.registers[register][0]


def _describe(context: Context, path: Path, register: str) -> None:
    """Gives a block the type and the name of the variable that lies in it."""
    frame = path.frame
    _describe_closure(context, path, register)
    for binding in frame.graph.variables_at.get(register, ()):
        node, value = frame.function.module.metadata[binding.variable], frame.registers[register][0]
        layout = context.layouts.of(node.child("type"))
        if isinstance(value, Reference) and not value.offset and layout:
            block, name = path.blocks[value.block], node.text("name")
            if layout.size == block.size and not block.named:
                named = bool(name) and not context.places.is_library(node)
                name = name if named else block.name or name
                path.change(value.block, layout=block.layout or layout, named=named, name=name)


def _describe_closure(context: Context, path: Path, register: str) -> None:
    """What a closure captures is a variable each, and no variable is the whole."""
    node, value = context.subprogram(path.frame.function), path.frame.registers[register][:1]
    if not node.text("name").startswith("{closure#"):
        return
    _, whole, *_ = map(context.layouts.of, node.child("type").child("types").entries())
    is_bound = any(binding.local == register for binding in path.frame.graph.function.bindings)
    match value:
        case [Reference(number, 0)] if is_bound and whole and whole.is_struct:
            if path.blocks[number].size == whole.size > WORD and not path.blocks[number].layout:
                path.change(number, layout=whole, name="closure")
