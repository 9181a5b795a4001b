"""Satisfiability of conditions, many questions to one process."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass

from gen.ir.expr import Expr, variables
from gen.solver import smtlib
from gen.solver.process import Process, SolverError

DEFAULT_TIMEOUT = 10.0


@dataclass(frozen=True)
class Sat:
    model: Mapping[str, int]


@dataclass(frozen=True)
class Unsat:
    pass


@dataclass(frozen=True)
class Unknown:
    reason: str  # a clause that starts with "z3"


Answer = Sat | Unsat | Unknown


class Session(AbstractContextManager["Session"]):
    """A context manager. Whatever befalls z3 is an `Unknown`, and the session goes on.

    `timeout` is in seconds, for each question.
    """

    def __init__(self, timeout: float = DEFAULT_TIMEOUT) -> None:
        self.timeout = timeout
        self._process = Process()

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._process.close()

    def check(self, conditions: Iterable[Expr] = ()) -> Answer:
        """Can all conditions hold at once? A model gives every variable a value."""
        conditions = list(conditions)
        names = sorted({name for c in conditions for name in variables(c)})
        claims = "".join(f"(assert {smtlib.formula(c)})\n" for c in conditions)
        script = smtlib.declarations(names) + claims
        answer = self.check_script(script, [smtlib.symbol(name) for name in names])
        if isinstance(answer, Sat):
            return Sat(dict(zip(names, answer.model.values(), strict=True)))
        return answer

    def check_script(self, commands: str, wanted: Sequence[str] = ()) -> Answer:
        """`check` for SMT-LIB declarations and assertions, which are forgotten afterwards.

        The model holds the `wanted` terms, of sort Int or Bool (as 0 and 1).
        """
        opening = "(pop 1)\n" if self._process.running else smtlib.PRELUDE
        try:
            match self._process.ask(f"{opening}(push 1)\n{commands}\n(check-sat)", self.timeout):
                case ["unsat"]:
                    return Unsat()
                case ["sat"]:
                    return Sat(self._values(wanted))
                case ["unknown"]:
                    return Unknown(why_unknown(self._process))
                case other:
                    raise ValueError(other)
        except SolverError as error:
            return Unknown(str(error))
        except ValueError as error:
            self.close()
            return Unknown(f"z3 gave an unexpected answer: {str(error)[:80]}")

    def _values(self, wanted: Sequence[str]) -> dict[str, int]:
        if not wanted:
            return {}
        answers = self._process.ask(f"(get-value ({' '.join(wanted)}))", self.timeout)
        return dict(zip(wanted, smtlib.values(answers), strict=True))


def why_unknown(process: Process) -> str:
    """The reason for the `unknown` that `process` has just answered."""
    try:
        answers = process.ask("(get-info :reason-unknown)", 1.0)
    except SolverError:
        answers = []
    match answers:
        case [[_, str(reason)]] if reason:
            return f"z3 answered `unknown` ({reason.splitlines()[0][:120]})"
    return "z3 answered `unknown`"


def check(conditions: Iterable[Expr], timeout: float = DEFAULT_TIMEOUT) -> Answer:
    """One question to a process of its own."""
    with Session(timeout) as session:
        return session.check(conditions)
