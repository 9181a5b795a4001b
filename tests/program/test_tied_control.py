"""Variables that change, jumps, fields and the weak CAS: derived forms against their meaning."""

import random
from itertools import count

import pytest
from tied_samples import assert_marked, errors, parse

from gen.base.source import Source
from gen.explore.files import explore_file
from gen.frontend.tied.load import parse_closed
from gen.ir import commands as c
from gen.ir.expr import evaluate
from gen.ir.walk import subcommands


class Leave(Exception):
    """A jump of the reference interpreter: its target and its value."""


class Generator:
    """Each method gives source text, and a function that runs it directly."""

    def __init__(self, seed):
        self.random, self.numbers = random.Random(seed), count()

    def expression(self, names, labels, depth):
        pick = self.random.random()
        if depth > 0 and pick < 0.15:
            return self.block(names, labels, depth - 1)
        if pick < 0.45:
            (a, f), (b, g) = (self.expression(names, labels, depth - 1) for _ in "ab")
            return f"(({a}) + 2 * ({b})) % 7", lambda env: (f(env) + 2 * g(env)) % 7
        if names and pick < 0.85:
            name = self.random.choice(sorted(names))
            return name, lambda env: env[name][0]
        number = self.random.randrange(4)
        return str(number), lambda env: number

    def block(self, names, labels, depth):
        names, texts, runs = dict(names), [], []
        for _ in range(self.random.randrange(1, 4)):
            text, run = self.statement(names, labels, depth)
            texts.append(text)
            runs.append(run)
        last, value = self.expression(names, labels, 0)

        def run(env):
            env = dict(env)
            for step in runs:
                step(env)
            return value(env)

        return f"{{ {'; '.join(texts)}; {last} }}", run

    def statement(self, names, labels, depth):
        kinds = ["let", "let", "set", "set", "jump", *["if", "if", "loop"] * (depth > 0)]
        kind = self.random.choice(kinds)
        text, value = self.expression(names, labels, depth)
        if kind == "loop":
            return self.loop(names, labels, depth - 1)
        if kind == "if":
            (a, f), (b, g) = (self.block(names, labels, depth - 1) for _ in "ab")
            return f"if ({text}) % 2 {a} else {b}", lambda env: (f if value(env) % 2 else g)(env)
        if kind == "jump":
            word, valued = self.random.choice(labels)

            def jump(env):
                if (x := value(env)) % 2:
                    raise Leave(word, x * valued)

            return f"{{ let t = {text}; if t % 2 {{ {word} {'t' * valued} }} }}", jump
        if kind == "set" and (mutable := sorted(x for x in names if names[x])):
            name = self.random.choice(mutable)
            return f"{name} = {text}", lambda env: env[name].__setitem__(0, value(env))
        name = self.random.choice("xyz")
        names[name] = self.random.random() < 0.6
        let = f"let {'mut ' * names[name]}{name} = {text}"
        return let, lambda env: env.update({name: [value(env)]})

    def loop(self, names, labels, depth):
        label = f"'l{next(self.numbers)}"
        stop, again = f"break {label}", f"continue {label}"
        form = self.random.choice(["for", "while", "loop", "block"])
        own = [(stop, form in ("loop", "block")), *[(again, False)] * (form != "block")]
        inner = names if form == "block" else {**names, "i": False}
        text, body = self.block(inner, labels + own, depth)

        def run(env):
            result = 0
            for i in range(1 if form == "block" else 3):
                try:
                    value = body(env if form == "block" else {**env, "i": [i]})
                    result = value if form == "block" else 0
                except Leave as jump:
                    if jump.args[0] == stop:
                        return jump.args[1]
                    if jump.args[0] != again:
                        raise
            return result

        turn = f"let i = k; k += 1; {text}"
        written = {
            "for": f"{label}: for i in 0..3 {text}",
            "while": f"{{ let mut k = 0; {label}: while k < 3 {{ {turn} }} }}",
            "loop": f"{{ let mut k = 0; {label}: loop {{ if k == 3 {{ break }} {turn} }} }}",
            "block": f"{label}: {text}",
        }
        names["w"] = False
        return f"let w = {written[form]}", lambda env: env.update(w=[run(env)])


def generated(seed):
    text, run = Generator(seed).block({}, [("return", True)], 3)
    try:
        return text, run({})
    except Leave as jump:
        return text, jump.args[1]


def run_core(command, env, heap, addresses):
    def run(inner, **bound):
        return run_core(inner, env | bound, heap, addresses)

    match command:
        case c.Let(name, first, body):
            return run(body, **{name or "_": run(first)})
        case c.Ret(value):
            return evaluate(value, env)
        case c.If(test, then, otherwise):
            return run(then if run(test) else otherwise)
        case c.Cons((value,)):
            heap[address := next(addresses)] = evaluate(value, env)
            return address
        case c.Load(address):
            return heap[evaluate(address, env)]
        case c.Store(address, value):
            assert evaluate(address, env) in heap
            heap[evaluate(address, env)] = evaluate(value, env)
        case c.Free(address):
            del heap[evaluate(address, env)]
        case c.While(test, body):
            while run(test):
                run(body)
        case c.For(name, low, high, body):
            for i in range(evaluate(low, env), evaluate(high, env)):
                run(body, **{name: i})
        case _:
            raise AssertionError(command)
    return 0


