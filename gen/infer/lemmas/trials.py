"""How far the prover gets with a candidate specification."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field, replace

from gen.base.diagnostics import Diagnostic
from gen.coq.plan import Failure
from gen.infer.lemmas.patience import Patience
from gen.ir.project import Project
from gen.prove.execute.functions import FunctionProof
from gen.prove.obligations import Searcher
from gen.prove.protocols.layout import Layout, Rule
from gen.solver import Session


@dataclass(frozen=True)
class Score:
    failures: tuple[Diagnostic, ...]  # one for each function that fails
    warnings: int

    def __le__(self, other: Score) -> bool:
        """Whether it is no worse: nothing fails anew or elsewhere, and no more leaks."""
        own, others = ({failure.span for failure in x.failures} for x in (self, other))
        return own < others or (own == others and self.warnings <= other.warnings)


@dataclass(frozen=True)
class Trials:
    session: Session
    patience: Patience
    _known: dict[tuple[str, str], Diagnostic | int] = field(default_factory=dict)

    def score(self, project: Project, only: Collection[str] | None = None) -> Score:
        assert project.program is not None
        searcher = Searcher(project, self.session, self.patience.seconds())
        rules = repr([_essence(layout) for layout in searcher.layouts.values()])
        outcomes = []
        for name, function in project.program.functions.items():
            if only is not None and name not in only:
                continue
            if (rules, name) not in self._known:
                match searcher.search(function):
                    case Failure(diagnostic):
                        self._known[rules, name] = diagnostic
                    case found:
                        self._known[rules, name] = (
                            len(found.warnings) if isinstance(found, FunctionProof) else 0
                        )
            outcomes.append(self._known[rules, name])
        failures = tuple(x for x in outcomes if isinstance(x, Diagnostic))
        return Score(failures, sum(x for x in outcomes if isinstance(x, int)))


def _essence(layout: Layout) -> object:
    """All that a function's proof depends on: lemmas matter only through the rules."""
    rules = [replace(x, lemmas=()) if isinstance(x, Rule) else x for x in layout.rules.values()]
    return replace(layout.atomic, lemmas={}), layout.invariant, rules
