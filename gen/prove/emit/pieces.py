"""Cutting a long body into named pieces.

Every step of an Iris proof repeats its goal, so a goal that spelled out all that is left to
run would make the proof quadratic. The pieces together are convertible to the body.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from gen.coq.commands import Named
from gen.ir import commands as c
from gen.ir import walk
from gen.ir.expr import FALSE

_LONG = 60  # commands, counting each `let` and `;`
_PIECE = 6  # commands, at least


def cut(body: c.Command) -> tuple[c.Command, list[tuple[str, c.Command]]]:
    """What is left of the body, and the pieces, each after those that it names."""
    pieces: list[tuple[str, c.Command]] = []

    def named(command: c.Command) -> c.Command:
        command = inside(command)
        if _size(command) < _PIECE:
            return command
        pieces.append((f"piece'{len(pieces) + 1}", command))
        return Named(FALSE, pieces[-1][0], span=command.span)

    def inside(command: c.Command) -> c.Command:
        inner = {id(part) for part in walk.inner_commands(command)}
        parts: dict[str, Any] = {k: named(x) for k, x in vars(command).items() if id(x) in inner}
        return replace(command, **parts)

    return (inside(body) if _size(body) > _LONG else body), pieces


def _size(command: c.Command) -> int:
    return sum(1 for _ in walk.subcommands(command))
