"""The constant folder, linear forms, and the table of operations."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gen.ir.arithmetic import constant_value, fold
from gen.ir.expr import BINARY, Binary, Num, Unary, Var, evaluate
from gen.ir.limits import MAX_BITS
from gen.ir.linear import linear, linear_form
from gen.ir.operations import Kind, Mode, Op, parse_opcode

X = Var("x")
OPERATORS = [op for op in BINARY if op not in ("<<", ">>")] + ["+", "-", "*"] * 4
EXPRESSIONS = st.recursive(
    st.builds(Num, st.integers(-9, 9)) | st.sampled_from([X, Var("y")]),
    lambda e: (
        st.builds(Unary, st.sampled_from(["-", "not"]), e)
        | st.builds(Binary, st.sampled_from(OPERATORS), e, e)
    ),
)


@given(EXPRESSIONS, st.fixed_dictionaries({"x": st.integers(), "y": st.integers()}))
def test_folding_and_collecting_keep_the_value(e, values):
    value = evaluate(e, values)
    assert sum(k * evaluate(part, values) for part, k in linear_form(e).items()) == value
    assert constant_value(e) in (None, value)
    if form := linear(e):
        assert form.constant + sum(k * values[x] for x, k in form.coefficients.items()) == value


@pytest.mark.parametrize(
    ("op", "x", "y"), [("<<", 1, 10**30), (">>", 1, -(10**30)), ("*", 1 << 4000, 1 << 4000)]
)
def test_a_number_over_the_limit_is_not_built(op, x, y):
    with pytest.raises(OverflowError):
        fold(op, x, y)
    assert constant_value(Binary(op, Num(x), Num(y))) is None


def test_coefficients_stay_within_the_limit():
    e = X
    for _ in range(20):
        e = Binary("*", e, Num(1 << 4000))
    assert max(k.bit_length() for k in linear_form(e).values()) <= MAX_BITS


def test_what_each_operation_writes():
    def written(kind, old):
        op = Op(kind.opcodes()[0], (Num(6), Num(7))[: kind.arity])
        result = Num(old if kind.reads else 0)
        (outcome,) = (o for o in op.outcomes(result) if evaluate(o.when, {}))
        return outcome.written and evaluate(outcome.written, {})

    assert {kind.value: written(kind, 12) for kind in Kind} == {
        **dict.fromkeys(["R", "fence", "CAS"]),
        **{"W": 6, "FAA": 18, "XCHG": 6, "FOR": 14, "FAND": 4, "FXOR": 10},
    }
    assert written(Kind.CAS, 6) == 7


def test_a_failing_cas_has_its_own_ordering():
    op = Op(parse_opcode("CAS_rel_acq"), (Num(0), Num(1)))
    assert [outcome.mode for outcome in op.outcomes(X)] == [Mode.REL, Mode.ACQ]
