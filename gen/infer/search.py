"""Completing a project: designs are tried in turn, each with the lemmas that hold of it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from math import inf
from time import monotonic

from gen.base.diagnostics import Diagnostic, InputError
from gen.frontend.loading import Unbound
from gen.frontend.yaml.components import RESERVED
from gen.infer.conditions import Judge
from gen.infer.designs import enabled_results
from gen.infer.designs.designer import Designer
from gen.infer.designs.variants import Design
from gen.infer.lemmas import runs
from gen.infer.lemmas.conjectures import Conjecture, conjectures, with_lemmas
from gen.infer.lemmas.questions import Questions
from gen.infer.lemmas.selection import Conjectures, Selector
from gen.infer.lemmas.trials import Trials
from gen.infer.paths.histories import History, histories
from gen.infer.paths.walk import paths
from gen.infer.steps.placing import with_ghosts
from gen.infer.vocabulary import stand_in
from gen.ir import commands as c
from gen.ir.checks.program import may_be
from gen.ir.expr import conjoin
from gen.ir.program import Protocol
from gen.ir.project import Project
from gen.ir.spec import Atomic, Spec
from gen.ir.walk import subcommands

MAX_DESIGNS = 12
"""For one atomic. A count, unlike a time limit, gives the same answer on every machine."""

_PATIENCE = 4
"""No further design is tried after so many times the limit of one search."""


def search(
    unbound: Unbound, outlines: Mapping[str, Atomic], judge: Judge, timeout: float
) -> Project:
    """If no specification proves the program, the one that best shows why."""
    return _Search(unbound, outlines, judge, Trials(judge.session, timeout), timeout).project()


@dataclass(frozen=True)
class _Candidate:
    """An atomic without its lemmas, and what might be said in them."""

    atomic: Atomic
    format: int
    conjectures: tuple[Conjecture, ...]


Choice = Mapping[str, _Candidate]


@dataclass(frozen=True)
class _Search:
    unbound: Unbound
    outlines: Mapping[str, Atomic]
    judge: Judge
    trials: Trials
    timeout: float
    _stepped: dict[str, Unbound] = field(default_factory=dict)  # by the operations

    @property
    def spec(self) -> Spec:
        return self.unbound.bare.spec

    @cached_property
    def sketch(self) -> Project:
        return self.unbound.sketch({name: stand_in(x) for name, x in self.outlines.items()})

    def project(self) -> Project:
        if not self.outlines:
            written = with_ghosts(self.unbound, {}, self.judge).bind()
            if not self.trials.score(written).failures:
                return written
        deadline = monotonic() + _PATIENCE * self.timeout
        streams = {name: self._candidates(outline) for name, outline in self.outlines.items()}
        chosen = {name: next(stream) for name, stream in streams.items()}
        for name, atomic in self.spec.atomics.items():
            if name not in chosen and "lemmas" in atomic.missing and atomic.counted:
                chosen[name] = self._with_conjectures(atomic, atomic, runs.run(atomic), 1)
        best = self._selector(chosen).select(_conjectures(chosen), inf)
        assert best is not None
        for name, stream in streams.items():
            while (
                best.score.failures and monotonic() < deadline and (candidate := next(stream, None))
            ):
                other = {**chosen, name: candidate}
                with suppress(InputError):  # such as a local token that goes to another thread
                    found = self._selector(other).select(
                        _conjectures(other), len(best.score.failures)
                    )
                    chosen, best = (other, found) if found else (chosen, best)
        return self._bind(chosen, self._selector(chosen).explain(_conjectures(chosen), best))

    def _selector(self, chosen: Choice) -> Selector:
        questions = self._questions(max(candidate.format for candidate in chosen.values()))

        def holds(group: Conjectures, earlier: Conjectures) -> bool:
            atomic = with_lemmas(chosen[group[0].atomic].atomic, [*earlier, *group], self.judge)
            frame = conjoin(conjecture.fact for conjecture in group)
            own = (x for x in atomic.lemmas.values() if (x.at, x.frame) == (group[0].at, frame))
            return questions.holds(atomic, next(own))

        return Selector(
            lambda lemmas: self.trials.score(self._bind(chosen, lemmas)),
            lambda lemmas: self.trials.score(self._bind(chosen, lemmas), self._accessing),
            holds,
        )

    def _bind(self, chosen: Choice, lemmas: Conjectures) -> Project:
        spec = self._spec(max(candidate.format for candidate in chosen.values()))
        atomics = {**spec.atomics}
        for name, candidate in chosen.items():
            atomic = _in_format(candidate.atomic, spec.format)
            atomics[name] = with_lemmas(atomic, lemmas, self.judge)
        key = repr([atomic.operations for atomic in atomics.values()])
        if key not in self._stepped:
            self._stepped[key] = with_ghosts(self.unbound, atomics, self.judge)
        return self._stepped[key].bind(replace(spec, atomics=atomics))

    def _spec(self, version: int) -> Spec:
        """In the later of its own format and that one."""
        spec = self.spec
        if version <= spec.format:
            return spec
        return replace(
            spec, format=2, consistency="paper" if spec.consistency == "paper" else "grounded"
        )

    @cached_property
    def _accessing(self) -> list[str]:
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
        functions = (self.sketch.functions[name] for name in self._accessing)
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

    def _candidates(self, outline: Atomic) -> Iterator[_Candidate]:
        name, sketch = outline.name, self.sketch
        found = self._about(name)
        if not any(history.accesses for history in found):
            message = f"cannot infer the operations of `{name}`: no function performs one"
            raise InputError(Diagnostic(outline.span, message))
        tokens = (token for atomic in sketch.atomics.values() for token in atomic.components)
        taken = frozenset(
            (*RESERVED, *sketch.predicates, *sketch.protocols, *sketch.atomics, *tokens)
        )
        declared = self.spec.atomics[name].components if name in self.spec.atomics else ()
        designer = Designer(outline, declared, found, self._protocols(name), taken, self.judge)
        designs = islice(designer.designs(), MAX_DESIGNS)
        # Written operations keep the meaning of their format.
        if self.spec.format == 1 and any(x.operations for x in self.spec.atomics.values()):
            if not (allowed := [design for design in designs if design.format == 1]):
                message = f"`{name}` needs roles, shares of tokens or several cells"
                advice = f"write `format: 2` in {self.spec.source.path}"
                raise InputError(Diagnostic(outline.span, message, notes=(advice,)))
            return map(self._candidate, allowed)
        return map(self._candidate, designs)

    def _candidate(self, design: Design) -> _Candidate:
        design = replace(design, atomic=_in_format(design.atomic, self._spec(design.format).format))
        samples, questions = runs.run(design.atomic), self._questions(design.format)
        limits = enabled_results.bounds(design.atomic, samples, questions, self.judge)
        atomic = enabled_results.restricted(design.atomic, limits, self.judge)
        return self._with_conjectures(atomic, design.atomic, samples, design.format)

    def _with_conjectures(
        self, atomic: Atomic, outcomes: Atomic, samples: runs.Samples, version: int
    ) -> _Candidate:
        questions = self._questions(version)

        def tried(conjecture: Conjecture) -> Conjecture:
            (lemma,) = with_lemmas(atomic, [conjecture], self.judge).lemmas.values()
            return replace(conjecture, refuted=questions.refuted(atomic, lemma))

        found = conjectures(outcomes, samples, self._protocols(atomic.name), self.judge)
        return _Candidate(atomic, version, tuple(map(tried, found)))

    def _questions(self, version: int) -> Questions:
        return Questions(self._spec(version).consistency, self.timeout)


def _in_format(atomic: Atomic, version: int) -> Atomic:
    operations = {name: replace(x, is_role=version > 1) for name, x in atomic.operations.items()}
    return replace(atomic, operations=operations)


def _conjectures(chosen: Choice) -> list[Conjecture]:
    return [conjecture for candidate in chosen.values() for conjecture in candidate.conjectures]
