"""Resolving the integers and the fractions in annotations."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from gen.base.diagnostics import suggestion
from gen.frontend.tied.resolve.scope import Environment, Scope
from gen.frontend.tied.syntax import surface as s
from gen.frontend.tied.syntax.operators import shape
from gen.ir.arithmetic import constant_value, negative, offset
from gen.ir.assertions import Param, Share, Sort
from gen.ir.expr import COMPARISONS, Binary, Expr, Num, Unary, Var
from gen.ir.program import RESULT

PLACEHOLDER = Var("_")
"""Stands for an expression whose error has been reported."""

SORT_NAMES = {Sort.INT: "an integer", Sort.FRAC: "a fraction"}
SORT_NAMES |= {Sort.PROP: "an assertion", Sort.SHARED: "an assertion"}
SORT_NAMES |= {Sort.GHOST: "a ghost name", Sort.BAG: "a bag", Sort.TIED: "a tied resource"}

_DIRECTIONS = ({"<", "<="}, {">", ">="})


def integer(term: s.Term, scope: Scope, env: Environment) -> Expr:
    match term:
        case s.Number(_, value) | s.Truth(_, value):
            return Num(int(value))
        case s.Name():
            return variable(term, scope, env)
        case s.Field():
            return member(term, lambda base: integer(base, scope, env), scope, env)
        case s.Group(_, (inner,)):
            return integer(inner, scope, env)
        case s.Chain():
            return integer(shape(term), scope, env)
        case s.Prefix(_, op, operand):
            e = integer(operand, scope, env)
            return negative(e) if op == "-" else Unary(op, e)
        case s.Infix(_, op) if op.text not in ("|->", "~>", "of"):
            return _binary(term, scope, env)
        case s.Invalid():
            pass
        case s.Application(span, name) if name.text in env.functions:
            env.diagnostics.error(span, f"an annotation cannot call the function `{name.text}`")
        case s.Branch(span):
            message = "`if` chooses between assertions; write `if c then x == 1 else x == 2`"
            env.diagnostics.error(span, message)
        case _:
            env.diagnostics.error(term.span, "expected an integer expression")
    return PLACEHOLDER


def variable(name: s.Name, scope: Scope, env: Environment) -> Expr:
    """A variable of sort int, or the value of a constant."""
    text, sort = name.text, scope.sort(name.text)
    if sort is Sort.INT:
        return Var(text)
    if sort is not None:
        env.diagnostics.error(name.span, f"`{text}` is {SORT_NAMES[sort]}, not an integer")
    elif text in env.constants:
        return Num(env.constants[text])
    elif text not in env.unreadable:
        env.diagnostics.error(name.span, _unknown(text, scope, env))
    return PLACEHOLDER


def member(term: s.Field, value: Callable[[s.Term], Expr], scope: Scope, env: Environment) -> Expr:
    """`a.f` is an address, and `Struct.f` an offset. `value` resolves the `a`."""
    name, base = term.name.text, term.base
    owner = base.text if isinstance(base, s.Name) and base.text not in scope.variables else ""
    structures = {owner: env.structures[owner]} if owner in env.structures else env.structures
    offsets = {title: members[name] for title, members in structures.items() if name in members}
    address = Num(0) if owner in env.structures else value(base)
    if len(set(offsets.values())) == 1:
        distance = next(iter(offsets.values()))
        return Num(distance) if owner in env.structures else offset(address, distance)
    if offsets:
        message = f"`{name}` is at different offsets in `{'` and `'.join(offsets)}`"
        env.diagnostics.error(term.name.span, message, f"write `a + {min(offsets)}.{name}`")
    elif not env.unreadable:
        hint = suggestion(name, [member for members in structures.values() for member in members])
        subject = f"`{owner}` has no" if owner in env.structures else "no `struct` has a"
        env.diagnostics.error(term.name.span, f"{subject} field `{name}`{hint}")
    return PLACEHOLDER


def named(term: s.Term, scope: Scope, env: Environment, *sorts: Sort) -> Param | None:
    """A variable of one of the sorts that have no other expressions."""
    if isinstance(term, s.Name) and scope.sort(term.text) in sorts:
        return scope.variables[term.text]
    if isinstance(term, s.Name) and term.text not in scope.variables:
        env.diagnostics.error(term.span, _unknown(term.text, scope, env))
    else:
        wanted = " or ".join(SORT_NAMES[sort] for sort in sorts)
        env.diagnostics.error(term.span, f"expected a variable that is {wanted}")
    return None


def _unknown(text: str, scope: Scope, env: Environment) -> str:
    if text == "_":
        return "`_` stands for any value only after `|->`, in `[_]` and as a token's count"
    if text == RESULT:
        return "`result` is known only in `ensures`"
    if text in env.functions:
        return f"`{text}` is a function; call it as `{text}(...)`"
    if text in env.predicates:
        return f"`{text}` is a predicate, not an integer"
    known = [*scope.variables, *env.constants]
    return f"unknown name `{text}`{suggestion(text, known)}"


def operator(op: s.Operator) -> str:
    """The paper writes equality as `=`."""
    return "==" if op.text == "=" else op.text


def is_comparison(term: s.Term) -> bool:
    return isinstance(term, s.Infix) and operator(term.op) in COMPARISONS


def _binary(term: s.Infix, scope: Scope, env: Environment) -> Expr:
    op, left, right = operator(term.op), term.left, integer(term.right, scope, env)
    if op in ("/", "%") and constant_value(right) == 0:
        env.diagnostics.error(term.right.span, "division by zero")
    if not (isinstance(left, s.Infix) and is_comparison(term) and is_comparison(left)):
        return Binary(op, integer(left, scope, env), right)
    if not any({op, left.op.text} <= direction for direction in _DIRECTIONS):
        message = "comparisons chain only in one direction, as in `0 <= i < n`; use `and`"
        env.diagnostics.error(term.op.span, message)
    middle = integer(left.right, scope, env)
    return Binary("and", integer(left, scope, env), Binary(op, middle, right))


def share(term: s.Term, scope: Scope, env: Environment) -> Share:
    match term:
        case s.Group(_, (inner,)):
            return share(inner, scope, env)
        case s.Chain():
            return share(shape(term), scope, env)
        case s.Name(_, text) if scope.sort(text) is Sort.FRAC:
            return Share(names=(text,))
        case s.Infix(_, s.Operator(text="*"), left, right):
            first, second = share(left, scope, env), share(right, scope, env)
            return Share(first.factor * second.factor, first.names + second.names)
        case s.Infix(_, s.Operator(text="/"), left, right):
            whole = share(left, scope, env)
            return Share(whole.factor / _positive(right, scope, env), whole.names)
    return Share(Fraction(_positive(term, scope, env)))


def _positive(term: s.Term, scope: Scope, env: Environment) -> int:
    if isinstance(term, s.Name) and scope.sort(term.text) is Sort.INT:
        message = f"`{term.text}` is an integer; declare a fraction as `{term.text}: frac`"
        env.diagnostics.error(term.span, message)
        return 1
    is_sum = isinstance(term, s.Infix) and term.op.text in ("+", "-")
    e = Num(0) if is_sum else integer(term, scope, env)
    value = constant_value(e)
    if (value is None or value <= 0) and e != PLACEHOLDER:
        message = "a share is a positive product of fractions, such as `1/2`, `q` or `q/2`"
        env.diagnostics.error(term.span, message)
    return max(value or 1, 1)
