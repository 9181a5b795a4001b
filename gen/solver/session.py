"""Satisfiability of conditions, many questions to one process."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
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


@dataclass(frozen=True)
class _Scope:
    names: tuple[str, ...]
    commands: str


class Session(AbstractContextManager["Session"]):
    """A context manager. Whatever befalls z3 is an `Unknown`, and the session goes on.

    `timeout` is in seconds, for each question.
    """

    def __init__(self, timeout: float = DEFAULT_TIMEOUT) -> None:
        self.timeout = timeout
        self._process = Process()
        self._scopes: list[_Scope] = []
        self._sent: list[_Scope] = []

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._process.close()

    def cancel(self) -> None:
        """From any thread: the current question and all later ones get `Unknown`."""
        self._process.cancel()

    @contextmanager
    def assuming(self, conditions: Iterable[Expr]) -> Iterator[None]:
        """Adds the conditions to every `check` inside. Their variables are integers."""
        conditions = list(conditions)
        known = {name for scope in self._scopes for name in scope.names}
        fresh = sorted({name for c in conditions for name in variables(c)} - known)
        claims = "".join(f"(assert {smtlib.formula(c)})\n" for c in conditions)
        self._scopes.append(_Scope(tuple(fresh), smtlib.declarations(fresh) + claims))
        try:
            yield
        finally:
            self._scopes.pop()

    def check(self, conditions: Iterable[Expr] = ()) -> Answer:
        """Can all conditions hold at once? A model gives every variable a value."""
        with self.assuming(conditions):
            names = [name for scope in self._scopes for name in scope.names]
            answer = self.check_script("", [smtlib.symbol(name) for name in names])
        if isinstance(answer, Sat):
            return Sat(dict(zip(names, answer.model.values(), strict=True)))
        return answer

    def check_script(self, commands: str, wanted: Sequence[str] = ()) -> Answer:
        """`check` for SMT-LIB declarations and assertions, which are forgotten afterwards.

        The model holds the `wanted` terms, of sort Int or Bool (as 0 and 1).
        """
        scopes = [*self._scopes, _Scope((), commands)] if commands else self._scopes
        try:
            match self._process.ask(self._move_to(scopes) + "(check-sat)", self.timeout):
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

    def _move_to(self, scopes: Sequence[_Scope]) -> str:
        """The commands that turn z3's stack of assertions into `scopes`."""
        sent, opening = (self._sent, "") if self._process.running else ([], smtlib.PRELUDE)
        kept = 0
        while kept < min(len(sent), len(scopes)) and sent[kept] is scopes[kept]:
            kept += 1
        self._sent = list(scopes)
        pushes = "".join(f"(push 1)\n{scope.commands}\n" for scope in scopes[kept:])
        return opening + "(pop 1)\n" * (len(sent) - kept) + pushes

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
