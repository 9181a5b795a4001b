"""The model and its checks serve a front end other than that of `.tied` files."""

from dataclasses import replace

import pytest

from gen.base.diagnostics import Diagnostic, Diagnostics, InputError
from gen.base.source import Source
from gen.frontend.tied.load import Draft
from gen.frontend.yaml.load import parse_spec
from gen.ir import commands as c
from gen.ir.assertions import Pure, Tokens
from gen.ir.checks.program import checked
from gen.ir.expr import TRUE, Num, Var
from gen.ir.operations import Op, parse_opcode
from gen.ir.program import Function, Program
from gen.ir.project import Project
from gen.ir.walk import subcommands

USER, HEADER = Source("user.c", "drop(a);\n"), Source("count.h", "dec(a);\nfetch_sub(a);\n")
INLINED = replace(HEADER.span(2), inlined_at=replace(HEADER.span(1), inlined_at=USER.span()))


def spec_with(op):
    text = (
        "format: 1\natomics:\n  count:\n    initial: 0\n    global: {ref: nat}\n    operations:\n"
    )
    return parse_spec(Source("s.yaml", f"{text}      it: {{op: '{op}', pre: {{ref: 1}}}}\n"))


def built():
    body = c.AtomicOp(Var("a"), Op(parse_opcode("FAA_rel"), (Num(-1),)), span=INLINED)
    true = Pure(TRUE, span=USER.span())
    function = Function("drop", ("a",), (), true, true, body, HEADER.span())
    return Program(USER, {"drop": function}, included=(HEADER,))


def test_the_checks_need_no_parser_and_show_where_code_was_inlined():
    with pytest.raises(InputError) as caught:
        checked(built(), spec_with("R_acq").atomics, (), Diagnostics())
    assert str(caught.value).splitlines() == [
        "count.h:2:1: error: no atomic specification enables `FAA_rel(-1)`",
        "  fetch_sub(a);",
        "  ^",
        "  enabled: R_acq",
        "  inlined at count.h:1:1",
        "  inlined at user.c:1:1",
    ]


def test_a_reworded_diagnostic_lists_each_call_once():
    first = Diagnostic(INLINED, "wrong")
    assert replace(first, notes=(*first.notes, "more")).notes == ("more", *first.notes)


def test_a_declaration_belongs_to_its_project_whatever_file_it_is_in():
    library = Project("library", "library", spec_with("R_acq"), built())
    client = Project("client", "client", replace(library.spec, atomics={}), None, (library,))
    assert client.owner(client.functions["drop"]) is library
    assert client.owner(client.atomics["count"]) is library


def test_a_specification_can_be_derived_from_a_program_that_is_then_resolved_against_it():
    text = "protocol rc(a): count at a { } fn drop(a) requires ref(a) { FAA_rel(a, -1) }"
    draft = Draft.read(Source("p.tied", text))
    (step,) = subcommands(draft.code().functions["drop"].body)
    atomics, diagnostics = spec_with(step.op).atomics, Diagnostics()
    program = checked(draft.resolve(atomics, (), diagnostics), atomics, (), diagnostics)
    assert isinstance(program.functions["drop"].requires, Tokens)
