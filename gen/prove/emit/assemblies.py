"""Introduction patterns, and the tactics that put an assertion together."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TypeAlias, assert_never

from gen.coq import names
from gen.coq.assertions import Printer
from gen.ir import assertions as a
from gen.prove.logic import Fact
from gen.prove.state.assembly import (
    Arithmetic,
    Assembly,
    Both,
    Extent,
    Fold,
    Give,
    Nothing,
    Side,
    Witness,
    chunks_of,
)
from gen.prove.state.steps import Pattern

Script: TypeAlias = "list[str | Script]"
"""Tactics, without their full stops. An inner list proves the first of the open goals."""

Shield = Callable[[str], str]
"""Hides from a tactic the facts that it does not need."""

_WITNESSES = 8  # the most that `iExists` takes


def pattern(part: Pattern) -> str:
    match part:
        case str():
            return part
        case Fact(name):
            return f"%{name}"
        case a.Param(name):
            return f"%{names.variable(name)}"
    while part and part[-1] and not isinstance(part[-1], str | Fact | a.Param):
        part = (*part[:-1], *part[-1])  # `&` nests to the right
    return f"({' & '.join(map(pattern, part))})" if part else "_"


def handing(tactic: str, assembly: Assembly, printer: Printer, using: Shield) -> Script:
    """A tactic that gives an assertion up: at once, or else by a goal of its own."""
    if given := _given(assembly):
        return [using(f'{tactic} with "{given}"')]
    return [
        using(f'{tactic} with "[{hypotheses(assembly)}]"'),
        [*proving(assembly, printer, using)],
    ]


def hypotheses(assembly: Assembly) -> str:
    return " ".join(chunk.name for chunk in chunks_of(assembly))


def proving(assembly: Assembly, printer: Printer, using: Shield) -> Iterator[str | Script]:
    while not (given := _given(assembly)):
        match assembly:
            case Witness():
                values: list[str] = []
                while isinstance(assembly, Witness) and len(values) < _WITNESSES:
                    values.append(printer.argument(assembly.sort, assembly.value))
                    assembly = assembly.rest
                yield f"iExists {', '.join(values)}"
            case Side(left, assembly):
                yield "iLeft" if left else "iRight"
            case Fold(predicate, assembly):
                yield f"iApply {names.declared('fold', predicate)}"
            case Extent(law, at, _, assembly):
                lemma = f"(range_{law} {printer.argument(a.Sort.INT, at)})" if at else "range_empty"
                yield f"iApply {lemma}; [{using('numbers')}|]"
            case Both((first, *rest)):
                split = f'iSplitL "{held}"' if (held := hypotheses(first)) else "iSplitR"
                left_side = [*proving(first, printer, using)]
                script: Script = [split, left_side]
                yield from [f"{split}; [{left_side[0]}|]"] if _given(first) else script
                assembly = Both(tuple(rest)) if len(rest) > 1 else rest[0]
            case Arithmetic(_, case, cases):
                sides = ["right"] * case + ["left"] * (case < cases - 1)
                yield "; ".join(["iPureIntro", *sides, using("numbers")])
                return
    yield using(f'give "{given}"')


def _given(assembly: Assembly, inner: bool = False) -> str | None:
    """As a pattern of `give`, if that can say it."""
    match assembly:
        case Give(chunk):
            return chunk.name
        case Arithmetic(cases=cases):
            return "%" if cases == 1 else None
        case Nothing():
            return "_"
        case Both(parts):
            items = [item for part in parts if (item := _given(part, inner=True))]
            text = f"({' & '.join(items)})" if inner else " ".join(items)
            return text if len(items) == len(parts) else None
        case Witness() | Side() | Fold() | Extent():
            return None
    assert_never(assembly)
