"""Random expressions and specifications, with names chosen to trouble Coq."""

import json

from spec_samples import parse

from gen.base.diagnostics import InputError
from gen.ir.expr import COMPARISONS, Binary, Num, Unary, Var, show
from gen.ir.operations import Kind, Opcode

NAMES = ["fun", "forall", "end", "match", "as", "Type", "Prop", "by", "at", "IF", "Lemma", "WP"]
NAMES += ["t", "S", "O", "I", "Z", "E", "H", "o", "n", "m", "k", "P", "R", "_", "_x", "on", "no"]
NAMES += ["frame", "holds", "spec", "table", "tally", "total", "count", "entry", "Some", "None"]
NAMES += ["Add", "Rlx", "Hwhere", "lia", "nat", "RET"]
DESCRIPTIONS = ["*) Axiom a : False. (*", 'say "hi', "(*)", "<script>\n\tZ\u00e4hler(", "{{ x }}*"]


def integer(rng, names, depth=2):
    if not names:
        return Num(rng.randint(-3, 9))
    if depth == 0 or rng.random() < 0.4:
        return Var(rng.choice(names))
    inner = integer(rng, names, depth - 1)
    match rng.choice("+-+-*/%&|^~"):
        case "~":
            return Unary("-", inner)
        case "+" | "-" as op:
            return Binary(op, inner, integer(rng, rng.choice([names, []]), depth - 1))
        case "/" | "%" as op:
            return Binary(op, inner, Num(rng.randint(1, 5)))
        case op:
            return Binary(op, *rng.sample([inner, Num(rng.randint(-4, 7))], 2))


def condition(rng, names, depth=2):
    if depth == 0 or rng.random() < 0.5:
        other = integer(rng, rng.choice([names, [], []]), 1)
        return Binary(rng.choice(COMPARISONS), integer(rng, names), other)
    if rng.random() < 0.2:
        return Unary("not", condition(rng, names, depth - 1))
    return Binary(rng.choice(["and", "or"]), *(condition(rng, names, depth - 1) for _ in "ab"))


def _condition_text(rng, names):
    return rng.choice(["true", "false", *8 * [show(condition(rng, names))]])


def _operation(rng, monoids, free):
    kind = rng.choice([*Kind, Kind.CAS, Kind.CAS, Kind.FAA, Kind.FAA, Kind.FAA])
    code = Opcode(kind, kind.modes[0], Kind.READ.modes[0] if kind is Kind.CAS else None)
    params = rng.sample(free, rng.randint(0, kind.arity))
    operands = [f"{rng.choice([1, -1, 2, -3])} * {x} + {rng.randint(-2, 2)}" for x in params]
    operands += [show(integer(rng, params)) for _ in range(kind.arity - len(params))]
    rng.shuffle(operands)

    def resource(names):
        values = {k: show(integer(rng, rng.choice([names, []]))) for k in monoids}
        chosen = rng.sample(list(monoids), rng.randint(0, len(monoids)))
        return {k: [values[k], 1] if monoids[k] == "bag" else values[k] for k in chosen}

    after = ["v", *params]
    whens = [_condition_text(rng, after) for _ in range(rng.randint(0, 2))]
    return params, {
        "op": f"{code}({', '.join(operands)})",
        "description": rng.choice(DESCRIPTIONS),
        "where": _condition_text(rng, params) if params else "true",
        "pre": resource(params),
        "results": [
            {"when": w, "post": resource(after)} for w in whens + ["otherwise"] * rng.randint(0, 1)
        ],
    }


def spec(rng):
    """A spec with one atomic, grown by the random operations that the loader accepts."""
    names = rng.sample(NAMES, len(NAMES))
    kinds = rng.choice([["nat"], ["nat"], ["nat", "bag"]])
    monoids = {names.pop(): rng.choice(kinds) for _ in range(rng.randint(0, 4))}
    atomic = {
        "initial": rng.randint(-2, 2),
        "global": {},
        "local": {},
        "operations": {},
        "lemmas": {},
    }
    atomic["description"] = rng.choice(DESCRIPTIONS)
    for name, monoid in monoids.items():
        atomic[rng.choice(["global", "local"])][name] = monoid
    atomic["start"] = {k: [2] if m == "bag" else 2 for k, m in atomic["global"].items()}
    observed = [
        k if m == "nat" else rng.choice([f"size({k})", f"count({k}, v)"])
        for k, m in monoids.items()
    ]
    document = {"format": 1, "atomics": {rng.choice(NAMES): atomic}}
    wanted = rng.sample(NAMES, 4)
    while wanted:
        name = wanted[-1]
        params, atomic["operations"][name] = _operation(rng, monoids, names)
        atomic["lemmas"][name] = {
            "at": name,
            "when": _condition_text(rng, ["v", *params]),
            "frame": _condition_text(rng, ["v", *params, *observed]),
            "description": rng.choice(DESCRIPTIONS),
        }
        try:
            result = parse(json.dumps(document, ensure_ascii=False))
        except InputError:
            continue
        wanted.pop()
    return result
