"""Bounded search of atomic location traces: counterexamples to obligations, and witnesses that
they are not vacuous. Nothing here is trusted; `Tied.checker` confirms every trace."""

from gen.lemmas.bounded.certificates import counterexample_file, refutation, witness_part
from gen.lemmas.bounded.counterexample import Counterexample, quickly_refuted, refute, with_hints
from gen.lemmas.bounded.query import Goal, NotFound
from gen.lemmas.bounded.search import MAX_EVENTS
from gen.lemmas.bounded.witnesses import reach_warnings

__all__ = [
    "MAX_EVENTS",
    "Counterexample",
    "Goal",
    "NotFound",
    "counterexample_file",
    "quickly_refuted",
    "reach_warnings",
    "refutation",
    "refute",
    "with_hints",
    "witness_part",
]
