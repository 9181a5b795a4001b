"""`let (ok, seen) = CAS...`, and the weak CAS.

A weak CAS tosses a coin, and then is a strong CAS or else a load with the failure ordering. The
coin is the parity of a new block's address, which the semantics leaves open.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from gen.frontend.tied.resolve.jumps import Step
from gen.frontend.tied.syntax import surface as s
from gen.ir import commands as c
from gen.ir.expr import Binary, Expr, Num, Var
from gen.ir.operations import Op, parse_opcode

WEAK = "CAS_weak_"


def is_weak(term: s.Term) -> bool:
    return isinstance(term, s.Call) and term.name.text.startswith(WEAK)


def strong(term: s.Term) -> s.Term:
    if isinstance(term, s.Call) and is_weak(term):
        return replace(term, name=replace(term.name, text="CAS_" + term.name.text[len(WEAK) :]))
    return term


def exchange(
    cas: c.AtomicOp, weak: bool, fresh: Callable[[str], str], steps: list[Step]
) -> tuple[Expr, Expr]:
    """Whether it succeeded and what it read, once the commands added to `steps` have run."""
    span, seen = cas.span, fresh("seen")
    matches = Binary("==", Var(seen), cas.op.operands[0])
    if not weak:
        steps.append((seen, cas, span))
        return matches, Var(seen)
    coin, code = fresh("coin"), parse_opcode(f"R_{cas.op.code.stated[1].value}")
    assert code is not None
    heads = Binary("==", Binary("%", Var(coin), Num(2)), Num(1))
    load = c.AtomicOp(cas.address, Op(code, ()), span=span)
    steps.append((coin, c.Cons((Num(0),), c.Purpose.COIN, span=span), span))
    steps.append((None, c.Free(Var(coin), span=span), span))
    steps.append((seen, c.If(c.Ret(heads, span=span), cas, load, span=span), span))
    return Binary("and", heads, matches), Var(seen)
