"""Machine integers and control flow: random functions, lowered on symbols, against native runs."""

import random
from itertools import product

import pytest
from annotated_sources import faults, lowered, run_natively, written
from effort import effort

from gen.frontend.annotated.lower.integers import Facts, whole
from gen.ir.expr import Num, Var, evaluate

BITS = 3
RANGES = [whole(BITS, False), whole(BITS, True), (0, 3), (-9, 12), (-30, 30)]


def meaning(value, signed):
    low = whole(BITS, signed)[0]
    return (value - low) % (1 << BITS) + low


def truncated(a, b):
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


OPERATORS = {
    "add": lambda a, b: a + b,
    "sub": lambda a, b: a - b,
    "mul": lambda a, b: a * b,
    "and": lambda a, b: a & b,
    "or": lambda a, b: a | b,
    "xor": lambda a, b: a ^ b,
    "udiv": truncated,
    "sdiv": truncated,
    "urem": lambda a, b: a - b * truncated(a, b),
    "srem": lambda a, b: a - b * truncated(a, b),
    "shl": lambda a, b: a << b,
    "lshr": lambda a, b: a >> b,
    "ashr": lambda a, b: a >> b,
}
RELATIONS = {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}


def operands():
    """Two expressions, the facts about them, and all their values."""
    for bounds in RANGES:
        values = range(bounds[0], bounds[1] + 1, 1 + (bounds[1] > 8) * 2)
        for k in range(1 << BITS):
            yield {Var("x"): bounds}, Num(k), [(x, k) for x in values]
        for other in RANGES[:4]:
            pairs = list(product(values, range(other[0], other[1] + 1)))
            yield {Var("x"): bounds, Var("y"): other}, Var("y"), pairs


def test_each_operator_and_its_bounds_agree_with_all_values_of_three_bits():
    for (known, y, pairs), (name, operator) in product(operands(), OPERATORS.items()):
        facts, signed = Facts(dict(known)), name in ("sdiv", "srem", "ashr")
        if y == Num(0) and name[1:] in ("div", "rem"):
            continue
        result = facts.binary(name, Var("x"), y, BITS)
        low, high = facts.bounds(result)
        for a, b in pairs:
            shifts = "sh" in name
            first, second = meaning(a, signed), meaning(b, signed and not shifts)
            if second < BITS if shifts else second or name[1:] not in ("div", "rem"):
                value = evaluate(result, {"x": a, "y": b})
                assert (value - operator(first, second)) % (1 << BITS) == 0, (name, a, b)
                assert low <= value <= high, (name, a, b)


def test_each_comparison_and_what_it_teaches_agree_with_them():
    predicates = ["eq", "ne", *(sign + x for sign in "us" for x in ("lt", "le", "gt", "ge"))]
    for (known, y, pairs), name in product(operands(), predicates):
        sides = [Facts(dict(known)) for _ in "ab"]
        for holds, facts in enumerate(sides):
            facts.assume(condition := facts.compare(name, Var("x"), y, BITS), bool(holds))
        for a, b in pairs:
            first, second = (meaning(x, name[0] == "s") for x in (a, b))
            expected = eval(f"{first} {RELATIONS[name[-2:]]} {second}")
            assert evaluate(condition, {"x": a, "y": b}) == expected, (name, a, b)
            low, high = sides[expected].bounds(Var("x"))
            assert low <= a <= high


TYPES = ["u8", "i8", "u16", "i32", "u32", "i64", "u64"]


