"""Cutting a body into named pieces.

Every step of an Iris proof repeats its goal, so a goal that spelled out all that is left to
run would make the proof quadratic. The pieces together are convertible to the body.
"""

from __future__ import annotations

from dataclasses import replace

from gen.coq.commands import Named
from gen.ir import commands as c
from gen.ir import walk
from gen.ir.expr import FALSE

_PIECE = 3  # commands, at least


def cut(body: c.Command) -> tuple[c.Command, list[tuple[str, c.Command]]]:
    """What is left of the body, and the pieces, each after those that it names."""
    pieces: list[tuple[str, c.Command]] = []

    def named(command: c.Command) -> c.Command:
        command = inside(command)
        if sum(1 for _ in walk.subcommands(command)) < _PIECE:
            return command
        pieces.append((f"piece'{len(pieces) + 1}", command))
        return Named(FALSE, pieces[-1][0], span=command.span)

    def inside(command: c.Command) -> c.Command:
        match command:
            case c.Let(_, first, rest):
                return replace(command, first=named(first), body=named(rest))
            case c.If(test, then, otherwise):
                return c.If(named(test), named(then), named(otherwise), span=command.span)
            case c.While(test, turn):
                return replace(command, condition=named(test), body=named(turn))
            case c.For() | c.Fork():
                return replace(command, body=named(command.body))
        return command

    return inside(body), pieces
