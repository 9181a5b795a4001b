"""Keeps SROA away from the user's variables that may be misused.

In a register, a use after the end of a variable's scope would be no fault. SROA also deletes an
access that is out of bounds, and turns a load from one of two places into two loads. This works on
the text that the compiler wrote, in whatever syntax.
"""

from __future__ import annotations

import os
import re

from gen.frontend.llvm.dialect import Dialect
from gen.frontend.llvm.rewrites import DEFINITION
from gen.frontend.llvm.syntax.cursor import NAME, unquote

KEEP = "__tiedgen_keep"  # an external function without effect, to which the address escapes

_FILE = re.compile(r'\n!(\d+) = !DIFile\(filename: ("[^"]*"), directory: ("[^"]*")')
_SUBPROGRAM = re.compile(r"\n!(\d+) = distinct !DISubprogram\([^\n]*? file: !(\d+)")
_LOCAL = re.compile(rf"%({NAME})")
_ALLOCA = re.compile(rf"(?m)^  %({NAME}) = alloca .*\n")
_DERIVED = re.compile(rf"(?m)^  %({NAME}) = (?:bitcast|getelementptr).*?(?:\*|ptr) %({NAME})")
_STORED = re.compile(rf"(?m)^  store .*?(?:\*|ptr) %({NAME}), (?!align|.*\.dbg\.spill)")
_CHOSEN = re.compile(r" = (?:phi|select) .*")
_INDEXED = re.compile(r" = getelementptr .*, i64 .*")  # in C, a field's index is an i32
_LABEL = re.compile(rf"(?m)^({NAME}):.*")


def keep_in_memory(text: str, dialect: Dialect) -> str:
    paths = {n: os.path.join(unquote(d), unquote(name)) for n, name, d in _FILE.findall(text)}
    libraries = {n for n, path in paths.items() if dialect.is_library(os.path.abspath(path))}
    skipped = {number for number, file in _SUBPROGRAM.findall(text) if file in libraries}

    def in_function(function: re.Match[str]) -> str:
        header, body = function.groups()
        subprogram = re.search(r"!dbg !(\d+)", header)
        if (subprogram and subprogram[1] in skipped) or " = alloca " not in body:
            return function[0]
        roots = _roots(body)
        lines = [*_CHOSEN.findall(body), *(_INDEXED.findall(body) if dialect.strict else ())]
        names = [*_STORED.findall(body), *_LOCAL.findall("".join(lines))]
        kept = _outlived(body, roots) | {roots[name] for name in names if name in roots}

        def keep(line: re.Match[str]) -> str:
            return line[0] + f"  call void @{KEEP}(ptr %{line[1]})\n" * (line[1] in kept)

        return f"{header}{_ALLOCA.sub(keep, body)}}}"

    return f"{DEFINITION.sub(in_function, text)}\ndeclare void @{KEEP}(ptr)\n"


def _roots(body: str) -> dict[str, str]:
    """The variable that each of these addresses lies in."""
    roots = {name: name for name in _ALLOCA.findall(body)}
    for name, base in _DERIVED.findall(body):
        if base in roots:
            roots[name] = roots[base]
    return roots


def _outlived(body: str, roots: dict[str, str]) -> set[str]:
    """The variables that are used on a path from the end of their scope."""
    found: set[str] = set()
    parts = ["", *_LABEL.split(body)]
    blocks = dict(zip(parts[::2], parts[1::2], strict=True))
    dead_at, pending = {"": set[str]()}, [""]
    while pending:
        label = pending.pop()
        dead = set(dead_at[label])
        for line in blocks[label].split("\n"):
            used = {roots[name] for name in _LOCAL.findall(line) if name in roots}
            if "@llvm.lifetime." in line:
                dead = dead - used if "@llvm.lifetime.start" in line else dead | used
            elif not re.search(r"dbg[._]| = bitcast ", line):
                found |= used & dead
        for after in re.findall(rf"label %({NAME})", blocks[label]):
            if after in blocks and not (after in dead_at and dead <= dead_at[after]):
                dead_at[after] = dead | dead_at.get(after, set())
                pending.append(after)
    return found
