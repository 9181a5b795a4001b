"""The candidates for each atomic: a design, its results, and what its lemmas might say."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from gen.base.diagnostics import Diagnostic, InputError
from gen.frontend.loading import Unbound
from gen.frontend.yaml.components import RESERVED
from gen.infer.conditions import Judge
from gen.infer.designs import enabled_results
from gen.infer.designs.designer import Designer
from gen.infer.designs.variants import Design, holding, with_dead_code, with_handles
from gen.infer.lemmas import runs
from gen.infer.lemmas.conjectures import Conjecture, conjectures, with_lemmas
from gen.infer.lemmas.patience import Patience
from gen.infer.lemmas.questions import Questions
from gen.infer.paths.histories import History, histories
from gen.infer.paths.walk import paths
from gen.infer.vocabulary import stand_in
from gen.ir import commands as c
from gen.ir.assertions import Tokens
from gen.ir.checks.program import may_be
from gen.ir.checks.tokens import is_guarded
from gen.ir.program import Protocol
from gen.ir.project import Project
from gen.ir.spec import Atomic, Spec
from gen.ir.walk import subassertions, subcommands
from gen.prove.execute.functions import stated

MAX_DESIGNS = 16
"""For one atomic. A count, unlike a time limit, gives the same answer on every machine."""


@dataclass(frozen=True)
class Candidate:
    """An atomic without its lemmas, and what might be said in them."""

    atomic: Atomic
    format: int
    conjectures: tuple[Conjecture, ...]


@dataclass(frozen=True)
class Candidates:
    unbound: Unbound
    outlines: Mapping[str, Atomic]
    judge: Judge
    patience: Patience

    @property
    def spec(self) -> Spec:
        return self.unbound.bare.spec

    @cached_property
    def sketch(self) -> Project:
        return self.unbound.sketch(self._stand_ins)

    @property
    def _stand_ins(self) -> dict[str, Atomic]:
        return {name: stand_in(outline) for name, outline in self.outlines.items()}

    def spec_in(self, version: int) -> Spec:
        """In the later of its own format and that one."""
        spec = self.spec
        if version <= spec.format:
            return spec
        return replace(
            spec, format=2, consistency="paper" if spec.consistency == "paper" else "grounded"
        )

    @cached_property
    def accessing(self) -> list[str]:
        """The functions whose proofs use the rules of protocols."""
        assert self.sketch.program is not None
        return [
            name
            for name, function in self.sketch.program.functions.items()
            if any(
                isinstance(x, c.AtomicOp | c.BeginAtomic | c.EndAtomic)
                for x in subcommands(function.body)
            )
        ]

    @cached_property
    def _histories(self) -> list[History]:
        functions = (self.sketch.functions[name] for name in self.accessing)
        found = (path for f in functions for path in paths(f, self.sketch, self.judge))
        return [history for path in found for history in histories(path)]

    def _about(self, name: str) -> list[History]:
        """Also those that no annotation explains, unless another atomic may."""
        own = [history for history in self._histories if history.atomic == name]
        others = [
            x.op
            for n, y in self.sketch.atomics.items()
            if n not in self.outlines
            for x in y.operations.values()
        ]
        others += [
            x.site.op
            for h in self._histories
            if h.atomic in self.outlines.keys() - {name}
            for x in h.accesses
        ]
        return own + [
            history
            for history in self._histories
            if history.atomic is None
            if not all(any(may_be(x.site.op, op) for op in others) for x in history.accesses)
        ]

    def _protocols(self, name: str) -> list[Protocol]:
        return [protocol for protocol in self.sketch.protocols.values() if protocol.atomic == name]

    @cached_property
    def _taken(self) -> frozenset[str]:
        sketch = self.sketch
        tokens = (token for atomic in sketch.atomics.values() for token in atomic.components)
        return frozenset(
            (*RESERVED, *sketch.predicates, *sketch.protocols, *sketch.atomics, *tokens)
        )

    def inferred(self, outline: Atomic) -> Iterator[Candidate]:
        name = outline.name
        found = self._about(name)
        if not any(history.accesses for history in found):
            message = f"cannot infer the operations of `{name}`: no function performs one"
            raise InputError(Diagnostic(outline.span, message))
        declared = self.spec.atomics[name].components if name in self.spec.atomics else ()
        designer = Designer(
            outline, declared, found, self._protocols(name), self._taken, self.judge
        )
        designs = map(self._fitted, islice(designer.designs(), MAX_DESIGNS))
        # Written operations keep the meaning of their format.
        if self.spec.format == 1 and any(x.operations for x in self.spec.atomics.values()):
            if not (allowed := [design for design in designs if design.format == 1]):
                message = f"`{name}` needs roles, shares of tokens or several cells"
                advice = f"write `format: 2` in {self.spec.source.path}"
                raise InputError(Diagnostic(outline.span, message, notes=(advice,)))
            return map(self._candidate, allowed)
        return map(self._candidate, designs)

    def written(self, atomic: Atomic) -> Candidate:
        """For one that lacks only its lemmas."""
        return self._with_conjectures(atomic, atomic, runs.run(atomic), 1)

    def _fitted(self, design: Design) -> Design:
        """So that the program may name the tokens, handles and operations that it does."""
        name = design.atomic.name
        shared = {clause.token for x in self._protocols(name) for clause in x.clauses}
        atomic = holding(design.atomic, self._named_tokens(name) - shared)
        if is_guarded(atomic):
            try:
                self.unbound.sketch({**self._stand_ins, name: in_format(atomic, design.format)})
            except InputError:
                atomic = with_handles(atomic)
        if name == next(iter(self.outlines)):
            atomic = with_dead_code(atomic, self._unreached, self._taken)
        return replace(design, atomic=atomic)

    @cached_property
    def _unreached(self) -> list[c.AtomicOp]:
        """The accesses that are on no path, and that nothing else enables."""
        enabled = [x.site.op for history in self._histories for x in history.accesses]
        enabled += (x.op for y in self.unbound.bare.atomics.values() for x in y.operations.values())
        steps = (
            x for name in self.accessing for x in subcommands(self.sketch.functions[name].body)
        )
        accesses = (x for x in steps if isinstance(x, c.AtomicOp))
        return [x for x in accesses if not any(may_be(x.op, op) for op in enabled)]

    def _named_tokens(self, name: str) -> set[str]:
        assert self.sketch.program is not None
        protocols = {protocol.name for protocol in self._protocols(name)}
        functions = self.sketch.program.functions.values()
        written = [x for function in functions for x in stated(self.sketch, function)]
        written += (predicate.body for predicate in self.sketch.predicates.values())
        parts = (part for x in written for part in subassertions(x))
        return {x.token for x in parts if isinstance(x, Tokens) and x.protocol in protocols}

    def _candidate(self, design: Design) -> Candidate:
        design = replace(
            design, atomic=in_format(design.atomic, self.spec_in(design.format).format)
        )
        samples, questions = runs.run(design.atomic), self.questions(design.format)
        limits = enabled_results.bounds(
            design.atomic, samples, questions, self.judge, self.spec.model
        )
        atomic = enabled_results.restricted(design.atomic, limits, self.judge)
        return self._with_conjectures(atomic, design.atomic, samples, design.format)

    def _with_conjectures(
        self, atomic: Atomic, outcomes: Atomic, samples: runs.Samples, version: int
    ) -> Candidate:
        questions = self.questions(version)

        def refuted(conjecture: Conjecture) -> bool:
            (lemma,) = with_lemmas(atomic, [conjecture], self.judge).lemmas.values()
            return questions.refuted(atomic, lemma)

        found = conjectures(outcomes, samples, self._protocols(atomic.name), self.judge, refuted)
        return Candidate(atomic, version, tuple(found))

    def questions(self, version: int) -> Questions:
        return Questions(self.spec_in(version).consistency, self.patience)


def in_format(atomic: Atomic, version: int) -> Atomic:
    operations = {name: replace(x, is_role=version > 1) for name, x in atomic.operations.items()}
    return replace(atomic, operations=operations)
