"""Small random atomic specifications, rich in fences, local tokens and plain writes."""

from dataclasses import replace

from gen.base.source import Source
from gen.ir.expr import TRUE, Binary, Num, Var
from gen.ir.operations import GHOST, Kind, Op, Opcode
from gen.ir.spec import Atomic, Cell, Component, Element, Lemma, Measure, Operation, Row
from gen.lemmas.bounded.query import Goal

SPAN = Source("random.yaml", "").span()
COMPONENTS = {name: Component(name, name == "own", "nat", SPAN) for name in ("a", "b", "own")}
KINDS = [Kind.FAA] * 3 + [Kind.FENCE] * 2 + [Kind.READ, Kind.WRITE, Kind.XCHG, Kind.CAS, Kind.XOR]


def random_atomic(rng, name="cell"):
    ops = list(dict.fromkeys(_op(rng) for _ in range(rng.randint(3, 4))))
    operations = {
        f"op{i}": Operation(f"op{i}", op, _amounts(rng, 0.3), _rows(rng, op), SPAN)
        for i, op in enumerate(ops)
    }
    lemmas = {f"at_{o}": _lemma(rng, operation) for o, operation in operations.items()}
    start = {"a": Num(rng.randint(1, 2))}
    cells = (Cell(name, rng.randint(0, 1), SPAN),)
    return Atomic(name, cells, COMPONENTS, start, operations, lemmas, SPAN)


def random_format_2(rng, name="cell", cells=1):
    """With roles, ghost steps, guards and bags, but no parameters."""
    bags = {b: Component(b, b == "mine", "bag", SPAN) for b in ("bag", "mine")}
    operations, lemmas = {}, {}
    for i in range(rng.randint(3, 4)):
        op = rng.choice([GHOST, *(o.op for o in operations.values())] + [_op(rng)] * 6)
        members = [Num(0), Num(1), *[Var("v")] * op.code.kind.reads]
        rows = (replace(r, post_elements=_bags(rng, members, 0.25)) for r in _rows(rng, op))
        guard, measures = _observation(rng, members[:2]) if rng.random() < 0.4 else (TRUE, {})
        operation = operations[f"op{i}"] = Operation(
            f"op{i}",
            op,
            _amounts(rng, 0.2),
            tuple(rows),
            SPAN,
            pre_elements=_bags(rng, members[:2], 0.12),
            is_role=True,
            cell=rng.randrange(cells),
            guard=guard,
            measures=measures,
        )
        lemma = _lemma(rng, operation)
        if rng.random() < 0.4:
            frame, measures = _observation(rng, members)
            lemma = replace(lemma, frame=frame, measures=measures)
        lemmas[lemma.name] = lemma
    return Atomic(
        name,
        tuple(Cell(f"c{i}", rng.randint(0, 1), SPAN) for i in range(cells)),
        COMPONENTS | bags,
        {"a": Num(rng.randint(1, 2))},
        operations,
        lemmas,
        SPAN,
        start_elements={"bag": Element(None, (Num(0),))},
    )


def _bags(rng, members, density):
    chosen = [name for name in ("bag", "mine") if rng.random() < density]
    found = {b: tuple(rng.choices(members, k=rng.choice((1, 1, 2)))) for b in chosen}
    return {b: Element(None, some, _copies(some, members[-1])) for b, some in found.items()}


def _copies(some, amount):
    """A list that starts with 1 and has two members gives them amounts, which may be the result."""
    return (amount, Num(2)) if len(some) == 2 and some[0] == Num(1) else ()


def _observation(rng, members):
    bag = rng.choice(("bag", "mine"))
    name, measures = rng.choice(
        [(name, {}) for name in COMPONENTS]
        + [("n", {"n": Measure("count", bag, (rng.choice(members),))})] * 2
        + [("n", {"n": Measure("size", bag, ())})]
    )
    return Binary(rng.choice(("!=", "<=", "==")), Var(name), Num(rng.randint(0, 2))), measures


def goals(atomic):
    lemmas = [Goal(lemma.at, lemma) for lemma in atomic.lemmas.values()]
    return lemmas + [Goal(name) for name in atomic.operations]


def _op(rng):
    kind = rng.choice(KINDS)
    failure = rng.choice(Kind.READ.modes) if kind is Kind.CAS else None
    choices = (-1, 1) if kind is Kind.FAA else (0, 1, 2)
    operands = tuple(Num(rng.choice(choices)) for _ in range(kind.arity))
    return Op(Opcode(kind, rng.choice(kind.modes), failure), operands)


def _amounts(rng, density):
    return {name: Num(rng.choice((1, 1, 2))) for name in COMPONENTS if rng.random() < density}


def _rows(rng, op):
    conditions = [TRUE]
    if op.code.kind.reads:
        split = rng.randint(0, 2)
        conditions = [Binary(r, Var("v"), Num(split)) for r in ("<", "==", ">")]
        conditions = rng.sample(conditions, rng.randint(1, 3))
    return tuple(Row(when, _amounts(rng, 0.4), SPAN) for when in conditions)


def _lemma(rng, operation):
    tokens = Var(rng.choice(list(COMPONENTS)))
    frame = rng.choice(
        [
            Binary("!=", tokens, Num(rng.randint(1, 3))),
            Binary("<=", tokens, Binary("+", Var("v"), Num(rng.randint(0, 2)))),
            Binary(">=", tokens, Var("v")),
        ]
    )
    when = rng.choice(operation.rows).when
    return Lemma(f"at_{operation.name}", operation.name, when, frame, SPAN)
