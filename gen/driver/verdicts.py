"""From what Coq did to the status of each obligation. Only this module says `proved`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from gen.base.diagnostics import Diagnostic
from gen.coq.plan import Failure, Obligation, Proof, Refutation, Unattempted
from gen.driver import audit
from gen.driver.audit_cache import Auditor
from gen.driver.compile.builder import Outcome
from gen.driver.compile.coq_errors import abridged
from gen.driver.compile.units import Unit
from gen.driver.results import Exhibit, Result, Status
from gen.driver.targets import modules_of


@dataclass(frozen=True)
class _Rejection:
    """What is wrong with an obligation's own attempt."""

    status: Status
    problem: Diagnostic


def judge(auditor: Auditor, coqchk: bool) -> tuple[list[Result], list[Diagnostic]]:
    """Also gives the errors in files that no obligation's status accounts for."""
    target, builder = auditor.target, auditor.builder
    builder.build(target.units)
    assessment = _Assessment(auditor)
    assessment.check_files()
    accepted = assessment.check_audit(coqchk)
    results = [assessment.result(o, accepted) for o in assessment.obligations.values()]
    told = [result.problem for result in results]
    culprits = dict.fromkeys(builder[unit].culprit for unit in target.units[:-1])
    errors = [_problem(builder[unit]) for unit in culprits if unit]
    return results, [error for error in errors if error not in told]


class _Assessment:
    def __init__(self, auditor: Auditor) -> None:
        self.auditor, self.target, self.builder = auditor, auditor.target, auditor.builder
        self.obligations = self.target.development.obligations
        self.foundations = audit.foundations(self.obligations)
        self.rejections: dict[str, _Rejection] = {}

    def check_files(self) -> None:
        """Sets aside each obligation with a file that does not compile."""
        authors = {
            o.attempt.term.module: o
            for o in self.obligations.values()
            if isinstance(o.attempt, Proof)
        }
        for key, o in self.obligations.items():
            modules = modules_of(o)
            outcomes = (self.builder[self.target.resolver[module]] for module in modules)
            broken = next((outcome for outcome in outcomes if not outcome.ok), None)
            if broken is None:
                continue
            assert broken.culprit is not None
            author = authors.get(broken.culprit.module)
            if author and broken.culprit.module not in modules:
                self.rejections[key] = _Rejection("open", self._rests_on(o, [author.key]))
            else:
                self.rejections[key] = _Rejection("failed", _problem(broken))

    def check_audit(self, coqchk: bool) -> Sequence[audit.Step]:
        """Gives the steps that Coq accepted, and under which it found no assumption."""
        while steps := audit.steps(self.obligations, self.rejections):
            unit = self.auditor.audit_unit(steps)
            outcome = self.builder[unit]
            if not outcome.ok:
                self._reject(unit, steps, outcome)
            elif coqchk and (complaint := self.builder.recheck(unit)):
                self._fail_all(steps, "coqchk does not accept the result", complaint)
            elif audit.answers(outcome.output) == [""]:
                self.auditor.clear(unit, steps)
                return steps
            else:
                return self._inquire(unit, steps)
        return []

    def result(self, o: Obligation, accepted: Sequence[audit.Step]) -> Result:
        roles = {step.role for step in accepted if step.key == o.key}
        seconds = 0.0
        if isinstance(o.attempt, Proof | Refutation):
            seconds = self.builder[self.target.resolver[o.attempt.term.module]].seconds
        base = Result(
            self._name(o.key), "open", o.span, statement=o.statement_text, seconds=seconds
        )
        if "theorem" in roles:
            return replace(base, status="proved")
        if "refutation" in roles and isinstance(o.attempt, Refutation):
            return replace(
                base,
                status="refuted",
                problem=Diagnostic(o.span, o.attempt.message),
                counterexample=Exhibit.of(o.attempt.counterexample),
            )
        if isinstance(o.attempt, Failure):
            return replace(base, status="failed", problem=o.attempt.diagnostic)
        if rejection := self.rejections.get(o.key):
            return replace(base, status=rejection.status, problem=rejection.problem)
        if isinstance(o.attempt, Unattempted):
            return replace(base, problem=Diagnostic(o.span, o.attempt.reason))
        causes = [key for key in self.foundations[o.key][1:] if self._is_cause(key)]
        return replace(base, problem=self._rests_on(o, causes))

    def _reject(self, unit: Unit, steps: Sequence[audit.Step], outcome: Outcome) -> None:
        """Sets aside at least one obligation, for an audit that does not compile."""
        assert outcome.error is not None
        step = audit.step_at(unit.file, steps, outcome.error.line)
        if step is None:
            self._fail_all(steps, "the audit does not compile", outcome.error.text)
            return
        what = {
            "goal": f"`{step.term}` is not a proof of the generated statement `{step.type}`",
            "refutation": "Coq does not accept the counterexample",
            "theorem": "the statement does not follow from the proofs that it rests on",
        }
        self._fail(step.key, what[step.role], outcome.error.text)

    def _inquire(self, unit: Unit, steps: Sequence[audit.Step]) -> list[audit.Step]:
        """Finds which steps assume something, when some do."""
        # A theorem that is its goal under another name needs no question of its own.
        asked = [s for s in steps if s.role != "theorem" or self.obligations[s.key].link]
        inquiry = audit.inquiry_file(unit.file, asked)
        outcome = self.builder[self.target.resolver.unit(inquiry, unit)]
        answers = audit.answers(outcome.output)
        if not outcome.ok or len(answers) != len(asked) or not any(answers):
            detail = outcome.error.text if outcome.error else self.builder[unit].output
            self._fail_all(steps, "the audit cannot tell what the proofs assume", detail)
            return []
        for step, answer in zip(asked, answers, strict=True):
            if answer and (step.role != "theorem" or not self._is_undermined(step.key)):
                self._fail(step.key, "the proof is admitted, or rests on an assumption", answer)
        tainted = {step for step, answer in zip(asked, answers, strict=True) if answer}
        return [s for s in audit.steps(self.obligations, self.rejections) if s not in tainted]

    def _is_undermined(self, key: str) -> bool:
        return any(member in self.rejections for member in self.foundations[key])

    def _is_cause(self, key: str) -> bool:
        """Whether it is unproved for a reason of its own."""
        if key not in self.obligations or key in self.rejections:
            return True
        return not isinstance(self.obligations[key].attempt, Proof | None)

    def _fail(self, key: str, message: str, detail: str) -> None:
        span = self.target.development.proof_spans.get(key, self.obligations[key].span)
        notes = tuple(abridged(detail))
        self.rejections[key] = _Rejection("failed", Diagnostic(span, message, notes=notes))

    def _fail_all(self, steps: Sequence[audit.Step], message: str, detail: str) -> None:
        for step in steps:
            self._fail(step.key, message, detail)

    def _name(self, key: str) -> str:
        ident, _, name = key.partition("/")
        stems: Mapping[str, str] = {
            d.project.ident: d.project.stem for d in self.target.development.imports
        }
        return f"{stems[ident]}/{name}" if ident in stems else name

    def _rests_on(self, o: Obligation, keys: Sequence[str]) -> Diagnostic:
        if not keys:
            return Diagnostic(o.span, "there is no proof")
        listed = ", ".join(f"`{self._name(key)}`" for key in keys)
        verb = "is" if len(keys) == 1 else "are"
        return Diagnostic(o.span, f"rests on {listed}, which {verb} not proved")


def _problem(outcome: Outcome) -> Diagnostic:
    assert outcome.culprit is not None and outcome.error is not None
    return outcome.error.located(outcome.culprit.file)
