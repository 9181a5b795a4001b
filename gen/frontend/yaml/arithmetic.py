"""From parsed terms to the integers and conditions of linear arithmetic."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass

from gen.frontend.yaml.expr_parser import (
    MAX_BITS,
    Call,
    Name,
    Number,
    Operator,
    Term,
    TermError,
    within_limit,
)
from gen.frontend.yaml.reader import unknown
from gen.ir import limits
from gen.ir.arithmetic import fold
from gen.ir.expr import (
    COMPARISONS,
    CONNECTIVES,
    FALSE,
    TRUE,
    Binary,
    Expr,
    Num,
    Unary,
    Var,
    negate,
)
from gen.ir.linear import linear_form

MAX_SIZE = 2000

TRUTH_VALUES = {"true": TRUE, "True": TRUE, "TRUE": TRUE}
TRUTH_VALUES |= {"false": FALSE, "False": FALSE, "FALSE": FALSE}
_BITWISE = ("&", "|", "^")
_LOGICAL = (*COMPARISONS, *CONNECTIVES, "not", "implies", "in")


@dataclass(frozen=True)
class Scope:
    """The variables that an expression may mention; any, if `names` is None."""

    names: Collection[str] | None = ()
    rule: str = "this must be a constant"  # said of a name that is not in scope
    measure: Callable[[Call], Expr] | None = None

    def condition(self, term: Term) -> Expr:
        match term:
            case Name(_, name) if name in TRUTH_VALUES:
                return TRUTH_VALUES[name]
            case Operator(_, "not", (operand,)):
                return negate(self.condition(operand))
            case Operator(_, "implies", (left, right)):
                return Binary("or", negate(self.condition(left)), self.condition(right))
            case Operator(offset, "in", (member, bag)):
                if self.measure is None:
                    raise TermError(
                        offset, "`in` tests a bag, which only a `frame` or a `guard` can do"
                    )
                return Binary(">=", self.measure(Call(offset, "count", (bag, member))), Num(1))
            case Operator(_, op, (left, right)) if op in CONNECTIVES:
                return Binary(op, self.condition(left), self.condition(right))
            case Operator(_, op, (left, right)) if op in COMPARISONS:
                return Binary(op, self.integer(left), self.integer(right))
        self.integer(term)
        raise TermError(term.offset, "expected a condition, such as `v == 1`, but this is a number")

    def integer(self, term: Term) -> Expr:
        match term:
            case Number(_, value):
                return Num(value)
            case Name(offset, name) if name not in TRUTH_VALUES:
                if self.names is not None and name not in self.names:
                    message = unknown("name", name, self.names)
                    if not message.endswith("?"):
                        message = f"{unknown('name', name, ())}: {self.rule}"
                    raise TermError(offset, message)
                return Var(name)
            case Call(offset, name):
                if self.measure is None:
                    raise TermError(offset, f"a function such as `{name}` cannot be applied here")
                return self.measure(term)
            case Operator(offset, "of"):
                raise TermError(offset, "`n of x` stands only in the list of a bag's members")
            case Operator(_, op, (operand,)) if op not in _LOGICAL:
                return _unary(op, self.integer(operand))
            case Operator(offset, op, (left, right)) if op not in _LOGICAL:
                return _binary(offset, op, self.integer(left), self.integer(right))
        raise TermError(term.offset, "expected a number, but this is a condition")


def _unary(op: str, e: Expr) -> Expr:
    if op == "+":
        return e
    if isinstance(e, Num):
        return Num(-e.value if op == "-" else ~e.value)
    return Unary("-", e) if op == "-" else Binary("-", Num(-1), e)


def _binary(offset: int, op: str, left: Expr, right: Expr) -> Expr:
    if op in ("/", "%") and not (isinstance(right, Num) and right.value > 0):
        raise TermError(offset, f"`{op}` needs a positive constant on its right")
    if op in ("<<", ">>") and not (isinstance(right, Num) and 0 <= right.value < MAX_BITS):
        raise TermError(offset, f"`{op}` needs a constant from 0 to {MAX_BITS - 1} on its right")
    if isinstance(left, Num) and isinstance(right, Num):
        return Num(within_limit(fold(op, left.value, right.value), offset))
    if op in ("+", "-"):
        return Binary(op, left, right)
    constant = left if isinstance(left, Num) else right
    if not isinstance(constant, Num):
        raise TermError(offset, f"arithmetic must be linear: `{op}` needs a constant on one side")
    if op in ("<<", ">>"):
        op, right = "*" if op == "<<" else "/", Num(1 << constant.value)
    result = Binary(op, left, right)
    if op == "*" and result in linear_form(result):
        raise TermError(
            offset, f"this product has a factor over the limit of {limits.MAX_BITS} bits"
        )
    if op in _BITWISE and _linear_size(result) > MAX_SIZE:
        raise TermError(offset, "written as sums, this bit operation passes the limit on size")
    return result


def _linear_size(e: Expr) -> int:
    """A mask repeats its operand once for each place where its bits change."""
    match e:
        case Unary(_, operand):
            return _linear_size(operand)
        case Binary(op, Num(mask), operand) | Binary(op, operand, Num(mask)) if op in _BITWISE:
            return _linear_size(operand) * ((mask ^ mask << 1).bit_count() + 1)
        case Binary(_, left, right):
            return _linear_size(left) + _linear_size(right)
    return 1
