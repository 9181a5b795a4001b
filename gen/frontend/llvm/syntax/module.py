"""A module as LLVM prints it. Each of its definitions is parsed when it is first asked for."""

from __future__ import annotations

import re
from functools import cached_property

from gen.frontend.llvm.syntax import types
from gen.frontend.llvm.syntax.cursor import NAME, Cursor, Unreadable, unquote
from gen.frontend.llvm.syntax.metadata import Metadata
from gen.frontend.llvm.syntax.model import (
    Alias,
    Binding,
    Function,
    Global,
    Instruction,
    Parameter,
    Variable,
)
from gen.frontend.llvm.syntax.operations import operand, operation
from gen.frontend.llvm.syntax.types import Type

_FUNCTION = re.compile(rf"\n(define|declare) (\w*)[^@\n]*@({NAME})\(")
_VARIABLE = re.compile(rf"\n@({NAME}) = (\w+)")
_STRUCT = re.compile(rf"\n(%{NAME}) = type (.*)")
_LABEL = re.compile(rf"({NAME}):")
_LOCATION = re.compile(r"!dbg !(\d+)")
_BINDING = re.compile(rf" *#dbg_(declare|value)\([^%]*%({NAME}), !(\d+), !DIExpression\((.*?)\)")
_CONTINUED = re.compile(r"\n(?:    (?=i\d)|  (?=\])|          )")

DECLARED, WEAK, STRONG, INTERNAL = range(4)
"""How a symbol is linked. Of two definitions that other modules see, the higher is taken."""

_LINKAGES = {
    **dict.fromkeys(("external", "extern_weak"), DECLARED),
    **dict.fromkeys(("weak", "weak_odr", "linkonce", "linkonce_odr", "common"), WEAK),
    "available_externally": WEAK,
    **dict.fromkeys(("internal", "private", "appending"), INTERNAL),
}


class Module:
    def __init__(self, text: str) -> None:
        end = text.find("\n!0 = ") + 1 or len(text)
        self._text, self._metadata = text[:end], text[end:]
        self._structs: dict[str, str] = dict(_STRUCT.findall(self._text))
        self._types: dict[str, Type] = {}
        self._parsed: dict[str, Global] = {}
        self._starts: dict[str, int] = {}
        self.linkages: dict[str, int] = {}
        self.optional: set[str] = set()  # those that are null unless some module defines them
        layout = re.search(r'target datalayout = "(.*)"', self._text)
        self.layout = layout[1].split("-") if layout else []
        for found in _FUNCTION.finditer(self._text):
            self._note(found[3], found[2], found[1] == "declare", found.start())
        for found in _VARIABLE.finditer(self._text):
            self._note(found[1], found[2], False, found.start())

    def _note(self, quoted: str, linkage: str, declared: bool, start: int) -> None:
        name = unquote(quoted)
        self._starts[name] = start + 1
        self.linkages[name] = DECLARED if declared else _LINKAGES.get(linkage, STRONG)
        if linkage == "extern_weak":
            self.optional.add(name)

    @cached_property
    def metadata(self) -> Metadata:
        return Metadata(self._metadata)

    def __getitem__(self, name: str) -> Global:
        """Raises `Unreadable` for a signature or an initial value that the model lacks."""
        if name not in self._parsed:
            start = self._starts[name]
            end = self._text.index("\n", start)
            line = self._text[start:end]
            if line[0] == "@":
                self._parsed[name] = self._variable(name, line)
            else:
                last = self._text.index("\n}", end) if line.startswith("define") else end
                self._parsed[name] = self._function(name, line, self._text[end + 1 : last])
        return self._parsed[name]

    def _named(self, token: str) -> Type:
        if token not in self._types:
            if token in self._structs:
                self._types[token] = Cursor(self._structs[token], self._named).type()
            elif token[0] == "i" and token[1:].isdigit():
                widest = 16 if "i128:128" in self.layout else 8
                self._types[token] = types.integer(int(token[1:]), widest)
            else:
                raise Unreadable
        return self._types[token]

    def _variable(self, name: str, line: str) -> Variable | Alias:
        cursor = Cursor(line, self._named)
        words = cursor.words()
        kind = cursor.type()
        if "ifunc" in words:
            raise Unreadable
        if "alias" in words:
            while not cursor.accept(","):
                cursor.skip()
            cursor.accept("ptr")
            return Alias(name, operand(cursor, types.POINTER))
        initial = None if self.linkages[name] == DECLARED else operand(cursor, kind)
        local = "thread_local" in words
        return Variable(name, kind, initial, "constant" in words, local, _location(line))

    def _function(self, name: str, header: str, body: str) -> Function:
        cursor = Cursor(header, self._named)
        cursor.words()
        returns = cursor.type()
        cursor.take()
        cursor.expect("(")
        parameters = tuple(
            _parameter(cursor) for _ in cursor.items(")") if not cursor.accept("...")
        )
        blocks: dict[str, list[Instruction]] = {}
        bindings = []
        block: list[Instruction] = []
        for line in _CONTINUED.sub(" ", body).split("\n"):
            if line.startswith("    #"):
                if bound := _BINDING.match(line):
                    local, in_memory = unquote(bound[2]), bound[1] == "declare"
                    bindings.append(Binding(local, int(bound[3]), in_memory, bound[4]))
            elif line.startswith(" "):
                if not blocks:  # an entry without a label has the next number
                    blocks[str(sum(p.name.isdigit() for p in parameters))] = block
                block.append(self._instruction(line))
            elif label := _LABEL.match(line):
                block = blocks[unquote(label[1])] = []
        frozen = {label: tuple(instructions) for label, instructions in blocks.items()}
        return Function(name, returns, parameters, frozen, _location(header), tuple(bindings))

    def _instruction(self, line: str) -> Instruction:
        cursor, result = Cursor(line, self._named), None
        if line[2] == "%":
            result = cursor.name()
            cursor.take()
        return Instruction(result, operation(cursor), _location(line))


def _parameter(cursor: Cursor) -> Parameter:
    kind, name, copied = cursor.type(), "", None
    while cursor.peek() not in ",)":
        if cursor.accept("byval"):
            cursor.expect("(")
            copied = cursor.type()
            cursor.expect(")")
        elif cursor.peek()[0] == "%":
            name = cursor.name()
        else:
            cursor.skip()
    return Parameter(kind, name, copied)


def _location(line: str) -> int | None:
    found = _LOCATION.match(line, max(line.rfind("!dbg !"), 0))
    return int(found[1]) if found else None
