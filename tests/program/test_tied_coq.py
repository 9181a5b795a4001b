"""Commands in Coq: their notation, their runs, and the tactics that step through them."""

from pathlib import Path

import pytest
from random_programs import Generator
from tied_samples import body, parse_program

from gen.base.reading import read_source
from gen.coq import commands as printer
from gen.coq import terms
from gen.coq.atomic import spec_part
from gen.coq.plan import CoqFile
from gen.frontend.loading import load_project
from gen.frontend.tied.resolve.primitives import primitive_names
from gen.ir import commands as c
from gen.ir.expr import BINARY, Binary, Num, Unary, Var
from gen.ir.operations import Kind, Op, parse_opcode

HERE = Path(__file__).parent / "coq"
OPERATORS = "Plus Minus Mult Div Mod BitAnd BitOr BitXor ShiftL ShiftR Eq Ne Lt Le Gt Ge And Or"
CONSTRUCTORS = dict(zip(BINARY, OPERATORS.split(), strict=True))


def plain(x):
    """The term with constructors alone, written without the printer under test."""

    def applied(head, *arguments):
        return f"({' '.join([head, *map(plain, arguments)])})"

    match x:
        case str():
            return x
        case tuple():
            return f"[{'; '.join(map(plain, x))}]"
        case Num(value):
            return f"(Val ({value})%Z)"
        case Var(name):
            return f'(Var "{name}")'
        case Unary(op, operand):
            return applied("UnOp", "NegOp" if op == "-" else "NotOp", operand)
        case Binary(op, left, right):
            return applied("BinOp", f"{CONSTRUCTORS[op]}Op", left, right)
        case Op(code, operands):
            modes = [terms.mode(m) for m in (code.mode, code.failure) if m]
            if code.kind in (Kind.READ, Kind.WRITE, Kind.FENCE, Kind.CAS):
                return applied(f"E{code.kind.name.capitalize()}", *modes, *operands)
            return applied("ERmw", *modes, terms.constructor(code.kind)[1], *operands)
        case c.Cons(values):
            return applied("Cons", values[0], values[1:])
        case c.BeginAtomic(address, atomic):
            return applied("BeginAtomic", address, f"spec'{atomic}")
        case c.EndAtomic(address):
            return applied("EndAtomic", address)
        case c.AtomicOp(address, op):
            return applied("AtomicOp", op, address)
        case c.Let(name, first, rest):
            return applied("Let", f'(Some "{name}")' if name else "None", first, rest)
        case c.While(condition, inner):
            return applied("While", condition, inner)
        case c.For(name, low, high, inner):
            return applied("For", f'"{name}"', low, high, inner)
        case c.Fork(inner):
            return applied("Fork", inner)
        case c.Call(name, arguments):
            return applied("Call", f'"{name}"', arguments)
        case c.Assert(condition):
            return applied("Assert", condition)
        case c.Have():
            return "(Ret (Val 0))"
    return applied(type(x).__name__, *(getattr(x, field) for field in x.__match_args__))


def test_notation_stands_for_the_constructors(coq):
    samples = [Generator(seed).command(3) for seed in range(60)]
    samples.append(body("let x = [a]; if x > 0 { [b] := x + 1 } " * 200))
    for code in filter(None, (parse_opcode(n) for n in primitive_names() if "_na" not in n)):
        operands = (Var("b"), Num(-1))[: code.kind.arity]
        samples.append(c.AtomicOp(Num(1), Op(code, operands), span=samples[0].span))
    lines = ["From Tied.lang Require Import notation.", "Section s. Context (spec'lock : spec)."]
    for sample in samples:
        pretty = printer.command(sample)
        lines.append(f"Goal @eq cmd ({pretty})%E {plain(sample)}. reflexivity. Abort.")
    outcome = coq("\n".join([*lines, "End s."]))
    assert outcome.ok, outcome.output


def test_each_command_has_a_line():
    text = printer.command(body("let x = [a] in if x then (free(a); free(b))"))
    assert text.split("\n") == [
        'let: "x" := ["a"]_na in',
        'if: "x" then (',
        '  Free "a" ;;',
        '  Free "b"',
        ") else #0",
    ]


@pytest.fixture(scope="module")
def files(repository):
    """ARC's specification, and its functions together with those of the samples here."""
    project = load_project(repository / "specs/arc_manual.yaml")
    functions = dict(project.functions)
    for path in sorted(HERE.glob("*.tied")):
        functions |= parse_program(read_source(path), project.atomics).functions
    text = "From Tied.lang Require Import notation.\nFrom Gen Require Import spec_counter.\n"
    for name, function in functions.items():
        text += f"Definition fn'{name} := {printer.function(function)}.\n"
    listed = "; ".join(f'("{name}", fn\'{name})' for name in functions)
    text += f"Definition functions : program := [{listed}].\n"
    texts = {"functions": text, "running": (HERE / "running.v").read_text()}
    span = project.spec.source.span()
    own = [CoqFile(f"Gen.arc_manual.{name}", text, span) for name, text in texts.items()]
    return [*spec_part(project).files, *own]


def test_the_client_runs_to_its_end_and_faulty_programs_get_stuck(coq, files):
    outcome = coq((HERE / "runs.v").read_text(), files)
    assert outcome.ok, outcome.output
    assert "Closed under the global context" in outcome.output


def test_stepping_tactics(coq, files):
    outcome = coq((HERE / "tactics.v").read_text(), files)
    assert outcome.ok, outcome.output


def test_the_papers_invariant_is_proved_by_hand(check_spec, repository):
    obligations = check_spec(repository / "specs/arc_manual.yaml")
    assert {"fn.alloc", "fn.get", "fn.clone", "fn.drop", "fn.main", "safe"} < obligations.keys()
    assert {name: o["status"] for name, o in obligations.items() if o["status"] != "proved"} == {}


def test_coq_keywords_are_harmless_as_names(check_spec, tmp_path):
    (tmp_path / "fun.yaml").write_text("format: 1\nprogram: p.tied\n")
    (tmp_path / "p.tied").write_text(
        '// Ends a comment *) and opens a string "\n'
        "fn match(end, Type) given t requires end |-> t ensures cofix(end, t + Type)"
        " { let Let = [end] in [end] := Let + Type }\n"
        "pred cofix(forall, _x) = forall |-> _x"
    )
    assert check_spec(tmp_path / "fun.yaml")["fn.match"]["status"] == "proved"
