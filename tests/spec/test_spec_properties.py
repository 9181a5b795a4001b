"""Seeded properties of the expression parser, the overlap check and the loader."""

import random

import spec_generators
from effort import effort
from hypothesis import given, settings
from hypothesis import strategies as st
from spec_samples import COUNTER, parse

from gen.base.diagnostics import InputError
from gen.frontend.yaml.arithmetic import Scope
from gen.frontend.yaml.expr_parser import TermError, parse_term
from gen.ir.expr import evaluate, show
from gen.solver import Sat, Session
from gen.solver.decide import satisfy

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=effort(80, 500))
PIECES = [*"{}[]:,-&*!|>'\"#%@`?\n\t ()=<≥\0\x85\\", "<<: ", "&a ", "*a", "v", "0", "---\n", "not "]


def test_a_printed_condition_parses_to_itself():
    rng = random.Random(1)
    for _ in range(effort(200, 1000)):
        condition = spec_generators.condition(rng, ["v", "order", "in_use", "notes"], depth=3)
        assert Scope(None).condition(parse_term(show(condition))) == condition


def test_the_shortcut_agrees_with_the_solver():
    rng = random.Random(2)
    with Session() as solver:
        for _ in range(effort(100, 600)):
            condition = spec_generators.condition(rng, rng.choice([["v"], ["v"], ["v", "n"]]))
            answer = satisfy(solver, condition)
            assert type(answer) is type(solver.check([condition])), show(condition)
            assert not isinstance(answer, Sat) or evaluate(condition, answer.model)


@SEEDED
@given(
    st.lists(st.sampled_from([*PIECES, *"+/^~_.", "and ", " in ", "f(", "1e3", "0x"])).map("".join)
)
def test_any_text_is_an_expression_or_has_an_error_inside_it(text):
    try:
        Scope(["v"]).condition(parse_term(text))
    except TermError as error:
        assert 0 <= error.offset <= len(text)


@SEEDED
@given(
    st.lists(
        st.tuples(st.integers(0, len(COUNTER)), st.integers(0, 12), st.sampled_from(["", *PIECES])),
        min_size=1,
        max_size=3,
    )
)
def test_a_damaged_file_loads_or_has_errors_inside_it(edits):
    text = COUNTER
    for start, length, piece in edits:
        text = text[:start] + piece + text[start + length :]
    try:
        assert parse(text).atomics
    except InputError as error:
        lines = text.split("\n")
        assert error.diagnostics
        for diagnostic in error.diagnostics:
            assert 1 <= diagnostic.span.column <= len(lines[diagnostic.span.line - 1]) + 1
