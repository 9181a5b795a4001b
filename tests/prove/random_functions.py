"""Random sequential functions, with contracts that come from running them."""

import operator
from dataclasses import dataclass
from itertools import product

CELLS = 2
INPUTS = range(-1, 2)

_OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">=": operator.ge,
    "and": lambda x, y: bool(x and y),
    "or": lambda x, y: bool(x or y),
}
_WITH_A_CONSTANT = {
    "*": operator.mul,
    "/": operator.floordiv,
    "%": operator.mod,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<<": operator.lshift,
    ">>": operator.rshift,
}


@dataclass(frozen=True)
class Code:
    """`run` takes the variables and the cells, both by name, and may change the cells."""

    text: str
    run: object


def function(rng, name, size):
    """Two declarations with one body: its true contract, and one that is wrong for one input."""
    body = _block(rng, ["x"], size)
    start = [rng.randint(-3, 9) for _ in range(CELLS)]
    ends = {}
    for x in INPUTS:
        memory = {f"a + {i}": value for i, value in enumerate(start)}
        ends[x] = [body.run({"x": x}, memory), *memory.values()]
    x, place = rng.choice(list(product(INPUTS, range(CELLS + 1))))
    wrong = {**ends, x: [value + (i == place) for i, value in enumerate(ends[x])]}
    return tuple(_declaration(name, start, outcome, body) for outcome in (ends, wrong))


def _declaration(name, start, ends, body):
    cells = [f"c{i}" for i in range(CELLS)]
    cases = (
        " and ".join(f"{k} == {v}" for k, v in zip(["x", "result", *cells], [x, *end], strict=True))
        for x, end in ends.items()
    )
    listed = ", ".join(cells)
    return (
        f"fn {name}(a, x)\n"
        f"  requires a |-> ({', '.join(map(str, start))}) * {INPUTS[0]} <= x <= {INPUTS[-1]}\n"
        f"  ensures exists {listed}. a |-> ({listed}) * ({' or '.join(cases)})\n"
        f"{{\n{body.text}\n}}\n"
    )


def _block(rng, names, size):
    if size <= 0:
        return _expression(rng, names, 2)
    if rng.random() < 0.3:
        name, first = rng.choice("yzx"), _expression(rng, names, 2)
        rest = _block(rng, [*names, name], size - 1)
        return Code(
            f"let {name} = {first.text} in\n{rest.text}",
            lambda env, memory: rest.run({**env, name: first.run(env, memory)}, memory),
        )
    first, rest = _statement(rng, names, size // 2), _block(rng, names, size - 1)
    return Code(
        f"{first.text};\n{rest.text}",
        lambda env, memory: (first.run(env, memory), rest.run(env, memory))[1],
    )


def _statement(rng, names, size):
    value = _expression(rng, names, 2)
    if size and rng.random() < 0.4:
        yes, no = (_block(rng, names, rng.randint(0, size)) for _ in range(2))
        return Code(
            f"if {value.text} then ({yes.text}) else ({no.text})",
            lambda env, memory: (yes if value.run(env, memory) else no).run(env, memory),
        )
    cell = f"a + {rng.randrange(CELLS)}"
    return Code(
        f"[{cell}] := {value.text}",
        lambda env, memory: memory.update({cell: value.run(env, memory)}),
    )


def _expression(rng, names, depth):
    match rng.choice(["number", "name", "cell", *["unary", "constant", "binary"] * depth]):
        case "number":
            number = rng.randint(-4, 9)
            return Code(f"({number})", lambda env, memory: number)
        case "name":
            name = rng.choice(names)
            return Code(name, lambda env, memory: env[name])
        case "cell":
            cell = f"a + {rng.randrange(CELLS)}"
            return Code(f"[{cell}]", lambda env, memory: memory[cell])
        case "unary":
            sign, apply = rng.choice([("-", operator.neg), ("!", operator.not_)])
            inner = _expression(rng, names, depth - 1)
            return Code(f"({sign}{inner.text})", lambda *world: int(apply(inner.run(*world))))
        case "constant":
            sign, apply = rng.choice(list(_WITH_A_CONSTANT.items()))
            inner, k = _expression(rng, names, depth - 1), rng.randint(1, 5)
            return Code(f"({inner.text} {sign} {k})", lambda *world: apply(inner.run(*world), k))
    sign, apply = rng.choice(list(_OPERATORS.items()))
    left, right = (_expression(rng, names, depth - 1) for _ in range(2))
    return Code(
        f"({left.text} {sign} {right.text})",
        lambda *world: int(apply(left.run(*world), right.run(*world))),
    )
