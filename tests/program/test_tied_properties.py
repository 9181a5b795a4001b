"""Seeded properties: print-then-parse, damaged input, and the limits."""

import random
import re
import subprocess
import sys

import pytest
from effort import effort
from random_programs import Generator
from tied_samples import PRELUDE, SPEC, assertion, errors, parse, source_of

from gen.base.diagnostics import InputError
from gen.base.source import Source
from gen.coq import commands as coq
from gen.frontend.tied.load import parse_closed
from gen.ir.limits import MAX_COMMANDS, MAX_DEFINITION_DEPTH, MAX_NESTING, MAX_OPERATORS
from gen.ir.show import show


def function(body):
    return f"fn it(a, b) given P: prop, q: frac {{ {body} }}"


def test_assertions_read_back():
    for seed in range(effort(60, 400)):
        original = Generator(seed).assertion()
        assert assertion(show(original)) == original, (seed, show(original))


def test_commands_read_back():
    for seed in range(effort(40, 200)):
        original = Generator(seed).command()
        text = source_of(original)
        assert parse(function(text)).functions["it"].body == original, (seed, text)


def damaged(text, rng):
    words = re.findall(r"\w+|\s+|.", text)
    strangers = [
        *"(){}[];,.:=*_-|!\0é∃",
        "|->",
        "/*",
        "//",
        "fn",
        "let",
        "in",
        "if",
        "of",
        "P",
        "q",
    ]
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(words))
        other = rng.choice([rng.choice(words), rng.choice(strangers)])
        words[at : at + rng.choice([0, 1, 1, 5])] = rng.choice([[], [other], [other]])
    return "".join(words)


def test_damaged_input_gets_located_errors_and_nothing_else(repository):
    rng = random.Random(7)
    samples = [(repository / "specs/arc_manual.tied").read_text()]
    samples += [PRELUDE + function(source_of(Generator(seed).command(2))) for seed in range(9)]
    refused, tries = 0, effort(60, 500)
    for _ in range(tries):
        text = damaged(rng.choice(samples), rng)
        for read in (lambda t: parse(t, prelude=""), lambda t: parse_closed(Source("x", t + "\n"))):
            try:
                read(text)
            except InputError as error:
                refused += 1
                lines = text.count("\n") + 2
                assert all(1 <= d.span.line <= lines and str(d) for d in error.diagnostics), text
    assert refused > tries


def test_a_long_function_is_well_inside_the_limits():
    statements = (f"let x{i} = [a] + {i}; if x{i} > 0 {{ [b] := x{i} }}" for i in range(500))
    it = parse(function("\n".join(statements))).functions["it"]
    assert coq.function(it).count("\n") > 1000


NESTINGS = {
    "parentheses": lambda n: function("(" * n + "a" + ")" * n),
    "loads": lambda n: function("[" * n + "a" + "]" * n),
    "calls": lambda n: function("cons(" * n + "a" + ")" * n),
    "else if": lambda n: function("if a { 1 } else " * n + "2"),
    "forks": lambda n: function("fork(" * n + ")" * n),
    "lets": lambda n: function("let a = " * n + "1" + " in a" * n),
    "exists": lambda n: "pred p = " + "exists x. " * n + "true",
    "groups": lambda n: "pred p(a) = " + "(a > 0 * " * n + "true" + ")" * n,
}
CHAINS = {
    "sum": lambda n: function("a" + " + a" * n),
    "negations": lambda n: function("- " * n + "a"),
    "short circuits": lambda n: function("a" + " and [a]" * (n // 2) + " and a" * (n - n // 2)),
    "star": lambda n: "pred p(a) = true" + " * cell(a)" * n,
    "and": lambda n: "pred p(a) = true" + " and true" * n,
    "or": lambda n: "pred p(a) = true" + " or cell(a)" * n,
    "shares": lambda n: "pred p(a) = " + "[1] " * n + "cell(a)",
}


def definitions(n):
    return (
        "".join(f"pred p{i} = p{i + 1} * p{i + 1}\n" for i in range(n - 1))
        + f"pred p{n - 1} = true"
    )


LIMITS = {
    **{name: (make, MAX_NESTING - 5, MAX_NESTING + 1) for name, make in NESTINGS.items()},
    **{name: (make, MAX_OPERATORS, MAX_OPERATORS + 1) for name, make in CHAINS.items()},
    "commands": (lambda n: function("free(a);" * n), MAX_COMMANDS, MAX_COMMANDS + 1),
    "definitions": (definitions, MAX_DEFINITION_DEPTH, MAX_DEFINITION_DEPTH + 1),
}


@pytest.mark.parametrize("name", [*LIMITS][:: effort(4, 1)])
def test_each_limit(name):
    make, inside, outside = LIMITS[name]
    program = parse(make(inside))
    assert all(show(p.body) for p in program.predicates.values())
    assert all(coq.function(f) for f in program.functions.values())
    (error,) = errors(make(outside))
    assert "limit of" in error.message


CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (400 << 20, 400 << 20))
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
from gen.frontend.loading import load_project
from gen.base.diagnostics import InputError
for path in sys.argv[1:]:
    try:
        load_project(path)
    except InputError as error:
        print(*(d.message for d in error.diagnostics))
"""


def test_huge_input_is_refused_under_a_cap_on_time_and_memory(tmp_path, repository):
    texts = [
        function("(" * 500_000),
        function("a" + "+a" * 500_000),
        function("9" * 1_000_000),
        "fn f " * 49_000,
        function("(" * 49_000 + ")" * 49_000),
        function("x;" * 49_000),
        "const N = 1 << (1 << 60)",
    ]
    texts = texts[:: effort(3, 1)]
    for index, text in enumerate(texts):
        (tmp_path / f"{index}.tied").write_text(text)
        (tmp_path / f"{index}.yaml").write_text(f"{SPEC}program: {index}.tied\n")
    command = [sys.executable, "-c", CAPPED, *sorted(tmp_path.glob("*.yaml"))]
    done = subprocess.run(command, cwd=repository, capture_output=True, text=True, check=True)
    messages = done.stdout.splitlines()
    assert len(messages) == len(texts)
    assert all("limit of" in m or "too many errors" in m for m in messages), messages
