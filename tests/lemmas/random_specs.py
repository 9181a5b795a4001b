"""Small random specifications, as YAML."""

import random

import yaml

from gen.base.diagnostics import InputError
from gen.base.source import Source
from gen.frontend.yaml.load import parse_spec

ANY = ["rlx", "acq", "rel", "acqrel"]


def draw_spec(seed, atomics=1):
    """The first valid specification that the seed gives."""
    rng = random.Random(seed)
    form = rng.choice(["prefix", "prefix", "paper"])
    found = {}
    while len(found) < atomics:
        atomic = _atomic(rng)
        try:
            _parse(seed, form, {"a": atomic})
        except InputError:  # two operations overlap
            continue
        found[f"a{len(found)}"] = atomic
    return _parse(seed, form, found)


def draw_format_2(seed):
    """With two cells, guards, ghost steps and, for an odd seed, a bag."""
    rng = random.Random(seed)
    atomic = _atomic(rng)
    atomic["cells"] = {"x": atomic.pop("initial"), "y": rng.randint(0, 1)}
    tokens = [*atomic["global"], *atomic["local"]]
    atomic["operations"]["step"] = {
        "op": "ghost",
        "pre": _amounts(rng, tokens, 0.6),
        "post": _amounts(rng, tokens, 0.4),
    }
    for operation in atomic["operations"].values():
        operation["cell"] = rng.choice("xxy")
        if rng.random() < 0.3:
            operation["guard"] = f"{rng.choice(tokens)} {rng.choice(['<=', '>=', '!='])} 1"
    if seed % 2:
        atomic[rng.choice(["global", "local"])]["held"] = "bag"
        for operation in atomic["operations"].values():
            for row in operation.get("results", ()):
                row["post"] |= (
                    {"held": [rng.choice(["v", "v + 1", 1])]} if rng.random() < 0.5 else {}
                )
        atomic["operations"]["step"] |= {"params": ["k"], "pre": {"held": ["k"]}}
        facts = ["count(held, v) == 0", "size(held) <= 1", "count(held, 1) <= 1", "not 3 in held"]
        atomic["lemmas"]["lemma1"]["frame"] = rng.choice(facts)
    return _parse(seed, rng.choice(["grounded", "grounded", "prefix", "paper"]), {"a": atomic}, 2)


def _parse(seed, form, atomics, number=1):
    text = yaml.safe_dump({"format": number, "consistency": form, "atomics": atomics})
    return parse_spec(Source(f"random{seed}.yaml", text))


def _atomic(rng):
    shared, local = ["a", "b"][: rng.randint(1, 2)], ["c"][: rng.randint(0, 1)]
    tokens = shared + local
    operations = {f"op{i}": _operation(rng, tokens) for i in range(rng.randint(2, 4))}
    lemmas = {f"lemma{i}": _lemma(rng, tokens, operations) for i in range(2)}
    return {
        "initial": rng.randint(0, 2),
        "global": dict.fromkeys(shared, "nat"),
        "local": dict.fromkeys(local, "nat"),
        "start": {name: rng.randint(0, 2) for name in shared},
        "operations": operations,
        "lemmas": lemmas,
    }


def _amounts(rng, tokens, chance):
    return {name: rng.choice([1, 1, 1, 2]) for name in tokens if rng.random() < chance}


def _condition(rng):
    k = rng.randint(0, 2)
    return rng.choice([f"v == {k}", f"v == {k}", f"v >= {k}", f"v <= {k}", f"v % 2 == {k % 2}"])


def _operation(rng, tokens):
    k, mode, load = rng.randint(0, 2), rng.choice(ANY), rng.choice(ANY[:2])
    operation = {"pre": _amounts(rng, tokens, 0.45)}
    op = operation["op"] = rng.choice(
        [
            f"R_{load}",
            f"W_{rng.choice(['rlx', 'rel'])}({k})",
            f"fence_{rng.choice(ANY[1:])}",
            f"FAA_{mode}({rng.choice([-2, -1, 1, 2])})",
            f"FAA_{mode}({rng.choice([-1, 1])})",
            f"XCHG_{mode}({k})",
            f"CAS_{mode}_{load}({k}, {rng.randint(0, 2)})",
            f"{rng.choice(['FOR', 'FAND', 'FXOR'])}_{mode}({rng.choice([1, 2, -2])})",
            rng.choice([f"FAA_{mode}(-n)", f"CAS_{mode}_{load}(n, n + 1)"]),
        ]
    )
    if "n" in op.partition("(")[2]:
        operation["where"] = "n >= 1"
        operation["pre"] |= {tokens[0]: "n"} if op.startswith("FAA") else {}
    if op.startswith(("W", "fence")):
        return operation | {"post": _amounts(rng, tokens, 0.4)}
    first = _condition(rng)
    conditions = [first, f"not {first} and {_condition(rng)}", "otherwise"]
    chosen = rng.choice([conditions[:1], conditions[:2], conditions[::2]])
    return operation | {
        "results": [{"when": c, "post": _amounts(rng, tokens, 0.4)} for c in chosen]
    }


def _lemma(rng, tokens, operations):
    x, y, k = rng.choice(tokens), rng.choice(tokens), rng.randint(0, 2)
    facts = [f"{x} == 0", f"{x} <= {k}", f"{x} >= 1", f"{x} + {y} <= {k + 1}", f"{x} <= v + {k}"]
    at = rng.choice(list(operations))
    when = _condition(rng) if "results" in operations[at] else "true"
    return {"at": at, "when": when, "frame": rng.choice(facts)}