class Generator:
    """The same kind of function in either language. No operation can panic or be undefined."""

    def __init__(self, seed, rust):
        self.random, self.rust = random.Random(seed), rust
        self.types = {name: self.random.choice(TYPES) for name in ("a", "b", "s.x", "s.y")}

    def spelled(self, kind):
        return kind if self.rust else f"{'u' * (kind[0] == 'u')}int{kind[1:]}_t"

    def cast(self, text, kind):
        return f"(({text}) as {kind})" if self.rust else f"({self.spelled(kind)})({text})"

    def value(self, kind, depth):
        if not depth:
            constant = f"{self.random.choice([0, 1, 3, 127, 128, 255, 70000])}{'i64' * self.rust}"
            return self.cast(self.random.choice([*self.types, constant]), kind)
        a, b = self.value(kind, depth - 1), self.value(self.random.choice(TYPES), depth - 1)
        b, op = self.cast(b, kind), self.random.choice("+-*&|^/%>")
        if op in "/%>":
            return self.cast(f"{a} {op.replace('>', '>>')} {self.random.randrange(2, 7)}", kind)
        if self.rust and op in "+-*":
            return f"{a}.wrapping_{['add', 'sub', 'mul']['+-*'.index(op)]}({b})"
        return self.cast(f"{a} {op} {b}" if self.rust else f"(uint64_t){a} {op} {b}", kind)

    def statements(self, depth, looping=False):
        return " ".join(self.statement(depth, looping) for _ in range(self.random.randrange(1, 3)))

    def statement(self, depth, looping):
        pick, kind = self.random.random(), self.random.choice(TYPES)
        if not depth or pick < 0.35:
            name = self.random.choice(list(self.types))
            return f"{name} = {self.value(self.types[name], 1)};"
        relation = self.random.choice(list(RELATIONS.values()))
        test = f"({self.value(kind, 0)} {relation} {self.value(kind, 1)})"
        if pick < 0.55:
            jumps = [f"return {self.value('i64', 1)}", *["break", "continue"] * looping]
            return f"if {test} {{ {self.random.choice(jumps)}; }}"
        if pick < 0.8:
            return f"if {test} {{ {self.statements(depth - 1, looping)} }} else {{ a = 1; }}"
        head = "for _ in 0..n" if self.rust else "for (int i = 0; i < n; i++)"
        return f"{head} {{ {self.statements(depth - 1, True)} }}"

    def function(self, name):
        a, b, x, y = (self.spelled(kind) for kind in self.types.values())
        result = " ^ ".join(self.cast(variable, "i64") for variable in self.types)
        body = f"{self.statements(2)} {self.statements(2)} return {result};"
        if self.rust:
            start = f"struct S {{ x: {x}, y: {y} }} let mut s = S {{ x: 5, y: 9 }};"
            head = f"fn {name}(mut a: {a}, mut b: {b}, n: i32) -> i64"
        else:
            start = f"struct {{ {x} x; {y} y; }} s = {{5, 9}};"
            head = f"int64_t {name}({a} a, {b} b, int n)"
        return f"//@ requires true\n{head} {{ {start} {body} }}\n"

    def calls(self, name):
        for n in range(3):
            numbers = (self.random.choice([-129, -1, 0, 2, 200, 2**31, 2**62]) for _ in "ab")
            pairs = zip(numbers, self.types.values(), strict=False)
            a, b = (self.cast(f"{x}{'i64' if self.rust else 'LL'}", kind) for x, kind in pairs)
            yield f"{name}({a}, {b}, {n})"


@pytest.mark.parametrize("rust", [False, True], ids=["c", "rust"])
def test_lowered_functions_return_what_native_ones_do(tmp_path, rust):
    generators = {f"f{seed}": Generator(seed, rust) for seed in range(effort(4, 10))}
    code = "" if rust else "#include <assert.h>\n#include <stdint.h>\n#include <stdio.h>\n"
    code += "".join(generator.function(name) for name, generator in generators.items())
    calls = [call for name, generator in generators.items() for call in generator.calls(name)]
    name, head = ("p.rs", "fn main()") if rust else ("p.c", "int main(void)")

    def program(lines):
        return written(tmp_path, name, "\n".join([code, head, "{", *lines, "}"]))

    show = 'println!("{{}}", {});' if rust else 'printf("%ld\\n", {});'
    results = run_natively(program(map(show.format, calls)), tmp_path).split()
    check = "assert!({} == {});" if rust else "assert({} == {});"
    assert faults(lowered(program(map(check.format, calls, results)), tmp_path)) == set()
    wrong = check.format(calls[-1], int(results[-1]) ^ 1)
    assert faults(lowered(program([wrong]), tmp_path)) == {"failed assertion"}
