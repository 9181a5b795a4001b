"""Completing a project: designs are tried in turn, each with the lemmas that hold of it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain, product
from math import inf

from gen.base.diagnostics import Diagnostic, InputError
from gen.frontend.loading import Unbound
from gen.infer.candidates import Candidate, Candidates, in_format
from gen.infer.conditions import Judge
from gen.infer.lemmas.conjectures import Conjecture, with_lemmas
from gen.infer.lemmas.patience import SEARCHES, OutOfPatience, Patience
from gen.infer.lemmas.selection import Conjectures, Selection, Selector
from gen.infer.lemmas.trials import Trials
from gen.infer.steps.placing import with_ghosts
from gen.ir.expr import conjoin
from gen.ir.project import Project
from gen.ir.spec import Atomic


def search(
    unbound: Unbound, outlines: Mapping[str, Atomic], judge: Judge, timeout: float
) -> Project:
    """If no specification proves the program, the one that best shows why."""
    patience = Patience(timeout)
    candidates = Candidates(unbound, outlines, judge, patience)
    return _Search(candidates, Trials(judge.session, patience)).project()


Choice = Mapping[str, Candidate]


@dataclass(frozen=True)
class _Search:
    candidates: Candidates
    trials: Trials
    _stepped: dict[str, Unbound] = field(default_factory=dict)  # by the operations

    def project(self) -> Project:
        if not self.candidates.outlines:
            written = with_ghosts(self.candidates.unbound, {}, self.candidates.judge).bind()
            if not self.trials.score(written).failures:
                return written
        tried: list[Choice] = []
        improvements: list[tuple[Choice, Selection]] = []
        with suppress(OutOfPatience):
            for improvement in self._improvements(tried):
                improvements.append(improvement)
        if not improvements:
            raise self._given_up()
        chosen, best = improvements[-1]
        self.trials.patience.renew()
        with suppress(OutOfPatience):
            if explained := self._explanation(tried, chosen, best):
                return self._bind(*explained)
        return self._bind(chosen, best.lemmas)

    def _explanation(
        self, tried: Sequence[Choice], winner: Choice, best: Selection
    ) -> tuple[Choice, Conjectures] | None:
        """Where false lemmas would prove more functions, their refutations tell why those fail.

        One that holds of sequential runs is preferred, since it blames only an ordering.
        """
        failures, found = len(best.score.failures), None
        for sequential, chosen in [(True, winner), *product((True, False), tried)]:
            lemmas = [x for x in _conjectures(chosen) if x.sequential or not sequential]
            if failures and (left := len(self._selector(chosen).score(lemmas).failures)) < failures:
                failures, found = left, (chosen, lemmas)
        if found is None:
            return None
        chosen, lemmas = found
        false = [x for x in lemmas if x.refuted or x in best.false]
        return chosen, self._selector(chosen).fewest(lemmas, false)

    def _improvements(self, tried: list[Choice]) -> Iterator[tuple[Choice, Selection]]:
        """At least one, and each with fewer failures. The atomics' designs vary one at a time."""
        streams = {
            name: self.candidates.inferred(outline)
            for name, outline in self.candidates.outlines.items()
        }
        chosen = {name: next(stream) for name, stream in streams.items()}
        for name, atomic in self.candidates.unbound.bare.spec.atomics.items():
            if name not in chosen and "lemmas" in atomic.missing and atomic.counted:
                chosen[name] = self.candidates.written(atomic)
        others = ({name: x} for name, stream in streams.items() for x in stream)
        failures, errors = inf, []
        for change in chain([{}], others):
            other = chosen | change
            try:
                found = self._selector(other).select(_conjectures(other), failures)
            except InputError as error:  # such as a local token that goes to another thread
                errors.append(error)
                continue
            tried.append(other)
            if found:
                chosen, failures = other, len(found.score.failures)
                yield chosen, found
            if not failures:
                return
        if failures == inf:
            raise errors[0]

    def _given_up(self) -> InputError:
        atomic = next(
            iter({**self.candidates.outlines, **self.candidates.unbound.bare.spec.atomics}.values())
        )
        seconds = f"{SEARCHES} times the {self.trials.patience.timeout:g} s of `--timeout`"
        part = "operations" if self.candidates.outlines else "lemmas"
        message = f"the {part} of `{atomic.name}` were not found within {seconds}"
        advice = "allow more time, or write them in a YAML file"
        return InputError(Diagnostic(atomic.span, message, notes=(advice,)))

    def _selector(self, chosen: Choice) -> Selector:
        questions = self.candidates.questions(
            max(candidate.format for candidate in chosen.values())
        )

        def holds(group: Conjectures, earlier: Conjectures) -> bool:
            atomic = with_lemmas(
                chosen[group[0].atomic].atomic, [*earlier, *group], self.candidates.judge
            )
            frame = conjoin(conjecture.fact for conjecture in group)
            own = (x for x in atomic.lemmas.values() if (x.at, x.frame) == (group[0].at, frame))
            return questions.holds(atomic, next(own))

        return Selector(
            lambda lemmas: self.trials.score(self._bind(chosen, lemmas)),
            lambda lemmas: self.trials.score(self._bind(chosen, lemmas), self.candidates.accessing),
            holds,
        )

    def _bind(self, chosen: Choice, lemmas: Conjectures) -> Project:
        spec = self.candidates.spec_in(max(candidate.format for candidate in chosen.values()))
        atomics = {**spec.atomics}
        for name, candidate in chosen.items():
            atomic = in_format(candidate.atomic, spec.format)
            atomics[name] = with_lemmas(atomic, lemmas, self.candidates.judge)
        key = repr([atomic.operations for atomic in atomics.values()])
        if key not in self._stepped:
            self._stepped[key] = with_ghosts(
                self.candidates.unbound, atomics, self.candidates.judge
            )
        return self._stepped[key].bind(replace(spec, atomics=atomics))


def _conjectures(chosen: Choice) -> list[Conjecture]:
    return [conjecture for candidate in chosen.values() for conjecture in candidate.conjectures]
