"""Seeded sequential programs without undefined behaviour, each of which computes one checksum.

`@CHECK@` stands where a program either prints its checksum, `sum`, or asserts its value.
"""

import random

C_TYPES = [f"{sign}int{bits}_t" for sign in ("", "u") for bits in (8, 16, 32, 64)]
RUST_TYPES = [f"{sign}{bits}" for sign in "iu" for bits in (8, 16, 32, 64, 128)]


def _number(rng):
    return rng.choice([0, 1, 2, 127, 128, 255, 2**31, 2**63, 2**64 - 1, rng.getrandbits(64)])


def _c_place(rng, depth):
    index = f"(uint8_t){_c_value(rng, depth - 1)}" if depth > 0 else str(rng.randrange(9))
    fields = ["s.a", "s.b", "s.bits", "s.more", "p->a", "p->b", "p->bits", "u.whole"]
    indexed = [f"table[{index} % 5]", f"u.bytes[{index} % 8]", f"p->c[{index} % 3]"]
    return rng.choice([*fields, *indexed, *(f"v{n}" for n in range(6))])


def _c_value(rng, depth):
    kind = rng.choice(C_TYPES)
    if depth <= 0:
        return rng.choice([f"({kind}){_number(rng)}ull", _c_place(rng, 0), _c_place(rng, 0)])
    a, b = (f"({kind}){_c_value(rng, depth - 1)}" for _ in range(2))
    real = rng.choice(["float", "double"])
    forms = [
        f"(uint64_t){a} {rng.choice('+-*')} {b}",
        f"(uint32_t){a} {rng.choice('+-*')} (uint32_t){b}",
        f"{a} {rng.choice(['&', '|', '^', '<', '<=', '==', '>', '&&', '||'])} {b}",
        f"{b} == 0 || {b} == ({kind})-1 ? 3 : {a} {rng.choice('/%')} {b}",
        f"{a} >> ({b} & 7)",
        f"(uint64_t){a} << ({b} & 63)",
        f"~{a}",
        f"{a} & 1 ? 5 : -9",
        f"__builtin_{rng.choice(['popcountll', 'clzll', 'ctzll', 'bswap64'])}({a} | 256)",
        f"__builtin_rotate{rng.choice(['left', 'right'])}{rng.choice([8, 32, 64])}({a}, {b})",
        f"__builtin_{rng.choice(['add', 'sub', 'mul'])}_overflow({a}, {b}, &({kind}){{0}})",
        f"(int64_t)((({real})(int32_t){a} {rng.choice('+-*/')} 3.25f) / 7)",
        f"({real}){a} {rng.choice(['<', '>=', '!='])} ({real}){b}",
        f"(unsigned __int128){a} * {b} >> 61",
        f"mixed(s, {a}).b",
        _c_place(rng, depth),
    ]
    return f"({rng.choice(forms)})"


def _c_statement(rng, depth):
    value, place = _c_value(rng, 2), _c_place(rng, 1)
    forms = [f"t = {value}; {place} = t; sum = sum * 31 + t;"] * 4
    rmw = rng.choice(["add", "sub", "and", "or", "xor", "nand", "min", "max"])
    forms += [
        f"t = {value}; sum += __atomic_fetch_{rmw}(&atomics[t % 2], t >> 3, __ATOMIC_RELAXED);",
        rng.choice(["*p = s;", "s = *p;", "memmove(u.bytes + 1, u.bytes, 5);"]),
        f"memset(table + 1, {value}, 3);",
    ]
    if depth:
        a, b = (" ".join(_c_statement(rng, depth - 1) for _ in range(2)) for _ in range(2))
        forms += [
            f"if ({value}) {{ {a} }} else {{ {b} }}",
            f"for (int i = 0; i < 3; i++) {{ {a} if ({value} & 1) continue; {b} }}",
            f"switch ({value} & 3) {{ case 0: {a} case 2: {b} break; default: sum++; }}",
        ]
    return rng.choice(forms)


def c_program(seed):
    rng = random.Random(seed)
    a, b, c, element = (rng.choice(C_TYPES) for _ in range(4))
    variables = (f"{rng.choice(C_TYPES)} v{n} = {_number(rng)}ull;" for n in range(6))
    everything = [
        "s.a",
        "s.bits",
        "p->b",
        "u.whole",
        "table[1]",
        "atomics[0]",
        *(f"v{n}" for n in range(6)),
    ]
    return "\n".join(
        [
            *(f"#include <{name}.h>" for name in ("assert", "stdint", "stdio", "stdlib", "string")),
            f"struct record {{ {a} a; {b} b; int bits : 5; unsigned more : 9; {c} c[3]; }};",
            f"static {element} table[5] = {{1, -2, 3}}, atomics[2];",
            "static union { uint64_t whole; uint8_t bytes[8]; } u = {0x0102030405060708};",
            "static struct record mixed(struct record r, int64_t n) { r.b ^= n; return r; }",
            "int main(void) {",
            "uint64_t sum = 0, t; struct record s = {1, 2, -3, 4}, *p = calloc(1, sizeof *p);",
            *variables,
            *(_c_statement(rng, 2) for _ in range(14)),
            *(f"sum = sum * 31 + {place};" for place in everything),
            "@CHECK@ }",
        ]
    )


def _rust_value(rng, kind, depth):
    if depth == 0:
        leaves = [f"{_number(rng)}u64", "sum", f"cells[{rng.randrange(4)}]", "pair.0", "*pair.1"]
        return f"({rng.choice(leaves)} as {kind})"
    inner = rng.choice(RUST_TYPES)
    a, b = (_rust_value(rng, inner, depth - 1) for _ in range(2))
    op = rng.choice(["add", "sub", "mul"])
    unary = ["count_ones", "leading_zeros", "trailing_zeros", "swap_bytes", "reverse_bits"]
    shifts = ["rotate_left", "rotate_right", "wrapping_shl", "wrapping_shr"]
    forms = [
        f"{a}.{rng.choice(['wrapping', 'saturating'])}_{op}({b})",
        f"{a}.checked_{rng.choice([op, 'div', 'rem'])}({b}).unwrap_or(7)",
        f"{a}.{rng.choice(unary)}()",
        f"{a}.{rng.choice(shifts)}({b} as u32)",
        f"{a}.{rng.choice(['min', 'max', 'abs_diff'])}({b})",
        f"{a}.cmp(&{b}) as i8",
        f"({a} as i64 as f64 {rng.choice('+*/')} ({b} as i8 as f32 / 3.0) as f64)",
        f"match {a} & 3 {{ 0 => {b}, 1 => !{b}, _ => 9 }}",
    ]
    return f"(({rng.choice(forms)}) as {kind})"


def rust_program(seed):
    rng = random.Random(seed)
    lines = [
        "#![allow(warnings)]",
        "fn main() {",
        "let (mut sum, mut cells, mut pair) = (1u64, vec![1i16, -2, 3, 4], (5u8, Box::new(6i64)));",
    ]
    for _ in range(12):
        place, kind = rng.choice([("cells[i]", "i16"), ("pair.0", "u8"), ("*pair.1", "i64")])
        lines += [
            f"for i in 0..{rng.randrange(1, 3)} {{ {place} = {_rust_value(rng, kind, 2)}; }}",
            rng.choice(["cells.push(sum as i16);", "cells.swap(0, 3);", "cells.reverse();"]),
            f"sum = sum.wrapping_mul(31) ^ {_rust_value(rng, 'u64', 2)};",
        ]
    return "\n".join([*lines, "@CHECK@ }"])
