"""Small random atomic specifications, rich in fences, local tokens and plain writes."""

from gen.base.source import Source
from gen.ir.expr import TRUE, Binary, Num, Var
from gen.ir.operations import Kind, Op, Opcode
from gen.ir.spec import Atomic, Cell, Component, Lemma, Operation, Row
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
