"""Which lemmas and callees each function rests on, and the terms that put them together."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

from gen.coq import names
from gen.coq.plan import Link, Ref, goal_name, obligation_key, theorem_name
from gen.ir import calls, walk
from gen.ir import commands as c
from gen.ir.checks.program import may_be
from gen.ir.program import MAIN, Function
from gen.ir.project import Project

LemmaName = tuple[str, str]
"""An atomic, and one of its lemmas."""


def callees(function: Function) -> list[str]:
    """In the order in which a goal assumes their contracts."""
    return sorted(calls.callees(function))


def possible_lemmas(project: Project, function: Function) -> list[LemmaName]:
    """Those at any operation that the function's own commands might be."""
    ops = [x.op for x in walk.subcommands(function.body) if isinstance(x, c.AtomicOp)]
    return [
        (atomic.name, lemma.name)
        for atomic in project.atomics.values()
        for lemma in atomic.lemmas.values()
        if any(may_be(op, atomic.operations[lemma.at].op) for op in ops)
    ]


def contracts(constants: Iterable[str]) -> str:
    """A term of type `contracts`."""
    return reduce(lambda rest, x: f"(Also (@{x}) {rest})", reversed(list(constants)), "Nothing")


def goal_text(function: Function, lemmas: Sequence[LemmaName], assumed: Iterable[str]) -> str:
    code, contract = (names.declared(kind, function.name) for kind in ("fn", "contract"))
    claim = f"implements {names.string(function.name)} {code} {contracts(assumed)} (@{contract})"
    return " →\n  ".join([*(names.declared("lemma", *lemma) for lemma in lemmas), claim])


@dataclass(frozen=True)
class Claim:
    """A function's goal and statement, and the lemma `link` that leads from one to the other."""

    program: str  # `main` is no part of what other programs import
    contract: str
    goal: str
    goal_text: str
    statement: str
    link: str
    premises: list[str]
    hypotheses: list[str]
    group: str
    members: list[str]  # the proofs of the goals of the group
    needs: tuple[str, ...]
    term: Link  # for the audit


@dataclass(frozen=True)
class Linker:
    project: Project
    lemmas: Mapping[str, Sequence[LemmaName]]  # of each of the project's own functions

    @cached_property
    def calls(self) -> dict[str, list[str]]:
        return {name: callees(self.project.functions[name]) for name in self.lemmas}

    @cached_property
    def groups(self) -> dict[str, list[str]]:
        """For each function, those that it calls and that call it, directly or not."""
        groups = calls.groups(self.project.functions, self.lemmas)
        return {name: sorted(group) for group in groups for name in group}

    def constant(self, kind: str, function: str) -> str:
        """An imported one goes by its full name: both programs may have a `main`."""
        owner = self.project.owner(self.project.functions[function])
        prefix = "" if owner is self.project else f"{names.program(owner).module}."
        return prefix + names.declared(kind, function)

    def key(self, function: str) -> str:
        owner = self.project.owner(self.project.functions[function])
        return obligation_key(owner.ident, f"fn.{function}")

    def claim(self, name: str) -> Claim:
        group = self.groups[name]
        lemmas = list(dict.fromkeys(lemma for f in group for lemma in self.lemmas[f]))
        outside = list(dict.fromkeys(g for f in group for g in self.calls[f] if g not in group))
        lemma_keys = [self._lemma_key(*lemma) for lemma in lemmas]
        link = names.declared("link", "fn", name)
        arguments = [goal_name(self.key(f)) for f in group]
        arguments += map(theorem_name, [*lemma_keys, *map(self.key, outside)])
        assumed = (self.constant("contract", g) for g in self.calls[name])
        return Claim(
            "the'program" if name == MAIN else "the'library",
            self.constant("contract", name),
            self.constant("goal'fn", name),
            goal_text(self.project.functions[name], self.lemmas[name], assumed),
            self.constant("statement'fn", name),
            link,
            [self.constant("goal'fn", f) for f in group]
            + [names.declared("lemma", *lemma) for lemma in lemmas]
            + [self.constant("statement'fn", g) for g in outside],
            [names.hypothesis(*x) for x in [*zip(group), *lemmas, *zip(outside)]],
            contracts(self.constant("contract", f) for f in group),
            [" ".join(names.hypothesis(*x) for x in [(f,), *self.lemmas[f]]) for f in group],
            (*lemma_keys, *(self.key(f) for f in [*group, *outside] if f != name)),
            Link(Ref(names.program(self.project).module, link), tuple(arguments)),
        )

    def _lemma_key(self, atomic: str, lemma: str) -> str:
        owner = self.project.owner(self.project.atomics[atomic])
        return obligation_key(owner.ident, f"{atomic}.{lemma}")
