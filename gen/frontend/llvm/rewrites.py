"""Changes to the text of a module before LLVM reads it."""

from __future__ import annotations

import itertools
import re

UNINITIALISED = "uninitialised."  # how the names of the values that `mark_uninitialised` adds begin

_ALLOCA = re.compile(r"(?m)^  (%[-\w.]+) = alloca (i\d+|float|double|ptr|[^,\n]*\*), align.*\n")
_STARTED = re.compile(r"(?m)^  call void @llvm\.lifetime\.start.* (%[-\w.]+)\).*\n")
DEFINITION = re.compile(r"(?m)^(define .*\n(?:[-\w.]+:.*\n)?)((?:(?!}).*\n)*+)}")
_GONE = "and|or|mul|shl|lshr|ashr|[us]div|[us]rem|[zs]ext|select|icmp|[us]itofp"
_KEPT = "add|sub|xor|trunc|ptrtoint|inttoptr|bitcast|getelementptr"
_EXPRESSION = rf"(?<=[ (])((?:{_GONE}|{_KEPT})(?: [a-z]+)*) \("


def drop_hints(text: str) -> str:
    """`optnone` would keep SROA away, and `inrange` has changed its syntax."""
    return re.sub(r"(?m)^(attributes .*) optnone", r"\1", text).replace(", inrange i32", ", i32")


def mark_uninitialised(text: str) -> str:
    """Gives each scalar variable a first value that SROA cannot see through.

    SROA takes a variable that is set on one path only to have that value on all paths.
    """
    numbers = itertools.count()

    def in_function(function: re.Match[str]) -> str:
        kinds = dict(_ALLOCA.findall(function[2]))

        def mark(line: re.Match[str]) -> str:
            if line[1] not in kinds:
                return line[0]
            name, kind = f"%{UNINITIALISED}{next(numbers)}", kinds[line[1]]
            store = f"store {kind} {name}, ptr {line[1]}"
            return f"{line[0]}  {name} = freeze {kind} undef\n  {store}\n"

        return f"{function[1]}{_STARTED.sub(mark, _ALLOCA.sub(mark, function[2]))}}}"

    return DEFINITION.sub(in_function, text)


def hoist_expressions(text: str) -> str:
    """Turns the constant expressions of older versions into instructions of the entry block."""
    numbers = itertools.count()

    def in_function(function: re.Match[str]) -> str:
        hoisted, lines = [], function[2].split("\n")
        for index, line in enumerate(lines):
            if "@llvm.dbg." in line or not re.search(rf" ({_GONE})( [a-z]+)* \(", line):
                continue
            while found := list(re.finditer(_EXPRESSION, line)):
                opcode, start = found[-1][1], found[-1].end()
                *operands, end = _commas(line, start)
                arguments = line[start:end]
                if opcode.split()[0] not in ("select", "getelementptr") and operands:
                    second = line[operands[0] : end].rpartition(" ")[2]
                    arguments = f"{line[start : operands[0]]}, {second}"
                name = f"%hoisted.{next(numbers)}"
                hoisted.append(f"  {name} = {opcode} {arguments}\n")
                line = line[: found[-1].start()] + name + line[end + 1 :]
            lines[index] = line
        return function[1] + "".join(hoisted) + "\n".join(lines) + "}"

    return DEFINITION.sub(in_function, text)


def _commas(line: str, start: int) -> list[int]:
    """Where the list that starts there has its commas, and then its closing parenthesis."""
    depth, found = 0, list[int]()
    for at in range(start, len(line)):
        depth += (line[at] in "([{") - (line[at] in ")]}")
        if depth < 0:
            return [*found, at]
        if line[at] == "," and not depth:
            found.append(at)
    return [len(line)]
