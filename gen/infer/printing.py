"""A specification as YAML, laid out as the examples are."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from gen.infer.steps.edits import ASSUMPTION
from gen.ir.expr import TRUE, Expr, Var, show, substitute
from gen.ir.project import Project
from gen.ir.spec import (
    DEFAULT_MODEL,
    Amounts,
    Atomic,
    Defined,
    Element,
    Elements,
    FileRef,
    Lemma,
    Measure,
    Operation,
    Spec,
)
from gen.ir.triples import member

_PLAIN = re.compile(r"[\w./][\w./ ()<>=!+*%&|^-]*(?<! )|-\d+", re.ASCII)
_NOT_TEXT = ("null", "Null", "NULL")


def project_text(project: Project, folder: str) -> str:
    """A `.tied` program that leaves steps out needs format 2, since format 1 has none placed."""
    spec, program = project.spec, project.program
    placed = program is not None and ASSUMPTION in program.assumptions
    if placed and spec.program and spec.program.path.endswith(".tied"):
        spec = replace(spec, format=2)
    return spec_text(spec, folder)


def spec_text(spec: Spec, folder: str) -> str:
    """For a file in `folder`, to which its paths are relative."""

    def path(file: FileRef) -> str:
        return _text(os.path.relpath(os.path.realpath(file.path), os.path.realpath(folder)))

    lines = [f"format: {spec.format}", *_described(spec.description)]
    lines += [f"program: {path(spec.program)}"] if spec.program else []
    lines += [f"model: {spec.model}"] * (spec.model != DEFAULT_MODEL[spec.format])
    usual = "prefix" if spec.format == 1 else "grounded"
    lines += [f"consistency: {spec.consistency}"] * (spec.consistency != usual)
    files = {"imports": spec.imports, "definitions": spec.definitions, "proofs": spec.proofs}
    lines += [f"{key}: [{', '.join(map(path, each))}]" for key, each in files.items() if each]
    lines += _section("atomics", {name: _atomic(x) for name, x in spec.atomics.items()})
    return "\n".join(lines) + "\n"


def _atomic(atomic: Atomic) -> Iterator[str]:
    yield from _described(atomic.description)
    if [cell.name for cell in atomic.cells] == [atomic.name]:
        yield f"initial: {atomic.initial}"
    else:
        yield f"cells: {_flow({cell.name: str(cell.initial) for cell in atomic.cells})}"
    for side in ("global", "local"):
        own = [x for x in atomic.components.values() if x.local == (side == "local")]
        yield from [f"{side}: {_flow({x.name: _name(x.monoid) for x in own})}"] * bool(own)
    if atomic.start or atomic.start_elements:
        yield f"start: {_resource(atomic.start, atomic.start_elements)}"
    operations = {name: _operation(atomic, x) for name, x in atomic.operations.items()}
    yield from _section("operations", operations)
    lemmas = {name: _lemma(lemma) for name, lemma in atomic.lemmas.items()}
    yield from _section("lemmas", lemmas) or ["lemmas: {}"]
    yield from ["hints:"] * bool(atomic.hints)
    yield from (f"  - {_term(hint)}" for hint in atomic.hints)


def _operation(atomic: Atomic, operation: Operation) -> Iterator[str]:
    yield from _described(operation.description)
    if len(atomic.cells) > 1:
        yield f"cell: {atomic.cells[operation.cell].name}"
    yield f"op: {operation.op}"
    if operation.ghost_params:
        yield f"params: [{', '.join(operation.params)}]"
    if operation.where != TRUE:
        yield f"where: {_term(operation.where)}"
    if operation.guard != TRUE:
        yield f"guard: {_term(operation.guard, operation.measures)}"
    if operation.pre or operation.pre_elements:
        yield f"pre: {_resource(operation.pre, operation.pre_elements)}"
    rows = [(row.when, _resource(row.post, row.post_elements)) for row in operation.rows]
    if [when for when, _ in rows] == [TRUE]:
        yield f"post: {rows[0][1]}"
    else:
        yield "results:" if rows else "results: []"
        yield from (f"  - {_flow({'when': _term(when), 'post': post})}" for when, post in rows)


def _lemma(lemma: Lemma) -> Iterator[str]:
    yield from _described(lemma.description)
    yield f"at: {_text(lemma.at)}"
    if lemma.when != TRUE:
        yield f"when: {_term(lemma.when)}"
    yield f"frame: {_term(lemma.frame, lemma.measures)}"


def _section(key: str, entries: Mapping[str, Iterable[str]]) -> list[str]:
    lines = [f"{key}:"] * bool(entries)
    for name, entry in entries.items():
        lines += [f"  {_text(name)}:", *(f"    {line}" for line in entry)]
    return lines


def _described(description: str) -> list[str]:
    return [f"description: {_text(description)}"] if description else []


def _resource(amounts: Amounts, elements: Elements) -> str:
    counted = {name: _term(amount) for name, amount in amounts.items()}
    return _flow(counted | {name: _element(element) for name, element in elements.items()})


def _element(element: Element) -> str:
    if element.function is None:
        return f"[{', '.join(_text(member(*pair)) for pair in element.members)}]"
    return _text(f"{element.function.name}({', '.join(map(show, element.arguments))})")


def _term(e: Expr, measures: Mapping[str, Measure] | None = None) -> str:
    calls = {
        name: Var(f"{_name(x.function)}({', '.join([x.component, *map(show, x.arguments)])})")
        for name, x in (measures or {}).items()
    }
    return _text(show(substitute(e, calls)))


def _name(named: str | Defined) -> str:
    return named if isinstance(named, str) else named.name


def _flow(entries: Mapping[str, str]) -> str:
    return "{" + ", ".join(f"{_text(key)}: {value}" for key, value in entries.items()) + "}"


def _text(text: str) -> str:
    plain = _PLAIN.fullmatch(text) and text not in _NOT_TEXT
    return text if plain else json.dumps(text, ensure_ascii=False)
