"""Questions with an allowance of work, so that a search gives up at the same point on every run."""

from __future__ import annotations

from gen.solver.process import Process, SolverError
from gen.solver.session import why_unknown


class OutOfSteps(SolverError):
    """z3 used up its allowance."""


def afresh(steps: int, *, cores: bool = False) -> str:
    """The commands that make z3 forget all, and give each later question this allowance.

    The questions are many and small, so z3's older arithmetic, with no search for what is relevant,
    answers them sooner.
    """
    options = {
        "produce-unsat-cores": str(cores).lower(),
        "smt.arith.solver": 2,
        "smt.relevancy": 0,
        "rlimit": min(steps, 2**32 - 1),
    }
    return "(reset)" + "".join(f"(set-option :{k} {v})\n" for k, v in options.items())


def satisfiable(process: Process, commands: str, timeout: float) -> bool:
    """The answer to `commands`, which end in one `check-sat`; SolverError if there is none."""
    try:
        answers = process.ask(commands, timeout)
    except SolverError as error:
        reason = str(error)
    else:
        if answers in (["sat"], ["unsat"]):
            return answers == ["sat"]
        unexpected = f"z3 gave an unexpected answer: {str(answers)[:80]}"
        reason = why_unknown(process) if answers == ["unknown"] else unexpected
    spent = "resource limit" in reason or "canceled" in reason
    raise OutOfSteps(reason) if spent else SolverError(reason)
