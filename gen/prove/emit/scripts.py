"""A proof as lines: one for each command, under a comment that quotes its source."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import NamedTuple

from gen.base.source import Span
from gen.coq import layout, names
from gen.coq.assertions import Printer
from gen.prove.emit.assemblies import Script
from gen.prove.emit.tactics import tactics
from gen.prove.logic import Fact
from gen.prove.state import steps as s

_TRAILING = s.Introduce | s.Name | s.Tidy  # these go on the line of the step before them
_QUOTED = 80  # characters


class Line(NamedTuple):
    text: str
    span: Span  # of its command


def lines(proof: s.Proof, printer: Printer, quoted: int, indent: int = 2) -> list[Line]:
    """`quoted` is the line of the source that the reader has seen last."""
    found: list[Line] = []
    for item in proof:
        if isinstance(item, list):
            found += _braced(lines(item, printer, quoted, _deeper(indent)))
            continue
        step, span = item.step, item.span
        if span.line != quoted and not isinstance(step, _TRAILING | s.Finish | s.Contradict):
            quoted, text = span.line, span.source.lines[span.line - 1].strip()
            found.append(Line(f"{' ' * indent}(* {names.comment(text[:_QUOTED])} *)", span))
        own = replace(printer, thread=names.variable(item.thread)) if item.thread else printer
        script = tactics(step, own, partial(_using, item.facts))
        _write(found, script, span, indent, isinstance(step, _TRAILING))
        if isinstance(step, s.Join):
            found += _braced(lines(step.proof, printer, quoted, _deeper(indent)))
    return found


def _using(facts: tuple[Fact, ...] | None, tactic: str) -> str:
    return tactic if facts is None else f"knowing ({', '.join(x.name for x in facts)}): {tactic}"


def _write(found: list[Line], script: Script, span: Span, indent: int, goes_on: bool) -> None:
    for item in script:
        if isinstance(item, list):
            block: list[Line] = []
            _write(block, item, span, _deeper(indent), goes_on=False)
            found += _braced(block)
        elif goes_on and found and _has_room(found[-1].text, item):
            found[-1] = found[-1]._replace(text=f"{found[-1].text} {item}.")
        else:
            found.append(Line(f"{' ' * indent}{item}.", span))
        goes_on = True


def _has_room(line: str, tactic: str) -> bool:
    return line.endswith(".") and len(f"{line} {tactic}. }}") <= layout.WIDTH


def _deeper(indent: int) -> int:
    return min(indent + 2, layout.MAX_INDENT)


def _braced(block: list[Line]) -> list[Line]:
    text = block[0].text.lstrip()
    block[0] = block[0]._replace(text=f"{{ {text}".rjust(len(block[0].text)))
    return [*block[:-1], block[-1]._replace(text=f"{block[-1].text} }}")]
