"""Reading format 2: cells, guards, ghost steps, roles and ghost arguments."""

import pytest
import yaml
from spec_samples import COUNTER, edited, errors, parse
from test_spec_schema import VALIDATOR

from gen.ir.expr import TRUE, show
from gen.ir.operations import GHOST
from gen.ir.triples import triples

LOCK = """\
format: 2
atomics:
  lock:
    cells: {next: 0, serving: -1}
    global: {ticket: bag, held: nat}
    operations:
      draw: {cell: next, op: FAA_rlx(1), post: {ticket: [v]}}
      wait:
        cell: serving
        op: R_acq
        params: [t]
        pre: {ticket: [t]}
      peek: {cell: serving, op: R_acq, guard: held >= 1}
      skip: {op: ghost, params: [t], guard: t in ticket}
"""


def test_the_model():
    spec = parse(LOCK)
    atomic = spec.atomics["lock"]
    draw, wait, peek, skip = atomic.operations.values()
    assert (spec.format, spec.consistency, atomic.tabular) == (2, "grounded", True)
    assert [(cell.name, cell.initial) for cell in atomic.cells] == [("next", 0), ("serving", -1)]
    assert [o.cell for o in (draw, wait, peek, skip)] == [0, 1, 1, 0]
    assert (wait.ghost_params, wait.guard, skip.op) == (("t",), TRUE, GHOST)
    assert (show(skip.guard), list(skip.measures)) == (
        "count(ticket, t) >= 1",
        ["count(ticket, t)"],
    )
    assert [str(triple) for triple in triples(peek)] == ["{} R_acq ⇝ v {}  if held >= 1"]
    VALIDATOR.validate(yaml.safe_load(LOCK))


def test_a_bag_gains_an_amount_of_a_member():
    text = LOCK.replace("post: {ticket: [v]}", "post: {ticket: [v - 1 of 7, 2 of v, v]}")
    draw = parse(text).atomics["lock"].operations["draw"]
    expected = "{} FAA_rlx(1) ⇝ v {ticket: [v - 1 of 7, 2 of v, v]}  if v - 1 >= 0"
    assert [str(triple) for triple in triples(draw)] == [expected]
    VALIDATOR.validate(yaml.safe_load(text))


def test_of_is_still_a_name():
    text = LOCK.replace("[t], guard: t in ticket", "[of], post: {ticket: [of, of of of]}")
    (row,) = parse(text).atomics["lock"].operations["skip"].rows
    assert [tuple(map(show, pair)) for pair in row.post_elements["ticket"].members] == [
        ("of", "1"),
        ("of", "of"),
    ]


def test_format_1_is_one_cell_without_roles():
    spec = parse(COUNTER)
    atomic = spec.atomics["counter"]
    assert (spec.consistency, atomic.initial, len(atomic.cells)) == ("prefix", 1, 1)
    assert not any(operation.is_role for operation in atomic.operations.values())


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("[v]}}", "[-1 of v]}}", "7:58: an amount cannot be negative"),
        ("held >= 1", "2 of held", "13:49: `n of x` stands only in the list of a bag's members"),
        ("guard: t in ticket", "guard: size(ticket) > 0, post: {ticket: [2 of t]}", "3:3: `n of`"),
        ("{next: 0, serving: -1}", "{}", "4:12: an atomic needs at least one cell"),
        ("{next: 0, serving: -1}", "[next, serving]", "4:12: expected a mapping from each cell's"),
        ("serving: -1", "serving: n", "4:31: unknown name `n`: this must be a constant"),
        ("    cells:", "    initial: 0\n    cells:", "4:14: an atomic has `initial` or `cells`"),
        ("    cells: {next: 0, serving: -1}\n", "", "3:3: an atomic needs the key `initial`, or"),
        ("cell: next, ", "", "7:7: `draw` needs the key `cell`, with one of `next`, `serving`"),
        ("cell: next", "cell: nxt", "7:20: unknown cell `nxt`; did you mean `next`?"),
        ("held >= 1", "v >= 1", "13:47: unknown name `v`: a `guard` mentions `nat` components and"),
        ("held >= 1", "held", "13:47: expected a condition"),
        ("held >= 1", "ticket >= 1", "13:47: unknown name `ticket`: a `guard` mentions"),
        ("op: ghost", "op: ghost(t)", "14:18: `ghost` takes no operand; list its arguments"),
        ("op: ghost", "op: gost", "14:18: unknown memory operation `gost`; did you mean `ghost`?"),
        ("        params: [t]\n", "", "11:24: unknown name `t`: before the result is known"),
        ("FAA_rlx(1)", "FAA_rlx(n % 2)", "7:30: the operands of `FAA_rlx(n % 2)` do not determine"),
    ],
)
def test_one_mistake_gives_one_located_error(old, new, expected):
    assert old in LOCK
    assert [message[: len(expected)] for message in errors(LOCK.replace(old, new))] == [expected]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("initial: 1", "cells: {count: 1}", "5:5: the key `cells` needs `format: 2`"),
        ("op: fence_acq", "op: ghost", "22:13: a ghost step needs `format: 2`"),
        ("op: fence_acq", "guard: ref >= 0\n        op: fence_acq", "22:9: the key `guard` needs"),
        ("op: fence_acq", "cell: count\n        op: fence_acq", "22:9: the key `cell` needs"),
        ("atomics:", "consistency: grounded\natomics:", "3:14: `grounded` consistency needs"),
    ],
)
def test_format_1_names_the_format_that_has_a_feature(old, new, expected):
    assert [message[: len(expected)] for message in errors(edited((old, new)))] == [expected]
