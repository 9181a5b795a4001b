"""z3, as a child process that speaks SMT-LIB. Nothing that it says is trusted."""

from gen.solver.process import find_z3
from gen.solver.session import Answer, Sat, Session, Unknown, Unsat, check

__all__ = ["Answer", "Sat", "Session", "Unknown", "Unsat", "check", "find_z3"]