def test_the_core_commands_compute_what_the_source_does_and_free_their_cells():
    for seed in range(60):
        text, expected = generated(seed)
        body, heap = parse_closed(Source("p.tied", f"fn main() {text}")).functions["main"].body, {}
        assert (run_core(body, {}, heap, count(100)), heap) == (expected, {}), text


def explored(folder, text):
    (folder / "p.tied").write_text(text)
    found = explore_file(folder / "p.tied")
    assert found.complete
    return [finding.kind for finding in found.findings]


def test_the_explorer_computes_it_too(tmp_path):
    for seed in range(8):
        text, expected = generated(seed)
        program = f"fn f() {text}\nfn main() {{ assert f() == {expected} }}"
        assert explored(tmp_path, program) == [], text


ADD = """fn add(a) {
  let mut n = R_rlx(a);
  loop {
    let (ok, seen) = CAS_weak_rlx_rlx(a, n, n + 1);
    if ok { return n }
    n = seen
  }
}
"""


@pytest.mark.parametrize(
    "body, faults",
    [
        ("fork(add(a)); assert add(a) <= 1", []),
        ("fork(add(a)); assert add(a) == 0", ["failed assertion"]),
        ("let (ok, _) = CAS_rlx_rlx(a, 0, 1); assert ok", []),
        ("let (ok, _) = CAS_weak_rlx_rlx(a, 0, 1); assert ok", ["failed assertion"]),
        ("let (ok, seen) = CAS_weak_rlx_rlx(a, 0, 1); assert seen == 0 and R_rlx(a) == ok", []),
        ("let mut x = 1; fork(assert x == 1); x = 2", []),
        ("abort(); assert false", []),
    ],
)
def test_exploring(tmp_path, body, faults):
    assert explored(tmp_path, f"{ADD}fn main() {{ let a = cons(0); {body}; a }}") == faults


@pytest.mark.parametrize(
    "derived, plain",
    [
        ("if a { return 1 } [a]", "if a { 1 } else { [a] }"),
        ("while [a] { if a { continue } free(a) }", "while [a] { if a { 0 } else { free(a) } }"),
        ("loop { if [a] { break } }", "while (if [a] { 0 } else { 1 }) { }; 0"),
        ("[a.last] := Pair.rest + a.first", "[a + 4] := 1 + a"),
        ("have a.rest.rest |-> (a + 1).last", "have a + 2 |-> a + 5"),
    ],
)
def test_no_cell_is_used_where_none_is_needed(derived, plain):
    prelude = "const N = 3\nstruct Pair { first, rest[N], last }"
    one, other = (parse(f"fn f(a) {{ {x} }}", prelude).functions["f"] for x in (derived, plain))
    assert one.body == other.body


def test_a_row_of_early_returns_is_not_copied():
    row = "if [a] { if [a] { return [a] } } else { free(a) };" * 40
    assert len(list(subcommands(parse(f"fn f(a) {{ {row} 1 }}").functions["f"].body))) < 1000


@pytest.mark.parametrize("word", ["return", "break", "continue", "loop", "mut", "struct", "abort"])
def test_the_words_stay_names_where_a_program_binds_them(word):
    for text in ("fn f(W) { while W { W } }", "fn f() { let W = 1; W }", "fn W(a) { W(a) }"):
        old, other = (parse(text.replace("W", x), "").functions for x in (word, word.upper()))
        assert repr(old).lower() == repr(other).lower()


@pytest.mark.parametrize(
    "text, message",
    [
        ("fn f(a) { §break }", "`break` is not inside a loop"),
        ("fn f(a) { 'outer: loop { §break 'otuer } }", "did you mean `'outer`"),
        ("fn f(a) { 'b: { §continue 'b } }", "`'b` is a block"),
        ("fn f(a) { while a { §break 1 } }", "only a `loop` or a labelled block"),
        ("fn f(a) { loop { fork(§break) } }", "`break` cannot leave a `fork`"),
        ("fn f(a) { fork(§return) }", "`return` cannot leave a `fork`"),
        ("fn f(a) { let mut x = 1; fork(§x = 2) }", "`x` cannot be assigned"),
        ("fn f(a) { §a += 1 }", "`a` cannot be assigned"),
        ("fn f(§mut a) { a }", "only a `let` can be `mut`"),
        ("fn f(a) { §CAS_weak_acq_rlx(a, 0, 1) }", "gives two values"),
        ("fn f(a) { let (x, y) = §[a] }", "only a CAS gives two values"),
        ("fn f(a) { let (x, y) = §CAS_weak_acq_rlx(a, 0, 1) }", "fails spuriously"),
        ("struct S { next } fn f(a) { a.§nxet }", "did you mean `next`"),
        ("struct S { x, y } struct T { y } fn f(a) { a.§y }", "different offsets"),
        ("struct S { x, §x }", "declared twice"),
    ],
)
def test_errors(text, message):
    (error,) = errors(text.replace("§", ""))
    assert_marked(text, error, message)
