"""Specifications and helpers for the tests of the `.tied` format."""

from functools import cache

import pytest

from gen.base.diagnostics import InputError
from gen.base.source import Source
from gen.frontend.tied.load import Draft
from gen.frontend.yaml.load import parse_spec
from gen.ir import commands as c
from gen.ir import expr
from gen.ir.checks.program import checked
from gen.ir.limits import CappedDiagnostics
from gen.ir.show import show, show_argument

SPEC = """
format: 1
atomics:
  counter:
    initial: 1
    global: {ref: nat}
    local: {last: nat}
    start: {ref: 1}
    operations:
      increment:
        op: FAA_rlx(1)
        pre: {ref: 1}
        results: [{when: v >= 1, post: {ref: 2}}]
      decrement:
        op: FAA_rel(-1)
        pre: {ref: 1}
        results: [{when: v >= 2, post: {}}, {when: v == 1, post: {last: 1}}]
      fence: {op: fence_acq, pre: {last: 1}, post: {last: 1}}
  lock:
    initial: 0
    global: {held: nat, uses: nat}
    local: {seen: nat}
    operations:
      try_lock:
        op: CAS_acq_rlx(0, 1)
        results: [{when: v == 0, post: {held: 1}}, {when: v == 1, post: {}}]
      unlock: {op: W_rel(0), pre: {held: 1}, post: {uses: 1}}
      poll: {op: R_acq, post: {seen: 1}}
"""

PRELUDE = """
protocol rc(a, v): counter at a { ref shares a + 1 |-> v }
protocol mutex(l, P: prop): lock at l { P while held == 0 }
pred arc(a, v) = rc(a, v) * ref(a)
pred cell(a) = a |-> _
"""


@cache
def atomics():
    return parse_spec(Source("sample.yaml", SPEC)).atomics


def parse_program(source, atomics, warnings=None):
    draft, diagnostics = Draft.read(source), CappedDiagnostics()
    program = checked(draft.resolve(atomics, (), diagnostics), atomics, (), diagnostics)
    if warnings is not None:
        warnings += diagnostics.items
    return program


def parse(text, prelude=PRELUDE, warnings=None):
    """The prelude comes last, so that line numbers are those of `text`."""
    return parse_program(Source("sample.tied", f"{text}\n{prelude}"), atomics(), warnings)


def errors(text, prelude=PRELUDE):
    with pytest.raises(InputError) as caught:
        parse(text, prelude)
    return caught.value.diagnostics


def assertion(text, params="a, b, v, w, P: prop, Q: shared, q: frac"):
    return parse(f"pred it({params}) = {text}").predicates["it"].body


def body(text):
    return (
        parse(f"fn it(a, b) {{ {text} }} fn other(x) given v, q: frac {{ }}").functions["it"].body
    )


def assert_marked(marked, diagnostic, message):
    """`§` in `marked` stands just before what the diagnostic points at."""
    before = marked[: marked.index("§")].split("\n")
    assert message in str(diagnostic).replace(diagnostic.span.text, "", 1)
    assert (diagnostic.span.line, diagnostic.span.column) == (len(before), len(before[-1]) + 1)


def source_of(command):
    """A command as source text, with every compound part in parentheses."""

    def part(inner):
        return f"({source_of(inner)})" if isinstance(inner, c.Let) else source_of(inner)

    def listed(*values):
        return ", ".join(map(expr.show, values))

    def invariant(found):
        return f" invariant {show(found)}" if found else ""

    match command:
        case c.Ret(value):
            return expr.show(value)
        case c.Cons(values):
            return f"cons({listed(*values)})"
        case c.Load(address):
            return f"[{listed(address)}]"
        case c.Store(address, value):
            return f"[{listed(address)}] := {listed(value)}"
        case c.Free(address):
            return f"free({listed(address)})"
        case c.BeginAtomic(address, atomic):
            return f"begin_atomic({listed(address)}, {atomic})"
        case c.EndAtomic(address):
            return f"end_atomic({listed(address)})"
        case c.AtomicOp(address, op):
            return f"{op.code}({listed(address, *op.operands)})"
        case c.Assert(condition):
            return f"assert {listed(condition)}"
        case c.Let(None, first, rest):
            return f"{part(first)}; {source_of(rest)}"
        case c.Let(name, first, rest):
            return f"let {name} = {part(first)} in {source_of(rest)}"
        case c.If(condition, then, otherwise):
            test = (
                source_of(condition)
                if isinstance(condition, c.Ret)
                else f"({source_of(condition)})"
            )
            return f"if {test} then {part(then)} else {part(otherwise)}"
        case c.While(condition, inner, found):
            return f"while ({source_of(condition)}){invariant(found)} do {part(inner)}"
        case c.For(name, low, high, inner, found):
            return f"for {name} in {listed(low)}..{listed(high)}{invariant(found)} do {part(inner)}"
        case c.Fork(inner, takes):
            return f"fork({f'requires {show(takes)}; ' if takes else ''}{source_of(inner)})"
        case c.Call(name, arguments, instances):
            fixed = ", ".join(f"{x} = {show_argument(value)}" for x, value in instances.items())
            return f"{name}({listed(*arguments)})" + (f" with ({fixed})" if fixed else "")
        case c.Have(held):
            return f"have {show(held)}"
